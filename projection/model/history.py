"""The reconstruction of the history, from the unfished state through the real catches."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ...omp.rules.history import Flags, Floats
from .dynamics import Population, advance, index_biomass, unfished_population
from .operating_model import OperatingModel


class Reconstruction(NamedTuple):
    """The history. Each array's first axis is the year, and the rest are as in `AnnualState`."""

    # By year and stock. Recruits are in thousands.
    spawning_t: Floats
    recruits: Floats
    not_caught_t: Floats
    # By year, fishing fleet, stock and sex.
    harvest: Floats
    # By year and series. It is valid only where `replay` was asked for it.
    index_biomass_t: Floats
    # The population at the end of the last year, from which a projection starts.
    survivors: Population


def _real_catch(model: OperatingModel, position: int, exploitable_t: Floats) -> Floats:
    """Return a year's real catch by fleet, stock and sex.

    A catch that is not given by sex is shared so that both sexes have the same harvest rate.
    """
    by_sex = exploitable_t / exploitable_t.sum(axis=2, keepdims=True)
    return model.pooled_catch_t[position] * by_sex + model.sexed_catch_t[position]


def replay(model: OperatingModel, index_wanted: Flags) -> Reconstruction:
    """Run the model through its history, with its own K and recruitment deviations.

    `index_wanted` says, by year and series, where the index biomass is needed. Skipping the rest
    saves much of the time of a fit.
    """
    wanted = np.any(index_wanted, axis=(2, 3)).tolist()
    runs = (len(model.scenarios), model.k_t.shape[-1])
    spawning_t, recruits, not_caught_t = np.empty((3, len(model.years), len(model.stocks), *runs))
    harvest = np.empty(model.sexed_catch_t.shape[:4] + runs)
    index_biomass_t = np.full((len(model.years), len(model.series), *runs), np.nan)
    deviations = np.nan_to_num(model.deviations)
    population = unfished_population(model)
    for position, year in enumerate(model.years):
        catch_wanted = partial(_real_catch, model, position)
        state = advance(model, population, year, deviations[position], catch_wanted)
        spawning_t[position], recruits[position] = state.spawning_t, state.recruits
        not_caught_t[position], harvest[position] = state.not_caught_t, state.harvest
        if any(wanted[position]):
            index_biomass_t[position] = index_biomass(model, state, year, wanted[position])
        population = state.survivors
    return Reconstruction(spawning_t, recruits, not_caught_t, harvest, index_biomass_t, population)


def limit_spawning_t(model: OperatingModel, past: Reconstruction, year: int) -> Floats:
    """Return each stock's spawning biomass in the limit year, or NaN if the history lacks it."""
    if year in model.years:
        return past.spawning_t[model.years.index(year)]
    return np.full(model.k_t.shape, np.nan)
