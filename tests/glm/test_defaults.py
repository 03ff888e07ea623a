"""With no settings, `standardise` finds a known trend, and its intervals hold that trend."""

from itertools import product

import numpy as np
import polars as pl
import pytest
from pytest import approx
from statsmodels.formula.api import ols

from hakeomp import pipeline
from support import refused

TREND = -0.1 * np.arange(8)


def standardised(table, **model):
    return pipeline.standardise(table, catch="kg", year_column="year", **model)


def chosen(results):
    return dict(results["model_choices"].select("choice", "chosen").iter_rows())


def fishery(seed, boats=15, zeros=False):
    """Simulate 12 tows for each boat and year, which share an error."""
    random = np.random.default_rng(seed)
    year, boat, tow = np.indices((len(TREND), boats, 12)).reshape(3, -1)
    shared = random.normal(0, 0.25, (len(TREND), boats))[year, boat]
    mean = np.exp(TREND[year] + random.normal(0, 0.4, boats)[boat] + shared)
    size = len(year)
    noise = random.gamma(random.poisson(1, size)) if zeros else random.lognormal(0, 0.5, size)
    return pl.DataFrame({"year": 2000 + year, "boat": boat, "month": tow + 1, "kg": mean * noise})


@pytest.mark.parametrize("model", [{}, {"family": "lognormal"}])
def test_without_zeros_exact_catch_rates_are_returned(model):
    rows = product({2015: 36, 2016: 12, 2017: 3}.items(), {"a": 0.2, "b": 1, "c": 70}.items())
    table = pl.DataFrame(
        [{"year": year, "boat": boat, "kg": rate * k} for (year, rate), (boat, k) in rows]
    )
    results = standardised(table, factors=["boat"], **model)
    assert results["cpue_index"]["index"].to_list() == approx([36, 12, 3])
    assert chosen(results)["family"] == "lognormal, no δ"


def test_with_zeros_each_year_of_a_simple_model_is_its_mean():
    table = pl.DataFrame({"year": [2015] * 4 + [2016] * 4, "kg": [0, 30, 40, 50, 0, 0, 0, 8]})
    results = standardised(table)
    assert results["cpue_index"]["index"].to_list() == approx([30, 2])
    _, family, reason = results["model_choices"].row(0)
    assert family == "tweedie, power 1.5" and "0 in 4 of 8 records" in reason
    for model in ({"delta_share": 0.1}, {"family": "lognormal"}):
        assert chosen(standardised(table, **model))["family"] == "lognormal, δ = 10% of mean CPUE"


def test_a_zero_in_a_row_that_is_left_out_does_not_choose_the_family():
    table = pl.DataFrame({"year": 2015, "kg": [0, 2, 8], "hours": [0, 1, 1]})
    assert standardised(table, effort="hours")["cpue_index"]["index"].to_list() == approx([4])


# The large zone falls from 50 to 10, and the small one stays at 50.
ZONES = pl.DataFrame({"zone": ["small", "large"], "weight": [1, 4]})
BY_ZONE = pl.DataFrame(
    [
        {"year": year, "zone": zone, "kg": noise * (10 if (year, zone) == (2016, "large") else 50)}
        for year, zone, noise in product((2015, 2016), ZONES["zone"], (0.8, 1.25))
    ]
)


def test_each_area_has_its_own_trend_unless_interactions_are_given():
    results = standardised(BY_ZONE, factors=["zone"], areas=ZONES)
    assert results["cpue_index"]["index"].to_list() == approx([50, (50 + 4 * 10) / 5])
    assert chosen(results)["interactions"] == "year:zone"
    for none in ([], ["none"]):
        index = standardised(BY_ZONE, factors=["zone"], areas=ZONES, interactions=none)
        first, second = index["cpue_index"]["index"]
        assert second / first == approx(np.sqrt(10 / 50))


def test_a_year_with_an_unfished_area_is_empty_and_an_index_with_no_year_is_refused():
    model = {"factors": ["zone"], "areas": ZONES}
    index = standardised(BY_ZONE.remove(year=2016, zone="large"), **model)["cpue_index"]
    assert index["index"].to_list() == [approx(50), None]
    assert "no records for year 2016 and zone large" in index["note"][1]
    assert "no year has an index" in refused(standardised, BY_ZONE.filter(zone="small"), **model)


@pytest.mark.slow
def test_the_errors_are_the_largest_of_those_that_statsmodels_gives():
    table = fishery(0)
    model = ols("np.log(kg) ~ 0 + C(year) + C(boat) + C(month)", table.to_pandas())
    centring = np.eye(len(TREND)) - 1 / len(TREND)

    def errors(**options):
        years = model.fit(**options).cov_params().to_numpy()[: len(TREND), : len(TREND)]
        return np.sqrt(np.diag(centring @ years @ centring))

    results = standardised(table, factors=["month", "boat"])
    by_boat = errors(cov_type="cluster", cov_kwds={"groups": table["boat"].to_numpy()})
    assert chosen(results)["errors"] == "clustered by boat"
    assert results["series"]["se_log"].to_list() == approx(by_boat)
    independent = standardised(table, factors=["month", "boat"], cluster="none")
    assert independent["series"]["se_log"].to_list() == approx(errors())


@pytest.mark.parametrize(("boats", "errors"), [(9, "independent"), (10, "clustered by boat")])
def test_a_factor_needs_ten_levels_to_be_tried(boats, errors):
    assert chosen(standardised(fishery(0, boats), factors=["boat"]))["errors"] == errors


@pytest.mark.slow
@pytest.mark.parametrize(("zeros", "last_boats"), [(False, 15), (True, 15), (False, 2)])
def test_the_90_percent_intervals_hold_the_true_trend(zeros, last_boats):
    held = []
    for seed in range(60):
        table = fishery(seed, zeros=zeros).remove(pl.col("boat") >= last_boats, year=2007)
        index = standardised(table, factors=["boat"], config={"strict": False})["cpue_index"]
        error = index["index"].log().to_numpy() - TREND
        held.append(np.abs(error - error.mean()) < 1.645 * index["se_log"].to_numpy())
    assert 0.83 < np.mean(held) < 0.95
    assert np.mean(held, axis=0)[-1] > 0.75


def test_the_choices_are_in_the_report(tmp_path):
    results = standardised(BY_ZONE, factors=["zone"], areas=ZONES, out=tmp_path / "index")
    report = (results.folder / "report.html").read_text(encoding="utf-8")
    reasons = pl.read_csv(results.folder / "model_choices.csv")["reason"]
    assert len(reasons) == 3 and all(reason in report for reason in reasons)
