"""Reference points: the maximum sustainable yield (MSY) and the replacement yield."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ...omp.rules.history import Flags, Floats
from .dynamics import TINY, advance
from .fleets import FleetAllocation, allocate_catch
from .history import Reconstruction
from .operating_model import OperatingModel, per_recruit, sum_over_ages

# The yield is first evaluated at this many harvest rates, in case it has more than one peak.
COARSE_RATES = 9
REPLACEMENT_YEARS = 10


class Msy(NamedTuple):
    """MSY, B_MSY and the harvest rate at MSY, by stock, and whether `max_harvest` limits them."""

    yield_t: Floats
    spawning_t: Floats
    harvest: Floats
    at_max_harvest: Flags


def _bisect(too_low: Callable[[Floats], Flags], low: Floats, high: Floats, steps: int) -> Floats:
    """Find, for every element at once, where `too_low` turns from true to false.

    SciPy's elementwise solvers cannot be used, because the function needs arrays with further axes
    for sex and age.
    """
    for _ in range(steps):
        middle = (low + high) / 2
        rise = too_low(middle)
        low, high = np.where(rise, middle, low), np.where(rise, high, middle)
    return (low + high) / 2


def _msy_selectivity(model: OperatingModel) -> Floats:
    """Return the last year's selectivity of each stock's MSY fleet, by stock, sex and age."""
    return np.einsum(
        "fk...,fkga...->kga...", model.msy_fleet, model.selectivity_in(model.last_year)
    )


def _equilibrium(
    model: OperatingModel, selectivity: Floats, harvest: Floats
) -> tuple[Floats, Floats]:
    """Return equilibrium yield and spawning biomass, each over K, at each stock's harvest rate.

    The biomass is where the stock-recruitment curve meets the replacement line that the spawning
    potential ratio sets.
    """
    numbers = per_recruit(model.survival - model.survival * selectivity * harvest[:, None, None])
    spawning_kg = sum_over_ages(numbers, model.spawning_kg) + TINY
    ratio, h, gamma = spawning_kg / model.unfished_spawning_kg, model.steepness, model.gamma
    ricker = np.maximum(1 + np.log(ratio) * (1 - 0.2**gamma) / np.log(5 * h), 0) ** (1 / gamma)
    beverton_holt = np.maximum((4 * h * ratio - (1 - h)) / (5 * h - 1), 0)
    depletion = np.where(model.ricker, ricker, beverton_holt)
    yield_kg = harvest * sum_over_ages(numbers, selectivity * model.mid_year_kg)
    return yield_kg * depletion / spawning_kg, depletion


def msy(model: OperatingModel, k_t: Floats) -> Msy:
    """Return the greatest equilibrium yield that `max_harvest` allows, for a K by stock."""
    selectivity = _msy_selectivity(model)
    max_rate = model.max_harvest / (selectivity.max(axis=(1, 2)) + TINY) + np.zeros_like(k_t)

    def yields(harvest: Floats) -> Floats:
        return _equilibrium(model, selectivity, harvest)[0]

    step = max_rate / COARSE_RATES
    best = step * (1 + np.argmax([yields(step * (1 + n)) for n in range(COARSE_RATES)], axis=0))
    harvest = _bisect(
        lambda rate: yields(rate) > yields(rate * (1 - 1e-7)),
        best - step,
        np.minimum(best + step, max_rate),
        steps=22,
    )
    yield_, depletion = _equilibrium(model, selectivity, harvest)
    return Msy(yield_ * k_t, depletion * k_t, harvest, harvest > 0.999 * max_rate)


def replacement_yield(
    model: OperatingModel, past: Reconstruction, fleets: FleetAllocation
) -> Floats:
    """Return the constant TAC, by scenario, that leaves the exploitable biomass unchanged.

    The stocks' summed biomass is compared after ten years with no process error, as in Rademeyer
    and Butterworth's 2006 candidate OMPs. The result is NaN where no TAC does so.
    """
    exploitable_kg = _msy_selectivity(model) * model.mid_year_kg
    deviation = np.log(model.recruit_mean)

    def biomass_t(tac_t: Floats) -> list[Floats]:
        population, each_year = past.survivors, []
        catch_wanted = partial(allocate_catch, fleets, fleets.harvest, tac_t)
        for year in range(model.last_year + 1, model.last_year + REPLACEMENT_YEARS + 2):
            state = advance(model, population, year, deviation, catch_wanted)
            each_year.append(sum_over_ages(state.numbers, exploitable_kg).sum(axis=0))
            population = state.survivors
        return each_year

    def is_sustained(tac_t: Floats) -> Flags:
        first, *_, last = biomass_t(tac_t)
        # An unfished stock is level, but for rounding.
        return last >= first * (1 - 1e-12)

    no_catch = np.zeros(model.k_t.shape[1:])
    too_much = 2 * np.max(biomass_t(no_catch), axis=0)
    found = _bisect(is_sustained, no_catch, too_much, steps=36)
    return np.where(is_sustained(no_catch) & ~is_sustained(too_much), found, np.nan)
