"""The yearly check for exceptional circumstances: is each series inside its projected range?

The check is that of Appendix D1.2 of the OMP-2018 specification. Each year is checked alone, as in
the worked example for 2021, although the caption of Table E1 speaks of five-year running averages.
"""

from collections.abc import Iterator
from typing import NamedTuple

import polars as pl

from ..schemas.diagnostics import Diagnostic, Subject, instruction, joined, phrase, warning
from ..schemas.errors import refuse_any
from ..schemas.models import published_table
from ..schemas.series import SERIES, SHARE_SERIES, Series
from .bounds import PERCENTILES, in_another_unit, scale_problems, series_level, table_problems
from .evidence import Evidence
from .rules.history import History, newest_year

NOT_ASSESSED = "not assessed"
OUTSIDE = pl.col("status").is_in(["below", "above"])
OPTIONAL = tuple(name for name in PERCENTILES if name not in ("lower", "upper"))
SCHEMA = pl.Schema(
    {"series": pl.String, "year": pl.Int64}
    | dict.fromkeys(("value", "lower", "upper"), pl.Float64)
    | {"relative_to": pl.Int64, "status": pl.String, "note": pl.String}
    | dict.fromkeys(OPTIONAL, pl.Float64)
)
# A figure shows this many years before and after the newest value that the TAC can use.
YEARS_DRAWN = (12, 3)
OWN_BOUNDS = phrase(
    "These bounds were projected by hakeomp. They are narrower than the department's, because a "
    "few scenarios carry little of the uncertainty, so a value outside them is weaker evidence. "
    "On the real series for 2017 to 2020, up to 3 of 18 points fell outside hakeomp's bounds and "
    "none outside Table E1, and the range of the south coast share of M. capensis in 2018 was "
    "0.12 to 0.18 against 0.04 to 0.40."
)


class Check(NamedTuple):
    """One series in one year. With `relative_to`, the value and bounds are ratios to that year."""

    series: str
    year: int
    value: float | None = None
    lower: float | None = None
    upper: float | None = None
    relative_to: int | None = None
    status: str = NOT_ASSESSED
    note: str | None = None
    lower_95: float | None = None
    lower_80: float | None = None
    median: float | None = None
    upper_80: float | None = None
    upper_95: float | None = None


def _bounds(evidence: Evidence) -> pl.DataFrame:
    """Return the user's bounds, once their order is checked, or else Tables E1 and E2."""
    if (bounds := evidence.bounds) is None:
        return published_table("table_e1_e2_bounds")
    if "relative_to" not in bounds.columns:
        bounds = bounds.with_columns(relative_to=None)
    bounds = bounds.select(
        pl.col(name).cast(kind) for name, kind in SCHEMA.items() if name in bounds
    )
    refuse_any(table_problems(bounds))
    return bounds


def _ranges(
    series: str, rows: pl.DataFrame, values: dict[int, float], built_in: bool
) -> dict[int, Check]:
    """Return one series' bounds by year, once they are known to be on the scale of its values.

    The rule is the same in any unit, so a survey in another unit than Table E1's is not refused.
    """
    if not built_in:
        refuse_any(scale_problems(series, rows, values))
    elif values and Series(series).kind == "survey":
        other_unit = in_another_unit(series_level(values, min(rows["year"])))
        if rows.select(other_unit.all()).item():
            rows = rows.with_columns(note=pl.lit("the series is not in thousands of tonnes"))
    return {row["year"]: Check(**row) for row in rows.to_dicts()}


def _with_status(check: Check, values: dict[int, float]) -> Check:
    """Add the year's value to its bounds, and say where it lies."""
    if (value := values.get(check.year)) is None:
        return check._replace(note="no value")
    if (base := check.relative_to) is not None:
        if not values.get(base):
            return check._replace(note=f"no value for {base} to divide by")
        value /= values[base]
    if check.lower is None or check.upper is None:
        return check._replace(value=value, note="no bounds for this year")
    if check.note:
        return check._replace(value=value)
    # Rounded, so that a ratio which equals a bound is not put outside it.
    rounded = round(value, 12)
    if rounded < check.lower:
        return check._replace(value=value, status="below")
    return check._replace(value=value, status="above" if rounded > check.upper else "within")


def check_circumstances(
    history: History, evidence: Evidence, year: int, *, for_figures: bool = False
) -> pl.DataFrame:
    """Check each series in each year, from the first with any bounds to the newest that is known.

    The columns are the fields of `Check`. The status is within, below, above or not assessed.
    `for_figures` takes the years of `YEARS_DRAWN` instead, which give a figure its context.
    """
    bounds = _bounds(evidence)
    shares = None if evidence.shares is None else History.of(evidence.shares)
    rows = []
    for series in (*SERIES, *SHARE_SERIES):
        newest = newest_year(series, year)
        if for_figures:
            years = range(newest - YEARS_DRAWN[0], newest + YEARS_DRAWN[1] + 1)
        else:
            years = range(min([*bounds["year"], newest]), newest + 1)
        source = history if series in SERIES else shares
        values = {} if source is None else source.by_year(series, newest)
        given = _ranges(series, bounds.filter(series=series), values, evidence.bounds is None)
        # A year with no bounds is shown on the same scale as those that have some, if it can be.
        base = given[max(given)].relative_to if given else None
        base = base if base in values else None
        rows += [
            _with_status(given.get(one) or Check(series, one, relative_to=base), values)
            for one in years
        ]
    checks = pl.DataFrame([tuple(row) for row in rows], SCHEMA, orient="row")
    return checks.drop(name for name in OPTIONAL if name not in bounds.columns)


def without_bounds(checks: pl.DataFrame) -> pl.DataFrame:
    """Select the recent values that have no bounds, leaving out years before the bounds begin."""
    year = pl.col("year")
    first_bounded = year.filter(pl.col("lower").is_not_null()).min()
    is_recent = year >= pl.coalesce(first_bounded, year.max()).over("series")
    return checks.filter(is_recent & pl.col("lower").is_null() & pl.col("value").is_not_null())


def years_of(checks: pl.DataFrame) -> list[int]:
    return checks["year"].unique().sort().to_list()


def circumstance_warnings(checks: pl.DataFrame, own_bounds: bool) -> Iterator[Diagnostic]:
    """Warn of values outside their range, of values with no range, and of our narrow ranges."""
    outside = [
        phrase("{series} in {year} ({side})", series=Subject("series", name), year=year, side=side)
        for name, year, side in checks.filter(OUTSIDE).select("series", "year", "status").rows()
    ]
    if outside:
        yield warning(
            "outside_bounds",
            "Outside the projected range: {points}. This is evidence for the working group on "
            "exceptional circumstances, and does not change the TAC.",
            points=joined(outside, "; "),
        )
    if (unbounded := without_bounds(checks)).height:
        yield warning(
            "no_bounds",
            "There are no projected bounds for the values of {years} in {series}, so they were not "
            "checked for exceptional circumstances.{remedy}",
            remedy=instruction(
                "Give the bounds from the rule's testing with --bounds FILE, or make them with "
                "`hakeomp project` from a model that ends before those years, and give its "
                "bounds.csv."
            ),
            years=years_of(unbounded),
            series=[Subject("series", name) for name in dict.fromkeys(unbounded["series"])],
        )
    if own_bounds:
        yield Diagnostic("own_bounds", "warning", OWN_BOUNDS)
