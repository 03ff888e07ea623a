"""Performance statistics: the measures of catch, stability and risk by which rules are compared.

Each statistic is worked out for every trial, and then pooled over trials and scenarios with equal
weight, as in Table 3 of Ross-Gillespie and Butterworth. To add one, yield it from
`statistics_by_trial`, and give it a title in `report/stock_words.py`.
"""

from collections.abc import Iterator

import numpy as np

from ...omp.rules.history import Floats
from .design import MseDesign
from .trajectories import Trajectories

# The short term is the four years after which a rule is reviewed.
SHORT_YEARS = 4
PERCENTILES = {"median": 50, "p5": 5, "p95": 95}


def lagged(last_real: Floats | float, values: Floats) -> Floats:
    """Shift an array of shape (scenario, trial, year) so that each year has the one before's value.

    The first year takes `last_real`, the value in the last year of the history.
    """
    first = np.broadcast_to(last_real, values.shape[:2])
    return np.concatenate([first[..., None], values[..., :-1]], axis=-1)


def _average_annual_variation(catch_t: Floats, previous_t: Floats) -> Floats:
    """Return the AAV, the mean over years of |catch / previous catch − 1|.

    A reopening after a year with no catch has no such ratio, and is left out of the mean.
    """
    reopened = (previous_t == 0) & (catch_t > 0)
    change = np.abs(catch_t - previous_t) / np.where(previous_t > 0, previous_t, np.inf)
    return change.sum(axis=-1) / np.maximum(np.sum(~reopened, axis=-1), 1)


def biomass_over_bmsy(design: MseDesign, results: Trajectories) -> Floats:
    """Return B / B_MSY, with the shape (stock, scenario, trial, year).

    B_MSY is proportional to K, so it follows any change in K from year to year.
    """
    k_t = np.stack([design.model.k_in(year) for year in design.years], axis=-1)
    return results.spawning_t / (k_t / k_t[..., -1:] * design.msy.spawning_t[..., None])


def statistics_by_trial(design: MseDesign, results: Trajectories) -> Iterator[tuple[str, Floats]]:
    """Yield each statistic's name and its values, with the shape (scenario, trial).

    Most cover only the years whose TAC the user did not set, and are left out if there are none.
    `not_caught` and `below_limit` are shares of those years within one trial. Biomass is that at
    the start of a year, and `end_over_start` is the last year's over the first projected year's.
    """
    model, settings = design.model, design.settings
    # These are the positions, on the axis of years, of those in which the rule sets the TAC.
    by_rule = [place for place, year in enumerate(design.years) if year not in settings.set_tac]
    short = by_rule[:SHORT_YEARS]
    if by_rule:
        tac_t, catch_t = results.tac_t, results.catch_t
        previous_t = lagged(model.last_catch_t, catch_t)
        yield "mean_tac_t", tac_t[..., by_rule].mean(axis=-1)
        yield "mean_tac_short_t", tac_t[..., short].mean(axis=-1)
        yield "mean_catch_t", catch_t[..., by_rule].mean(axis=-1)
        yield "aav", _average_annual_variation(catch_t[..., by_rule], previous_t[..., by_rule])
        yield "aav_short", _average_annual_variation(catch_t[..., short], previous_t[..., short])
        yield "not_caught", (results.not_caught_t > 0)[..., by_rule].mean(axis=-1)
    over_bmsy, final_k_t = biomass_over_bmsy(design, results), model.k_in(design.years[-1])
    for place, stock in enumerate(model.stocks):
        spawning_t, status = results.spawning_t[place], over_bmsy[place]
        yield f"{stock}_end_over_bmsy", status[..., -1]
        if by_rule:
            yield f"{stock}_short_over_bmsy", status[..., short[-1]]
        yield f"{stock}_lowest_over_bmsy", status.min(axis=-1)
        yield f"{stock}_end_over_k", spawning_t[..., -1] / final_k_t[place]
        yield f"{stock}_end_over_start", spawning_t[..., -1] / spawning_t[..., 0]
        if by_rule and settings.limit_year in model.years:
            below = spawning_t < design.limit_t[place, ..., None]
            yield f"{stock}_below_limit", below[..., by_rule].mean(axis=-1)


def pooled(values: Floats) -> dict[str, Floats]:
    """Return the median, 5% and 95% points and mean over the first two axes: scenario and trial."""
    trials = np.moveaxis(values.reshape(-1, *values.shape[2:]), 0, -1)
    # NumPy's vectorised sort is quicker than the selection that `percentile` would do alone.
    ordered = np.sort(trials)
    points = np.percentile(ordered, list(PERCENTILES.values()), axis=-1, overwrite_input=True)
    return dict(zip(PERCENTILES, points, strict=True)) | {"mean": trials.mean(axis=-1)}
