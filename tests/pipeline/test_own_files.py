"""A config's `[tables.NAME]` reaches every table, even one that a flag would name."""

import polars as pl
import pytest
from pytest import approx

from hakeomp import pipeline
from support import refused, series_table

TOWS = pl.DataFrame(
    {"year": [2019] * 4 + [2020] * 4, "zone": ["a", "a", "b", "b"] * 2, "kg": [1, 1, 4, 4] * 2}
)
MODEL = {"catch": "kg", "year_column": "year", "factors": ["zone"], "delta_share": 0}


def test_standardise_finds_both_its_tables_in_the_config(tmp_path):
    TOWS.write_csv(tmp_path / "tows.csv")
    (tmp_path / "zones.csv").write_text("zone,size\na,2\nb,1\n")
    areas = {"columns": {"weight": "size"}}
    by_file = {
        "table": {"file": tmp_path / "tows.csv"},
        "areas": areas | {"file": tmp_path / "zones.csv"},
    }
    by_name = {"table": {"table": "tows"}, "areas": areas | {"table": "zones"}}
    for source, tables in ((None, by_file), (tmp_path, by_name)):
        index = pipeline.standardise(source, **MODEL, config={"tables": tables})["cpue_index"]
        assert index["index"].to_list() == approx([2, 2])


def test_tac_finds_its_table_and_its_bounds_in_the_config(tmp_path):
    series_table().write_csv(tmp_path / "series.csv")
    (tmp_path / "b.csv").write_text("series,year,p5,p95\ncapensis_west_survey,2020,2,3\n")
    tables = {
        "omp_input": {"file": tmp_path / "series.csv"},
        "bounds": {"file": tmp_path / "b.csv", "columns": {"lower": "p5", "upper": "p95"}},
    }
    checks = pipeline.tac(
        year=2021, last_tac=100_000, config={"tables": tables}
    ).exceptional_circumstances
    assert checks.filter(status="below")["series"].to_list() == ["capensis_west_survey"]


@pytest.mark.parametrize("setting", ["shares", "history", "lobster_areas"])
def test_a_run_does_not_replace_the_folder_of_an_optional_input(reference, tmp_path, setting):
    config = {"tac": {setting: tmp_path / "out" / "table.csv"}}
    message = refused(
        pipeline.run, reference, year=2021, last_tac=1e5, out=tmp_path / "out", config=config
    )
    assert "table.csv, which is in use" in message
