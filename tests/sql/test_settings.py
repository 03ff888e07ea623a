"""The effect of each threshold in [cleaning] and [recorded] that the rules' tests leave alone."""

from datetime import date

import pytest
from pytest import approx

from hakeomp import pipeline
from support import NO_OUTLIERS, SOUTH, books, cleaned, day_values, donors, drag, refused, trip

pytestmark = pytest.mark.slow


def day(**columns):
    return trip(drag(**columns), drag(**columns))


def test_each_threshold_decides_the_fate_of_a_day_that_the_defaults_keep():
    landings = {
        "grid_above_899": day(grid=450),
        "foreign_vessel": day() | {"vessel_code": 100},
        "not_offshore_company": day() | {"company_code": 2},
        "no_dominant_division": trip(drag(), drag(), drag(division="2.1")),
        "outside_divisions": day(**SOUTH | {"division": "2.2"}),
        "before_1978": day(drag_date=date(2009, 12, 31)),
        "effort_too_long": day(effort_min=151.0),
        "kept": day(effort_min=150.0),
    }
    south = day(**SOUTH, effort_min=126.0)

    def fates_of_landings(**cleaning):
        drags = cleaned(*landings.values(), south, **cleaning)["drag_fates"]
        return drags.unique("landing_id", maintain_order=True)["fate"].to_list()

    assert set(fates_of_landings()) == {"kept"}
    assert fates_of_landings(
        max_grid=449,
        first_foreign_vessel=100,
        offshore_companies=[1],
        majority=[3, 4],
        south_divisions=["2.1"],
        first_year=2010,
        west_max_effort_min=300,
        south_max_effort_min=250,
    ) == [*landings, "effort_too_long"]


def test_west_divisions_puts_another_division_on_the_west_coast():
    results = cleaned(day(division="1.5"), day(), west_divisions=["1.5"])
    assert results["days"]["coast"].to_list() == ["west", None]


def test_min_donors_lets_a_small_cell_give_its_own_sizes():
    unsized = trip(*[drag({"fillet_ungraded": 50, "hg_small": 0})] * 2, dne={"hg_small": 20})
    near, far = donors({"hg_small": 1}, 2), donors({"hg_large": 1}, 6, depth_m=450.0)
    shares = [
        day_values(cleaned(unsized, near, far, min_donors=least), "small_kg")[0] / 120
        for least in (2, 3)
    ]
    assert shares == approx([1, 2 / 8])


def test_outlier_quantile_sets_the_share_of_days_that_are_outliers():
    days = [trip(*[drag({"hg_medium": kg})] * 2) for kg in (10, 20, 30, 40, 50)]
    fates = cleaned(*days, rules_off=[], outlier_quantile=0.5)["days"]["fate"].to_list()
    assert fates == ["kept"] * 3 + ["hake_cpue_outlier"] * 2


def test_the_settings_of_what_is_recorded():
    landings = [
        day(depth_m=999.0),
        day(depth_m=111.0),
        day(depth_m=1001.0),
        day(latitude=33.5),
        day(longitude=18.5),
        day(depth_m=200.26),
    ]
    recorded = {
        "missing_depths_m": [111],
        "max_depth_m": 1000,
        "latitude": [26, 33],
        "longitude": [12, 18],
        "decimals": 1,
    }
    config = {"recorded": recorded, "cleaning": {"rules_off": NO_OUTLIERS}}
    days = pipeline.clean(books(*landings), config=config)["days"]
    assert days.select("depth_m", "latitude", "longitude").rows() == [
        (999, 32.5, 17),
        (None, 32.5, 17),
        (None, 32.5, 17),
        (350, None, 17),
        (350, 32.5, None),
        (200.3, 32.5, 17),
    ]


def test_species_split_replaces_table_b1():
    rows = [
        {"coast": coast, "size": size, "intercept": -4, "depth_slope": 0.01, "position_term": 0.5}
        for coast in ("west", "south")
        for size in ("small", "medium", "large")
    ]
    config = {"cpue": {"species_split": rows}, "cleaning": {"rules_off": NO_OUTLIERS}}
    results = pipeline.clean(books(day(depth_m=350.0)), config=config)
    assert day_values(results, "paradoxus_kg", "capensis_kg") == approx([100, 100])


@pytest.mark.parametrize("majority", [[1, 2], [4, 3], [10**400, 2], [2, 10**400]])
def test_a_majority_must_be_a_fraction_above_one_half(majority):
    assert "majority" in refused(cleaned, day(), majority=majority)


def test_numbers_that_the_sql_could_not_hold():
    tables, huge = books(day()), {"majority": [2 * 10**18, 3 * 10**18]}
    assert "smaller numbers" in refused(pipeline.clean, tables, config={"cleaning": huge})
    assert pipeline.clean(tables, config={"memory_gb": 1e300})["days"].height == 1
