"""Reads the sheets of an Excel workbook as frames of text, and refuses cells that hold no value."""

import warnings
from collections import defaultdict
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager
from io import BytesIO
from itertools import chain
from typing import Any, NamedTuple
from zipfile import is_zipfile

import polars as pl

from ....schemas.errors import listed, refusal
from ..headers import (
    STORED_NUMBERS,
    TITLE_LINES,
    header_row,
    plain_name,
    refuse_table_above,
    unique_headers,
    with_markers,
    with_titles,
)
from ..values.numbers import stored_as_text
from .archives import File, members

# A sheet that is exactly full was very likely cut off when it was opened or saved.
FULL_SHEETS = (65_536, 1_048_576)


class _Sheet(NamedTuple):
    name: str
    # The text of the columns that hold anything, each named by its number in the sheet.
    cells: pl.DataFrame
    last_row: int
    # The header's row in `cells`, and the number of wanted names that it holds.
    header: int
    matches: int
    # The openpyxl cells that hold an error, or a formula with no stored value.
    faulty: list[Any]


@contextmanager
def _opened(file: File, *, stored_values: bool = False) -> Iterator[Any]:
    """Open a workbook to read either its formulas or the values that are stored for them."""
    # openpyxl takes a quarter of a second to import, and other formats do not need it.
    from openpyxl import load_workbook

    data = file.read()
    if is_zipfile(BytesIO(data)):
        members(file)  # This applies the limit on an archive's unpacked size.
    try:
        # openpyxl warns of the styles and extensions that it skips.
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            book = load_workbook(BytesIO(data), read_only=True, data_only=stored_values)
            with closing(book):
                yield book
    except MemoryError:
        raise
    # openpyxl has no exception of its own for a damaged file.
    except Exception as error:
        cause = f"not a readable workbook ({error}); open it in Excel, and save it as .xlsx or CSV"
        raise refusal(file.name, "", cause) from None


def sheet_label(file: File, sheet: str) -> str:
    return f"{file.name}, sheet {sheet}"


def sheet_names(file: File) -> list[str]:
    with _opened(file) as book:
        return [sheet.title for sheet in book.worksheets]


def _text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    return stored_as_text(value) if isinstance(value, float) else str(value)


def _read_cells(
    file: File, name: str, formulas: Collection[str] = ()
) -> tuple[dict[int, dict[int, str]], list[Any]]:
    """Return a sheet's text by column and row, and the cells that hold a formula or an error.

    openpyxl gives either a formula or its result. Given the addresses of the sheet's `formulas`,
    this reads their results.
    """
    columns, special = defaultdict(dict), []
    with _opened(file, stored_values=bool(formulas)) as book:
        # Some programs declare a sheet to be smaller than it is.
        book[name].reset_dimensions()
        for cell in chain.from_iterable(book[name].iter_rows()):
            if cell.value not in (None, ""):
                columns[cell.column][cell.row] = _text(cell.value)
            # The cells with which openpyxl fills the gaps in a row have no address.
            is_result = formulas and getattr(cell, "coordinate", None) in formulas
            if is_result or cell.data_type in ("f", "e"):
                special.append(cell)
    return columns, special


def _uncalculated(formulas: dict[str, Any], results: list[Any]) -> list[Any]:
    """Return the cells among `results` that show no sign that their formula was calculated.

    Programs that write formulas without calculating them store nothing, empty text or 0. The last
    two are believed only on a sheet where some formula has another result, and empty text only of
    a formula that spells it out, as in IF(A1 = 0, "", A1).
    """
    if not any(cell.value for cell in results):
        return [cell for cell in results if cell.value is not False]
    return [
        cell
        for cell in results
        if cell.value is None
        and not (cell.data_type == "str" and '""' in str(formulas[cell.coordinate]))
    ]


def _load(file: File, name: str, wanted: Collection[str]) -> _Sheet:
    columns, special = _read_cells(file, name)
    if formulas := {cell.coordinate: cell.value for cell in special if cell.data_type == "f"}:
        columns, special = _read_cells(file, name, formulas)
    faulty = _uncalculated(formulas, [cell for cell in special if cell.coordinate in formulas])
    faulty += [cell for cell in special if cell.data_type == "e" and cell.value != "#N/A"]
    filled = {row for column in columns.values() for row in column}
    # Empty rows are kept only among the titles, where messages give the rows' numbers.
    rows = sorted(filled.union(range(1, TITLE_LINES)))
    frame = pl.DataFrame(
        [pl.Series(str(n), [*map(columns[n].get, rows)], pl.String) for n in sorted(columns)]
    )
    header, matches = header_row(frame.head(TITLE_LINES).rows(), wanted)
    return _Sheet(name, frame, max(filled, default=0), header, matches, faulty)


def _refuse_faulty(sheet: _Sheet, wanted: Collection[str], where: str) -> None:
    headers = sheet.cells.row(sheet.header, named=True)
    cells = [cell for cell in sheet.faulty if plain_name(headers.get(str(cell.column))) in wanted]
    if errors := [f"{cell.coordinate} has {cell.value}" for cell in cells if cell.data_type == "e"]:
        raise refusal(where, "", f"{listed(errors)}; correct or empty each cell that has an error")
    if cells:
        cause = (
            f"the formula in {listed(cell.coordinate for cell in cells)} has no stored value; open "
            "the workbook in Excel and save it. If that does not help, save the sheet as CSV"
        )
        raise refusal(where, "", cause)


def read_sheet(file: File, names: list[str], wanted: Collection[str]) -> pl.DataFrame:
    """Read as a raw frame whichever of the named sheets holds the wanted columns."""
    sheets = [_load(file, name, wanted) for name in names]
    if not sheets:
        raise refusal(file.name, "", "the workbook has no sheets")
    most = max(sheet.matches for sheet in sheets)
    sheet, *rivals = [sheet for sheet in sheets if 2 * sheet.matches > most] or sheets[:1]
    if rivals:
        both = " and ".join(one.name for one in (sheet, *rivals))
        raise refusal(file.name, "", f"sheets {both} could each be the table; keep or name one")
    where, cells = sheet_label(file, sheet.name), sheet.cells
    if cells.is_empty():
        raise refusal(where, "", "the sheet is empty")
    if sheet.last_row in FULL_SHEETS:
        cause = f"{sheet.last_row:,} rows fill a sheet, so rows were probably cut off"
        raise refusal(where, "", f"{cause}. If not, delete what lies below the table")
    _refuse_faulty(sheet, wanted, where)
    titles = cells.head(sheet.header).rows()
    refuse_table_above(titles, sheet.matches, wanted, where)
    headers = unique_headers(cells.row(sheet.header), wanted, where)
    rows = cells.slice(sheet.header + 1).rename(dict(zip(cells.columns, headers, strict=True)))
    return with_markers(with_titles(rows, titles, "\t"), [STORED_NUMBERS])
