"""The closed loop: what a rule sees, what the fleets take, and what is random."""

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from pytest import approx

from hakeomp import pipeline
from hakeomp.projection.simulation import random_draws
from hakeomp.schemas.series import SERIES

# Extreme rules and copied points are what the screen stops, and some tests need them.
UNSCREENED = {"strict": False}
SLOPE = 'extends = "cmp-2006-2-20"\nwidening.lag = 2\nwidening.upper = 1.2\n'


@pytest.fixture
def rule_file(tmp_path):
    def write(text):
        (tmp_path / "rule.toml").write_text(text, encoding="utf-8")
        return tmp_path / "rule.toml"

    return write


def as_known_in(year, real, trial):
    """The input table that a working group would have. Its last CPUE is that of 2016."""
    names = real.columns[1:]
    table = pl.concat([real, trial.select(real.columns)], how="vertical_relaxed")
    lags = {name: 1 + name.endswith("cpue") for name in names}
    return table.select("year", *(pl.when(pl.col("year") <= year - lags[n]).then(n) for n in names))


def with_last_cpue(tables):
    """The model with CPUE for its last year too, so that paths has all that was simulated."""
    last = tables["observations"][-2].with_columns(pl.col("year") + 1)
    return {"observations": pl.concat([tables["observations"][:-1], last])}


@pytest.mark.parametrize("slope", [False, True])
@pytest.mark.slow
def test_each_tac_is_what_tac_gives_from_the_data_of_its_time(hake, project, rule_file, slope):
    """So a rule sees nothing early, and real points, gaps included, stay as they are."""
    real = with_last_cpue(hake)["observations"].with_columns(
        pl.when(pl.col("year") != 2016).then("paradoxus_south_survey")
    )
    # Wide limits let every change in the data show in the TAC.
    text = SLOPE if slope else 'extends = "omp-2018"\ncap_t = false\nfixed_years = [2020]\n'
    rule = rule_file("max_increase = 0.9\n" + text.replace("\n", "\nmax_decrease = 0.2\n", 1))
    paths = project({"observations": real}, rule, {"tac": {"gain": 1.2}} | UNSCREENED, trials=2)[
        "paths"
    ]
    trial = paths.filter(trial=2)
    tacs = {2017: 130_000} | dict(trial.select("year", "tac_t").rows())
    shares = {2016: 100 / 130, 2017: 100 / 134} | dict(
        trial.select("year", pl.col("paradoxus_catch_t") / pl.col("catch_t")).rows()
    )
    for year in range(2018, 2024):
        options = {"tac": {"gain": 1.2, "paradoxus_share": shares[year - 2]}} | UNSCREENED
        table = as_known_in(year, real, trial)
        advice = pipeline.tac(table, year=year, last_tac=tacs[year - 1], rule=rule, config=options)
        assert advice.tac_t == tacs[year]


@pytest.mark.parametrize("rule", ["lobster-omp-2010", "lobster-cmp1", "lobster-cmp7"])
@pytest.mark.slow
def test_each_lobster_tac_is_what_tac_gives(lobster, rule):
    tables = lobster | {
        "observations": pl.concat(
            [lobster["observations"], lobster["observations"][-1].with_columns(pl.col("year") + 1)]
        )
    }
    found = pipeline.project(tables, rules=rule, last_tac=340, years=5, trials=2)
    trial = found["paths"].filter(trial=2)
    tacs = {2013: 340} | dict(trial.select("year", "tac_t").rows())
    for year in range(2014, 2019):
        table = as_known_in(year, tables["observations"], trial)
        options = {"tac": {"floor_t": 340}} | UNSCREENED
        advice = pipeline.tac(table, year=year, last_tac=tacs[year - 1], rule=rule, config=options)
        assert advice.tac_t == tacs[year]
    assert "bounds" not in found.tables


def test_a_lobster_floor_is_the_projected_tac_of_the_year_before_it(lobster, rule_file):
    rule = rule_file('extends = "lobster-cmp4"\ntarget_cpue = 9\nfloor_years = [2016, 2017]')
    paths = pipeline.project(lobster, rules=rule, last_tac=400, years=5, no_error=True)["paths"]
    assert paths["tac_t"].to_list() == [380, 361, 361, 361, 343]


def test_lobster_areas_share_by_f_times_biomass_and_a_cap_passes_the_rest_on(lobster, plain):
    yields = {}
    for area in ("a1e", "a1w", "a23"):
        stock = plain(lobster, area)
        rates = [row["rates"]["traps"] for row in stock.history().values()]
        stock.recruit()
        yields[area] = np.mean(rates[-5:]) * sum(stock.mid_year("traps", 2014))
    rules = ["lobster-cmp1", "lobster-cmp2"]
    found = pipeline.project(lobster, rules=rules, last_tac=340, set_tac={2014: 400}, no_error=True)
    free, capped = found["paths"].filter(year=2014).select(f"{a}_catch_t" for a in yields).rows()
    assert free == approx([400 * one / sum(yields.values()) for one in yields.values()])
    assert capped == approx([50, 100, 250])


def test_a_real_point_beyond_the_history_is_kept_and_read(hake, project):
    newer = pl.DataFrame({"year": 2019, "paradoxus_west_survey": 5000.0})
    tables = {"observations": pl.concat([hake["observations"], newer], how="diagonal")}
    paths = project(tables, "omp-2014", UNSCREENED, set_tac={2019: 100_000})["paths"]
    surveys = paths.filter(trial=3)["paradoxus_west_survey"].to_list()
    assert surveys[:2] == [None, 5000]
    assert set(paths.filter(year=2020)["tac_t"]) == {110_000}


@pytest.fixture(scope="module")
def unfished(hake, project):
    """Many trials with no catch and a flat recruitment curve, in which the errors can be read."""
    stocks = hake["stocks"].with_columns(steepness=1.0, recruit_mean=pl.Series([0.9, 1.1]))
    ages = hake["ages"].with_columns(maturity=(pl.col("age") == 1).cast(float))
    stocks = stocks.with_columns(scenario=pl.lit("flat"))
    tables, closed = {"stocks": stocks, "ages": ages}, dict.fromkeys(range(2018, 2026), 0)
    return project(tables, config=UNSCREENED, trials=20_000, set_tac=closed)["paths"]


@pytest.mark.slow
def test_recruitment_has_the_mean_sd_and_autocorrelation_asked_for(unfished):
    """Only age 1 spawns, so biomass over K is last year's recruitment over the curve's."""
    for stock, k_t, mean, sd, rho in (
        ("capensis", 7e5, 0.9, 0.4, 0.6),
        ("paradoxus", 1.4e6, 1.1, 0.3, 0),
    ):
        ratios = unfished[f"{stock}_spawning_t"].to_numpy().reshape(-1, 8)[:, 1:] / k_t
        assert ratios.mean(axis=0) == approx(mean, rel=0.012)
        assert np.log(ratios).std(axis=0) == approx(sd, rel=0.02)
        assert np.corrcoef(np.log(ratios[:, 3:5]).T)[0, 1] == approx(rho, abs=0.02)


@pytest.mark.slow
def test_observation_errors_start_from_the_last_real_residual_and_have_no_bias(
    hake, project, plain
):
    name, last = "paradoxus_west_cpue", pl.col("year") == 2016
    real = 1e-5 * plain(hake, "paradoxus").history()[2016]["trawl", "middle"] * np.exp(0.8)
    tables = {
        "observations": hake["observations"].with_columns(
            pl.when(last).then(real).otherwise(name).alias(name)
        ),
        "stocks": hake["stocks"].with_columns(sigma_r=0),
    }
    fixed = {"set_tac": dict.fromkeys(range(2018, 2026), 130_000), "split_years": 1}
    true = project(tables, no_error=True, **fixed)["paths"][name].to_numpy()
    errors = np.log(
        project(tables, trials=10_000, **fixed)["paths"][name].to_numpy().reshape(-1, 8) / true
    )
    # 2017 is simulated too, so 2018 is two steps on.
    assert errors.mean(axis=0) == approx(0.8 * 0.5 ** np.arange(2, 10), abs=0.008)
    assert errors[:, 3:].std(axis=0) == approx(0.2, rel=0.03)
    assert np.corrcoef(errors[:, 6:].T)[0, 1] == approx(0.5, abs=0.03)


@pytest.mark.slow
def test_every_rule_meets_the_same_numbers_whatever_else_is_run(project):
    rules = ["omp-2018", "cmp-2018-b5-nocap", "cmp-2006-1-20"]
    config, settings = {"tac": {"gain": 1}}, {"missed_survey_chance": 0.3, "set_tac": {2018: 9000}}
    paths, turned, alone = (
        project(None, some, config, **settings)["paths"]
        for some in (rules, rules[::-1], rules[1:2])
    )
    assert_frame_equal(paths, turned, check_row_order=False, check_exact=True)
    assert_frame_equal(paths.filter(rule=rules[1]), alone, check_exact=True)
    assert paths.filter(year=2018).drop("rule").n_unique() == 5


@pytest.mark.slow
def test_numbers_differ_between_scenarios_series_and_seeds(hake, project):
    twins = {"stocks": hake["stocks"].join(pl.DataFrame({"scenario": ["a", "b"]}), how="cross")}
    last = pl.concat(project(twins, seed=seed)["paths"].filter(year=2025) for seed in (1, 2))
    # These two series differ only in their errors.
    assert (last["capensis_west_cpue"] != last["capensis_south_cpue"]).all()
    for column in ("capensis_spawning_t", "capensis_west_share", *SERIES):
        assert last[column].n_unique() == 20


@pytest.mark.parametrize("scenario", ["base", "low"])
@pytest.mark.slow
def test_no_trial_leaks_into_another(hake, project, monkeypatch, scenario):
    settings = {
        "tables": {"stocks": hake["stocks"].with_columns(scenario=pl.lit(scenario))},
        "rules": "cmp-2006-1-20",
        "config": {"tac": {"gain": 2}},
        "missed_survey_chance": 0.4,
    }
    together, fewer = project(trials=6, **settings), project(trials=2, years=5, **settings)
    monkeypatch.setattr(random_draws, "BATCH", 1)
    apart = project(trials=6, **settings)
    for name in ("paths", "bounds"):
        assert_frame_equal(together[name], apart[name], rel_tol=1e-12)
    part = together["paths"].filter(pl.col("trial") <= 2, pl.col("year") <= 2022)
    assert_frame_equal(part, fewer["paths"], rel_tol=1e-12)


def test_a_tac_that_cannot_be_caught_is_never_cut_silently(project):
    found = project(set_tac={2018: 130_000, 2019: 5_000_000}, extra_catch_t=260, years=3)
    paths = found["paths"]
    assert set(paths.filter(year=2019)["tac_t"]) == {5_000_000}
    assert paths.filter(year=2018).select("catch_t", "not_caught_t").unique().rows() == [
        (130_260, 0)
    ]
    assert paths.filter(year=2019)["not_caught_t"].min() > 3e6
    stocks_t = paths["capensis_catch_t"] + paths["paradoxus_catch_t"]
    assert (stocks_t + paths["not_caught_t"]).to_list() == approx((paths["tac_t"] + 260).to_list())
    assert any("TAC is not all caught" in text for text in found.warnings)


@pytest.mark.parametrize(("b_scale", "published_kt"), [(0.1, 132.64), (10, 177.78)])
def test_limits_from_the_last_catch_give_the_papers_range(
    project, rule_file, b_scale, published_kt
):
    """Table 4 of the 2018 projections: the no-cap rule's 2022 after two full falls or rises."""
    rule = rule_file(f'extends = "cmp-2018-b5-nocap"\nb_scale = {b_scale}')
    paths = project(None, rule, UNSCREENED, limit_from="catch", extra_catch_t=260, no_error=True)[
        "paths"
    ]
    assert (paths.filter(year=2022)["tac_t"].item() + 5) // 10 / 100 == published_kt


@pytest.mark.slow
def test_equation_4_as_printed_multiplies_recruitment_by_exp_sigma_squared(hake, project):
    raised = {"stocks": hake["stocks"].with_columns(recruit_mean=(pl.col("sigma_r") ** 2).exp())}
    for no_error in (False, True):
        printed = project(equation_4="printed", no_error=no_error)["paths"]
        assert_frame_equal(printed, project(raised, no_error=no_error)["paths"], rel_tol=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "first_year"),
    [
        ({"set_tac": {2019: 0}}, 2020),
        ({"set_tac": {2019: 0}, "limit_from": "catch"}, 2020),
        # The user reopens it, or closes it only in the last year.
        ({"set_tac": {2019: 0, 2020: 90_000, 2025: 0}}, None),
        # The extra catch gives the limit something to start from.
        ({"set_tac": {2019: 0}, "limit_from": "catch", "extra_catch_t": 260}, None),
    ],
)
def test_a_fishery_that_the_limits_keep_closed_is_reported(project, settings, first_year):
    found = project(None, ["omp-2014", "constant:0"], no_error=True, **settings)
    said = [text for text in found.warnings if "stays closed" in text]
    reopens = found["paths"].filter(rule="omp-2014", year=2024)["tac_t"].item() > 0
    assert reopens == (first_year is None) == (not said)
    if first_year:
        [text] = said
        assert f"omp-2014 the fishery stays closed in 100% of trials, from {first_year}" in text


def test_a_closure_that_the_rule_itself_makes_is_reported(project, rule_file):
    rule = rule_file(
        'extends = "omp-2014"\nmax_decrease = 1\nlow_max_decrease = 1\nj0.paradoxus = 9'
    )
    assert any(
        "stays closed in 100% of trials, from 2019" in w
        for w in project(None, rule, UNSCREENED).warnings
    )


def test_a_constant_rule_is_the_same_as_setting_every_tac(project):
    # The TAC is far outside any limit on change from the last one.
    constant = project(None, "constant:60000")["paths"]
    by_hand = project(set_tac=dict.fromkeys(range(2018, 2026), 60_000))["paths"]
    assert_frame_equal(constant.drop("rule"), by_hand.drop("rule"), check_exact=True)


@pytest.mark.parametrize("no_error", [False, True])
def test_a_constant_rule_needs_no_series_and_no_last_tac(one_stock, plain, no_error):
    tables = {name: one_stock[name] for name in ("stocks", "ages", "selectivity", "catches")}
    tables["stocks"] = tables["stocks"].with_columns(sigma_r=0)
    config = {"projection": {"missed_survey_chance": 0.5, "years": 6, "trials": 2}}
    found = pipeline.project(tables, rules="constant:2500", no_error=no_error, config=config)
    stock, expected = plain(tables, "cod"), []
    stock.history()
    for year in range(2020, 2026):
        stock.recruit()
        expected.append(stock.fish(year, {"trawl": 2500})["spawning_t"])
    assert found["paths"].filter(trial=1)["cod_spawning_t"].to_list() == approx(expected)
    assert found["performance"].filter(statistic="mean_tac_t")["median"].item() == 2500


@pytest.mark.slow
def test_a_change_in_k_moves_recruitment_and_the_reference_points_from_its_year(project):
    closed = {"no_error": True, "years": 120, "set_tac": dict.fromkeys(range(2018, 2138), 0)}
    base, less = (
        project(**closed),
        project(k_factor={"Capensis": 0.8}, k_change_year=2030, **closed),
    )
    ratios = less["paths"]["capensis_spawning_t"] / base["paths"]["capensis_spawning_t"]
    # The first smaller year class spawns at 3.
    assert ratios[:15].to_list() == approx([1] * 15)
    assert ratios[15] < 0.99
    assert ratios[-1] == approx(0.8)
    points = less["reference_points"]["b_msy_t"] / base["reference_points"]["b_msy_t"]
    assert points.to_list() == approx([0.8, 1])
    status = [
        one["envelopes"].filter(quantity="capensis_over_bmsy")["median"] for one in (less, base)
    ]
    assert (status[0] / status[1])[[11, 12, -1]].to_list() == approx([1, 1.25, 1])


@pytest.mark.slow
def test_q_rises_for_cpue_alone_from_its_last_real_year(project):
    fixed = {"no_error": True, "set_tac": dict.fromkeys(range(2018, 2026), 130_000)}
    base, risen = (project(q_rise=rise, **fixed)["paths"].select(SERIES) for rise in (0, 0.02))
    for column in risen / base:
        assert column.to_numpy() == approx(
            1.02 ** (np.arange(2, 10) * column.name.endswith("cpue"))
        )


def test_a_missed_survey_loses_both_stocks_and_no_cpue(project):
    gaps = project(missed_survey_chance=0.3, trials=500)["paths"].select(pl.all().is_null())
    assert gaps["paradoxus_west_survey"].mean() == approx(0.3, abs=0.03)
    assert gaps["paradoxus_west_survey"].equals(gaps["capensis_west_survey"])
    assert not gaps["paradoxus_west_survey"].equals(gaps["paradoxus_south_survey"])
    assert not (gaps["paradoxus_west_cpue"] | gaps["tac_t"]).any()


@pytest.mark.slow
def test_a_series_with_no_weight_need_not_be_in_the_model(hake, project, rule_file):
    rule = rule_file('extends = "cmp-2006-1-20"\nweights.south_survey = 0')
    fewer = {"indices": hake["indices"].filter(~pl.col("series").str.ends_with("south_survey"))}
    tacs = [project(one, rule, {"tac": {"gain": 1}})["paths"]["tac_t"] for one in (fewer, None)]
    assert tacs[0].equals(tacs[1])


def test_a_model_with_no_observations_has_its_history_simulated(hake):
    tables = {name: table for name, table in hake.items() if name != "observations"}
    found = pipeline.project(tables, last_tac=130_000, years=5, trials=4)
    assert found["paths"]["tac_t"].is_between(100_000, 160_000).all()
    assert any("its history is simulated too" in text for text in found.warnings)


def test_each_fleet_takes_its_share_and_its_split_varies_from_trial_to_trial(hake, project):
    line = hake["catches"].filter(stock="capensis").with_columns(fleet=pl.lit("south"), catch_t=1e3)
    tables = {
        "catches": pl.concat([hake["catches"], line]),
        "stocks": hake["stocks"].with_columns(sigma_r=0),
    }
    config = {"tac": {"fleet_shares": {"trawl": 0.7, "south": 0.3}}}
    paths = project(tables, config=config, years=1, extra_catch_t=1000)["paths"]
    trawl_t = paths["paradoxus_catch_t"] / (1 - paths["capensis_west_share"])
    assert trawl_t.to_list() == approx((0.7 * (paths["tac_t"] + 1000)).to_list())
    assert paths["capensis_west_share"].round(6).n_unique() == 5
