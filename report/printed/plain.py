"""Shows a table under the names that its columns have in the output files."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import polars as pl

from ..blocks import Table
from ..display import View, cell, view

MOST_ROWS = 60


def plain_value(name: str, value: Any) -> str:
    """Format a value as its column's name suggests."""
    if name.endswith("_change") or name == "revision":
        return f"{value:+.2%}"
    if name in ("area_covered", "cpue_misfit"):
        return f"{value:.2%}"
    if isinstance(value, float):
        if name in ("latitude", "longitude"):
            # A latitude of either sign is south.
            return f"{abs(value):.6g}°S" if name == "latitude" else f"{value:.6g}°E"
        has_unit = name.endswith(("_kg", "_t", "_min", "_m", "_mm"))
        return f"{value:,.1f}" if has_unit else f"{value:.6g}"
    if isinstance(value, int) and name in ("drags", "rows", "tac_t", "records"):
        return f"{value:,}"
    return str(value)


def plain_table(frame: pl.DataFrame, caption: str = "") -> Table:
    columns = {name: (name, partial(plain_value, name)) for name in frame.columns}
    return Table(view(frame, MOST_ROWS, **columns), caption)


def plain_record(values: Mapping[str, Any], caption: str) -> Table:
    """Show one record, with a row for each of its values that is not missing."""
    rows = [
        [name, cell(value, partial(plain_value, name))]
        for name, value in values.items()
        if value is not None
    ]
    return Table(View([], [False, False], rows), caption)
