"""What must hold for any data."""

from datetime import date

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from hakeomp import pipeline
from hakeomp.demo import Scenario, simulate
from hakeomp.glm.hake import hake_index
from hakeomp.schemas.settings.cpue import Cpue
from hakeomp.schemas.vocabulary import FATES, RECOVERABLE, SPECIES, SWITCHABLE
from support import PRODUCTS, assert_close, cleaned, donors, drag, trip

pytestmark = pytest.mark.slow

HAKE = {
    code: factor
    for code, category, factor in PRODUCTS.rows()
    if category not in ("snoek", "horse_mackerel", "monk", "ignore")
}
catches = st.dictionaries(
    st.sampled_from(PRODUCTS["product_code"].to_list()), st.integers(0, 999), max_size=5
)
drags = st.builds(
    drag,
    catches,
    drag_date=st.dates(date(2014, 12, 31), date(2015, 1, 2)),
    effort_min=st.sampled_from([100.0, 100.0, 600.0, 0.0]),
    division=st.sampled_from(["1.6", "1.6", "2.1", None]),
    depth_m=st.sampled_from([150.0, 400.0, 999.0]),
    grid=st.sampled_from([1, 1, 1, 900]),
)
trips = st.builds(
    lambda tows, dne, vessel: trip(*tows, dne=dne, vessel_code=vessel),
    st.lists(drags, max_size=4),
    catches,
    st.sampled_from([1, 2, 500]),
)


@settings(max_examples=20, deadline=None, derandomize=True, database=None)
@given(
    st.lists(trips, min_size=8, max_size=14),
    st.sets(st.sampled_from(SWITCHABLE)),
    st.sets(st.sampled_from(RECOVERABLE)),
)
def test_hake_is_conserved_and_the_species_add_up(landings, off, unrecovered):
    landings = [*landings, donors({"hg_small": 1})]
    results = cleaned(
        *landings, rules_off=sorted(off), recover=sorted(set(RECOVERABLE) - unrecovered)
    )
    landed = sum(kg * HAKE.get(code, 0) for one in landings for code, kg in one["catch"].items())
    assert results["audit"]["hake_kg"].sum() == approx(landed)
    assert results["drag_fates"]["drag_id"].to_list() == list(
        range(1, 1 + sum(len(one["drags"]) for one in landings))
    )
    kept = results["days"].filter(fate="kept")
    assert (kept["paradoxus_kg"] + kept["capensis_kg"]).to_list() == approx(
        kept["hake_kg"].to_list()
    )


def run(tables, **config):
    return pipeline.run(tables, year=2021, last_tac=100_000, config=config)


def test_shuffling_rows_and_renaming_vessels_and_ids_changes_nothing(fishery, fishery_run):
    tables = {
        name: frame.sample(fraction=1, shuffle=True, seed=1) for name, frame in fishery.items()
    }
    code = pl.col("vessel_code")
    tables["landings"] = tables["landings"].with_columns(
        pl.when(code < 500).then(code * 37 % 499).otherwise(code)
    )
    text = (pl.col("^(drag|landing)_id$") * 7).cast(pl.String) + "x"
    results = run({name: frame.with_columns(text) for name, frame in tables.items()})
    for name in ("cpue_index", "audit", "omp_input", "terms", "influence", "steps"):
        assert_close(results[name], fishery_run[name], 1e-7)


def test_doubling_all_catches_doubles_the_index(fishery, fishery_run):
    results = run(
        {name: frame.with_columns(pl.col("^.*_kg$") * 2) for name, frame in fishery.items()}
    )
    assert_close(
        results["omp_input"], fishery_run["omp_input"].with_columns(pl.exclude("year") * 2)
    )
    assert results.advice.unconstrained_t == approx(fishery_run.advice.unconstrained_t)


def test_working_in_batches_changes_nothing(fishery, fishery_run, monkeypatch, tmp_path):
    monkeypatch.setattr("hakeomp.etl.clean.batches.DRAGS_PER_GB", 5000)
    results = run(fishery, out=tmp_path / "run", report=False)
    for name in ("drag_fates", "days", "audit", "cpue_index"):
        assert_close(results[name], fishery_run[name])
    drag_id = results["drag_fates"].filter(fate="kept").drop_nulls()["drag_id"][-1]
    told, expected = (
        pipeline.explain(folder, drag=drag_id) for folder in (tmp_path / "run", fishery_run.folder)
    )
    assert told["sizes"] == approx(expected["sizes"])
    assert told["size_cell"] == approx(expected["size_cell"])


@pytest.fixture(scope="module")
def demo_fishery():
    simulation = simulate()
    return simulation.truth, run(simulation.tables)


def test_the_simulator_has_a_fault_for_every_rule(demo_fishery):
    results = demo_fishery[1]
    met = {*results["audit"]["fate"], *results["drag_fates"]["recovered_from"]}
    assert set(FATES) - met == {"dropped_by_correction", "unshared_dne"}


@pytest.mark.parametrize("species", SPECIES)
def test_the_index_recovers_the_trend_that_vessel_power_hides(demo_fishery, species):
    truth, results = demo_fishery
    both = results["cpue_index"].filter(species=species, coast="combined").join(truth, on="year")

    def drift(column):
        return np.polyfit(both["year"], np.log(both[column] / both[species]), 1)[0]

    assert abs(drift("index")) < 0.01
    assert drift("nominal") > 0.02
    assert np.log(both["index"] / both[species]).std() < 0.05


def test_without_delta_less_drift_remains(demo_fishery):
    # δ swamps the small catches of M. capensis in deep water, and hides vessel power there.
    truth, results = demo_fishery
    kept = results["days"].filter(pl.col("hake_kg") > 0, fate="kept")
    index = hake_index(kept, Cpue(delta_share=0), diagnostics=False).cpue_index
    both = index.filter(species="capensis", coast="combined").join(truth, on="year")
    assert abs(np.polyfit(both["year"], np.log(both["index"] / both["capensis"]), 1)[0]) < 0.005


def test_the_calibrated_surveys_follow_the_truth(demo_fishery):
    truth, results = demo_fishery
    both = results["omp_input"].join(truth, on="year").drop_nulls("capensis_west_survey")
    assert np.log(both["capensis_west_survey"] / both["capensis"]).std() < 0.15


def test_the_simulator_is_seeded():
    first, again, other = (simulate(Scenario(seed=seed, vessels=5)).tables for seed in (1, 1, 2))
    assert all(first[name].equals(again[name]) for name in first)
    assert not first["drags"].equals(other["drags"])
