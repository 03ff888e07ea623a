"""Fetches the rows of a statement as frames, a batch at a time, with nothing lost or guessed.

`polars.read_database` is not used, because it guesses each column's type from the first rows.
"""

from collections.abc import Generator, Sequence
from datetime import date
from typing import Any

import polars as pl
import sqlalchemy as sa

from ..values.numbers import unambiguous_text

Batches = Generator[pl.DataFrame, None, None]
_NATIVE = {float: pl.Float64, int: pl.Int64, str: pl.String, date: pl.Date, type(None): pl.Null}


def as_series(values: Sequence[Any]) -> pl.Series:
    """Convert one column of a batch. Any type but the plainest is kept as its exact text."""
    types = set(map(type, values)) - {type(None)} or {type(None)}
    if len(types) == 1 and (dtype := _NATIVE.get(next(iter(types)))) is not None:
        try:
            return pl.Series(values, dtype=dtype)
        except (OverflowError, TypeError):
            pass  # An integer beyond 64 bits goes as text.
    text = pl.Series([None if value is None else _text(value) for value in values], dtype=pl.String)
    return text.zip_with(
        pl.Series([isinstance(value, str) for value in values]), unambiguous_text(text)
    )


def _text(value: Any) -> str:
    if not isinstance(value, bytes):
        return str(value)
    # MariaDB gives a BIT column as one byte.
    return str(value[0]) if value in (b"\0", b"\1") else value.decode(errors="replace")


def fetched(result: sa.CursorResult, names: list[str], size: int) -> Batches:
    """Yield the named columns of a result, `size` rows at a time."""
    headers = list(result.keys())
    with result:
        for rows in result.partitions(size):
            columns = dict(zip(headers, zip(*rows, strict=True), strict=True))
            yield pl.DataFrame({name: as_series(columns[name]) for name in names})


def copied(connection: sa.Connection, select: str, names: list[str], size: int) -> Batches:
    """Yield a select's rows by PostgreSQL's COPY, which is faster, `size` bytes at a time."""
    from psycopg import OperationalError, pq

    # psycopg's own loop over the rows takes three times as long as libpq's calls.
    driver: Any = connection.connection.driver_connection
    link = driver.pgconn
    encoding = driver.info.encoding

    def frame(rows: bytearray) -> pl.DataFrame:
        data = bytes(rows) if encoding == "utf-8" else rows.decode(encoding).encode()
        schema = dict.fromkeys(names, pl.String)
        return pl.read_csv(data, has_header=False, schema=schema, raise_if_empty=False)

    command = f"copy ({select}) to stdout (format csv)".encode(encoding)
    batch, next_row = bytearray(), link.get_copy_data
    try:
        result = link.exec_(command)
        if result.status == pq.ExecStatus.COPY_OUT:
            while (row := next_row(0))[0] > 0:
                batch += row[1]
                if len(batch) > size:
                    yield frame(batch)
                    batch.clear()
            result, _ = link.get_result(), link.get_result()
    except BaseException as error:
        # The connection is in the middle of a copy, and can do nothing more.
        connection.invalidate(error)
        raise
    if result.status != pq.ExecStatus.COMMAND_OK:
        raise OperationalError(result.get_error_message())
    yield frame(batch)
