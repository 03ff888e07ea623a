"""How a table is found: in parts, in archives, and among files that were not read."""

import gzip
import sqlite3
import sys
from contextlib import closing
from zipfile import ZIP_DEFLATED, ZipFile

import pandas as pd
import polars as pl
import pytest
from xlsxwriter import Workbook

from hakeomp import pipeline
from hakeomp.etl.check.loading import load
from hakeomp.etl.read.single_table import read_table
from hakeomp.schemas import Config
from hakeomp.schemas.diagnostics import warning, warning_texts
from hakeomp.schemas.layouts.table import Table
from hakeomp.schemas.settings.reading import Reading, TableMap
from support import books, drag, refused, trip, write_folder

CATCH = Table("catch", "year", ("year",), ("year", "catch_kg"))
TEXT = "year,catch_kg\n2019,1.5\n"


def read(source, warnings=None, **mapping):
    warnings = [] if warnings is None else warnings
    return read_table(CATCH, source, Reading(), warnings, TableMap(**mapping)).rows()


def test_a_pattern_joins_parts_in_any_format_and_order_of_columns(tmp_path):
    (folder := tmp_path / "[2021] final").mkdir()
    (folder / "c_2017.csv").write_text("A title\nYEAR;Catch kg\n2017;0,5\n")
    pl.DataFrame({"catch_kg": [1.234], "year": [2018]}).write_parquet(folder / "c_2018.parquet")
    pl.DataFrame({"year": [2019], "catch_kg": [7]}).write_excel(folder / "c_2019.xlsx")
    (folder / "~$c_2019.xlsx").write_text("Excel's lock")
    rows = [(2017, 0.5), (2018, 1.234), (2019, 7)]
    assert read({}, file=folder / "*c_*") == read(folder / "c_20[01]?.*") == rows
    assert read(folder, table="c_*") == read(folder, query="from 'c_*'") == rows


def test_parts_whose_columns_differ_are_refused(tmp_path):
    (tmp_path / "c_1.csv").write_text("year,catch_kg,hours\n2018,1,2\n")
    (tmp_path / "c_2.csv").write_text("year,catch_kg,minutes\n2019,1,120\n")
    assert "beside c_1.csv, c_2.csv lacks hours and adds minutes" in refused(
        read, tmp_path / "c_*.csv"
    )
    assert "no file fits this pattern" in refused(read, tmp_path / "d_*.csv")


def test_one_table_comes_from_a_folder_by_its_name(tmp_path):
    (tmp_path / "other.csv").write_text(TEXT, encoding="utf-8")
    assert "which has other. If it has another name, set tables.catch.table" in refused(
        read, tmp_path
    )
    assert read(tmp_path, table="other") == [(2019, 1.5)]


def test_a_file_that_is_given_overrides_the_configs_and_says_so(tmp_path):
    (tmp_path / "new.csv").write_text(TEXT, encoding="utf-8")
    assert read(tmp_path / "new.csv", warnings := [], file=tmp_path / "old.csv") == [(2019, 1.5)]
    assert "old.csv is not read" in warning_texts(warnings)[0]


def zipped(path, **files):
    with ZipFile(path, "w", ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


def test_gzip_and_zip(tmp_path):
    (tmp_path / "catch.csv.gz").write_bytes(gzip.compress(TEXT.encode("utf-16")))
    assert read(tmp_path / "catch.csv.gz") == read(tmp_path) == [(2019, 1.5)]
    files = {"data/a.csv": TEXT, "__MACOSX/data/._a.csv": "x", "readme.pdf": "x"}
    assert read(zipped(tmp_path / "one.zip", **files)) == [(2019, 1.5)]
    two = zipped(tmp_path / "two.zip", **{"a.csv": TEXT, "b.csv": TEXT.replace("1.5", "2")})
    assert "holds a.csv, b.csv; keep one" in refused(read, two)
    assert read(two, table="b") == [(2019, 2)]


@pytest.mark.slow
def test_a_zip_is_a_source_like_a_folder(tmp_path):
    tables = books(trip(drag(), drag()))
    source = zipped(tmp_path / "s.zip", **{f"s/{n}.csv": t.write_csv() for n, t in tables.items()})
    assert pipeline.check(source).tables.keys() == pipeline.check(tables).tables.keys()
    assert loaded(source).tables["drags"].equals(loaded(tables).tables["drags"])


@pytest.mark.parametrize("name", ["c.csv.gz", "c.zip"])
def test_a_damaged_or_swollen_archive_is_refused(tmp_path, monkeypatch, name):
    def packed(text):
        if name.endswith("gz"):
            return gzip.compress(text.encode())
        return zipped(tmp_path / name, **{"c.csv": text}).read_bytes()

    (tmp_path / name).write_bytes(packed(TEXT)[:-12])
    assert "not a readable" in refused(read, tmp_path / name)
    monkeypatch.setattr("hakeomp.etl.read.files.archives.ANY_RATIO_BYTES", 1000)
    (tmp_path / name).write_bytes(packed(TEXT + "\n" * 1_000_000))
    assert "unpacks to more than the limit" in refused(read, tmp_path / name)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("catch.RData", gzip.compress(b"RDX3\nX\n\0\0", mtime=0), "an R data file"),
        ("catch.dta", b"<stata_dta>", "a Stata file"),
        ("catch.accdb", b"\0\1", "an Access database"),
        ("catch.csv", b"RDX3\nX\n\0\0\xff", "an R data file"),
        ("catch.csv", gzip.compress(TEXT.encode(), mtime=0), "end its name with .gz"),
    ],
)
def test_a_format_that_is_not_read_is_named(tmp_path, name, content, message, monkeypatch):
    # On Windows the answer would otherwise depend on the machine's own ODBC drivers.
    monkeypatch.setitem(sys.modules, "pyodbc", None)
    (tmp_path / name).write_bytes(content)
    assert message in refused(read, tmp_path / name)
    assert message in refused(read, tmp_path)


def test_a_format_that_is_not_read_is_no_rival_to_its_export(tmp_path):
    (tmp_path / "catch.rda").write_bytes(b"RDX3")
    (tmp_path / "catch.csv").write_text(TEXT, encoding="utf-8")
    assert read(tmp_path) == [(2019, 1.5)]


def loaded(source, **config):
    data, problems = load(source, None, Config(**config), ["logbooks"], ["logbooks"])
    assert not problems
    return data


def test_files_that_look_like_part_of_a_table_and_were_not_read(tmp_path):
    write_folder(books(trip(drag(), drag())), tmp_path)
    parts = {
        "drags_2019.csv": "drags",
        "drags (2).csv": "drags",
        "drags.csv.bak": "drags",
        "Copy of Landings.xlsx": "landings",
        "DragCatch2020.csv.gz": "drag_catch",
    }
    others = (
        "drags.png",
        "drags.R",
        "~$drags.xlsx",
        "changed_drags.csv",
        "hauls_2019.csv",
        "x.csv",
    )
    for name in (*parts, *others):
        (tmp_path / name).write_text("drag_id\n")
    assert loaded(tmp_path).unread_files == parts


def test_a_part_that_a_pattern_misses_is_unread(tmp_path):
    tables = books(trip(drag(), drag()))
    drags = tables.pop("drags")
    write_folder({"log_2001": drags[:1], "log_2002": drags[1:], "log_1999": drags}, tmp_path)
    data = loaded(tables, tables={"drags": {"file": tmp_path / "log_20*.csv"}})
    assert data.tables["drags"].height == 2
    assert data.unread_files == {"log_1999.csv": "drags"}


def test_a_sheet_that_was_not_read(tmp_path):
    tables = books(trip(drag(), drag()))
    with Workbook(tmp_path / "all.xlsx") as book:
        for name, frame in (
            tables | {"drags 2019": tables["drags"], "Notes": tables["drags"]}
        ).items():
            frame.write_excel(book, name)
    assert loaded(tmp_path / "all.xlsx").unread_files == {"all.xlsx, sheet drags 2019": "drags"}


def test_a_lone_file_is_not_a_source_of_several_tables(tmp_path):
    (tmp_path / "tows.csv").write_text(TEXT, encoding="utf-8")
    assert "give each table a query on it" in refused(pipeline.check, tmp_path / "tows.csv")


@pytest.mark.parametrize(
    "url",
    [
        "unknown://me:s3cret@localhost/db",
        "postgresql:/me:s3cret@localhost/db.csv",
        "DSN=x;PWD=s3cret",
    ],
)
def test_no_refusal_of_a_source_shows_its_password(url):
    messages = [
        refused(pipeline.standardise, url, catch="kg", effort="hours", year_column="year"),
        refused(pipeline.tac, url, year=2021, last_tac=1),
        refused(pipeline.compare, url, url),
    ]
    assert "s3cret" not in " ".join(messages)


def test_a_database_is_read_with_the_settings_and_its_warnings_are_kept(tmp_path, monkeypatch):
    with closing(sqlite3.connect(tmp_path / "c.db")) as database:
        database.execute("create table catch as select 2019 as year, 1.5 as catch_kg")
    zones, warnings, uncovered = [], [], warning("no_snapshot", "No snapshot.")
    monkeypatch.setattr(
        "hakeomp.etl.read.databases.connection.begin", lambda _, zone, __: zones.append(zone)
    )
    monkeypatch.setattr(
        "hakeomp.etl.read.databases.relations.snapshot_warning", lambda *_: uncovered
    )
    table = read_table(CATCH, tmp_path / "c.db", Reading(time_zone="Asia/Tokyo"), warnings)
    assert (table.rows(), zones, warnings) == ([(2019, 1.5)], ["Asia/Tokyo"], [uncovered])


def test_a_compressed_part_is_a_copy_only_of_a_file_in_its_own_folder(tmp_path):
    for year in ("2018", "2019"):
        (tmp_path / year).mkdir()
        text = TEXT.replace("2019", year)
        (tmp_path / year / "catch.csv.gz").write_bytes(gzip.compress(text.encode()))
    (tmp_path / "2019" / "catch.csv").write_text(TEXT, encoding="utf-8")
    assert read(tmp_path / "*" / "catch.csv*") == [(2018, 1.5), (2019, 1.5)]


def test_a_header_that_starts_with_a_hash_is_kept_in_parts(tmp_path):
    for year in (2018, 2019):
        (tmp_path / f"c_{year}.csv").write_text(f"#year,catch_kg\n{year},1\n", encoding="utf-8")
    assert read(tmp_path / "c_*.csv", columns={"year": "#year"}) == [(2018, 1), (2019, 1)]


def test_what_cannot_be_made_a_frame_is_refused(tmp_path):
    mixed = pd.DataFrame({"year": [2018, 2019], "catch_kg": [1.5, "lost"]})
    for given in (mixed, tmp_path / "catch.csv"):
        assert "catch: cannot be converted to a Polars frame" in refused(read, {"catch": given})
