"""Reads dates and years from text and serial numbers, and refuses any that is ambiguous.

A general parser such as dateutil guesses the order of day and month value by value, which is the
mistake that this module exists to prevent.
"""

import re
from collections.abc import Callable, Sequence
from datetime import date, datetime, timedelta
from typing import TypeVar
from zoneinfo import ZoneInfo

from ....schemas.layouts.table import YEARS
from ....schemas.settings.reading import Reading

EXCEL_ORIGIN = date(1899, 12, 30)
# Read as Excel's, the day numbers of SAS and R all fall before this, so they are not mistaken.
FIRST_EXCEL_YEAR = 1970
DATE_YEARS = range(1900, 2101)
# Longer text is no date, and would take the patterns long to refuse.
_LONGEST = 60
Value = TypeVar("Value")

AMBIGUOUS_ORDER = "the order of day, month and year is ambiguous; set reading.date_order"
CONTRARY_ORDER = "the order of day, month and year contradicts reading.date_order"
UNKNOWN_ORIGIN = "a day number that is too small for Excel's; set reading.serial_origin"
HALF_CONVERTED = (
    "the days up to the 12th are dates and the later ones text, so a spreadsheet may have "
    "swapped their day and month. If it did not, set reading.date_order"
)
_NOT_A_YEAR = f"not a year from {YEARS[0]} to {YEARS[-1]}, a date, or a season such as 2018/19"
# The causes for which a value is probably a date, though the settings do not say which.
UNSETTLED_DATES = (AMBIGUOUS_ORDER, CONTRARY_ORDER, UNKNOWN_ORIGIN, HALF_CONVERTED)

_ENGLISH = "january february march april may june july august september october november december"
_MONTHS = {
    name[:length]: number
    for number, name in enumerate(_ENGLISH.split(), start=1)
    for length in (3, 4, None)
} | {"mrt": 3, "mei": 5, "okt": 10, "des": 12}  # Afrikaans Windows
_TIME = re.compile(r"(?i)(?:[ T:]|, )\s*(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*([AP]M)?$")
_ZONED = re.compile(r"(\d{4}-\d\d-\d\d[ T][\d:.]+)\s*(Z|UTC|[+-]\d\d(?::?\d\d)?)")
_THREE = re.compile(r"(\d{1,4})\s*[-/. ]\s*(\d{1,2})\s*[-/. ]\s*(\d{1,4})")
_DAY_MONTH = re.compile(r"(\d{1,4})(?:st|nd|rd|th)?[-/. ]*([a-z]{3,9})[-/., ]*(\d{1,4})")
_MONTH_DAY = re.compile(r"([a-z]{3,9})[. ]+(\d{1,2})(?:st|nd|rd|th)?[, ]+(\d{4})")
_SEASON = re.compile(r"(\d{4}) ?[-/–_] ?(\d{1,4})")
_MONTH_YEAR = re.compile(r"(\d\d?[-/]|[a-z]{3,9}[-/. ]*)(\d{4})")


class _Refused(ValueError):
    """A value cannot be read for a particular cause, which is the exception's text."""


def _date(year: str, month: int | str, day: str) -> date:
    if len(year) == 2:
        # Few logbooks are older than the 1950s.
        year = ("19" if int(year) >= 50 else "20") + year
    return date(int(year), int(month), int(day))


def _numeric(first: str, second: str, third: str, order: str | None) -> date:
    """Read a date of three numbers. One that starts with a full year is the same in any order."""
    if len(first) == 4 or (order == "ymd" and len(third) <= 2):
        return _date(first, second, third)
    if order is None and (len(third) <= 2 or int(first) != int(second)):
        raise _Refused(AMBIGUOUS_ORDER)
    month, day = (first, second) if order == "mdy" else (second, first)
    if order == "ymd" or int(day) <= 12 < int(month) <= 31:
        raise _Refused(CONTRARY_ORDER)
    return _date(third, month, day)


def _serial(number: float, settings: Reading) -> date:
    """Read a day number, counted from Excel's origin unless the settings give another."""
    day = (settings.serial_origin or EXCEL_ORIGIN) + timedelta(days=int(number // 1))
    if settings.serial_origin is None and day.year < FIRST_EXCEL_YEAR:
        raise _Refused(UNKNOWN_ORIGIN)
    return day


def _local_time(text: str, settings: Reading) -> datetime | None:
    """Read a timestamp that has a zone, as clocks in `reading.time_zone` show it."""
    if not (zoned := _ZONED.fullmatch(text)):
        return None
    moment = datetime.fromisoformat(zoned[1] + zoned[2].replace("UTC", "Z"))
    return moment.astimezone(ZoneInfo(settings.time_zone)).replace(tzinfo=None)


def time_of_day(text: str, settings: Reading) -> timedelta:
    """Return the time since midnight in a readable date, which is 0 if it gives none."""
    if moment := _local_time(text, settings):
        text = moment.isoformat()
    if not (clock := _TIME.search(text)):
        return timedelta()
    hour, minute, second, half = clock.groups("0")
    hours = int(hour) if half == "0" else int(hour) % 12 + 12 * (half.upper() == "PM")
    return timedelta(hours=hours, minutes=int(minute), seconds=float(second.replace(",", ".")))


def _read_date(text: str, order: str | None, settings: Reading) -> date:
    """Read one date in any supported form, or raise ValueError, KeyError or OverflowError."""
    if moment := _local_time(text, settings):
        return moment.date()
    text = _TIME.sub("", text).strip().lower()
    if compact := re.fullmatch(r"(\d{4})(\d\d)(\d\d)(?:\.0+)?", text):
        return _date(*compact.groups())
    if re.fullmatch(r"\d{1,5}([.,]\d+)?", text):
        return _serial(float(text.replace(",", ".")), settings)
    if parts := _THREE.fullmatch(text):
        return _numeric(parts[1], parts[2], parts[3], order)
    if parts := _DAY_MONTH.fullmatch(text):
        year_first = len(parts[1]) == 4 or (order == "ymd" and len(parts[3]) <= 2)
        year, day = (parts[1], parts[3]) if year_first else (parts[3], parts[1])
        return _date(year, _MONTHS[parts[2]], day)
    if parts := _MONTH_DAY.fullmatch(text):
        return _date(parts[3], _MONTHS[parts[1]], parts[2])
    raise ValueError(text)


def _order_shown(texts: Sequence[str]) -> str | None:
    """Return the order that a column's days above 12 show, if they all agree."""
    shown = set()
    for text in texts:
        parts = _THREE.fullmatch(_TIME.sub("", text).strip())
        if parts and len(parts[3]) == 4:
            first, second = int(parts[1]), int(parts[2])
            if 12 < max(first, second) <= 31 and min(first, second) <= 12:
                shown.add("dmy" if first > 12 else "mdy")
    return shown.pop() if len(shown) == 1 else None


def _looks_half_converted(texts: Sequence[str | None], dates: Sequence[date | None]) -> bool:
    """Tell whether Excel seems to have converted only the dates that fit its own order.

    It then swaps the day and month of each date up to the 12th, and leaves the others as text.
    """
    days: dict[bool, list[int]] = {True: [], False: []}
    for text, day in zip(texts, dates, strict=True):
        if text and day:
            days[bool(re.match(r"\d\d?[-/.]\d\d?[-/.]", text))].append(day.day)
    left_as_text, converted = days[True], days[False]
    return bool(left_as_text and converted) and max(converted) <= 12 < min(left_as_text)


def is_date_number(number: int) -> bool:
    """Tell whether a whole number is probably a date: a serial day number, or yyyymmdd."""
    return bool(re.fullmatch(r"\d{5}|(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d", str(number)))


def _year(text: str, settings: Reading) -> int:
    """Read one year from a number, a season, a month or a date."""
    if whole := re.fullmatch(r"(\d{4}|\d[\s,.'’]\d{3})([.,]0+)?", text):
        return int(re.sub(r"\D", "", whole[1]))
    if re.fullmatch(r"\d{5}([.,]\d+)?", text):
        # 20190 could be a mistyped year, so a day number counts only if the user expects them.
        if settings.serial_origin is None:
            raise _Refused(
                f"{_NOT_A_YEAR}. If these are dates stored as day numbers, set "
                f"reading.serial_origin to their day 0, which is {EXCEL_ORIGIN} for Excel"
            )
        return _read_date(text, None, settings).year
    if re.fullmatch(r"[\d.,]*", text) and not _THREE.fullmatch(text):
        # 20190314 could be a date, but is as likely a slip, and 2018.25 is a quarter.
        raise ValueError(text)
    if parts := _SEASON.fullmatch(text):
        year, rest = int(parts[1]), parts[2]
        # 2011-12 is a season or a month, and in 2011 either way.
        if str(year + 1).endswith(rest) or (len(rest) <= 2 and 1 <= int(rest) <= 12):
            return year
        raise _Refused("a span of years that is not one season, such as 2018/19")
    if (parts := _MONTH_YEAR.fullmatch(text.lower())) is not None:
        month = parts[1].strip("-/. ")
        if month in _MONTHS or 1 <= int(month) <= 12:
            return int(parts[2])
    parts = _THREE.fullmatch(_TIME.sub("", text).strip())
    if parts and len(parts[3]) == 4 and settings.date_order is None:
        # The order of day and month makes no difference to the year.
        return _read_date(text, "mdy" if int(parts[1]) <= 12 else "dmy", settings).year
    return _read_date(text, settings.date_order, settings).year


def _read_each(
    texts: Sequence[str | None], read: Callable[[str], Value], otherwise: str
) -> tuple[list[Value | None], list[str | None]]:
    """Return each text's value, and the cause for each that cannot be read."""
    values, reasons = [], []
    for text in texts:
        value = why = None
        try:
            if text is not None and len(text) > _LONGEST:
                raise ValueError(text)
            value = None if text is None else read(text)
        except _Refused as refused:
            why = str(refused)
        except (ValueError, KeyError, OverflowError):
            why = otherwise
        values.append(value)
        reasons.append(why)
    return values, reasons


def read_dates(
    texts: Sequence[str | None], settings: Reading
) -> tuple[list[date | None], list[str | None]]:
    """Return each text as a date, and the cause for each that cannot be read."""
    order = settings.date_order or _order_shown([t for t in texts if t and len(t) <= _LONGEST])

    def read(text: str) -> date:
        if (day := _read_date(text, order, settings)).year not in DATE_YEARS:
            raise _Refused(f"not a date from {DATE_YEARS[0]} to {DATE_YEARS[-1]}")
        return day

    dates, reasons = _read_each(texts, read, "not a date")
    if settings.date_order is None and _looks_half_converted(texts, dates):
        return [None] * len(texts), [HALF_CONVERTED if text else None for text in texts]
    return dates, reasons


def read_years(
    texts: Sequence[str | None], settings: Reading
) -> tuple[list[int | None], list[str | None]]:
    """Return each text as a year, and the cause for each that cannot be read.

    A date gives its year, and a season such as 2018/19 gives its first.
    """

    def read(text: str) -> int:
        if (year := _year(text, settings)) not in YEARS:
            raise ValueError(text)
        return year

    return _read_each(texts, read, _NOT_A_YEAR)
