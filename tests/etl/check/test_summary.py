"""The tables that show what was read from a source."""

from datetime import date

import polars as pl
import pytest
from pytest import approx

from hakeomp import pipeline
from hakeomp.etl.check.loading import load
from hakeomp.etl.check.summary import summarise_reading
from hakeomp.pipeline.store.stored import thaw
from hakeomp.report.sections import reading
from hakeomp.schemas import Config
from hakeomp.schemas.models import validated
from support import books, drag, refused, trip, write_folder

MAPPING = {
    "table": "trawl",
    "columns": {"effort_min": "HOURS"},
    "units": {"effort_min": "hours"},
    "values": {"target": {"HKE": "hake"}},
    "missing": {"depth_m": [-9]},
}


@pytest.fixture
def source(tmp_path):
    tables = books(
        trip(
            drag({"hg_medium": 300}, target="HKE", effort_min=1.0, depth_m=200.0),
            drag({"monk": 100}, target="hke ", effort_min=2.0, depth_m=-9.0, division="16"),
            drag({"hg_medium": 600}, target="HK", effort_min=4.0, mesh_mm=-9.0),
            drag({}, target=None, effort_min=3.0),
            vessel_code=417,
            company_code=8631,
        )
    )
    tables["trawl"] = tables.pop("drags").rename({"effort_min": "HOURS"})
    return write_folder(tables, tmp_path / "source")


def summary_of(source):
    config = Config(tables={"drags": MAPPING})
    data, problems = load(source, thaw(source, config), config, ["logbooks"], ["logbooks"])
    assert not problems
    return summarise_reading(data, config)


def described(summary, table, column, *fields):
    return summary.columns_read.filter(table=table, column=column).select(fields).row(0)


def test_a_column_has_its_origin_unit_range_and_share_missing(source):
    summary = summary_of(source)
    origin = described(summary, "drags", "effort_min", "source_table", "source_column")
    assert origin == ("trawl.csv", "HOURS")
    measures = ("source_unit", "unit", "minimum", "typical", "maximum")
    assert described(summary, "drags", "effort_min", *measures) == ("hours", "min", 60, 150, 240)
    assert described(summary, "drags", "drag_date", "last_date") == (date(2015, 3, 14),)
    # The code for a missing depth does not apply to the mesh.
    assert described(summary, "drags", "depth_m", "missing_share", "minimum") == (0.25, 200)
    assert described(summary, "drags", "mesh_mm", "missing_share", "minimum") == (0, -9)
    validated("columns_read", summary.columns_read)
    validated("codes_read", summary.codes_read)


def test_each_code_has_its_meaning_and_share_and_an_unknown_one_stands_out(source):
    codes = summary_of(source).codes_read
    fields = ("source_value", "read_as", "counts_as", "mapped", "unmapped", "share")
    assert codes.filter(column="target").select(fields).rows() == [
        ("HK", "hk", "not hake", False, True, 0.25),
        ("HKE", "hake", "hake", True, False, 0.25),
        ("hke ", "hake", "hake", True, False, 0.25),
        (None, None, None, False, False, 0.25),
    ]
    products = codes.filter(table="drag_catch").select("counts_as", "rows", "share", "share_of")
    assert products.rows() == [("hg_medium", 2, approx(0.9), "mass"), ("monk", 1, 0.1, "mass")]
    marked = [row[2] for row in reading.codes_view(codes).rows if row[-1] == "UNMAPPED"]
    assert marked == ["16", "HK"]
    assert "set tables.drags.values.division" in reading.unmapped_summary(codes)[0]


def test_vessels_companies_and_ids_are_only_counted(source):
    summary = summary_of(source)
    assert described(summary, "drags", "drag_id", "distinct_values", "maximum") == (4, None)
    shown = str([summary.columns_read.rows(), summary.codes_read.rows()])
    assert "417" not in shown and "8631" not in shown


def test_an_extract_shows_the_same_ranges_and_shares(source, tmp_path):
    pipeline.extract(source, out=tmp_path / "frozen", config={"tables": {"drags": MAPPING}})
    first, frozen = summary_of(source), summary_of(tmp_path / "frozen")
    origin = ("source_table", "source_column", "source_unit")
    assert frozen.columns_read.drop(origin).equals(first.columns_read.drop(origin))
    assert set(frozen.columns_read["source_table"]) == {"frozen extract"}
    targets = frozen.codes_read.filter(column="target").select("read_as", "share")
    assert targets.rows() == [("hake", 0.5), ("hk", 0.25), (None, 0.25)]


@pytest.mark.slow
def test_a_missing_code_that_came_after_the_extract_is_not_ignored_in_silence(source, tmp_path):
    pipeline.extract(source, out=tmp_path / "frozen", config={"tables": {"drags": MAPPING}})
    later = MAPPING | {"missing": {"depth_m": -9, "mesh_mm": -9}}
    said = refused(pipeline.clean, tmp_path / "frozen", config={"tables": {"drags": later}})
    assert "missing.mesh_mm is not applied" in said and "missing.depth_m" not in said


def test_rare_codes_are_added_up_for_display(source, monkeypatch):
    monkeypatch.setattr(reading, "MOST_CODES", 1)
    rows = reading.codes_view(summary_of(source).codes_read.filter(column="target")).rows
    assert [(row[2], row[5]) for row in rows] == [("HK", "25.0%"), ("3 more", "75.0%")]


@pytest.mark.parametrize(
    ("table", "column", "code"),
    [
        ("products", "category", "H&G Small"),
        ("drag_catch", "product_code", "HK9"),
        ("landings", "company_code", "Oceanic"),
    ],
)
def test_a_refusal_names_an_unmapped_code_and_the_setting_that_maps_it(table, column, code):
    tables = books(trip(drag(), drag()))
    tables[table] = tables[table].with_columns(pl.lit(code).alias(column))
    remedy = f"Not mapped: '{code}'. Give the meaning in tables.{table}.values.{column}"
    assert remedy in refused(pipeline.check, tables)


@pytest.mark.slow
def test_a_further_part_of_a_table_must_be_read_or_struck_off():
    tables = books(trip(drag(), drag()))
    tables |= {"drags": tables["drags"][:1], "old_drags": tables["drags"][1:]}
    parts = {"other_parts": ["old_drags"]}
    message = refused(pipeline.clean, tables, config={"tables": {"drags": parts}})
    assert "old_drags seems to hold more of its rows" in message
    joined = parts | {"query": "from drags union all from OLD_DRAGS"}
    assert pipeline.clean(tables, config={"tables": {"drags": joined}})["drag_fates"].height == 2
