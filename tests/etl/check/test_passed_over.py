"""Nothing in a source is passed over if it may change the result, unless the config says so."""

import gzip
from zipfile import ZipFile

import numpy as np
import polars as pl
import pytest
from pytest import approx
from xlsxwriter import Workbook

from hakeomp import pipeline
from hakeomp.demo.database import write_database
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


def biomass(source, *ignore, **tables):
    results = pipeline.survey(source, config={"reading": {"ignore": ignore}, "tables": tables})
    return results["survey_index"]["biomass_t"].item()


def stored(tables, form, folder):
    if form == "workbook":
        with Workbook(path := folder / "survey.xlsx") as book:
            for name, frame in tables.items():
                frame.write_excel(book, name)
        return path
    if form == "database":
        write_database(tables, url := f"sqlite:///{folder / 'survey.db'}")
        return url
    return write_folder(tables, folder) if form == "folder" else tables


@pytest.mark.slow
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
def test_an_optional_column_with_a_bad_value_is_refused_unless_it_is_ignored(table, columns):
    source = survey(**{table: columns})
    assert table in refused(biomass, source)
    assert biomass(source, *(f"{table}.{name}" for name in columns)) == approx(30)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["useable", "Usabel", "is_usable", "Usable?", "HaulUsable"])
def test_a_near_miss_of_a_column_is_refused_until_it_is_mapped_or_ignored(name):
    source = survey({name: ["yes", "no"]})
    assert f'add "hauls.{name}" to reading.ignore' in refused(biomass, source)
    assert biomass(source, hauls={"columns": {"usable": name}}) == approx(15)
    assert biomass(source, f"hauls.{name}") == approx(30)


def test_columns_that_only_share_a_word_with_ours_are_not_refused():
    hauls = dict.fromkeys(("end_latitude", "wind_speed_kn", "status", "swept_m2", "notes"), 1)
    assert biomass(survey(hauls, {"area_ha": 6000, "mid_latitude": 3, "id": 1})) == approx(30)


@pytest.mark.slow
@pytest.mark.parametrize("form", ["frames", "folder", "workbook", "database"])
@pytest.mark.parametrize("name", ["Correction", "corrections_2020"])
def test_a_near_miss_of_a_table_is_refused_until_it_is_mapped_or_ignored(tmp_path, form, name):
    mend = {"table": "haul_catch", "key": "S|2|sole", "column": "catch_kg", "new_value": "5"}
    source = stored(survey() | {name: pl.DataFrame([mend | {"reason": "Slip"}])}, form, tmp_path)
    assert refused(biomass, source).startswith("corrections: ")
    assert biomass(source, corrections={"table": name}) == approx(15)
    assert biomass(source, name) == approx(30)


@pytest.mark.slow
@pytest.mark.parametrize("form", ["frames", "database"])
def test_a_table_of_our_name_that_is_something_else_can_be_ignored(tmp_path, form):
    source = stored(survey() | {"corrections": pl.DataFrame({"prism": [1]})}, form, tmp_path)
    assert refused(biomass, source)
    assert biomass(source, "corrections") == approx(30)


@pytest.mark.parametrize("name", ["stratum.csv", "strata.dbf", "strata.dat", "strata.csv.bak"])
def test_strata_under_another_name_do_not_give_way_to_the_built_in_ones(tmp_path, name):
    (write_folder(survey({"depth_m": 150}), tmp_path) / "strata.csv").rename(tmp_path / name)
    assert f"strata: {name} in the source is not read" in refused(biomass, tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("table", "wrong", "right"),
    [
        ("strata", {"area_nm2": 60}, {"area_nm2": 60 / 1.852**2}),
        ("hauls", {"swept_nm2": [0.02, None]}, {"swept_nm2": [0.02 / 1.852**2, None]}),
        ("hauls", {"distance_nm": 1, "distance_m": 1000}, {"distance_nm": 1, "distance_m": 1850}),
    ],
)
def test_two_columns_for_one_quantity_must_agree(table, wrong, right):
    column, source = next(iter(wrong)), survey(**{table: wrong})
    assert f"{table}, {column}: differs from" in refused(biomass, source)
    assert biomass(source, f"{table}.{column}") == approx(30)
    assert biomass(survey(**{table: right})) == approx(30)


def with_text(folder, place, text, table="haul_catch"):
    path = write_folder(survey(), folder) / f"{table}.csv"
    lines = path.read_text(encoding="utf-8").splitlines()
    row = {"title": 0, "row": 1, "footnote": len(lines)}[place]
    lines.insert(row, f",,,{text}" if place == "row" else text)
    path.write_text("\n".join(lines), encoding="utf-8")
    return folder


@pytest.mark.parametrize(
    ("place", "text", "unit"),
    [
        ("row", "tons", "tonnes"),
        ("row", "'000 kg", "tonnes"),
        ("row", "(1000 kg)", "tonnes"),
        ("row", "[lb]", "pounds"),
        ("title", "SOLE CATCH (T)", "tonnes"),
        ("title", "Sole, 2020, in thousands of tonnes", "kt"),
        ("title", "Catch (x 1,000 kg)", "tonnes"),
        ("title", "Catch in metric tons per haul", "tonnes"),
        ("footnote", "* Weights were converted from kg to grams", "g"),
        ("footnote", "Note: all masses in t.", "tonnes"),
    ],
)
def test_skipped_text_that_states_another_mass_is_refused(tmp_path, place, text, unit):
    message = refused(biomass, with_text(tmp_path, place, text))
    assert f'is in kg; set tables.haul_catch.units.catch_kg = "{unit}"' in message


@pytest.mark.slow
@pytest.mark.parametrize(
    "text",
    [
        "Catches in kg, not tonnes",
        "Source: T. Smith, e.g. in Brighton",
        "Note: catches under 500 g are 0; the TAC was 140 000 t",
        "Note: rates are in tonnes per hour elsewhere",
    ],
)
@pytest.mark.parametrize("place", ["title", "footnote"])
def test_skipped_text_that_states_no_other_unit_changes_nothing(tmp_path, place, text):
    assert biomass(with_text(tmp_path, place, f'"{text}"')) == approx(30)


def test_the_configs_unit_settles_a_stated_one(tmp_path):
    source = with_text(tmp_path, "title", "Catches in tonnes")
    assert biomass(source, haul_catch={"units": {"catch_kg": "tonnes"}}) == approx(30_000)
    assert biomass(source, haul_catch={"units": {"catch_kg": "kg"}}) == approx(30)


def test_a_title_that_states_another_area_is_refused(tmp_path):
    source = with_text(tmp_path, "title", "Stratum areas in hectares", "strata")
    assert 'units.area_km2 = "ha"' in refused(biomass, source)


def test_a_sheets_title_is_read_even_through_a_query(tmp_path):
    with Workbook(path := tmp_path / "catch.xlsx") as book:
        catch = survey()["haul_catch"].rename({"catch_kg": "mass"})
        catch.write_excel(book, "catch", position="A3")
        book.get_worksheet_by_name("catch").write("A1", "Catch (tonnes)")
    mapping = {"file": path, "query": "select *, mass as catch_kg from catch"}
    assert "the title says Catch (tonnes)" in refused(biomass, survey(), haul_catch=mapping)


@pytest.mark.parametrize("code", [float(np.float32(999.9)), "999.9000244", "999,90002"])
def test_a_missing_code_matches_after_it_was_widened_from_single_precision(code):
    other = "0.02" if isinstance(code, str) else 0.02
    source = survey({"swept_km2": [other, code], "distance_km": 1, "mouth_width_m": 20})
    assert biomass(source, hauls={"missing": {"swept_km2": 999.9}}) == approx(30)


def test_an_optional_column_that_a_correction_mends_is_used():
    mend = {"table": "hauls", "key": "S|2", "column": "usable", "new_value": "no", "reason": "Torn"}
    source = survey({"usable": ["yes", "nope"]}) | {"corrections": pl.DataFrame([mend])}
    assert biomass(source) == approx(15)


def test_a_distance_that_the_swept_area_needs_is_refused_by_its_row():
    source = survey({"distance_km": ["1", "far"], "mouth_width_m": 20})
    source["hauls"] = source["hauls"].drop("swept_km2")
    assert "haul_id 2 has 'far'" in refused(pipeline.survey, source)


@pytest.mark.slow
@pytest.mark.parametrize("archive", ["hauls.csv.gz", "hauls.zip"])
@pytest.mark.parametrize("mapping", [{}, {"table": "hauls*"}])
def test_a_file_and_an_archive_of_its_name_must_agree(tmp_path, archive, mapping):
    write_folder(survey(), tmp_path)
    older = survey({"swept_km2": 0.04})["hauls"].write_csv()
    if archive.endswith(".gz"):
        (tmp_path / archive).write_bytes(gzip.compress(older.encode()))
    else:
        with ZipFile(tmp_path / archive, "w") as packed:
            packed.writestr("hauls.csv", older)
    assert f"{archive} and hauls.csv differ" in refused(biomass, tmp_path, hauls=mapping)
    assert biomass(tmp_path, archive, hauls=mapping) == approx(30)
    assert biomass(tmp_path, "hauls.csv", hauls=mapping) == approx(15)
    (tmp_path / "hauls.csv").write_text(older, encoding="utf-8")
    assert biomass(tmp_path, hauls=mapping) == approx(15)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["corrections.docx", "survey_estimates.json", "corrections.zip"])
def test_a_document_that_has_an_optional_tables_name_is_refused(tmp_path, name):
    with ZipFile(write_folder(survey(), tmp_path) / name, "w") as packed:
        packed.writestr("letter.pdf", "%PDF")
    assert f"{name} in the source is not read" in refused(biomass, tmp_path)
    assert biomass(tmp_path, name) == approx(30)
