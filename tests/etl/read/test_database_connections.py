"""Connecting to a database, without showing its password."""

import os
import sys
import uuid

import pytest
import sqlalchemy as sa

from databases import execute, only
from hakeomp import pipeline
from support import hakeomp, refused

pytestmark = pytest.mark.slow


SECRET = "s3cret@:/%word"


@only("mariadb")
def test_the_password_comes_from_the_environment_and_is_written_nowhere(small, tmp_path):
    user, server = f"u{uuid.uuid4().hex[:12]}", sa.make_url(small)
    accounts = [f"'{user}'@'{host}'" for host in ("%", "localhost")]
    execute(
        small,
        *(
            (f"grant select on {server.database}.* to {a} identified by '{SECRET}'")
            for a in accounts
        ),
    )
    bare = sa.URL.create("mariadb", user, None, server.host, server.port, server.database)
    try:
        calls = [
            hakeomp(
                "clean",
                bare,
                "--out",
                tmp_path / "env",
                env=os.environ | {"HAKEOMP_DB_PASSWORD": SECRET},
            ),
            hakeomp(
                "extract",
                bare.set(password=SECRET).render_as_string(False),
                "--out",
                tmp_path / "url",
            ),
            hakeomp("check", bare, env=os.environ | {"HAKEOMP_DB_PASSWORD": SECRET + "wrong"}),
        ]
    finally:
        execute(small, *(f"drop user {account}" for account in accounts))
    assert [call.returncode for call in calls] == [0, 0, 2]
    assert "cannot connect" in calls[2].stderr
    assert not any("s3cret" in call.stdout + call.stderr for call in calls)
    assert not any(b"s3cret" in file.read_bytes() for file in tmp_path.rglob("*.*"))


@pytest.mark.parametrize(
    "text",
    [
        "postgresql://me:s3@cret@host/db",
        "postgresql://me:s3cret@host:port/db",
        "postgresql:/me:s3cret@host/db",
        "nosuch://me:s3cret@host/db?password=s3cret",
    ],
)
def test_a_malformed_url_does_not_show_its_password(text):
    assert "cret" not in refused(pipeline.check, text)


def test_a_password_in_a_config_is_refused(tmp_path):
    (tmp_path / "c.toml").write_text('source = "postgresql://me:s3cret@host/db"')
    message = refused(pipeline.check, config=tmp_path / "c.toml")
    assert "holds a password" in message
    assert "s3cret" not in message


@pytest.mark.parametrize(
    ("module", "scheme", "extra"),
    [
        ("psycopg", "postgresql", "postgresql"),
        ("pymysql", "mysql", "mariadb"),
        ("pyodbc", "mssql", "odbc"),
    ],
)
def test_a_missing_driver_is_named_with_its_install_command(module, scheme, extra, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    message = refused(pipeline.check, f"{scheme}://me@host/db")
    assert f'{module} is not installed. Run pip install ".[{extra}]"' in message


def test_a_missing_sqlite_file_is_not_created(tmp_path):
    assert "no such database file" in refused(pipeline.check, f"sqlite:///{tmp_path / 'none.db'}")
    assert not any(tmp_path.iterdir())
