"""Reads one source column, of whatever type, as the kind that the column dictionary declares."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import polars as pl

from ....schemas.layouts.table import YEARS
from ....schemas.missing_codes import is_missing_code
from ....schemas.models import DTYPES, NUMERIC_KINDS
from ....schemas.record_ids import runs
from ....schemas.settings.reading import Reading
from .dates import DATE_YEARS, read_dates, read_years
from .numbers import (
    SPACES,
    as_typed,
    marks_shown,
    read_numbers,
    unambiguous_numbers,
    unambiguous_text,
)

_BLANKS = " \t\r\n\xa0\u202f\u200b\ufeff"
_FLAGS = dict.fromkeys(("true", "t", "yes", "y", "1", "-1", "waar", "ja"), True)
_FLAGS |= dict.fromkeys(("false", "f", "no", "n", "0", "onwaar", "vals", "nee"), False)
# What a float adds to a whole number. 1,000 is a thousand.
_NO_DECIMALS = r"\.0+|,0{1,2}|,0{4,}"
# Above this a float no longer holds every whole number.
_EXACT = 2.0**53


class Parsed(NamedTuple):
    """A column's values, and in `why` the cause for each that could not be read.

    `why` is null for a value that was read, and may be None if all were.
    """

    values: pl.Series
    why: pl.Series | None = None


class DistinctValues(NamedTuple):
    """A column's distinct values, which are each read once, and the rows that hold them."""

    # These three have one item for each distinct value, or for each run of one id.
    source: pl.Series
    mapped: pl.Series
    parsed: Parsed
    # For each row, the position of its value among those, or null for an empty cell.
    positions: pl.Series

    def for_each_row(self) -> Parsed:
        values, why = self.parsed
        if why is None or why.is_null().all():
            return Parsed(values.gather(self.positions))
        return Parsed(values.gather(self.positions), why.gather(self.positions))


@dataclass(frozen=True)
class Context:
    """What is needed to read a column besides its own values.

    `decimal_marks` are those that the table's other columns show, `stored_numbers` says that its
    text includes numbers which were stored as such, and `codes` is the config's mapping of values.
    """

    settings: Reading
    decimal_marks: set[str] = field(default_factory=set)
    stored_numbers: bool = False
    codes: Mapping[str, str] = field(default_factory=dict)


def as_text(column: pl.Series) -> pl.Series:
    """Convert any column to text, with no ".0" on a whole number that was stored as a float."""
    if column.dtype.is_decimal():
        return column.cast(pl.String).str.replace(r"\.0+$", "")
    if column.dtype.is_float():
        return column.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    return column.cast(pl.String)


def is_readable(column: pl.Series) -> bool:
    """Tell whether a column's type can be converted to text, numbers or dates."""
    return not (column.dtype.is_nested() or column.dtype in (pl.Binary, pl.Object, pl.Duration))


def concatenated(parts: Sequence[pl.Series]) -> pl.Series:
    """Concatenate the parts of one column, as text if their types differ."""
    types = {part.dtype for part in parts} - {pl.Null}
    if len(types) <= 1:
        return pl.concat([part.cast(next(iter(types), pl.Null)) for part in parts])
    if not all(map(is_readable, parts)):
        # The column is refused if it is wanted.
        return pl.repeat(None, sum(map(len, parts)), dtype=pl.Binary, eager=True)
    return pl.concat(
        [unambiguous_text(as_text(p)) if p.dtype.is_numeric() else as_text(p) for p in parts]
    )


def _missing_numbers(settings: Reading) -> list[float]:
    """Return the missing-value codes that are numbers."""
    words = pl.Series(settings.missing, dtype=pl.String)
    numbers = words.cast(pl.Float64, strict=False).fill_null(unambiguous_numbers(words))
    return numbers.drop_nulls().drop_nans().to_list()


def _without_missing(values: pl.Series, missing: list[float]) -> pl.Series:
    if not missing:
        return values
    return pl.select(pl.when(~is_missing_code(pl.lit(values), missing)).then(values)).to_series()


def trimmed(text: pl.Series, settings: Reading) -> pl.Series:
    """Strip stray spaces from text, and empty each value that stands for a missing one."""
    text = text.str.strip_chars(_BLANKS)
    missing = text.str.to_lowercase().is_in(["", *(word.lower() for word in settings.missing)])
    if numbers := _missing_numbers(settings):
        is_code = is_missing_code(pl.lit(unambiguous_numbers(text)), numbers)
        missing |= pl.select(is_code).to_series().fill_null(False)
    return pl.select(pl.when(~missing).then(text)).to_series()


def folded(text: pl.Series) -> pl.Series:
    """Reduce codes to a form for matching, without letter case, extra spaces or padding zeros."""
    text = text.str.strip_chars(_BLANKS).str.normalize("NFKC").str.to_lowercase()
    text = text.str.replace_all(r"\s+", " ")
    return text.str.replace(rf"^0*(\d+)({_NO_DECIMALS})?$", "${1}")


def plain_numbers(column: pl.Series) -> pl.Series | None:
    """Cast a column to floats, or return None if any value needs interpreting."""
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
    """Cast a column to integers, or return None if that would lose anything.

    With `exact_text`, the leading zeros of 007 count as a loss.
    """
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


def _marked_unreadable(parsed: Parsed, bad: pl.Series, cause: str) -> Parsed:
    """Empty the values that `bad` picks, and give the cause for each."""
    bad = bad.fill_null(False)
    result = pl.select(
        values=pl.when(~bad).then(parsed.values),
        why=pl.when(bad).then(pl.lit(cause)).otherwise(pl.lit(parsed.why, pl.String)),
    )
    return Parsed(result["values"], result["why"])


def whole_numbers(numbers: Parsed) -> Parsed:
    """Convert floats to integers, and mark any that has a fraction as unreadable."""
    broken = (numbers.values != numbers.values.floor()) | ~(numbers.values.abs() < _EXACT)
    values, why = _marked_unreadable(numbers, broken, "not a whole number")
    return Parsed(values.cast(pl.Int64), why)


def _ids(text: pl.Series) -> pl.Series:
    """Return integers if every id is one, however R or Excel wrote it, and otherwise the text."""
    # Most text ids show at once that they are no numbers.
    if text.head(100).str.contains("[A-Za-df-z/:]").any():
        return text
    whole = text.str.replace(rf"^(-?\d+)({_NO_DECIMALS})$", "${1}")
    grouped = whole.str.contains(rf"^-?\d{{1,3}}(({SPACES}|,)\d{{3}})+$")
    whole = whole.str.replace_all(rf"{SPACES}|,", "").zip_with(grouped, whole)
    expanded = as_text(whole.cast(pl.Float64, strict=False))
    whole = expanded.zip_with(whole.str.contains(r"^\d(\.\d+)?e\+\d\d$"), whole)
    integers = plain_integers(whole, exact_text=True)
    return text if integers is None else integers


def _from_text(text: pl.Series, kind: str, context: Context) -> Parsed:
    """Read trimmed text as a kind of value."""
    if kind in (*NUMERIC_KINDS, "whole"):
        shown = marks_shown(text) - ({"."} if context.stored_numbers else set())
        number, why = read_numbers(
            text, shown or context.decimal_marks, context.settings.decimal_mark
        )
        parsed = Parsed(_without_missing(number, _missing_numbers(context.settings)), why)
        return whole_numbers(parsed) if kind == "whole" else parsed
    if kind == "date":
        dates, reasons = read_dates(text.to_list(), context.settings)
        return Parsed(pl.Series(dates, dtype=pl.Date), pl.Series(reasons, dtype=pl.String))
    if kind == "year":
        years, reasons = read_years(text.to_list(), context.settings)
        return Parsed(pl.Series(years, dtype=pl.Int64), pl.Series(reasons, dtype=pl.String))
    if kind == "flag":
        flags = folded(text).replace_strict(_FLAGS, default=None, return_dtype=pl.Boolean)
        unknown = flags.is_null() & text.is_not_null()
        return _marked_unreadable(Parsed(flags), unknown, "not true or false")
    if kind == "division":
        number = text.str.replace(r"^0*(\d+)[.,](\d+?)0*$", "${1}.${2}").str.strip_suffix(".0")
        dated = text.str.contains(r"^\d{4}-\d\d-\d\d|^\d\d?[-/ ][A-Za-z]{3}")
        cause = "a date, which a spreadsheet made of the Division"
        return _marked_unreadable(Parsed(number), dated, cause)
    if kind == "label":
        return Parsed(text.str.normalize("NFKC").str.to_lowercase())
    return Parsed(_ids(text) if kind == "id" else text)


def _read_directly(column: pl.Series, kind: str, context: Context) -> pl.Series | None:
    """Cast a column that needs no interpreting, which is fast, or else return None."""
    if column.dtype == pl.Null:
        return column.cast(DTYPES[kind]) if kind in DTYPES else None
    commas = "," in (context.settings.decimal_mark or context.decimal_marks)
    if kind in NUMERIC_KINDS and not (commas and column.dtype == pl.String):
        return plain_numbers(column)
    if kind in ("id", "whole"):
        return plain_integers(column, exact_text=kind == "id")
    if kind == "year" and (years := plain_integers(column, exact_text=False)) is not None:
        return years if years.is_between(YEARS[0], YEARS[-1]).all() else None
    if kind == "time" and isinstance(column.dtype, pl.Datetime):
        if column.dtype.time_zone:
            column = column.dt.convert_time_zone(context.settings.time_zone)
        return column.dt.replace_time_zone(None).dt.cast_time_unit("us")
    if kind == "time":
        # Text stays text until the times prove to be needed, as it may hold anything.
        return trimmed(as_text(column), context.settings)
    if kind == "date" and isinstance(column.dtype, pl.Datetime | pl.Date):
        if isinstance(column.dtype, pl.Datetime) and column.dtype.time_zone:
            column = column.dt.convert_time_zone(context.settings.time_zone)
        days = column.cast(pl.Date) if column.dtype == pl.Date else column.dt.date()
        ends = pl.Series([days.min(), days.max()], dtype=pl.Date).dt.year()
        return days if ends.is_between(DATE_YEARS[0], DATE_YEARS[-1]).all() else None
    return None


def _meanings(source: pl.Series, codes: Mapping[str, str]) -> pl.Series:
    """Look up each value in the config's codes, and return null for one that is not there.

    Letter case and padding are ignored, unless the config tells codes apart by them.
    """
    forms = folded(pl.Series(list(codes), dtype=pl.String))
    by_form = pl.DataFrame({"form": forms, "meaning": list(codes.values())})
    by_form = by_form.unique().unique("form", keep="none")
    loose = folded(source).replace_strict(*by_form, default=None, return_dtype=pl.String)
    return source.str.strip_chars(_BLANKS).replace_strict(dict(codes), default=loose)


def read_distinct(column: pl.Series, kind: str, context: Context) -> DistinctValues:
    """Read each distinct value of a column from its text, after the config's mapping of codes."""
    if column.dtype.is_numeric():
        # A stored number has no thousands mark, whatever the text columns beside it have.
        settings = context.settings.model_copy(update={"decimal_mark": "."})
        context = replace(context, settings=settings)
    if kind == "id":
        source, positions = runs(column)
        source = as_text(source)
    else:
        text = as_text(column)
        source = text.unique().drop_nulls()
        positions = text.cast(pl.Enum(source)).to_physical()
    if kind in ("id", "code", "division", "label"):
        source = as_typed(source)
    words = trimmed(source, context.settings)
    mapped = pl.repeat(False, len(source), eager=True)
    if context.codes:
        meanings = _meanings(source, context.codes)
        mapped, words = meanings.is_not_null(), meanings.fill_null(words)
    values, why = _from_text(words, kind, context)
    if kind in ("code", "division", "label"):
        values = values.cast(pl.Enum(values.unique().drop_nulls().sort()))
    return DistinctValues(source, mapped, Parsed(values, why), positions)


def read_column(column: pl.Series, kind: str, context: Context) -> Parsed:
    """Read a source column of any type as one of the column dictionary's kinds."""
    if not context.codes and (values := _read_directly(column, kind, context)) is not None:
        if values.dtype.is_numeric():
            return Parsed(_without_missing(values, _missing_numbers(context.settings)))
        # A code such as 1900-01-01 or -9 has to be compared with the dates' text.
        if not any(word[-1:].isdigit() for word in context.settings.missing):
            return Parsed(values)
    return read_distinct(column, kind, context).for_each_row()
