"""Finds a table or query in a database, and reads it as a raw frame."""

import re
from collections.abc import Collection
from contextlib import closing
from typing import NamedTuple

import polars as pl
import sqlalchemy as sa
from sqlalchemy.exc import DBAPIError, SQLAlchemyError

from ....schemas.diagnostics import Diagnostic, private, warning
from ....schemas.errors import refusal
from ....schemas.settings.reading import TableMap
from ..headers import STORED_NUMBERS, plain_name, unique_headers
from ..parsing import check_size
from ..values.columns import as_text, concatenated
from ..values.numbers import unambiguous_text
from .batches import Batches, copied, fetched
from .catalogue import find_listed, quoted, savepoint
from .changes import watch
from .connection import ENCODING_REMEDY, error_text, lacks_encoding
from .transactions import MYSQL, session_offset, snapshot_warning

BATCH_ROWS = 100_000
BATCH_BYTES = 1 << 24
# The type numbers of real, double precision and numeric, which COPY gives as text.
POSTGRESQL_FRACTIONS = (700, 701, 1700)
MYSQL_TIMESTAMP = 7
# What SQLite, PostgreSQL, MariaDB, ODBC and Oracle say of a table that is not there. MariaDB
# says 1142 of any name on which the user has no rights, whether it is there or not.
ABSENT = r"no such table|42P01|3F000|\((1146|1142|1049),|42S02|ORA-00942"
DENIED = r"(?i)permission|privilege"


class Relation(NamedTuple):
    """The SQL that follows `from`, or else a `whole` statement that must run as it was written."""

    sql: str
    whole: bool = False


def _run(connection: sa.Connection, statement: str, stream: bool = False) -> sa.CursorResult:
    options = {"no_parameters": True, "stream_results": stream}
    return connection.exec_driver_sql(statement, execution_options=options)


def _probed(
    connection: sa.Connection, theirs: str, diagnostics: list[Diagnostic]
) -> Relation | None:
    """Try a name that no catalogue lists, as a synonym is not. A forbidden one is refused."""
    # In lower case a name needs no quotes, and the engine then matches it in its own way.
    for spelling in dict.fromkeys((theirs, theirs.lower())):
        sql = quoted(connection, *spelling.split("."))
        try:
            with savepoint(connection):
                _run(connection, f"select * from {sql} where 1 = 0").close()
        except DBAPIError as error:
            said = error_text(error, connection.engine.url)
            codes = (getattr(error.orig, code, "") for code in ("sqlstate", "pgcode"))
            if re.search(ABSENT, f"{said} {list(codes)}"):
                continue
            if re.search(DENIED, said):
                cause = f"is in the database, but you may not read it: {said}"
                raise refusal(theirs, "", f"{cause}. Ask for the right to select from it") from None
            text = "{table} may be in the database, but is not read: {error}"
            diagnostics.append(warning("hidden_table", text, table=theirs, error=private(said)))
            return None
        else:
            return Relation(sql)
    return None


def _query(connection: sa.Connection, text: str) -> Relation:
    query = text.strip().rstrip(";")
    if not query.isascii() and lacks_encoding(connection):
        cause = "a query has accented text, which could miss rows that are in another encoding"
        raise refusal("source", "", f"{cause}. {ENCODING_REMEDY}")
    # SQL Server allows neither `with` nor `order by` inside another statement.
    if connection.dialect.name == "mssql":
        return Relation(query, whole=True)
    return Relation(f"(\n{query}\n) hakeomp_source")


def relation(
    connection: sa.Connection, name: str, mapping: TableMap, diagnostics: list[Diagnostic]
) -> Relation | None:
    """Return the SQL by which to read a table or its query, or None if the database lacks it."""
    theirs, schema, table = mapping.table or name, None, None
    if mapping.query:
        found = _query(connection, mapping.query)
    elif place := find_listed(connection, name, theirs):
        schema, table = place
        found = Relation(quoted(connection, schema, table))
    else:
        found = _probed(connection, theirs, diagnostics)
    watch(connection, schema, None if mapping.query else table or theirs)
    if (locking := snapshot_warning(connection)) and locking not in diagnostics:
        diagnostics.append(locking)
    return found


def _batches(connection: sa.Connection, sql: str, names: list[str]) -> Batches:
    select = f"select {', '.join(quoted(connection, name) for name in names)} from {sql}"
    if connection.dialect.driver == "psycopg":
        return copied(connection, select, names, BATCH_BYTES)
    return fetched(_run(connection, select, stream=True), names, BATCH_ROWS)


def _collected(name: str, batches: Batches, names: list[str]) -> pl.DataFrame:
    """Concatenate the batches, within the limit on a table's rows."""
    frames, rows = [pl.DataFrame(schema=dict.fromkeys(names, pl.Null))], 0
    # A read that is given up must end before the connection is asked for anything else.
    with closing(batches):
        for batch in batches:
            check_size(name, rows := rows + batch.height)
            frames.append(batch)
    return pl.DataFrame({column: concatenated([f[column] for f in frames]) for column in names})


def _unambiguous(connection: sa.Connection, column: pl.Series, type_code: object) -> pl.Series:
    """Put into a column's text what only its type in the database said: its mark or its zone."""
    if connection.dialect.driver == "psycopg" and type_code in POSTGRESQL_FRACTIONS:
        return unambiguous_text(column)
    if connection.dialect.name in MYSQL and type_code == MYSQL_TIMESTAMP:
        return as_text(column) + session_offset(connection)
    return column


def read_relation(
    connection: sa.Connection, name: str, source: Relation, wanted: Collection[str]
) -> pl.DataFrame:
    """Read a relation's wanted columns. The others come back empty, for messages to name."""
    opening = source.sql if source.whole else f"select * from {source.sql} where 1 = 0"
    try:
        with savepoint(connection), _run(connection, opening) as result:
            headers = list(result.keys())
            types = [column[1] for column in result.cursor.description] if result.cursor else []
            unique_headers(headers, wanted, name)
            names = [header for header in headers if plain_name(header) in wanted]
            if not names:
                frame = pl.DataFrame()
            elif source.whole:
                frame = _collected(name, fetched(result, names, BATCH_ROWS), names)
            else:
                result.close()
                frame = _collected(name, _batches(connection, source.sql, names), names)
            frame = frame.with_columns(
                _unambiguous(connection, frame[header], code)
                for header, code in zip(headers, types, strict=False)
                if header in names
            )
    except (SQLAlchemyError, connection.dialect.loaded_dbapi.Error) as error:
        cause = f"the database refused the read: {error_text(error, connection.engine.url)}"
        raise refusal(name, "", cause) from None
    except UnicodeError:
        raise refusal(name, "", f"has text in another encoding. {ENCODING_REMEDY}") from None
    others = {
        header: pl.repeat(None, frame.height, eager=True)
        for header in (*headers, STORED_NUMBERS)
        if header not in names
    }
    return pl.DataFrame({**frame.to_dict(), **others})
