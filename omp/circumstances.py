"""The yearly check for exceptional circumstances: is each series inside its projected range?

The check is that of Appendix D1.2 of the OMP-2018 specification. Each year is checked alone, as in
the worked example for 2021, although the caption of Table E1 speaks of five-year running averages.
As in that example, only the recent years are judged.
"""

from collections.abc import Iterator
from typing import NamedTuple

import polars as pl

from ..schemas.diagnostics import Diagnostic, Subject, instruction, joined, phrase, warning
from ..schemas.errors import refuse_any
from ..schemas.rules import Rule, SlopeRule, TargetRule
from ..schemas.series import SERIES, SHARE_SERIES, Series
from .bounds import PERCENTILES, in_another_unit, scale_problems, series_level
from .calculation import Calculation
from .evidence import Evidence
from .rule_bounds import bounds_of
from .rules.history import History, newest_year

NOT_ASSESSED = "not assessed"
OUTSIDE = pl.col("status").is_in(["below", "above"])
ASSESSED = pl.col("status") != NOT_ASSESSED
# The notes on a year that is not judged, and on a value that has no range.
EARLIER, NO_BOUNDS = "before the recent years", "no bounds for this year"
RECENT = pl.col("note").ne_missing(EARLIER)
# A rule that reads no series is judged on as many years as the worked example.
RECENT_YEARS = 3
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
    "These bounds were projected from a simplified stock model. They are narrower than the "
    "department's, because a few scenarios carry little of the uncertainty, so a value outside "
    "them is weaker evidence."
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


def recent_years(rule: Rule, series: str, year: int) -> range:
    """Return the years of a series that enter the rule's recent mean or slope for `year`'s TAC."""
    count = RECENT_YEARS
    if isinstance(rule, TargetRule):
        count = rule.recent_years
    elif isinstance(rule, SlopeRule):
        count = rule.slope_years
    newest = newest_year(series, year)
    return range(newest - count + 1, newest + 1)


def _bounds(rule: Rule, evidence: Evidence) -> pl.DataFrame:
    """Return the rule's bounds with the types of `SCHEMA`. There are no rows if it has none."""
    if (bounds := bounds_of(rule, evidence)) is None:
        bounds = SCHEMA.to_frame().select("series", "year", "lower", "upper")
    if "relative_to" not in bounds.columns:
        bounds = bounds.with_columns(relative_to=None)
    return bounds.select(pl.col(name).cast(kind) for name, kind in SCHEMA.items() if name in bounds)


def _ranges(
    series: str, rows: pl.DataFrame, values: dict[int, float], built_in: bool
) -> dict[int, Check]:
    """Return one series' bounds by year, once they are known to be on the scale of its values.

    The rule is the same in any unit, so a survey in another unit than Table E1's is not refused.
    """
    if not built_in:
        refuse_any(scale_problems(series, rows, values))
    elif values and rows.height and Series(series).kind == "survey":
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
        return check._replace(value=value, note=NO_BOUNDS)
    if check.note:
        return check._replace(value=value)
    # Rounded, so that a ratio which equals a bound is not put outside it.
    rounded = round(value, 12)
    if rounded < check.lower:
        return check._replace(value=value, status="below")
    return check._replace(value=value, status="above" if rounded > check.upper else "within")


def check_circumstances(
    calculation: Calculation, evidence: Evidence, *, for_figures: bool = False
) -> pl.DataFrame:
    """Check each series in the rule's recent years, and in any later ones with a value and bounds.

    Values from after the TAC's year are left out, since they say nothing of that year's advice.
    The columns are the fields of `Check`. The status is within, below, above or not assessed. All
    series start in the same year, and `RECENT` picks the rows that are judged. `for_figures` adds
    the years of `YEARS_DRAWN` and any reference years, which give a figure its context.
    """
    rule, bounds = calculation.rule, _bounds(calculation.rule, evidence)
    shares = None if evidence.shares is None else History.of(evidence.shares)
    recent = {name: recent_years(rule, name, calculation.year) for name in (*SERIES, *SHARE_SERIES)}
    earliest = min(years[0] for years in recent.values())
    reference = ()
    if isinstance(rule, TargetRule):
        reference = (*rule.cpue_reference_years, *rule.survey_reference_years)
    rows = []
    for series, years in recent.items():
        source = calculation.history if series in SERIES else shares
        values = {} if source is None else source.by_year(series, calculation.year)
        given = _ranges(series, bounds.filter(series=series), values, evidence.bounds is None)
        first, last = earliest, max([years[-1], *(values.keys() & given.keys())])
        if for_figures:
            first = min(first, years[-1] - YEARS_DRAWN[0], *reference)
            last = max(last, years[-1] + YEARS_DRAWN[1])
        # A year with no bounds is shown on the same scale as those that have some, if it can be.
        base = given[max(given)].relative_to if given else None
        base = base if base in values else None
        for year in range(first, last + 1):
            check = _with_status(given.get(year) or Check(series, year, relative_to=base), values)
            rows.append(
                check._replace(status=NOT_ASSESSED, note=EARLIER) if year < years[0] else check
            )
    checks = pl.DataFrame([tuple(row) for row in rows], SCHEMA, orient="row")
    return checks.drop(name for name in OPTIONAL if name not in bounds.columns)


def without_bounds(checks: pl.DataFrame) -> pl.DataFrame:
    """Select the recent values that have no bounds, but not those before the bounds begin.

    Those years were history when the projection was made, so it could give no range for them.
    """
    year = pl.col("year")
    first_bounded = year.filter(pl.col("lower").is_not_null()).min().over("series")
    return checks.filter(year >= first_bounded.fill_null(year), note=NO_BOUNDS)


def years_of(checks: pl.DataFrame) -> list[int]:
    return checks["year"].unique().sort().to_list()


def circumstance_warnings(checks: pl.DataFrame, evidence: Evidence) -> Iterator[Diagnostic]:
    """Warn of values outside their range, of gaps in the ranges, and of our narrow ranges.

    A rule with no ranges for the recent years is ordinary, and only the checklist reports it.
    """
    assessed = checks.filter(ASSESSED).height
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
    unbounded = without_bounds(checks)
    if unbounded.height and (assessed or evidence.bounds is not None):
        remedy = (
            "Give a table that covers them, as `bounds` in the rule's file or with --bounds FILE."
            if evidence.bounds is None
            else "Add rows for them to the table of bounds that you gave."
        )
        yield warning(
            "no_bounds",
            "Some or all values of {years} in {series} have no projected bounds, and those were "
            "not checked for exceptional circumstances.{remedy}",
            remedy=instruction(
                remedy
                + " `hakeomp project` makes bounds from a model that ends before those years."
            ),
            years=years_of(unbounded),
            series=[Subject("series", name) for name in dict.fromkeys(unbounded["series"])],
        )
    if evidence.own_bounds and assessed:
        yield Diagnostic("own_bounds", "warning", OWN_BOUNDS)
