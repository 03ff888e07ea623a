"""The tables and columns of an unknown source, and descriptions of their values."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

import polars as pl

from ...schemas.settings.reading import Reading
from ..read.values.columns import as_text, trimmed

# Text is shown only if it has this few values, each in this many rows on average. That leaves out
# names and remarks, which do not belong in a file that is passed around.
_MOST_SHOWN, _LEAST_REPEATS = 12, 10


@dataclass(frozen=True, eq=False)
class SourceTable:
    """A table, view, file or sheet."""

    # What the setting `table` would call it, and the same without its schema.
    name: str
    bare_name: str
    # The values that were read of each column, or None if its type cannot be read.
    columns: dict[str, pl.Series | None]
    # If only the first rows were read: gives a column's values, and the rows of each in the whole.
    count_all: Callable[[str], tuple[pl.Series, list[int]]] | None = None


@dataclass
class Catalogue:
    """A source's tables, and the reason why each of any others could not be read."""

    tables: list[SourceTable] = field(default_factory=list)
    unreadable: dict[str, str] = field(default_factory=dict)


def value_counts(table: SourceTable, column: str, settings: Reading) -> list[tuple[str, int]]:
    """Count the rows of the whole table that have each value, from the commonest value down."""
    if (values := table.columns[column]) is None:
        return []
    if table.count_all:
        values, rows = table.count_all(column)
    else:
        values, rows = values.rename("value").value_counts().get_columns()
    counts = Counter[str]()
    for value, count in zip(trimmed(as_text(values), settings), rows, strict=True):
        if value is not None:
            counts[value] += count
    return sorted(counts.items(), key=lambda item: (-item[1], item[0]))


def described(values: pl.Series | None, settings: Reading) -> str:
    """Say what type of values a column has, and their range."""
    if values is None:
        return "could not be read"
    text = trimmed(as_text(values.unique()), settings).drop_nulls().unique().sort()
    if text.is_empty():
        return "empty"
    # The ends are shown as the source spells them, so a comma's meaning need not be known.
    numbers = text.str.replace(",", ".").cast(pl.Float64, strict=False)
    if numbers.null_count() < len(text) / 2:
        return f"numbers, {text[numbers.arg_min() or 0]} to {text[numbers.arg_max() or 0]}"
    dates = text.str.extract(r"^(\d{4}-\d\d-\d\d)").drop_nulls()
    if len(dates) > len(text) / 2:
        return f"dates, {dates[0]} to {dates[-1]}"
    if len(text) <= min(_MOST_SHOWN, len(values) / _LEAST_REPEATS):
        return f"text: {', '.join(text.str.head(30))}"
    return f"text, {len(text):,} distinct"
