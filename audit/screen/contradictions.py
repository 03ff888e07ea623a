"""Checks of records that cannot all be true, and so need no comparison between years."""

from collections.abc import Iterator

import polars as pl

from ...schemas import Config
from ...schemas.diagnostics import Diagnostic, Subject, finding, phrase, private
from ...schemas.findings import FLEET
from ...schemas.settings.screening import Screening
from ...schemas.stage_result import Tables

# The longitudes, in degrees east, between which each ICSEAF Division lies.
DIVISIONS = {"1.6": (0, 20), "2.1": (20, 25), "2.2": (25, 180)}
# A drag can cross a Division's edge, and its position may be the middle of a 20-minute block.
MARGIN_DEG = 0.5
# A trawler does not fish, call at a port and fish again this far away, all in one day.
DAYS_STEAMING_NM = 200
MINUTES_PER_DAY = 1440
# Fewer records or days than these are slips of the pen, however small their year is.
FEWEST_RECORDS = 20
FEWEST_DAYS = 10

# Rounded values agree by chance. Copies are this many times as common as such agreement.
TIMES_CHANCE = 5
# A year has copies if at least this share of its records repeat an earlier one.
LEAST_SHARE = 0.05
# A year cannot be judged with fewer different records than this, or on fewer repeats.
FEWEST_DISTINCT = 15
FEWEST_COPIES = 3
# Copies in a smaller share of the years are found by comparing each year with its neighbours.
SHARE_OF_YEARS = 1 / 3

# What data systems write for "not recorded".
CODES = (-1, -9, -9.9, -9.99, -99, -99.9, -99.99, -999, -999.9, -9999, -99999)
CODES += (99, 99.9, 99.99, 999, 999.9, 9999, 9999.9, 99999, 999999)
# Single precision keeps seven figures, so that 999.9 can arrive as 999.9000244.
ROUNDED = pl.col("value").round_sig_figs(7)
IS_CODE = ROUNDED.is_in([float(code) for code in CODES])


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
                "position, such as drag {ids}. Division 1.6 is west of longitude 20, 2.1 runs to "
                "25, and 2.2 lies beyond. Is the Division miscoded, or the longitude? Correct it.",
                drags=drags,
                share=share,
                ids=[private(each) for each in ids[:5]],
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
            "it is on two distant trips at once on {count:,} {noun}. On {date}, the drags of "
            "landings {ids} are {apart:,.0f} nm apart. Do two vessels share this code, or is a "
            "trip's vessel or date mistyped? Correct it.",
            count=count,
            noun="day" if count == 1 else "days",
            date=str(row["drag_date"]),
            ids=[private(each) for each in sorted(row["landing_id"])],
            apart=row["apart"],
        )
        vessel, error = Subject("vessel", str(row["vessel_code"])), count >= FEWEST_DAYS
        yield finding(
            "vessel_in_two_places", "drags", row["year"], vessel, message, count, 0, is_error=error
        )


def past_midnight(
    check: str, table: str, subject: Subject, dated: pl.DataFrame, day: float, settings: Screening
) -> Iterator[Diagnostic]:
    """Find durations that are negative by about a `day`, which is given in their own unit.

    `dated` has each record's `year` and `value`. The method drops these records, and so loses the
    night's fishing.
    """
    value = pl.col("value")
    overnight = dated.filter(value.is_between(-day, -day / 2, closed="right")).filter(~IS_CODE)
    years = overnight.group_by("year").agg(pl.len(), value.quantile(0.5, "lower"))
    for year, rows, typical in years.sort("year").iter_rows():
        share = rows / (dated["year"] == year).sum()
        message = phrase(
            "the time towed is negative by about a day, such as {typical:g}, in {rows:,} {noun} "
            "({share:.1%}). Did the tow pass midnight, and was its start time subtracted from its "
            "end time without the dates? If so, add {day:g} to it.",
            rows=rows,
            noun="row" if rows == 1 else "rows",
            share=share,
            typical=typical,
            day=day,
        )
        error = share >= settings.stray_share and rows >= FEWEST_RECORDS
        yield finding(check, table, year, subject, message, share, 0, is_error=error)


def copied_rows(
    check: str, table: str, subject: Subject, records: pl.DataFrame, alike: str
) -> Iterator[Diagnostic]:
    """Find rows that repeat another in every column, far more often than chance would give.

    `records` has a `year`, a `catch` and any other columns, which `alike` describes. Chance is
    measured by shuffling each year's catches. Empty tows are often alike, and so do not count.
    """
    caught = records.filter(pl.col("catch") > 0)
    rest = caught.select("year", "catch", rest=caught.drop("catch").hash_rows())
    shuffled = pl.col("catch").shuffle(seed=0).over("year")
    copies, rows = pl.col("copies"), pl.col("rows")
    years = (
        rest.with_columns(
            copies=~pl.struct("rest", "catch").is_first_distinct(),
            chance=~pl.struct("rest", shuffled).is_first_distinct(),
        )
        .group_by("year")
        .agg(pl.sum("copies", "chance"), rows=pl.len())
        .filter(rows - copies >= FEWEST_DISTINCT)
    )
    least = pl.max_horizontal(LEAST_SHARE * rows, TIMES_CHANCE * pl.col("chance"), FEWEST_COPIES)
    copied = years.filter(copies >= least).sort("year")
    if copied.height <= SHARE_OF_YEARS * years.height:
        return
    if copied.height == years.height:
        copied = copied.select(pl.sum("copies", "rows"), year=None)
    for year, count, total in copied.select("year", "copies", "rows").iter_rows():
        message = phrase(
            "{count:,} of the {total:,} rows with a catch are exact copies of another in {alike}. "
            "Were they loaded twice, or repeated by a join? Drop the copies.",
            count=count,
            total=total,
            alike=alike,
        )
        yield finding(check, table, year, subject, message, count / total, 0)


def logbook_contradictions(tables: Tables, config: Config) -> Iterator[Diagnostic]:
    """Check the drags' Divisions, vessels and efforts against their positions and dates."""
    days, settings = _trip_days(tables, config), config.screening
    yield from _misplaced_days(days, settings)
    yield from _vessels_in_two_places(days, settings)
    efforts = tables["drags"].select(year=pl.col("drag_date").dt.year(), value="effort_min")
    yield from past_midnight("overnight_effort", "drags", FLEET, efforts, MINUTES_PER_DAY, settings)
