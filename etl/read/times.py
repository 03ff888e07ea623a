"""Reads a column of dates with times, in any spelling that a column of dates may have."""

import re
from datetime import datetime, time, timedelta

import polars as pl

from ...schemas.settings.reading import Reading
from .values.columns import Parsed
from .values.dates import read_dates, time_of_day

_CLOCK = r"(?i)(?:[ T:]|, )\s*(?:(?:[01]?\d|2[0-3]):[0-5]\d|24:00)(?::[\d.,]+)?\s*(?:[AP]M)?$"
_ANY_CLOCK = r"(?i)[ T:]\d\d?:\d\d(?::[\d.,]+)?\s*(?:[AP]M)?$"
_DAY_NUMBER = r"^(\d{5})([.,]\d+)$"


def _distinct(texts: pl.Series) -> list[str]:
    return texts.unique().drop_nulls().to_list()


def read_times(column: pl.Series, settings: Reading) -> Parsed:
    """Read timestamps or their text as local times. A date alone is at midnight.

    Nearly every value is distinct, but their days and their times of day are few, so those are
    read apart.
    """
    if isinstance(column.dtype, pl.Datetime):
        return Parsed(column)
    text = column.cast(pl.String)
    iso = text.str.to_datetime("%Y-%m-%d %H:%M:%S%.f", time_unit="us", strict=False)
    if iso.null_count() == text.null_count():
        return Parsed(iso)
    days = text.str.replace(_CLOCK, "").str.replace(_DAY_NUMBER, "${1}")
    clocks = text.str.extract(_CLOCK, 0)
    fraction = text.str.extract(_DAY_NUMBER, 2).str.replace(",", ".").cast(pl.Float64)
    starts, causes = {}, {}
    written = _distinct(days)
    for each, day, cause in zip(written, *read_dates(written, settings), strict=True):
        # A time is still attached to its date only if it is impossible, or has a zone.
        if re.search(_ANY_CLOCK, each):
            causes[each] = "not a time of day"
        elif day:
            starts[each] = datetime.combine(day, time()) + time_of_day(each, settings)
        else:
            causes[each] = cause
    offsets = {each: time_of_day(each, settings) for each in _distinct(clocks)}
    values = (
        days.replace_strict(starts, default=None, return_dtype=pl.Datetime("us"))
        + clocks.replace_strict(offsets, default=timedelta(), return_dtype=pl.Duration("us"))
        + ((fraction.fill_null(0) * 86_400).round() * 1e6).cast(pl.Int64).cast(pl.Duration("us"))
    )
    return Parsed(values, days.replace_strict(causes, default=None, return_dtype=pl.String))
