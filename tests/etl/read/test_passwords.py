"""A password reaches no message, wherever it is typed. No test here opens a connection."""

import pytest
import sqlalchemy as sa

from hakeomp import pipeline
from hakeomp.etl.read.databases.connection import error_text
from hakeomp.etl.read.databases.urls import parse_url, shown_source
from hakeomp.pipeline.configuration import resolve
from hakeomp.schemas.passwords import holds_password, without_passwords
from support import refused

MISPLACED = [
    "postgresql://me@localhost/db;pwd=hunter2",
    "postgresql://me@localhost/db&password=hunter2",
    "postgresql://me@localhost/db;sslmode=require;PassWord = hunter2",
    "postgresql://me@localhost/db password=hunter2",
    "postgresql://me@localhost/db%3Bpwd%3Dhunter2",
    "postgresql://me@localhost;pwd=hunter2/db",
    "postgresql://me;pwd=hunter2@localhost/db",
    "postgresql://me%3Ahunter2@localhost/db",
    "postgresql://me:a@hunter2?b@localhost/db",
    "postgresql://me:a@hunter2@localhost/db",
    "postgresql://me:a@b/hunter2@localhost/db",
    "postgresql://me:a/hunter2@localhost:port/db",
    "mssql://localhost;database=db;uid=me;pwd={a;hunter2}",
    "oracle://me/hunter2@localhost",
    "sqlite:///hake.db;password=hunter2",
]
NOT_URLS = ["postgresql:/me:hunter2@localhost/db", "me:hunter2@localhost/db", "DSN=x;PWD=hunter2"]


@pytest.fixture(autouse=True)
def no_connection(monkeypatch):
    monkeypatch.setattr(sa, "create_engine", lambda *_, **__: pytest.fail("tried to connect"))


@pytest.mark.parametrize("source", MISPLACED + NOT_URLS)
def test_a_misplaced_password_is_refused_unseen(source, tmp_path):
    assert "hunter2" not in refused(pipeline.check, source)
    as_file = {"tables": {"drags": {"file": source}}}
    assert "hunter2" not in refused(pipeline.check, {}, config=as_file)
    assert "hunter2" not in refused(resolve, None, [source])
    for setting in ("source", "against", "tables.drags.file"):
        (tmp_path / "c.toml").write_text(f"{setting} = '{source}'", encoding="utf-8")
        message = refused(resolve, tmp_path / "c.toml")
        assert f"{setting}: holds a password" in message
        assert "hunter2" not in message


def test_the_end_of_a_password_is_not_shown_as_a_host():
    assert "hunter2" not in refused(pipeline.check, "postgresql://me:a@hunter2?b=c@localhost/db")


def test_oracles_form_without_a_scheme_is_not_echoed_from_a_config(tmp_path):
    (tmp_path / "c.toml").write_text("source = 'me/hunter2@localhost'")
    assert "hunter2" not in refused(pipeline.check, config=tmp_path / "c.toml")


@pytest.mark.parametrize(
    ("url", "echo"),
    [
        ("postgresql://me:two%20%20hunter2@localhost/db", "bad login two  hunter2"),
        ("postgresql://localhost/db?sslpassword=hunter2", "bad key hunter2"),
        ("postgresql://localhost/db?sslmode=require;pwd=hunter2", 'bad "require;pwd=hunter2"'),
        ("mssql:///?odbc_connect=DSN%3Dx%3BPWD%3D%7Ba%3Bhunter2%7D", "bad a;hunter2"),
        ("mssql://me:a%5Chunter2@localhost/db", str(("28000", "bad a\\hunter2"))),
    ],
)
def test_a_driver_that_echoes_the_password_is_not_quoted(url, echo):
    assert "***" in error_text(Exception(echo), parse_url(url))
    assert "hunter2" not in error_text(Exception(echo), parse_url(url)) + shown_source(url)


@pytest.mark.parametrize(
    "text",
    [
        "postgresql://me@localhost:5432/R&D?application_name=me@work",
        "postgresql://me@server@localhost/db",
        "sqlite:///C:/me@sea/hake.db",
        r"C:\me@sea\drags.csv",
        "select * from tows where pass=1",
    ],
)
def test_text_without_a_password_is_left_alone(text):
    assert not holds_password(text)
    assert without_passwords(text) == text
    assert shown_source(text)
