"""SQLite files are found in folders of any name, and on Windows shares."""

from pathlib import Path
from types import SimpleNamespace

import pytest

from hakeomp import pipeline
from hakeomp.demo.database import write_database
from hakeomp.etl.read.databases.connection import _read_only_uri
from hakeomp.etl.read.databases.urls import shown_source, sqlite_url
from support import books, drag, fates, refused, trip


def database_in(folder):
    folder.mkdir()
    write_database(books(trip(drag(), drag())), sqlite_url(folder / "hake.db"))
    return folder / "hake.db"


@pytest.mark.slow
@pytest.mark.parametrize("name", ["Shared%20Documents", "100% & #1", "me@sea"])
def test_a_folder_of_any_name(tmp_path, name):
    file = database_in(tmp_path / name)
    assert file.is_file()
    config = file.with_name("hakeomp.toml")
    config.write_text('source = "sqlite:///hake.db"')
    for source in (file, sqlite_url(file), f"sqlite:///{file}", None):
        assert fates(pipeline.clean(source, config=config)) == ["kept", "kept"]


@pytest.mark.slow
def test_an_escaped_space_is_a_space_and_its_folder_is_in_use(tmp_path):
    file = database_in(tmp_path / "a b")
    url = f"sqlite:///{tmp_path}/a%20b/hake.db"
    assert fates(pipeline.clean(url)) == ["kept", "kept"]
    assert "is in use" in refused(pipeline.clean, url, out=file.parent)


def test_a_windows_path_is_shown_as_it_was_typed():
    assert shown_source("sqlite:///C:/data/hake.db") == f"sqlite:///{Path('C:/data/hake.db')}"


@pytest.mark.parametrize(
    ("resolved", "opened"),
    [
        ("file://server/share/hake.db", "file:////server/share/hake.db?mode=ro"),
        ("file:///Z:/hake.db", "file:///Z:/hake.db?mode=ro"),
    ],
)
def test_a_mapped_drive_is_opened_with_no_host_in_its_uri(resolved, opened):
    """SQLite refuses a URI that has one, and Windows resolves a mapped drive to its server."""
    drive = SimpleNamespace(resolve=lambda: SimpleNamespace(as_uri=lambda: resolved))
    assert _read_only_uri(drive) == opened


@pytest.mark.parametrize("typed", ["postgresql:/me:hunter2@host/db", "DSN=demersal;PWD=hunter2"])
def test_a_mistyped_url_is_not_echoed_for_a_run_folder(typed):
    assert "hunter2" not in refused(pipeline.explain, typed, drag=1)
    assert "hunter2" not in refused(pipeline.compare, typed, "published")
