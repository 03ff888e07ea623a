"""The population dynamics of one year: recruitment, catch at mid-year, and survival.

The catch is a pulse at mid-year (Pope's approximation). Numbers are in thousands, so that weights
in kilograms give tonnes. docs/assessment.md has the equations. In the subscripts of `einsum`, f is
the fleet, k the stock, g the sex and a the age.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...omp.rules.history import Floats
from .operating_model import OperatingModel, sum_over_ages

# Keeps a stock that has collapsed from giving 0 / 0.
TINY = 1e-100


class Population(NamedTuple):
    """What one year leaves to the next.

    `numbers` is by stock, sex and age, with age 0 still empty. `spawning_t`, by stock, is that of
    the year that has ended, for recruitment with a lag.
    """

    numbers: Floats
    spawning_t: Floats


class AnnualState(NamedTuple):
    """The stocks and the fishery in one year. The comments give the axes before the last two."""

    # Stock, sex, age: thousands alive at the start of the year, and the share of them caught.
    numbers: Floats
    harvest_at_age: Floats
    # Stock. `not_caught_t` is the catch that was wanted and that `max_harvest` did not allow.
    spawning_t: Floats
    recruits: Floats
    not_caught_t: Floats
    # Fishing fleet, stock, sex. The harvest rate is the catch over the exploitable biomass.
    harvest: Floats
    catch_t: Floats
    survivors: Population


def unfished_population(model: OperatingModel) -> Population:
    """Return the population at its unfished equilibrium, where the history starts."""
    k_t = model.k_in(model.years[0])
    numbers = model.unfished_per_recruit * (k_t / model.unfished_spawning_kg)[:, None, None]
    numbers[:, :, 0] = 0
    return Population(numbers, k_t)


def recruitment_curve(model: OperatingModel, depletion: Floats) -> Floats:
    """Return recruitment over its unfished level, from spawning biomass over K, by stock.

    Both the Beverton-Holt and the generalised Ricker curve are written in terms of steepness, the
    share h of unfished recruitment at a fifth of K. With d = B / K, they are
    4hd / (1 − h + (5h − 1)d) and d exp[ln(5h) (1 − d^γ) / (1 − 0.2^γ)].
    """
    h, gamma, depletion = model.steepness, model.gamma, np.maximum(depletion, TINY)
    # A Ricker steepness above 1 could make the other curve divide by 0.
    bounded = np.minimum(h, 1)
    curve = 4 * bounded * depletion / (1 - bounded + (5 * bounded - 1) * depletion)
    if not model.ricker.any():
        return curve
    ricker = depletion * np.exp(np.log(5 * h) * (1 - depletion**gamma) / (1 - 0.2**gamma))
    return np.where(model.ricker, ricker, curve)


def _recruitment(model: OperatingModel, before: Population, year: int, deviation: Floats) -> Floats:
    """Return thousands of recruits by stock, given their log deviation from the curve."""
    k_t = model.k_in(year)
    parents_t = np.where(
        model.lagged, before.spawning_t, sum_over_ages(before.numbers, model.spawning_kg)
    )
    curve = recruitment_curve(model, parents_t / k_t)
    return k_t / model.unfished_spawning_kg * curve * np.exp(deviation)


def _one_year_older(survivors: Floats) -> Floats:
    numbers = np.empty_like(survivors)
    numbers[:, :, 0] = 0
    numbers[:, :, 1:] = survivors[:, :, :-1]
    numbers[:, :, -1] += survivors[:, :, -1]
    return numbers


def advance(
    model: OperatingModel,
    before: Population,
    year: int,
    deviation: Floats,
    catch_wanted: Callable[[Floats], Floats],
) -> AnnualState:
    """Advance the population through one year.

    `deviation` is the log recruitment deviation by stock. `catch_wanted` turns exploitable biomass
    into the catch to be taken, both in tonnes by fishing fleet, stock and sex. If that would take
    more than `max_harvest` of any age, every fleet's catch of the stock is scaled down.
    """
    recruits = _recruitment(model, before, year, deviation)
    numbers = np.empty(before.numbers.shape[:3] + recruits.shape[1:])
    numbers[:] = before.numbers
    numbers[:, :, 0] = recruits[:, None] / before.numbers.shape[1]
    spawning_t = sum_over_ages(numbers, model.spawning_kg)

    selectivity = model.selectivity_in(year)[: len(model.fishing_fleets)]
    exploitable_t = np.einsum("fkga...,kga...->fkg...", selectivity * model.mid_year_kg, numbers)
    exploitable_t += TINY
    wanted_t = catch_wanted(exploitable_t)
    harvest = wanted_t / exploitable_t
    harvest_at_age = np.einsum("fkga...,fkg...->kga...", selectivity, harvest)
    heaviest = harvest_at_age.max(axis=(1, 2))
    allowed_share = model.max_harvest / np.maximum(heaviest, model.max_harvest)
    harvest_at_age *= allowed_share[:, None, None]

    survivors = np.maximum(1 - harvest_at_age, 0) * numbers * model.survival
    return AnnualState(
        numbers=numbers,
        harvest_at_age=harvest_at_age,
        spawning_t=spawning_t,
        recruits=recruits,
        not_caught_t=wanted_t.sum(axis=(0, 2)) * (1 - allowed_share),
        harvest=harvest * allowed_share[:, None],
        catch_t=wanted_t * allowed_share[:, None],
        survivors=Population(_one_year_older(survivors), spawning_t),
    )


def index_biomass(
    model: OperatingModel, state: AnnualState, year: int, wanted: Sequence[bool] = ()
) -> Floats:
    """Return the biomass in tonnes that each series indexes; catchability turns it into a value.

    If `wanted` is given, only the series for which it is true are worked out.
    """
    before_catch = state.numbers * model.mid_year_kg
    # In the order of TIMINGS: start, middle and before_catch.
    by_timing = (
        state.numbers * model.weight_kg,
        before_catch * (1 - state.harvest_at_age / 2),
        before_catch,
    )
    selectivity = model.selectivity_in(year)
    biomass_t = np.full((len(model.series), *state.recruits.shape[1:]), TINY)
    for component in model.components:
        if not wanted or wanted[component.series]:
            curve = selectivity[component.fleet, component.stock]
            at_age_t = by_timing[component.timing][component.stock]
            selected_t = np.einsum("ga...,ga...->...", curve, at_age_t)
            biomass_t[component.series] += model.has_component[component] * selected_t
    return biomass_t
