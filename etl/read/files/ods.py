"""Finds in an OpenDocument workbook what fastexcel does not report.

That library reads an error cell such as #DIV/0!, and a formula that was never calculated, as empty
cells, which would pass for missing values. It also lays out every sheet as it opens the file.
"""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import product
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from xlsxwriter.utility import xl_rowcol_to_cell

from ....schemas.errors import InputError, refusal
from .sparse_sheets import cell_frame, refuse_sparse

_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_PARAGRAPH = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}p"
_TYPE, _FORMULA = f"{_OFFICE}value-type", f"{_TABLE}formula"
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_CELLS = (f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell")
_VALUES = {f"{_OFFICE}{kind}value" for kind in ("", "string-", "date-", "time-", "boolean-")}
_ERROR_TEXT = re.compile(r"#N/A|#[A-Z/0]+[!?]|Err:\d+")


@dataclass
class OdsSheet:
    """The cells of one sheet that fastexcel would misread. Rows and columns count from 0."""

    # The first row that has a value, which is where the library's frame begins.
    first_row: int | None = None
    # Each run of equal error cells: its rows, its columns, and "#N/A" or "#ERROR".
    error_runs: list[tuple[range, range, str]] = field(default_factory=list)
    # The addresses, such as D4, of formulas that have no stored value.
    uncalculated: list[str] = field(default_factory=list)

    def errors(self) -> Iterator[tuple[int, int, str]]:
        """Yield each error cell's row in the library's frame, its column and its text."""
        for rows, columns, text in self.error_runs:
            for row, column in product(rows, columns):
                yield row - (self.first_row or 0), column, text


def _repeats(element: Element, axis: str, start: int) -> range:
    """Return the rows or columns that an element stands for, as equal ones are stored once."""
    count = int(element.get(f"{_TABLE}number-{axis}-repeated", 1))
    if not 0 < count < 2**31:
        raise ValueError(f"{axis} are repeated {count} times")
    return range(start, start + count)


def _note_cell(sheet: OdsSheet, cell: Element, rows: range, columns: range) -> None:
    kind = cell.get(_TYPE)
    has_value = not _VALUES.isdisjoint(cell.attrib)
    if sheet.first_row is None and (has_value or kind == "string"):
        sheet.first_row = rows[0]
    is_error = "error" in (kind, cell.get(_CALC_TYPE))
    if not is_error and _FORMULA not in cell.attrib:
        return
    paragraph = cell.find(_PARAGRAPH)
    text = "" if paragraph is None else "".join(paragraph.itertext())
    # A formula that gave empty text is stored as an empty paragraph with no type.
    has_text = paragraph is not None and (kind == "string" or (kind is None and not text))
    if is_error or _ERROR_TEXT.fullmatch(text):
        sheet.error_runs.append((rows, columns, "#N/A" if text == "#N/A" else "#ERROR"))
    elif not (has_value or has_text):
        sheet.uncalculated.append(xl_rowcol_to_cell(rows[0], columns[0]))


def _scan(name: str, xml: bytes) -> Iterator[tuple[str, OdsSheet]]:
    sheet, filled, next_row = OdsSheet(), [], 0
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if element.tag == f"{_TABLE}table-row":
            rows, columns = _repeats(element, "rows", next_row), range(0)
            for cell in (child for child in element if child.tag in _CELLS):
                columns = _repeats(cell, "columns", columns.stop)
                if not cell.attrib.keys().isdisjoint((_TYPE, _FORMULA, *_VALUES)):
                    filled.append((rows[-1], columns[-1]))
                    _note_cell(sheet, cell, rows, columns)
            next_row = rows.stop
            element.clear()
        elif element.tag == f"{_TABLE}table":
            title = element.get(f"{_TABLE}name", "")
            refuse_sparse(cell_frame(filled), f"{name}, sheet {title}")
            yield title, sheet
            sheet, filled, next_row = OdsSheet(), [], 0


# A workbook is opened again for each table that it holds.
@lru_cache(maxsize=1)
def inspect_ods(name: str, xml: bytes) -> dict[str, OdsSheet]:
    """Describe each sheet of a workbook's content.xml, and refuse any that cannot be laid out."""
    try:
        return dict(_scan(name, xml))
    except InputError:
        raise
    except (ElementTree.ParseError, ValueError) as error:
        raise refusal(name, "", f"not a readable workbook: {error}") from None
