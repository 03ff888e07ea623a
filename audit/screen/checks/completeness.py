"""Checks that the logbooks are complete: that no file, month, company or vessel's past is lost."""

from calendar import month_name
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import combinations_with_replacement
from math import sqrt

import polars as pl

from ....schemas.diagnostics import (
    Diagnostic,
    Subject,
    finding,
    guidance,
    instruction,
    named,
    phrase,
)
from ....schemas.findings import FLEET
from ....schemas.settings.screening import Screening
from ..general.measure import Measure, Profile, points
from ..general.series_tests import COUNT, SHARE, Limits
from ..general.tested import Tested, out_of_line
from ..measures.logbooks import AGAIN
from ..measures.trips import Logbooks

OUTSTANDING = "Are the company's returns outstanding, or under another code? Ask for them."
# A company with a smaller share of the fleet's trips than this may well have left the fishery.
LARGE_COMPANY = 0.14
# A company is not blamed for a fall in the fleet's trips of which it makes up less than this.
LEADING_PART = 0.4
# Fewer new vessels than this are ordinary in a fleet of any size.
MANY_VESSELS = 4
# Some companies stop early every year, so one must lack this many times its usual shortfall.
UNUSUAL_STOP = 3


def unread_files(files: Mapping[str, str]) -> Iterator[Diagnostic]:
    """Report files that were not read. `files` gives the table that each one resembles."""
    for file, table in files.items():
        message = phrase(
            "it looks like part of {table}, and was not read.{ask}{remedy}",
            ask=guidance("If it is, join it to that table."),
            table=named(table),
            remedy=instruction(
                "If it is an old copy, move it out of the source or add it to reading.ignore."
            ),
        )
        yield finding("unread_file", table, None, Subject("file", file), message)


def _trips_by(trips: pl.DataFrame, years: pl.DataFrame, groups: pl.DataFrame) -> pl.DataFrame:
    """Count the `trips` of each year and each row of `groups`, including those with none."""
    key = ["year", *groups.columns]
    counts = trips.group_by(key).agg(trips=pl.len())
    return years.join(groups, how="cross").join(counts, on=key, how="left").fill_null(0)


def _missing_months(
    trips: pl.DataFrame, years: pl.DataFrame, settings: Screening
) -> Iterator[Diagnostic]:
    """Test the trips in every run of months, and report the run that a year lacks most clearly."""
    runs = pl.DataFrame(
        [
            (month, " to ".join(dict.fromkeys((month_name[first], month_name[last]))))
            for first, last in combinations_with_replacement(range(1, 13), 2)
            for month in range(first, last + 1)
        ],
        {"month": pl.Int8, "months": pl.String},
        orient="row",
    )
    dated = trips.select("year", month=pl.col("first").dt.month())
    monthly = _trips_by(dated, years, runs.select("month").unique())
    counts = monthly.join(runs, on="month").group_by("year", "months").agg(pl.sum("trips"))
    limits = Limits(COUNT, settings.volume_change)
    measure = Measure("missing_months", "drags", "Trips", limits, "{value} trips began", low=AGAIN)
    found = out_of_line(measure, points(counts, "trips", 1.0, "months", "months"), settings)
    clearest_last = sorted(found, key=lambda run: sqrt(run.expected or 0) - sqrt(run.value or 0))
    for run in {run.year: run for run in clearest_last}.values():
        months = run.subject.name if run.subject else ""
        message = phrase("in {months}, {rest}", months=months, rest=run.message)
        yield replace(run, subject=FLEET, message=message)


def _stopped_companies(trips: pl.DataFrame, settings: Screening) -> Iterator[Diagnostic]:
    """Find companies whose trips stop during a year while the rest of the fleet fishes on.

    If a company usually makes a share p of the trips, the chance that it makes none of the n that
    follow its last one is (1 − p)ⁿ.
    """
    later, share, due = pl.col("later"), pl.col("share"), pl.col("due")
    ends = (
        trips.select("year", "company_code", "first")
        .drop_nulls("first")
        .with_columns(fleet=pl.len().over("year"), rank=pl.col("first").rank("max").over("year"))
        .group_by("year", "company_code", "fleet")
        .agg(pl.max("first", "rank"), trips=pl.len())
        .with_columns(later=pl.col("fleet") - pl.col("rank"))
        .with_columns(share=(pl.col("trips") / pl.col("fleet")).median().over("company_code"))
        .with_columns(due=share * later)
    )
    stopped = ends.filter(
        (1 - share) ** later < settings.stop_chance,
        due >= settings.stray_share * pl.col("fleet"),
        due > UNUSUAL_STOP * due.median().over("company_code"),
    ).sort("year", "company_code")
    for year, code, last, expected in stopped.select("year", "company_code", "first", due).rows():
        message = phrase(
            "its last trip began on {last}, though about {due:,.0f} more were due as the fleet "
            "fished on.{advice}",
            last=last,
            due=expected,
            advice=guidance(OUTSTANDING),
        )
        company = Subject("company", str(code))
        yield finding("missing_company", "landings", year, company, message, 0, expected)


def _missing_companies(
    trips: pl.DataFrame, years: pl.DataFrame, settings: Screening
) -> Iterator[Diagnostic]:
    """Find companies with far fewer landings than in nearby years.

    Companies come and go. One is therefore reported only if its vessels return the next year, or
    if it is large and no other company took its place. A company's only vessel may well have been
    laid up, so its absence is a notice.
    """
    named = trips.select("year", "vessel_code", subject=pl.col("company_code").cast(pl.String))
    sailed = named.unique()
    before, after = (sailed.with_columns(pl.col("year") + step) for step in (1, -1))
    absent = before.join(after, on=sailed.columns).join(sailed, on=sailed.columns, how="anti")
    with_returning_vessels = set(absent.select("year", "subject").iter_rows())

    def fall_in(column: str) -> pl.Expr:
        adjacent = pl.coalesce(pl.col(column).shift(1), pl.col(column).shift(-1)).over("subject")
        return adjacent - pl.col(column)

    counts = (
        _trips_by(named, years, named.select("subject").unique())
        .sort("year")
        .with_columns(pl.col("trips").cast(pl.Int64))
        .with_columns(fleet=pl.sum("trips").over("year"))
        .with_columns(fall=fall_in("trips"), fleet_fall=fall_in("fleet"))
    )
    limits, seen = Limits(COUNT, settings.volume_change), "there are {value} landings"
    measure = Measure("missing_company", "landings", "Landings", limits, seen, low=OUTSTANDING)
    changes = counts.select("year", "subject", "fall", "fleet", "fleet_fall")
    by_company = changes.rows_by_key(["year", "subject"], unique=True)
    tested = Tested(Profile(measure, points(counts, "trips", 1.0, "company")), settings)
    for row in tested.rows_out_of_line():
        key = (int(tested.years[row]), tested.points["subject"][row])
        fall, fleet, fleet_fall = by_company[key]
        shortfall, usual_fleet = tested.expected[row] - tested.values[row], fleet + fleet_fall
        paused = key in with_returning_vessels and shortfall >= settings.stray_share * usual_fleet
        large = shortfall >= LARGE_COMPANY * usual_fleet
        unreplaced = large and min(fall, fleet_fall) >= shortfall / 2
        if (paused or unreplaced) and shortfall >= LEADING_PART * fleet_fall:
            nearby = sailed.filter((pl.col("year") - key[0]).abs() <= 1, subject=key[1])
            yield replace(tested.finding(row), is_error=nearby["vessel_code"].n_unique() > 1)


def _new_vessels(trips: pl.DataFrame, settings: Screening) -> Iterator[Diagnostic]:
    """Find years in which many trips were made under vessel codes that no earlier year has."""
    year, new = pl.col("year"), pl.col("new")
    yearly = (
        trips.select("year", "vessel_code", new=year == year.min().over("vessel_code"))
        .filter(year > year.min())
        .group_by("year")
        .agg(share=new.mean(), vessels=pl.col("vessel_code").filter(new).n_unique(), trips=pl.len())
    )
    measure = Measure(
        "new_vessels",
        "landings",
        "Trips by vessels not seen before",
        Limits(SHARE, settings.count_change),
        "{value} of trips were by vessel codes not seen before",
        high="Were the vessels given new codes? Map them to the old, or the index loses its link "
        "with earlier years.",
    )
    many = yearly.filter(pl.col("vessels") >= MANY_VESSELS)["year"].to_list()
    shares = points(yearly, "share", pl.col("trips") ** -0.5)
    yield from (found for found in out_of_line(measure, shares, settings) if found.year in many)


def check_completeness(logbooks: Logbooks, settings: Screening) -> Iterator[Diagnostic]:
    """Make this file's checks of the trips."""
    trips, years = logbooks.trips, logbooks.yearly.select("year")
    # The later years show whether a company came back.
    yield from _missing_companies(logbooks.all_trips, years, settings)
    yield from _missing_months(trips, years, settings)
    yield from _stopped_companies(trips, settings)
    yield from _new_vessels(trips, settings)
