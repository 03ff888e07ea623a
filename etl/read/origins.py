"""The record of where a table's columns came from, and of how its codes were read."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from ...schemas.errors import listed
from ...schemas.layouts.table import Table, unit_of
from .values.columns import DistinctValues, as_text

CODE_KINDS = ("code", "label", "division", "flag")
# Rows are counted in blocks that fit in the processor's cache, which is several times faster.
_BLOCK_ROWS = 1 << 16


@dataclass(frozen=True)
class ColumnOrigin:
    """The source columns that gave one column, and the unit in which the config says they are.

    For a column of codes, `codes` is the frame that `tally_codes` returns.
    """

    names: tuple[str, ...]
    unit: str | None = None
    codes: pl.DataFrame | None = None


@dataclass
class TableOrigin:
    """Where a table was found, such as a file's name, and the origin of each of its columns."""

    place: str = ""
    columns: dict[str, ColumnOrigin] = field(default_factory=dict)


def holds_codes(table: Table, column: str) -> bool:
    """Tell whether a column has a few values with set meanings, as a survey's vessel does too."""
    return table.kind(column) in CODE_KINDS or (table.name, column) in (
        ("surveys", "vessel"),
        ("survey_estimates", "vessel"),
    )


def mass_column(table: Table) -> str | None:
    """Name the column of catch by which a table's codes are weighted, if it has one."""
    return next((name for name in table.required if unit_of(name) == "kg"), None)


def tally_codes(distinct: DistinctValues, mass_kg: pl.Series | None) -> pl.DataFrame:
    """Count the rows and add up the mass of each distinct value of a source column.

    The result has the columns source_value, read_as, mapped, rows and mass_kg. Empty cells have
    one row between them, with no source value.
    """
    count = len(distinct.source)
    rows, masses = np.zeros(count + 1, np.int64), np.zeros(count + 1)
    # NumPy adds in one order, so the sums do not vary between runs as threaded ones would.
    for start in range(0, len(distinct.positions), _BLOCK_ROWS):
        block = distinct.positions.slice(start, _BLOCK_ROWS).fill_null(count).to_numpy()
        positions = block.astype(np.intp)
        rows += np.bincount(positions, minlength=count + 1)
        if mass_kg is not None:
            weights = mass_kg.slice(start, _BLOCK_ROWS).fill_null(0).to_numpy()
            masses += np.bincount(positions, weights, count + 1)
    codes = pl.DataFrame(
        {
            "source_value": distinct.source.extend_constant(None, 1),
            "read_as": as_text(distinct.parsed.values).extend_constant(None, 1),
            "mapped": distinct.mapped.extend_constant(False, 1),
            "rows": rows,
            "mass_kg": masses,
        }
    )
    return codes.filter(pl.col("rows") > 0)


def mapping_remedy(table: str, column: str, codes: Sequence[str]) -> str:
    """Word the advice for source codes that have no meaning until the config maps them."""
    quoted = [repr(code[:40]) for code in codes]
    return f"Not mapped: {listed(quoted, 20)}. Give the meaning in tables.{table}.values.{column}"
