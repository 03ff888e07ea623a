"""The screen of the logbooks."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import polars as pl

from ...schemas import Config
from ...schemas.diagnostics import Diagnostic
from ...schemas.findings import FLEET
from ...schemas.stage_result import Tables
from .agreement import large_landings, misdated_drags, raising_factors
from .columns import column_profiles
from .companies import screen_trips
from .completeness import (
    missing_companies,
    missing_months,
    new_vessels,
    stopped_companies,
    yearly_totals,
)
from .contradictions import LEAST_SHARE, copied_rows, logbook_contradictions
from .fishery_knowledge import screen_hake_logbooks
from .measure import Profile
from .profiles import FindingsAndProfiles
from .samples import grouped
from .trips import PLACE, drag_years, drags_without_ids, records_of, thinned, trip_table
from .years import stray_blocks, stray_findings


def _every_year(dated: pl.DataFrame, trips: pl.DataFrame, last: int | None) -> pl.DataFrame:
    """Return the totals of every year from the first with drags to `last`, including empty ones.

    The years end at most one after the last with drags, which is enough to show that it is absent.
    """
    present = dated["year"].to_list()
    end = max(present) + 1 if last is None else min(last, max(present) + 1) + 1
    landed = trips.group_by("year").agg(landings=pl.len(), hake_t=pl.sum("landed_kg") / 1000)
    years = pl.DataFrame({"year": pl.int_range(min(present), max(end, min(present)), eager=True)})
    return years.join(dated, on="year", how="left").join(landed, on="year", how="left").fill_null(0)


def _column_profiles(tables: Tables, trips: pl.DataFrame, config: Config) -> list[Profile]:
    """Profile every column of the logbooks, on the records of a sample of `trips`."""
    sample, measured = grouped(trips, FLEET.kind), ("effort_min", *PLACE)
    return [
        each
        for name, records in records_of(trips, tables, config).items()
        for each in column_profiles(name, records, sample, config.screening, measured)
    ]


def _copied_drags(tables: Tables, trips: pl.DataFrame) -> Iterator[Diagnostic]:
    """Look for copies only if some year's trips have twin drags, because the search is slow."""
    twins = trips.group_by("year").agg(pl.mean("repeated"))["repeated"]
    if (twins >= LEAST_SHARE / 2).any():
        alike = "vessel, date, effort, place and catch"
        yield from copied_rows("copied_drags", "drags", FLEET, drags_without_ids(tables), alike)


def screen_logbooks(tables: Tables, config: Config, last_year: int | None) -> FindingsAndProfiles:
    """Screen the logbooks. After `last_year` they may be incomplete, so only dates are checked."""
    settings = config.screening
    found = list(raising_factors(tables["products"]))
    if tables["drags"].is_empty():
        return FindingsAndProfiles(found, [])
    all_trips, dated = trip_table(tables, config), drag_years(tables)
    drags = dict(dated.select("year", "drags").iter_rows())
    strays = stray_blocks(drags)
    found += stray_findings("stray_drag_year", "drags", FLEET, drags, strays)
    found += misdated_drags(all_trips, settings)
    found += logbook_contradictions(tables, config)
    found += _copied_drags(tables, all_trips)

    usual = dated.filter(~pl.col("year").is_in([year for block in strays for year in block]))
    yearly = _every_year(usual, all_trips, last_year)
    years = yearly.select("year")
    trips = all_trips.join(years, on="year", how="semi", maintain_order="left")
    of_all_years = screen_hake_logbooks(tables, all_trips, config)

    # From here on only the second thread reads the tables, and only the first reads the trips.
    with ThreadPoolExecutor(1) as second_thread:
        columns = second_thread.submit(_column_profiles, tables, thinned(trips), config)
        # The later years show whether a company came back.
        found += missing_companies(all_trips, years, settings)
        found += missing_months(trips, years, settings)
        found += stopped_companies(trips, settings)
        found += new_vessels(trips, settings)
        found += large_landings(trips, settings)
        named = screen_trips(trips, config)
    profiles = [*yearly_totals(yearly, settings), *named.profiles, *columns.result()]
    return FindingsAndProfiles(found + named.findings + of_all_years, profiles)
