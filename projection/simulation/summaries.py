"""The rules' futures as tables, and what the user should be told of them."""

from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from ...omp.rules.history import Floats
from ...schemas.errors import listed
from ...schemas.models import validated
from ...schemas.outcome import Outcome
from ...schemas.rules import Rule
from ..fit.assessment import model_warnings, reference_table
from ..model.grids import long_table
from .bounds import bounds
from .closed_loop import Futures
from .design import Experiment
from .statistics import Paths, over_bmsy, performance, pooled, tac_directions

SINGLE_TRIALS = 3
# With fewer futures than this, a 5% point rests on under five of them.
FEW_FUTURES = 100


def _main_cpue(experiment: Experiment) -> str | None:
    """That of the main fishery if it has one, or else the first."""
    model = experiment.model
    last_real = zip(model.series, model.last_observed.min(axis=(1, 2)), strict=True)
    real = [name for name, year in last_real if name.endswith("cpue") and year >= model.years[0]]
    fishery = {name: (model.part_of(name).fleet, model.part_of(name).stock) for name in real}
    return min(real, key=lambda name: fishery[name] != model.main_fishery, default=None)


def _quantities(experiment: Experiment, paths: Paths) -> Iterator[tuple[str, Floats]]:
    model = experiment.model
    for place, stock in enumerate(model.stocks):
        yield f"{stock}_over_bmsy", over_bmsy(experiment, paths, place)
    for name in ("tac_t", "catch_t", f"{model.stocks[model.main_fishery[1]]}_effort"):
        if name in paths:
            yield name, paths[name]
    if name := _main_cpue(experiment):
        place = model.series.index(name)
        last = model.last_observed[place][None] - model.years[0]
        base = np.take_along_axis(model.observations[:, place], last, axis=0)[0]
        yield name, paths[name] / base[..., None]


def _by_year(experiment: Experiment, paths: Paths) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Each quantity's envelope, and its path in the first trial of a few scenarios."""
    scenarios = experiment.model.scenarios[:SINGLE_TRIALS]
    trials = range(1, min(SINGLE_TRIALS // len(scenarios), experiment.trials) + 1)
    ranges, few = {}, []
    for name, values in _quantities(experiment, paths):
        ranges[name] = pooled(values)
        few.append(values[: len(scenarios), : len(trials)].copy())
    columns = {c: np.stack([one[c] for one in ranges.values()]) for c in ranges["tac_t"]}
    quantities, years = {"quantity": list(ranges)}, {"year": experiment.years}
    axes = quantities | {"scenario": scenarios, "trial": trials} | years
    return long_table(quantities | years, **columns), long_table(axes, trial_value=np.stack(few))


def _warnings(experiment: Experiment, rules: Sequence[Rule], futures: Futures) -> Iterator[str]:
    model, settings = experiment.model, experiment.settings
    yield from model_warnings(model, experiment.past, experiment.msy)
    cut = [
        f"{rule.name} in {100 * np.mean(short > 0):.3g}% of them, by up to {short.max():,.0f} t"
        for rule, short in zip(rules, futures.columns["not_caught_t"], strict=True)
        if short.any()
    ]
    if cut:
        yield (
            f"In some simulated years the TAC is not all caught, as max_harvest binds: "
            f"{'; '.join(cut)}. not_caught_t in paths has each shortfall."
        )
    if settings.limit_year not in model.years:
        yield (
            f"The history lacks {settings.limit_year}, so there is no limit to compare biomass "
            "with. projection.limit_year sets another year."
        )
    if set(experiment.years) <= set(settings.set_tac):
        yield "Every year's TAC is set, so the statistics of a rule's own years are left out."
    unobserved = (model.last_observed < model.years[0]).any(axis=(1, 2))
    if names := np.array(model.series)[unobserved].tolist():
        yield f"There are no observations of {listed(names)}, so its history is simulated too."
    if settings.k_factor != 1 and (settings.k_change_year or np.inf) <= model.last_year:
        yield "K changes within the history, which is replayed under it and is not fitted again."
    if (count := len(model.scenarios) * experiment.trials) < FEW_FUTURES or settings.no_error:
        kind = "without error" if settings.no_error else "in all"
        yield (
            f"With {count:,} simulated future{'s' * (count > 1)} {kind}, the 90% ranges are not "
            "reliable. Do not use these bounds for the yearly check."
        )


def summarise(experiment: Experiment, rules: Sequence[Rule], futures: Futures) -> Outcome:
    model, years = experiment.model, experiment.years
    parts: dict[str, list[pl.DataFrame]] = {}
    for place, rule in enumerate(rules):
        paths = futures.of_rule(place)
        envelopes, single_trials = _by_year(experiment, paths)
        own = {
            "performance": performance(experiment, paths),
            "envelopes": envelopes,
            "single_trials": single_trials,
            "tac_directions": tac_directions(experiment, rule, paths),
        }
        for name, frame in own.items():
            if frame is not None:
                parts.setdefault(name, []).append(frame.with_columns(rule=pl.lit(rule.name)))
    tables = {name: validated(name, pl.concat(part), sort=False) for name, part in parts.items()}
    tables["reference_points"] = reference_table(
        model, model.k_in(years[-1]), experiment.msy, experiment.limit_t
    )
    if (ranges := bounds(experiment, futures)) is not None:
        tables["bounds"] = ranges
    axes = {
        "rule": [rule.name for rule in rules],
        "scenario": model.scenarios,
        "trial": range(1, experiment.trials + 1),
        "year": years,
    }
    tables["paths"] = long_table(axes, **futures.columns).cast({"tac_t": pl.Int64})
    return Outcome(tables, list(_warnings(experiment, rules, futures)))
