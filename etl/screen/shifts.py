"""Holds the trips of each year against other years: the fleet's, a company's and a vessel's."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import polars as pl

from ...schemas import Config
from ...schemas.diagnostics import Diagnostic, Subject, finding, phrase
from ...schemas.findings import FLEET
from ...schemas.settings.screening import Screening
from .measure import points
from .review import FEW
from .series_tests import RATIO, SHARE
from .trip_measures import TripMeasure, trip_measures

# The mean of fewer trips than this says little.
FEWEST_TRIPS = 3
# One wild trip moves a mean of few further than a normal law allows. At this many, twice as far.
LONG_TAILS = 5


def _on_scale(item: TripMeasure) -> pl.Expr:
    """Ratios are averaged as logarithms, so that no one trip carries its year."""
    value = item.value.cast(pl.Float64)
    value = value.log() if item.measure.limits.scale is RATIO else value
    return pl.when(value.is_finite()).then(value).alias(item.measure.check)


def _yearly(values: pl.DataFrame, subject: pl.Expr, checks: Sequence[str]) -> pl.DataFrame:
    each = pl.col(checks)
    return values.group_by("year", subject=subject).agg(each.mean(), each.count().name.suffix("#"))


def _points(yearly: pl.DataFrame, item: TripMeasure, scatter: float, kind: str) -> pl.DataFrame:
    scale, check = item.measure.limits.scale, item.measure.check
    mean, trips = pl.col(check), pl.col(f"{check}#")
    return points(
        yearly.filter(trips >= FEWEST_TRIPS),
        mean.exp() if scale is RATIO else mean,
        (1.0 if scale is SHARE else scatter * (1 + LONG_TAILS / trips)) / trips.sqrt(),
        kind,
    )


def _implausible(item: TripMeasure, fleet: pl.DataFrame) -> Iterator[Diagnostic]:
    measure, usual = item.measure, fleet["value"].median()
    if item.plausible and isinstance(usual, float):
        low, high = item.plausible
        if not low <= usual <= high:
            sound = phrase(
                "{low} to {high} in a sound source", low=measure.show(low), high=measure.show(high)
            )
            text = measure.message(usual, sound, usual < low)
            nearest = low if usual < low else high
            yield finding(measure.check, measure.table, None, FLEET, text, usual, nearest)


def _unlike_fleet(
    item: TripMeasure, companies: pl.DataFrame, known: Sequence[Diagnostic], settings: Screening
) -> Iterator[Diagnostic]:
    """A fault that has lasted for years is in line with itself, but not with other companies."""
    measure, value, usual = item.measure, pl.col("value"), pl.col("usual")
    apart = (
        companies.filter(pl.len().over("year") > FEW)
        .with_columns(usual=value.median().over("year"))
        .filter(~(value / usual).is_between(1 / settings.fleet_ratio, settings.fleet_ratio))
    )
    told = {(each.year, each.subject) for each in known}
    for (subject,), rows in apart.sort("subject", "year").group_by("subject", maintain_order=True):
        year, seen, expected = rows.select("year", value, usual).row(-1)
        company = Subject("company", str(subject))
        if rows.height > 1 and (year, company) not in told:
            against = phrase(
                "{usual} in other companies. It is as far off in {years}",
                usual=measure.show(expected),
                years=rows["year"].reverse()[1:].to_list(),
            )
            message = measure.message(seen, against, seen < expected)
            yield finding("unlike_fleet", measure.table, year, company, message, seen, expected)


def _narrower(
    item: TripMeasure,
    own: pl.DataFrame,
    least: float,
    known: Sequence[Diagnostic],
    settings: Screening,
) -> list[Diagnostic]:
    """Findings of companies or vessels, but for those that only echo one that is `known`."""
    limits = item.measure.limits
    limits = limits._replace(least=max(item.unsteady * limits.least, least))
    found = replace(item.measure, limits=limits).findings(own, settings)
    return [
        finding
        for finding in found
        if not any(
            wider.year == finding.year and limits.alike(wider.value or 0, finding.value or 0)
            for wider in known
        )
    ]


def trip_shifts(trips: pl.DataFrame, config: Config) -> Iterator[Diagnostic]:
    settings, items = config.screening, trip_measures(config)
    checks = [item.measure.check for item in items]
    values = trips.select("year", "company_code", "vessel_code", *map(_on_scale, items))
    # The median of the years' scatter, which a fault in one of them cannot inflate.
    scatter = values.group_by("year").agg(pl.col(checks).std()).median().fill_null(0)
    fleet = _yearly(values, pl.lit(FLEET.name), checks)
    companies = _yearly(values, pl.col("company_code"), checks)
    vessels = _yearly(values, pl.col("vessel_code"), checks)
    for item in items:
        sd = scatter[item.measure.check].item()
        of_fleet, of_companies = (
            _points(fleet, item, sd, "fleet"),
            _points(companies, item, sd, "company"),
        )
        found = [*_implausible(item, of_fleet), *item.measure.findings(of_fleet, settings)]
        found += _narrower(item, of_companies, settings.company_change, found, settings)
        if item.unit_slip:
            of_vessels = _points(vessels, item, sd, "vessel")
            found += _narrower(item, of_vessels, settings.vessel_change, found, settings)
            found += list(_unlike_fleet(item, of_companies, found, settings))
        yield from found
