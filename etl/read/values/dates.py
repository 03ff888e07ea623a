"""Dates and years from text and serial numbers. One that can be read in two ways is refused."""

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

_ENGLISH = "january february march april may june july august september october november december"
_MONTHS = {
    name[:length]: number
    for number, name in enumerate(_ENGLISH.split(), start=1)
    for length in (3, 4, None)
} | {"mrt": 3, "mei": 5, "okt": 10, "des": 12}  # Afrikaans Windows
_TIME = re.compile(r"(?:[ T:]|, )\s*\d{1,2}:\d{2}(:\d{2}([.,]\d+)?)?\s*([AP]M)?$", re.IGNORECASE)
_ZONED = re.compile(r"(\d{4}-\d\d-\d\d[ T][\d:.]+)\s*(Z|UTC|[+-]\d\d(?::?\d\d)?)")
_THREE = re.compile(r"(\d{1,4})\s*[-/. ]\s*(\d{1,2})\s*[-/. ]\s*(\d{1,4})")
_DAY_MONTH = re.compile(r"(\d{1,4})(?:st|nd|rd|th)?[-/. ]*([a-z]{3,9})[-/., ]*(\d{1,4})")
_MONTH_DAY = re.compile(r"([a-z]{3,9})[. ]+(\d{1,2})(?:st|nd|rd|th)?[, ]+(\d{4})")
_SEASON = re.compile(r"(\d{4}) ?[-/–_] ?(\d{1,4})")
_MONTH_YEAR = re.compile(r"(\d\d?[-/]|[a-z]{3,9}[-/. ]*)(\d{4})")


class _Refused(ValueError):
    """Its text says why."""


def _date(year: str, month: int | str, day: str) -> date:
    if len(year) == 2:
        # Few logbooks are older than the 1950s.
        year = ("19" if int(year) >= 50 else "20") + year
    return date(int(year), int(month), int(day))


def _numeric(first: str, second: str, third: str, order: str | None) -> date:
    if len(first) == 4 or (order == "ymd" and len(third) <= 2):
        return _date(first, second, third)
    if order is None and (len(third) <= 2 or int(first) != int(second)):
        raise _Refused("the order of day, month and year is ambiguous; set reading.date_order")
    return _date(third, first, second) if order == "mdy" else _date(third, second, first)


def _serial(number: float, settings: Reading) -> date:
    day = (settings.serial_origin or EXCEL_ORIGIN) + timedelta(days=int(number // 1))
    if settings.serial_origin is None and day.year < FIRST_EXCEL_YEAR:
        raise _Refused("a day number that is too small for Excel's; set reading.serial_origin")
    return day


def _one(text: str, order: str | None, settings: Reading) -> date:
    if zoned := _ZONED.fullmatch(text):
        moment = datetime.fromisoformat(zoned[1] + zoned[2].replace("UTC", "Z"))
        return moment.astimezone(ZoneInfo(settings.time_zone)).date()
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
    """The order that the column's dates show by a day above 12, if they all agree."""
    shown = set()
    for text in texts:
        parts = _THREE.fullmatch(_TIME.sub("", text).strip())
        if parts and len(parts[3]) == 4:
            first, second = int(parts[1]), int(parts[2])
            if 12 < max(first, second) <= 31 and min(first, second) <= 12:
                shown.add("dmy" if first > 12 else "mdy")
    return shown.pop() if len(shown) == 1 else None


def _half_swapped(texts: Sequence[str | None], dates: Sequence[date | None]) -> bool:
    """Whether it looks as if Excel read the dates that it could, in the wrong order."""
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
    if whole := re.fullmatch(r"(\d{4}|\d[\s,.'’]\d{3})([.,]0+)?", text):
        return int(re.sub(r"\D", "", whole[1]))
    if re.fullmatch(r"[\d.,]*", text) and not _THREE.fullmatch(text):
        # 20190 and 20190314 could be dates, but are as likely slips, and 2018.25 is a quarter.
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
    if parts and len(parts[3]) == 4:
        # The order of day and month makes no difference to the year.
        return _one(text, "mdy" if int(parts[1]) <= 12 else "dmy", settings).year
    return _one(text, settings.date_order, settings).year


def _each(
    texts: Sequence[str | None], read: Callable[[str], Value], otherwise: str
) -> tuple[list[Value | None], list[str | None]]:
    """Each text's value, and why not where it has none."""
    values, reasons = [], []
    for text in texts:
        value = why = None
        try:
            if text is not None and len(text) > _LONGEST:
                raise ValueError(text)
            value = None if text is None else read(text)
        except _Refused as doubt:
            why = str(doubt)
        except (ValueError, KeyError, OverflowError):
            why = otherwise
        values.append(value)
        reasons.append(why)
    return values, reasons


def read_dates(
    texts: Sequence[str | None], settings: Reading
) -> tuple[list[date | None], list[str | None]]:
    order = settings.date_order or _order_shown([t for t in texts if t and len(t) <= _LONGEST])

    def read(text: str) -> date:
        if (day := _one(text, order, settings)).year not in DATE_YEARS:
            raise _Refused(f"not a date from {DATE_YEARS[0]} to {DATE_YEARS[-1]}")
        return day

    dates, reasons = _each(texts, read, "not a date")
    if settings.date_order is None and _half_swapped(texts, dates):
        why = (
            "the days up to the 12th are dates and the later ones text, so a spreadsheet may have "
            "swapped their day and month. If it did not, set reading.date_order"
        )
        return [None] * len(texts), [text and why for text in texts]
    return dates, reasons


def read_years(
    texts: Sequence[str | None], settings: Reading
) -> tuple[list[int | None], list[str | None]]:
    """Each value as a year: its own, a date's, or the first of a season."""

    def read(text: str) -> int:
        if (year := _year(text, settings)) not in YEARS:
            raise ValueError(text)
        return year

    cause = f"not a year from {YEARS[0]} to {YEARS[-1]}, a date, or a season such as 2018/19"
    return _each(texts, read, cause)
