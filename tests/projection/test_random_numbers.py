"""A scenario's random numbers are its own, and are sound."""

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from scipy.stats import kstest

from hakeomp.projection.simulation.random_numbers import RandomNumbers, _splitmix


@pytest.mark.slow
def test_a_scenario_is_not_changed_by_the_others_or_their_order(hake, project):
    def paths(*names):
        stocks = hake["stocks"].join(pl.DataFrame({"scenario": names}), how="cross")
        return project({"stocks": stocks}, missed_survey_chance=0.3)["paths"]

    every = paths("a", "base", "m", "z")
    for names in (("z", "m"), ("base",)):
        wanted = every.filter(pl.col("scenario").is_in(names))
        assert_frame_equal(paths(*names), wanted, check_row_order=False, rel_tol=1e-12)


def test_the_generator_gives_the_first_outputs_of_splitmix64():
    """These are the well-known outputs of the reference implementation from a seed of 0."""
    states = np.arange(1, 4, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    expected = [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4, 0x06C45D188009454F]
    assert _splitmix(states).tolist() == expected


@pytest.mark.parametrize(("scenarios", "trials"), [(4, 5000), (5000, 4)])
def test_the_numbers_are_normal_and_uncorrelated_along_every_axis(scenarios, trials):
    names = [str(number) for number in range(scenarios)]
    values = np.array(
        [
            [
                RandomNumbers(seed, names).normal("recruits", ["a", "b"], year, range(trials))
                for year in (2020, 2021)
            ]
            for seed in (1, 2)
        ]
    )
    assert kstest(values.ravel(), "norm").pvalue > 0.01
    for axis in range(values.ndim):
        along = np.moveaxis(values, axis, 0)
        products = along[1:] * along[:-1]
        assert abs(products.mean()) < 4 / np.sqrt(products.size)
