"""Databases in SQLite, and on PostgreSQL and MariaDB servers whose URLs are in the environment."""

import os
import uuid

import pytest
import sqlalchemy as sa

from databases import SERVERS, execute
from hakeomp.demo.database import write_database
from support import books, drag, trip


@pytest.fixture
def database_options():
    return ""


@pytest.fixture(params=["sqlite", *SERVERS])
def url(request, tmp_path, unavailable, database_options):
    """An empty database of the test's own."""
    if request.param == "sqlite":
        yield f"sqlite:///{tmp_path / 'hake #1.db'}"
        return
    if not (server := os.environ.get(SERVERS[request.param])):
        unavailable(f"no {request.param} server: set {SERVERS[request.param]} to its URL")
    name = f"hakeomp_test_{uuid.uuid4().hex}"
    execute(server, f"create database {name} {database_options}")
    yield sa.make_url(server).set(database=name).render_as_string(hide_password=False)
    execute(server, f"drop database {name}")


@pytest.fixture
def small(url):
    write_database(books(trip(drag(), drag())), url)
    return url
