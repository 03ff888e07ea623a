"""Sources that release 1.0.0 read, since it ignored files and columns that it did not know."""

import gzip
from zipfile import ZipFile

import polars as pl
import pytest
from pytest import approx

from hakeomp import pipeline
from support import refused, write_folder


def survey(hauls=None, strata=None):
    """Two hauls of 0.02 km² catch 5 and 15 kg, which is 30 t on 60 km²."""
    keys = {"survey_id": "S", "haul_id": [1, 2]}
    return {
        "surveys": pl.DataFrame({"survey_id": "S", "year": [2020]}),
        "hauls": pl.DataFrame(keys | {"stratum": "bank", "swept_km2": 0.02} | (hauls or {})),
        "haul_catch": pl.DataFrame(keys | {"species": "sole", "catch_kg": [5, 15]}),
        "strata": pl.DataFrame({"stratum": ["bank"], "area_km2": 60} | (strata or {})),
    }


def estimated(source, **config):
    results = pipeline.survey(source, config=config)
    assert results["findings"].is_empty()
    return results["survey_index"]["biomass_t"].item(), " ".join(results.warnings)


@pytest.mark.parametrize(
    ("table", "columns"),
    [
        ("hauls", {"usable": ["no", "for ageing only"]}),
        ("hauls", {"distance_km": ["offshore", "inshore"]}),
        ("hauls", {"distance_m": [float("inf"), 1]}),
        ("strata", {"from_depth_m": "shore", "to_depth_m": 50}),
        ("strata", {"to_depth_m": 50}),
        ("strata", {"from_latitude": 30, "to_latitude": 29}),
        ("strata", {"survey_id": "all of them"}),
    ],
)
def test_a_users_own_column_with_a_later_name_is_set_aside_unless_it_is_mapped(table, columns):
    source, column = survey(**{table: columns}), next(iter(columns))
    biomass, warnings = estimated(source)
    assert biomass == approx(30)
    assert f"{table}: column {column} is not used" in warnings
    mapped = {"tables": {table: {"columns": {name: name for name in columns}}}}
    assert refused(pipeline.survey, source, config=mapped)


def test_a_later_column_that_a_correction_mends_is_used():
    mend = {"table": "hauls", "key": "S|2", "column": "usable", "new_value": "no", "reason": "Torn"}
    source = survey({"usable": ["yes", "nope"]}) | {"corrections": pl.DataFrame([mend])}
    assert estimated(source)[0] == approx(15)


def test_a_distance_that_the_swept_area_needs_is_refused_by_its_row():
    source = survey({"distance_km": ["1", "far"], "mouth_width_m": 20})
    source["hauls"] = source["hauls"].drop("swept_km2")
    assert "haul_id 2 has 'far'" in refused(pipeline.survey, source)


@pytest.mark.slow
@pytest.mark.parametrize("archive", ["hauls.csv.gz", "hauls.zip"])
@pytest.mark.parametrize("mapping", [{}, {"table": "hauls*"}])
def test_a_plain_file_is_read_in_place_of_its_archive(tmp_path, archive, mapping):
    write_folder(survey(), tmp_path)
    older = survey({"swept_km2": 0.04})["hauls"].write_csv()
    if archive.endswith(".gz"):
        (tmp_path / archive).write_bytes(gzip.compress(older.encode()))
    else:
        with ZipFile(tmp_path / archive, "w") as packed:
            packed.writestr("hauls.csv", older)
    biomass, warnings = estimated(tmp_path, tables={"hauls": mapping})
    assert biomass == approx(30)
    assert f"{archive} is not read, because hauls.csv is beside it" in warnings
    named = pipeline.survey(tmp_path, config={"tables": {"hauls": {"table": archive}}})
    assert named["survey_index"]["biomass_t"].item() == approx(15)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["corrections.docx", "survey_estimates.json", "corrections.zip"])
def test_a_document_that_has_an_optional_tables_name_is_passed_over(tmp_path, name):
    with ZipFile(write_folder(survey(), tmp_path) / name, "w") as packed:
        packed.writestr("letter.pdf", "%PDF")
    biomass, warnings = estimated(tmp_path)
    assert biomass == approx(30)
    assert f"{name} is not read. It is " in warnings
