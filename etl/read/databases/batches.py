"""The rows of a statement as frames, a batch at a time, with nothing lost or guessed."""

from collections.abc import Generator, Sequence
from datetime import date
from typing import Any

import polars as pl
import sqlalchemy as sa

from ....schemas.frozen import decode
from ..values.columns import as_text
from ..values.numbers import unmistakable

Batches = Generator[pl.DataFrame, None, None]
_NATIVE = {float: pl.Float64, int: pl.Int64, str: pl.String, date: pl.Date, type(None): pl.Null}


def _column(values: Sequence[Any]) -> pl.Series:
    """A batch of one column, losing nothing: any type but the plainest goes as its exact text."""
    types = set(map(type, values)) - {type(None)} or {type(None)}
    if len(types) == 1 and (dtype := _NATIVE.get(next(iter(types)))) is not None:
        try:
            return pl.Series(values, dtype=dtype)
        except (OverflowError, TypeError):
            pass  # An integer beyond 64 bits goes as text.
    text = pl.Series([None if value is None else _text(value) for value in values], dtype=pl.String)
    return text.zip_with(
        pl.Series([isinstance(value, str) for value in values]), unmistakable(text)
    )


def _text(value: Any) -> str:
    if not isinstance(value, bytes):
        return str(value)
    # MariaDB gives a BIT column as one byte.
    return str(value[0]) if value in (b"\0", b"\1") else value.decode(errors="replace")


def fetched(result: sa.CursorResult, names: list[str], size: int) -> Batches:
    """The named columns of a result, `size` rows at a time."""
    headers = list(result.keys())
    with result:
        for rows in result.partitions(size):
            columns = dict(zip(headers, zip(*rows, strict=True), strict=True))
            yield pl.DataFrame({name: _column(columns[name]) for name in names})


def copied(
    connection: sa.Connection, select: str, names: list[str], size: int, encoding: str | None
) -> Batches:
    """PostgreSQL's COPY, `size` bytes at a time. It is several times faster than fetching."""
    from psycopg import OperationalError, pq

    # psycopg's own loop over the rows takes three times as long as libpq's calls.
    driver: Any = connection.connection.driver_connection
    link = driver.pgconn
    # Such a database keeps whatever bytes it was sent, so they are decoded as a file's are.
    undeclared = link.parameter_status(b"server_encoding") == b"SQL_ASCII"

    def frame(rows: bytearray) -> pl.DataFrame:
        data = decode(bytes(rows), encoding).encode() if undeclared else bytes(rows)
        schema = dict.fromkeys(names, pl.String)
        return pl.read_csv(data, has_header=False, schema=schema, raise_if_empty=False)

    options = f"format csv, encoding '{'SQL_ASCII' if undeclared else 'UTF8'}'"
    batch, next_row = bytearray(), link.get_copy_data
    try:
        result = link.exec_(f"copy ({select}) to stdout ({options})".encode())
        if result.status == pq.ExecStatus.COPY_OUT:
            while (row := next_row(0))[0] > 0:
                batch += row[1]
                if len(batch) > size:
                    yield frame(batch)
                    batch.clear()
            result, _ = link.get_result(), link.get_result()
    except BaseException:
        # The connection is in the middle of a copy, and can do nothing more.
        connection.invalidate()
        raise
    if result.status != pq.ExecStatus.COMMAND_OK:
        raise OperationalError(result.get_error_message())
    yield frame(batch)


def stacked(batches: list[pl.DataFrame], names: list[str]) -> pl.DataFrame:
    for name in names:
        if len({batch.schema[name] for batch in batches} - {pl.Null}) > 1:
            batches = [
                batch
                if batch.schema[name] == pl.String
                else batch.with_columns(unmistakable(as_text(batch[name])))
                for batch in batches
            ]
    if not batches:
        return pl.DataFrame(schema=dict.fromkeys(names, pl.Null))
    return pl.concat(batches, how="vertical_relaxed")
