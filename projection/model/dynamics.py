"""One year in the life of the stocks. Numbers are in thousands, so that kg give tonnes."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...omp.rules.history import Floats
from .operating_model import OperatingModel, total

# Keeps a stock that has collapsed from giving 0 / 0.
TINY = 1e-100


class Population(NamedTuple):
    """What one year leaves to the next: numbers of age 1 and over, and its spawning biomass."""

    numbers: Floats
    spawning_t: Floats


class AnnualState(NamedTuple):
    """One year. The comments give the axes before scenario and trial."""

    # Stock, sex, age: those alive at the start, and the share of them that is caught.
    numbers: Floats
    taken: Floats
    # Stock.
    spawning_t: Floats
    recruits: Floats
    not_caught_t: Floats
    # Fishing fleet, stock, sex.
    harvest: Floats
    catch_t: Floats
    survivors: Population


def unfished(model: OperatingModel) -> Population:
    k_t = model.k_in(model.years[0])
    numbers = model.unfished * (k_t / model.unfished_spawning_kg)[:, None, None]
    numbers[:, :, 0] = 0
    return Population(numbers, k_t)


def recruitment_curve(model: OperatingModel, x: Floats) -> Floats:
    """Recruits over the unfished number, from spawning biomass over K."""
    h, x = model.steepness, np.maximum(x, TINY)
    # A Ricker steepness above 1 could make the other curve divide by 0.
    bounded = np.minimum(h, 1)
    curve = 4 * bounded * x / (1 - bounded + (5 * bounded - 1) * x)
    if not model.ricker.any():
        return curve
    ricker = x * np.exp(np.log(5 * h) * (1 - x**model.gamma) / (1 - 0.2**model.gamma))
    return np.where(model.ricker, ricker, curve)


def _recruit(model: OperatingModel, before: Population, year: int, deviation: Floats) -> Floats:
    k_t = model.k_in(year)
    parents_t = np.where(model.lagged, before.spawning_t, total(before.numbers, model.spawning_kg))
    curve = recruitment_curve(model, parents_t / k_t)
    return k_t / model.unfished_spawning_kg * curve * np.exp(deviation)


def _aged(survivors: Floats) -> Floats:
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
    ask: Callable[[Floats], Floats],
) -> AnnualState:
    """`ask` turns exploitable biomass into the catch wanted, both by fleet, stock and sex."""
    recruits = _recruit(model, before, year, deviation)
    numbers = np.empty(before.numbers.shape[:3] + recruits.shape[1:])
    numbers[:] = before.numbers
    numbers[:, :, 0] = recruits[:, None] / before.numbers.shape[1]
    spawning_t = total(numbers, model.spawning_kg)

    selectivity = model.selectivity_in(year)[: len(model.fishing_fleets)]
    exploitable_t = np.einsum("fkga...,kga...->fkg...", selectivity * model.mid_year_kg, numbers)
    exploitable_t += TINY
    wanted_t = ask(exploitable_t)
    harvest = wanted_t / exploitable_t
    taken = np.einsum("fkga...,fkg...->kga...", selectivity, harvest)
    allowed = model.max_harvest / np.maximum(taken.max(axis=(1, 2)), model.max_harvest)
    taken *= allowed[:, None, None]

    survivors = np.maximum(1 - taken, 0) * numbers * model.survival
    return AnnualState(
        numbers=numbers,
        taken=taken,
        spawning_t=spawning_t,
        recruits=recruits,
        not_caught_t=wanted_t.sum(axis=(0, 2)) * (1 - allowed),
        harvest=harvest * allowed[:, None],
        catch_t=wanted_t * allowed[:, None],
        survivors=Population(_aged(survivors), spawning_t),
    )


def index_biomass(
    model: OperatingModel, season: AnnualState, year: int, wanted: Sequence[bool] = ()
) -> Floats:
    """The biomass that each series sees, which q turns into its value. `wanted` limits the work."""
    before_catch = season.numbers * model.mid_year_kg
    by_timing = (
        season.numbers * model.weight_kg,
        before_catch * (1 - season.taken / 2),
        before_catch,
    )
    selectivity = model.selectivity_in(year)
    seen = np.full((len(model.series), *season.recruits.shape[1:]), TINY)
    for part, has_component in zip(model.components, model.has_component, strict=True):
        if not wanted or wanted[part.series]:
            curve, biomass = selectivity[part.fleet, part.stock], by_timing[part.timing][part.stock]
            seen[part.series] += has_component * np.einsum("ga...,ga...->...", curve, biomass)
    return seen


# Former names, until the simulation has switched.
Season = AnnualState
Season.left = property(lambda self: self.survivors)
seen_by_series = index_biomass
