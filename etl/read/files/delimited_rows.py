"""Splits rows of delimited UTF-8 text into cells with Arrow, and refuses any ragged row."""

import re
from collections.abc import Callable
from typing import Any

import polars as pl
import pyarrow as pa
import pyarrow.csv

from ....schemas.errors import EXAMPLES, InputError, Problem, refusal

SEPARATORS = ",;\t|"
# No row may be longer than this.
BLOCK_BYTES = 1 << 22
# Names for a first or last cell that the header does not count.
ROW_NAMES, END = "#row names", "#end"


def _parse(
    body: pa.Buffer, separator: str, names: list[str], quoted: bool
) -> tuple[Any, list[str]]:
    """Return the rows that have a cell for each name, and the text of the others."""
    ragged = []

    def note(row: Any) -> str:
        if row.text.strip(SEPARATORS + ' "\xa0'):
            ragged.append(row.text)
        return "skip"

    def read(handler: Callable[[Any], str] | None) -> Any:
        return pyarrow.csv.read_csv(
            body,
            pyarrow.csv.ReadOptions(
                column_names=names, block_size=BLOCK_BYTES, use_threads=handler is None
            ),
            pyarrow.csv.ParseOptions(
                delimiter=separator, newlines_in_values=quoted, invalid_row_handler=handler
            ),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()),
                null_values=[""],
                strings_can_be_null=True,
            ),
        )

    try:
        return read(None), ragged
    except pa.ArrowInvalid:
        return read(note), ragged


def parse_rows(
    data: bytes, start: int, separator: str, names: list[str], where: str
) -> pl.DataFrame:
    """Parse the rows from byte `start` on as a frame of text, with a column for each name."""
    if not re.compile(rb"\S").search(data, start):
        return pl.DataFrame(schema=dict.fromkeys(names, pl.String))
    quoted = data.find(b'"', start) >= 0
    # Arrow's threads outlive a failed read, and one that holds any Python object can then hang or
    # abort Python as it exits. So they get a copy of the bytes, and no handler.
    body = pa.allocate_buffer(len(data) - start, pa.system_memory_pool())
    memoryview(body).cast("B")[:] = memoryview(data)[start:]
    try:
        table, ragged = _parse(body, separator, names, quoted)
    except pa.ArrowInvalid as error:
        too_long = f"a row is longer than {BLOCK_BYTES >> 20} MiB"
        cause = too_long if "straddl" in str(error) else str(error)
        raise refusal(where, "", f"cannot be read; is a quotation mark unclosed? {cause}") from None
    if ragged:
        cells = sum(name not in (ROW_NAMES, END) for name in names)
        cause = f"rows that do not have the header's {cells} cells"
        examples = tuple(repr(text[:80]) for text in ragged[:EXAMPLES])
        raise InputError(Problem(where, "", cause, len(ragged), examples))
    del body
    frame = pl.DataFrame(pl.from_arrow(table, rechunk=False))
    if quoted:
        _refuse_swallowed_rows(frame, separator, where)
    return frame


def _refuse_swallowed_rows(frame: pl.DataFrame, separator: str, where: str) -> None:
    """Refuse a cell that holds whole rows, which a stray quotation mark makes without error."""
    row = rf"[\r\n]([^\r\n{separator}]*[{separator}]){{{max(frame.width - 1, 1)}}}"
    for column in frame.iter_columns():
        if (cells := column.filter(column.str.contains(row))).len():
            cause = f"a quotation mark is not closed, so whole rows are inside {cells[0][:40]!r}"
            raise refusal(where, column.name, cause)
