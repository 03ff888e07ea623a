"""The hake index's clustered errors and each vessel's influence, against dense fits and refits."""

from datetime import date
from itertools import product

import numpy as np
import polars as pl
import pytest
from patsy import dmatrix
from pytest import approx
from statsmodels.api import OLS

from hakeomp.glm.hake import hake_index, hake_index_values, model_records
from hakeomp.pipeline.store.contents import results_of
from hakeomp.schemas.settings.cpue import Cpue

pytestmark = pytest.mark.slow

SPECIES = ("paradoxus", "capensis")
YEARS = (2010, 2011, 2012, 2013)
# Two depths in two areas of the west coast, and one stratum of the south.
PLACES = [*product(["west"], (30.0, 32.0), (250.0, 350.0)), ("south", 21.0, 150.0)]
CLASSES = [*product(["west"], (3, 4), (1, 2)), ("south", 2, 1)]
AREAS = [
    {"coast": coast, "depth_class": depth, "area_class": area, "area_nm2": 100 * depth + area}
    for coast, depth, area in CLASSES
]
POINT = ["species", "coast", "year"]


def settings(**changes):
    return Cpue(**{"cpue_areas": AREAS, "delta_share": 0} | changes)


@pytest.fixture(scope="module")
def days():
    """Seven vessels, of which the first has a third of the days. Each has good and bad years."""
    random, size = np.random.default_rng(1), 900
    vessel = random.choice(7, size, p=np.array([3, 1, 1, 1, 1, 1, 1]) / 9)
    year, place = random.integers(0, 4, size), random.integers(0, 5, size)
    form = random.normal(0, 0.3, (7, 4))[vessel, year] + vessel / 5
    coast, at, depth = zip(*(PLACES[number] for number in place), strict=True)
    return pl.DataFrame(
        {
            "date": [date(YEARS[y], random.choice([4, 12]), 1) for y in year],
            "vessel_code": vessel + 11,
            "coast": coast,
            "depth_m": depth,
            "latitude": at,
            "longitude": at,
            **{f"{name}_kg": np.exp(form + random.normal(0, 0.3, size)) for name in SPECIES},
        }
    ).with_columns(effort_min=1.0, snoek_kg=0.0, horse_mackerel_kg=0.0)


def test_scores_give_statsmodels_clustered_covariance_across_years_coasts_and_species(days):
    tables = results_of(hake_index(days, settings())).tables
    records = model_records(days, settings()).cast({pl.Enum: pl.String})
    formula = "C(year) * (depth + area) + depth:area + season + C(vessel)"
    design = dmatrix(formula, records.to_pandas())
    # An orthonormal basis, so that statsmodels counts the rank in its small-sample factor.
    _, sizes, directions = np.linalg.svd(design, full_matrices=False)
    basis = directions[sizes > 1e-8].T
    strata = records.select("coast", "depth", "area").unique().sort("coast", "depth", "area")
    areas = np.array([201, 302, 301, 402, 401])

    def dense(response, species):
        """The covariance of the response's coefficients, along a species' gradients of ln index."""
        exog, groups = design @ basis, {"groups": records["vessel"].to_numpy()}
        own = OLS(np.log(records[species].to_numpy()), exog).fit().params
        held = tables["fit_summary"].filter(species=species)["held_at"].item()
        gradients = []
        for coast, year in product(("south", "west"), YEARS):
            at = strata.with_columns(year=year, season=pl.lit("autumn"), vessel=int(held[-2:]))
            rows = dmatrix(design.design_info, at.to_pandas()) @ basis
            weights = areas * (strata["coast"] == coast).to_numpy() * np.exp(rows @ own)
            gradients.append(weights @ rows / weights.sum())
        fit = OLS(response, exog).fit(cov_type="cluster", cov_kwds=groups)
        return np.array(gradients), fit.cov_params()

    def scores(species):
        rows = tables["vessel_influence"].filter(species=species).sort(*POINT, "vessel_code")
        return rows["score"].to_numpy().reshape(8, 7)

    logs = {name: np.log(records[name].to_numpy()) for name in SPECIES}
    (left, first), (right, second) = (dense(logs[name], name) for name in SPECIES)
    assert scores("paradoxus") @ scores("paradoxus").T == approx(left @ first @ left.T, rel=1e-7)
    # Var(a + b) − Var(a) − Var(b) is the symmetric part of the species' covariance, twice.
    both = dense(sum(logs.values()), "paradoxus")[1] - first - second
    contrast = np.array([1, 0, 0, -1, 0, 0, 0, 0])
    assert contrast @ left == approx(contrast @ right, abs=1e-9)
    got = (contrast @ scores("paradoxus")) @ (contrast @ scores("capensis"))
    assert got == approx(contrast @ left @ both @ left.T @ contrast / 2, rel=1e-7)

    centred = right[4:] - right[4:].mean(axis=0)
    west = tables["cpue_index"].filter(species="capensis", coast="west")
    assert west["se_log"].to_list() == approx(np.sqrt(np.diag(centred @ second @ centred.T)))
    assert west["clusters"].to_list() == [7] * 4


def against_refits(days, chosen):
    """`removal` beside the `true` change in ln index."""
    tables = results_of(hake_index(days, chosen)).tables
    refits = [
        hake_index_values(days.filter(pl.col("vessel_code") != code), chosen).select(
            *POINT, vessel_code=pl.lit(code, pl.Int64), without="index"
        )
        for code in days["vessel_code"].unique()
    ]
    return (
        tables["vessel_influence"]
        .join(tables["cpue_index"], on=POINT)
        .join(pl.concat(refits), on=[*POINT, "vessel_code"])
        .with_columns(true=(pl.col("without") / pl.col("index")).log())
    )


NORTH_2011 = (pl.col("date").dt.year() == 2011) & (pl.col("latitude") == 30)


def test_removal_is_the_refit_for_least_squares_with_filled_strata_too(days):
    table = against_refits(days.filter(~NORTH_2011), settings(fill_empty_strata=True))
    assert table.height == 2 * 2 * 4 * 7 and table["filled"].any()
    assert table["true"].abs().max() > 0.1
    assert table["removal"].to_list() == approx(table["true"].to_list(), abs=1e-4)


@pytest.mark.parametrize(
    ("change", "within"), [({"delta_share": 0.1}, 0.02), ({"family": "tweedie"}, 0.1)]
)
def test_removal_is_near_the_refit_in_ratios_between_years(days, change, within):
    both = pl.col("removal", "true")
    table = against_refits(days, settings(**change))
    ratios = table.select(both - both.mean().over("species", "coast", "vessel_code"))
    error = ratios["removal"] - ratios["true"]
    assert error.abs().max() < within * ratios["true"].abs().max()


YEAR_2011 = pl.col("date").dt.year() == 2011
# Without these two cells, a year's other two west coast cells share neither depth nor area.
BRIDGES = (pl.col("coast") == "west") & ((pl.col("latitude") == 30) == (pl.col("depth_m") == 250))


@pytest.mark.parametrize("only_its", [NORTH_2011, YEAR_2011 & BRIDGES])
def test_removal_is_empty_where_a_refit_cannot_estimate_the_point(days, only_its):
    table = against_refits(days.filter(~only_its | (pl.col("vessel_code") == 11)), settings())
    lost = table.filter(pl.col("removal").is_null()).select("vessel_code", "coast", "year")
    assert lost.rows() == [(11, "west", 2011)] * 2
    assert table["removal"].to_list() == approx(table["true"].to_list(), abs=1e-4)


def test_years_with_few_vessels_are_named(days):
    more = days.filter(~YEAR_2011).with_columns(pl.col("vessel_code") % 3)
    warnings = results_of(
        hake_index(pl.concat([days, more]), settings(), diagnostics=False)
    ).warnings
    assert [text.partition(", so")[0] for text in warnings] == [
        f"The {coast} coast CPUE index rests on fewer than 10 vessels in 2011"
        for coast in ("west", "south")
    ]


@pytest.mark.filterwarnings("error")
def test_one_vessel_gives_an_index_and_no_clustered_error(days):
    tables = results_of(hake_index(days.filter(vessel_code=11), settings())).tables
    assert tables["cpue_index"].select(pl.col("se", "se_log").count()).row(0) == (24, 0)
    assert tables["vessel_influence"].select(pl.col("score", "removal").count()).row(0) == (0, 0)
