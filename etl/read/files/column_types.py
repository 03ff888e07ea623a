"""Types for the columns that a query works on, so that numbers and dates compare as such."""

from collections.abc import Sequence
from typing import NamedTuple

import polars as pl

from ....schemas.errors import listed, refusal
from ..headers import MARKERS, plain_name
from ..parsing import is_readable, number_context, without_empty_rows
from ..request import Request
from ..values.columns import Context, Parsed, as_text, plain_integers, read_column, trimmed
from ..values.numbers import as_typed

_SAMPLE = 20
_PADDED = r"^0\d+$"
_TRAILING_ZERO = r"^\d+[.,]\d*[1-9]0+$"
# A double holds no more digits than this.
_TOO_LONG = r"^-?\d{16,}$"
_CLOCK = r"(?i)[ T:](?<h>\d{1,2}):(?<m>\d\d)(?::(?<s>\d\d(?:\.\d+)?))?\s*(?<half>[AP])?"
_ZONED = r":\d\d(\.\d+)?\s*(Z|UTC|[+-]\d\d(:?\d\d)?)$"


class Uses(NamedTuple):
    """What a query does with columns, which are known by their plain names."""

    # Each that it names, with the ways in which it spells it.
    named: dict[str, set[str]]
    # Those that it puts in order or computes with.
    computed: set[str]
    # The column that each alias stands for.
    aliases: dict[str, str]


def _is_code(theirs: str, request: Request) -> bool:
    ours = request.our_column(theirs)
    return ours is not None and request.table.kind(ours) in ("id", "code", "label", "text")


def _spelling_matters(text: pl.Series, uses: Uses, request: Request) -> bool:
    """Whether numbers would lose what the text says: 007, or a stratum 1.10 beside 1.1."""
    name = plain_name(text.name)
    names = [name, *(alias for alias, column in uses.aliases.items() if column == name)]
    is_code = any(_is_code(theirs, request) for theirs in names)
    return text.str.contains(f"{_PADDED}|{_TRAILING_ZERO}" if is_code else _PADDED).any()


def _numbers(values: pl.Series) -> pl.Series:
    values = values.fill_nan(None)
    if (integers := plain_integers(values, exact_text=False)) is not None:
        return integers
    distinct = values.unique().drop_nulls()
    return values.replace(distinct, as_typed(distinct.cast(pl.String)).cast(pl.Float64))


def _moments(text: pl.Series, days: pl.Series, context: Context) -> pl.Series:
    """The dates, with their times of day if they have any."""
    if text.str.contains(_ZONED).any():
        moments = text.str.replace(r"\s*(Z|UTC)$", "+00").str.replace("T", " ")
        moments = moments.str.to_datetime("%F %T%.f%#z", strict=False)
        local = moments.dt.convert_time_zone(context.settings.time_zone).dt.replace_time_zone(None)
        return local if local.null_count() == text.null_count() else text
    hour, minute, second = (pl.col(part).cast(pl.Float64).fill_null(0) for part in "hms")
    afternoon = pl.col("half").str.to_uppercase() == "P"
    hour = pl.when(afternoon.is_null()).then(hour).otherwise(hour % 12 + 12 * afternoon)
    clock = text.str.extract_groups(_CLOCK).struct.unnest()
    seconds = clock.select((hour * 60 + minute) * 60 + second).to_series()
    if not (seconds > 0).any():
        return days
    return days.cast(pl.Datetime("ms")) + (seconds * 1000).round().cast(pl.Duration("ms"))


def _is_doubt(parsed: Parsed) -> bool:
    """Whether a setting would have all the values read."""
    return parsed.why is not None and parsed.why.drop_nulls().str.contains("set reading").all()


def _kind(text: pl.Series, context: Context) -> str | None:
    """Number or date, if that is what most of the first values are."""
    first = text.drop_nulls().head(_SAMPLE)
    for kind in ("number", "date"):
        parsed = read_column(first, kind, context)
        if _is_doubt(parsed) or 2 * parsed.values.null_count() <= len(first):
            return kind
    return None


def _typed(
    table: str, column: pl.Series, context: Context, uses: Uses, request: Request
) -> pl.Series:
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
        return _numbers(values) if kind == "number" else _moments(text, values, context)
    # As text, 9 would come after 10, and the query would silently pick other rows.
    if name in uses.computed or (name in uses.named and _is_doubt(parsed)):
        row = why.is_not_null().arg_true()[0]
        cause = f"{why[row]}: the query meets {text[row][:40]!r} in data row {row + 1}"
        raise refusal(table, column.name, cause)
    return text


def _as_named(header: str, uses: Uses) -> str:
    """The header as the query spells it, so that catch_kg finds `Catch Kg` as it does elsewhere."""
    spellings = uses.named.get(plain_name(header), {header.lower()})
    return header if header.lower() in spellings else min(spellings)


def typed_table(table: str, raw: pl.DataFrame, uses: Uses, request: Request) -> pl.DataFrame:
    """The columns that the query or its table needs, each as numbers or dates if all of it is."""
    rows = without_empty_rows(raw.drop(MARKERS, strict=False), request.settings)
    needed = uses.named.keys() | request.wanted
    columns = [c for c in rows.iter_columns() if plain_name(c.name) in needed and is_readable(c)]
    context = number_context(raw, columns, request.settings)
    return rows.with_columns(
        _typed(table, column, context, uses, request).alias(column.name) for column in columns
    ).rename({column.name: _as_named(column.name, uses) for column in columns})


def _respelt(column: pl.Series, spelt: pl.Series, request: Request) -> pl.Series:
    numbers = spelt.str.replace(",", ".").cast(pl.Float64, strict=False)
    if numbers.is_duplicated().any():
        merged = listed(spelt.filter(numbers.is_duplicated()).sort(), 4)
        cause = f"the query takes it as a number, which makes one code of {merged}"
        raise refusal(request.table.name, column.name, cause)
    return column.cast(pl.Float64).replace_strict(numbers, spelt, default=as_text(column))


def as_spelt(
    result: pl.DataFrame, raws: Sequence[pl.DataFrame], uses: Uses, request: Request
) -> pl.DataFrame:
    """The result, with the source's spelling of codes that the query took as numbers."""
    texts = [column for raw in raws for column in raw.select(pl.col(pl.String))]
    for column in result.select(pl.selectors.numeric()):
        name = uses.aliases.get(plain_name(column.name), plain_name(column.name))
        held = [text for text in texts if plain_name(text.name) == name]
        if held and name in uses.computed and _is_code(column.name, request):
            spelt = trimmed(pl.concat(held), request.settings).drop_nulls().unique().alias(name)
            if _spelling_matters(spelt, uses, request):
                result = result.with_columns(_respelt(column, spelt, request).alias(column.name))
    return result
