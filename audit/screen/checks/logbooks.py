"""Checks of logbook records that contradict each other."""

from collections.abc import Iterator

import polars as pl

from ....schemas import Config
from ....schemas.diagnostics import Diagnostic, Subject, finding, guidance, phrase, private
from ....schemas.findings import FLEET
from ....schemas.settings.screening import Screening
from ....schemas.stage_result import Tables
from ..general.rows import FEWEST_RECORDS, LEAST_SHARE, MINUTES_PER_DAY, copied_rows, past_midnight
from ..general.stray_years import stray_findings
from ..general.wording import number
from ..measures.trips import Logbooks, drags_without_ids

# The longitudes, in degrees east, between which each ICSEAF Division lies.
DIVISIONS = {"1.6": (0, 20), "2.1": (20, 25), "2.2": (25, 180)}
# A drag can cross a Division's edge, and its position may be the middle of a 20-minute block.
MARGIN_DEG = 0.5
# A trawler does not fish, call at a port and fish again this far away, all in one day.
DAYS_STEAMING_NM = 200
# Fewer days than this are slips of the pen.
FEWEST_DAYS = 10


def _trip_days(tables: Tables, config: Config) -> pl.DataFrame:
    """Return each day of each trip, with its mean position and the number of its `drags`.

    A day is `misplaced` if every drag that has a Division and a longitude is outside that Division.
    """
    longitude = pl.col("longitude")
    misplaced = pl.coalesce(
        pl.when(pl.col("division") == name).then(
            ~longitude.is_between(west - MARGIN_DEG, east + MARGIN_DEG)
        )
        for name, (west, east) in DIVISIONS.items()
    )
    return (
        tables["drags"]
        .lazy()
        .with_columns(
            *map(config.recorded.usable, ("latitude", "longitude")),
            pl.col("division").cast(pl.String),
        )
        .with_columns(misplaced=misplaced)
        .group_by("landing_id", "drag_date")
        .agg(pl.mean("latitude", "longitude"), pl.min("misplaced", "drag_id"), drags=pl.len())
        .join(tables["landings"].lazy().select("landing_id", "vessel_code"), on="landing_id")
        .with_columns(year=pl.col("drag_date").dt.year())
        .with_columns(share=pl.col("drags") / pl.sum("drags").over("year"))
        .collect()
    )


def _misplaced_days(days: pl.DataFrame, settings: Screening) -> Iterator[Diagnostic]:
    """Find days that would go to the wrong coast or area, by their Division or their position.

    A stray drag is outvoted by the rest of its day, and one stray day cannot move a year.
    """
    years = (
        days.filter("misplaced")
        .group_by("year")
        .agg(pl.sum("drags", "share"), pl.col("drag_id").sort(), whole=(pl.col("drags") > 1).sum())
    )
    for year, drags, share, ids, whole_days in years.sort("year").iter_rows():
        many = share >= settings.stray_share
        if many or whole_days > 1:
            message = phrase(
                "{drags:,} drags ({share:.1%}) are on days whose Division contradicts their "
                "position. Division 1.6 is west of longitude 20, 2.1 runs to 25, and 2.2 lies "
                "beyond.{ask}",
                ask=guidance(
                    "See drag {ids}. Is the Division miscoded, or the longitude? Correct it.",
                    ids=[private(each) for each in ids[:5]],
                ),
                drags=drags,
                share=share,
            )
            error = many and drags >= FEWEST_RECORDS
            yield finding(
                "division_position", "drags", year, FLEET, message, share, 0, is_error=error
            )


def _vessels_in_two_places(days: pl.DataFrame, settings: Screening) -> Iterator[Diagnostic]:
    """Find vessel codes that are on distant trips in one day, which the method would add up."""
    day, latitude = ["vessel_code", "drag_date"], pl.col("latitude")
    # A minute of latitude is a nautical mile.
    north = 60 * (latitude.max() - latitude.min())
    east = 60 * (pl.max("longitude") - pl.min("longitude")) * latitude.mean().radians().cos()
    vessels = (
        days.filter(pl.len().over(day) > 1)
        .group_by("year", *day)
        .agg("landing_id", pl.sum("share"), apart=(north**2 + east**2).sqrt())
        .filter(pl.col("apart") > DAYS_STEAMING_NM)
        .sort("drag_date")
        .group_by("year", "vessel_code")
        .agg(pl.sum("share"), pl.first("drag_date", "landing_id", "apart"), days=pl.len())
        .filter((pl.col("days") > 1) | (pl.col("share") >= settings.stray_share))
    )
    for row in vessels.sort("year", "vessel_code").iter_rows(named=True):
        count = row["days"]
        message = phrase(
            "it is on two distant trips at once on {count:,} {noun}. On {date}, their drags are "
            "{apart:,.0f} nm apart.{ask}",
            ask=guidance(
                "See landings {ids}. Do two vessels share this code, or is a trip's vessel or date "
                "mistyped? Correct it.",
                ids=[private(each) for each in sorted(row["landing_id"])],
            ),
            count=count,
            noun="day" if count == 1 else "days",
            date=str(row["drag_date"]),
            apart=row["apart"],
        )
        vessel, error = Subject("vessel", str(row["vessel_code"])), count >= FEWEST_DAYS
        yield finding(
            "vessel_in_two_places", "drags", row["year"], vessel, message, count, 0, is_error=error
        )


def _misdated_drags(trips: pl.DataFrame, settings: Screening) -> Iterator[Diagnostic]:
    """Find years in which many trips have drags dated after their landing, or long before it.

    The finding names the year that the drags were given, which is the year that they distort.
    """
    landed, longest = pl.coalesce("landing_date", "last"), settings.longest_trip_days
    early, late = landed - pl.col("first"), pl.col("last") - landed
    long_before = phrase("over {days} days before the trip ended", days=longest)
    usual_trips = trips.height / max(trips["year"].n_unique(), 1)
    for when, date, is_wrong in (
        # A day's grace allows for a landing that is booked to the evening before.
        (phrase("after their landing"), "last", late.dt.total_days() > 1),
        (long_before, "first", early.dt.total_days() > longest),
    ):
        years = trips.filter(is_wrong).group_by(year=pl.col(date).dt.year()).agg("landing_id")
        for year, ids in years.sort("year").iter_rows():
            if len(ids) >= settings.stray_share * usual_trips:
                message = phrase(
                    "{count:,} trips have drags dated {when}, where none should.{ask}",
                    ask=guidance(
                        "See landing {ids:5}. Is the year wrong, or are day and month swapped? "
                        "Correct the dates.",
                        ids=[private(each) for each in ids],
                    ),
                    count=len(ids),
                    when=when,
                )
                yield finding("misdated_drags", "drags", year, FLEET, message, len(ids), 0)


def _large_landings(trips: pl.DataFrame, settings: Screening) -> Iterator[Diagnostic]:
    """Find each landing that is so far above its logbook that it moves its year's total."""
    landed, logged = pl.col("landed_kg"), pl.col("logged_kg")
    usual = (landed / logged).median().over("year")
    large = trips.filter(logged > 0).filter(
        landed > settings.record_ratio * usual * logged,
        landed - logged > settings.stray_share * landed.sum().over("year"),
    )
    rows = large.sort("landed_kg", descending=True).select("year", "landing_id", landed, logged)
    for year, landing_id, landed_kg, logged_kg in rows.iter_rows():
        message = phrase(
            "{landed} kg of hake were landed, against {logged} kg logged.{ask}",
            ask=guidance("Is a mass mistyped, or are drags missing? Check the landing's papers."),
            landed=number(landed_kg),
            logged=number(logged_kg),
        )
        landing = Subject("landing", str(landing_id))
        yield finding(
            "large_landing", "landing_catch", year, landing, message, landed_kg, logged_kg
        )


def _copied_drags(tables: Tables, trips: pl.DataFrame) -> Iterator[Diagnostic]:
    """Look for copies only if some year's trips have twin drags, because the search is slow."""
    twins = trips.group_by("year").agg(pl.mean("repeated"))["repeated"]
    if (twins >= LEAST_SHARE / 2).any():
        alike = "vessel, date, effort, place and catch"
        yield from copied_rows("copied_drags", "drags", FLEET, drags_without_ids(tables), alike)


def check_logbooks(logbooks: Logbooks, config: Config) -> Iterator[Diagnostic]:
    """Make this file's checks. Most need no complete year, and so cover every record."""
    tables, settings = logbooks.tables, config.screening
    days = _trip_days(tables, config)
    efforts = tables["drags"].select(year=pl.col("drag_date").dt.year(), value="effort_min")
    yield from stray_findings("stray_drag_year", "drags", FLEET, logbooks.drags_by_year)
    yield from _misdated_drags(logbooks.all_trips, settings)
    yield from _misplaced_days(days, settings)
    yield from _vessels_in_two_places(days, settings)
    yield from past_midnight("overnight_effort", "drags", FLEET, efforts, MINUTES_PER_DAY, settings)
    yield from _copied_drags(tables, logbooks.all_trips)
    yield from _large_landings(logbooks.trips, settings)
