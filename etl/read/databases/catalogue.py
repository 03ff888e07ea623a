"""Looks up the names of a database's schemas and tables, and quotes them for a statement."""

from contextlib import AbstractContextManager, nullcontext, suppress
from typing import Any

import sqlalchemy as sa
from sqlalchemy.exc import SQLAlchemyError

from ....schemas.errors import refusal
from ..headers import plain_name

_SYSTEM_SCHEMAS = {"information_schema", "performance_schema", "mysql", "sys", "system"}


def savepoint(connection: sa.Connection) -> AbstractContextManager[Any]:
    """Guard a statement that may fail, after which PostgreSQL would refuse all others."""
    return connection.begin_nested() if connection.dialect.name == "postgresql" else nullcontext()


def quoted(connection: sa.Connection, *parts: str | None) -> str:
    """Join a schema's and a table's name, or give a column's, quoted as the engine needs."""
    quote = connection.dialect.identifier_preparer.quote
    sql = ".".join(quote(part) for part in parts if part)
    # SQLAlchemy doubles a % for drivers that bind values with it, but the reader binds nothing.
    is_doubled = connection.dialect.paramstyle in ("format", "pyformat")
    return sql.replace("%%", "%") if is_doubled else sql


def table_names(connection: sa.Connection, schema: str | None = None) -> list[str]:
    """List the tables and views of every kind in a schema, by default the connection's own."""
    inspector = sa.inspect(connection)
    names = []
    for kind in ("table", "view", "materialized_view", "foreign_table"):
        with suppress(NotImplementedError):
            if lister := getattr(inspector, f"get_{kind}_names", None):
                names += lister(schema)
    return names


def _schema_names(connection: sa.Connection) -> list[str]:
    try:
        return sa.inspect(connection).get_schema_names()
    except NotImplementedError:
        # Access has no schemas.
        return []


def tables_in_other_schemas(connection: sa.Connection) -> list[tuple[str, str]]:
    """List the schema and name of each table that the user can see outside the default schema."""
    own = connection.dialect.default_schema_name
    found = []
    for schema in _schema_names(connection):
        if schema != own and schema.lower() not in _SYSTEM_SCHEMAS:
            # A schema that may not be listed holds nothing that could be read.
            with suppress(SQLAlchemyError), savepoint(connection):
                found += [(schema, table) for table in table_names(connection, schema)]
    return found


def find_listed(connection: sa.Connection, name: str, theirs: str) -> tuple[str | None, str] | None:
    """Return the schema and table that the user calls `theirs`, whatever its case and spacing."""
    places: list[tuple[str | None, str]] = [(None, theirs)]
    schema, _, inner = theirs.rpartition(".")
    if schema:
        known = _schema_names(connection)
        places += [(other, inner) for other in known if plain_name(other) == plain_name(schema)]
    for schema, table in places:
        found = [n for n in table_names(connection, schema) if plain_name(n) == plain_name(table)]
        if len(found) > 1 and table not in found:
            raise refusal(name, "", f"could be {' or '.join(found)}; set tables.{name}.table")
        if found:
            return schema, table if table in found else found[0]
    return None
