"""Helpers for the tests that use a database."""

import pytest
import sqlalchemy as sa

from hakeomp.etl.read.databases import relations as reader
from hakeomp.etl.read.databases.connection import snapshot
from hakeomp.etl.read.databases.urls import parse_url
from hakeomp.schemas.diagnostics import warning_texts
from hakeomp.schemas.settings.reading import TableMap

SERVERS = {"postgresql": "HAKEOMP_TEST_POSTGRESQL", "mariadb": "HAKEOMP_TEST_MARIADB"}


def execute(url, *statements):
    with sa.create_engine(
        url, poolclass=sa.NullPool, isolation_level="AUTOCOMMIT"
    ).connect() as connection:
        for statement in statements:
            connection.exec_driver_sql(statement, execution_options={"no_parameters": True})


def read(url, name, wanted, time_zone="UTC", **mapping):
    """The wanted columns as the database gives them, and the warnings."""
    warnings = []
    with snapshot(parse_url(url), "UNSET", time_zone) as connection:
        source = reader.relation(connection, name, TableMap(**mapping), warnings)
        frame = reader.read_relation(connection, name, source, [w.lower() for w in wanted])
    return frame.select(wanted).rows(), list(warning_texts(warnings))


def only(*engines):
    return pytest.mark.parametrize("url", engines, indirect=True)
