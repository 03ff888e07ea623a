"""Swept-area estimates and calibration."""

from math import sqrt

import polars as pl
import pytest
from pytest import approx

from hakeomp import pipeline
from hakeomp.omp.input_table import input_table, survey_points
from hakeomp.schemas.models import published_table
from hakeomp.schemas.settings.survey import Survey
from hakeomp.surveys.calibration import calibrate
from support import assert_close, refused


def survey(hauls, strata=None, coast="south", **columns):
    """One survey from (depth or stratum, kg) pairs. Each haul sweeps 0.01 nm²."""
    places = {"stratum" if strata else "depth_m": [place for place, _ in hauls]}
    numbers = {"survey_id": "S", "haul_id": range(len(hauls))}
    catch = pl.DataFrame(numbers | {"species": "cod", "catch_kg": [float(kg) for _, kg in hauls]})
    tables = {
        "surveys": pl.DataFrame({"survey_id": ["S"], "year": 2015, "coast": coast}),
        "hauls": pl.DataFrame(numbers | places | (columns or {"swept_nm2": 0.01})),
        "haul_catch": catch.filter(pl.col("catch_kg") > 0),
    }
    return tables | (
        {"strata": pl.DataFrame({"stratum": list(strata), "area_nm2": list(strata.values())})}
        if strata
        else {}
    )


def total(results, *columns):
    return results["survey_index"].select(columns).row(0)


@pytest.mark.parametrize(
    "swept",
    [
        {"swept_nm2": 0.01},
        {"swept_km2": 0.03429904},
        {"speed_kn": 3.0, "duration_min": 20, "mouth_width_m": 18.52},
    ],
)
def test_biomass_and_its_error_count_hauls_with_no_catch(swept):
    # Densities of 0, 1 and 5 t/nm² on 10 nm², and of 1 and 3 on 100.
    results = pipeline.survey(
        survey([("a", 0), ("a", 10), ("a", 50), ("b", 10), ("b", 30)], {"a": 10, "b": 100}, **swept)
    )
    rows = results["survey_strata"].select("hauls", "positive_hauls", "biomass_t", "se_t").rows()
    assert rows == [approx((3, 2, 20, 10 * sqrt(7 / 3))), approx((2, 2, 200, 100))]
    se = sqrt(700 / 3 + 10_000)
    assert total(results, "biomass_t", "se_t", "cv", "complete") == approx(
        (220, se, se / 220, True)
    )


def test_a_hauls_removal_is_what_the_estimate_loses_without_it():
    hauls, strata = [("a", 0), ("a", 10), ("a", 50), ("b", 10)], {"a": 10, "b": 100}
    by_haul = pipeline.survey(survey(hauls, strata))["survey_hauls"]
    assert by_haul["biomass_t"].to_list() == approx([0, 10 / 3, 50 / 3, 100])
    # Stratum a's mean of 2 t/nm² becomes 3, 2.5 and 0.5.
    assert by_haul["removal_t"].to_list() == approx([10, 5, -15, None])


def test_deep_hauls_get_one_line_and_are_not_named():
    results = pipeline.survey(survey([(50.0, 1), (50.0, 1), (None, 1), (600.0, 1), (700.0, 1)]))
    expected = "2 hauls are deeper than 500 m, beyond the strata (40.0% of all hauls)."
    assert expected in results.warnings


def test_categories_of_one_haul_are_summed():
    tables = survey([("a", 10), ("a", 30)], {"a": 1})
    tables["haul_catch"] = pl.concat(
        tables["haul_catch"].with_columns(category=pl.lit(sex, pl.String))
        for sex in ("f", "m", None)
    )
    assert total(pipeline.survey(tables), "biomass_t") == approx((6,))


@pytest.mark.parametrize(
    ("policy", "se"), [("empty", None), ("zero", 100), ("pooled", sqrt(100**2 + 50**2 / 2))]
)
def test_a_stratum_with_one_haul(policy, se):
    # Stratum b has (SD / mean)² of a half. Stratum c has no catch, so it is not pooled.
    hauls = [("a", 50), ("b", 10), ("b", 30), ("c", 0), ("c", 0)]
    results = pipeline.survey(survey(hauls, {"a": 10, "b": 100, "c": 5}), single_haul=policy)
    assert total(results, "biomass_t", "se_t") == approx((250, se))
    assert "one haul in stratum a" in results.warnings[0]


def test_a_stratum_with_no_haul_makes_the_survey_incomplete():
    results = pipeline.survey(survey([("a", 10), ("a", 30), ("z", 99)], {"a": 10, "b": 30}))
    assert total(results, "biomass_t", "se_t", "area_covered", "complete") == approx(
        (20, 10, 0.25, False)
    )
    assert results["hauls_left_out"].select("haul_id", "reason").rows() == [(2, "in no stratum")]


def test_built_in_strata_include_their_upper_edge():
    depths = [50.0, 50.5, 200.0, 500.0, 500.5, None, 999.0, 0.0, 80.0]
    results = pipeline.survey(
        survey([(depth, 10) for depth in depths], swept_nm2=[0.01] * 8 + [0.0])
    )
    assert results["survey_strata"]["biomass_t"].to_list() == approx(
        [1493.21, 7595.94, 16024.84, 3828.09]
    )
    reasons = ["deeper than 500 m", "no depth", "no depth", "no depth", "no usable swept area"]
    assert results["hauls_left_out"]["reason"].to_list() == reasons


def test_post_stratifying_uses_the_merged_cells_of_table_c1a():
    tables = survey(
        [(50.0, 10), (50.0, 30), (450.0, 10), (450.0, 10)],
        coast="west",
        swept_nm2=0.01,
        latitude=[-30.0, 31.9, 36.0, 28.7],
    )
    results = pipeline.survey(tables, config={"survey": {"post_stratify": True}})
    assert total(results, "biomass_t", "hauls") == approx((2 * 687.55 + 521.71, 3))
    assert results["hauls_left_out"].select("haul_id", "reason").rows() == [(3, "in no stratum")]


def test_post_stratifying_the_south_coast_goes_by_longitude():
    tables = survey([(50.0, 10)] * 4, swept_nm2=0.01, longitude=[21.0, 27.0, 27.1, None])
    results = pipeline.survey(tables, config={"survey": {"post_stratify": True}})
    assert total(results, "biomass_t") == approx((138.06 + 206.79,))
    assert results["hauls_left_out"]["reason"].to_list() == ["in no stratum", "no position"]


def test_built_in_strata_ignore_a_hauls_code():
    tables = survey([(50.0, 10)], swept_nm2=0.01, stratum="201-500 m")
    assert pipeline.survey(tables)["survey_hauls"]["stratum"].item() == "000-050 m"


def test_given_strata_can_go_by_coast():
    tables = survey([("a", 10), ("a", 30)], {"a": 1})
    tables["strata"] = pl.DataFrame(
        {"stratum": "a", "coast": ["west", "south"], "area_km2": [1.0, 3.429904]}
    )
    assert total(pipeline.survey(tables), "biomass_t", "complete") == approx((2, True))


def test_built_in_strata_need_a_coast():
    assert "surveys, coast: missing" in refused(pipeline.survey, survey([(50.0, 1)], coast=None))


ESTIMATE = {
    "year": 2015,
    "coast": "west",
    "season": "summer",
    "species": "capensis",
    "biomass_t": 1000.0,
    "vessel": "Africana",
    "gear": "new",
    "usable": True,
}


def calibrated(*changes, published=False, **settings):
    estimates = pl.DataFrame([ESTIMATE | change for change in changes])
    return calibrate(
        {"survey_estimates": estimates}, None, published, Survey(**settings)
    ).survey_calibration


@pytest.mark.parametrize(
    ("change", "factor"),
    [
        ({"vessel": "AFRICANA"}, 1),
        ({"gear": "old"}, 1 / 0.652),
        ({"gear": "old", "species": "paradoxus"}, 1 / 0.883),
        ({"vessel": "Andromeda", "year": 2018}, 1),
        ({"vessel": "Compass Challenger", "year": 2019}, 1.25),
        ({"year": 1985}, 1),
        ({"year": 1984}, None),
        ({"usable": False, "vessel": "Unknown"}, None),
        ({"season": "winter"}, None),
        ({"coast": "south"}, None),
        ({"coast": "south", "season": "autumn"}, 1),
        *(
            ({"vessel": f"Dr. Frid{letters}of Nansen", "gear": None}, None)
            for letters in ("tj", "jt", "j")
        ),
    ],
)
def test_calibration(change, factor):
    assert calibrated(change).select("factor", "used").row(0) == approx(
        (factor, factor is not None)
    )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            [{"vessel": "Algoa"}],
            ("survey_estimates, vessel: unknown vessel Algoa; add it to survey.research_vessels"),
        ),
        ([{"gear": "bobbin"}], "gear: unknown gear bobbin"),
        ([{"gear": None}], "gear: missing"),
        (
            [{"gear": "old", "vessel": "Andromeda"}],
            ("no factor for an industry vessel with the old gear"),
        ),
        ([{}, {}], "two usable surveys for west summer 2015"),
    ],
)
def test_calibration_refuses(changes, message):
    assert message in refused(calibrated, *changes)


HAKES = ["capensis", "paradoxus"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("species", "survey_id", "other_year", "published", "left_out"),
    [
        (HAKES, "S", None, False, True),
        (["cod", "ling"], "S", None, False, False),
        # A row of survey_estimates takes the place of that year's survey only.
        (HAKES, "S", 2015, False, False),
        (HAKES, "S", 2014, False, True),
        # A published estimate takes the place only of a survey that has no haul at all.
        (HAKES, "S", None, True, True),
        (HAKES, "no hauls", None, True, False),
        (HAKES, "no hauls", None, False, True),
    ],
)
def test_an_incomplete_survey_is_said_to_be_left_out_of_the_rule_only_if_it_is(
    species, survey_id, other_year, published, left_out
):
    tables = survey([(50.0, 10), (50.0, 30)], coast="west")
    tables["haul_catch"] = tables["haul_catch"].with_columns(species=pl.Series(species))
    tables["surveys"] = pl.DataFrame(
        {"survey_id": ["S", "no hauls"], "year": [2015, 2016], "coast": "west", "season": "summer"}
    )
    if other_year:
        tables["survey_estimates"] = pl.DataFrame([ESTIMATE | {"year": other_year}])
    warnings = pipeline.survey(tables, config={"published_surveys": published}).warnings
    (text,) = [text for text in warnings if text.startswith(f"Survey {survey_id} is incomplete")]
    assert text.endswith(" m. The harvest rule leaves this survey out." if left_out else " m.")


def test_the_standard_error_is_calibrated_too():
    points = survey_points(calibrated({"gear": "old", "se_t": 326.0}))
    assert points.select("value", "se").row(0) == approx((1 / 0.652, 0.5))


def test_the_vessel_list_is_a_setting():
    assert (
        calibrated({"vessel": "Algoa", "year": 2020}, industry_vessels=["Algoa"])["factor"].item()
        == 1.25
    )


def test_the_published_surveys_calibrate_to_the_worked_examples_series():
    ours = input_table(survey_points(calibrate({}, None, True, Survey()).survey_calibration))
    printed = (
        published_table("tac_2021_series")
        .select("year", "^.*survey$")
        .filter(pl.col("year") != 2018)
    )
    assert_close(ours.filter(pl.col("year") >= 2007).select(printed.columns), printed, 3e-4)
    assert ours.filter(year=1993).select("^capensis.*survey$").row(0) == approx(
        (None, 144.551 / 0.652)
    )


def test_published_surveys_never_replace_the_sources_own():
    rows = calibrated({}, {"year": 2016, "usable": False}, published=True).filter(
        coast="west", species="capensis"
    )
    assert rows.filter(pl.col("year").is_between(2014, 2016))["origin"].to_list() == [
        "published",
        "survey_estimates",
        "survey_estimates",
    ]


@pytest.mark.slow
def test_a_run_can_take_all_its_surveys_from_the_published_ones(fishery):
    logbooks = {
        name: frame for name, frame in fishery.items() if "haul" not in name and name != "surveys"
    }
    assert "hauls: no such table" in refused(pipeline.run, logbooks, year=2021, last_tac=100_000)
    advice = pipeline.run(logbooks, year=2021, last_tac=100_000, published_surveys=True).advice
    assert advice.j_series["capensis_south_survey"] == approx(1.253, abs=5e-4)


def test_a_published_estimate_stands_in_for_the_species_that_is_lacking():
    rows = calibrated({}, published=True).filter(year=2015, coast="west")
    assert rows.select("species", "origin").rows() == [
        ("capensis", "survey_estimates"),
        ("paradoxus", "published"),
    ]


def test_post_stratifying_without_positions_is_refused():
    config = {"survey": {"post_stratify": True}}
    assert "post_stratify needs them" in refused(
        pipeline.survey, survey([(50.0, 1)]), config=config
    )


def test_nothing_to_pool_from_gives_no_se():
    results = pipeline.survey(survey([("a", 5)], {"a": 1}), single_haul="pooled")
    assert total(results, "se_t", "note") == (None, "one haul in stratum a: no SE")


@pytest.mark.slow
def test_an_earlier_year_is_redone_from_later_data(fishery):
    unknown = fishery["surveys"].with_columns(
        pl.col("vessel").replace("Compass Challenger", "Algoa")
    )
    table = pipeline.run(fishery | {"surveys": unknown}, year=2018, last_tac=100_000)["omp_input"]
    assert table.drop_nulls("capensis_west_cpue")["year"].max() == 2016
    assert table["year"].max() == 2017
    assert table.filter(year=2015)["capensis_south_survey"].item() is None


@pytest.mark.parametrize(
    ("setting", "change", "factor"),
    [
        ({"capensis_old_gear": 0.5}, {"gear": "old"}, 2),
        ({"paradoxus_old_gear": 0.25}, {"gear": "old", "species": "paradoxus"}, 4),
        ({"industry_from_year": 2015}, {"vessel": "Andromeda", "year": 2016}, 1.25),
        ({"west_season": "winter"}, {"season": "winter"}, 1),
        ({"west_season": "winter"}, {}, None),
        ({"south_season": "spring"}, {"coast": "south", "season": "spring"}, 1),
    ],
)
def test_each_setting_of_the_calibration_has_its_effect(setting, change, factor):
    assert calibrated(change, **setting)["factor"].item() == factor
