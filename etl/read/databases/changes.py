"""Finds the tables that changed during a read in a way that its snapshot does not cover.

A snapshot does not cover TRUNCATE, or one table taking the place of another: the new rows are too
recent to be seen, and so the table looks empty. On MariaDB it covers only InnoDB tables.
SQL Server may be read without a snapshot, and each table is then read again at the end.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

import polars as pl
import sqlalchemy as sa
from sqlalchemy.exc import DBAPIError

from ..headers import plain_name
from .catalogue import quoted, table_names
from .transactions import MYSQL, UNISOLATED

# PostgreSQL keeps a lock on each table that was read, even through a view or a query. `pg_class`
# shows that table as it was in the snapshot, and the functions show it as it is.
_REPLACED = """
select locked.relation::regclass::text
from pg_locks locked
cross join pg_identify_object('pg_class'::regclass, locked.relation, 0) present
left join pg_class earlier on earlier.oid = locked.relation
left join pg_namespace space on space.oid = earlier.relnamespace
where locked.pid = pg_backend_pid() and locked.locktype = 'relation'
  and strpos(present.type, 'index') = 0
  and (
    (quote_ident(space.nspname), quote_ident(earlier.relname))
      is distinct from (present.schema, present.name)
    or nullif(earlier.relfilenode, 0) <> pg_relation_filenode(locked.relation)
  )
"""
_TABLES = sa.text(
    "select table_name, table_type, transactions, create_time from information_schema.tables "
    "left join information_schema.engines using (engine) "
    "where table_schema = coalesce(:schema, database())"
)
VIEW = "VIEW"


def _versions(connection: sa.Connection, schema: str | None) -> dict[str, object]:
    """List a schema's tables. On MariaDB each has its time of creation, or else its checksum."""
    if connection.dialect.name not in MYSQL:
        return dict.fromkeys(table_names(connection, schema), "")
    versions: dict[str, object] = {}
    for name, kind, transactions, created in connection.execute(_TABLES, {"schema": schema}).all():
        versions[name] = VIEW if kind == VIEW else created
        if transactions == "NO":
            statement = f"checksum table {quoted(connection, schema, name)}"
            # A table on which the user has no rights is not read either.
            with suppress(DBAPIError):
                options = {"no_parameters": True}
                versions[name] = connection.exec_driver_sql(statement, None, options).one()[1]
    return versions


@dataclass
class _Watched:
    """A schema's tables as they first were, and the plain names of those looked for."""

    versions: dict[str, object]
    sought: set[str] = field(default_factory=set)


def start_watching(connection: sa.Connection) -> None:
    """Record the tables of the default schema, as the read begins."""
    if connection.dialect.name in ("postgresql", *MYSQL):
        connection.info["watched"] = {None: _Watched(_versions(connection, None))}


def watch(connection: sa.Connection, schema: str | None, table: str | None) -> None:
    """Note that a table is looked for, or that a query is run if `table` is None."""
    if (schemas := connection.info.get("watched")) is None:
        return
    if schema not in schemas:
        schemas[schema] = _Watched(_versions(connection, schema))
    watched = schemas[schema]
    # MariaDB does not say which tables a view or a query reads, so it could be any.
    if connection.dialect.name in MYSQL and (table is None or watched.versions.get(table) == VIEW):
        watched.sought.update(map(plain_name, watched.versions))
    elif table is not None:
        watched.sought.add(plain_name(table))


def _checksum(frame: pl.DataFrame) -> object:
    """Summarise a frame's rows, in whatever order they came."""
    return frame.height and (frame.height, frame.hash_rows().sum())


def read_watched(
    connection: sa.Connection, name: str, read: Callable[[], pl.DataFrame]
) -> pl.DataFrame:
    """Read a table. If there is no snapshot, note how to tell later whether it has changed."""
    frame = read()
    if connection.get_execution_options().get("isolation_level") == UNISOLATED:
        connection.info.setdefault("to_reread", []).append((name, read, _checksum(frame)))
    return frame


def changed_tables(connection: sa.Connection) -> list[str]:
    """List the tables that may not have been read as they were when the read began."""
    to_reread = connection.info.get("to_reread", [])
    changed = {name for name, read, first in to_reread if _checksum(read()) != first}
    if connection.dialect.name == "postgresql":
        changed.update(connection.exec_driver_sql(_REPLACED).scalars())
    for schema, watched in connection.info.get("watched", {}).items():
        differing = _versions(connection, schema).items() ^ watched.versions.items()
        changed |= {name for name, _ in differing if plain_name(name) in watched.sought}
    return sorted(changed)
