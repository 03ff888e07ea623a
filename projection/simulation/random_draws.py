"""The process error and observation error of each trial, drawn once and met by every rule.

Process error is the variation in recruitment and in each fleet's split of its catch among stocks.
Observation error is the noise in the CPUE and survey series, and the surveys that are missed.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...omp.rules.history import Flags, Floats
from ..model.fleets import draw_harvest_rates
from .design import MseDesign
from .random_numbers import RandomNumbers

# The number of trials that are run together, over all scenarios. It is large enough to make
# Python's overhead small, and small enough for the arrays to stay in the processor's cache.
BATCH = 4000


@dataclass(frozen=True, kw_only=True)
class RandomDraws:
    """The draws for one batch of trials, by year. Every array ends with (scenario, trial)."""

    trials: range
    # By stock: the log deviation of recruitment from the stock-recruitment curve.
    recruitment_deviations: dict[int, Floats]
    # By fishing fleet, stock and sex: the harvest rates, of which only the ratios matter.
    relative_harvest: dict[int, Floats]
    # By series: the standard normal innovations of its observation error.
    observation_innovations: dict[int, Floats]
    # By series: whether its survey does not take place.
    missed_surveys: dict[int, Flags]


def _log_mean_recruitment(design: MseDesign) -> Floats:
    """Return the log of mean future recruitment over the stock-recruitment curve, by stock.

    Ross-Gillespie and Butterworth (section 3) want the future's mean to equal the history's. Their
    equation 4, as printed, gives a mean that is higher by a factor of exp(σ_R²).
    """
    model = design.model
    if design.settings.equation_4 == "printed":
        return np.log(model.recruit_mean) + model.sigma_r**2
    return np.log(model.recruit_mean)


def _recruitment_deviations(
    design: MseDesign, numbers: RandomNumbers, trials: range
) -> Iterator[tuple[int, Floats]]:
    """Yield each year's log deviations, an AR(1) process whose SD is σ_R from its first year.

    The bias correction −σ_R²/2 makes mean recruitment the same whatever σ_R is. The process does
    not continue from the last historical deviation.
    """
    model, rho, log_mean = design.model, design.model.recruit_rho, _log_mean_recruitment(design)
    zeta = None
    for year in design.years:
        innovation = model.sigma_r * numbers.normal("recruits", model.stocks, year, trials)
        zeta = innovation if zeta is None else rho * zeta + np.sqrt(1 - rho**2) * innovation
        yield year, log_mean + zeta - model.sigma_r**2 / 2


def _missed_surveys(
    design: MseDesign, numbers: RandomNumbers, trials: range
) -> Iterator[tuple[int, Flags]]:
    model, chance = design.model, design.settings.missed_survey_chance
    # The draw belongs to the survey, so that the series of all its stocks are missed together.
    surveys = [model.fleets[model.first_component(name).fleet] for name in model.series]
    for year in design.years if chance else ():
        missed = numbers.uniform("missed", surveys, year, trials) < chance
        yield year, np.logical_and(model.is_survey, missed)


def _with_error(design: MseDesign, numbers: RandomNumbers, trials: range) -> RandomDraws:
    model = design.model
    # A series' errors start from the residual of its last real year, which may be in the history.
    years_with_error = range(model.earliest_last_observed, design.years.stop)
    return RandomDraws(
        trials=trials,
        recruitment_deviations=dict(_recruitment_deviations(design, numbers, trials)),
        relative_harvest={
            year: draw_harvest_rates(
                design.fleets, numbers.uniform("split", model.fishing_fleets, year, trials)
            )
            for year in design.years
        },
        observation_innovations={
            year: numbers.normal("series", model.series, year, trials) for year in years_with_error
        },
        missed_surveys=dict(_missed_surveys(design, numbers, trials)),
    )


def _without_error(design: MseDesign) -> RandomDraws:
    """Return one trial with everything at its mean. A survey is missed only if that is certain."""
    missed = np.logical_and(design.model.is_survey, design.settings.missed_survey_chance == 1)
    return RandomDraws(
        trials=range(1),
        recruitment_deviations=dict.fromkeys(design.years, _log_mean_recruitment(design)),
        relative_harvest=dict.fromkeys(design.years, design.fleets.harvest),
        observation_innovations={},
        missed_surveys=dict.fromkeys(design.years, missed),
    )


def trial_batches(design: MseDesign) -> list[range]:
    """Divide each scenario's trials, counted from 0, into the batches that are run together."""
    size, trials = max(BATCH // len(design.model.scenarios), 1), range(design.trials)
    return [trials[start : start + size] for start in trials[::size]]


def draw_batches(design: MseDesign) -> Iterator[RandomDraws]:
    """Yield the random draws of each batch of trials in turn."""
    if design.settings.no_error:
        yield _without_error(design)
        return
    numbers = RandomNumbers(design.settings.seed, design.model.scenarios)
    for trials in trial_batches(design):
        yield _with_error(design, numbers, trials)
