"""Finds the filled cells of an old Excel workbook (.xls), whose sheets fastexcel lays out at once.

The file is a Microsoft compound file [MS-CFB] with a stream of BIFF records [MS-XLS]. Only the
cells' positions are needed, which takes less code than another library would be worth.
"""

import struct
from collections.abc import Iterator, Sequence

from .sparse_sheets import cell_frame, refuse_sparse

SIGNATURE = b"\xd0\xcf\x11\xe0"
# Sector numbers from this one up mark the end of a chain, or an unused sector.
_NO_SECTOR = 0xFFFFFFFA
_ENTRY_BYTES, _MINI_SECTOR_BYTES, _MINI_STREAM_LIMIT = 128, 64, 4096
_END_OF_SHEET, _ENCRYPTED, _SHEET, _NUMBER_RUN = 0x0A, 0x2F, 0x85, 0xBD
# The records of a formula, rich text, shared text, a number, text, a flag or error, and a short
# number. Each starts with its row and column.
_CELL_RECORDS = (0x06, 0xD6, 0xFD, 0x203, 0x204, 0x205, 0x27E)


def _numbers(data: bytes) -> list[int]:
    return list(struct.unpack_from(f"<{len(data) // 4}I", data))


def _chain(data: bytes, size: int, successors: Sequence[int], sector: int) -> bytes:
    """Join the sectors of `size` bytes that follow one another from the given one."""
    parts = []
    # A damaged chain may loop, and no sound one has more sectors than the data.
    while sector < _NO_SECTOR and len(parts) * size <= len(data):
        parts.append(data[sector * size : (sector + 1) * size])
        sector = successors[sector]
    return b"".join(parts)


def _workbook_stream(file: bytes) -> bytes:
    """Extract the stream of records from the compound file, or nothing if it has none."""
    size = {9: 512, 12: 4096}[file[30]]
    body = file[size:]
    first_entry, _, _, first_mini, _, next_list, lists = struct.unpack_from("<7I", file, 48)
    # The header lists the first 109 sectors of the allocation table, and further lists the rest.
    table_sectors = _numbers(file[76:512])
    for _ in range(min(lists, len(body) // size**2 + 1)):
        *more, next_list = _numbers(body[next_list * size : (next_list + 1) * size])
        table_sectors += more
    successors = _numbers(b"".join(body[n * size : (n + 1) * size] for n in table_sectors))
    directory = _chain(body, size, successors, first_entry)
    for offset in range(0, len(directory), _ENTRY_BYTES):
        name = directory[offset : offset + 64].decode("utf-16-le", "replace").partition("\0")[0]
        start, length = struct.unpack_from("<2I", directory, offset + 116)
        if name in ("Workbook", "Book") and length >= _MINI_STREAM_LIMIT:
            return _chain(body, size, successors, start)[:length]
        if name in ("Workbook", "Book"):
            # A short stream is kept in small sectors, inside the stream of the root entry.
            container = _chain(body, size, successors, *struct.unpack_from("<I", directory, 116))
            mini_successors = _numbers(_chain(body, size, successors, first_mini))
            return _chain(container, _MINI_SECTOR_BYTES, mini_successors, start)[:length]
    return b""


def _records(stream: bytes, position: int) -> Iterator[tuple[int, bytes]]:
    """Yield the type and data of each record, up to the end of the sheet or of the preamble."""
    while position + 4 <= len(stream):
        kind, size = struct.unpack_from("<2H", stream, position)
        if kind in (_END_OF_SHEET, _ENCRYPTED):
            return
        yield kind, stream[position + 4 : position + 4 + size]
        position += 4 + size


def _cells(stream: bytes, start: int) -> Iterator[tuple[int, int]]:
    for kind, data in _records(stream, start):
        if kind in _CELL_RECORDS:
            yield struct.unpack_from("<2H", data)
        elif kind == _NUMBER_RUN:
            row, first = struct.unpack_from("<2H", data)
            yield from ((row, first + step) for step in range((len(data) - 6) // 6))


def _sheet_title(record: bytes) -> str:
    length, flags = record[6], record[7]
    if flags == 1:
        return record[8 : 8 + 2 * length].decode("utf-16-le", "replace")
    # Before Excel 97 the title followed its length directly.
    return record[-length:].decode("latin-1")


def inspect_xls(name: str, file: bytes) -> None:
    """Refuse a workbook in which any sheet is too sparse to be laid out."""
    try:
        stream = _workbook_stream(file)
        sheets = {
            _sheet_title(record): cell_frame(_cells(stream, *struct.unpack_from("<I", record)))
            for kind, record in _records(stream, 0)
            if kind == _SHEET
        }
    except (LookupError, ValueError, struct.error):
        # The library is the judge of whether a file is too damaged to read.
        return
    for title, cells in sheets.items():
        refuse_sparse(cells, f"{name}, sheet {title}")
