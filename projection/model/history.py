"""The history: from unfished, through the real catches, to the last year that has them."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ...omp.rules.history import Flags, Floats
from .dynamics import Population, advance, seen_by_series, unfished
from .operating_model import Model


class Past(NamedTuple):
    """Each array's first axis is the year. The next are those of a `Season`'s."""

    spawning_t: Floats
    recruits: Floats
    not_caught_t: Floats
    harvest: Floats
    # By series; not to be used where it was not asked for.
    seen_t: Floats
    left: Population


def _real_catch(model: Model, place: int, exploitable_t: Floats) -> Floats:
    """A catch that is not given by sex has one harvest rate for both."""
    by_sex = exploitable_t / exploitable_t.sum(axis=2, keepdims=True)
    return model.pooled_catch_t[place] * by_sex + model.sexed_catch_t[place]


def replay(model: Model, seen: Flags) -> Past:
    """`seen` says, by year and series, which values are wanted."""
    wanted = np.any(seen, axis=(2, 3)).tolist()
    runs = (len(model.scenarios), model.k_t.shape[-1])
    spawning_t, recruits, not_caught_t = np.empty((3, len(model.years), len(model.stocks), *runs))
    harvest = np.empty(model.sexed_catch_t.shape[:4] + runs)
    seen_t = np.full((len(model.years), len(model.series), *runs), np.nan)
    deviations = np.nan_to_num(model.deviations)
    population = unfished(model)
    for place, year in enumerate(model.years):
        ask = partial(_real_catch, model, place)
        season = advance(model, population, year, deviations[place], ask)
        spawning_t[place], recruits[place] = season.spawning_t, season.recruits
        not_caught_t[place], harvest[place] = season.not_caught_t, season.harvest
        if any(wanted[place]):
            seen_t[place] = seen_by_series(model, season, year, wanted[place])
        population = season.left
    return Past(spawning_t, recruits, not_caught_t, harvest, seen_t, population)


def limit_spawning_t(model: Model, past: Past, year: int) -> Floats:
    """NaN if the history lacks that year."""
    if year in model.years:
        return past.spawning_t[model.years.index(year)]
    return np.full(model.k_t.shape, np.nan)
