"""The models that others published, and the hake experiment of 2018 on real series."""

from itertools import pairwise

import polars as pl
import pytest
from polars.testing import assert_frame_equal
from pytest import approx

from hakeomp import pipeline

pytestmark = pytest.mark.slow

HAKE_2017 = {"last_tac": 140_125, "set_tac": {2018: 133_119}}


def agrees(found, file, keys, tolerance, **options):
    expected = pl.read_csv(file)
    found = found.select(expected.columns).sort(keys)
    assert_frame_equal(found, expected.sort(keys), rel_tol=tolerance, check_dtypes=False, **options)


def test_the_2008_hake_assessment(cases):
    found = pipeline.assess(cases / "hake-2008" / "model", replay=True)
    agrees(found["trajectory"], cases / "hake-2008" / "published.csv", ["stock", "year"], 1e-3)
    assert found["reference_points"]["msy_t"].to_list() == approx([86_000, 113_500], rel=1e-3)


def test_haddons_worked_example(cases):
    config = {"stock": {"max_harvest": 0.85, "min_sigma": 0}}
    found = pipeline.assess(cases / "haddon-aspm" / "model", config=config)
    assert found["stocks"]["k_t"].item() == approx(18_014.33, rel=1e-4)
    assert found["assessment"].select("objective", "converged").row(0) == (
        approx(3.606, abs=5e-4),
        True,
    )
    agrees(found["trajectory"], cases / "haddon-aspm" / "published.csv", ["year"], 1e-3)


def test_the_fit_to_the_hake_series_of_2017(cases):
    case = cases / "hake-2017"
    found = pipeline.assess(
        case / "inputs", deviations="1985-2015", config={"stock": {"bias_ramp": False}}
    )
    summary = found["assessment"]
    assert summary["converged"].all()
    assert summary["objective"].to_list() == approx([0.8411, -4.5595, 4.1291], abs=5e-5)
    assert summary["replacement_yield_t"].to_list() == approx([154_503, 155_709, 165_591], abs=1)
    keys = ["scenario", "stock"]
    agrees(found["reference_points"], case / "expected" / "reference_points.csv", keys, 1e-5)
    agrees(found["stocks"], case / "fitted" / "stocks.csv", keys, 1e-5)
    agrees(found["indices"], case / "fitted" / "indices.csv", [*keys, "series"], 1e-3)
    agrees(
        found["deviations"], case / "fitted" / "deviations.csv", [*keys, "year"], 0, abs_tol=1e-4
    )


def test_the_same_fit_with_the_bias_ramp(cases):
    """The expected values are from a separate implementation."""
    stocks = pipeline.assess(cases / "hake-2017" / "inputs", deviations="1985-2015")["stocks"]
    k_t = [824_930, 2_036_500, 776_280, 1_756_670, 576_630, 1_265_790]
    assert stocks["k_t"].to_list() == approx(k_t, rel=1e-4)
    means = [0.693, 1.126, 0.766, 1.038, 0.994, 0.905]
    assert stocks["recruit_mean"].to_list() == approx(means, abs=1e-3)


def test_a_fit_that_takes_a_stock_near_to_collapse_converges(cases):
    """With this long range of deviations, the best fit lies just where `max_harvest` binds."""
    tables = {file.stem: pl.read_csv(file) for file in (cases / "hake-2017" / "inputs").glob("*")}
    tables["stocks"] = tables["stocks"].filter(scenario="ricker")
    found = pipeline.assess(tables, deviations="1960-2017", config={"stock": {"bias_ramp": False}})
    assert found["assessment"]["converged"].item()


def test_its_future_without_error(cases):
    paths = pipeline.project(cases / "hake-2017" / "fitted", no_error=True, **HAKE_2017)["paths"]
    expected = cases / "hake-2017" / "expected" / "paths_without_error.csv"
    agrees(paths, expected, ["scenario", "year"], 1e-6)


def test_its_performance_within_sampling_error(cases):
    found = pipeline.project(cases / "hake-2017" / "fitted", trials=1500, **HAKE_2017)[
        "performance"
    ]
    for name, *expected in pl.read_csv(cases / "hake-2017" / "expected" / "performance.csv").rows():
        *points, sd = found.filter(statistic=name).select("median", "p5", "p95", "sd").row(0)
        assert points == approx(expected, abs=0.15 * sd)


@pytest.mark.parametrize("series", ["simulated", "real"])
def test_a_higher_b_or_cap_gives_more_catch_and_less_paradoxus_as_in_table_3(request, hake, series):
    model = hake if series == "simulated" else request.getfixturevalue("cases") / "hake-2017/fitted"
    grid = [[f"cmp-2018-b{b}-cap{cap}" for b in (0, 5, 10)] for cap in (150, 160)]
    rules = [*grid[0], *grid[1], "cmp-2018-b5-nocap"]
    found = pipeline.project(model, rules=rules, **HAKE_2017)["performance"]

    def of(statistic, column):
        return dict(found.filter(statistic=statistic).select("rule", column).rows())

    catch, left = of("mean_catch_t", "mean"), of("paradoxus_end_over_bmsy", "mean")
    steps = [
        *pairwise(grid[0]),
        *pairwise(grid[1]),
        *zip(*grid, strict=True),
        (grid[1][1], rules[-1]),
    ]
    for lower, higher in steps:
        assert catch[higher] > catch[lower]
        assert left[higher] < left[lower]
    # On the simulated stocks the rules' variation is alike, within sampling error.
    if series == "real":
        aav = of("aav", "median")
        assert max(aav, key=aav.get) == "cmp-2018-b5-nocap"
