"""Finds a table or query in a database, and reads it as a raw frame."""

import re
from collections.abc import Collection
from contextlib import AbstractContextManager, closing, nullcontext, suppress
from typing import Any, NamedTuple

import polars as pl
import sqlalchemy as sa
from sqlalchemy.exc import DBAPIError, SQLAlchemyError

from ....schemas.errors import refusal
from ....schemas.settings.reading import TableMap
from ..headers import STORED_NUMBERS, plain_name, unique_headers
from ..parsing import check_size
from ..values.columns import as_text
from ..values.numbers import unmistakable
from .batches import Batches, copied, fetched, stacked
from .connection import error_text
from .transactions import MYSQL, session_offset, snapshot_warning

BATCH_ROWS = 100_000
BATCH_BYTES = 1 << 24
# The type numbers of real, double precision and numeric, which COPY gives as text.
POSTGRESQL_FRACTIONS = (700, 701, 1700)
MYSQL_TIMESTAMP = 7
# What SQLite, PostgreSQL, MariaDB, ODBC and Oracle say of a table that is not there. MariaDB
# says 1142 of any name on which the user has no rights, whether it is there or not.
ABSENT = r"no such table|42P01|3F000|\((1146|1142|1049),|42S02|ORA-00942"


class Relation(NamedTuple):
    """What follows `from`, or else a `whole` statement that must be run as it was written."""

    sql: str
    whole: bool = False


def _run(connection: sa.Connection, statement: str, stream: bool = False) -> sa.CursorResult:
    options = {"no_parameters": True, "stream_results": stream}
    return connection.exec_driver_sql(statement, execution_options=options)


def _savepoint(connection: sa.Connection) -> AbstractContextManager[Any]:
    """After a failed statement PostgreSQL would refuse to read the other tables."""
    return connection.begin_nested() if connection.dialect.name == "postgresql" else nullcontext()


def _quoted(connection: sa.Connection, *parts: str | None) -> str:
    quote = connection.dialect.identifier_preparer.quote
    name = ".".join(quote(part) for part in parts if part)
    # SQLAlchemy doubles % for drivers that bind with it, but these statements bind nothing.
    doubled = connection.dialect.paramstyle in ("format", "pyformat")
    return name.replace("%%", "%") if doubled else name


def table_names(connection: sa.Connection, schema: str | None = None) -> list[str]:
    inspector = sa.inspect(connection)
    names = []
    for kind in ("table", "view", "materialized_view", "foreign_table"):
        with suppress(NotImplementedError):
            if lister := getattr(inspector, f"get_{kind}_names", None):
                names += lister(schema)
    return names


def _listed(connection: sa.Connection, name: str, theirs: str) -> tuple[str | None, str] | None:
    """The schema and table in the catalogue, whatever their case and spacing."""
    places: list[tuple[str | None, str]] = [(None, theirs)]
    schema, _, inner = theirs.rpartition(".")
    # Access has no schemas.
    with suppress(NotImplementedError):
        schemas = sa.inspect(connection).get_schema_names() if schema else []
        places += [(known, inner) for known in schemas if plain_name(known) == plain_name(schema)]
    for schema, table in places:
        found = [n for n in table_names(connection, schema) if plain_name(n) == plain_name(table)]
        if len(found) > 1 and table not in found:
            raise refusal(name, "", f"could be {' or '.join(found)}; set tables.{name}.table")
        if found:
            return schema, table if table in found else found[0]
    return None


def _probed(connection: sa.Connection, theirs: str, warnings: list[str]) -> Relation | None:
    """A table that answers to its name though no catalogue lists it, such as a synonym."""
    # In lower case a name needs no quotes, and the engine then matches it in its own way.
    for spelling in dict.fromkeys((theirs, theirs.lower())):
        sql = _quoted(connection, *spelling.split("."))
        try:
            with _savepoint(connection):
                _run(connection, f"select * from {sql} where 1 = 0").close()
        except DBAPIError as error:
            said = error_text(error, connection.engine.url)
            codes = (getattr(error.orig, code, "") for code in ("sqlstate", "pgcode"))
            if not re.search(ABSENT, f"{said} {list(codes)}"):
                warnings.append(f"{theirs} may be in the database, but is not read: {said}")
                return None
        else:
            return Relation(sql)
    return None


def _query(connection: sa.Connection, text: str) -> Relation:
    query = text.strip().rstrip(";")
    # SQL Server allows neither `with` nor `order by` inside another statement.
    if connection.dialect.name == "mssql":
        return Relation(query, whole=True)
    return Relation(f"(\n{query}\n) hakeomp_source")


def relation(
    connection: sa.Connection, name: str, mapping: TableMap, warnings: list[str] | None = None
) -> Relation | None:
    """How to read the table, or None if the database lacks it."""
    warnings = [] if warnings is None else warnings
    theirs, schema, table = mapping.table or name, None, None
    if mapping.query:
        found = _query(connection, mapping.query)
    elif place := _listed(connection, name, theirs):
        schema, table = place
        found = Relation(_quoted(connection, schema, table))
    else:
        found = _probed(connection, theirs, warnings)
    warning = found and snapshot_warning(connection, schema, table)
    if warning and warning not in warnings:
        warnings.append(warning)
    return found


def _batches(
    connection: sa.Connection, sql: str, names: list[str], encoding: str | None
) -> Batches:
    select = f"select {', '.join(_quoted(connection, name) for name in names)} from {sql}"
    if connection.dialect.driver == "psycopg":
        return copied(connection, select, names, BATCH_BYTES, encoding)
    return fetched(_run(connection, select, stream=True), names, BATCH_ROWS)


def _gathered(name: str, batches: Batches, names: list[str]) -> pl.DataFrame:
    frames, rows = [], 0
    # A read that is given up must end before the connection is asked for anything else.
    with closing(batches):
        for batch in batches:
            check_size(name, rows := rows + batch.height)
            frames.append(batch)
    return stacked(frames, names)


def _unambiguous(connection: sa.Connection, column: pl.Series, type_code: object) -> pl.Series:
    """A column whose text says what its type in the database said."""
    if connection.dialect.driver == "psycopg" and type_code in POSTGRESQL_FRACTIONS:
        return unmistakable(column)
    if connection.dialect.name in MYSQL and type_code == MYSQL_TIMESTAMP:
        return as_text(column) + session_offset(connection)
    return column


def read_relation(
    connection: sa.Connection,
    name: str,
    source: Relation,
    wanted: Collection[str],
    encoding: str | None = None,
) -> pl.DataFrame:
    """The wanted columns of a relation. The others come back empty, so that they can be named."""
    opening = source.sql if source.whole else f"select * from {source.sql} where 1 = 0"
    try:
        with _savepoint(connection), _run(connection, opening) as result:
            headers = list(result.keys())
            types = [column[1] for column in result.cursor.description] if result.cursor else []
            unique_headers(headers, wanted, name)
            names = [header for header in headers if plain_name(header) in wanted]
            if not names:
                frame = pl.DataFrame()
            elif source.whole:
                frame = _gathered(name, fetched(result, names, BATCH_ROWS), names)
            else:
                result.close()
                frame = _gathered(name, _batches(connection, source.sql, names, encoding), names)
            frame = frame.with_columns(
                _unambiguous(connection, frame[header], code)
                for header, code in zip(headers, types, strict=False)
                if header in names
            )
    except (SQLAlchemyError, connection.dialect.loaded_dbapi.Error) as error:
        cause = f"the database refused the read: {error_text(error, connection.engine.url)}"
        raise refusal(name, "", cause) from None
    except UnicodeError:
        raise refusal(name, "", "not text in a known encoding; set reading.encoding") from None
    others = {
        header: pl.repeat(None, frame.height, eager=True)
        for header in (*headers, STORED_NUMBERS)
        if header not in names
    }
    return pl.DataFrame({**frame.to_dict(), **others})
