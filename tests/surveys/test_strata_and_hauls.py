"""Strata by code, limits and survey, swept areas, and what is said of the hauls left out."""

import numpy as np
import polars as pl
import pytest
from pytest import approx

from hakeomp import pipeline
from support import refused

SHELF = {"stratum": ["shelf"], "area_km2": [1000.0]}
BANDS = {
    "stratum": ["inner", "outer"],
    "area_km2": [100.0, 1000.0],
    "from_depth_m": [50.0, 100.0],
    "to_depth_m": [100.0, 300.0],
}
BOXES = {
    "stratum": ["a", "b"],
    "area_km2": [100.0, 1000.0],
    "from_latitude": [30.0, 32.0],
    "to_latitude": [32.0, 34.0],
}


def source(strata, kg=10.0, **hauls):
    """Survey A, unless `survey_id` says otherwise. A haul sweeps 0.05 km², or gives its own."""
    frame = pl.DataFrame(hauls).with_row_index("haul_id", 1)
    if "survey_id" not in hauls:
        frame = frame.with_columns(survey_id=pl.lit("A"))
    if not any(name.startswith(("swept", "distance", "speed")) for name in hauls):
        frame = frame.with_columns(swept_km2=0.05)
    ids = frame["survey_id"].unique().sort()
    catch = frame.select("survey_id", "haul_id", species=pl.lit("cod"))
    return {
        "surveys": pl.DataFrame({"survey_id": ids, "year": range(2020, 2020 + len(ids))}),
        "hauls": frame,
        "haul_catch": catch.with_columns(catch_kg=pl.Series(np.broadcast_to(kg, frame.height))),
        "strata": pl.DataFrame(strata),
    }


def estimated(tables, **settings):
    return pipeline.survey(tables, config={"survey": settings, "strict": False})


def places(results):
    """Each haul's stratum, or the reason for which it is left out."""
    found = dict(results["survey_hauls"].select("haul_id", "stratum").rows())
    found |= results["hauls_left_out"].select("haul_id", "reason").rows()
    return [found[haul] for haul in sorted(found)]


def said(results):
    return "\n".join([*results.warnings, *results["findings"]["message"]])


def test_a_shared_depth_goes_to_the_shallower_stratum_and_outer_edges_count():
    results = estimated(source(BANDS, depth_m=[49.9, 50, 100, 100.1, 300, 300.1, -9, None], kg=5.0))
    assert places(results) == [
        *("shallower than 50 m", "inner", "inner", "outer", "outer", "deeper than 300 m"),
        *("no depth", "no depth"),
    ]
    assert results["survey_index"]["biomass_t"].item() == approx(0.1 * 1100)


@pytest.mark.parametrize("measure", ["latitude", "longitude"])
def test_a_shared_position_goes_to_the_higher_stratum(measure):
    strata = {name.replace("latitude", measure): values for name, values in BOXES.items()}
    results = estimated(source(strata, **{measure: [29.9, 30, 31.9, 32, 34, None, 999]}))
    assert places(results) == ["in no stratum", "a", "a", "b", "b", *["no position"] * 2]


def test_south_is_written_with_either_sign():
    southern = BOXES | {"from_latitude": [-32.0, -34.0], "to_latitude": [-30.0, -32.0]}
    for strata in (BOXES, southern):
        assert places(estimated(source(strata, latitude=[31.0, -31, 33, -33]))) == list("aabb")


def test_near_the_equator_the_sign_counts():
    strata = BOXES | {"from_latitude": [1.0, 3.0], "to_latitude": [3.0, 5.0]}
    assert places(estimated(source(strata, latitude=[2.0, -2.0]))) == ["a", "in no stratum"]


def test_an_empty_limit_is_an_open_side():
    strata = BANDS | {"from_depth_m": [None, 100.0], "to_depth_m": [100.0, None]}
    results = estimated(source(strata, depth_m=[1.0, 1500, -9]))
    assert places(results) == ["inner", "outer", "no depth"]


def test_limits_agree_with_a_plain_loop_on_a_grid_with_hauls_on_its_edges():
    random = np.random.default_rng(1)
    depths, latitudes = [0, 100, 200, 400], [40, 42, 43, 47]
    cells = [(i, j) for i in range(3) for j in range(3)]
    strata = {
        "stratum": [f"{(7 * i + 5 * j) % 9}{i}{j}" for i, j in cells],
        "area_km2": 10.0,
        "from_depth_m": [depths[i] for i, _ in cells],
        "to_depth_m": [depths[i + 1] for i, _ in cells],
        "from_latitude": [latitudes[j] for _, j in cells],
        "to_latitude": [latitudes[j + 1] for _, j in cells],
    }
    depth, latitude = 50 * random.integers(1, 9, 300), random.integers(40, 48, 300)
    expected = [
        f"{sum(d > edge for edge in depths[1:3])}{sum(y >= edge for edge in latitudes[1:3])}"
        for d, y in zip(depth, latitude, strict=True)
    ]
    strata["stratum"] = ["s" + name for name in strata["stratum"]]
    found = places(estimated(source(strata, depth_m=depth, latitude=latitude)))
    assert [name[2:] for name in found] == expected


@pytest.mark.parametrize(
    ("strata", "hauls", "message"),
    [
        (
            BANDS | {"to_depth_m": [101.0, 300.0]},
            {"depth_m": [60.0]},
            "the limits overlap, so a haul could lie in two strata (1 row): inner and outer",
        ),
        (BANDS | {"to_depth_m": [None, 300.0]}, {"depth_m": [60.0]}, "the limits overlap"),
        (
            BANDS | {"to_depth_m": [50.0, 300.0]},
            {"depth_m": [60.0]},
            "strata, from_depth_m: not below to_depth_m (1 row): stratum inner",
        ),
        (SHELF | {"to_depth_m": [50.0]}, {"depth_m": [60.0]}, "strata, from_depth_m: no such col"),
        (BOXES, {"depth_m": [60.0]}, "hauls, latitude: no such column, and the strata have limits"),
        (BANDS, {"depth_m": [-60.0, -70.0]}, "no haul lies within the limits"),
        (
            {"stratum": ["a", "b"], "area_km2": 1.0},
            {"depth_m": [60.0]},
            "hauls, stratum: no such column, and a strata table needs it",
        ),
        (
            SHELF | {"survey_id": ["B"]},
            {"stratum": ["shelf", "shelf"], "survey_id": ["A", "B"]},
            "surveys, survey_id: missing, or has no strata, and the strata go by survey_id",
        ),
        (
            {"stratum": ["a", "b"], "area_km2": 1.0, "survey_id": ["A", None]},
            {"stratum": ["a"]},
            "strata, survey_id: empty",
        ),
        ({"stratum": [], "area_km2": []}, {"stratum": ["a"]}, "strata: has no rows"),
        (BANDS | {"area_km2": [1.0, None]}, {"depth_m": [60.0]}, "strata, area_km2: empty (1 row)"),
        (SHELF, {"distance_nm": [1.0]}, "or the setting survey.standard_width_m"),
    ],
)
def test_strata_and_hauls_that_do_not_fit_are_refused(strata, hauls, message):
    assert message in refused(estimated, source(strata, **hauls))


def test_a_code_outranks_limits_which_then_may_overlap():
    strata = BANDS | {"to_depth_m": [150.0, 300.0]}
    results = estimated(source(strata, stratum=["inner", "outer", None], depth_m=[200.0] * 3))
    assert places(results) == ["inner", "outer", "in no stratum"]
    assert "its limits do not hold haul A/1." in said(results)


def test_a_survey_listed_without_hauls_does_not_need_the_limits():
    tables = source(BANDS | {"to_depth_m": [150.0, 300.0]}, stratum=["inner"])
    tables["surveys"] = pl.DataFrame({"survey_id": ["A", "B"], "year": [2020, 2021]})
    assert estimated(tables)["survey_index"]["biomass_t"].to_list() == approx([20, None])


def test_limits_restratify_a_survey_whose_codes_are_of_another_design():
    results = estimated(source(BANDS, stratum=["x", "y"], depth_m=[60.0, 200.0]))
    assert places(results) == ["inner", "outer"]
    assert "survey A go by the limits" in said(results)
    assert "do not include" not in said(results)


def test_one_stratum_takes_every_haul():
    results = estimated(source(SHELF, kg=[10.0, 20, 30, 100], swept_km2=[0.05] * 4))
    assert results["survey_index"].select("biomass_t", "note").row(0) == approx((800, None))
    assert "takes hauls of any depth and position" in said(results)


def test_one_stratum_does_not_take_hauls_that_name_another():
    assert places(estimated(source(SHELF, stratum=["slope"] * 2))) == ["in no stratum"] * 2


def test_each_survey_can_have_its_own_areas_and_limits():
    strata = {
        "survey_id": ["a ", "B"],
        "stratum": "shelf",
        "area_km2": [1000.0, 900.0],
        "from_depth_m": 0.0,
        "to_depth_m": [200.0, 100.0],
    }
    results = estimated(source(strata, survey_id=list("AABB"), depth_m=[50.0, 150.0] * 2))
    assert results["survey_index"]["biomass_t"].to_list() == approx([200, 180])
    assert results["hauls_left_out"].select("haul_id", "reason").rows() == [
        (4, "deeper than 100 m")
    ]


def test_an_unknown_code_is_named_however_few_hauls_have_it():
    results = estimated(source(SHELF, stratum=["shelf"] * 19 + ["shlef"]))
    assert results["survey_index"]["note"].item() == (
        "1 of 20 hauls left out (in no stratum); unknown stratum shlef"
    )
    assert results["hauls_left_out"]["stratum"].item() == "shlef"
    assert "include shlef. This leaves out haul A/20. Did you mean shelf?" in said(results)


def test_a_haul_marked_unusable_is_left_out():
    results = estimated(source(SHELF, kg=[10.0, 30, 500], usable=[True, None, False]))
    assert places(results) == ["shelf", "shelf", "marked unusable"]
    assert results["survey_index"]["biomass_t"].item() == approx(400)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("depths", "settings", "note"),
    [
        ({None: 2, 60.0: 18}, {}, None),
        ({None: 3, 60.0: 17}, {}, "3 of 20 hauls left out (no depth)"),
        ({None: 3, 60.0: 17}, {"lost_share": 0.2}, None),
        ({400.0: 10, 60.0: 10}, {}, None),
        ({400.0: 11, 60.0: 9}, {}, "11 of 20 hauls left out (deeper than 300 m)"),
        (
            {400.0: 8, None: 2, 60.0: 10},
            {},
            "10 of 20 hauls left out (deeper than 300 m, no depth)",
        ),
    ],
)
def test_an_estimate_that_lost_many_hauls_says_so(depths, settings, note):
    strata = SHELF | {"from_depth_m": 0.0, "to_depth_m": 300.0}
    depth = [depth for depth, count in depths.items() for _ in range(count)]
    assert estimated(source(strata, depth_m=depth), **settings)["survey_index"]["note"][0] == note


@pytest.mark.slow
@pytest.mark.parametrize(
    "towed",
    [
        {"distance_nm": 2.5 / 1.852},
        {"distance_km": 2.5},
        {"distance_m": 2500.0},
        {"distance_m": 2500.0, "speed_kn": -9.0, "duration_min": 30.0},
    ],
)
def test_distance_times_width(towed):
    results = estimated(source(SHELF, mouth_width_m=[20.0, 20.0], **towed))
    assert results["survey_index"]["biomass_t"].item() == approx(200)


def test_speed_and_duration_outrank_a_distance_and_a_conflict_is_named():
    towed = {"speed_kn": 2.5 / 1.852, "duration_min": 60.0, "mouth_width_m": 20.0}
    results = estimated(source(SHELF, distance_km=[2.6, 5.0], **towed))
    assert results["survey_index"]["biomass_t"].item() == approx(200)
    assert "speed x duration differ by over 20% in haul A/2." in said(results)


def test_a_standard_width_stands_in_only_when_stated_and_is_flagged():
    tables = source(
        SHELF,
        distance_km=2.5,
        mouth_width_m=[20.0, -9, None, None, None],
        swept_km2=[None, None, None, 0.05, None],
        usable=[True] * 4 + [False],
    )
    without = estimated(tables)
    assert places(without)[:4] == ["shelf", *["no usable swept area"] * 2, "shelf"]
    assert "2 hauls are short of only a net width. survey.standard_width_m" in said(without)
    results = estimated(tables, standard_width_m=10, lost_share=0.5)
    # Densities of 0.2, 0.4, 0.4 and 0.2 t/km².
    assert results["survey_index"].select("biomass_t", "note").row(0) == approx(
        (300, "standard width of 10 m for 2 of 4 hauls")
    )
    assert results["survey_hauls"]["standard_width"].to_list() == [False, True, True, False]


def test_a_standard_width_needs_no_column_of_widths():
    results = estimated(source(SHELF, distance_km=[2.5, 2.5]), standard_width_m=20)
    assert results["survey_index"]["biomass_t"].item() == approx(200)


def test_with_many_species_only_the_hakes_and_the_largest_are_given_by_haul(monkeypatch):
    monkeypatch.setattr("hakeomp.surveys.biomass.MOST_HAUL_ROWS", 6)
    tables = source(SHELF, depth_m=[50.0, 50.0])
    masses = {"capensis": 1.0, "cod": 2.0, "dab": 4.0, "eel": 3.0}
    tables["haul_catch"] = pl.DataFrame(
        {"survey_id": "A", "haul_id": 1, "species": list(masses), "catch_kg": list(masses.values())}
    )
    results = estimated(tables)
    assert results["survey_index"]["biomass_t"].to_list() == approx([10, 20, 40, 30])
    assert results["survey_hauls"]["species"].to_list() == ["capensis", "dab", "eel"] * 2
    assert "All 4 species are estimated, but only the 3" in said(results)
