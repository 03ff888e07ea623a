"""Access files: a simulated one through mdbtools, and a mock of Microsoft's driver."""

import gzip
import shutil
import sqlite3
import sys
from datetime import datetime
from types import SimpleNamespace

import polars as pl
import pytest

from hakeomp import pipeline
from hakeomp.demo.database import write_database
from hakeomp.etl.read.databases.urls import sqlite_url
from hakeomp.etl.read.files import access
from support import books, drag, fates, refused, trip

pytestmark = pytest.mark.slow

FACTORS = "REF_dbo_product_category_factors"


@pytest.fixture
def file(cases, unavailable, tmp_path):
    if not shutil.which("mdb-export"):
        unavailable("mdbtools is not installed")
    packed = (cases / "demersal-access" / "demersal.accdb.gz").read_bytes()
    (path := tmp_path / "-d'été; $(x).ACCDB").write_bytes(gzip.decompress(packed))
    return path


def rename(file, old, new):
    """Replace a text wherever Access stores it, which is as UTF-16 or as one byte a letter."""
    data = file.read_bytes()
    for encoding in ("utf-16-le", "latin-1"):
        data = data.replace(old.encode(encoding), new.encode(encoding))
    file.write_bytes(data)


def test_rows_digits_dates_and_nulls_are_kept(file):
    tables = {name: read() for name, read in access.access_tables(file).items()}
    assert [table.height for table in tables.values()] == [1300, 9909, 19607, 72799, 1235, 19]
    assert tables["drags"]["start_latitude"].head(2).to_list() == [None, 0]
    assert tables["drag_catches"]["cleaned_mass"][2] == pytest.approx(2860 / 3, rel=1e-15)
    assert tables["drag_catches"]["nominal_mass"][0] == 586.01
    assert tables[FACTORS]["date_valid_from"].min() == "1978-01-01 00:00:00"


def test_accents_and_odd_names_are_kept(file):
    rename(file, "drags_no_effort", 'é "a"; $(b) -c,')
    rename(file, "species_code", "espèce, code")
    rename(file, "MONK", 'Kô,"')
    tables = access.access_tables(file)
    assert tables['é "a"; $(b) -c,']().height == 1235
    assert 'Kô,"' in tables["drag_catches"]()["espèce, code"]


def test_a_draft_finds_the_tables(file, tmp_path):
    draft = pipeline.init(tmp_path / "c.toml", source=file).read_text("utf-8")
    assert 'layout = "demersal"' in draft and "HAKE UNFILL" in draft


def test_a_damaged_page_is_refused_and_not_skipped(file):
    with file.open("r+b") as opened:
        opened.seek(300 * 4096)
        opened.write(bytes(4096))
    assert "Compact and Repair" in refused(access.access_tables(file)["drags"])


def test_a_change_during_the_read_is_refused(file):
    tables = access.access_tables(file)
    file.write_bytes(file.read_bytes() + bytes(4096))
    assert "was changed during the read" in refused(tables["landings"])


def test_an_absent_mdbtools_is_named(tmp_path, monkeypatch):
    (tmp_path / "hake.mdb").touch()
    monkeypatch.setattr(access, "sys", SimpleNamespace(platform="linux"))
    monkeypatch.setenv("PATH", str(tmp_path))
    assert "apt install mdbtools" in refused(pipeline.check, tmp_path / "hake.mdb")


@pytest.fixture
def pyodbc(tmp_path, monkeypatch):
    """Windows, with a driver that reads SQLite and gives dates as Microsoft's does."""
    write_database(books(trip(drag(), drag())), sqlite_url(path := tmp_path / "a;b.accdb"))

    class Cursor(sqlite3.Cursor):
        def tables(self):
            rows = self.execute("select name, upper(type) from sqlite_master").fetchall()
            rows.append(("MSysObjects", "SYSTEM TABLE"))
            return [SimpleNamespace(table_name=name, table_type=kind) for name, kind in rows]

        def fetchmany(self, size):
            dated = [column[0].endswith("_date") for column in self.description]
            return [
                [datetime.fromisoformat(v) if d else v for v, d in zip(row, dated, strict=True)]
                for row in super().fetchmany(size)
            ]

    def connect(login, autocommit):
        assert login == f"DRIVER={{{module.drivers()[0]}}};DBQ={{{path}}};ReadOnly=1"
        database = sqlite3.connect(path)
        return SimpleNamespace(cursor=lambda: database.cursor(Cursor), close=database.close)

    module = SimpleNamespace(
        drivers=lambda: ["Microsoft Access Driver (*.mdb, *.accdb)"],
        connect=connect,
        Error=sqlite3.Error,
        file=path,
    )
    monkeypatch.setitem(sys.modules, "pyodbc", module)
    monkeypatch.setattr(access, "sys", SimpleNamespace(platform="win32", maxsize=2**63 - 1))
    return module


def test_windows_reads_through_the_driver(pyodbc, tmp_path):
    write_database({"Fishing log": pl.DataFrame({"id": [2]})}, sqlite_url(pyodbc.file))
    draft = pipeline.init(tmp_path / "c.toml", source=pyodbc.file)
    assert fates(pipeline.clean(config=draft)) == ["kept", "kept"]
    query = 'select drags.* from drags, "Fishing log" where id = 2'
    results = pipeline.clean(pyodbc.file, config={"tables": {"drags": {"query": query}}})
    assert fates(results) == ["kept", "kept"]


def test_an_absent_driver_is_named_with_its_bitness(pyodbc, monkeypatch):
    pyodbc.drivers = lambda: ["Microsoft Access Driver (*.mdb)"]
    assert "Install the 64-bit Microsoft Access" in refused(pipeline.check, pyodbc.file)
    monkeypatch.setitem(sys.modules, "pyodbc", None)
    assert 'pip install ".[odbc]"' in refused(pipeline.check, pyodbc.file)
