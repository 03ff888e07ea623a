"""Checks that a table of projected bounds is in order, and on the scale of the series it bounds.

The scale is judged from a series' values before its bounds begin. The values that are being
checked play no part where there are earlier ones, so a real collapse is reported and not refused.
"""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from statistics import median

import polars as pl

from ..schemas.errors import Problem
from ..schemas.models import published_table, row_problem
from ..schemas.series import SHARE_SERIES, Series
from ..schemas.tables import TABLES

# The percentiles that a table of bounds can hold, in rising order. Only the 90% range, `lower` to
# `upper`, is needed and checked against.
PERCENTILES = ("lower_95", "lower", "lower_80", "median", "upper_80", "upper", "upper_95")
# A range this many times off its series is in another unit, such as tonnes for thousand tonnes.
UNIT_RATIO = 100
# No projection is 95% sure of a tenfold rise, so a lower bound above this is a percentage.
LARGEST_LOWER_RATIO = 10
# A range of ratios comes within this factor of 1 in its first year.
FIRST_RATIO = 1.5
# The level of a series is the median of this many values.
LEVEL_YEARS = 3

YEAR, LOWER, UPPER, BASE = map(pl.col, ("year", "lower", "upper", "relative_to"))


def _problem(rows: pl.DataFrame, where: pl.Expr, column: str, cause: str) -> Iterator[Problem]:
    return row_problem(TABLES["bounds"], rows, where, column, cause)


def table_problems(bounds: pl.DataFrame) -> Iterator[Problem]:
    """Yield the ways in which a table of bounds contradicts itself, or Table E1 that it copies."""
    if "relative_to" not in bounds.columns:
        bounds = bounds.with_columns(relative_to=pl.lit(None, pl.Int64))
    yield from _problem(bounds, LOWER > UPPER, "lower", "above the upper bound")
    percentiles = [name for name in PERCENTILES if name in bounds.columns]
    for low, high in pairwise(percentiles):
        if (low, high) != ("lower", "upper"):
            yield from _problem(bounds, pl.col(low) > pl.col(high), low, f"above {high}")
    is_share = pl.col("series").is_in(SHARE_SERIES) & BASE.is_null()
    cause = "above 1 for a share; give it as a proportion, and not as a percentage"
    yield from _problem(bounds, is_share & (pl.max_horizontal(percentiles) > 1), "upper", cause)

    mixed = (BASE.n_unique() > 1).over("series") & BASE.ne_missing(BASE.max().over("series"))
    cause = "empty, or not as in the series' other rows; give the same year in each of them"
    yield from _problem(bounds, mixed, "relative_to", cause)
    too_late = (BASE > YEAR) | ((BASE == YEAR) & (LOWER < UPPER))
    cause = "not before the projected year; give the last real year before the projection"
    yield from _problem(bounds, too_late, "relative_to", cause)
    published = published_table("table_e1_e2_bounds").drop_nulls("relative_to")
    key = ["series", "year", "lower", "upper"]
    published = published.select(*key, printed="relative_to")
    copied = bounds.cast({name: published.schema[name] for name in key}).join(published, on=key)
    cause = f"these are the ranges of Table E1; give its year, {published['printed'][0]}"
    yield from _problem(copied, BASE.ne_missing(pl.col("printed")) & ~mixed, "relative_to", cause)


def series_level(values: Mapping[int, float], first_year: int) -> float:
    """Return a series' level just before `first_year`, or at its start if that is no earlier."""
    years = sorted(values)
    before = [year for year in years if year < first_year][-LEVEL_YEARS:]
    return median(values[year] for year in before or years[:LEVEL_YEARS])


def in_another_unit(level: float) -> pl.Expr:
    """Pick the ranges that are too far from a series' level to be in its unit."""
    return (level * UNIT_RATIO < LOWER) | (level / UNIT_RATIO > UPPER)


def _nearer(target: float, other: float) -> pl.Expr:
    """Pick the first year's range if its middle is nearer to `target` than to `other`, in logs."""
    middle = (LOWER + UPPER) / 2
    return (YEAR.min() == YEAR) & ((middle / target).log().abs() < (middle / other).log().abs())


def scale_problems(
    series: str, rows: pl.DataFrame, values: Mapping[int, float]
) -> Iterator[Problem]:
    """Yield the ways in which one series' bounds are not on the scale of its `values` by year."""
    checked = rows.filter(YEAR.is_in(list(values)))
    if checked.is_empty():
        return
    if (base := rows["relative_to"][0]) is None:
        if series in SHARE_SERIES:
            return
        level = series_level(values, min(rows["year"]))
        cause = f"far from the series, which is about {level:,.4g}; give the bounds in its unit"
        yield from _problem(checked, in_another_unit(level), "lower", cause)
        if Series(series).kind == "cpue":
            cause = (
                f"empty, but the range looks like a ratio, as the series is about {level:,.4g}; "
                "give the year to which the bounds are relative"
            )
            yield from _problem(rows, _nearer(1, level), "relative_to", cause)
    elif not values.get(base):
        cause = "the series has no value in that year to divide by; correct the year or the series"
        yield from _problem(checked, YEAR.is_not_null(), "relative_to", cause)
    else:
        far_from_1 = (LOWER > FIRST_RATIO) | (UPPER < 1 / FIRST_RATIO)
        no_ratio = (
            (LOWER < 0) | (LOWER > LARGEST_LOWER_RATIO) | (far_from_1 & _nearer(values[base], 1))
        )
        cause = (
            f"not a ratio to the value of {base}, which is {values[base]:,.4g}; divide percentages "
            "by 100, or leave relative_to empty if the bounds are in the series' own unit"
        )
        yield from _problem(checked, no_ratio, "lower", cause)
