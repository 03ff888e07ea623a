"""The rock lobster rules, with the expected values worked from the papers' formulas."""

import logging
from math import exp

import numpy as np
import pytest
from pytest import approx
from scipy.stats import linregress

from hakeomp import pipeline
from rule_inputs import AREAS, growing, lobster, tac
from support import refused


@pytest.mark.parametrize(
    ("level", "h", "expected"), [(1.3, 1, 420), (0.9, 0.9, 420), (0.5, 0.8, 420)]
)
def test_lobster_omp_2010_with_flat_cpue_asks_for_its_doubtful_rise(level, h, expected):
    advice = tac(
        lobster(a23=lambda year: level if year > 2005 else 1), 2013, 400, "lobster-omp-2010"
    )
    assert (advice.unconstrained_t, advice.tac_t) == (approx(400 * 1.6 * h), expected)
    assert advice.warnings == (
        ("A delta of -0.2 is doubtful: with flat CPUE it asks for a 60% rise."),
    )


def test_lobster_slopes_are_weighted_by_inverse_variance_with_a_floor():
    noisy = dict(zip(range(2007, 2012), (1, 4, 0.5, 3, 0.4), strict=True))
    fit = linregress(list(noisy), np.log(list(noisy.values())))
    assert fit.stderr > 0.15
    table = lobster(
        lambda year: noisy.get(year, 1), growing(-0.3), lambda year: exp(-0.1 * (year - 2000))
    )
    trend = (fit.slope / fit.stderr**2 - 0.4 / 0.15**2) / (1 / fit.stderr**2 + 2 / 0.15**2)
    advice = tac(table, 2013, 400, "lobster-omp-2010")
    assert (advice.unconstrained_t, advice.tac_t) == (
        approx(400 * (1 + 3 * (trend + 0.2)) * 0.8),
        380,
    )


@pytest.mark.parametrize(
    ("number", "target"), list(enumerate((1.125, 1.125, 1.0, 1.5, 1.32, 1.32, 1.32), start=1))
)
def test_the_lobster_target_candidates(number, target):
    table = lobster(lambda year: 10, lambda year: 2, lambda year: 1 + (year - 2013) / 20)
    recent = 0.003 * 10 + 0.128 * 2 + 0.868 * 1.0
    advice = tac(table, 2016, 400, f"lobster-cmp{number}")
    assert advice.unconstrained_t == approx(400 * recent / target)
    assert advice.tac_t == round(min(max(400 * recent / target, 380), 420))


@pytest.mark.parametrize(
    ("number", "year", "floor", "expected"),
    [
        (5, 2014, None, 380),
        (6, 2014, None, 400),
        (6, 2015, None, 380),
        (7, 2014, None, 400),
        (7, 2015, 390, 390),
        (7, 2015, 350, 380),
    ],
)
def test_lobster_candidates_that_forbid_an_early_decrease(number, year, floor, expected):
    assert (
        tac(lobster(a23=lambda year: 1), year, 400, f"lobster-cmp{number}", floor_t=floor).tac_t
        == expected
    )


def test_the_second_year_of_a_floor_needs_the_base_years_tac():
    assert "may not fall below that of 2013" in refused(
        tac, lobster(a23=lambda year: 1), 2015, 400, "lobster-cmp7"
    )


@pytest.mark.parametrize(
    ("rule", "last", "expected"),
    [("cmp1", 400, [80, 120, 220]), ("cmp2", 400, [50, 100, 270]), ("cmp2", 200, [40, 60, 110])],
)
def test_the_lobster_tac_is_split_among_areas(rule, last, expected, tmp_path):
    AREAS.write_csv(tmp_path / "areas.csv")
    advice = tac(
        lobster(a23=lambda year: 9),
        2014,
        last,
        f"lobster-{rule}",
        lobster_areas=tmp_path / "areas.csv",
    )
    assert list(advice.allocation_t.values()) == approx(expected)


def test_the_lobster_area_weights_from_the_papers_q_and_biomass():
    weights = pipeline.lobster_weights(
        {"a1e": 0.01211, "a1w": 0.00357, "a23": 0.00101}, {"a1e": 45, "a1w": 505, "a23": 959}
    )
    assert [round(weight, 3) for weight in weights.values()] == [0.003, 0.129, 0.867]


@pytest.mark.parametrize(
    ("catchability", "message"),
    [
        ({"A1E": 1, "a1w": 1, "a23": 1}, "lacks these areas of catchability: A1E"),
        ({"a1e": 1, "a1w": 0, "a23": 1}, "must be above 0"),
    ],
)
def test_area_weights_need_both_values_for_each_area(catchability, message):
    biomass_t = {"a1e": 45, "a1w": 505, "a23": 959}
    assert message in refused(pipeline.lobster_weights, catchability, biomass_t)


def test_an_area_with_no_catchability_gets_no_weight_and_a_warning(caplog, monkeypatch):
    monkeypatch.setattr(logging.getLogger("hakeomp"), "propagate", True)
    weights = pipeline.lobster_weights({"a1e": 1, "a1w": 1}, {"a1e": 100, "a1w": 300, "a23": 959})
    assert weights == {"a1e": 0.25, "a1w": 0.75}
    assert "get no weight: a23" in caplog.text
