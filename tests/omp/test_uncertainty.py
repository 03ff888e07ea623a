"""The TAC's range and leverage, on series whose errors are made up so that the answer is known."""

from math import exp, sqrt

import numpy as np
import polars as pl
import pytest
from pytest import approx

from hakeomp import pipeline
from hakeomp.omp.calculation import Calculation
from hakeomp.omp.input_table import table_points
from hakeomp.omp.leverage import leverage
from hakeomp.omp.needs import start_from
from hakeomp.omp.rules.history import History
from hakeomp.omp.uncertainty import uncertainty
from hakeomp.schemas.rules import load_rule
from hakeomp.schemas.settings.tac import Tac
from support import series_table, since_2015

Z, RECENT = 1.644854, (2017, 2018, 2019)
# On series of ones: 88,020 x (1 - 0.132) + 35,000 x (1 - 0.24).
FLAT_T = 103_001.36
VESSELS = {"vessel_code": pl.Int64, "species": pl.String, "coast": pl.String, "year": pl.Int64}
VESSELS |= {"score": pl.Float64, "removal": pl.Float64}


def case(table=None, last_tac=100_000, name="omp-2018", **options):
    rule, table = load_rule(name), series_table() if table is None else table
    return Calculation(
        rule, History.of(table), 2021, start_from(rule, 2021, last_tac, Tac(**options))
    )


def vessel(code, species, coast, size, years=RECENT):
    return [(code, species, coast, year, size, size) for year in years]


def summary(rows=(), survey_se=None, seed=1, draws=100_000, **terms):
    errors = pl.col("series") + " " + pl.col("year").cast(pl.String)
    se_log = errors.replace_strict(survey_se or {}, default=None, return_dtype=pl.Float64)
    points = table_points(series_table()).with_columns(se_log=se_log)
    vessels = pl.DataFrame(list(rows), VESSELS, orient="row")
    return uncertainty(case(**terms), points, vessels, Tac(draws=draws, seed=seed)).summary


def test_one_survey_point_gives_a_lognormal_range():
    got = summary(survey_se={"capensis_south_survey 2020": 0.4})
    ends = [(exp(side * Z * 0.4) - 1) / 3 for side in (-1, 1)]
    assert got["j_series"]["capensis_south_survey"] == approx([1 + end for end in ends], abs=0.006)
    assert got["unconstrained_t"] == approx([FLAT_T + 35_000 * end / 3.25 for end in ends], abs=60)
    assert got["j"]["paradoxus"] == [1, 1]
    assert got["variance_share"]["capensis_south_survey"] == approx(1)
    assert "capensis_south_survey 2019" in got["without_se"]
    assert "capensis_south_survey 2020" not in got["without_se"]


def test_the_reference_years_have_errors_too():
    got = summary(survey_se={"capensis_south_survey 2012": 0.4})
    ends = [3 / (2 + exp(side * Z * 0.4)) for side in (1, -1)]
    assert got["j_series"]["capensis_south_survey"] == approx(ends, abs=0.004)


def test_an_error_that_all_years_share_cancels_in_j():
    got = summary(vessel(1, "paradoxus", "west", 0.3, range(2000, 2025)))
    assert got["unconstrained_t"] == approx([FLAT_T, FLAT_T])


@pytest.mark.slow
@pytest.mark.parametrize(("other", "sign"), [(1, 1), (1, -1), (2, 1)])
def test_species_that_share_a_vessel_share_its_error(other, sign):
    rows = vessel(1, "paradoxus", "west", 0.01) + vessel(other, "capensis", "south", sign * 0.01)
    a, b = 88_020 / 2.5, sign * 35_000 * 0.75 / 3.25
    sd, share = (
        (a + b, a / (a + b)) if other == 1 else (sqrt(a * a + b * b), a * a / (a * a + b * b))
    )
    got = summary(rows)
    assert np.diff(got["unconstrained_t"]).item() == approx(2 * Z * 0.01 * sd, rel=0.01)
    assert got["variance_share"]["paradoxus_west_cpue"] == approx(share, abs=0.005)
    assert sum(got["variance_share"].values()) == approx(1)


def test_the_chance_that_a_limit_binds():
    rows, fall = vessel(1, "paradoxus", "west", 0.1), 88_020 / 2.5 * (1 - exp(-0.1))
    # The limit lies one standard deviation below.
    got = summary(rows, last_tac=(FLAT_T - fall) / 0.95)
    expected = {"max_increase": 0.002, "max_decrease": 0.1587, "cap": 0, "none": 0.8393}
    assert got["limit_chance"] == approx(expected, abs=0.004)
    assert got["tac_t"][0] == round(FLAT_T - fall)


def test_the_seed_and_the_number_of_draws_decide_the_range():
    first, same, reseeded, longer = (
        summary(vessel(1, "capensis", "west", 0.1), seed=seed, draws=draws)["unconstrained_t"]
        for seed, draws in [(1, 200), (1, 200), (2, 200), (1, 400)]
    )
    assert first == same
    assert first not in (reseeded, longer)


@pytest.mark.slow
def test_a_rule_without_j_has_a_range():
    rows = vessel(1, "paradoxus", "west", 0.01, [2019])
    got = summary(rows, name="cmp-2006-1-10", gain=1, paradoxus_share=0.7)
    # West is half the summed CPUE, the last of six years has a weight of 1/7 in the slope, and the
    # slope of CPUE has a weight of a half in the trend.
    assert np.diff(got["unconstrained_t"]).item() == approx(2 * Z * 70_000 * 0.005 / 14, rel=0.01)
    assert got["j"] == {}


def moves(table, rows=()):
    found = leverage(case(table), pl.DataFrame(list(rows), VESSELS, orient="row"))
    return dict(found.select("subject", "unconstrained_move_t").rows())


def test_a_point_is_left_out_of_its_mean():
    got = moves(series_table(paradoxus_west_cpue=lambda year: 4.0 if year == 2019 else 1.0))
    assert next(iter(got)) == "paradoxus_west_cpue 2019"
    assert got["paradoxus_west_cpue 2019"] == approx(88_020 / 2.5 * (1 - 2))
    assert got["paradoxus_west_cpue 2018"] == approx(88_020 / 2.5 * (2.5 - 2))
    assert (len(got), got["capensis_west_survey 2020"]) == (48, 0)


def test_what_the_rule_cannot_do_without_has_no_move():
    table = series_table(capensis_west_survey=lambda year: None if year in (2011, 2012) else 1.0)
    got = moves(
        table, vessel(7, "capensis", "west", None, [2018]) + vessel(8, "capensis", "west", 0.1)
    )
    assert (got["capensis_west_survey 2013"], got["7"]) == (None, None)
    assert got["8"] == approx(35_000 / 3.25 * (exp(0.1) - 1))


def test_a_surveys_last_recent_point_takes_its_weight_with_it():
    table = series_table(
        range(2000, 2020), paradoxus_south_survey=lambda y: {2018: None}.get(y, since_2015(2.0)(y))
    )
    assert moves(table)["paradoxus_south_survey 2019"] == approx(-88_020 * 0.25 / 2.5)


def without(tables, kind, subject):
    if kind == "haul":
        gone = pl.format("{}/{}", "survey_id", "haul_id") == subject
        return tables | {name: tables[name].filter(~gone) for name in ("hauls", "haul_catch")}
    # Its days leave at the company rule, so the sizes that its drags donate stay.
    company = pl.when(vessel_code=int(subject)).then(9999).otherwise("company_code")
    return tables | {"landings": tables["landings"].with_columns(company_code=company)}


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "tolerance"), [("haul", 1e-6), ("vessel", 0.25)])
def test_the_largest_moves_are_those_of_real_runs(kind, tolerance, fishery, fishery_run):
    for _, subject, move in fishery_run["leverage"].filter(kind=kind).head(2).rows():
        again = pipeline.run(without(fishery, kind, subject), year=2021, last_tac=100_000)
        real = again.advice.unconstrained_t - fishery_run.advice.unconstrained_t
        assert move == approx(real, rel=tolerance)


@pytest.mark.slow
def test_a_run_reports_its_range_and_names_points_with_no_se(fishery):
    estimates = pl.DataFrame(
        {
            "species": ["paradoxus", "capensis"],
            "biomass_t": 200_000,
            "year": 2020,
            "coast": "south",
            "season": "autumn",
            "vessel": "Africana",
            "gear": "new",
        }
    )
    hauls = {
        name: fishery[name].filter(pl.col("survey_id") != "S2020")
        for name in ("surveys", "hauls", "haul_catch")
    }
    advice = pipeline.run(
        fishery | hauls | {"survey_estimates": estimates}, year=2021, last_tac=100_000
    ).advice
    low, high = advice.to_dict()["uncertainty"]["unconstrained_t"]
    assert low < advice.unconstrained_t < high
    text = " ".join(advice.worksheet().split())
    assert f"TAC before limits {low:,.0f} t to {high:,.0f} t" in text
    assert "sampling error only" in text
    assert "have no SE: paradoxus_south_survey 2020, capensis_south_survey 2020." in text


@pytest.mark.slow
def test_a_run_with_a_constant_tac_has_no_sampling_error(fishery, tmp_path):
    results = pipeline.run(fishery, year=2021, last_tac=1e5, rule="constant:90000", out=tmp_path)
    assert (results.advice.tac_t, results.advice.uncertainty) == (90_000, None)
    assert results["leverage"].is_empty()
