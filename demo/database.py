"""Writes tables to a database, so that the demo reads them back as a real run would."""

from collections.abc import Mapping

import polars as pl
import sqlalchemy as sa


def _sql_type(dtype: pl.DataType) -> sa.types.TypeEngine:
    if dtype.is_integer():
        return sa.BigInteger()
    if dtype.is_float():
        return sa.Double()
    return sa.Date() if dtype == pl.Date else sa.Text()


def write_database(tables: Mapping[str, pl.DataFrame], url: str | sa.URL) -> None:
    engine = sa.create_engine(url, poolclass=sa.NullPool)
    with engine.begin() as connection:
        for name, frame in tables.items():
            columns = [
                sa.Column(column, _sql_type(dtype)) for column, dtype in frame.schema.items()
            ]
            table = sa.Table(name, sa.MetaData(), *columns)
            table.create(connection)
            for batch in frame.iter_slices(50_000):
                connection.execute(table.insert(), batch.to_dicts())
