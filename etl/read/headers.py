"""Matches the names in a source to the names that are wanted, whatever their case and spacing."""

import re
from collections.abc import Collection, Iterable, Sequence
from itertools import pairwise

import polars as pl

from ...schemas.errors import refusal
from ...schemas.settings.reading import TableMap

# The header is looked for among this many rows at the top of a file or sheet.
TITLE_LINES = 100
# A cell of this form is data, and not a name, a unit or a note.
NUMBER_OR_DATE = re.compile(r"[-+−]?[.,]?\d[-+\d\s.,:/'’°eETZ]*")
# A raw frame may carry empty columns of these names, as evidence of its decimal mark. The first
# says that semicolons separated the file. The second says that its text includes stored numbers,
# whose decimal points do not show what the user typed.
SEMICOLONS, STORED_NUMBERS = "#semicolons", "#stored numbers"
MARKERS = (SEMICOLONS, STORED_NUMBERS)
# Until its notes are read, it also has an empty column for each title, named by this and its text.
TITLE = "#title "


def with_markers(raw: pl.DataFrame, names: Collection[str]) -> pl.DataFrame:
    """Add to a raw frame each of the `MARKERS` that is among these names."""
    return raw.with_columns(pl.lit(None).alias(marker) for marker in MARKERS if marker in names)


def with_titles(
    raw: pl.DataFrame, titles: Iterable[Sequence[object]], separator: str
) -> pl.DataFrame:
    """Add to a raw frame the text of the rows above its header."""
    texts = (separator.join(str(cell) for cell in row if cell) for row in titles)
    return raw.with_columns(
        pl.lit(None).alias(TITLE + text) for text in dict.fromkeys(texts) if text
    )


def plain_name(name: object) -> str:
    """Reduce a name to lower case and underscores, so that `Catch Kg` matches `catch_kg`."""
    return re.sub(r"[\s_-]+", "_", str(name).strip().strip("\ufeff\"'").strip().casefold())


def source_names(column: str, mapping: TableMap) -> tuple[str, ...]:
    """Name the user's column that gives one of ours, or the two that give a position."""
    theirs = mapping.columns.get(column, column)
    return (theirs,) if isinstance(theirs, str) else theirs


def header_row(rows: Sequence[Iterable[object]], wanted: Collection[str]) -> tuple[int, int]:
    """Return the index of the header among the first rows, and how many wanted names it holds.

    The header is the first row with the most wanted names. If no row has any, it is the first row
    that is more than half as full as the fullest. The rows above it are titles.
    """
    matches = [_count_wanted(row, wanted) for row in rows]
    if any(matches):
        return matches.index(max(matches)), max(matches)
    filled = [sum(map(bool, row)) for row in rows]
    return next((index for index, count in enumerate(filled) if 2 * count > max(filled)), 0), 0


def refuse_table_above(
    titles: Sequence[Sequence[object]], matches: int, wanted: Collection[str], where: str
) -> None:
    """Refuse title rows that are really a table, as when a later export with more columns is added.

    `matches` is the number of wanted names in the header below them.
    """
    for number, (row, below) in enumerate(pairwise(titles), start=1):
        names = _count_wanted(row, wanted)
        is_header = names > max(matches / 2, 1)
        has_value = any(NUMBER_OR_DATE.fullmatch(str(cell).strip()) for cell in below)
        has_data = has_value and sum(map(bool, below)) >= names
        if is_header and has_data:
            cause = (
                f"rows {number} and {len(titles) + 1} are both headers, with different columns. "
                "Put the data under one header, or give each table a file of its own"
            )
            raise refusal(where, "", cause)


def _count_wanted(row: Iterable[object], wanted: Collection[str]) -> int:
    return len({plain_name(cell) for cell in row} & set(wanted))


def unique_headers(headers: Iterable[object], wanted: Collection[str], where: str) -> list[str]:
    """Number the empty and repeated headers, and refuse a wanted name that is repeated."""
    names: list[str] = []
    seen = set()
    for number, header in enumerate(headers, start=1):
        name = "" if header is None else str(header).strip()
        if plain_name(name) in seen and plain_name(name) in wanted:
            raise refusal(where, name, "two columns have this name")
        names.append(name if name and plain_name(name) not in seen else f"{name}#{number}")
        seen.add(plain_name(name))
    return names
