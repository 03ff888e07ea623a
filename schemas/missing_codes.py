"""Matches numbers to the codes, such as 999.9, that stand for a missing value."""

from collections.abc import Collection

import polars as pl


def is_missing_code(value: pl.Expr, codes: Collection[float]) -> pl.Expr:
    """Tell which values are among the codes, even if they were once held in single precision.

    A database driver widens such a 999.9 to 999.9000244140625, and an export may round that.
    """
    exact = pl.Series(list(map(float, codes)), dtype=pl.Float64)
    single, value = exact.cast(pl.Float32), value.cast(pl.Float64)
    widened = single.cast(pl.Float64)
    matched = value.is_in(pl.concat([exact, widened]).implode())
    if (widened == exact).all():
        return matched
    # Single precision cannot tell long ids apart, so whole numbers of that size must be equal.
    inexact = (value != value.floor()) | (value.abs() > 2.0**53)
    return matched | (inexact & value.cast(pl.Float32).is_in(single.implode()))
