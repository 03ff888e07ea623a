"""Tables that have a source of their own, as the surveys have in a second database."""

import json
import sqlite3
from contextlib import closing

import polars as pl
import pytest

from hakeomp import pipeline
from hakeomp.demo.database import write_database
from hakeomp.etl.read import sources
from hakeomp.etl.read.databases.urls import sqlite_url
from support import books, drag, fates, refused, trip, write_folder

pytestmark = pytest.mark.slow

APART = ("drags", "drag_catch")


@pytest.fixture
def config(tmp_path):
    """A config file, beside a folder and a database that has the drags and their catch."""
    tables = books(trip(drag(), drag()))
    write_database({name: tables.pop(name) for name in APART}, sqlite_url(tmp_path / "tows.db"))
    write_folder(tables, tmp_path / "main")
    (file := tmp_path / "c.toml").write_text(
        'source = "main"\nreport = false\ntables.drags.source = "tows.db"\n'
        'tables.drag_catch.source = "sqlite:///main/../tows.db"\n',
        encoding="utf-8",
    )
    return file


def test_tables_that_share_a_source_come_from_one_snapshot(config, monkeypatch):
    only_table = sources.only_table
    with closing(sqlite3.connect(config.parent / "tows.db", isolation_level=None)) as clerk:
        clerk.execute("pragma journal_mode = wal")

        def read_then_delete(*arguments):
            raw = only_table(*arguments)
            clerk.execute("delete from drag_catch")
            return raw

        monkeypatch.setattr(sources, "only_table", read_then_delete)
        assert fates(pipeline.clean(config=config)) == ["kept", "kept"]


def test_an_extract_needs_none_of_the_sources(config, tmp_path):
    with config.open("a", encoding="utf-8") as file:
        file.write('tables.corrections.source = "fixes.csv"\n')
    fixes = "table,key,column,old_value,new_value,reason\ndrags,2,,,drop,Entered twice\n"
    (tmp_path / "fixes.csv").write_text(fixes, encoding="utf-8")
    pipeline.extract(config=config, out=tmp_path / "copy")
    (tmp_path / "tows.db").unlink()
    results = pipeline.clean(tmp_path / "copy", config=config)
    assert fates(results) == ["single_drag", "dropped_by_correction"]


def test_the_output_does_not_replace_a_source(config, tmp_path):
    pipeline.extract(config=config, out=(copy := tmp_path / "copy"))
    settings = {"tables": {name: {"source": copy} for name in APART}}
    assert "is in use" in refused(pipeline.extract, tmp_path / "main", out=copy, config=settings)


def test_an_optional_table_in_the_second_source_is_not_passed_over(config, tmp_path):
    write_database({"corrections": pl.DataFrame({"key": [1]})}, sqlite_url(tmp_path / "tows.db"))
    assert "corrections in the source is not read" in refused(pipeline.clean, config=config)


def test_a_table_that_its_source_lacks_is_refused(config, tmp_path):
    with config.open("a", encoding="utf-8") as file:
        file.write('tables.products.source = "tows.db"\n')
    assert "products: no such table in sqlite" in refused(pipeline.clean, config=config)


@pytest.mark.parametrize(
    "login", ["me:s3cret@host/db", "me:s3@cret@host/db", "me@host/db?key=s3@cret", "host/db;x=cret"]
)
def test_no_password_is_recorded_even_of_a_source_that_is_not_opened(login, tmp_path):
    config = {"tables": {"hauls": {"source": f"postgresql://{login}"}}}
    pipeline.clean(books(trip(drag(), drag())), out=tmp_path / "out", config=config)
    manifest = json.loads((tmp_path / "out" / "manifest.json").read_bytes())
    assert manifest["settings"]["tables"]["hauls"]["source"] == "postgresql://host/db"
    assert b"cret" not in (tmp_path / "out" / "manifest.json").read_bytes()


def test_a_password_in_a_config_is_refused(tmp_path):
    text = 'tables.hauls.source = "postgresql://me:s3cret@host/db"'
    (tmp_path / "c.toml").write_text(text, encoding="utf-8")
    message = refused(pipeline.check, tmp_path, config=tmp_path / "c.toml")
    assert "tables.hauls.source: holds a password" in message
    assert "s3cret" not in message
