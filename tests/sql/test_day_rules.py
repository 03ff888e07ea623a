"""Accumulation to vessel-days, the day rules and the species split."""

from datetime import date
from math import exp

import polars as pl
import pytest
from pytest import approx

from hakeomp import pipeline
from support import NO_OUTLIERS, SOUTH, books, cleaned, day_values, drag, fates, trip

# Each of these tests runs the whole cleaning. The reference case covers the rules quickly.
pytestmark = pytest.mark.slow


def day_of(*changes, **cleaning):
    return cleaned(trip(*(drag(**change) for change in changes)), **cleaning)


def test_foreign_vessels_go_before_inshore_companies():
    two = [drag(), drag()]
    results = cleaned(
        trip(*two, vessel_code=499, company_code=213),
        trip(*two, vessel_code=500, company_code=4),
        trip(*two, company_code=4),
    )
    assert fates(results)[::2] == ["kept", "foreign_vessel", "not_offshore_company"]
    assert results["days"]["vessel_code"].to_list() == [499]


def test_a_day_runs_across_landings_but_not_across_companies_that_are_left_out():
    two = [drag(), drag()]
    results = cleaned(
        trip(*two), trip(*two, vessel_code=1), trip(*two, vessel_code=1, company_code=4)
    )
    assert day_values(results, "drags", "effort_min", "hake_kg") == [4, 400, 400]


def test_exactly_two_thirds_decides_and_the_position_is_the_dominant_divisions():
    results = day_of(
        {"latitude": -32.0},
        {"latitude": 33.0},
        {**SOUTH, "depth_m": 50.0, "mesh_mm": 75.0, "target": "sole"},
    )
    columns = (
        "fate",
        "division",
        "coast",
        "mesh_mm",
        "hake_targeted",
        "latitude",
        "longitude",
        "depth_m",
    )
    assert day_values(results, *columns) == ["kept", "1.6", "west", 110, True, 32.5, 17, 250]


@pytest.mark.parametrize(
    ("changes", "fate"),
    [
        ([{}, {}, {}, SOUTH, SOUTH], "no_dominant_division"),
        ([SOUTH, {**SOUTH, "division": "2.2"}], "no_dominant_division"),
        ([{}, {"division": None}], "no_dominant_division"),
        ([{"division": None}] * 2, "no_dominant_division"),
        ([{"division": "1.5", "drag_date": date(1977, 1, 1)}] * 2, "outside_divisions"),
        ([{"drag_date": date(1977, 12, 31), "depth_m": None}] * 2, "before_1978"),
        ([{"drag_date": date(1978, 1, 1)}] * 2, "kept"),
        ([{"effort_min": 545.0}] * 2, "kept"),
        ([{"effort_min": 545.0}, {"effort_min": 545.1, "target": "monk"}], "effort_too_long"),
        ([{**SOUTH, "effort_min": 432.5}] * 2, "kept"),
        ([{**SOUTH, "division": "2.2", "effort_min": 433.0}] * 2, "effort_too_long"),
        ([{}, {}, {}, {"target": "monk"}, {"target": None}], "not_hake_targeted"),
        ([{"depth_m": 999.0, "latitude": None}] * 2, "no_depth"),
        ([{"latitude": 25.9}, {"latitude": 38.1}], "no_position"),
        ([{"latitude": 26.0, "longitude": None}] * 2, "kept"),
        ([{**SOUTH, "longitude": 34.1}, {**SOUTH, "longitude": 11.9}], "no_position"),
        ([{**SOUTH, "latitude": None, "longitude": 34.0}] * 2, "kept"),
    ],
)
def test_a_day_gets_the_first_fate_that_it_meets(changes, fate):
    assert set(fates(day_of(*changes))) == {fate}


def test_no_catch_means_no_hake_and_no_bycatch():
    later = [
        drag(catch, drag_date=date(2015, 3, day)) for day, catch in ((15, {}), (16, {"monk": 1}))
    ]
    assert fates(cleaned(trip(drag(), *later))) == ["kept", "no_catch", "kept"]


@pytest.mark.parametrize(
    ("meshes", "mesh"),
    [
        ([110.0, 0.0, None], 110),
        ([110.0, 110.0, 75.0, 0.0], None),
        ([110.0, 75.0], None),
        ([0.0, None], None),
        ([75.0] * 4 + [110.0, 0.0], 75),
    ],
)
def test_mesh_is_filled_only_where_the_others_agree(meshes, mesh):
    assert day_values(day_of(*({"mesh_mm": m} for m in meshes)), "mesh_mm", "fate") == [
        mesh,
        "kept",
    ]


def test_means_are_rounded_to_six_decimals():
    assert day_values(
        day_of({"depth_m": 100.0}, {"depth_m": 100.0}, {"depth_m": 101.0}), "depth_m"
    ) == [100.333333]


LINE = [[34.8, 20.0], [36.8, 21.0]]


@pytest.mark.parametrize(
    ("latitude", "longitude", "coast"),
    [
        (35.8, 20.49, "west"),
        (35.8, 20.51, "south"),
        (34.0, 20.0, "south"),
        (30.0, 19.9, "west"),
        (37.5, 20.9, "west"),
        (37.5, 21.1, "south"),
    ],
)
def test_a_boundary_line_parts_the_coasts(latitude, longitude, coast):
    place = {
        "latitude": latitude,
        "longitude": longitude,
        "division": "2.1" if coast == "west" else "1.6",
    }
    assert day_values(day_of(place, place, coast_boundary=LINE), "coast", "fate") == [coast, "kept"]


@pytest.mark.parametrize(
    ("boundary", "longitude", "depths", "coast"),
    [
        ("new", 20.99, (200, 201), "west"),
        ("new", 21.0, (300, 300), "south"),
        ("new", 20.5, (150, 250), "south"),
        ("new", None, (300, 300), "south"),
        ("old", 20.5, (300, 300), "south"),
        ([], 20.5, (300, 300), "south"),
    ],
)
def test_browns_bank_is_on_the_west_coast_of_the_new_boundary(boundary, longitude, depths, coast):
    drags = [SOUTH | {"longitude": longitude, "depth_m": depth} for depth in depths]
    assert day_values(day_of(*drags, coast_boundary=boundary), "coast") == [coast]


def test_a_boundary_line_cannot_place_a_day_without_a_full_position():
    assert fates(day_of(*[{"longitude": None}] * 2, coast_boundary=LINE)) == ["no_position"] * 2


def outliers(days, **cleaning):
    """The outliers among days of 100 minutes, by number, with the quantile of each in kg."""
    trips = [trip(drag(catch, **place), drag({}, **place, effort_min=0.0)) for catch, place in days]
    found = cleaned(*trips, rules_off=[], **cleaning)["days"].filter(
        pl.col("fate").str.ends_with("outlier")
    )
    return {
        row["vessel_code"]: (row["fate"][:4], approx(100 * row["outlier_limit"]))
        for row in found.to_dicts()
    }


def hake(kg, **bycatch):
    return {"hg_small": kg, **bycatch}


def test_the_quantile_is_interpolated_for_each_year_from_days_that_pass_the_first_rules():
    days = [
        (hake(100), {}),
        (hake(200), SOUTH),
        (hake(300), {"target": "monk"}),
        (hake(9000), {"division": "1.5"}),
    ]
    days += [(hake(5000), {"drag_date": date(2016, 1, 1)})]
    assert outliers(days) == {3: ("hake", 298)}
    assert outliers(days, quantile_days="hake_targeted") == {2: ("hake", 199), 3: ("hake", 199)}
    assert outliers(days, quantile_by_coast=True, outlier_quantile=0.5) == {3: ("hake", 200)}
    assert outliers(days, quantile_method="step") == {}
    assert outliers(days, outlier_quantile=0.5) == {3: ("hake", 200)}


def test_quantiles_by_coast_spare_the_richer_coast():
    days = [(hake(100), {}), (hake(200), {}), (hake(900), SOUTH)]
    assert outliers(days, quantile_by_coast=True) == {2: ("hake", 199)}


def test_bycatch_is_pooled_and_its_quantile_is_taken_with_the_hake_outliers_in():
    days = [
        (hake(900, snoek=50), {}),
        (hake(100, snoek=10, monk=20), {}),
        (hake(100, snoek=20), {}),
    ]
    assert outliers(days) == {1: ("hake", 884)}
    assert outliers(days, quantile_in_turn=True) == {1: ("hake", 884), 2: ("byca", 29.9)}
    assert outliers(days, quantile_by_species=True) == {1: ("hake", 884), 2: ("byca", 19.6)}


def test_the_quantile_settings_apply_to_bycatch_too():
    days = [(hake(100, snoek=kg), place) for kg, place in ((10, {}), (20, {}), (90, SOUTH))]
    assert outliers(days) == {3: ("byca", 88.6)}
    assert outliers(days, quantile_by_coast=True) == {2: ("byca", 19.9)}
    assert outliers(days, quantile_method="step") == {}


def test_dne_counts_in_the_quantile_of_its_species():
    landings = [trip(drag(), drag(), dne={"monk": kg}) for kg in (10, 20)]
    days = cleaned(*landings, rules_off=[], quantile_by_species=True)["days"]
    assert days.select("fate", "outlier_of").rows() == [
        ("kept", None),
        ("bycatch_cpue_outlier", "monk"),
    ]


def test_the_map_counts_effort_and_exclusions_by_square():
    squares = day_of({"latitude": 32.4}, {"latitude": 32.6}, {"grid": 900}, {"latitude": 32.7})[
        "effort_squares"
    ]
    assert squares.rows() == [
        approx((32 + 1 / 3, 17, 3, 1, 300)),
        approx((32 + 2 / 3, 17, 1, 0, 100)),
    ]


def test_days_that_tie_but_for_rounding_are_not_outliers():
    split = trip(drag(hake(0.1)), drag(hake(0.2)), landed=hake(0.1 + 0.2))
    assert set(fates(cleaned(split, trip(drag(hake(0.15)), drag(hake(0.15))), rules_off=[]))) == {
        "kept"
    }


@pytest.mark.parametrize(
    ("rule", "excluded"),
    [
        ("single_drag", trip(drag())),
        ("no_hake", trip(drag({"monk": 1}), drag({}))),
        ("ungraded_only", trip(drag({"hg_ungraded": 1}), drag())),
        ("grid_above_899", trip(drag(grid=900), drag())),
        ("foreign_vessel", trip(drag(), drag(), vessel_code=500)),
        ("not_offshore_company", trip(drag(), drag(), company_code=4)),
        ("before_1978", trip(drag(drag_date=date(1977, 1, 1)), drag())),
        ("effort_too_long", trip(drag(effort_min=1000.0), drag())),
        ("no_catch", trip(drag({}, drag_date=date(2015, 1, 1)), drag())),
        ("not_hake_targeted", trip(drag(target="monk"), drag())),
    ],
)
def test_a_rule_can_be_switched_off(rule, excluded):
    assert fates(cleaned(excluded))[0] == rule
    results = cleaned(excluded, rules_off=[rule, *NO_OUTLIERS])
    assert set(fates(results)) == {"kept"}
    assert results["audit_rules"].filter(rule=rule)["status"].item() == "switched off"


# The position terms of Table B1, as printed, for small, medium and large hake.
WEST = [
    (29.99, 0, 0, 0),
    (30.0, 0.4625, 0.6913, 0.3755),
    (31.0, 0.3872, 1.0850, 0.9694),
    (32.99, 0.3685, 1.1997, 1.0839),
    (33.0, 0.2336, 1.2579, 1.1591),
    (34.0, -0.0583, 0.9015, 0.9161),
    (37.0, 0.2276, 1.0643, 0.7884),
]
EAST = [
    (19.0, 0, 0, 0),
    (21.0, 1.4186, 1.3607, 1.0231),
    (22.0, 1.2845, 1.1622, 1.0650),
    (23.0, 2.5010, 2.0649, 1.5846),
    (24.0, 2.4171, 2.2306, 1.8074),
    (25.99, 2.1252, 1.6150, 1.4271),
    (26.0, 1.6083, 0.6589, 0.8975),
]


@pytest.mark.parametrize(
    ("place", "column", "bins", "lines"),
    [
        ({}, "latitude", WEST, [(-3.8467, 0.0175), (-6.7956, 0.0206), (-6.9164, 0.0189)]),
        (SOUTH, "longitude", EAST, [(-6.2389, 0.0176), (-6.4230, 0.0167), (-6.5111, 0.0149)]),
    ],
)
def test_the_species_split_follows_table_b1(place, column, bins, lines):
    catch = {"hg_small": 10, "hg_medium": 20, "hg_large": 40}
    trips = [
        trip(
            drag(catch, **place | {column: at, "depth_m": 250.0}),
            drag({}, **place | {column: at, "depth_m": 350.0}),
        )
        for at, *_ in bins
    ]
    expected = [
        sum(
            kg / (1 + exp(-(a + b * 300 + term)))
            for kg, (a, b), term in zip(catch.values(), lines, terms, strict=True)
        )
        for _, *terms in bins
    ]
    days = cleaned(*trips, coast_boundary="old")["days"]
    assert days["paradoxus_kg"].to_list() == approx(expected, rel=1e-12)
    assert days["capensis_kg"].to_list() == approx([70 - kg for kg in expected], rel=1e-12)


def test_a_jump_in_the_latest_year_is_flagged():
    years = [
        trip(*[drag(drag_date=date(year, 1, 1))] * 9, drag(drag_date=date(year, 1, 1), grid=900))
        for year in (2013, 2014)
    ]
    latest = trip(*[drag()] * 6, drag(grid=900), *[drag(effort_min=0.0)] * 3)
    results = cleaned(*years, latest)
    assert results["audit_jumps"].filter(column="drags").rows() == [
        ("no_effort", "drags", 2015, approx(0.3), 0.0)
    ]
    assert "no_effort took 30.0% of drags in 2015, against 0.0%" in results.warnings[0]
    assert (
        results.warnings[0]
        in pipeline.check(books(*years, latest), config={"strict": False}).warnings
    )


def test_explain_says_why_a_day_in_a_south_coast_division_is_west(tmp_path):
    deep = drag(**SOUTH | {"longitude": 20.5, "depth_m": 300.0})
    folder = cleaned(trip(deep, deep), out=tmp_path / "run").folder
    reason = pipeline.explain(folder, drag=1)["day"]["coast_reason"]
    assert reason == "west of 21°E and deeper than 200 m, on the new boundary"
