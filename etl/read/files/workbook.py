"""Reads the sheets of a workbook as frames of text, with every digit and every error cell kept."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import fastexcel
import polars as pl
from xlsxwriter.utility import xl_cell_to_rowcol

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
from ..values.columns import as_text
from ..values.numbers import unambiguous_text
from . import xls
from .archives import File, as_bytes
from .ods import OdsSheet, inspect_ods
from .sheet_xml import inspect_sheet, workbook_parts

# A sheet that is exactly full was very likely cut off when it was opened or saved.
FULL_SHEETS = (65_536, 1_048_576)


class _Workbook(NamedTuple):
    reader: fastexcel.ExcelReader
    # The files inside a zipped workbook, and for OpenDocument what they show of each sheet.
    parts: dict[str, File]
    ods_sheets: dict[str, OdsSheet]


class _Sheet(NamedTuple):
    name: str
    cells: pl.DataFrame
    # The header's row in `cells`, and the number of wanted names that it holds.
    header: int
    matches: int
    # For each column by its number in the sheet, its place in `cells`.
    places: dict[int, int]
    # The addresses, such as D4, of formulas that have no stored value.
    uncalculated: list[str]


@contextmanager
def _opened(file: File) -> Iterator[_Workbook]:
    content = file.unpacked()
    data = as_bytes(content)
    parts, ods_sheets = workbook_parts(file.name, data), {}
    if "content.xml" in parts:
        ods_sheets = inspect_ods(file.name, as_bytes(parts["content.xml"].content()))
    elif data.startswith(xls.SIGNATURE):
        xls.inspect_xls(file.name, data)
    try:
        yield _Workbook(fastexcel.read_excel(content), parts, ods_sheets)
    except fastexcel.FastExcelError as error:
        cause = f"not a readable workbook: {str(error).splitlines()[0]}"
        raise refusal(file.name, "", cause) from None


def sheet_label(file: File, sheet: str) -> str:
    return f"{file.name}, sheet {sheet}"


def sheet_names(file: File) -> list[str]:
    with _opened(file) as book:
        return book.reader.sheet_names


def _cells(
    reader: fastexcel.ExcelReader,
    sheet: fastexcel.ExcelSheet,
    unreported: Iterable[tuple[int, int, str]],
) -> pl.DataFrame:
    """Return a sheet's cells as text. `unreported` gives error cells by row, place and text."""
    batch, reported = sheet.to_arrow_with_errors()
    if batch.num_columns == 0:
        return pl.DataFrame()
    columns = pl.DataFrame(batch).get_columns()
    numbers, flags = (
        reader.load_sheet(sheet.name, header_row=None, dtypes=kind).to_polars()
        for kind in ("float", "boolean")
    )
    for index, text in enumerate(columns):
        number = numbers.to_series(index)
        if number.null_count() == len(number):
            continue
        # Only a stored number reads as a flag too. As text, the library would round it.
        stored = flags.to_series(index).is_not_null() & number.is_not_null()
        columns[index] = unambiguous_text(as_text(number)).zip_with(stored, text).alias(text.name)
    # The library reads #DIV/0! and its like as empty, which would pass for a missing value.
    errors = [
        (*error.offset_position, "#N/A" if "(NA)" in error.detail else "#ERROR")
        for error in (reported.errors if reported else ())
    ]
    for row, index, text in (*errors, *unreported):
        if 0 <= row < batch.num_rows:
            columns[index][row] = text
    return pl.DataFrame(columns)


def _load(file: File, names: list[str], wanted: Collection[str]) -> Iterator[_Sheet]:
    with _opened(file) as book:
        for name in names:
            ods = book.ods_sheets.get(name, OdsSheet())
            uncalculated = inspect_sheet(book.parts, name, sheet_label(file, name))
            sheet = book.reader.load_sheet(name, header_row=None, dtypes="string")
            places = {column.absolute_index: column.index for column in sheet.selected_columns}
            errors = ((row, places[n], text) for row, n, text in ods.errors() if n in places)
            cells = _cells(book.reader, sheet, errors)
            header, matches = header_row(cells.head(TITLE_LINES).rows(), wanted)
            yield _Sheet(name, cells, header, matches, places, uncalculated + ods.uncalculated)


def _refuse_uncalculated(sheet: _Sheet, wanted: Collection[str], where: str) -> None:
    headers = sheet.cells.row(sheet.header)
    used = {
        number for number, place in sheet.places.items() if plain_name(headers[place]) in wanted
    }
    if cells := [cell for cell in sheet.uncalculated if xl_cell_to_rowcol(cell)[1] in used]:
        cause = f"the formula in {listed(cells)} has no stored value"
        raise refusal(where, "", f"{cause}; open the workbook in Excel and save it")


def read_sheet(file: File, names: list[str], wanted: Collection[str]) -> pl.DataFrame:
    """Read as a raw frame whichever of the named sheets holds the wanted columns."""
    sheets = list(_load(file, names, wanted))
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
    if cells.height in FULL_SHEETS:
        cause = f"{cells.height:,} rows fill a sheet, so rows were probably cut off"
        raise refusal(where, "", cause)
    _refuse_uncalculated(sheet, wanted, where)
    titles = cells.head(sheet.header).rows()
    refuse_table_above(titles, sheet.matches, wanted, where)
    headers = unique_headers(cells.row(sheet.header), wanted, where)
    rows = cells.slice(sheet.header + 1).rename(dict(zip(cells.columns, headers, strict=True)))
    return with_markers(with_titles(rows, titles, "\t"), [STORED_NUMBERS])
