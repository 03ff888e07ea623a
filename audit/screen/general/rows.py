"""Tests of the rows of any table of tows, for copies and for durations that passed midnight."""

from collections.abc import Iterator

import polars as pl

from ....schemas.diagnostics import Diagnostic, Subject, finding, guidance, phrase
from ....schemas.settings.screening import Screening

MINUTES_PER_DAY = 1440
# Fewer records than this are slips of the pen, however small their year is.
FEWEST_RECORDS = 20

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
            "({share:.1%}).{ask}",
            ask=guidance(
                "Did the tow pass midnight, and was its start time subtracted from its end time "
                "without the dates? If so, add {day:g} to it.",
                day=day,
            ),
            rows=rows,
            noun="row" if rows == 1 else "rows",
            share=share,
            typical=typical,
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
            "{count:,} of the {total:,} rows with a catch are exact copies of another in "
            "{alike}.{ask}",
            ask=guidance("Were they loaded twice, or repeated by a join? Drop the copies."),
            count=count,
            total=total,
            alike=alike,
        )
        yield finding(check, table, year, subject, message, count / total, 0)
