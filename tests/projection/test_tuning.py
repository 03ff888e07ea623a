"""Tuning meets its target, or says why it cannot."""

import re

import numpy as np
import pytest
from pytest import approx

from hakeomp import pipeline
from hakeomp.projection.simulation.root_finding import solve
from hakeomp.schemas import InputError

FUTURE = {"last_tac": 130_000, "years": 10, "trials": 15, "seed": 7}
AIM = {"parameter": "b_scale", "between": (0.5, 2), "statistic": "mean_tac_t", "target": 140_000}


@pytest.mark.parametrize(
    "aim",
    [AIM, AIM | {"parameter": "j0.paradoxus", "between": (-0.5, 0.5)}],
    ids=["rising", "falling"],
)
@pytest.mark.slow
def test_the_written_rule_meets_the_target_under_the_same_numbers(hake, tmp_path, aim):
    found = pipeline.tune(hake, out=tmp_path / "out", config={"report": False}, **aim, **FUTURE)
    again = pipeline.project(hake, rules=tmp_path / "out" / "rule.toml", **FUTURE)["performance"]
    assert again.equals(found["performance"])
    assert again.filter(statistic="mean_tac_t")["median"].item() == approx(140_000, abs=2)
    value = found["tuning"].filter("chosen")["parameter_value"].item()
    text = (tmp_path / "out" / "rule.toml").read_text("utf-8")
    assert f"{aim['parameter']} = {value}\n" in text
    assert "adopted" not in text


@pytest.mark.slow
@pytest.mark.parametrize("point", ["mean", "p5", "p95"])
def test_any_point_of_the_statistic_can_be_the_target(hake, point):
    aim = AIM | {"statistic": "paradoxus_end_over_k", "target": 0.45, "between": (0, 400_000)}
    found = pipeline.tune(
        hake, rule="constant:1", point=point, **aim | {"parameter": "tac_t"}, **FUTURE
    )
    depletion = found["paths"].filter(year=2027)["paradoxus_spawning_t"] / 1.4e6
    shares = {"p5": 0.05, "p95": 0.95}
    reached = depletion.mean() if point == "mean" else depletion.quantile(shares[point], "linear")
    assert reached == approx(0.45, abs=1e-4)
    assert found["tuning"].filter("chosen")["achieved"].item() == approx(reached)
    assert not any("not unique" in text for text in found.warnings)


@pytest.mark.slow
def test_a_range_of_many_orders_of_magnitude_gives_the_same_cap(hake):
    aim = {"parameter": "cap_t", "statistic": "mean_tac_t", "target": 104_000, "no_error": True}
    wide, narrow = (
        pipeline.tune(hake, rule="omp-2014", between=(100_000, upper), **aim, **FUTURE)["tuning"]
        for upper in (1e12, 160_000)
    )
    assert wide.filter("chosen")["achieved"].item() == approx(104_000, abs=1)
    caps = [table.filter("chosen")["parameter_value"].item() for table in (wide, narrow)]
    assert caps[0] == approx(caps[1], abs=3)


@pytest.mark.slow
def test_a_target_that_is_met_over_an_interval_is_said_not_to_be_unique(hake):
    """No TAC is left uncaught until the constant TAC is large enough."""
    aim = {"parameter": "tac_t", "between": (50_000, 2e6), "statistic": "not_caught", "target": 0}
    found = pipeline.tune(hake, rule="constant:1", no_error=True, **aim, **FUTURE)
    [text] = [text for text in found.warnings if "not unique" in text]
    edge = float(re.search(r"from about 50000 to ([\d.]+)\.", text)[1])
    rules = [f"constant:{edge}", f"constant:{edge * 1.005}"]
    performance = pipeline.project(hake, rules=rules, no_error=True, **FUTURE)["performance"]
    inside, outside = performance.filter(statistic="not_caught")["median"]
    assert inside == 0 < outside


@pytest.mark.parametrize("between", [(0, 10), (-1e300, 1e300), (1e-9, 1e12)])
def test_the_search_finds_a_root_and_both_ends_of_a_flat_interval(between):
    sloping = solve(lambda x: float(np.clip(x - 2.5, -1, 1)), *between)
    assert sloping == approx((2.5, 2.5, 2.5), rel=1e-5)
    flat = solve(lambda x: float(np.clip(x - np.clip(x, 2, 3), -1, 1)), *between)
    assert 2 <= flat.value <= 3
    assert (flat.lowest, flat.highest) == approx((2, 3), rel=0.011)


@pytest.mark.slow
def test_a_lobster_rule_is_tuned_to_a_recovery(lobster):
    aim = {"parameter": "target_cpue", "between": (0.5, 2), "statistic": "a23_end_over_start"}
    found = pipeline.tune(lobster, rule="lobster-cmp2", target=1.05, last_tac=340, trials=9, **aim)
    median = found["performance"].filter(statistic="a23_end_over_start")["median"].item()
    assert median == approx(1.05, abs=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"target": 500_000}, r"500000 is outside the range: .* at b_scale = 0.5 and .* = 2\."),
        ({"parameter": "bscale"}, "did you mean b_scale"),
        ({"parameter": "recent_years"}, "no recent_years that can vary smoothly"),
        ({"statistic": "mean_tac"}, "did you mean mean_tac_t"),
        ({"between": (-1, 2)}, "with b_scale = -1, b_scale"),
        ({"between": (2, 1)}, "must rise"),
        ({"target": None}, "give --target"),
        ({"parameter": "j_capensis_warning"}, "does not move"),
        ({"statistic": "paradoxus_below_limit", "target": 0.95}, "jumps over 0.95"),
    ],
)
def test_what_cannot_be_tuned_is_refused(hake, changes, words):
    with pytest.raises(InputError, match=words):
        pipeline.tune(hake, **(AIM | changes), **FUTURE)
