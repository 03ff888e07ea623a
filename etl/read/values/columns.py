"""One source column, of whatever type, read as the type that the dictionary declares."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import polars as pl

from ....schemas.layouts.table import YEARS
from ....schemas.models import DTYPES, NUMERIC_KINDS
from ....schemas.settings.reading import Reading
from .dates import DATE_YEARS, read_dates, read_years
from .numbers import SPACES, as_typed, marks_shown, read_numbers, sure_numbers

_BLANKS = " \t\r\n\xa0\u202f\u200b\ufeff"
_FLAGS = dict.fromkeys(("true", "t", "yes", "y", "1", "-1", "waar", "ja"), True)
_FLAGS |= dict.fromkeys(("false", "f", "no", "n", "0", "onwaar", "vals", "nee"), False)
# What a float adds to a whole number. 1,000 is a thousand.
_NO_DECIMALS = r"\.0+|,0{1,2}|,0{4,}"
# Above this a float no longer holds every whole number.
_EXACT = 2.0**53


class Parsed(NamedTuple):
    """A column's values, and for each one that could not be read, why. None if all were read."""

    values: pl.Series
    why: pl.Series | None = None


@dataclass(frozen=True)
class Context:
    """What a column cannot show by itself."""

    settings: Reading
    decimal_marks: set[str] = field(default_factory=set)
    stored_numbers: bool = False
    codes: Mapping[str, str] = field(default_factory=dict)


def as_text(column: pl.Series) -> pl.Series:
    """Any column as text, with no ".0" on a whole number that was stored as a float."""
    if column.dtype.is_decimal():
        return column.cast(pl.String).str.replace(r"\.0+$", "")
    if column.dtype.is_float():
        return column.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    return column.cast(pl.String)


def _missing_numbers(settings: Reading) -> list[float]:
    words = pl.Series(settings.missing, dtype=pl.String)
    numbers = words.cast(pl.Float64, strict=False).fill_null(sure_numbers(words))
    return numbers.drop_nulls().drop_nans().to_list()


def _without(values: pl.Series, missing: list[float]) -> pl.Series:
    if not missing:
        return values
    return pl.select(pl.when(~values.cast(pl.Float64).is_in(missing)).then(values)).to_series()


def trimmed(text: pl.Series, settings: Reading) -> pl.Series:
    """Text without stray spaces, and empty where it stands for a missing value."""
    text = text.str.strip_chars(_BLANKS)
    missing = text.str.to_lowercase().is_in(["", *(word.lower() for word in settings.missing)])
    if numbers := _missing_numbers(settings):
        missing |= sure_numbers(text).is_in(numbers).fill_null(False)
    return pl.select(pl.when(~missing).then(text)).to_series()


def folded(text: pl.Series) -> pl.Series:
    """A code without what spreadsheets and typists change: case, spaces, and padding zeros."""
    text = text.str.strip_chars(_BLANKS).str.normalize("NFKC").str.to_lowercase()
    text = text.str.replace_all(r"\s+", " ")
    return text.str.replace(rf"^0*(\d+)({_NO_DECIMALS})?$", "${1}")


def decimal_marks(column: pl.Series, settings: Reading) -> set[str]:
    if column.dtype != pl.String:
        return set()
    return marks_shown(trimmed(column.unique(), settings))


def plain_numbers(column: pl.Series) -> pl.Series | None:
    """The column as floats if it needs no interpreting, which is the fast path."""
    if column.dtype == pl.Float32 or column.dtype.is_decimal():
        # Through text, so that a stored 1.6 is not read as 1.600000023841858.
        return column.cast(pl.String).cast(pl.Float64)
    if column.dtype.is_numeric() or column.dtype == pl.Null:
        return column.cast(pl.Float64)
    if column.dtype == pl.String:
        numbers = column.cast(pl.Float64, strict=False)
        if numbers.null_count() == column.null_count():
            return numbers
    return None


def plain_integers(column: pl.Series, *, exact_text: bool) -> pl.Series | None:
    if column.dtype.is_float():
        whole = ((column == column.floor()) & (column.abs() < _EXACT)).all()
        return column.cast(pl.Int64) if whole else None
    if not (column.dtype.is_integer() or column.dtype in (pl.String, pl.Null)):
        return None
    integers = column.cast(pl.Int64, strict=False)
    if integers.null_count() != column.null_count():
        return None
    if exact_text and column.dtype == pl.String:
        padded = column.str.starts_with("0") & (column.str.len_bytes() > 1)
        return None if (padded | column.str.starts_with("+")).any() else integers
    return integers


def _refuse(parsed: Parsed, bad: pl.Series, cause: str) -> Parsed:
    bad = bad.fill_null(False)
    earlier = pl.lit(None, pl.String) if parsed.why is None else pl.lit(parsed.why)
    result = pl.select(
        values=pl.when(~bad).then(parsed.values),
        why=pl.when(bad).then(pl.lit(cause)).otherwise(earlier),
    )
    return Parsed(result["values"], result["why"])


def _ids(text: pl.Series) -> pl.Series:
    """Integers if every id is one, however R or Excel wrote it. Otherwise the text as it is."""
    whole = text.str.replace(rf"^(-?\d+)({_NO_DECIMALS})$", "${1}")
    grouped = whole.str.contains(rf"^-?\d{{1,3}}(({SPACES}|,)\d{{3}})+$")
    whole = whole.str.replace_all(rf"{SPACES}|,", "").zip_with(grouped, whole)
    expanded = as_text(whole.cast(pl.Float64, strict=False))
    whole = expanded.zip_with(whole.str.contains(r"^\d(\.\d+)?e\+\d\d$"), whole)
    integers = plain_integers(whole, exact_text=True)
    return text if integers is None else integers


def _from_text(text: pl.Series, kind: str, context: Context) -> Parsed:
    if kind in (*NUMERIC_KINDS, "whole"):
        shown = marks_shown(text) - ({"."} if context.stored_numbers else set())
        number, why = read_numbers(
            text, shown or context.decimal_marks, context.settings.decimal_mark
        )
        number = _without(number, _missing_numbers(context.settings))
        parsed = Parsed(number, why)
        if kind != "whole":
            return parsed
        broken = (number != number.floor()) | ~(number.abs() < _EXACT)
        values, why = _refuse(parsed, broken, "not a whole number")
        return Parsed(values.cast(pl.Int64), why)
    if kind == "date":
        dates, reasons = read_dates(text.to_list(), context.settings)
        return Parsed(pl.Series(dates, dtype=pl.Date), pl.Series(reasons, dtype=pl.String))
    if kind == "year":
        years, reasons = read_years(text.to_list(), context.settings)
        return Parsed(pl.Series(years, dtype=pl.Int64), pl.Series(reasons, dtype=pl.String))
    if kind == "flag":
        flags = folded(text).replace_strict(_FLAGS, default=None, return_dtype=pl.Boolean)
        return _refuse(Parsed(flags), flags.is_null() & text.is_not_null(), "not true or false")
    if kind == "division":
        number = text.str.replace(r"^0*(\d+)[.,](\d+?)0*$", "${1}.${2}").str.strip_suffix(".0")
        dated = text.str.contains(r"^\d{4}-\d\d-\d\d|^\d\d?[-/ ][A-Za-z]{3}")
        return _refuse(Parsed(number), dated, "a date, which a spreadsheet made of the Division")
    if kind == "label":
        return Parsed(text.str.normalize("NFKC").str.to_lowercase())
    return Parsed(_ids(text) if kind == "id" else text)


def _fast(column: pl.Series, kind: str, context: Context) -> pl.Series | None:
    if column.dtype == pl.Null:
        return column.cast(DTYPES[kind]) if kind in DTYPES else None
    commas = "," in (context.settings.decimal_mark or context.decimal_marks)
    if kind in NUMERIC_KINDS and not (commas and column.dtype == pl.String):
        return plain_numbers(column)
    if kind in ("id", "whole"):
        return plain_integers(column, exact_text=kind == "id")
    if kind == "year" and (years := plain_integers(column, exact_text=False)) is not None:
        return years if years.is_between(YEARS[0], YEARS[-1]).all() else None
    if kind == "date" and isinstance(column.dtype, pl.Datetime | pl.Date):
        if isinstance(column.dtype, pl.Datetime) and column.dtype.time_zone:
            column = column.dt.convert_time_zone(context.settings.time_zone)
        days = column.cast(pl.Date) if column.dtype == pl.Date else column.dt.date()
        ends = pl.Series([days.min(), days.max()], dtype=pl.Date).dt.year()
        return days if ends.is_between(DATE_YEARS[0], DATE_YEARS[-1]).all() else None
    return None


def read_column(column: pl.Series, kind: str, context: Context) -> Parsed:
    if not context.codes and (values := _fast(column, kind, context)) is not None:
        if values.dtype.is_numeric():
            return Parsed(_without(values, _missing_numbers(context.settings)))
        if not any(word[-1:].isdigit() for word in context.settings.missing):
            return Parsed(values)
    if column.dtype.is_numeric():
        # A stored number has no thousands mark, whatever the text columns beside it have.
        context = replace(
            context, settings=context.settings.model_copy(update={"decimal_mark": "."})
        )
    # Each distinct value is read once.
    text = as_text(column)
    distinct = text.unique().drop_nulls()
    rows = text.cast(pl.Enum(distinct)).to_physical()
    if kind in ("id", "code", "division", "label"):
        distinct = as_typed(distinct)
    words = trimmed(distinct, context.settings)
    if context.codes:
        theirs = folded(pl.Series(list(context.codes), dtype=pl.String))
        codes = dict(zip(theirs, context.codes.values(), strict=True))
        words = folded(distinct).replace_strict(codes, default=words, return_dtype=pl.String)
    values, why = _from_text(words, kind, context)
    if kind in ("code", "division", "label"):
        values = values.cast(pl.Enum(values.unique().drop_nulls().sort()))
    unread = why is not None and why.is_not_null().any()
    return Parsed(values.gather(rows), why.gather(rows) if why is not None and unread else None)
