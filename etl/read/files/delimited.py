"""Reads CSV and TSV files as frames of text, whatever their encoding, separator and title rows.

The libraries' own sniffers guess column types and drop or pad ragged rows. Here the header is
found by the column names that are wanted, and every cell stays text until `values/` reads it.
"""

import csv
import re
from collections.abc import Collection
from typing import NamedTuple

import polars as pl

from ....schemas.errors import InputError, refusal
from ....schemas.formula_guard import unguard_formulas
from ....schemas.frozen import decode
from ..headers import (
    SEMICOLONS,
    TITLE_LINES,
    header_row,
    plain_name,
    refuse_table_above,
    unique_headers,
    with_markers,
    with_titles,
)
from .delimited_rows import END, ROW_NAMES, SEPARATORS, parse_rows
from .footnotes import MOST_FOOTNOTES, footnotes, is_marked_note, is_prose

# How much of a file's start or end is searched for its header or its notes.
HEAD_BYTES = 100_000
_QUOTED = re.compile(rb'"((?:[^"\\\r\n]|\\.)*)"')
# A spreadsheet saves a wrapped heading as a short cell in quotes that holds a line break.
_WRAPPED_CELL = rb'(?<![^,;\t|\r\n])"[^"]{0,200}"(?![^,;\t|\r\n])'
_ROW = re.compile(rb"(?!\Z)(?:%s|[^\r\n])*+(?:\r\n?|\n|\Z)" % _WRAPPED_CELL)
# A quick test for the apostrophe with which our own CSV files guard a name such as =A1.
_GUARDED = re.compile(rb"'[\s\x80-\xff]*[=+@-]")


def _utf8(name: str, data: bytes, encoding: str | None) -> bytes:
    try:
        # Decoding makes two more copies of what may be a very large file.
        data = data if data.isascii() and not encoding else decode(data, encoding).encode()
    except UnicodeError:
        raise refusal(name, "", "not text in a known encoding; set reading.encoding") from None
    if b"\0" in data:
        cause = "holds zero bytes, so it is damaged or is not a text file"
        raise refusal(name, "", f'{cause}. If it is UTF-16, set reading.encoding = "utf-16-le"')
    # DOS tools close a file with this mark.
    return data.removesuffix(b"\x1a")


def _cells(line: bytes, separator: str) -> list[str]:
    text = b" ".join(line.splitlines()).decode(errors="replace")
    text = text.strip() if separator == " " else text
    return next(csv.reader([text], delimiter=separator, skipinitialspace=True), [])


class _Header(NamedTuple):
    separator: str
    cells: list[str]
    # The offset at which the rows begin, and the number of wanted names among the cells.
    end: int
    matches: int


def _lines(data: bytes, start: int = 0) -> list[bytes]:
    """Return the first whole rows from byte `start` on, each with its line ending."""
    lines = _ROW.findall(data[start : start + HEAD_BYTES])
    return (lines[:-1] if len(data) > start + HEAD_BYTES else lines)[:TITLE_LINES]


def _find_header(lines: list[bytes], wanted: Collection[str]) -> _Header:
    """Find the header row, and the separator with which it has the most wanted names."""

    def header_with(separator: str) -> _Header:
        rows = [_cells(line, separator) for line in lines] or [[]]
        number, matches = header_row(rows, wanted)
        return _Header(separator, rows[number], sum(map(len, lines[: number + 1])), matches)

    best = max(map(header_with, SEPARATORS), key=lambda header: (header.matches, len(header.cells)))
    # Spaces are in titles and names too, so they separate only if they find more columns.
    spaced = header_with(" ")
    return spaced if spaced.matches > max(best.matches, 1) else best


def _tidied(data: bytes, header: _Header) -> bytes:
    """Remove the spaces in a file's rows that would hide a quotation mark or make empty cells."""
    separator, end = header.separator, header.end
    if separator == " ":
        body = re.sub(rb"(?m)^ +| +(?=\r?$)", b"", data[end:])
        return data[:end] + re.sub(rb'("[^"\r\n]*")|( ) +', rb"\1\2", body)
    if data.find(f'{separator} "'.encode(), end) >= 0:
        gaps = f'("[^"\r\n]*")|([{separator}]) +(?=")'.encode()
        return data[:end] + re.sub(gaps, rb"\1\2", data[end:])
    return data


def _unescaped(rows: bytes) -> bytes:
    """Double the quotation marks within text that R escapes with a backslash."""
    if b'\\"' not in rows:
        return rows
    return _QUOTED.sub(lambda text: b'"%s"' % text[1].replace(b'\\"', b'""'), rows)


def _extra_column(data: bytes, header: _Header) -> str | None:
    """Identify the extra cell as ROW_NAMES or END, if rows have one more than the header."""
    lines = [line for line in _lines(data, header.end) if line.strip()]
    rows = {line: _cells(_unescaped(line), header.separator) for line in lines}
    wider = {line: row for line, row in rows.items() if len(row) == len(header.cells) + 1}
    if 2 * len(wider) <= len(rows):
        return None
    counted = all(row[0] == str(number) for number, row in enumerate(wider.values(), start=1))
    quoted = all(line.startswith(b'"') for line in wider)
    ends = [row[-1].strip() for row in wider.values()]
    # Some exporters end every row, but not the header, with a separator.
    if not any(ends) and not (counted and quoted):
        return END
    # R's write.table gives its row names no header. It quotes them, and leaves numbers bare.
    named = quoted and all(re.match(rb'"\d[\d.]*"', line) for line in wider)
    named &= any(re.search(rb"\d", _QUOTED.sub(b"", line)) for line in wider)
    # Among commas it takes both signs, as an unquoted decimal comma adds a cell too.
    if header.separator == ",":
        return ROW_NAMES if named and counted else None
    return ROW_NAMES if named or (counted and all(ends)) else None


def _rows(data: bytes, header: _Header, names: list[str], where: str) -> pl.DataFrame:
    """Parse the rows under the header, without an extra cell that proves to hold no data."""
    extra = _extra_column(data, header)
    if extra == ROW_NAMES:
        body = _unescaped(data[header.end :])
        frame = parse_rows(body, 0, header.separator, [extra, *names], where)
        if frame[extra].is_unique().all():
            return frame.drop(extra)
    if extra == END:
        frame = parse_rows(data, header.end, header.separator, [*names, extra], where)
        if not frame[extra].str.contains(r"\S").any():
            return frame.drop(extra)
    return parse_rows(data, header.end, header.separator, names, where)


def _is_sentence(text: str, separator: str) -> bool:
    if separator == " ":
        return is_marked_note(text)
    # In a sentence, a space follows a comma or a semicolon.
    first, *rest = text.split(separator)
    return is_prose(first) and all(separator in ",;" and part.startswith(" ") for part in rest)


def _closing_prose(data: bytes, header: _Header) -> tuple[int, list[str]]:
    """Return the offset at which the sentences at the end of a file begin, and their text."""
    end, notes = len(data), []
    tail = data[max(header.end, end - HEAD_BYTES) :]
    for line in reversed(tail.splitlines(keepends=True)[-MOST_FOOTNOTES:]):
        if text := line.decode(errors="replace").strip().rstrip(header.separator).strip('"'):
            if not _is_sentence(text, header.separator):
                break
            notes.insert(0, text)
        end -= len(line)
    return end, notes


def _with_footnotes(
    data: bytes, header: _Header, names: list[str], where: str
) -> pl.DataFrame | None:
    """Parse a file that ends in footnotes, each as a row of one cell as a sheet would have it.

    The result is None if the file does not end in footnotes.
    """
    end, notes = _closing_prose(data, header)
    if not notes:
        return None
    rows = _rows(data[:end], header, names, where)
    frame = pl.concat([rows, pl.DataFrame({names[0]: notes})], how="diagonal")
    return frame if len(footnotes(frame)) >= len(notes) else None


def read_delimited(
    name: str, data: bytes, wanted: Collection[str], encoding: str | None
) -> pl.DataFrame:
    """Read the bytes of a text file as a raw frame in which every column is text."""
    data = _utf8(name, data, encoding)
    lines = _lines(data)
    if data and not lines:
        raise refusal(name, "", f"its first line is longer than {HEAD_BYTES:,} bytes")
    header = _find_header(lines, wanted)
    if not any(map(plain_name, header.cells)):
        raise refusal(name, "", "the file is empty")
    titles = [_cells(line, header.separator) for line in _lines(data[: header.end])[:-1]]
    refuse_table_above(titles, header.matches, wanted, name)
    names = unique_headers(header.cells, wanted, name)
    data = _tidied(data, header)
    try:
        frame = _rows(data, header, names, name)
    except InputError:
        if (frame := _with_footnotes(data, header, names, name)) is None:
            raise
    if b"'" in data and _GUARDED.search(data):
        frame = unguard_formulas(frame)
    frame = with_titles(frame, titles, header.separator)
    return with_markers(frame, [SEMICOLONS]) if header.separator == ";" else frame
