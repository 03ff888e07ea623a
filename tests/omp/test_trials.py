"""A rule's arithmetic on many trials at once."""

import numpy as np
import polars as pl
import pytest
from pytest import approx

from hakeomp import pipeline
from hakeomp.omp.rules.decision import Start, decide, years_read
from hakeomp.omp.rules.history import History
from hakeomp.schemas.rules import load_rule
from support import refused, series_table

YEARS, TRIALS = range(2000, 2021), 6
RULES = ["omp-2018", "cmp-2006-1-20", "cmp-2006-3-20", "lobster-omp-2010", "lobster-cmp3"]


def futures(rule):
    """Noisy series in which each trial misses other surveys, and each trial's last TAC."""
    random = np.random.default_rng(3)
    values = {
        name: random.lognormal(0, 0.3, (TRIALS, len(YEARS))) for name in years_read(rule, 2021)
    }
    for name, series in values.items():
        if name.endswith("survey"):
            series[:, -6:][random.random((TRIALS, 6)) < 0.6] = np.nan
    last = random.uniform(0.9, 1.1, TRIALS) * (400 if "lobster" in rule.name else 100_000)
    return values, Start(last, {"paradoxus": 0.7 * last, "capensis": 0.3 * last}, gain=2)


@pytest.mark.slow
@pytest.mark.parametrize("name", RULES)
def test_each_trial_gets_the_tac_of_its_own_table(name):
    rule = load_rule(name)
    values, start = futures(rule)
    decision = decide(rule, History(YEARS, values), 2021, start)
    options = {"gain": 2, "paradoxus_share": 0.7} if rule.kind == "slope" else {}
    for trial in range(TRIALS):
        table = pl.DataFrame({"year": YEARS} | {n: v[trial] for n, v in values.items()}).fill_nan(
            None
        )
        alone = pipeline.tac(
            table,
            year=2021,
            last_tac=start.last_tac_t[trial],
            rule=name,
            config={"tac": options, "strict": False},
        )
        assert decision.proposal.unconstrained_t[trial] == approx(alone.unconstrained_t, rel=1e-12)
        assert (decision.tac_t[trial], decision.limit[trial]) == (alone.tac_t, alone.limit)


@pytest.mark.parametrize("name", RULES)
def test_the_years_read_are_all_that_matter_and_a_cpue_gap_gives_no_tac(name):
    rule = load_rule(name)
    values, start = futures(rule)
    read = years_read(rule, 2021)
    expected = decide(rule, History(YEARS, values), 2021, start).tac_t
    only = {n: np.where(np.isin(YEARS, list(read[n])), v, np.nan) for n, v in values.items()}
    assert decide(rule, History(YEARS, only), 2021, start).tac_t.tolist() == expected.tolist()
    for series in (name for name in read if name.endswith("cpue")):
        for year in read[series]:
            gap = values | {series: np.where(np.equal(YEARS, year), np.nan, values[series])}
            assert np.isnan(decide(rule, History(YEARS, gap), 2021, start).tac_t).all(), (
                series,
                year,
            )


def test_the_limits_can_start_from_the_last_catch():
    start = Start(np.array([140_000.0]), limit_from_t=np.array([150_000.0]))
    decision = decide(load_rule("omp-2018"), History.of(series_table()), 2021, start)
    assert decision.tac_t.tolist() == [142_500]


def test_a_b_that_an_inherited_scale_would_multiply_is_refused(tmp_path):
    def catch_t(lines):
        (tmp_path / "r.toml").write_text(f'extends = "cmp-2018-b10-cap160"\n{lines}', "utf-8")
        advice = pipeline.tac(series_table(), year=2021, last_tac=100_000, rule=tmp_path / "r.toml")
        return advice.unconstrained_t

    assert "would inherit a b_scale of 1.1" in refused(catch_t, "b.paradoxus = 80")
    expected = 80_000 * (1 - 0.132) + 33_330 * (1 - 0.24)
    assert catch_t("b.paradoxus = 80\nb_scale = 1") == pytest.approx(expected)
