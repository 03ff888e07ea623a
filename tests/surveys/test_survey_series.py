"""The series and exports of `survey`."""

from math import exp, log, sqrt

import polars as pl
import pytest
from pytest import approx

from hakeomp import pipeline

LINGCOD = """
[tables.surveys]
query = "select distinct Year as survey_id, Year as year from tows"

[tables.hauls]
table = "tows"
columns = { survey_id = "Year", haul_id = "Trawl_id", latitude = "Latitude_dd", swept_km2 = "Area_swept_ha" }
units = { swept_km2 = "ha" }

[tables.haul_catch]
table = "tows"
columns = { survey_id = "Year", haul_id = "Trawl_id", species = "Common_name", catch_kg = "total_catch_wt_kg" }
"""  # noqa: E501


def surveyed(**columns):
    """Surveys S1, S2 and so on, of which the nth estimates 200n t with an SE of 100n t."""
    surveys = pl.DataFrame(columns).with_row_index("n", 1)
    surveys = surveys.with_columns(survey_id=pl.format("S{}", "n"))
    hauls = surveys.select("survey_id", "n").join(pl.DataFrame({"haul_id": [1, 3]}), how="cross")
    return {
        "surveys": surveys,
        "strata": pl.DataFrame({"stratum": ["a"], "area_nm2": 100.0}),
        "hauls": hauls.with_columns(stratum=pl.lit("a"), swept_nm2=0.01),
        "haul_catch": hauls.with_columns(
            species=pl.lit("capensis"), catch_kg=10.0 * pl.col("n") * pl.col("haul_id")
        ),
    }


def points(results):
    return results["series"].select("series", "year", pl.col("value").round(6)).rows()


def test_the_exports_hold_the_biomass_and_its_log_error(tmp_path):
    out, se_log = tmp_path / "out", sqrt(log(1.25))
    pipeline.survey(surveyed(year=[2019, 2021]), out=out, config={"report": False})
    assert pl.read_csv(out / "survey_index.csv")["se_log"].to_list() == approx([se_log] * 2)
    wide = {name: pl.read_csv(out / "exports" / f"jabba_{name}.csv") for name in ("cpue", "se")}
    assert wide["cpue"]["capensis_survey"].to_list() == approx([200, None, 400])
    assert wide["se"]["capensis_survey"].to_list() == approx([se_log, None, se_log])
    row = (out / "exports" / "ss3_index.txt").read_text(encoding="utf-8").splitlines()[2].split()
    assert list(map(float, row)) == approx([2019, 7, 1, 200, se_log])


@pytest.mark.parametrize(
    ("column", "kinds"),
    [("coast", ["south", "west"]), ("season", ["autumn", "summer"]), ("series", ["gulf", "sound"])],
)
def test_surveys_of_different_kinds_are_different_series(column, kinds):
    assert points(pipeline.survey(surveyed(year=2020, **{column: kinds}))) == [
        (f"{kinds[0]}_capensis_survey", 2020, 200),
        (f"{kinds[1]}_capensis_survey", 2020, 400),
    ]


def test_two_surveys_of_one_kind_and_year_are_named_and_not_exported():
    results = pipeline.survey(surveyed(year=[2020, 2020, 2021]))
    assert points(results) == [("capensis_survey", 2021, 600)]
    assert "leave out survey S1, S2: more than one in a year" in results.warnings[0]
    assert results["survey_index"].height == 3


def test_an_unusable_survey_gives_way_to_the_other_of_its_year():
    results = pipeline.survey(surveyed(year=2020, usable=[False, None]))
    assert points(results) == [("capensis_survey", 2020, 400)]
    assert "leave out survey S1: marked unusable" in results.warnings[0]


@pytest.mark.parametrize(("least", "exported"), [(1, 0), (0.81, 0), (0.8, 1)])
def test_an_incomplete_survey_is_exported_only_if_it_covers_enough(least, exported):
    strata = pl.DataFrame({"stratum": ["a", "b"], "area_nm2": [100.0, 25.0]})
    config = {"survey": {"export_area_covered": least}}
    results = pipeline.survey(surveyed(year=[2020]) | {"strata": strata}, config=config)
    assert results["series"].height == exported


def test_a_survey_with_no_hauls_is_never_exported():
    tables = surveyed(year=[2020]) | {"surveys": surveyed(year=[2020, 2020])["surveys"]}
    results = pipeline.survey(tables, config={"survey": {"export_area_covered": 0}})
    assert points(results) == [("capensis_survey", 2020, 200)]


def names(**columns):
    """The series of each survey in turn, without the ending that they all share."""
    series = pipeline.survey(surveyed(**columns))["series"].sort("value")["series"]
    return series.str.strip_suffix("capensis_survey").to_list()


def test_each_gear_has_a_series_of_its_own():
    gears = ["old", "new", "old", None]
    assert names(year=[2016, 2017, 2018, 2019], gear=gears) == [
        *("old_gear_", "new_gear_", "old_gear_", "unknown_gear_")
    ]


def test_two_gears_in_one_year_are_both_exported():
    assert names(year=2020, gear=["old", "new"]) == ["old_gear_", "new_gear_"]


def test_a_series_of_one_gear_keeps_its_plain_name():
    assert names(year=2020, gear=["old", "new"], coast=["west", "south"]) == ["west_", "south_"]
    assert names(year=[2019, 2020], gear=["old", "new"], usable=[False, True]) == [""]


def test_vessels_share_a_series_only_if_the_method_needs_no_factor_between_them():
    vessels = ["Africana", "Andromeda", "Nansen", "FRS Africana", "Andromeda", "Tern", "TERN"]
    assert names(year=range(2015, 2022), vessel=vessels) == [
        *("standard_vessel_", "standard_vessel_", "vessel_1_", "standard_vessel_"),
        *("industry_vessel_", "vessel_2_", "vessel_2_"),
    ]


def test_vessels_that_are_listed_as_the_standard_share_a_series():
    config = {"survey": {"research_vessels": ["Tern", "Skua"]}}
    results = pipeline.survey(surveyed(year=[2019, 2020], vessel=["Tern", "Skua"]), config=config)
    assert points(results) == [("capensis_survey", 2019, 200), ("capensis_survey", 2020, 400)]


@pytest.mark.parametrize(("species", "years"), [("capensis", [1985]), ("cod", [1984, 1985])])
def test_only_a_hake_series_starts_in_1985(species, years):
    tables = surveyed(year=[1984, 1985])
    tables["haul_catch"] = tables["haul_catch"].with_columns(species=pl.lit(species))
    assert pipeline.survey(tables)["series"]["year"].to_list() == years


def test_identical_hauls_are_not_exported_as_a_point_without_error(tmp_path):
    tables = surveyed(year=[2020])
    hauls = pl.DataFrame({"survey_id": "S1", "haul_id": [1, 2, 3], "stratum": "a"})
    tables["hauls"] = hauls.with_columns(swept_km2=0.05)
    tables["haul_catch"] = hauls.drop("stratum").with_columns(species=pl.lit("cod"), catch_kg=10.0)
    pipeline.survey(tables, out=tmp_path / "out", config={"report": False})
    assert "2020" not in (tmp_path / "out" / "exports" / "ss3_index.txt").read_text(
        encoding="utf-8"
    )


def test_compare_shows_a_change_in_a_surveys_level(tmp_path):
    tables, config = surveyed(year=[2019, 2020]), {"report": False}
    pipeline.survey(tables, out=tmp_path / "old", config=config)
    tables["strata"] = tables["strata"].with_columns(area_nm2=110.0)
    pipeline.survey(tables, out=tmp_path / "new", config=config)
    revisions = pipeline.compare(tmp_path / "old", tmp_path / "new")["series_revisions"]
    assert revisions["revision"].to_list() == approx([0.1, 0.1])


def test_lingcod_from_one_flat_file_and_a_config(cases, tmp_path):
    (tmp_path / "lingcod.toml").write_text(LINGCOD, encoding="utf-8")
    results = pipeline.survey(cases / "lingcod-survey", config=tmp_path / "lingcod.toml")
    row = results["survey_index"].filter(year=2003).row(0, named=True)
    assert row["biomass_t"] == approx(41_465.0, abs=0.05)
    # The agency publishes the median of a lognormal with this mean and error.
    assert row["biomass_t"] * exp(-(row["se_log"] ** 2) / 2) == approx(38_565.63, abs=0.005)
    assert row["note"] is None
