"""The history and the reference points, against a plain-loop stock and against hand working."""

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from pytest import approx

from hakeomp import pipeline


def replayed(tables, **config):
    return pipeline.assess(tables, replay=True, config=config)


def varied(tables, **about):
    """With deviations, and a selectivity that moves between two years inside the history."""
    trawl = tables["selectivity"].filter(fleet="trawl")
    later = trawl.with_columns(pl.col("selectivity") ** 2, year=2008)
    curves = [trawl.with_columns(year=2000), later, tables["selectivity"].filter(fleet="survey")]
    return tables | {
        "stocks": tables["stocks"].with_columns(**{k: pl.lit(v) for k, v in about.items()}),
        "selectivity": pl.concat(curves, how="diagonal"),
        "deviations": pl.DataFrame(
            {"stock": "cod", "year": [1990, 2001], "log_deviation": [0.3, -1]}
        ),
    }


CURVES = [
    {},
    {"recruit_lag": 1},
    {"recruitment": "ricker", "steepness": 1.05, "gamma": 1.4},
    {"recruitment": "ricker", "recruit_lag": 1},
]


@pytest.mark.slow
@pytest.mark.parametrize("about", [*CURVES, {"k_t": 20_000.0}], ids=str)
def test_the_history_is_that_of_a_plain_loop(one_stock, plain, about):
    tables = varied(one_stock, **about)
    expected, found = plain(tables, "cod").history(), replayed(tables)["trajectory"]
    for column in ("spawning_t", "recruits", "catch_t"):
        assert found[column].to_list() == approx([r[column] for r in expected.values()], rel=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("lag", [0, 1])
def test_recruits_come_from_the_right_years_biomass(one_stock, lag):
    tables = one_stock | {"stocks": one_stock["stocks"].with_columns(recruit_lag=lag)}
    found = replayed(tables)["trajectory"]
    x = found["spawning_t"].shift(lag, fill_value=50_000).to_numpy() / 50_000
    assert found["recruits"].to_numpy() / found["recruits"][0] == approx(3 * x / (0.25 + 2.75 * x))


def test_a_real_catch_that_cannot_be_taken_is_reported(one_stock):
    found = replayed(varied(one_stock, k_t=20_000.0))
    history = found["trajectory"]
    assert history["not_caught_t"].max() > 1000
    whole = history["catch_t"] + history["not_caught_t"]
    assert whole.to_list() == approx(one_stock["catches"]["catch_t"].to_list())
    assert any("cannot take all of the real catch" in text for text in found.warnings)


@pytest.mark.slow
@pytest.mark.parametrize("timing", ["start", "middle", "before_catch"])
def test_a_series_sees_the_sum_of_its_stocks_at_its_timing(hake, plain, timing):
    indices = {"series": "both", "stock": ["capensis", "paradoxus"], "fleet": ["west", "trawl"]}
    tables = hake | {
        "indices": pl.DataFrame(indices | {"timing": timing, "q": 2.0}),
        "observations": pl.DataFrame({"year": [2001, 2009], "both": [1.0, 2.0]}),
    }
    first, second = (plain(hake, stock).history() for stock in indices["stock"])
    expected = [2 * (first[y]["west", timing] + second[y]["trawl", timing]) for y in (2001, 2009)]
    assert replayed(tables)["series_fit"]["predicted"].to_list() == approx(expected)


def test_stocks_may_have_different_plus_groups(hake, plain):
    young = (pl.col("stock") == "paradoxus") | (pl.col("age") <= 4)
    tables = hake | {name: hake[name].filter(young) for name in ("ages", "selectivity")}
    found = replayed(tables)["trajectory"]
    for stock in ("capensis", "paradoxus"):
        expected = [row["spawning_t"] for row in plain(tables, stock).history().values()]
        assert found.filter(stock=stock)["spawning_t"].to_list() == approx(expected)


@pytest.mark.slow
@pytest.mark.parametrize("catches_by_sex", [False, True])
def test_two_identical_sexes_equal_one(hake, project, catches_by_sex):
    sexes = pl.DataFrame({"sex": ["female", "male"]})
    sexed = {name: hake[name].join(sexes, how="cross") for name in ("ages", "selectivity")}
    if catches_by_sex:
        halved = hake["catches"].with_columns(pl.col("catch_t") / 2)
        sexed["catches"] = halved.join(sexes, how="cross")
    one, two = replayed(hake), replayed(hake | sexed)
    for name in ("trajectory", "reference_points", "assessment"):
        assert_frame_equal(one[name], two[name], rel_tol=1e-6)
    assert_frame_equal(project()["paths"], project(sexed)["paths"], rel_tol=1e-7)


def test_a_catch_of_males_leaves_the_female_spawning_biomass_whole(one_stock):
    ages = one_stock["ages"].join(pl.DataFrame({"sex": ["female", "male"]}), how="cross")
    tables = one_stock | {
        "ages": ages.with_columns(pl.col("maturity") * (pl.col("sex") == "female")),
        "catches": one_stock["catches"].with_columns(sex=pl.lit("male")),
    }
    history = replayed(tables)["trajectory"]
    assert history["spawning_t"].to_list() == approx([50_000] * 30)
    assert history["catch_t"].to_list() == approx(one_stock["catches"]["catch_t"].to_list())


@pytest.mark.slow
@pytest.mark.parametrize("about", CURVES, ids=str)
def test_fishing_at_the_msy_rate_settles_at_b_msy_and_no_rate_yields_more(one_stock, plain, about):
    tables = varied(one_stock, **about)
    [points] = replayed(tables)["reference_points"].to_dicts()

    def settled(rate):
        stock = plain(tables, "cod")
        for _ in range(200):
            stock.recruit()
            row = stock.fish(2019, {"trawl": rate * sum(stock.mid_year("trawl", 2019))})
        return row

    best = settled(points["harvest_msy"])
    assert (best["spawning_t"], best["catch_t"]) == approx((points["b_msy_t"], points["msy_t"]))
    assert all(
        settled(points["harvest_msy"] * by)["catch_t"] < best["catch_t"] for by in (0.99, 1.01)
    )


@pytest.mark.slow
def test_msy_is_under_the_named_fleet_and_a_yield_that_never_peaks_is_said(one_stock):
    named = one_stock | {"stocks": one_stock["stocks"].with_columns(msy_fleet=pl.lit("survey"))}
    assert replayed(one_stock)["reference_points"]["msy_fleet"].item() == "trawl"
    assert replayed(named)["reference_points"]["msy_t"].item() < (
        0.9 * replayed(one_stock)["reference_points"]["msy_t"].item()
    )
    warnings = replayed(one_stock, stock={"max_harvest": 0.1}).warnings
    assert any("Yield still rises at max_harvest" in text for text in warnings)


def test_the_replacement_yield_leaves_the_exploitable_biomass_as_it_was(one_stock, plain):
    tables = one_stock | {"stocks": one_stock["stocks"].with_columns(recruit_mean=0.7)}
    found = replayed(tables)
    stock, biomass = plain(tables, "cod"), []
    stock.history()
    for year in range(2020, 2031):
        stock.recruit(np.log(0.7))
        row = stock.fish(year, {"trawl": found["assessment"]["replacement_yield_t"].item()})
        biomass.append(row["trawl", "before_catch"])
    assert biomass[-1] == approx(biomass[0], rel=1e-7)
    assert any("recruit_mean is over 20% from 1 for cod (0.70)" in text for text in found.warnings)


@pytest.mark.slow
def test_fleets_with_no_shares_have_no_replacement_yield(one_stock):
    second = one_stock["catches"].with_columns(fleet=pl.lit("survey"), catch_t=10.0)
    tables = one_stock | {"catches": pl.concat([one_stock["catches"], second])}
    found = replayed(tables)
    assert found["assessment"]["replacement_yield_t"].item() is None
    assert any("no replacement yield" in text for text in found.warnings)
    shared = replayed(tables, tac={"fleet_shares": {"Trawl": 0.9, "survey": 0.1}})
    assert shared["assessment"]["replacement_yield_t"].item() > 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "column"),
    [
        ("stocks", "k_t"),
        ("ages", "natural_mortality"),
        ("selectivity", "selectivity"),
        ("catches", "catch_t"),
        ("indices", "sigma"),
        ("observations", "paradoxus_west_cpue"),
    ],
)
def test_a_scenario_in_any_table_is_as_if_it_stood_alone(hake, project, name, column):
    changed = hake[name].with_columns(pl.col(column) ** 1.01)
    both = pl.concat([hake[name].with_columns(scenario=1), changed.with_columns(scenario=2)])
    for table in ("assessment", "reference_points"):
        together = replayed(hake | {name: both})[table].filter(scenario="2").drop("scenario")
        assert_frame_equal(together, replayed(hake | {name: changed})[table].drop("scenario"))
    together, alone = (project({name: one}, no_error=True)["paths"] for one in (both, changed))
    assert_frame_equal(together.filter(scenario="2").drop("scenario"), alone.drop("scenario"))
