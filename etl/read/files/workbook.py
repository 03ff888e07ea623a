"""Sheets of a workbook as frames of text, with every digit and every error cell kept."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import fastexcel
import polars as pl
from xlsxwriter.utility import xl_cell_to_rowcol

from ....schemas.errors import listed, refusal
from ..headers import STORED_NUMBERS, TITLE_LINES, header_row, plain_name, unique_headers
from ..values.columns import as_text
from ..values.numbers import unmistakable
from .archives import File
from .sheet_xml import inspect_sheet, workbook_parts

# A sheet that is exactly full was very likely cut off when it was opened or saved.
FULL_SHEETS = (65_536, 1_048_576)


class _Sheet(NamedTuple):
    name: str
    cells: pl.DataFrame
    header: int
    matches: int
    # For each column by its number in the sheet, its place in `cells`.
    places: dict[int, int]
    uncalculated: list[str]


@contextmanager
def _opened(file: File) -> Iterator[tuple[fastexcel.ExcelReader, dict[str, File]]]:
    content = file.unpacked()
    parts = workbook_parts(file.name, content)
    try:
        yield fastexcel.read_excel(content), parts
    except fastexcel.FastExcelError as error:
        cause = f"not a readable workbook: {str(error).splitlines()[0]}"
        raise refusal(file.name, "", cause) from None


def sheet_label(file: File, sheet: str) -> str:
    return f"{file.name}, sheet {sheet}"


def sheet_names(file: File) -> list[str]:
    with _opened(file) as (book, _):
        return book.sheet_names


def _cells(book: fastexcel.ExcelReader, sheet: fastexcel.ExcelSheet) -> pl.DataFrame:
    batch, errors = sheet.to_arrow_with_errors()
    if batch.num_columns == 0:
        return pl.DataFrame()
    columns = pl.DataFrame(batch).get_columns()
    numbers, flags = (
        book.load_sheet(sheet.name, header_row=None, dtypes=kind).to_polars()
        for kind in ("float", "boolean")
    )
    for index, text in enumerate(columns):
        number = numbers.to_series(index)
        if number.null_count() == len(number):
            continue
        # Only a stored number reads as a flag too. As text, the library would round it.
        stored = flags.to_series(index).is_not_null() & number.is_not_null()
        columns[index] = unmistakable(as_text(number)).zip_with(stored, text).alias(text.name)
    # The library reads #DIV/0! and its like as empty, which would pass for a missing value.
    for error in errors.errors if errors else ():
        row, index = error.offset_position
        columns[index][row] = "#N/A" if "(NA)" in error.detail else "#ERROR"
    return pl.DataFrame(columns)


def _load(file: File, names: list[str], wanted: Collection[str]) -> Iterator[_Sheet]:
    with _opened(file) as (book, parts):
        for name in names:
            uncalculated = inspect_sheet(parts, name, sheet_label(file, name))
            sheet = book.load_sheet(name, header_row=None, dtypes="string")
            cells = _cells(book, sheet)
            places = {column.absolute_index: column.index for column in sheet.selected_columns}
            header, matches = header_row(cells.head(TITLE_LINES).rows(), wanted)
            yield _Sheet(name, cells, header, matches, places, uncalculated)


def _refuse_uncalculated(sheet: _Sheet, wanted: Collection[str], where: str) -> None:
    headers = sheet.cells.row(sheet.header)
    used = {
        number for number, place in sheet.places.items() if plain_name(headers[place]) in wanted
    }
    if cells := [cell for cell in sheet.uncalculated if xl_cell_to_rowcol(cell)[1] in used]:
        cause = f"the formula in {listed(cells)} has no stored value"
        raise refusal(where, "", f"{cause}; open the workbook in Excel and save it")


def read_sheet(file: File, names: list[str], wanted: Collection[str]) -> pl.DataFrame:
    """The one of the named sheets that holds the wanted columns."""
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
    headers = unique_headers(cells.row(sheet.header), wanted, where)
    rows = cells.slice(sheet.header + 1).rename(dict(zip(cells.columns, headers, strict=True)))
    return rows.with_columns(pl.lit(None).alias(STORED_NUMBERS))
