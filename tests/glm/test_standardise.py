"""`standardise` on any fishery's table: its index, influence, and what it refuses."""

from itertools import product
from math import exp

import numpy as np
import polars as pl
import pytest
from pytest import approx

from hakeomp import pipeline
from support import refused


def standardised(table, **model):
    return pipeline.standardise(
        table, **{"catch": "kg", "effort": "hours", "year_column": "year", "delta_share": 0} | model
    )


def test_influence_matches_the_worked_example():
    gears = "AAAA" + "AABB" + "ABBB"
    table = pl.DataFrame(
        {
            "year": np.repeat([1, 2, 3], 4),
            "gear": list(gears),
            "hours": 1,
            "kg": [exp(0.6 * (g == "B")) for g in gears],
        }
    )
    results = standardised(table, factors=["gear"])
    assert results["influence"].select("overall", "trend").row(0) == approx(
        (0.18136, 0.25232), abs=5e-6
    )
    assert results["influence_by_year"]["influence"].to_list() == approx(np.exp([-0.25, 0.05, 0.2]))
    steps = results["steps"]
    assert steps.filter(term="year")["index"].to_list() == approx(np.exp([0, 0.3, 0.45]))
    assert steps.filter(term="gear")["index"].to_list() == approx([exp(0.3)] * 3)


@pytest.fixture
def shots():
    """ln CPUE = 0.1 a year, 1 in the east from year 2, 0.2 a boat, and a slope on depth."""
    rows = [
        (y, z, b, d) for y, z, b, d in product((1, 2), ("east", "west"), (0, 1, 5), (10.0, 30.0))
    ]
    table = pl.DataFrame(rows, ["year", "zone", "boat", "depth"], orient="row")
    east = (pl.col("zone") == "east") & (pl.col("year") == 2)
    return table.with_columns(
        hours=2,
        kg=2 * (0.1 * pl.col("year") + east + 0.2 * pl.col("boat") + 0.01 * pl.col("depth")).exp(),
    )


MODEL = {"factors": ["zone", "boat"], "covariates": ["depth"], "interactions": ["year:zone"]}
AREAS = pl.DataFrame({"zone": ["East", "west"], "area_km2": [1, 3]})


def test_standardise_weights_areas_and_holds_the_rest_at_median_and_mean(shots):
    expected = [exp(0.1 + 0.2 + 0.2), exp(0.2 + 0.2 + 0.2) * (exp(1) + 3) / 4]
    assert standardised(shots, **MODEL, areas=AREAS)["cpue_index"]["index"].to_list() == approx(
        expected
    )
    sloped = MODEL | {"interactions": ["year:zone", "boat:depth"]}
    assert standardised(shots, **sloped, areas=AREAS)["cpue_index"]["index"].to_list() == approx(
        expected
    )
    held = standardised(shots, **MODEL, hold={"zone": "east", "boat": 5})
    assert held["cpue_index"]["index"].to_list() == approx([exp(1.3), exp(2.4)])


def test_standardise_counts_the_rows_that_it_cannot_use(shots):
    bad = [{"hours": 0}, {"hours": None}, {"kg": 0.0}, {"boat": None}, {"boat": None}]
    table = pl.concat(
        [shots, pl.DataFrame([shots.row(0, named=True) | change for change in bad])],
        how="vertical_relaxed",
    )
    left_out = standardised(table, **MODEL, areas=AREAS)["rows_left_out"]
    assert left_out.rows() == [
        (25, "hours is not above 0"),
        (26, "no hours"),
        (27, "kg is 0, which has no logarithm when δ is 0"),
        (28, "no boat"),
        (29, "no boat"),
    ]


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (MODEL, "zone: has no one median effect, because it is in year:zone"),
        (
            {"factors": ["zoen"]},
            (
                "table, zoen: no such column among year, zone, boat, depth, hours, "
                "kg; did you mean zone?"
            ),
        ),
        (
            {"factors": ["zone"], "interactions": ["zone:boat"]},
            "zone:boat must join two of the model's columns",
        ),
        ({"factors": ["zone"], "covariates": ["zone"]}, "zone: is in the model twice"),
        ({"factors": ["hours"]}, "hours: is in the model twice"),
        ({"factors": ["*"]}, "a name cannot be *"),
        ({"covariates": ["zone"]}, "table, zone: text in a number column (24 rows)"),
        ({"factors": ["zone"], "hold": {"zone": "north"}}, "cannot be held at north"),
        ({"factors": ["boat"], "areas": AREAS}, "areas: needs rows with at least one of boat"),
        ({"factors": ["zone"], "areas": AREAS.vstack(AREAS)}, "areas, zone: repeated key"),
        (
            {"factors": ["zone"], "areas": AREAS.with_columns(zone=pl.Series(["east", "EAST"]))},
            "lists a stratum twice",
        ),
    ],
)
def test_standardise_refuses(shots, model, message):
    assert message in refused(standardised, shots, **model)


def test_a_level_for_every_row_and_too_many_columns_are_refused():
    row = pl.int_range(50_000)
    table = pl.select(year=row % 2, kg=1.0, hours=1.0, tow=row, a=row % 200, b=row // 200)
    assert ("table, tow: 50,000 levels in 50,000 rows is too many") in refused(
        standardised, table, factors=["tow"]
    )
    model = {"factors": ["a", "b"], "interactions": ["a:b"], "hold": {"a": 0, "b": 0}}
    assert ("a:b: this term takes the model past the limit of 12,000 columns") in refused(
        standardised, table, **model
    )


def test_bands_match_an_areas_table(shots):
    areas = pl.DataFrame({"depth": [7.5, 30], "weight": [1, 1]})
    index = standardised(shots, factors=["depth"], bands={"depth": 7.5}, areas=areas)["cpue_index"]
    assert index["index"][0] == approx(exp(0.1 + 0.4) * (exp(0.1) + exp(0.3)) / 2)


def test_bands_with_fractional_edges_are_in_order_of_value():
    # The third is in the band of 0, which must not be split or named by the sign of its zero.
    temperatures = [-4.0, -1.0, -1e-12, 1.0, 3.0, 11.0, 101.0]
    table = pl.DataFrame(list(product((1, 2), temperatures)), ["year", "celsius"], orient="row")
    table = table.with_columns(hours=1, kg=pl.int_range(1, 15))
    model = {"factors": ["celsius"], "bands": {"celsius": 2.5}}
    results = standardised(table, **model, hold={"celsius": "2.5"})
    in_order = ["-5.0", "-2.5", "0.0", "2.5", "10.0", "100.0"]
    assert results["coefficients"].filter(term="celsius")["level"].to_list() == in_order
    assert results["level_effects"]["level"].to_list() == in_order
    results = standardised(table, **model, areas=pl.DataFrame({"celsius": [0], "weight": [1]}))
    assert "celsius -5.0, -2.5, 2.5, 10.0, 100.0 is fitted, but" in " ".join(results.warnings)


@pytest.mark.parametrize("edge", [10.5, 15])
def test_an_area_that_is_not_at_a_bands_edge_is_refused(shots, edge):
    areas = pl.DataFrame({"depth": [edge], "weight": [1]})
    message = refused(standardised, shots, factors=["depth"], bands={"depth": 10}, areas=areas)
    assert "where no band of width 10 starts" in message


def test_an_index_that_delta_takes_below_0_is_refused():
    table = pl.DataFrame(
        {"year": [1, 1, 1, 1, 2], "boat": list("abccc"), "kg": [1, 2, 90, 99, 0], "hours": 1}
    )
    message = refused(standardised, table, factors=["boat"], delta_share=0.1)
    assert "the index is not above 0 in 2," in message and "--family tweedie" in message


def by_year(*years):
    return pl.DataFrame({"year": years, "kg": range(1, len(years) + 1), "hours": 1})


@pytest.mark.parametrize(
    "years", [("2018/19", "2018/19", "2019/20"), ("2018-01-31", "2018-12-31", "2019-01-01")]
)
def test_a_year_may_be_a_season_or_a_date(years):
    index = standardised(by_year(*years))["cpue_index"]
    assert index.select("year", "nominal").rows() == [(2018, 1.5), (2019, 3)]


def test_numbered_steps_are_taken_only_if_none_is_a_calendar_year():
    assert "numbered time steps" in standardised(by_year(1, 1, 20)).warnings[0]
    for years in ((2019, 2019, 20), (1, 1, 20190314), ("1", "1", "soon")):
        assert "table, year: not a year" in refused(standardised, by_year(*years))
    assert "data row 3 has '20'" in refused(standardised, by_year(2019, 2019, 20))


def test_columns_are_kept_or_aliased_alike_however_many_there_are():
    """300 boats in 3 fleets: the fleets add nothing to the rank, or to the index."""
    row = pl.int_range(1200)
    table = pl.select(year=2019 + row // 600, boat=row % 300, fleet=row % 3, hours=1).with_columns(
        kg=(pl.col("boat") / 100 + (pl.col("year") - 2019) / 2 + row // 300 % 2 - 0.5).exp()
    )
    results = standardised(table, factors=["boat", "fleet"], hold={"boat": 200, "fleet": 2})
    assert results["terms"]["df"].to_list() == [1, 299, 0]
    assert results["cpue_index"]["index"].to_list() == approx([exp(2), exp(2.5)])


def test_nearly_collinear_covariates_are_refused(shots):
    table = shots.with_columns(twin=pl.col("depth") + 2e-5 * pl.col("boat"))
    assert "rank is in doubt" in refused(standardised, table, covariates=["depth", "twin"])
