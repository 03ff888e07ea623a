"""Rounds the numbers that are written as text, so that two runs can be compared with `diff`."""

from collections.abc import Mapping
from typing import Any

import polars as pl

SIGNIFICANT_DIGITS = 10
# The digits beyond these depend on the order in which a sum was taken.
RELIABLE_DIGITS = 13


def significant(value: Any) -> Any:
    """Round a float, or each float in a frame or in nested lists and mappings."""
    if isinstance(value, float):
        # Without the first rounding, noise would decide which way an exact half goes.
        reliable = float(f"{value:.{RELIABLE_DIGITS}g}")
        return float(f"{reliable:.{SIGNIFICANT_DIGITS}g}") + 0.0
    if isinstance(value, pl.DataFrame):
        return value.with_columns(
            pl.Series(column.name, significant(column.to_list()), column.dtype)
            for column in value.iter_columns()
            if column.dtype.is_float()
        )
    if isinstance(value, Mapping):
        return {name: significant(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [significant(item) for item in value]
    return value
