"""Lists the tables of a database, with the first rows of each.

SQLAlchemy builds every statement, and none is nested or ordered, so that any engine accepts it.
"""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Any
from warnings import catch_warnings

import polars as pl
import sqlalchemy as sa
from sqlalchemy.exc import SAWarning, SQLAlchemyError

from ..read.databases.batches import as_series
from ..read.databases.catalogue import savepoint, table_names, tables_in_other_schemas
from ..read.databases.connection import error_text
from ..read.databases.transactions import MYSQL
from .catalogue import Catalogue, SourceTable

SAMPLE_ROWS = 10_000
# A driver that cannot convert a value, such as a date in the year 0, may raise Python's own errors.
_FAILURES = (SQLAlchemyError, ValueError, OverflowError)


def _fetch(connection: sa.Connection, statement: sa.Select) -> list[Sequence[Any]]:
    """Run a statement, and return the values of each of its columns."""
    with savepoint(connection), connection.execute(statement) as result:
        return list(zip(*result.all(), strict=True)) or [()] * len(statement.selected_columns)


def _first_rows(connection: sa.Connection, columns: list[sa.ColumnClause]) -> dict[str, pl.Series]:
    """Read the first values of those of a table's columns that the driver can read."""
    try:
        fetched = _fetch(connection, sa.select(*columns).limit(SAMPLE_ROWS))
    except _FAILURES:
        if len(columns) == 1:
            raise
        found = {}
        for column in columns:
            with suppress(*_FAILURES):
                found |= _first_rows(connection, [column])
        if not found:
            raise
        return found
    return {each.name: as_series(values) for each, values in zip(columns, fetched, strict=True)}


def _count_all(
    connection: sa.Connection, table: sa.TableClause, name: str
) -> tuple[pl.Series, list[int]]:
    values, rows = (), ()
    # Some types cannot be grouped, such as SQL Server's `text`.
    with suppress(*_FAILURES):
        counts = sa.select(table.c[name], sa.func.count()).group_by(table.c[name])
        values, rows = _fetch(connection, counts)
    return as_series(values), list(rows)


def _is_binary(column_type: sa.types.TypeEngine) -> bool:
    with suppress(NotImplementedError):
        return column_type.python_type is bytes
    return False


def _source_table(
    connection: sa.Connection, schema: str | None, bare_name: str, name: str
) -> SourceTable:
    # A type that SQLAlchemy does not know is tried like any other, so its warning would only alarm.
    with savepoint(connection), catch_warnings(action="ignore", category=SAWarning):
        declared = sa.inspect(connection).get_columns(bare_name, schema)
    # A column of photographs could hold gigabytes.
    wanted = [sa.column(each["name"]) for each in declared if not _is_binary(each["type"])]
    table = sa.table(bare_name, *wanted, schema=schema)
    values = _first_rows(connection, wanted) if wanted else {}
    columns = {each["name"]: values.get(each["name"]) for each in declared}
    is_cut = any(len(column) == SAMPLE_ROWS for column in values.values())
    count_all = partial(_count_all, connection, table) if is_cut else None
    return SourceTable(name, bare_name, columns, count_all)


def database_catalogue(connection: sa.Connection) -> Catalogue:
    """List the tables and views of every schema."""
    places: list[tuple[str | None, str]] = [(None, n) for n in sorted(table_names(connection))]
    # On MariaDB and MySQL another schema is another database, which the user did not name.
    if connection.dialect.name not in MYSQL:
        places += sorted(tables_in_other_schemas(connection))
    catalogue = Catalogue()
    for schema, bare_name in dict.fromkeys(places):
        name = f"{schema}.{bare_name}" if schema else bare_name
        try:
            catalogue.tables.append(_source_table(connection, schema, bare_name, name))
        except _FAILURES as error:
            catalogue.unreadable[name] = error_text(error, connection.engine.url)
    return catalogue
