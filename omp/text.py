"""Formats the tables of the advice, for the worksheet, the report and the paper alike.

The text keeps to ASCII, which any console and editor can show.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from ..schemas.display import View, labelled_rows, view
from ..schemas.series import SURVEY_SERIES, Series
from .circumstances import NOT_ASSESSED, years_of
from .rules.limits import NO_LIMIT, whole_tonnes
from .uncertainty import SamplingError

BOUND_BY = {
    NO_LIMIT: "no limit binds",
    "max_increase": "the limit on increase binds",
    "max_decrease": "the limit on decrease binds",
    "cap": "the cap binds",
    "fixed": "it is fixed for this year",
    "floor": "the floor binds",
}
AREAS = {"a1e": "A1E", "a1w": "A1W", "a23": "A2+3"}
ORIGINS = {"hauls": "hauls", "survey_estimates": "supplied", "published": "published"}
# The rock lobster TAC is a few hundred tonnes, so its shares need a decimal.
SMALL_TAC_T = 10_000


def tonnes(mass: float) -> str:
    return f"{whole_tonnes(np.array(mass)):z,.0f} t"


def percent(fraction: float) -> str:
    return f"{100 * fraction:.4g}%"


def signed_tonnes(change: float) -> str:
    return f"{change:+,.0f} t" if round(change) else "0 t"


def year_span(years: Sequence[int]) -> str:
    """Write consecutive years as a range, such as 2017-2019, and any others as a list."""
    if len(years) > 1 and list(years) == list(range(years[0], years[-1] + 1)):
        return f"{years[0]}-{years[-1]}"
    return ", ".join(map(str, years)) or "none"


def series_name(series: str) -> str:
    """Name a hake series, or a rock lobster area's CPUE, as a working group would."""
    area = Series(series).lobster_area
    return f"{AREAS[area]} CPUE" if area else Series(series).label


def series_view(series: pl.DataFrame, reference: str = "Reference") -> View | None:
    """Format `Advice.series`, whose columns depend on the kind of rule."""
    return view(
        series,
        series=("Series", series_name),
        years=("Years", year_span),
        recent_years=("Recent years", year_span),
        recent_mean=("Recent mean", ".3f"),
        reference_years=(f"{reference} years", year_span),
        reference_mean=(f"{reference} mean", ".3f"),
        j=("J", ".4f"),
        slope=("Slope", ".4f"),
        slope_se=("Slope SE", ".4f"),
        weight=("Weight", "g"),
    )


def what_if_view(what_if: pl.DataFrame) -> View | None:
    """Format `Advice.what_if` or `Advice.what_if_limits`."""
    return view(
        what_if,
        what_if.height,
        below="Limit below",
        above="Limit above",
        value=("Value", ".3f"),
        j=("J", ".4f"),
        unconstrained_t=("Before limits", tonnes),
        tac_t=("TAC", tonnes),
        limit="Limit",
    )


def allocation_rows(allocation_t: Mapping[str, float], tac_t: float) -> list[tuple[str, str]]:
    return [
        (name, f"{mass:,.1f} t" if tac_t < SMALL_TAC_T else tonnes(mass))
        for name, mass in allocation_t.items()
    ]


def survey_view(points: pl.DataFrame) -> View | None:
    """Format `Advice.survey_points`, with a row for each survey and a factor for each species."""
    species = pl.col("series").replace_strict({each: each.species for each in SURVEY_SERIES})
    coast = pl.col("series").replace_strict({each: each.coast for each in SURVEY_SERIES})
    surveys = (
        points.group_by("year", coast.alias("coast"), "survey_id", "vessel", "gear", "origin")
        .agg(
            paradoxus=pl.col("factor").filter(species == "paradoxus").first(),
            capensis=pl.col("factor").filter(species == "capensis").first(),
        )
        .sort("coast", "year", "paradoxus", descending=[True, False, False], nulls_last=True)
    )
    return view(
        surveys,
        coast="Coast",
        year="Year",
        survey_id="Survey",
        origin=("Estimate", ORIGINS.__getitem__),
        vessel="Vessel",
        gear="Gear",
        paradoxus=("Factor, M. paradoxus", ".3f"),
        capensis=("Factor, M. capensis", ".3f"),
    )


def _setting_text(value: Any) -> str:
    match value:
        case None:
            return "not set"
        case bool():
            return "true" if value else "false"
        case float():
            return f"{value:.10g}"
        case list():
            items = (f"({_setting_text(i)})" if isinstance(i, list) else i for i in value)
            return ", ".join(map(_setting_text, items)) or "none"
        case dict():
            return ", ".join(f"{name} {_setting_text(item)}" for name, item in value.items())
    return str(value)


def departure_view(departures: Sequence[Mapping[str, Any]]) -> View:
    """Format `Advice.departures`."""
    rows = [[_setting_text(value) for value in departure.values()] for departure in departures]
    return View(["Setting", "Adopted", "Used"], [False, False, False], rows)


def checklist_view(checklist: Sequence[Mapping[str, str]]) -> View:
    """Format `Advice.checklist`, with its items numbered."""
    rows = [
        [f"{number}. {row['item']}", row["status"], row["evidence"]]
        for number, row in enumerate(checklist, start=1)
    ]
    return View(["Item", "Status", "Evidence"], [False, False, False], rows)


def circumstance_view(checks: pl.DataFrame, last_years: int | None = None) -> View:
    """Format the check against the bounds, with series in rows and years in columns."""
    years = years_of(checks)[-last_years:] if last_years else years_of(checks)
    rows: dict[str, dict[int, str]] = {}
    for row in checks.filter(pl.col("year").is_in(years)).iter_rows(named=True):
        title, text = Series(row["series"]).label, row["status"]
        if row["relative_to"]:
            title += f" / {row['relative_to']}"
        if text != NOT_ASSESSED:
            decimals = 1 if row["value"] >= 10 else 2
            text = f"{row['value']:.{decimals}f} {text if text == 'within' else text.upper()}"
        rows.setdefault(title, {})[row["year"]] = text
    return labelled_rows(
        ["Series", *map(str, years)],
        [[title, *(cells.get(year, "") for year in years)] for title, cells in rows.items()],
    )


def _range(ends: Sequence[float] | None, show: Callable[[float], str] = "{:.3f}".format) -> str:
    return " to ".join(map(show, ends)) if ends else "-"


def uncertainty_views(summary: SamplingError) -> list[View]:
    """Format the 90% ranges, the chance that each limit binds, and each series' part in them."""
    ranges = [
        *([f"J of M. {species}", _range(ends)] for species, ends in summary["j"].items()),
        ["TAC before limits", _range(summary["unconstrained_t"], tonnes)],
        ["TAC", _range(summary["tac_t"], tonnes)],
    ]
    chances = [
        [BOUND_BY[name].capitalize(), f"{chance:.1%}"]
        for name, chance in summary["limit_chance"].items()
    ]
    series = [
        [Series(name).label, _range(summary["j_series"].get(name)), f"{share:.1%}"]
        for name, share in summary["variance_share"].items()
    ]
    return [
        labelled_rows(["Sampling error", "90% range"], ranges),
        labelled_rows(["In the draws", "Chance"], chances),
        labelled_rows(["Series", "90% range of J", "Share of the variance"], series),
    ]
