"""Gives types to the columns that a query reads, so that numbers and dates compare as such.

DuckDB's own reading of text would take 37E9 for a number, make one stratum of 1.1 and 1.10, guess
the order of day and month, and leave decimal commas as text. So values are read as in any table.
"""

import re
from collections.abc import Collection
from itertools import chain
from typing import Any

import polars as pl

from ....schemas.errors import Problem, refusal
from ..headers import MARKERS, plain_name
from ..parsing import number_context, without_empty_rows
from ..request import Request
from ..values.columns import (
    Context,
    Parsed,
    as_text,
    is_readable,
    plain_integers,
    read_column,
    trimmed,
)
from ..values.dates import UNSETTLED_DATES, time_of_day
from ..values.numbers import AMBIGUOUS_MARK, as_typed

_SAMPLE = 20
_PADDED = r"^0\d+$"
_TRAILING_ZERO = r"^\d+[.,]\d*[1-9]0+$"
# An ICES rectangle, such as 37E9, would pass for a number.
_BARE_EXPONENT = r"^\d+[eE]\d+$"
# A double holds no more digits than this.
_TOO_LONG = r"^-?\d{16,}$"
# The whole part of a number, or the hour of a time of day.
_LEADING_DIGITS = r"^(-?\d+)(?:[.,:]|$)"
# What a query may do with a column.
_ALIASED = r'COLUMN\s+(?:as\s+)?"?(\w+)'
_CAST = r"cast\s*\(\s*COLUMN|COLUMN\s*::"
_COMPUTED = (
    r"COLUMN\s*(?:[-+*/%>]|<(?!>)|between\b)"
    r"|(?:[-+*/%]|(?<!<)[<>]=?|\b(?:sum|avg|min|max|round|abs)\s*\()\s*COLUMN"
)
_BOUNDED = (
    r"COLUMN\s*(?:[<>]=?|(?:not\s+)?between)\s*'([^']*)'(?:\s+and\s+'([^']*)')?"
    r"|'([^']*)'\s*[<>]=?\s*COLUMN"
)
_STAYS_TEXT = (
    "So the column is text, in which 9 comes after 10. Correct its values, or cast it in the query "
    "to the type that you mean"
)


def _mentions(header: str, pattern: str, request: Request) -> list[Any]:
    """Find a pattern, in which COLUMN is the header, outside the query's comments and strings.

    A string that is only a number or a time is left in.
    """
    name = re.escape(plain_name(header)).replace("_", r"[\s_-]+")
    column = rf'(?<!\w)(?:\w+\.)?"?{name}"?(?!\w)'
    skipped = r"(?s)('[\d.,:]+')|'[^']*'|--[^\n]*|/\*.*?\*/"
    code = re.sub(skipped, lambda found: found[1] or "''", str(request.mapping.query))
    return re.findall(pattern.replace("COLUMN", column), code, re.IGNORECASE)


def _is_code(text: pl.Series, request: Request) -> bool:
    """Tell whether numbers would lose what the text says, as for 007, or 1.10 beside 1.1."""
    ours = map(request.our_column, [text.name, *_mentions(text.name, _ALIASED, request)])
    kinds = set(map(request.table.kind, filter(None, ours)))
    if kinds & {"id", "code", "label", "text"}:
        return text.str.contains(f"{_PADDED}|{_TRAILING_ZERO}|{_BARE_EXPONENT}").any()
    if kinds or text.str.contains("[.,]").any():
        return False
    # Minutes and months are often padded too.
    is_padded = text.str.contains(_PADDED).any() and not _mentions(text.name, _COMPUTED, request)
    return is_padded or text.str.contains(_BARE_EXPONENT).any()


def _numbers(values: pl.Series) -> pl.Series:
    """Return integers if all the numbers are whole, and otherwise floats as they were typed."""
    values = values.fill_nan(None)
    if (integers := plain_integers(values, exact_text=False)) is not None:
        return integers
    distinct = values.unique().drop_nulls()
    return values.replace(distinct, as_typed(distinct.cast(pl.String)).cast(pl.Float64))


def _timestamps(text: pl.Series, days: pl.Series, context: Context) -> pl.Series:
    """Add any times of day to the dates, as clocks in `reading.time_zone` show them."""
    times = {each: time_of_day(each, context.settings) for each in text.drop_nulls().unique()}
    if not any(times.values()):
        return days
    return days.cast(pl.Datetime("us")) + text.replace_strict(times, return_dtype=pl.Duration("us"))


def _needs_a_setting(parsed: Parsed) -> bool:
    """Tell whether the unreadable values would all be read with the right setting."""
    causes = (AMBIGUOUS_MARK, *UNSETTLED_DATES)
    return parsed.why is not None and parsed.why.drop_nulls().is_in(causes).all()


def _kind(text: pl.Series, context: Context) -> str | None:
    """Return "number" or "date" if that is what most of the first values are."""
    first = text.drop_nulls().head(_SAMPLE)
    for kind in ("number", "date"):
        parsed = read_column(first, kind, context)
        if _needs_a_setting(parsed) or 2 * parsed.values.null_count() <= len(first):
            return kind
    return None


def _typed(column: pl.Series, context: Context, request: Request) -> Parsed:
    """Convert one column to numbers or dates if all of its values are, and otherwise keep text.

    If it stays text for the sake of some values, `why` gives their causes.
    """
    if column.dtype.is_integer():
        return Parsed(read_column(column, "id", context).values)
    if column.dtype.is_numeric():
        return Parsed(_numbers(read_column(column, "number", context).values))
    if column.dtype not in (pl.String, pl.Categorical, pl.Enum):
        return Parsed(column)
    text = trimmed(as_text(column), context.settings).alias(column.name)
    if text.str.contains(_TOO_LONG).any():
        integers = plain_integers(text, exact_text=True)
        return Parsed(text if integers is None else integers)
    if _is_code(text, request) or (kind := _kind(text, context)) is None:
        return Parsed(text)
    values, why = read_column(text, kind, context)
    if why is not None:
        return Parsed(text, why)
    return Parsed(_numbers(values) if kind == "number" else _timestamps(text, values, context))


def _widths(text: pl.Series) -> set[int]:
    return set(text.str.extract(_LEADING_DIGITS).str.len_bytes().drop_nulls().unique())


def _why_misordered(column: Parsed, header: str, request: Request) -> str | None:
    """Explain why a column of numbers, dates or times is text that is out of order, if it is."""
    text, why = column
    if why is not None:
        row = why.is_not_null().arg_true()[0]
        return f"{why[row]}: the query meets {text[row][:40]!r} in data row {row + 1}"
    if text.dtype != pl.String:
        return None
    # Digits of one width, as in 007 and 010, or 09:30 and 10:00, are in order as text too.
    if len(widths := _widths(text)) > 1:
        return "holds codes or times of unequal length"
    for bound in filter(None, chain(*_mentions(header, _BOUNDED, request))):
        if widths and _widths(pl.Series([bound])) - widths:
            return f"holds codes or times of another length than the query's '{bound}'"
    return None


def typed_table(
    table: str, raw: pl.DataFrame, named: Collection[str], request: Request
) -> tuple[pl.DataFrame, list[Problem]]:
    """Give types to the columns of a raw frame that its table needs, or that the query has `named`.

    Also returns a problem for each named column that cannot be ordered or computed with as it is.
    """
    rows = without_empty_rows(raw.drop(MARKERS, strict=False), request.settings)
    spelt = {plain_name(name): name for name in sorted(named)}
    needed = spelt.keys() | request.wanted
    columns = [c for c in rows.iter_columns() if plain_name(c.name) in needed and is_readable(c)]
    context = number_context(raw, columns, request.settings)
    problems = []
    for column in columns:
        typed = _typed(column, context, request)
        rows = rows.with_columns(typed.values.alias(column.name))
        is_named = plain_name(column.name) in spelt
        if is_named and (cause := _why_misordered(typed, column.name, request)):
            if _needs_a_setting(typed):
                raise refusal(table, column.name, cause)
            if not _mentions(column.name, _CAST, request):
                problems.append(Problem(table, column.name, f"{cause}. {_STAYS_TEXT}"))
    # The query's catch_kg finds `Catch Kg`, as a mapping's does.
    others = [column.name for column in columns if column.name.lower() not in named]
    return rows.rename({name: spelt.get(plain_name(name), name) for name in others}), problems
