"""Recognises rows that describe a table: units under the header, and footnotes at the end."""

import re

import polars as pl

from ....schemas.diagnostics import phrase, private, warning
from ....schemas.layouts.table import unit_of
from ....schemas.units import UNIT_NAMES, unit_name
from ..headers import NUMBER_OR_DATE, TITLE
from ..request import Request
from ..stated_units import masses_stated, refuse_other_unit

# More rows of prose than this are data that went wrong.
MOST_FOOTNOTES = 20
# The rows that show what a column holds.
_SAMPLE = 50
_MARKED = re.compile(r"(?i)[*#†‡¹²³(]|[a-z ]{2,30}:|notes?$")
_OTHER_UNITS = re.compile("y(ea)?r|yyyy|date|days?|month|utc|degree|number|no?|count|index|code|id")


def _cells(frame: pl.DataFrame, row: int) -> dict[str, str]:
    """Return a row's cells that are not empty, by column."""
    cells = {
        name: str(cell).strip()
        for name, cell in frame.row(row, named=True).items()
        if cell is not None
    }
    return {name: cell for name, cell in cells.items() if cell}


def _holds_values(column: pl.Series) -> bool:
    """Tell whether most of a sample of cells are numbers or dates."""
    cells = [cell.strip() for cell in column.drop_nulls() if cell.strip()]
    return 2 * sum(bool(NUMBER_OR_DATE.fullmatch(cell)) for cell in cells) > len(cells)


def _is_unit(cell: str) -> bool:
    words = re.findall(r"[^\W_]+", cell.lower())
    # Some database tools underline the header.
    if re.fullmatch(r"%|°|-{3,}|[(\[].*[)\]]", cell) or any(masses_stated(cell)):
        return True
    return any(unit_name(word) in UNIT_NAMES or _OTHER_UNITS.fullmatch(word) for word in words)


def _units_row(raw: pl.DataFrame, missing: list[str]) -> dict[str, str]:
    """Return the first row's cells if it names units above columns of numbers, or else none."""
    cells = {name: cell for name, cell in _cells(raw, 0).items() if cell.lower() not in missing}
    if any(NUMBER_OR_DATE.fullmatch(cell) for cell in cells.values()):
        return {}
    below = raw.slice(1, _SAMPLE)
    # A dash stands for no unit as often as for no value, so it does not count either way.
    units = [_is_unit(c) for name, c in cells.items() if c != "-" and _holds_values(below[name])]
    return cells if units and 2 * sum(units) >= len(units) else {}


def _check_note(text: str, place: str, raw: pl.DataFrame, label: str, request: Request) -> None:
    """Refuse a text about the whole table that states another unit for one of its columns."""
    # A query may make any of the table's columns from the file's.
    held = request.table.columns if request.mapping.query else map(request.our_column, raw.columns)
    for column in filter(None, held):
        refuse_other_unit(text, place, column, label, request)


def _check_units(stated: dict[str, str], raw: pl.DataFrame, label: str, request: Request) -> None:
    """Refuse a row of units that contradicts the unit of a column that is read."""
    place = "the row under the header"
    for theirs, cell in stated.items():
        column = request.our_column(theirs)
        if column and unit_of(column):
            refuse_other_unit(cell, place, column, label, request, is_its_own=True)
        elif column or request.mapping.query_names(theirs):
            _check_note(cell, place, raw, label, request)


def is_marked_note(text: str) -> bool:
    """Tell whether text starts as a footnote does, such as with an asterisk or "Source:"."""
    return bool(_MARKED.match(text))


def is_prose(text: str) -> bool:
    return is_marked_note(text) or (" " in text and bool(re.search(r"[^\W\d_]{3}", text)))


def _stands_out(note: str, above: pl.Series) -> bool:
    """Tell whether text differs from the column above it, which may hold names of two words.

    Under names such as "Pacific hake", a row that was cut short must not pass for a note.
    """
    names = any(map(is_prose, above.drop_nulls().str.strip_chars()))
    return not names or is_marked_note(note)


def footnotes(raw: pl.DataFrame) -> dict[int, str]:
    """Return, by row number, the prose that stands alone in the last rows of a table of text."""
    filled = raw.select(pl.any_horizontal(pl.all().is_not_null())).to_series().arg_true()
    last = {row: _cells(raw, row) for row in filled.tail(MOST_FOOTNOTES + 1)}
    data = [
        row
        for row, cells in last.items()
        if len(cells) > 1 or not all(map(is_prose, cells.values()))
    ]
    if not data:
        return {}
    above = raw.head(data[-1] + 1).tail(_SAMPLE)
    notes = [
        (row, *cell) for row, cells in last.items() if row > data[-1] for cell in cells.items()
    ]
    if not all(_stands_out(note, above[column]) for _, column, note in notes):
        return {}
    return {row: note for row, _, note in notes}


def without_notes(raw: pl.DataFrame, label: str, request: Request) -> pl.DataFrame:
    """Drop a table's footnotes and its row of units, and quote them in warnings.

    Any of these, or a title, that states another unit for a column is refused.
    """
    titles = [name for name in raw.columns if name.startswith(TITLE)]
    raw = raw.drop(titles)
    for title in titles:
        _check_note(title.removeprefix(TITLE), "the title", raw, label, request)
    if raw.height < 2 or not set(raw.dtypes) <= {pl.String(), pl.Null()}:
        return raw
    if notes := footnotes(raw):
        for note in notes.values():
            _check_note(note, "the footnote", raw, label, request)
        raw = raw.head(min(notes))
        text = "{file}: skipped as notes under the table: {notes}."
        quoted = [private(repr(note[:80])) for note in notes.values()]
        request.warn(warning("footnotes", text, file=private(label), notes=quoted))
    if units := _units_row(raw, [word.lower() for word in request.settings.missing]):
        _check_units(units, raw, label, request)
        raw = raw.slice(1)
        text = "{file}: the row under the header is skipped as units: {cells:20}."
        cells = [
            phrase("{column} {cell}", column=private(column), cell=private(repr(cell)))
            for column, cell in units.items()
        ]
        request.warn(warning("units_row", text, file=private(label), cells=cells))
    return raw
