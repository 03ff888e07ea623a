"""Tests a quantity of trips for each company and vessel, and against its plausible range."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np
import polars as pl

from ....schemas.diagnostics import Diagnostic, Subject, finding, phrase
from ....schemas.findings import FLEET
from ....schemas.settings.screening import Screening
from ....schemas.unit_slips import PlausibleRange
from .measure import COMMERCIAL, Measure, Profile
from .samples import Sample, grouped, profile, unit_values
from .series_tests import STEP_POINTS
from .tested import out_of_line

# A company is compared with the others only in years that have at least this many.
FEWEST_COMPANIES = 3


class TripMeasure(NamedTuple):
    """A measure with its value for each trip, and how it applies to companies and vessels."""

    value: pl.Expr
    measure: Measure
    # A company's least change is this many times the fleet's. Infinity leaves companies untested.
    company_factor: float = 1.5
    # Whether it should be much the same in every company and on every vessel.
    uniform: bool = False
    # Whether a company's change counts only if its vessels show it against their own other years.
    within_vessels: bool = False
    # The range for the source as a whole, which shows a fault that every year shares.
    plausible: PlausibleRange | None = None


def _implausible(item: TripMeasure, fleet: Profile) -> Iterator[Diagnostic]:
    """Report a measure whose median over all years is outside its plausible range."""
    measure, usual, plausible = item.measure, fleet.points["value"].median(), item.plausible
    if plausible and isinstance(usual, float) and plausible.excludes(usual):
        low, high, is_low = plausible.low, plausible.high, usual < plausible.low
        ends = {"low": measure.show(low), "high": measure.show(high)}
        sound = phrase("{low} to {high} in a sound source", **ends)
        message = measure.message(usual, sound, measure.advice(is_low))
        yield finding(
            measure.check, measure.table, None, FLEET, message, usual, low if is_low else high
        )


def _unlike_fleet(
    companies: Profile, known: Sequence[Diagnostic], settings: Screening
) -> Iterator[Diagnostic]:
    """Find companies that are far from the others in several years.

    A fault that has lasted for years agrees with its own past, so only this comparison shows that
    it still holds.
    """
    measure, value, usual = companies.measure, pl.col("value"), pl.col("usual")
    apart = (
        companies.points.filter(pl.len().over("year") >= FEWEST_COMPANIES)
        .with_columns(usual=value.median().over("year"))
        .filter(~(value / usual).is_between(1 / settings.fleet_ratio, settings.fleet_ratio))
    )
    already_named = {(each.year, each.subject) for each in known}
    for (code,), rows in apart.group_by("subject", maintain_order=True):
        year, seen, expected = rows.select("year", value, usual).row(-1)
        company = Subject("company", str(code))
        if rows.height > 1 and (year, company) not in already_named:
            against = phrase(
                "{usual} in other companies. It is as far off in {years}",
                usual=measure.show(expected),
                years=rows["year"].reverse()[1:].to_list(),
            )
            message = measure.message(seen, against, measure.advice(seen < expected))
            yield finding("unlike_fleet", measure.table, year, company, message, seen, expected)


def _own_findings(
    part: Profile, least: float, shared: Callable[[Diagnostic], list[float]], settings: Screening
) -> list[Diagnostic]:
    """Test each company or vessel against its own other years, with a least change of `least`.

    A finding is left out if its value is like one that is `shared` with a wider finding.
    """
    limits = part.measure.limits._replace(least=least, least_step=least)
    found = out_of_line(replace(part.measure, limits=limits), part.points, settings)
    return [own for own in found if not any(limits.alike(own.value or 0, v) for v in shared(own))]


def _within_vessels(by_company: Profile, companies: Sample, values: np.ndarray) -> Profile:
    """Add each company's series as it would be if all its vessels were equally powerful."""
    trips = companies.units.select("company_code", "vessel_code", value=pl.Series(values))
    value = pl.when(pl.col("value").is_finite()).then("value")
    levelled = value - value.mean().over("vessel_code") + value.mean().over("company_code")
    adjusted = profile(by_company.measure, companies, trips.select(levelled).to_series().to_numpy())
    return Profile(
        replace(by_company.measure, varies_by_vessel=True),
        by_company.points.with_columns(adjusted=adjusted.points["value"]),
    )


def _parts_of_fleet(
    item: TripMeasure,
    values: np.ndarray,
    fleet: Profile,
    parts: Sequence[Sample],
    settings: Screening,
) -> list[Diagnostic]:
    """Test one measure for each company, and if it is `uniform` for each vessel too."""
    measure, (companies, vessels) = item.measure, parts
    least = item.company_factor * measure.limits.least
    # A company's finding can lie anywhere within the years that show the fleet's step.
    flagged = [each.year or 0 for each in out_of_line(*fleet, settings)]
    fleet_values = {
        year: value
        for year, value in fleet.points.select("year", "value").iter_rows()
        if any(abs(year - other) < STEP_POINTS for other in flagged)
    }

    def with_fleet(own: Diagnostic) -> list[float]:
        return [fleet_values[own.year]] if own.year in fleet_values else []

    by_company = profile(measure, companies, values)
    if item.within_vessels:
        by_company = _within_vessels(by_company, companies, values)
    found = _own_findings(by_company, max(least, settings.company_change), with_fleet, settings)
    if not item.uniform:
        return found
    named = [each.subject.name for each in found if each.subject]

    def with_company(own: Diagnostic) -> list[float]:
        code = int(own.subject.name) if own.subject else None
        owners = vessels.units.filter(year=own.year, vessel_code=code)["company_code"].cast(
            pl.String
        )
        subject = pl.col("subject")
        points = by_company.points.filter(subject.is_in(named), subject.is_in(owners.implode()))
        return [*with_fleet(own), *points.filter(year=own.year)["value"]]

    by_vessel = profile(measure, vessels, values)
    return [
        *found,
        *_own_findings(by_vessel, max(least, settings.vessel_change), with_company, settings),
        *_unlike_fleet(by_company, found, settings),
    ]


def screen_trips(
    trips: pl.DataFrame, measures: Sequence[TripMeasure], settings: Screening
) -> tuple[list[Diagnostic], list[Profile]]:
    """Return the findings of single companies and vessels, and the fleet's untested profiles."""
    found, profiles, fleet = [], [], grouped(trips, FLEET.kind)
    parts = [grouped(trips, kind, f"{kind}_code") for kind in COMMERCIAL]
    for item in measures:
        values = unit_values(trips, item.value, item.measure)
        of_fleet = profile(item.measure, fleet, values)
        profiles.append(of_fleet)
        found += _implausible(item, of_fleet)
        if item.company_factor < inf:
            found += _parts_of_fleet(item, values, of_fleet, parts, settings)
    return found, profiles
