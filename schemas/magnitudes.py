"""Refuses input numbers so large or so small that arithmetic on them would overflow."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from .errors import Problem
from .layouts.table import Table
from .models import row_problem
from .tables import MODEL_TABLES

# No measurement is outside this range in any unit in use. Rounding error about 0 is inside it.
MEASURED = (1e-20, 1e19)
# A model's figures, such as the selectivity of its youngest fish, can be as near to 0 as they like.
MODELLED = (0.0, 1e30)
MODELLED_TABLES = {*MODEL_TABLES, "bounds"} - {"observations"}


def magnitude_problems(table: Table, frame: pl.DataFrame) -> Iterator[Problem]:
    """Yield a problem for each column of numbers that holds one of an absurd size."""
    least, most = MODELLED if table.name in MODELLED_TABLES else MEASURED
    for name, dtype in frame.schema.items():
        if not dtype.is_float():
            continue
        size = frame[name].abs()
        tests = {
            f"too large to be real (beyond {most:g})": (size > most) & size.is_finite(),
            f"too near 0 to be real (within {least:g})": (size < least) & (size > 0),
        }
        for cause, where in tests.items():
            for problem in row_problem(table, frame, where, name, cause):
                remedy = "Correct it or, if it means 'not recorded', add it to reading.missing"
                yield replace(problem, remedy=remedy)
