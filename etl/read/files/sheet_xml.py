"""Finds in an Excel workbook (.xlsx or .xlsb) what fastexcel does not report.

That library reads a formula that was never calculated as an empty cell, and gives no way to learn
a sheet's extent before laying it out.
"""

import re
import struct
from collections.abc import Iterator
from xml.etree import ElementTree

import polars as pl
from xlsxwriter.utility import xl_cell_to_rowcol

from ....schemas.errors import refusal
from .archives import File, as_bytes, members
from .sparse_sheets import cell_frame, refuse_sparse

_CELL = r"<(?:\w+:)?c\s(?:[^>]*\s)?r=.([A-Z]{1,3})(\d{1,9})[\"'](?:[^>]*[^>/])?>\s*<[^/]"
_FORMULA = re.compile(
    rb"<(?:\w+:)?c(\s[^<>]*)>\s*<(?:\w+:)?f\b(?:[^<>]*/>|[^<>]*>[^<]*</[^<>]*>)"
    rb"\s*(?:<(?:\w+:)?v\b[^<>/]*>([^<]*))?"
)
# The types of record in an .xlsb sheet that begin a row, and that hold a value.
_ROW_RECORD, _VALUE_RECORDS = 0, range(2, 12)


def workbook_parts(name: str, data: bytes) -> dict[str, File]:
    """Return the files inside a zipped workbook by their paths. An .xls file has none."""
    if not data.startswith(b"PK\x03\x04"):
        return {}
    return {part.name.replace("\\", "/").lower(): part for part in members(name, data)}


def _part_bytes(parts: dict[str, File], path: str) -> bytes:
    """Return the part whose path ends in this relative one, or nothing if there is none."""
    ending = "/" + path.lower().lstrip("./")
    found = (part for name, part in parts.items() if f"/{name}".endswith(ending))
    return next((as_bytes(part.content()) for part in found), b"")


def _sheet_xml(parts: dict[str, File], sheet: str) -> bytes:
    """Return the XML of the sheet with this title, or nothing if there is none."""
    book, links = _part_bytes(parts, "workbook.xml"), _part_bytes(parts, "workbook.xml.rels")
    if not (book and links):
        return b""
    targets = {link.get("Id"): link.get("Target", "") for link in ElementTree.fromstring(links)}
    for entry in ElementTree.fromstring(book).iterfind(".//{*}sheet"):
        if entry.get("name") == sheet:
            link = next((value for key, value in entry.items() if key.endswith("}id")), None)
            return _part_bytes(parts, targets.get(link, ""))
    return b""


def _xml_cells(xml: bytes) -> pl.DataFrame:
    """Return the row and column of each filled cell of an .xlsx sheet."""
    tags = pl.Series([xml.decode(errors="replace")]).str.extract_all(_CELL).explode().drop_nulls()
    letters, rows = tags.str.extract_groups(_CELL).struct.unnest()
    numbers = {name: xl_cell_to_rowcol(f"{name}1")[1] for name in letters.unique()}
    columns = letters.replace_strict(numbers, return_dtype=pl.Int64)
    return pl.DataFrame({"row": rows.cast(pl.Int64) - 1, "column": columns})


def _binary_cells(data: bytes) -> Iterator[tuple[int, int]]:
    """Yield the row and column of each filled cell of an .xlsb sheet.

    Each record is its type and its size, seven bits to a byte, and then its data.
    """
    head = re.compile(rb"([\x80-\xff]?[\0-\x7f])([\x80-\xff]{0,3}[\0-\x7f])")
    position = row = 0
    while found := head.match(data, position):
        kind, size = (sum((b & 127) << 7 * i for i, b in enumerate(g)) for g in found.groups())
        position = found.end() + size
        if size >= 4 and position <= len(data):
            (number,) = struct.unpack_from("<I", data, found.end())
            if kind == _ROW_RECORD:
                row = number
            elif kind in _VALUE_RECORDS:
                yield row, number


def _uncalculated(xml: bytes, book: bytes) -> list[str]:
    """Return the addresses of the formulas that have no stored value."""
    if not re.search(rb"[<:]f[\s/>]", xml):
        return []
    # A formula that gives empty text has stored its value.
    formulas = [
        (tag, value) for tag, value in _FORMULA.findall(xml) if value or b'"str"' not in tag
    ]
    # Some libraries store 0 for every formula, and leave it to Excel to calculate them.
    left = b"fullCalcOnLoad" in book and all(value in (b"", b"0") for _, value in formulas)
    tags = b" ".join(tag for tag, value in formulas if left or not value)
    return re.findall(r"\sr=.([A-Z]{1,3}\d+)", tags.decode(errors="replace"))


def inspect_sheet(parts: dict[str, File], sheet: str, where: str) -> list[str]:
    """Refuse a sheet that cannot be laid out, and return the cells of uncalculated formulas."""
    for name in parts:
        if re.fullmatch(r"(.*/)?sheet\d+\.bin", name):
            refuse_sparse(
                cell_frame(_binary_cells(_part_bytes(parts, name))), f"{where} or another"
            )
    try:
        xml = _sheet_xml(parts, sheet)
    except ElementTree.ParseError as error:
        raise refusal(where, "", f"not a readable workbook: {error}") from None
    # Most sheets end before column AA and row 100,000, and need no count.
    if re.search(rb"r=.[A-Z](?:[A-Z]|\d{6})", xml):
        refuse_sparse(_xml_cells(xml), where)
    return _uncalculated(xml, _part_bytes(parts, "workbook.xml"))
