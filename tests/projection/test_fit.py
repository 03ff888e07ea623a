"""The fit finds a simulated truth, and says when it cannot."""

from functools import partial
from itertools import pairwise

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from pytest import approx

from hakeomp import pipeline
from hakeomp.projection.fit import estimation

YEARS = range(1998, 2015)
fit_k = partial(pipeline.assess, deviations="none")


def unknown(tables):
    hidden = {
        "stocks": tables["stocks"].drop("k_t"),
        "indices": tables["indices"].select("series", "stock", "fleet", "timing"),
    }
    return {name: table for name, table in (tables | hidden).items() if name != "deviations"}


@pytest.fixture(scope="module")
def truth(one_stock, observed):
    """Recruitment varies, and a survey of the young fish sees it with an error of 3%."""
    deviations = np.random.default_rng(3).normal(-0.08, 0.4, len(YEARS))
    survey = {"series": "young", "stock": "cod", "fleet": "survey", "timing": "start", "q": 0.5}
    tables = one_stock | {
        "deviations": pl.DataFrame({"stock": "cod", "year": YEARS, "log_deviation": deviations}),
        "indices": pl.concat([one_stock["indices"], pl.DataFrame(survey)]),
    }
    tables = observed(tables, {"cpue": 2019, "young": 2019}, 1990, sigma=0.03)
    return tables | {"observations": tables["observations"].filter(pl.col("year") != 2004)}


@pytest.fixture(scope="module")
def fitted(truth, tmp_path_factory):
    out, config = tmp_path_factory.mktemp("fit") / "out", {"stock": {"min_sigma": 0.025}}
    return pipeline.assess(unknown(truth), deviations=(1998, 2014), out=out, config=config)


def test_exact_observations_give_the_true_k_and_q(one_stock):
    found = fit_k(unknown(one_stock))
    assert found["stocks"]["k_t"].item() == approx(50_000, rel=1e-6)
    assert found["indices"].select("q", "sigma").row(0) == approx((1e-3, 0.15), rel=1e-5)
    assert found["assessment"].select("converged", "note").row(0) == (True, None)
    assert not found.warnings


def test_a_fit_recovers_a_simulated_stocks_k_biomass_and_recruitment(truth, fitted, plain):
    true = [row["spawning_t"] for row in plain(truth, "cod").history().values()]
    assert fitted["stocks"]["k_t"].item() == approx(50_000, rel=0.05)
    assert fitted["trajectory"]["spawning_t"].to_list() == approx(true, rel=0.15)
    both = [table["deviations"]["log_deviation"] for table in (truth, fitted)]
    assert np.corrcoef(both)[0, 1] > 0.75


def test_the_objective_and_each_series_errors_by_hand(truth, fitted, plain):
    history = plain(fitted.tables, "cod").history()
    deviations = fitted["deviations"]["log_deviation"].to_numpy()
    zeta = deviations + fitted["deviations"]["bias_adjustment"].to_numpy() * 0.4**2 / 2
    objective = np.sum(zeta**2) / (2 * 0.4**2)
    for series in fitted["indices"].to_dicts():
        points = truth["observations"].select("year", series["series"]).rows()
        logs = [np.log(v / history[y][series["fleet"], series["timing"]]) for y, v in points]
        r = logs - np.mean(logs)
        sigma = max(np.sqrt(np.mean(r**2)), 0.025)
        rho = sum(a * b for a, b in pairwise(r)) / sum(r**2)
        assert [series[n] for n in ("q", "sigma", "rho")] == approx(
            [np.exp(np.mean(logs)), sigma, rho]
        )
        objective += np.sum(np.log(sigma * np.sqrt(2 * np.pi)) + r**2 / (2 * sigma**2))
    assert fitted["assessment"]["objective"].item() == approx(objective)
    assert fitted["stocks"]["recruit_mean"].item() == approx(np.exp(deviations).mean())


def test_the_folder_is_a_model_that_replays_to_the_digits_that_it_stores(fitted):
    again = pipeline.assess(fitted.folder, replay=True)
    for name in ("stocks", "indices", "deviations", "trajectory", "reference_points"):
        assert_frame_equal(again[name], fitted[name], rel_tol=1e-6)
    assert again["assessment"]["objective"][0] == approx(
        fitted["assessment"]["objective"][0], rel=1e-8
    )
    assert not again.warnings
    page = (fitted.folder / "report.html").read_text("utf-8")
    assert "simpler model than the department" in page
    assert "figures/series_fit.svg" in page
    assert "figures/stock_history.svg" in page


@pytest.mark.slow
def test_a_new_fit_drops_the_old_estimates_and_says_so(truth, fitted):
    again, fresh = fit_k(fitted.folder), fit_k(unknown(truth))
    assert_frame_equal(again["indices"], fresh["indices"])
    assert_frame_equal(again["stocks"], fresh["stocks"])
    for words in ("deviations to 0", "replaces the q, sigma and rho"):
        assert any(words in text for text in again.warnings)


@pytest.mark.slow
@pytest.mark.parametrize(("power", "converged"), [(-1, False), (0.05, True)])
def test_a_k_that_the_data_do_not_bound_is_said(one_stock, power, converged):
    """A series that rises as the stock is fished has no best K, and a flat one a vague K."""
    series = one_stock["observations"].with_columns(pl.col("cpue") ** power)
    found = fit_k(unknown(one_stock) | {"observations": series})
    assert found["assessment"]["converged"].item() is converged
    assert "do not bound K of cod" in found["assessment"]["note"].item()
    assert any("do not bound K of cod" in text for text in found.warnings)


@pytest.mark.slow
def test_a_k_that_free_recruitment_could_stand_in_for_is_said(one_stock):
    series = one_stock["observations"].with_columns(pl.col("cpue") ** 0.2)
    tables = unknown(one_stock) | {"observations": series}
    assert fit_k(tables)["assessment"]["note"].item() is None
    assert (
        "no upper end" in pipeline.assess(tables, deviations=(1990, 2019))["assessment"]["note"][0]
    )


@pytest.mark.slow
def test_a_fit_that_is_cut_short_says_so_wherever_it_is_used(one_stock, monkeypatch, tmp_path):
    monkeypatch.setattr(estimation, "MOST_STEPS", 1)
    found = fit_k(unknown(one_stock), out=tmp_path / "out", config={"report": False})
    assert found["assessment"]["converged"].item() is False
    for results in (found, pipeline.assess(found.folder, replay=True)):
        assert any("has not converged" in text for text in results.warnings)
    monkeypatch.undo()
    assert not any("converged" in text for text in pipeline.assess(found.folder).warnings)


@pytest.mark.slow
def test_each_scenario_is_fitted_as_if_it_stood_alone(truth):
    tables, steepness = unknown(truth), [0.5, 0.6, 0.7, 0.8, 0.9, 1]
    scenarios = pl.DataFrame({"scenario": range(6), "steepness": steepness})
    stocks = tables["stocks"].drop("steepness").join(scenarios, how="cross")
    together, alone = (
        pipeline.assess(tables | {"stocks": some}, deviations=(2005, 2010))["deviations"]
        for some in (stocks, stocks.filter(pl.col("scenario").is_in([1, 5])))
    )
    assert_frame_equal(together.filter(pl.col("scenario").is_in(["1", "5"])), alone, abs_tol=1e-5)


def test_catch_that_is_not_taken_costs_the_square_of_its_percentage(one_stock, plain):
    tables = one_stock | {
        "stocks": one_stock["stocks"].with_columns(k_t=20_000.0),
        "indices": one_stock["indices"].drop("q"),
        "observations": one_stock["observations"][:1],
    }
    taken = np.array([row["catch_t"] for row in plain(tables, "cod").history().values()])
    penalty = np.sum((100 * (1 - taken / tables["catches"]["catch_t"].to_numpy())) ** 2)
    found = pipeline.assess(tables, replay=True)["assessment"]["objective"].item()
    assert found == approx(penalty + np.log(0.15 * np.sqrt(2 * np.pi)))


@pytest.mark.slow
def test_two_like_stocks_seen_only_as_their_sum_are_in_doubt(one_stock):
    tables = {
        name: pl.concat([table, table.with_columns(stock=pl.lit("twin"))])
        if "stock" in table
        else table
        for name, table in unknown(one_stock).items()
    }
    assert "do not bound K of twin" in fit_k(tables)["assessment"]["note"].item()


@pytest.mark.slow
def test_the_bias_adjustment_is_the_share_of_variance_that_the_data_explain(truth, fitted, plain):
    """Methot and Taylor's b, from a Jacobian of the plain-loop stock at the unramped fit."""
    config = {"stock": {"min_sigma": 0.025, "bias_ramp": False}}
    first = pipeline.assess(unknown(truth), deviations=(1998, 2014), config=config)
    assert "bias_adjustment" not in first["deviations"].columns

    def residuals(move):
        moved = {
            "stocks": first["stocks"].with_columns(pl.col("k_t") * np.exp(move[0])),
            "deviations": first["deviations"].with_columns(pl.col("log_deviation") + move[1:]),
        }
        history, parts = plain(first.tables | moved, "cod").history(), []
        for row in first["indices"].to_dicts():
            logs = np.log(
                [history[y][row["fleet"], row["timing"]] for y in truth["observations"]["year"]]
            )
            parts.append((logs - logs.mean()) / row["sigma"])
        return np.concatenate([*parts, move[1:] / 0.4])

    moves = 1e-6 * np.eye(1 + len(YEARS))
    jacobian = (np.array([residuals(move) for move in moves]) - residuals(0 * moves[0])).T / 1e-6
    variance = np.linalg.inv(jacobian.T @ jacobian).diagonal()[1:]
    found = fitted["deviations"]["bias_adjustment"].to_numpy()
    assert found == approx(1 - variance / 0.4**2, abs=1e-4)


@pytest.mark.parametrize(("ramp", "each"), [(True, 1), (False, np.exp(-(0.4**2) / 2))])
def test_years_that_no_series_sees_stay_on_the_curve_only_with_the_ramp(one_stock, ramp, each):
    """The true recruitment is on the curve, and the series ends before the estimated years."""
    seen = one_stock["observations"].filter(pl.col("year") < 2012)
    found = pipeline.assess(
        unknown(one_stock) | {"observations": seen},
        deviations=(2012, 2019),
        config={"stock": {"bias_ramp": ramp}},
    )
    assert found["stocks"].select("k_t", "recruit_mean").row(0) == approx((50_000, each), rel=1e-5)


@pytest.mark.slow
def test_adding_uninformed_years_leaves_the_projected_recruitment(one_stock, observed):
    """The true deviations have a mean multiplier of 1, and nothing is observed after 2008."""
    years = range(1991, 2004)
    deviations = np.random.default_rng(3).normal(0, 0.4, len(years))
    deviations -= np.log(np.exp(deviations).mean())
    survey = {"series": "young", "stock": "cod", "fleet": "survey", "timing": "start", "q": 0.5}
    tables = one_stock | {
        "deviations": pl.DataFrame({"stock": "cod", "year": years, "log_deviation": deviations}),
        "indices": pl.concat([one_stock["indices"], pl.DataFrame(survey)]),
    }
    tables = unknown(observed(tables, {"cpue": 2008, "young": 2008}, 1990, sigma=0.02))

    def recruit_mean(last_year, ramp):
        config = {"stock": {"bias_ramp": ramp, "min_sigma": 0.02}}
        found = pipeline.assess(tables, deviations=(1991, last_year), config=config)
        return found["stocks"]["recruit_mean"].item()

    assert recruit_mean(2003, True) == approx(1, abs=0.03)
    assert recruit_mean(2019, True) == approx(recruit_mean(2003, True), abs=0.015)
    assert recruit_mean(2019, False) < recruit_mean(2003, False) - 0.02


@pytest.mark.slow
def test_a_peel_equals_a_separate_fit_to_the_shortened_data(truth):
    tables = unknown(truth)
    found = pipeline.assess(tables, deviations=(2008, 2014), retrospective=2)
    whole, differences = found["trajectory"]["spawning_t"], []
    assert found["retrospective"].filter(peel=0)["spawning_t"].equals(whole)
    for peel in (1, 2):
        kept = pl.col("year") <= 2019 - peel
        shortened = {name: tables[name].filter(kept) for name in ("catches", "observations")}
        alone = pipeline.assess(tables | shortened, deviations=(2008, 2014 - peel))["trajectory"]
        columns = ["scenario", "stock", "year", "spawning_t", "recruits"]
        own = found["retrospective"].filter(peel=peel)
        assert_frame_equal(own.select(columns), alone.select(columns), rel_tol=1e-9)
        differences.append(alone["spawning_t"][-1] / whole[-1 - peel] - 1)
    assert found["mohns_rho"].row(0) == ("base", "cod", 2, approx(np.mean(differences)), None)


@pytest.mark.slow
def test_a_late_fall_in_catchability_shows_as_a_positive_mohns_rho(one_stock):
    fall = 0.93 ** (pl.col("year") - 2012).clip(0)
    hidden = {"observations": one_stock["observations"].with_columns(pl.col("cpue") * fall)}
    sound, biased = (
        fit_k(unknown(one_stock) | changed, retrospective=4)["mohns_rho"]["mohns_rho"][0]
        for changed in ({}, hidden)
    )
    assert sound == approx(0, abs=1e-5)
    assert biased > 0.02


@pytest.mark.slow
def test_a_peel_that_cannot_be_trusted_is_named(one_stock):
    series = one_stock["observations"].filter(pl.col("year").is_in([1995, 2018, 2019]))
    found = fit_k(unknown(one_stock) | {"observations": series}, retrospective=2)
    assert any("peel 2 of scenario base, the data do not bound K" in w for w in found.warnings)
    assert found["assessment"]["converged"].item()
    assert found["mohns_rho"]["mohns_rho"].item() is None
    assert "has not converged" in found["mohns_rho"]["note"].item()


@pytest.mark.slow
def test_only_peels_that_remove_an_observation_count_in_mohns_rho(one_stock, tmp_path):
    fall = 0.93 ** (pl.col("year") - 2010).clip(0)
    series = one_stock["observations"].with_columns(pl.col("cpue") * fall)
    tables = unknown(one_stock) | {"observations": series.filter(pl.col("year") <= 2017)}
    [rho] = fit_k(tables, retrospective=2, out=tmp_path / "out")["mohns_rho"].to_dicts()
    assert (rho["peels"], rho["mohns_rho"]) == (0, None)
    assert "no peel removes an observation" in rho["note"]
    assert rho["note"] in (tmp_path / "out" / "report.html").read_text("utf-8")
    found = fit_k(tables, retrospective=3)
    whole, peeled = found["retrospective"].filter(year=2016)["spawning_t"].gather([0, 3])
    assert found["mohns_rho"].row(0)[2:] == (1, approx(peeled / whole - 1), None)


@pytest.mark.slow
def test_uninformed_years_that_dilute_a_real_departure_are_named(one_stock, observed):
    """Recruitment was truly halved for five years, and nothing is observed after 2009."""
    survey = {"series": "young", "stock": "cod", "fleet": "survey", "timing": "start", "q": 0.5}
    poor = {"stock": "cod", "year": range(2002, 2007), "log_deviation": np.log(0.5)}
    tables = one_stock | {"deviations": pl.DataFrame(poor), "indices": pl.DataFrame(survey)}
    tables = unknown(observed(tables, {"young": 2009}, 1990))
    short, long = (pipeline.assess(tables, deviations=(2002, last)) for last in (2006, 2019))
    assert not any("say almost nothing" in text for text in short.warnings)
    assert any("say almost nothing about recruitment in 200" in text for text in long.warnings)
