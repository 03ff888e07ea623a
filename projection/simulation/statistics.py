"""What a working group judges a rule by. Each is worked for every trial, and then pooled."""

from collections.abc import Iterator, Mapping

import numpy as np
import polars as pl

from ...omp.rules.history import Floats
from ...schemas.rules import Rule
from .design import Experiment, free_years

# One rule's columns, each by scenario, trial and year.
Paths = Mapping[str, Floats]
# A rule is reviewed after four years.
SHORT_YEARS = 4
PERCENTILES = {"median": 50, "p5": 5, "p95": 95}


def _with_last(last: Floats | float, values: Floats) -> Floats:
    """Each year's value of the year before, given that of the history's last."""
    first = np.broadcast_to(last, values.shape[:2])
    return np.concatenate([first[..., None], values[..., :-1]], axis=-1)


def _mean_change(catch_t: Floats, before_t: Floats) -> Floats:
    """A reopening after a year with no catch is no proportion, and is left out."""
    reopened = (before_t == 0) & (catch_t > 0)
    change = np.abs(catch_t - before_t) / np.where(before_t > 0, before_t, np.inf)
    return change.sum(axis=-1) / np.maximum(np.sum(~reopened, axis=-1), 1)


def over_bmsy(experiment: Experiment, paths: Paths, place: int) -> Floats:
    """A stock's spawning biomass over the B_MSY of each year's K."""
    model, years = experiment.model, experiment.years
    k_t = np.stack([model.k_in(year)[place] for year in years], axis=-1)
    b_msy_t = k_t / k_t[..., -1:] * experiment.msy.spawning_t[place, ..., None]
    return paths[f"{model.stocks[place]}_spawning_t"] / b_msy_t


def by_trial(experiment: Experiment, paths: Paths) -> Iterator[tuple[str, Floats]]:
    """A statistic of the years that the user did not set is left out if there are none."""
    model, years = experiment.model, experiment.years
    ruled = [place for place, year in enumerate(years) if year not in experiment.settings.set_tac]
    short = ruled[:SHORT_YEARS]
    tac_t, catch_t = paths["tac_t"], paths["catch_t"]
    if ruled:
        before_t = _with_last(model.catch_t[-1].sum(axis=(0, 1)), catch_t)
        yield "mean_tac_t", tac_t[..., ruled].mean(axis=-1)
        yield "mean_tac_short_t", tac_t[..., short].mean(axis=-1)
        yield "mean_catch_t", catch_t[..., ruled].mean(axis=-1)
        yield "aav", _mean_change(catch_t[..., ruled], before_t[..., ruled])
        yield "aav_short", _mean_change(catch_t[..., short], before_t[..., short])
        yield "not_caught", (paths["not_caught_t"] > 0)[..., ruled].mean(axis=-1)
    for place, stock in enumerate(model.stocks):
        spawning_t, status = paths[f"{stock}_spawning_t"], over_bmsy(experiment, paths, place)
        yield f"{stock}_end_over_bmsy", status[..., -1]
        if ruled:
            yield f"{stock}_short_over_bmsy", status[..., short[-1]]
        yield f"{stock}_lowest_over_bmsy", status.min(axis=-1)
        yield f"{stock}_end_over_k", spawning_t[..., -1] / model.k_in(years[-1])[place]
        yield f"{stock}_end_over_start", spawning_t[..., -1] / spawning_t[..., 0]
        if ruled and experiment.settings.limit_year in model.years:
            below = spawning_t < experiment.limit_t[place, ..., None]
            yield f"{stock}_below_limit", below[..., ruled].mean(axis=-1)


def pooled(values: Floats) -> dict[str, Floats]:
    """The median, 90% range and mean over scenarios and trials, which are the first two axes."""
    runs = np.moveaxis(values.reshape(-1, *values.shape[2:]), 0, -1)
    # Sorting is vectorised in NumPy, and is quicker than the selection that percentile would do.
    points = np.percentile(np.sort(runs), list(PERCENTILES.values()), axis=-1, overwrite_input=True)
    return dict(zip(PERCENTILES, points, strict=True)) | {"mean": runs.mean(axis=-1)}


def performance(experiment: Experiment, paths: Paths) -> pl.DataFrame:
    statistics = dict(by_trial(experiment, paths))
    values = np.stack(list(statistics.values()), axis=-1)
    sd = values.std(axis=(0, 1), ddof=1) if values[..., 0].size > 1 else None
    return pl.DataFrame({"statistic": list(statistics), **pooled(values), "sd": sd})


def tac_directions(experiment: Experiment, rule: Rule, paths: Paths) -> pl.DataFrame | None:
    """How the first two TACs that are free to move do so. As in the paper, no change is up."""
    years = free_years(rule, experiment.years, experiment.settings)[:2]
    if len(years) < 2:
        return None
    changes_t = paths["tac_t"] - _with_last(experiment.last_tac_t, paths["tac_t"])
    first, second = (changes_t[..., experiment.years.index(year)] for year in years)
    by_trial = {
        "up_up": (first >= 0) & (second >= 0),
        "up_down": (first >= 0) & (second < 0),
        "down_up": (first < 0) & (second >= 0),
        "down_down": (first < 0) & (second < 0),
        "first_change_t": first,
        "second_change_t": second,
    }
    return pl.DataFrame({"year": years[0]} | {name: v.mean() for name, v in by_trial.items()})
