"""The history: from unfished, through the real catches, to the last year that has them."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ...omp.rules.history import Flags, Floats
from .dynamics import Population, advance, index_biomass, unfished
from .operating_model import OperatingModel


class Reconstruction(NamedTuple):
    """Each array's first axis is the year. The next are those of a `AnnualState`'s."""

    spawning_t: Floats
    recruits: Floats
    not_caught_t: Floats
    harvest: Floats
    # By series; not to be used where it was not asked for.
    index_biomass_t: Floats
    survivors: Population


def _real_catch(model: OperatingModel, place: int, exploitable_t: Floats) -> Floats:
    """A catch that is not given by sex has one harvest rate for both."""
    by_sex = exploitable_t / exploitable_t.sum(axis=2, keepdims=True)
    return model.pooled_catch_t[place] * by_sex + model.sexed_catch_t[place]


def replay(model: OperatingModel, seen: Flags) -> Reconstruction:
    """`seen` says, by year and series, which values are wanted."""
    wanted = np.any(seen, axis=(2, 3)).tolist()
    runs = (len(model.scenarios), model.k_t.shape[-1])
    spawning_t, recruits, not_caught_t = np.empty((3, len(model.years), len(model.stocks), *runs))
    harvest = np.empty(model.sexed_catch_t.shape[:4] + runs)
    index_biomass_t = np.full((len(model.years), len(model.series), *runs), np.nan)
    deviations = np.nan_to_num(model.deviations)
    population = unfished(model)
    for place, year in enumerate(model.years):
        ask = partial(_real_catch, model, place)
        season = advance(model, population, year, deviations[place], ask)
        spawning_t[place], recruits[place] = season.spawning_t, season.recruits
        not_caught_t[place], harvest[place] = season.not_caught_t, season.harvest
        if any(wanted[place]):
            index_biomass_t[place] = index_biomass(model, season, year, wanted[place])
        population = season.survivors
    return Reconstruction(spawning_t, recruits, not_caught_t, harvest, index_biomass_t, population)


def limit_spawning_t(model: OperatingModel, past: Reconstruction, year: int) -> Floats:
    """NaN if the history lacks that year."""
    if year in model.years:
        return past.spawning_t[model.years.index(year)]
    return np.full(model.k_t.shape, np.nan)


# Former names, until the simulation has switched.
Past = Reconstruction
Past.left = property(lambda self: self.survivors)
Past.seen_t = property(lambda self: self.index_biomass_t)
