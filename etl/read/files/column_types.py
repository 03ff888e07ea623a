"""Gives types to the columns that a query uses, so that numbers and dates compare as such."""

from collections.abc import Sequence
from typing import NamedTuple

import polars as pl

from ....schemas.diagnostics import warning
from ....schemas.errors import listed, refusal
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
from ..values.dates import UNSETTLED_DATES
from ..values.numbers import AMBIGUOUS_MARK, as_typed

_SAMPLE = 20
_PADDED = r"^0\d+$"
_TRAILING_ZERO = r"^\d+[.,]\d*[1-9]0+$"
# An ICES rectangle, such as 37E9, would pass for a number.
_BARE_EXPONENT = r"^\d+[eE]\d+$"
# A double holds no more digits than this.
_TOO_LONG = r"^-?\d{16,}$"
# The whole part of a number, or the hour of a time of day.
_LEADING_DIGITS = r"^(\d+)(?:[.,:]|$)"
_CLOCK = r"(?i)[ T:](?<h>\d{1,2}):(?<m>\d\d)(?::(?<s>\d\d(?:\.\d+)?))?\s*(?<half>[AP])?"
_ZONED = r":\d\d(\.\d+)?\s*(Z|UTC|[+-]\d\d(:?\d\d)?)$"


class ColumnUses(NamedTuple):
    """What a query does with columns, which are known here by their plain names."""

    # Each column that it names, with the ways in which it spells it.
    named: dict[str, set[str]]
    # The columns that it compares by size or computes with, and those by which it sorts rows.
    computed: set[str]
    sorted_by: set[str]
    # The column that each alias stands for.
    aliases: dict[str, str]


def _is_code(theirs: str, request: Request) -> bool:
    ours = request.our_column(theirs)
    return ours is not None and request.table.kind(ours) in ("id", "code", "label", "text")


def _spelling_matters(text: pl.Series, uses: ColumnUses, request: Request) -> bool:
    """Tell whether numbers would lose what the text says, as for 007, or 1.10 beside 1.1."""
    name = plain_name(text.name)
    names = [name, *(alias for alias, column in uses.aliases.items() if column == name)]
    is_code = any(_is_code(theirs, request) for theirs in names)
    pattern = f"{_PADDED}|{_TRAILING_ZERO}|{_BARE_EXPONENT}" if is_code else _PADDED
    return text.str.contains(pattern).any()


def _numbers(values: pl.Series) -> pl.Series:
    """Return integers if all the numbers are whole, and otherwise floats as they were typed."""
    values = values.fill_nan(None)
    if (integers := plain_integers(values, exact_text=False)) is not None:
        return integers
    distinct = values.unique().drop_nulls()
    return values.replace(distinct, as_typed(distinct.cast(pl.String)).cast(pl.Float64))


def _timestamps(text: pl.Series, days: pl.Series, context: Context) -> pl.Series:
    """Add any times of day to the dates, as clocks in `reading.time_zone` show them."""
    hour, minute, second = (pl.col(part).cast(pl.Float64).fill_null(0) for part in "hms")
    afternoon = pl.col("half").str.to_uppercase() == "P"
    hour = pl.when(afternoon.is_null()).then(hour).otherwise(hour % 12 + 12 * afternoon)
    clock = text.str.extract_groups(_CLOCK).struct.unnest()
    seconds = clock.select((hour * 60 + minute) * 60 + second).to_series()
    is_zoned = text.str.contains(_ZONED).fill_null(False)
    if not (seconds > 0).any() and not is_zoned.any():
        return days
    local = days.cast(pl.Datetime("us")) + (seconds * 1e6).round().cast(pl.Duration("us"))
    if not is_zoned.any():
        return local
    zoned = (
        text.str.replace(r"\s*(Z|UTC)$", "+00")
        .str.replace(r"[T ](\d\d:\d\d)\s*([+-])", " ${1}:00${2}")
        .str.replace("T", " ")
        .str.to_datetime("%F %T%.f%#z", time_unit="us", strict=False)
        .dt.convert_time_zone(context.settings.time_zone)
        .dt.replace_time_zone(None)
    )
    return zoned.zip_with(is_zoned & zoned.is_not_null(), local)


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


def _typed(
    table: str, column: pl.Series, context: Context, uses: ColumnUses, request: Request
) -> pl.Series:
    """Convert one column to numbers or dates if all of its values are, and otherwise keep text."""
    name = plain_name(column.name)
    if column.dtype.is_integer():
        return read_column(column, "id", context).values
    if column.dtype.is_numeric():
        return _numbers(read_column(column, "number", context).values)
    if column.dtype not in (pl.String, pl.Categorical, pl.Enum):
        return column
    text = trimmed(as_text(column), context.settings).alias(column.name)
    if name not in uses.computed and _spelling_matters(text, uses, request):
        return text
    if text.str.contains(_TOO_LONG).any():
        integers = plain_integers(text, exact_text=False)
        return text if integers is None else integers
    if (kind := _kind(text, context)) is None:
        return text
    values, why = parsed = read_column(text, kind, context)
    if why is None:
        return _numbers(values) if kind == "number" else _timestamps(text, values, context)
    # As text, 9 would come after 10, and the query would silently pick other rows.
    if name in uses.computed or (name in uses.named and _needs_a_setting(parsed)):
        row = why.is_not_null().arg_true()[0]
        cause = f"{why[row]}: the query meets {text[row][:40]!r} in data row {row + 1}"
        raise refusal(table, column.name, cause)
    return text


def _warn_of_text_order(table: str, column: pl.Series, request: Request) -> None:
    """Warn if the query orders a column of text in which 9, or 9:30, would come after 10."""
    digits = column.str.extract(_LEADING_DIGITS).str.len_chars().drop_nulls()
    if digits.n_unique() > 1 and 2 * len(digits) > column.count():
        template = (
            "{table}, {column}: the query puts this column in order as text, in which 9 comes "
            "after 10. If that matters, cast it in the query to a number or a time."
        )
        request.warn(warning("ordered_as_text", template, table=table, column=column.name))


def _as_named(header: str, uses: ColumnUses) -> str:
    """Spell a header as the query does, so that catch_kg finds `Catch Kg` as it does elsewhere."""
    spellings = uses.named.get(plain_name(header), {header.lower()})
    return header if header.lower() in spellings else min(spellings)


def typed_table(table: str, raw: pl.DataFrame, uses: ColumnUses, request: Request) -> pl.DataFrame:
    """Give types to the columns of a raw frame that the query or its table needs."""
    rows = without_empty_rows(raw.drop(MARKERS, strict=False), request.settings)
    needed = uses.named.keys() | request.wanted
    columns = [c for c in rows.iter_columns() if plain_name(c.name) in needed and is_readable(c)]
    context = number_context(raw, columns, request.settings)
    typed = [_typed(table, column, context, uses, request).alias(column.name) for column in columns]
    for column in typed:
        if column.dtype == pl.String and plain_name(column.name) in uses.computed | uses.sorted_by:
            _warn_of_text_order(table, column, request)
    return rows.with_columns(typed).rename({c.name: _as_named(c.name, uses) for c in columns})


def _respelt(column: pl.Series, spelt: pl.Series, request: Request) -> pl.Series:
    """Replace each number by the one of the source's spellings, `spelt`, that has its value."""
    numbers = spelt.str.replace(",", ".").cast(pl.Float64, strict=False)
    if numbers.is_duplicated().any():
        merged = listed(spelt.filter(numbers.is_duplicated()).sort(), 4)
        cause = f"the query takes it as a number, which makes one code of {merged}"
        raise refusal(request.table.name, column.name, cause)
    return column.cast(pl.Float64).replace_strict(numbers, spelt, default=as_text(column))


def with_source_spelling(
    result: pl.DataFrame, raws: Sequence[pl.DataFrame], uses: ColumnUses, request: Request
) -> pl.DataFrame:
    """Restore in a query's result the spelling of codes that it took as numbers."""
    texts = [column for raw in raws for column in raw.select(pl.col(pl.String))]
    for column in result.select(pl.selectors.numeric()):
        name = uses.aliases.get(plain_name(column.name), plain_name(column.name))
        held = [text for text in texts if plain_name(text.name) == name]
        if held and name in uses.computed and _is_code(column.name, request):
            spelt = trimmed(pl.concat(held), request.settings).drop_nulls().unique().alias(name)
            if _spelling_matters(spelt, uses, request):
                result = result.with_columns(_respelt(column, spelt, request).alias(column.name))
    return result
