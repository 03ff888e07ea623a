"""The random side of the future, which is drawn once and met by every rule."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...omp.rules.history import Flags, Floats
from ..model.fleets import swung
from .design import Experiment

# So many futures at a time stay in the processor's cache, and repay Python's overhead.
BATCH = 4000


class Luck(NamedTuple):
    """Some trials of every scenario. Each mapping is by year."""

    trials: slice
    # By stock.
    deviations: dict[int, Floats]
    # By fleet, stock and sex: relative harvest rates.
    harvest: dict[int, Floats]
    # By series: standard normals, and whether its survey does not take place.
    errors: dict[int, Floats]
    missed: dict[int, Flags]


class _Streams:
    """One stream for each thing and year, drawn trial by trial.

    So a trial's numbers do not depend on the rules, nor on how many years or trials there are.
    """

    def __init__(self, seed: int) -> None:
        self._seed, self._open = seed, dict[bytes, np.random.Generator]()

    def __call__(self, *thing: object) -> np.random.Generator:
        if (key := repr(thing).encode()) not in self._open:
            self._open[key] = np.random.default_rng([self._seed, int.from_bytes(key)])
        return self._open[key]


def _drawn(experiment: Experiment, streams: _Streams, trials: slice) -> Luck:
    model, settings = experiment.model, experiment.settings
    shape = (trials.stop - trials.start, len(model.scenarios))

    def normals(kind: str, names: tuple[str, ...], year: int) -> Floats:
        return np.stack([streams(kind, name, year).standard_normal(shape).T for name in names])

    def uniforms(kind: str, names: tuple[str, ...], year: int) -> Floats:
        drawn = {name: streams(kind, name, year).random(shape).T for name in set(names)}
        return np.stack([drawn[name] for name in names])

    luck = Luck(trials, {}, {}, {}, {})
    for year in range(model.last_observed.min(), experiment.years.stop):
        luck.errors[year] = normals("series", model.series, year)
    # One survey gives the series of all the stocks that it sees.
    surveys = tuple(model.fleets[model.part_of(name).fleet] for name in model.series)
    zeta, rho = None, model.recruit_rho
    for year in experiment.years:
        fresh = model.sigma_r * normals("recruits", model.stocks, year)
        zeta = fresh if zeta is None else rho * zeta + np.sqrt(1 - rho**2) * fresh
        luck.deviations[year] = np.log(model.recruit_mean) + zeta - model.sigma_r**2 / 2
        luck.harvest[year] = swung(experiment.fleets, uniforms("split", model.fishing_fleets, year))
        if chance := settings.missed_survey_chance:
            luck.missed[year] = model.is_survey & (uniforms("missed", surveys, year) < chance)
    return luck


def _without_error(experiment: Experiment) -> Luck:
    model, years = experiment.model, experiment.years
    always = experiment.settings.missed_survey_chance == 1
    return Luck(
        trials=slice(0, 1),
        deviations=dict.fromkeys(years, np.log(model.recruit_mean)),
        harvest=dict.fromkeys(years, experiment.fleets.harvest),
        errors={},
        missed=dict.fromkeys(years, model.is_survey & always),
    )


def batches(experiment: Experiment) -> list[slice]:
    size = max(BATCH // len(experiment.model.scenarios), 1)
    starts = range(0, experiment.trials, size)
    return [slice(start, min(start + size, experiment.trials)) for start in starts]


def draws(experiment: Experiment) -> Iterator[Luck]:
    """One for each of `batches`."""
    if experiment.settings.no_error:
        yield _without_error(experiment)
        return
    streams = _Streams(experiment.settings.seed)
    for trials in batches(experiment):
        yield _drawn(experiment, streams, trials)
