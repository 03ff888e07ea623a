"""Profiles the named quantities of trips for the fleet, and checks each company and vessel."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import inf

import numpy as np
import polars as pl

from ...schemas import Config
from ...schemas.diagnostics import Diagnostic, Subject, finding, phrase
from ...schemas.findings import FLEET
from ...schemas.settings.screening import Screening
from .measure import Profile
from .profiles import Screen
from .samples import grouped, profile, unit_values
from .tested import Tested, out_of_line
from .trip_measures import TripMeasure, trip_measures

# A company is compared with the others only in years that have at least this many.
FEWEST_COMPANIES = 3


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

    A fault that has lasted for years agrees with its own past, so only this comparison shows it.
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
    part: Profile,
    least: float,
    wider: Sequence[Diagnostic],
    trips: pl.DataFrame,
    settings: Screening,
) -> Iterator[Diagnostic]:
    """Test each company or vessel against its own other years, with a least change of `least`.

    One that only has the same value as a `wider` finding, of the fleet or of its own company, adds
    nothing to that finding.
    """
    limits = part.measure.limits._replace(least=least, least_step=least)

    def repeats(own: Diagnostic, other: Diagnostic) -> bool:
        if other.year != own.year or not limits.alike(other.value or 0, own.value or 0):
            return False
        if not own.subject or not other.subject or other.subject == FLEET:
            return True
        codes = {"company_code": int(other.subject.name), "vessel_code": int(own.subject.name)}
        return not trips.filter(year=own.year, **codes).is_empty()

    for own in out_of_line(replace(part.measure, limits=limits), part.points, settings):
        if not any(repeats(own, other) for other in wider):
            yield own


def screen_trips(trips: pl.DataFrame, config: Config) -> Screen:
    """Return the fleet's profiles, and the findings of single companies and vessels."""
    settings, screen = config.screening, Screen([], [])
    fleet = grouped(trips, FLEET.kind)
    companies, vessels = (grouped(trips, kind, f"{kind}_code") for kind in ("company", "vessel"))
    for item in trip_measures(config):
        measure, values = item.measure, unit_values(trips, item.value, item.measure)
        of_fleet = profile(measure, fleet, values)
        screen.profiles.append(of_fleet)
        screen.findings.extend(_implausible(item, of_fleet))
        if item.company_factor == inf:
            continue
        of_companies, least = (
            profile(measure, companies, values),
            item.company_factor * measure.limits.least,
        )
        tested = Tested(of_fleet, settings)
        rows = {*tested.rows_out_of_line(), *np.flatnonzero(tested.isolated).tolist()}
        wider: list[Diagnostic] = [tested.finding(row) for row in rows]
        own = list(
            _own_findings(of_companies, max(least, settings.company_change), wider, trips, settings)
        )
        if item.uniform:
            of_vessels, wider = profile(measure, vessels, values), wider + own
            own += _own_findings(
                of_vessels, max(least, settings.vessel_change), wider, trips, settings
            )
            own += _unlike_fleet(of_companies, wider, settings)
        screen.findings.extend(own)
    return screen
