"""MSY and the replacement yield."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ...omp.rules.history import Flags, Floats
from .dynamics import TINY, advance
from .fleets import FleetAllocation, allocate_catch
from .history import Reconstruction
from .operating_model import OperatingModel, per_recruit, total

# The yield is first tried at so many harvest rates, in case it has more than one peak.
COARSE_RATES = 9
REPLACEMENT_YEARS = 10


class Msy(NamedTuple):
    """By stock. `harvest` is the catch over the exploitable biomass."""

    yield_t: Floats
    spawning_t: Floats
    harvest: Floats
    at_max_harvest: Flags


def _bisect(too_low: Callable[[Floats], Flags], low: Floats, high: Floats, steps: int) -> Floats:
    """Every element at once. SciPy's elementwise solvers cannot carry the axes of sex and age."""
    for _ in range(steps):
        middle = (low + high) / 2
        rise = too_low(middle)
        low, high = np.where(rise, middle, low), np.where(rise, high, middle)
    return (low + high) / 2


def _msy_selectivity(model: OperatingModel) -> Floats:
    return np.einsum(
        "fk...,fkga...->kga...", model.msy_fleet, model.selectivity_in(model.last_year)
    )


def _equilibrium(
    model: OperatingModel, selectivity: Floats, harvest: Floats
) -> tuple[Floats, Floats]:
    """Yield and spawning biomass, each over K."""
    numbers = per_recruit(model.survival - model.survival * selectivity * harvest[:, None, None])
    spawning_kg = total(numbers, model.spawning_kg) + TINY
    left, h, gamma = spawning_kg / model.unfished_spawning_kg, model.steepness, model.gamma
    ricker = np.maximum(1 + np.log(left) * (1 - 0.2**gamma) / np.log(5 * h), 0) ** (1 / gamma)
    x = np.where(model.ricker, ricker, np.maximum((4 * h * left - (1 - h)) / (5 * h - 1), 0))
    return harvest * total(numbers, selectivity * model.mid_year_kg) * x / spawning_kg, x


def msy(model: OperatingModel, k_t: Floats) -> Msy:
    """The greatest equilibrium yield that `max_harvest` allows."""
    selectivity = _msy_selectivity(model)
    most = model.max_harvest / (selectivity.max(axis=(1, 2)) + TINY) + np.zeros_like(k_t)

    def yields(harvest: Floats) -> Floats:
        return _equilibrium(model, selectivity, harvest)[0]

    step = most / COARSE_RATES
    best = step * (1 + np.argmax([yields(step * (1 + n)) for n in range(COARSE_RATES)], axis=0))
    harvest = _bisect(
        lambda rate: yields(rate) > yields(rate * (1 - 1e-7)),
        best - step,
        np.minimum(best + step, most),
        steps=22,
    )
    yield_, x = _equilibrium(model, selectivity, harvest)
    return Msy(yield_ * k_t, x * k_t, harvest, harvest > 0.999 * most)


def replacement_yield(
    model: OperatingModel, past: Reconstruction, fleets: FleetAllocation
) -> Floats:
    """NaN where no constant TAC brings the exploitable biomass back to where it starts."""
    exploitable_kg = _msy_selectivity(model) * model.mid_year_kg
    deviation = np.log(model.recruit_mean)

    def biomass_t(tac_t: Floats) -> list[Floats]:
        population, each_year = past.survivors, []
        ask = partial(allocate_catch, fleets, fleets.harvest, tac_t)
        for year in range(model.last_year + 1, model.last_year + REPLACEMENT_YEARS + 2):
            season = advance(model, population, year, deviation, ask)
            each_year.append(total(season.numbers, exploitable_kg).sum(axis=0))
            population = season.survivors
        return each_year

    def holds_up(tac_t: Floats) -> Flags:
        first, *_, last = biomass_t(tac_t)
        # An unfished stock is level, but for rounding.
        return last >= first * (1 - 1e-12)

    none = np.zeros(model.k_t.shape[1:])
    too_much = 2 * np.max(biomass_t(none), axis=0)
    found = _bisect(holds_up, none, too_much, steps=36)
    return np.where(holds_up(none) & ~holds_up(too_much), found, np.nan)
