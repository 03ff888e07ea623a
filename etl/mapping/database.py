"""Samples the tables of every schema of a database, and asks bounded questions of them."""

import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from functools import cache, cached_property
from typing import Any

import polars as pl
import sqlalchemy as sa
from sqlalchemy.exc import SAWarning, SQLAlchemyError

from ...schemas.errors import InputError
from ...schemas.settings.reading import Reading
from ..read.databases.catalogue import quoted, savepoint, table_names, tables_in_other_schemas
from ..read.databases.connection import error_text
from ..read.databases.relations import Relation, read_relation
from ..read.databases.transactions import MYSQL
from ..read.headers import plain_name
from .catalogue import MOST_CODES, SAMPLE_ROWS, Catalogue, SourceTable, named_columns

# A sample of a PostgreSQL table is drawn from about this many of its pages.
_SAMPLE_PAGES = 20


@contextmanager
def _inspecting(connection: sa.Connection) -> Iterator[sa.Inspector]:
    """Read the catalogue in a savepoint, and without warnings about types that are not known."""
    with savepoint(connection), warnings.catch_warnings(action="ignore", category=SAWarning):
        yield sa.inspect(connection)


def _holds_values(column_type: Any) -> bool:
    """Tell whether a column is worth sampling. One of photographs could hold gigabytes."""
    with suppress(NotImplementedError):
        return column_type.python_type not in (bytes, list, dict)
    return True


class DatabaseTable(SourceTable):
    """A table of which only a sample is held. Unless that is all of it, the database is asked."""

    def __init__(
        self, connection: sa.Connection, schema: str | None, name: str, settings: Reading
    ) -> None:
        self._connection, self.settings = connection, settings
        self.name = f"{schema}.{name}" if schema else name
        with _inspecting(connection) as inspector:
            described = inspector.get_columns(name, schema)
        self._types = {c["name"]: c["type"] for c in described if _holds_values(c["type"])}
        self._table = sa.table(name, *map(sa.column, self._types), schema=schema)
        first = self._read(sa.select(self._table).limit(SAMPLE_ROWS))
        super().__init__(self.name, first, settings)
        self.bare_name, self.schema = name, schema
        self._is_complete = first.height < SAMPLE_ROWS
        if not self._is_complete:
            # A view has no cheap way to its later rows, and keeps only its first.
            with suppress(InputError, SQLAlchemyError):
                self._add_later_rows()

    def _read(self, statement: sa.Select) -> pl.DataFrame:
        dialect, names = self._connection.dialect, list(statement.selected_columns.keys())
        if not names:
            return pl.DataFrame()
        sql = str(statement.compile(dialect=dialect, compile_kwargs={"literal_binds": True}))
        # SQLAlchemy doubles % for drivers that bind with it, but the reader binds nothing.
        if dialect.paramstyle in ("format", "pyformat"):
            sql = sql.replace("%%", "%")
        relation, wanted = Relation(f"({sql}) sampled"), set(map(plain_name, names))
        raw = read_relation(self._connection, self.name, relation, wanted, self.settings.encoding)
        return named_columns(raw)

    def _later_rows(self) -> sa.Select | None:
        """Select rows from beyond the start of the table, if the engine can do so without a scan.

        The first rows are usually the oldest, which lack columns that were added later.
        """
        rows, engine = sa.select(self._table).limit(SAMPLE_ROWS), self._connection.dialect.name
        if engine == "sqlite":
            return rows.order_by(sa.text("rowid desc"))
        with _inspecting(self._connection) as inspector:
            if engine == "postgresql":
                size = sa.text("select pg_relation_size(cast(:name as regclass)) / 8192")
                pages = self._connection.scalar(size, {"name": self.quoted()}) or 1
                method = sa.func.system(min(100 * _SAMPLE_PAGES / pages, 100))
                drawn = sa.tablesample(self._table, method, seed=sa.literal(1))
                return sa.select(drawn).limit(5 * SAMPLE_ROWS)
            key = inspector.get_pk_constraint(self.bare_name, self.schema)["constrained_columns"]
        return rows.order_by(*(sa.column(name).desc() for name in key)) if key else None

    def _add_later_rows(self) -> None:
        if (statement := self._later_rows()) is not None:
            both = pl.concat([self.sample, self._read(statement)], how="vertical_relaxed")
            self.sample = both.unique(maintain_order=True)

    @cached_property
    def foreign_keys(self) -> dict[str, tuple[str, str]]:
        with suppress(NotImplementedError, SQLAlchemyError), _inspecting(self._connection) as it:
            return {
                column: (key["referred_table"], referred)
                for key in it.get_foreign_keys(self.bare_name, self.schema)
                for column, referred in zip(
                    key["constrained_columns"], key["referred_columns"], strict=False
                )
            }
        return {}

    @cached_property
    def row_count(self) -> int:
        if self._is_complete:
            return self.sample.height
        counted = self._read(sa.select(sa.func.count().label("held")).select_from(self._table))
        return int(counted.item())

    def quoted(self, column: str | None = None) -> str:
        parts = [column] if column else [self.schema, self.bare_name]
        return quoted(self._connection, *parts)

    def stores_numbers(self, column: str) -> bool:
        declared = isinstance(self._types[column], sa.Integer | sa.Numeric | sa.Float)
        return declared or self.sample[column].dtype.is_numeric()

    def stored_type(self, column: str) -> str:
        if self.stores_numbers(column):
            return "number"
        return "date" if isinstance(self._types[column], sa.Date | sa.DateTime) else "text"

    def _counted(self, column: str) -> pl.DataFrame:
        if self._is_complete:
            return super()._counted(column)
        value = self._table.c[column]
        counts = sa.select(value.label("code"), sa.func.count().label("held")).group_by(value)
        counted = self._read(counts.order_by(sa.desc("held")).limit(MOST_CODES))
        return counted.rename({"code": "value", "held": "rows"})

    def rows_with(self, column: str, values: Collection[str]) -> pl.DataFrame:
        if self._is_complete:
            return super().rows_with(column, values)
        wanted: list[Any] = sorted(values)
        if self.stores_numbers(column):
            wanted = pl.Series(wanted, dtype=pl.String).cast(pl.Int64, strict=False).to_list()
        if wanted := [value for value in wanted if value is not None]:
            found = sa.select(self._table).where(self._table.c[column].in_(wanted))
            # A column of a type such as uuid refuses text that is not of its kind, and has none.
            with suppress(InputError):
                return self._read(found.limit(10 * SAMPLE_ROWS))
        return self.sample.clear()


def database_catalogue(connection: sa.Connection, settings: Reading) -> Catalogue:
    """Sample each table and view that the user may read, and note why any other was not read."""
    catalogue = Catalogue(schemas_are_databases=connection.dialect.name in MYSQL)
    own = [(None, name) for name in sorted(table_names(connection))]
    views = cache(sa.inspect(connection).get_view_names)
    for schema, name in dict.fromkeys([*own, *sorted(tables_in_other_schemas(connection))]):
        label = f"{schema}.{name}" if schema else name
        try:
            table = DatabaseTable(connection, schema, name, settings)
            table.is_view = name in views(schema)
        except InputError as error:
            catalogue.unreadable[label] = error.problems[0].cause
        except SQLAlchemyError as error:
            catalogue.unreadable[label] = error_text(error, connection.engine.url)
        else:
            if not table.sample.is_empty():
                catalogue.tables.append(table)
    return catalogue
