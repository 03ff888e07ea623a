"""`init --from` lists a source and suggests a mapping. Only what is unambiguous is live."""

import re
import sqlite3
import tomllib
from contextlib import closing

import polars as pl
import pytest
import sqlalchemy as sa
from sqlalchemy.dialects import mssql

import disguises
from databases import execute, only
from hakeomp import pipeline
from hakeomp.demo.database import write_database
from support import books, drag, fates, hakeomp, refused, trip, write_folder

SURVEY = {
    "Cruises": pl.DataFrame({"CruiseNo": ["A"], "Year": [2020]}),
    "Stations": pl.DataFrame(
        {"CruiseNo": "A", "StationNo": [1, 2], "Stratum": "X", "SweptArea_km2": 0.1}
    ),
    "StationCatch": pl.DataFrame(
        {"CruiseNo": "A", "StationNo": [1, 2], "Species": "sole", "Weight": [0.5, 1.5]}
    ),
    "Strata": pl.DataFrame({"Stratum": ["X"], "area_km2": [2000]}),
}
TRAWL = pl.DataFrame({"TRAWL_NO": [1, 2], "TRIP_NO": 1, "TRAWL_DT": "2020-01-31"})
TRAWL_CATCH = pl.DataFrame({"TRAWL_NO": [1, 2], "PRODUCT": "HS", "WEIGHT_KG": [2.5, 4.0]})


def drafted(source, folder):
    """The draft's text, and its live tables."""
    if isinstance(source, dict):
        source = write_folder(source, folder / "files")
    text = pipeline.init(folder / "draft.toml", source=source).read_text(encoding="utf-8")
    return text, tomllib.loads(text).get("tables", {})


@pytest.mark.slow
def test_small_catches_stay_in_kilograms(tmp_path):
    done = hakeomp("init", "c.toml", "--from", write_folder(SURVEY, tmp_path / "f"), cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    # A mean of 1 kg in 0.1 km², over 2,000 km², is 20 t.
    results = pipeline.survey(config=tmp_path / "c.toml")
    assert results["survey_index"]["biomass_t"].to_list() == pytest.approx([20])


@pytest.mark.parametrize(
    ("theirs", "ours", "unit"),
    [
        ("HRS_FISHED", "effort_min", "hours"),
        ("Duration (s)", "effort_min", "seconds"),
        ("DepthFm", "depth_m", "fathoms"),
        ("lat_ddmm", "latitude", "ddmm"),
    ],
)
def test_a_name_with_another_unit_is_only_suggested(tmp_path, theirs, ours, unit):
    text, tables = drafted({"TRAWL": TRAWL.with_columns(pl.lit(3).alias(theirs))}, tmp_path)
    assert ours not in tables["drags"]["columns"]
    assert re.search(
        rf'# columns.{ours} = "{re.escape(theirs)}".*\n# units.{ours} = "{unit}"', text
    )


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("depth_m", ["DEPTH", "BOTTOM_DEPTH"]),
        ("depth_m", ["DEPTH", "GEAR_DEPTH"]),
        ("latitude", ["LAT_DEG", "LAT_MIN"]),
        ("depth_m", ["HEADLINE_DEPTH"]),
    ],
)
def test_a_column_with_a_rival_or_an_unlisted_name_is_only_suggested(tmp_path, ours, theirs):
    text, tables = drafted({"TRAWL": TRAWL.with_columns(**dict.fromkeys(theirs, 30))}, tmp_path)
    assert ours not in tables["drags"]["columns"]
    assert all(f'# columns.{ours} = "{name}"' in text for name in theirs)


def test_listed_words_may_be_run_together(tmp_path):
    trawls = TRAWL.select(Treknommer="TRAWL_NO", TRIPNO="TRIP_NO", Trekdatum="TRAWL_DT")
    assert drafted({"Trekke": trawls}, tmp_path)[1]["drags"]["columns"] == {
        "drag_id": "Treknommer",
        "landing_id": "TRIPNO",
        "drag_date": "Trekdatum",
    }


def test_a_logbooks_catch_is_live(tmp_path):
    tables = drafted({"TRAWL": TRAWL, "TRAWL_CATCH": TRAWL_CATCH}, tmp_path)[1]
    assert list(tables) == ["drags", "drag_catch"]
    assert tables["drag_catch"]["columns"]["estimated_kg"] == "WEIGHT_KG"


@pytest.mark.parametrize("in_catch", [{}, {"CRUISE_NO": 7}])
def test_a_surveys_catch_is_not_taken_for_a_logbooks(tmp_path, in_catch):
    source = {
        "TRAWL": TRAWL.with_columns(CRUISE_NO=7),
        "TRAWL_CATCH": TRAWL_CATCH.with_columns(**in_catch),
    }
    assert not {"drags", "drag_catch"} & set(drafted(source, tmp_path)[1])


@pytest.mark.parametrize(
    ("name", "older"), [("TRAWL1990", pl.DataFrame({"A": [1]})), ("PAPER", TRAWL)]
)
def test_a_table_with_a_rival_is_only_suggested(tmp_path, name, older):
    text, tables = drafted({"TRAWL": TRAWL, name: older, "TRAWL_CATCH": TRAWL_CATCH}, tmp_path)
    assert tables == {}
    assert '# table = "TRAWL"' in text
    assert f"TODO: look at {name}" in text


@pytest.mark.slow
@pytest.mark.parametrize(
    "naming", ["mainframe", "afrikaans", "framework", "spreadsheet", "nameless", "two_systems"]
)
def test_no_live_setting_is_wrong(typed, tmp_path, naming):
    frames, truth = getattr(disguises, naming)(typed)
    assert disguises.scored({"tables": drafted(frames, tmp_path)[1]}, truth)[1] == []


@pytest.mark.slow
def test_our_own_names_need_no_editing(small, tmp_path):
    drafted(small, tmp_path)
    assert fates(pipeline.clean(small, config=tmp_path / "draft.toml")) == ["kept", "kept"]


@pytest.mark.slow
def test_codes_are_counted_in_the_whole_table(url, tmp_path):
    targets = pl.Series("TARGET", ["HKE"] * 10_000 + ["MON"] * 3)
    write_database({"TRAWL": TRAWL.head(1).join(targets.to_frame(), how="cross")}, url)
    text, tables = drafted(url, tmp_path)
    assert tables["drags"]["values"] == {"target": {"HKE": "hake"}}
    assert re.search(r'# values.target.MON = "\?" +# 3 rows', text)
    assert re.search(r"TRAWL \(the first 10,000 rows\)\n.*TRAWL_NO +numbers, 1 to 1\n", text)


def test_text_from_the_source_stays_text(tmp_path):
    hostile = 'x"\n[tables.strata]\u2028table = "y\\'
    trawl = TRAWL.with_columns(pl.lit(1).alias(f"DEPTH {hostile}"), TARGET=pl.lit(hostile))
    write_database({"TRAWL": trawl, hostile: trawl.select(a=1)}, f"sqlite:///{tmp_path / 'a.db'}")
    text, tables = drafted(tmp_path / "a.db", tmp_path)
    assert list(tables) == ["drags"]
    suggestions = tomllib.loads("\n".join(re.findall(r"(?m)^# (values\..*)", text)))
    assert suggestions == {"values": {"target": {hostile: "?"}}}


def test_an_unreadable_column_or_view_stops_nothing(tmp_path):
    with closing(sqlite3.connect(tmp_path / "a.db")) as database:
        database.executescript("""
            create table trawl (trawl_no, trip_no, trawl_dt, photo blob, remark text);
            insert into trawl values (1, 1, '2020-01-31', x'00', cast(x'ff' as text));
            create view broken as select * from gone;
        """)
    text, tables = drafted(tmp_path / "a.db", tmp_path)
    assert tables["drags"]["columns"]["drag_date"] == "trawl_dt"
    assert re.findall(r"(\w+) +could not be read", text) == ["photo", "remark", "broken"]


@pytest.mark.slow
@only("postgresql")
def test_another_schema_odd_types_and_a_password(url, tmp_path):
    execute(
        url,
        "create schema log",
        "create table log.trawl as select 1 trawl_no, 1 trip_no, current_date trawl_dt, "
        "point(1, 2) place, '{}'::json extra, array[1] nets, 'infinity'::date \"valid 100%\"",
    )
    login = sa.make_url(url).set(password=sa.make_url(url).password or "s3cret")
    text, tables = drafted(login.render_as_string(hide_password=False), tmp_path)
    assert tables["drags"]["table"] == "log.trawl"
    assert re.findall(r"(\S+) +could not be read", text) == ["100%"]
    assert login.password not in text


def test_the_statements_suit_sql_server(tmp_path):
    """It has TOP for LIMIT, and refuses an ordered or unnamed column in a nested statement."""
    url, sent = f"sqlite:///{tmp_path / 'a.db'}", []
    write_database(
        {"TRAWL": TRAWL.sample(10_001, with_replacement=True).with_columns(TARGET=1)}, url
    )

    def record(_, statement, *__):
        sent.append(str(statement.compile(dialect=mssql.dialect())))

    sa.event.listen(sa.Engine, "before_execute", record)
    try:
        drafted(url, tmp_path)
    finally:
        sa.event.remove(sa.Engine, "before_execute", record)
    first_rows, counts = sent[:2]
    assert first_rows.startswith("SELECT TOP")
    assert "GROUP BY" in counts
    assert not any(re.search(r"LIMIT|ORDER BY|\(SELECT", statement) for statement in sent)


def test_a_source_with_no_table_is_refused(tmp_path):
    (tmp_path / "empty").mkdir()
    (tmp_path / "empty.db").touch()
    for name in ("empty", "empty.db"):
        assert "no table was found" in refused(drafted, tmp_path / name, tmp_path)
    assert not (tmp_path / "draft.toml").exists()


def test_a_source_of_something_else_is_listed_without_its_names(tmp_path):
    staff = pl.DataFrame({"name": ["Ann", "Bo"], "salary": [9.5, 10.5]})
    text, tables = drafted({"staff": staff}, tmp_path)
    assert tables == {}
    assert "no table was found for drags" in text
    assert re.search(r"salary +numbers, 9.5 to 10.5", text)
    assert "Ann" not in text


def test_a_file_is_never_replaced(tmp_path):
    (tmp_path / "draft.toml").write_text("# Mine\n", encoding="utf-8")
    assert "exists already" in refused(drafted, books(trip(drag())), tmp_path)
    assert (tmp_path / "draft.toml").read_text(encoding="utf-8") == "# Mine\n"
