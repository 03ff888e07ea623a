"""The split of a fleet's catch: Appendices A and B of the 2018 projections, by hand."""

from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx
from scipy.stats import beta

from hakeomp.projection.model.fleets import allocate_catch, draw_harvest_rates, fleet_allocation

# By year, stock (M. capensis, M. paradoxus) and sex (female, male).
RATES = np.array(
    [
        [[0.10, 0.05], [0.20, 0.02]],
        [[0.12, 0.02], [0.10, 0.06]],
        [[0.02, 0.05], [0.30, 0.04]],
    ]
)


def fleet(rates, years=5):
    past = SimpleNamespace(harvest=np.array(rates)[:, None, :, :, None, None])
    return fleet_allocation(
        SimpleNamespace(fishing_fleets=("line",)), past, {"line": 1}, {"line": years}
    )


def drawn(fleets, quantiles):
    return draw_harvest_rates(fleets, np.array(quantiles).reshape(1, 1, -1))


def truncated_beta(rates, sex, quantile):
    capensis, paradoxus = rates[:, 0, sex], rates[:, 1, sex]
    mean, yearly = (
        paradoxus.mean() / (capensis + paradoxus).mean(),
        paradoxus / (capensis + paradoxus),
    )
    size = mean * (1 - mean) / (np.sum((yearly - mean) ** 2) / (len(rates) - 1)) - 1
    whole = beta(mean * size, (1 - mean) * size)
    low, high = whole.cdf([yearly.min() - 0.05, yearly.max() + 0.05])
    return whole.ppf(low + quantile * (high - low))


@pytest.mark.parametrize("quantile", [None, 0.2])
def test_equations_b23_to_b26(quantile):
    fleets, (cap_f, cap_m, par_f, par_m) = fleet(RATES), (4000, 3000, 2000, 500)
    p_female, p_male, g = 0.2 / 0.28, 0.5, 0.04 / 0.12
    if quantile:
        p_female, p_male = (truncated_beta(RATES, sex, quantile) for sex in (0, 1))
    female, male, males = p_female / (1 - p_female), p_male / (1 - p_male), g / (1 - g)
    b22 = 900 / (male * males * par_m + males * cap_m + female * par_f + cap_f)

    biomass = np.array([cap_f, cap_m, par_f, par_m]).reshape(1, 2, 2, 1, 1)
    harvest = drawn(fleets, [quantile]) if quantile else fleets.harvest
    found = allocate_catch(fleets, harvest, np.array([[900]]), biomass) / biomass
    assert found.ravel() == approx([b22, b22 * males, b22 * female, b22 * male * males])


def test_proportions_are_truncated_and_not_clipped():
    harvest = drawn(fleet(RATES), np.linspace(0, 1, 101))[0, :, 0, 0]
    p = harvest[1] / harvest.sum(axis=0)
    assert (p[0], p[-1]) == approx((0.1 / 0.22 - 0.05, 0.3 / 0.32 + 0.05))
    assert (np.diff(p) > 0).all()


def test_only_the_last_years_count_and_a_year_without_fishing_has_no_proportion():
    padded = np.concatenate([RATES[::-1] ** 2, RATES, 0 * RATES[:1]])
    harvest = drawn(fleet(padded, years=4), [0.7])[0, :, 0, 0, 0]
    assert harvest[1] / harvest.sum() == approx(truncated_beta(RATES, 0, 0.7))


@pytest.mark.parametrize(
    "rates",
    [
        [[[0.1], [0.2]], [[0.2], [0.4]]],
        [[[0.1], [0.0]], [[0.0], [0.1]]],
        [[[0.1], [0.2], [0.3]], [[0.3], [0.1], [0.1]]],
    ],
    ids=["no variance", "too much variance", "three stocks"],
)
def test_a_fleet_that_has_no_beta_keeps_its_mean(rates):
    assert drawn(fleet(rates), [0.9]).ravel() == approx(np.mean(rates, axis=0).ravel())
