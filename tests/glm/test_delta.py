"""The warning that the trend of a lognormal index depends on the δ that the user gave."""

import numpy as np
import polars as pl
import pytest
from pytest import approx

from hakeomp import pipeline


def fleet(largest):
    """Every boat's catch rate doubles each year. Two of the five are `largest` times the rest."""
    rows = [
        (2015 + step, boat, power * 2**step * noise)
        for step in range(3)
        for boat, power in zip("vwxyz", (1, 1.5, 2, largest, 2 * largest), strict=True)
        for noise in (0.8, 1.25)
    ]
    return pl.DataFrame(rows, ["year", "boat", "kg"], orient="row")


def standardised(table, **model):
    model = model or {"delta_share": 0.1}
    return pipeline.standardise(table, catch="kg", year_column="year", factors=["boat"], **model)


def relative_index(table, delta_share):
    """In a balanced design, a prediction is the year's mean plus the boat's, less the overall."""
    delta = delta_share * table["kg"].mean()
    logs = np.log(table["kg"].to_numpy() + delta).reshape(3, 5, 2)
    index = np.exp(logs.mean(axis=(1, 2)) + np.median(logs.mean(axis=(0, 2))) - logs.mean()) - delta
    return index / np.exp(np.log(index).mean())


@pytest.mark.parametrize("largest", [3, 10, 20, 40])
def test_the_warning_is_given_when_a_tenth_of_delta_moves_a_year_by_over_a_tenth(largest):
    table = fleet(largest)
    ratios = relative_index(table, 0.1) / relative_index(table, 0.01)
    difference = max(ratios.max(), 1 / ratios.min()) - 1
    warnings = standardised(table).warnings
    assert bool(warnings) == (difference > 0.1) == (largest > 10)
    assert all(f"differs by {difference:.0%} in 2015" in text for text in warnings)


def test_the_remedies_that_the_warning_names_give_the_true_trend():
    (text,) = standardised(fleet(40)).warnings
    assert "--family tweedie" in text and "--delta-share 0" in text
    for remedy in ({"family": "tweedie"}, {"delta_share": 0}):
        results = standardised(fleet(40), **remedy)
        index = results["cpue_index"]["index"]
        assert (index / index[0]).to_list() == approx([1, 2, 4]) and not results.warnings


def test_a_delta_of_0_is_not_offered_when_it_would_leave_out_records():
    table = fleet(40).vstack(pl.DataFrame({"year": 2017, "boat": "v", "kg": 0.0}))
    (text,) = standardised(table).warnings
    assert "depends on δ" in text and "--delta-share" not in text
