"""A config's query on files, sheets and frames."""

import sqlite3
from contextlib import closing
from datetime import UTC, date, datetime

import polars as pl
import pytest
from pytest import approx
from xlsxwriter import Workbook

from hakeomp import pipeline
from hakeomp.etl.read.single_table import read_table
from hakeomp.schemas.layouts.table import Table
from hakeomp.schemas.settings.reading import Reading, TableMap
from support import books, drag, refused, trip, write_folder

TOWS = """\
tow;month;division;stratum;depth;day;species;out;back
007;03;2,1;1.10;90;14/03/2019;Hake ;14/03/2019 11:30;14/03/2019 1:00 PM
010;10;1,6;1.1;100,5;02/10/2019;hake;02/10/2019 23:30;03/10/2019 00:15
011;04;2,1;1.10;1 000;01/04/2020;monk;01/04/2020 06:00;01/04/2020 08:00
012;11;2;2;NA;01/11/2018;hake;01/11/2018 12:00;01/11/2018 12:30 PM
"""


@pytest.fixture
def ask(tmp_path):
    """The column x of a query on tows.csv."""

    def call(query, kind="id", text=TOWS, **settings):
        (tmp_path / "tows.csv").write_text(text, encoding="utf-8")
        table = Table("table", "row", (), ("x",), ("x",), kinds={"x": kind})
        mapping = TableMap(query=query)
        frame = read_table(table, tmp_path / "tows.csv", Reading(**settings), [], mapping)
        return frame["x"].to_list()

    return call


@pytest.mark.slow
@pytest.mark.parametrize(
    ("condition", "tows"),
    [
        ("depth > 100", ["010", "011"]),
        ("depth is null", ["012"]),
        ("month >= 4", ["010", "011", "012"]),
        ("1 + month / 60 > 1.1", ["010", "012"]),
        ("month in (3, 4)", ["007", "011"]),
        ("division = 2.1", ["007", "011"]),
        ("division = '2.1'", ["007", "011"]),
        ("division = 2", ["012"]),
        ("tow = '007'", ["007"]),
        ("tow::integer between 7 and 10", ["007", "010"]),
        ("tow like '00%'", ["007"]),
        ("day >= '2019-04-01'", ["010", "011"]),
        ("year(day) = 2019", ["007", "010"]),
        ("species = 'hake'", ["007", "010", "012"]),
    ],
)
def test_a_filter_compares_values_for_what_they_are(ask, condition, tows):
    assert ask(f"select tow as x from tows where {condition}") == tows


@pytest.mark.slow
def test_codes_come_through_as_they_were_written(ask):
    assert ask("select tow || '-' || month as x from tows")[0] == "007-03"
    assert ask("select month || '-month' as x from tows -- month first")[0] == "03-month"
    assert ask("select stratum as x from tows") == ["1.10", "1.1", "1.10", "2"]
    assert ask("select division as x from tows", "division") == ["2.1", "1.6", "2.1", "2"]
    long = "x\n12345678901234567890123\n12345678901234567890124\n"
    assert ask("select x from tows", text=long) == long.split()[1:]
    assert "Cannot compare values of type VARCHAR" in refused(
        ask, "select stratum as x from tows where stratum < 2"
    )


def test_times_of_day_are_kept(ask):
    assert ask("select epoch(back - out) / 60 as x from tows", "number") == [90, 45, 120, 30]
    zoned = "at\n2019-12-31T22:30:00Z\n2019-12-31 23:30:00+02:00\n"
    assert ask('select "at" as x from tows', "date", zoned) == [
        date(2020, 1, 1),
        date(2019, 12, 31),
    ]


def test_a_missing_code_is_missing_in_the_query(ask):
    text = "kg,n\n-9.0,1\n4,1\n6,1\n"
    assert ask("select avg(kg) as x from tows", "number", text, missing=["-9"]) == [5]


def test_a_filter_does_not_hide_what_shows_the_decimal_mark(ask):
    text = "x\tkeep\n1.234\t1\n2.345,5\t0\n"
    assert ask("select * from tows where keep = 1", "number", text) == [1234]


def test_a_stored_single_equals_the_number_that_was_typed():
    table, mapping = Table("t", "row", (), ("grid",)), TableMap(query="from t where division = 1.6")
    singles = pl.Series([1.6, 2.1], dtype=pl.Float32)
    for stored in (singles, singles.cast(pl.Float64)):
        frame = pl.DataFrame({"grid": [1, 2], "division": stored})
        assert read_table(table, frame, Reading(), [], mapping).item() == 1


@pytest.mark.parametrize("name", ["tows", "'tows.csv'", "table", "last_years_name"])
def test_a_file_of_one_table_answers_to_any_name(ask, name):
    assert ask(f"with deep as (select * from {name} where depth > 999) select tow x from deep") == [
        "011"
    ]


@pytest.mark.parametrize(
    ("query", "message"),
    [
        (
            "select nothing as x from tows",
            'the query failed: Binder Error: Referenced column "noth',
        ),
        ("selec 1", "the query is not valid"),
        ("select * from tows, trips", "the query reads trips, and the source has tows"),
        ("select tow as x, month as x from tows", "two columns of this name"),
        ("select 1 as x; select 2 as x", "one select statement"),
        ("install httpfs", "one select statement"),
        ("set enable_external_access = true", "one select statement"),
    ],
)
def test_a_bad_query_is_refused(ask, query, message):
    assert message in refused(ask, query)


def test_a_query_does_not_guess_what_is_ambiguous(ask):
    text = "x,day\n1,03/04/2019\n2,05/02/2019\n"
    query = "select x from tows where day > '2019-04-01'"
    assert "set reading.date_order: the query meets '03/04/2019'" in refused(ask, query, text=text)
    assert ask(query, text=text, date_order="dmy") == [1]


@pytest.mark.parametrize(
    ("values", "condition"),
    [
        (["9", "10", "about 5"], "v > '8'"),
        (["9", "10", "about 5"], "v > 8"),
        (["14/03/2019", "01/04/2020", "31/02/2019"], "v > '2020'"),
    ],
)
def test_one_bad_value_does_not_make_a_column_compare_as_text(ask, values, condition):
    text = "x,v\n" + "".join(f"1,{value}\n" for value in values)
    message = refused(ask, f"select x from tows where {condition}", text=text)
    assert f"meets '{values[2]}' in data row 3" in message


def test_a_query_finds_a_column_whatever_its_case_and_spacing(ask):
    text = "Catch Kg,Vessel\n5,Voe\u0308\n7,Africana\n"
    assert ask("select catch_kg as x from tows where vessel = 'voë'", "number", text) == [5]
    query = 'select "Catch Kg" * 2 as catch_kg, catch_kg + 1 as x from tows'
    assert ask(query, "number", text) == [11, 15]


def test_a_query_reaches_no_other_file(ask, tmp_path):
    (other := tmp_path / "other.csv").write_text("x\n99\n")
    for reader in ("read_csv", "read_text", "glob"):
        assert "only the source's own tables" in refused(ask, f"from {reader}('{other}')")
    assert "one select" in refused(ask, f"copy tows to '{tmp_path / 'out.csv'}'")
    assert "the query reads" in refused(ask, f"select x from '{other}'")


FLAT = pl.DataFrame(
    {
        "yr": [2020] * 4,
        "trip": ["01", "01", "01", "02"],
        "tow": [1, 1, 2, 1],
        "ha": [2.0, 2.0, 2.0, 2.0],
        "kg": [10.0, 10.0, 20.0, 30.0],
        "length_cm": [31, 44, 35, 36],
    }
)
KEY = "yr as survey_id, trip || '-' || tow as haul_id"
AS_THREE = {
    "surveys": {"query": "select distinct yr as survey_id, yr as year from flat"},
    "hauls": {
        "query": f"select distinct {KEY}, 'all' as stratum, ha as swept_km2 from flat",
        "units": {"swept_km2": "ha"},
    },
    "haul_catch": {"query": f"select distinct {KEY}, 'cod' as species, kg as catch_kg from flat"},
    "strata": {"query": "select 'all' as stratum, 50 as area_km2"},
}


@pytest.mark.slow
@pytest.mark.parametrize("form", ["csv", "parquet", "xlsx", "folder", "frames", "file setting"])
def test_one_flat_file_with_weights_repeated_on_length_rows_is_a_survey(form, tmp_path):
    source, tables = tmp_path / f"flat.{form}", AS_THREE
    if form == "frames":
        source = {"flat": FLAT}
    elif form == "folder":
        source = write_folder({"flat": FLAT}, tmp_path)
    elif form == "file setting":
        FLAT.write_csv(file := tmp_path / "other.csv")
        source, tables = {}, {name: AS_THREE[name] | {"file": file} for name in AS_THREE}
    else:
        getattr(FLAT, f"write_{form.replace('xlsx', 'excel')}")(source)
    index = pipeline.survey(source, config={"tables": tables, "report": False})["survey_index"]
    # A mean of 20 kg on 0.02 km² is 1 t a km².
    assert index.select("hauls", "biomass_t").row(0) == (3, approx(50))


def test_a_query_joins_a_workbooks_sheets(tmp_path):
    with Workbook(tmp_path / "book.xlsx") as book:
        pl.DataFrame({"code": [1, 2], "kg": [1.234, 5.0]}).write_excel(book, "Catch", position="A3")
        pl.DataFrame({"code": [1, 2], "name": ["hake", "monk"]}).write_excel(book, "Species list")
    mapping = TableMap(
        query="select kg as catch_kg from catch join species_list using (code) where name = 'hake'"
    )
    table = Table("t", "row", (), ("catch_kg",))
    assert read_table(table, tmp_path / "book.xlsx", Reading(), [], mapping).item() == 1.234


@pytest.mark.slow
def test_a_query_that_passes_every_row_changes_nothing(tmp_path):
    source = write_folder(books(trip(drag(), drag(depth_m=None))), tmp_path / "source")
    names = ("landings", "landing_catch", "drags", "drag_catch", "products")
    config = {"tables": {name: {"query": f"select * from {name}"} for name in names}}

    def hashes(out, config):
        pipeline.extract(source, out=out, config=config)
        return pl.read_json(out / "manifest.json")["inputs"].item()

    assert hashes(tmp_path / "a", config) == hashes(tmp_path / "b", None)


@pytest.mark.slow
def test_standardise_takes_a_database_and_the_whole_mapping(tmp_path):
    rows = [
        (year, name, 2, kg)
        for year, name, kg in [
            (2019, "hake", 10),
            (2019, "hake", 40),
            (2020, "hake", 20),
            (2020, "hake", 80),
            (2020, "monk", 1),
        ]
    ]
    with closing(sqlite3.connect(tmp_path / "log.db")) as database, database:
        database.execute("create table tows (day, species, hours, KILOS)")
        database.executemany("insert into tows values (?, ?, ?, ?)", rows)
    mapping = {
        "query": "select * from tows where species = 'hake'",
        "columns": {"KG": "KILOS", "year": "day", "effort_min": "hours", "depht": "z"},
        "units": {"effort_min": "hours"},
    }
    results = pipeline.standardise(
        f"sqlite:///{tmp_path / 'log.db'}",
        catch="kg",
        effort="effort_min",
        year_column="year",
        delta_share=0,
        config={"tables": {"table": mapping}, "report": False},
    )
    assert results["cpue_index"]["index"].to_list() == approx([20 / 120, 40 / 120])
    assert "maps depht in vain" in results.warnings[0]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("zone", "seen"),
    [("Asia/Tokyo", "2018-01-01 05"), ("America/Lima", "2017-12-31 15"), ("UTC", "2017-12-31 20")],
)
@pytest.mark.parametrize(
    "moments",
    [
        [datetime(2017, 12, 31, 20, tzinfo=UTC)] * 2,
        ["2017-12-31T22:00+02:00", "2018-06-01 09:00:00"],
    ],
    ids=["stored", "text, of which only some has a zone"],
)
def test_a_query_sees_zoned_timestamps_in_the_configured_zone(moments, zone, seen):
    table = Table("t", "row", (), ("x",), kinds={"x": "text"})
    mapping = TableMap(query="select strftime(shot, '%Y-%m-%d %H') as x from t limit 1")
    frame = pl.DataFrame({"shot": moments})
    assert read_table(table, frame, Reading(time_zone=zone), [], mapping).item() == seen


def test_a_runaway_query_is_refused_before_its_rows_are_built(ask, monkeypatch):
    text = "x\n" + "\n".join(map(str, range(2000)))
    monkeypatch.setattr("hakeomp.etl.read.parsing.MAX_ROWS", 5_000_000)
    unbounded = "select a.x from tows a, tows b, tows c, tows d"
    assert "more than the limit of 5,000,000 rows" in refused(ask, unbounded, text=text)
    monkeypatch.setattr("hakeomp.etl.read.files.queries.MIN_QUERY_BYTES", 16 << 20)
    for query in (
        "select a.x from tows a, tows b",
        "select a.x from tows a, tows b order by a.x * b.x",
    ):
        assert "more than the limit of 16 MiB" in refused(ask, query, text=text)


def test_a_code_that_looks_like_an_exponent_comes_through_as_it_was_written(ask):
    assert ask("select x from tows", text="x\n37E9\n36E5\n") == ["37E9", "36E5"]


MIXED = "x,depth,clock,padded,name\n1,90,9:30,09:30,a\n2,100,10:00,10:00,b\n3,deep,11:15,11:15,c\n"


@pytest.mark.parametrize(
    ("query", "column"),
    [
        ("select arg_max(x, depth) as x from tows", "depth"),
        ("select x from tows order by depth desc limit 1", "depth"),
        ("select x, depth as d from tows order by 2", "depth"),
        ("select greatest(depth, '95') as x from tows", "depth"),
        ("select x from tows qualify row_number() over (order by clock) = 1", "clock"),
        ("select x from tows where clock >= '09:45'", "clock"),
        ("select x from tows where padded > '9:45'", "padded"),
    ],
)
def test_numbers_or_times_are_not_ordered_as_text(ask, query, column):
    message = refused(ask, query, text=MIXED)
    assert f"tows, {column}:" in message and "9 comes after 10" in message


@pytest.mark.parametrize(
    ("query", "tows"),
    [
        ("select x from tows where padded > '09:45' order by name desc", [3, 2]),
        ("select x from tows where x >= 2 and depth <> 'deep'", [2]),
        ("select x from tows order by try_cast(depth as double) desc", [2, 1, 3]),
        ("select x from tows where clock::time > '09:45'", [2, 3]),
    ],
)
def test_text_that_is_cast_or_in_order_can_be_compared(ask, query, tows):
    assert ask(query, text=MIXED) == tows


@pytest.mark.parametrize("condition", ["tow < '8'", "'8' >= t.tow", "tow between '001' and '8'"])
def test_padded_codes_are_not_compared_with_a_shorter_one(ask, condition):
    message = refused(ask, f"select tow as x from tows t where {condition}")
    assert "tows, tow:" in message and "the query's '8'" in message


@pytest.mark.parametrize("condition", ["tow < '008'", "cast(tow as integer) < '8'"])
def test_padded_codes_are_compared_at_their_own_length_or_as_numbers(ask, condition):
    assert ask(f"select tow as x from tows where {condition}") == ["007"]
