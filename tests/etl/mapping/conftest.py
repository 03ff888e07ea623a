import os
import uuid

import polars as pl
import pytest
import sqlalchemy as sa

SERVERS = {"postgresql": "HAKEOMP_TEST_POSTGRESQL", "mariadb": "HAKEOMP_TEST_MARIADB"}


def execute(url, statement):
    engine = sa.create_engine(url, poolclass=sa.NullPool, isolation_level="AUTOCOMMIT")
    with engine.connect() as connection:
        connection.exec_driver_sql(statement)


@pytest.fixture(params=["sqlite", *SERVERS])
def url(request, tmp_path, unavailable):
    """The URL of an empty database of the test's own."""
    if request.param == "sqlite":
        yield f"sqlite:///{tmp_path / 'agency.db'}"
        return
    if not (server := os.environ.get(SERVERS[request.param])):
        unavailable(f"no {request.param} server: set {SERVERS[request.param]} to its URL")
    name = f"hakeomp_test_{uuid.uuid4().hex}"
    execute(server, f"create database {name}")
    yield sa.make_url(server).set(database=name).render_as_string(hide_password=False)
    execute(server, f"drop database {name}")


@pytest.fixture(scope="session")
def typed(reference):
    """The reference case, with its dates as dates and its Divisions as text."""
    dates = pl.col("^(drag|landing)_date$").cast(pl.String).str.to_date()
    division = pl.col("^division$").cast(pl.String)
    return {name: frame.with_columns(dates, division) for name, frame in reference.items()}
