"""Formats tables for a reader, in the terminal, the worksheet, the report and the paper alike."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import polars as pl

from ..schemas.vocabulary import SPECIES
from ..schemas.words import species_words

MOST_ROWS = 150

# A `format` specification such as ",.0f", "species" for a species' name, or a function.
Format = str | Callable[[Any], str]
# A column's heading alone if it holds text, or its heading and its format.
ColumnSpec = str | tuple[str, Format]


class View(NamedTuple):
    """A table whose cells are text. `numeric` says which columns are aligned to the right."""

    headings: list[str]
    numeric: list[bool]
    rows: list[list[str]]
    # The number of rows that were left off the end.
    more: int = 0


def short(text: object, most: int = 36) -> str:
    """Return text on one line, cut to at most `most` characters."""
    text = "".join(character if character.isprintable() else " " for character in str(text))
    return text if len(text) <= most else text[: most - 1] + "…"


def signed(change: float) -> str:
    """Write a change as a whole number with its sign, unless it rounds to 0."""
    return f"{change:+,.0f}" if round(change) else "0"


def species_title(name: str) -> str:
    # In `standardise`, this is the name of the user's column, which stays as it is.
    return species_words(name) if name in SPECIES else short(name)


def cell(value: Any, pattern: Format = "") -> str:
    """Format one value. A missing value is empty, and a flag is yes or no."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if callable(pattern):
        return pattern(value)
    return species_title(value) if pattern == "species" else format(value, pattern)


def _heading_and_format(name: str, spec: ColumnSpec) -> tuple[str, Format]:
    if not isinstance(spec, str):
        return spec
    return spec, "species" if name == "species" else ""


def view(frame: pl.DataFrame, most_rows: int = MOST_ROWS, /, **columns: ColumnSpec) -> View | None:
    """Format the columns that the keywords name, in their order, or return None for no rows.

    A column that is absent or wholly empty is left out.
    """
    if frame.is_empty():
        return None
    shown = {
        name: _heading_and_format(name, spec)
        for name, spec in columns.items()
        if name in frame.columns and frame[name].null_count() < frame.height
    }
    rows = [
        [cell(row[name], pattern) for name, (_, pattern) in shown.items()]
        for row in frame.head(most_rows).iter_rows(named=True)
    ]
    numeric = [
        pattern != "" and frame.schema[name] != pl.String for name, (_, pattern) in shown.items()
    ]
    return View([heading for heading, _ in shown.values()], numeric, rows, frame.height - len(rows))


def labelled_rows(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> View:
    """Make a view of rows that each have a label and then figures. It may have no headings."""
    width = len(headings or rows[0])
    return View(list(headings), [place > 0 for place in range(width)], [list(row) for row in rows])
