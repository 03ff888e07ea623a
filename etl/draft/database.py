"""Samples the tables of every schema of a database, and asks bounded questions of them."""

from collections.abc import Collection
from contextlib import suppress
from functools import cached_property
from typing import Any
from warnings import catch_warnings

import polars as pl
import sqlalchemy as sa
from sqlalchemy.exc import SAWarning, SQLAlchemyError

from ...schemas.errors import InputError
from ...schemas.settings.reading import Reading
from ..read.databases.catalogue import (
    quoted,
    savepoint,
    table_names,
    tables_in_other_schemas,
    with_single_percents,
)
from ..read.databases.connection import error_text
from ..read.databases.relations import Relation, read_relation
from ..read.databases.transactions import MYSQL
from ..read.headers import plain_name
from .catalogue import MOST_CODES, SAMPLE_ROWS, Catalogue, SourceTable, named_columns

# A sample of a PostgreSQL table is drawn from about this many of its pages.
_SAMPLE_PAGES = 20


def _full_name(schema: str | None, name: str) -> str:
    return f"{schema}.{name}" if schema else name


def _holds_values(column_type: Any) -> bool:
    """Tell whether a column is worth sampling. One of photographs could hold gigabytes."""
    with suppress(NotImplementedError):
        return column_type.python_type not in (bytes, list, dict)
    return True


class DatabaseTable(SourceTable):
    """A table that is sampled when first needed. For anything more, the database is asked."""

    def __init__(
        self, inspector: sa.Inspector, schema: str | None, name: str, settings: Reading
    ) -> None:
        assert isinstance(inspector.bind, sa.Connection)
        self._inspector, self._connection, self.settings = inspector, inspector.bind, settings
        self.name, self.bare_name, self.schema = _full_name(schema, name), name, schema
        # A type that SQLAlchemy does not know is read as text, so its warning would only alarm.
        with savepoint(self._connection), catch_warnings(action="ignore", category=SAWarning):
            described = inspector.get_columns(name, schema)
            self.is_view = name in inspector.get_view_names(schema)
        self._types = {c["name"]: c["type"] for c in described if _holds_values(c["type"])}
        self.column_names = list(self._types)
        self._table = sa.table(name, *map(sa.column, self._types), schema=schema)

    @cached_property
    def _rows(self) -> pl.DataFrame:  # pyright: ignore[reportIncompatibleVariableOverride]
        """The first rows, which are all of them if the table is small."""
        try:
            return self._read(sa.select(self._table).limit(SAMPLE_ROWS))
        except InputError as error:
            self.failure = error.problems[0].cause
            return pl.DataFrame()

    @property
    def _is_complete(self) -> bool:
        return self._rows.height < SAMPLE_ROWS

    @cached_property
    def sample(self) -> pl.DataFrame:
        # A view has no cheap way to its later rows, and keeps only its first.
        with suppress(InputError, SQLAlchemyError):
            if (
                not (self._is_complete or self.is_view)
                and (later := self._later_rows()) is not None
            ):
                both = pl.concat([self._rows, self._read(later)], how="vertical_relaxed")
                return both.unique(maintain_order=True)
        return self._rows

    def _read(self, statement: sa.Select) -> pl.DataFrame:
        connection, names = self._connection, statement.selected_columns.keys()
        if not names:
            return pl.DataFrame()
        compiled = statement.compile(connection, compile_kwargs={"literal_binds": True})
        relation = Relation(f"({with_single_percents(connection, str(compiled))}) sampled")
        raw = read_relation(connection, self.name, relation, set(map(plain_name, names)))
        return named_columns(raw)

    def _later_rows(self) -> sa.Select | None:
        """Select rows from beyond the start of the table, if the engine can do so without a scan.

        The first rows are usually the oldest, which lack columns that were added later.
        """
        rows, engine = sa.select(self._table).limit(SAMPLE_ROWS), self._connection.dialect.name
        if engine == "sqlite":
            return rows.order_by(sa.text("rowid desc"))
        with savepoint(self._connection):
            if engine == "postgresql":
                size = sa.text("select pg_relation_size(cast(:name as regclass)) / 8192")
                pages = self._connection.scalar(size, {"name": self.quoted()}) or 1
                method = sa.func.system(min(100 * _SAMPLE_PAGES / pages, 100))
                drawn = sa.tablesample(self._table, method, seed=sa.literal(1))
                return sa.select(drawn).limit(5 * SAMPLE_ROWS)
            primary = self._inspector.get_pk_constraint(self.bare_name, self.schema)
        key = primary["constrained_columns"]
        return rows.order_by(*(sa.column(name).desc() for name in key)) if key else None

    @cached_property
    def foreign_keys(self) -> dict[str, tuple[str, str]]:
        with suppress(NotImplementedError, SQLAlchemyError), savepoint(self._connection):
            return {
                column: (key["referred_table"], referred)
                for key in self._inspector.get_foreign_keys(self.bare_name, self.schema)
                for column, referred in zip(
                    key["constrained_columns"], key["referred_columns"], strict=False
                )
            }
        return {}

    @cached_property
    def row_count(self) -> int:
        if self._is_complete:
            return self._rows.height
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
    """List the tables and views of every schema, with their columns. No rows are read yet."""
    catalogue = Catalogue(schemas_are_databases=connection.dialect.name in MYSQL)
    inspector = sa.inspect(connection)
    own = [(None, name) for name in sorted(table_names(connection))]
    for schema, name in dict.fromkeys([*own, *sorted(tables_in_other_schemas(connection))]):
        try:
            catalogue.tables.append(DatabaseTable(inspector, schema, name, settings))
        except SQLAlchemyError as error:
            catalogue.unlisted[_full_name(schema, name)] = error_text(error, connection.engine.url)
    return catalogue
