"""SQL Server, Access and MySQL 8, of which we have no server.

SQLite stands in for them, behind SQLAlchemy's own ODBC connector and the rules that their manuals
give. Nothing here connects to a host.
"""

import re
import sqlite3
import sys
from contextlib import closing
from types import SimpleNamespace
from urllib.parse import quote_plus

import pymysql
import pytest
from sqlalchemy.connectors.pyodbc import PyODBCConnector
from sqlalchemy.dialects import registry
from sqlalchemy.dialects.sqlite.pysqlite import SQLiteDialect_pysqlite
from sqlalchemy.engine import Dialect

from hakeomp import pipeline
from hakeomp.demo.database import write_database
from hakeomp.etl.read.databases.connection import snapshot
from hakeomp.etl.read.databases.relations import read_relation, relation
from hakeomp.etl.read.databases.urls import parse_url, sqlite_url
from hakeomp.etl.read.sources import open_source
from hakeomp.schemas.diagnostics import warning_texts
from hakeomp.schemas.settings.reading import Reading, TableMap
from support import books, drag, fates, refused, trip

pytestmark = pytest.mark.slow

SQL_SERVER = "mssql://me@localhost/demersal?driver=ODBC+Driver+18+for+SQL+Server"
ACCESS = "access+pyodbc://@demersal"


@pytest.fixture
def server(tmp_path, monkeypatch):
    """What the engine allows, and what it was asked. `errors` are by the words that cause them."""
    server = SimpleNamespace(snapshots=1, errors={}, level=None, login=None, asked=[])
    write_database(books(trip(drag(), drag())), sqlite_url(tmp_path / "hake.db"))

    def check(text):
        server.asked.append(text)
        for words, error in server.errors.items():
            if re.search(words, text):
                raise sqlite3.OperationalError(error)

    class Odbc(SQLiteDialect_pysqlite):
        supports_statement_cache = False

        def create_connect_args(self, url):
            return PyODBCConnector().create_connect_args(url)

        def connect(self, login):
            check(login)
            server.login = login
            return sqlite3.connect(tmp_path / "hake.db")

        def do_execute_no_params(self, cursor, statement, context=None):
            check(statement)
            cursor.execute(statement)

    class SqlServer(Odbc):
        name = "mssql"
        supports_statement_cache = False

        def get_isolation_level_values(self, _):
            return ["SNAPSHOT", "SERIALIZABLE", "READ COMMITTED"]

        def set_isolation_level(self, _, level):
            server.level = server.level or level

        def do_execute(self, cursor, statement, parameters, context=None):
            if "snapshot_isolation_state" in statement:
                statement = f"select {server.snapshots}"
            cursor.execute(statement, parameters)

    class Access(Odbc):
        name = "access"
        supports_statement_cache = False
        get_schema_names = Dialect.get_schema_names

    monkeypatch.setitem(registry.impls, "mssql.pyodbc", lambda: SqlServer)
    monkeypatch.setitem(registry.impls, "access.pyodbc", lambda: Access)
    return server


@pytest.mark.parametrize(("allowed", "level"), [(1, "SNAPSHOT"), (0, "SERIALIZABLE")])
def test_sql_server_gives_a_snapshot_or_a_warning(server, allowed, level):
    server.snapshots, warnings = allowed, []
    with snapshot(parse_url(SQL_SERVER), "UNSET") as connection:
        assert server.level == level
        for name in ("drags", "landings"):
            relation(connection, name, TableMap(), warnings)
    assert ["ALLOW_SNAPSHOT_ISOLATION" in text for text in warning_texts(warnings)] == (
        [] if allowed else [True]
    )


def test_sql_server_runs_a_query_as_it_was_written(server):
    server.errors[r"(?s)\(\s*with|order by.*\)"] = "Not allowed in a derived table"
    query = "with tows as (select * from drags) select 1 as spare, * from tows order by drag_id;"
    results = pipeline.clean(SQL_SERVER, config={"tables": {"drags": {"query": query}}})
    assert fates(results) == ["kept", "kept"]


def test_a_hidden_table_that_may_not_be_read_is_not_passed_over(server):
    server.errors["from corrections"] = "[42000] The SELECT permission was denied (229)"
    server.errors["from strata"] = "[42S02] Invalid object name 'strata'. (208)"
    warnings = []
    with snapshot(parse_url(SQL_SERVER), "UNSET") as connection:
        assert relation(connection, "strata", TableMap(), warnings) is None
    assert warnings == []
    assert "corrections: is in the database, but you may not read it" in refused(
        pipeline.clean, SQL_SERVER
    )


def test_a_self_signed_certificate_is_explained_and_never_trusted_unasked(server):
    server.errors["^(?!.*TrustServerCertificate=yes)DRIVER"] = (
        "[08001] SSL Provider: The certificate chain was issued by an authority that is not trusted"
    )
    assert "add &TrustServerCertificate=yes" in refused(pipeline.check, SQL_SERVER)
    assert fates(pipeline.clean(SQL_SERVER + "&TrustServerCertificate=yes")) == ["kept", "kept"]


@pytest.mark.parametrize(
    "url", [ACCESS, SQL_SERVER, "access+pyodbc:///?odbc_connect=" + quote_plus("DBQ=hake.accdb;")]
)
@pytest.mark.parametrize(("password", "sent"), [("s3cret", "s3cret"), ("s3;}t", "{s3;}}t}")])
def test_odbc_gets_the_password_as_pwd(server, url, password, sent, monkeypatch):
    monkeypatch.setenv("HAKEOMP_DB_PASSWORD", password)
    server.errors["from drags"] = f"Refused, with PWD={password}"
    message = refused(pipeline.check, url)
    assert server.login.endswith(f";PWD={sent}")
    assert "password" not in server.login
    assert "with PWD=***" in message
    assert "s3" not in message


def test_access_has_no_schemas(server):
    config = {"tables": {"drags": {"table": "logbook.drags"}}}
    assert "has no logbook.drags" in refused(pipeline.check, ACCESS, config=config)


def test_mysql_8_names_the_package_that_its_login_needs(monkeypatch):
    monkeypatch.setattr(pymysql._auth, "_have_cryptography", False)
    monkeypatch.setattr(
        pymysql, "connect", lambda **_: pymysql._auth.sha2_rsa_encrypt(b"word", b"salt", b"key")
    )
    assert 'pip install "pymysql[rsa]"' in refused(pipeline.check, "mysql://me@localhost/demersal")


def test_the_password_can_be_in_a_variable_of_any_name(server, monkeypatch):
    monkeypatch.setenv("DEMERSAL_LOGIN", "s3cret")
    with open_source(SQL_SERVER, Reading(password_env="DEMERSAL_LOGIN")):
        assert server.login.endswith(";PWD=s3cret")


@pytest.mark.parametrize("url", [ACCESS, SQL_SERVER])
def test_a_draft_can_be_made_and_used(server, url, tmp_path):
    file = pipeline.init(tmp_path / "draft.toml", source=url)
    assert fates(pipeline.clean(config=file)) == ["kept", "kept"]


def test_a_second_database_has_its_own_password_and_one_login(server, monkeypatch):
    monkeypatch.setenv("HAKEOMP_DB_PASSWORD", "first")
    monkeypatch.setenv("TOWS_PASSWORD", "s3cret")
    tables = books(trip(drag(), drag()))
    own = {"source": SQL_SERVER, "password_env": "TOWS_PASSWORD"}
    config = {"tables": {name: own for name in ("drags", "drag_catch") if tables.pop(name).height}}
    assert fates(pipeline.clean(tables, config=config)) == ["kept", "kept"]
    assert server.login.endswith(";PWD=s3cret")
    server.errors["PWD=s3cret"] = "Login failed with s3cret"
    server.asked.clear()
    assert "Login failed with ***" in refused(pipeline.clean, tables, config=config)
    assert len(server.asked) == 1


def test_a_linked_server_is_read_without_a_snapshot(server):
    server.errors["from drags"] = (
        '[42000] Remote access is not supported for transaction isolation level "SNAPSHOT". (7420)'
    )
    assert "set reading.snapshot = false" in refused(pipeline.clean, SQL_SERVER)
    server.errors, server.level = {}, None
    results = pipeline.clean(SQL_SERVER, config={"reading": {"snapshot": False}})
    assert (server.level, fates(results)) == ("READ COMMITTED", ["kept", "kept"])


def test_a_change_during_a_read_without_a_snapshot_is_refused(server, tmp_path, monkeypatch):
    def edit_after_the_drags(connection, name, *arguments):
        if name == "products":
            with closing(sqlite3.connect(tmp_path / "hake.db", isolation_level=None)) as clerk:
                clerk.execute("update drags set depth_m = 321 where drag_id = 1")
        return read_relation(connection, name, *arguments)

    monkeypatch.setattr("hakeomp.etl.read.databases.relations.read_relation", edit_after_the_drags)
    message = refused(pipeline.clean, SQL_SERVER, config={"reading": {"snapshot": False}})
    assert ": drags was emptied, replaced or changed" in message


def test_an_absent_unixodbc_is_not_taken_for_an_absent_pyodbc(tmp_path, monkeypatch):
    failure = 'raise ImportError("libodbc.so.2: cannot open shared object file", name="pyodbc")'
    (tmp_path / "pyodbc.py").write_text(failure, encoding="utf-8")
    monkeypatch.delitem(sys.modules, "pyodbc", raising=False)
    monkeypatch.syspath_prepend(tmp_path)
    message = refused(pipeline.check, SQL_SERVER)
    assert "Install unixODBC" in message
    assert "pip install" not in message
