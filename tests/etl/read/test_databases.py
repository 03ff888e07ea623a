"""Reading tables and queries from SQLite, PostgreSQL and MariaDB."""

import subprocess
import sys
from datetime import date

import polars as pl
import pytest

from databases import SERVERS, execute, only, read
from hakeomp import pipeline
from hakeomp.demo.database import write_database
from hakeomp.etl.read.databases import catalogue
from hakeomp.etl.read.databases import relations as reader
from hakeomp.etl.read.databases.connection import snapshot
from hakeomp.etl.read.databases.urls import parse_url
from hakeomp.schemas.settings.reading import TableMap
from support import books, drag, fates, refused, trip

pytestmark = pytest.mark.slow


def test_the_reference_case_and_its_extract(url, reference, gives_reference, tmp_path):
    write_database(
        {
            name: frame.with_columns(pl.col("^drag_date$").str.to_date())
            for name, frame in reference.items()
        },
        url,
    )
    gives_reference(url)
    pipeline.extract(url, out=tmp_path / "frozen")
    execute(url, "drop table drags")
    gives_reference(tmp_path / "frozen")


CONFIG = """
[tables.drags]
table = "Trawl Log"
columns.drag_id = "TRAWL NO"
columns.effort_min = "hours%"
columns.latitude = ["lat_deg", "lat_min"]
columns.longitude = "lon"
units = { effort_min = "hours", longitude = "ddmm" }
values.target = { 11 = "hake" }

[tables.landing_catch]
query = '''select trip as landing_id, product_code, mass as landed_kg from offload
where product_code not like 'x:y%';'''
units = { landed_kg = "tonnes" }

[tables.products]
file = "lookups/codes.csv"
"""


def test_the_reference_case_under_other_names_and_units(url, reference, gives_reference, tmp_path):
    tables = dict(reference)
    latitude, longitude = pl.col("latitude"), pl.col("longitude")
    tables["Trawl Log"] = tables.pop("drags").select(
        pl.exclude("drag_id", "effort_min", "latitude", "longitude", "target"),
        pl.col("drag_id").alias("TRAWL NO"),
        (pl.col("effort_min") / 60).alias("hours%"),
        lat_deg=-latitude.floor(),
        lat_min=latitude % 1 * 60,
        lon=longitude.floor() * 100 + longitude % 1 * 60,
        target=pl.when(target="hake").then(11).otherwise(12),
    )
    tables["offload"] = tables.pop("landing_catch").select(
        "product_code", trip="landing_id", mass=pl.col("landed_kg") / 1000
    )
    (tmp_path / "lookups").mkdir()
    tables.pop("products").write_csv(tmp_path / "lookups" / "codes.csv")
    write_database(tables, url)
    config = tmp_path / "hakeomp.toml"
    config.write_text(CONFIG, encoding="utf-8")
    gives_reference(url, config)
    # The extract is in the package's units, and the same config must not convert it again.
    pipeline.extract(url, out=tmp_path / "frozen", config=config)
    gives_reference(tmp_path / "frozen", config)


def test_types_are_declared_and_never_guessed(url, monkeypatch):
    monkeypatch.setattr(reader, "BATCH_ROWS", 400)
    monkeypatch.setattr(reader, "BATCH_BYTES", 9000)
    tables = books(trip(*[drag()] * 1002))
    drags = tables.pop("drags")
    write_database(
        tables
        | {
            "corrections": pl.DataFrame(
                schema=dict.fromkeys(("table", "key", "new_value", "reason"), pl.String)
            )
        },
        url,
    )
    rows = ", ".join(
        (
            f"({n}, 1, '14/03/2015', 0.50, 1.6, 400, "
            f"{'null' if n <= 1000 else n / 4}, 110, 'hake  ', 32.5, 17)"
        )
        for n in drags["drag_id"]
    )
    execute(
        url,
        (
            "create table drags (drag_id decimal(12, 0), landing_id integer, drag_date "
            "varchar(10), effort_min decimal(6, 2), division float(24), grid smallint, depth_m "
            "decimal(7, 2), mesh_mm integer, target char(6), latitude real, longitude integer)"
        ),
        f"insert into drags values {rows}",
    )
    days = pipeline.clean(url, config={"reading": {"slip_min_rows": 2000}})["days"]
    assert days.select("fate", "division", "effort_min", "depth_m").rows() == [
        ("kept", "1.6", 501, 250.375)
    ]


def test_a_stored_number_is_never_reinterpreted(small):
    execute(
        small,
        "drop table products",
        ("create table products (product_code text, category text, raising_factor decimal(5, 3))"),
        "insert into products values ('hg_medium', 'hg_medium', 1.455)",
    )
    days = pipeline.clean(small, config={"reading": {"decimal_mark": ","}})["days"]
    assert days["hake_kg"].item() == pytest.approx(291)


def test_a_query_that_fails_halfway_is_reported(small):
    query = {"query": "select * from landings where abs(-9223372036854775807 - landing_id) > 0"}
    assert "landings: the database refused" in refused(
        pipeline.check, small, config={"tables": {"landings": query}}
    )


def test_all_tables_come_from_one_snapshot(small, monkeypatch):
    if small.startswith("sqlite"):
        execute(small, "pragma journal_mode = wal")
    read_relation = reader.read_relation

    def read_and_meddle(connection, name, *rest):
        frame = read_relation(connection, name, *rest)
        execute(small, "delete from drags")
        return frame

    monkeypatch.setattr(reader, "read_relation", read_and_meddle)
    assert fates(pipeline.clean(small)) == ["kept", "kept"]


def test_the_connection_cannot_write(small):
    def write():
        with snapshot(parse_url(small), "UNSET") as connection:
            connection.exec_driver_sql("delete from drags")

    assert "readonly" in refused(write).lower().replace("-", "").replace(" ", "")


def test_a_bad_query_and_a_bad_name_are_both_reported(small):
    tables = {
        "landings": {"query": "select nothing from nowhere"},
        "drags": {"table": 'drags"; drop table products; --'},
        "products": {"columns": {"category": "kind"}},
    }
    message = refused(pipeline.check, small, config={"tables": tables})
    assert "landings: the database refused the read" in message
    assert 'has no drags"; drop table' in message
    assert "products, kind: no such column among product_code, raising_factor, category" in message
    assert fates(pipeline.clean(small)) == ["kept", "kept"]


@only("postgresql")
def test_a_foreign_table_is_read(small):
    execute(
        small,
        "create extension file_fdw",
        "create server files foreign data wrapper file_fdw",
        'create foreign table "Corrections" ("table" text, key text, new_value text, reason text) '
        "server files options (program 'echo drags,2,drop,Twice', format 'csv')",
    )
    assert fates(pipeline.clean(small))[1] == "dropped_by_correction"


def test_a_table_that_no_catalogue_lists_is_read(small, monkeypatch):
    monkeypatch.setattr(catalogue, "table_names", lambda *_: [])
    correction = {"table": "drags", "key": "2", "new_value": "drop", "reason": "Twice"}
    write_database({"corrections": pl.DataFrame([correction])}, small)
    config = {"tables": {"drags": {"table": "Drags"}}}
    assert fates(pipeline.clean(small, config=config))[1] == "dropped_by_correction"


@pytest.mark.parametrize("table", ["corrections", "elsewhere.corrections"])
def test_a_table_that_is_absent_gives_no_warning(small, table):
    warnings = []
    with snapshot(parse_url(small), "UNSET") as connection:
        assert not reader.relation(connection, "corrections", TableMap(table=table), warnings)
    assert warnings == []


def stamp_drags(url, moment):
    """Give the drags a timestamp for their date. `moment` is in UTC."""
    kind, utc = "timestamptz", "set timezone = 'UTC'"
    if url.startswith("mariadb"):
        kind, utc = "timestamp", "set time_zone = '+00:00'"
    execute(
        url,
        utc,
        "alter table drags drop column drag_date",
        f"alter table drags add drag_date {kind} null",
        f"update drags set drag_date = '{moment}'",
    )


@only(*SERVERS)
@pytest.mark.parametrize(
    ("moment", "zone", "day"),
    [
        ("2014-12-31 23:00", "Africa/Johannesburg", date(2015, 1, 1)),
        ("2014-12-31 23:00", "UTC", date(2014, 12, 31)),
        ("2015-06-30 23:30", "Europe/London", date(2015, 7, 1)),
    ],
)
def test_a_timestamp_gives_the_date_in_the_time_zone(small, moment, zone, day):
    stamp_drags(small, moment)
    days = pipeline.clean(small, config={"reading": {"time_zone": zone}, "strict": False})["days"]
    assert days["date"].item() == day


@only(*SERVERS)
@pytest.mark.parametrize(
    ("zone", "time"),
    [("Africa/Johannesburg", "2015-01-01 01:00"), ("Pacific/Marquesas", "2014-12-31 13:30")],
)
def test_a_query_works_in_the_time_zone(small, zone, time):
    stamp_drags(small, "2014-12-31 23:00")
    query = "select cast(drag_date as char(16)) as seen from drags where drag_id = 1"
    assert read(small, "drags", ["seen"], zone, query=query)[0] == [(time,)]


@pytest.mark.parametrize("wanted", [["note"], ["number", "note"]])
def test_text_and_empty_cells_arrive_as_they_are(url, wanted):
    notes = [None, 'Reweighed:\n12, 14, "15", 16\r\nand 17, 18', "Rê", None, None]
    write_database({"notes": pl.DataFrame({"number": range(5), "note": notes})}, url)
    assert [row[-1] for row in read(url, "notes", wanted)[0]] == notes


@only(*SERVERS)
def test_a_division_in_single_precision_is_that_division(small):
    single = "real" if small.startswith("postgresql") else "float"
    execute(
        small,
        "alter table drags drop column division",
        f"alter table drags add division {single} default 1.6",
    )
    assert pipeline.clean(small)["days"].select("division", "fate").row(0) == ("1.6", "kept")


@only("postgresql")
def test_ctrl_c_between_batches_is_not_taken_for_a_fault_of_the_database(url, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(reader, "BATCH_BYTES", 100)
    monkeypatch.setattr(reader, "check_size", interrupt)
    with pytest.raises(KeyboardInterrupt):
        read(url, "numbers", ["n"], query="select generate_series(1, 1000) as n")


INTERRUPTED_FETCH = """
import pymysql
from hakeomp.cli import main

def interrupt(cursor, size):
    if cursor.rownumber == 0:
        return [cursor.fetchone()]
    # As PyMySQL does when it is interrupted at its socket.
    cursor.connection._force_close()
    raise KeyboardInterrupt

pymysql.cursors.SSCursor.fetchmany = interrupt
main()
"""


@only("mariadb")
def test_ctrl_c_during_a_fetch_shows_no_traceback(small):
    command = [sys.executable, "-c", INTERRUPTED_FETCH, "check", small]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stderr.splitlines()[1:]) == (130, ["Stopped."])


def test_a_query_may_have_with_and_order_by(small):
    query = "with tows as (select * from drags) select * from tows order by drag_id desc;"
    assert (
        fates(pipeline.clean(small, config={"tables": {"drags": {"query": query}}})) == ["kept"] * 2
    )


@only("postgresql")
def test_a_table_that_is_not_found_is_looked_for_in_other_schemas(small):
    execute(
        small,
        "create schema logbook",
        "alter table drags set schema logbook",
        "alter table products set schema logbook",
        "alter table logbook.products rename to lk_product",
    )
    message = refused(pipeline.check, small)
    assert 'have logbook.drags; to read one, set tables.drags.table = "logbook.drags"' in message
    assert "Other schemas have logbook.lk_product;" in message


@only("mariadb")
def test_the_reading_settings_reach_the_database(small):
    stamp_drags(small, "2014-12-31 23:00")
    execute(
        small,
        "alter table drags rename column drag_date to stamp",
        "create view tows as select *, date(stamp) as drag_date from drags",
    )
    config = {"reading": {"time_zone": "UTC"}, "tables": {"drags": {"table": "tows"}}}
    results = pipeline.clean(small, config=config)
    assert results["days"]["date"].item() == date(2014, 12, 31)
