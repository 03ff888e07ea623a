"""The closed loop: a rule sets the TAC, the fleets take it, and the series show what is left."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from ...omp.rules.decision import Start, decide
from ...omp.rules.history import Floats
from ...omp.rules.lobster import split_among_areas
from ...omp.years_read import years_read
from ...schemas.errors import refusal
from ...schemas.rules import LobsterRule, LobsterTargetRule, Rule
from ...schemas.vocabulary import COASTS
from ..model.dynamics import TINY, Season, advance, seen_by_series
from ..model.fleets import shared_out
from ..model.operating_model import Model
from ..progress import progress
from .design import Experiment
from .observation_model import Monitoring
from .random_draws import Luck, batches, draws

# Less than this share of a catch is rounding, and no shortfall.
ROUNDING = 1e-9


class Futures(NamedTuple):
    # By rule, scenario, trial and year.
    columns: dict[str, Floats]
    # The series in the years of the history that are simulated, which no rule can change.
    before: dict[int, Floats]

    def of_rule(self, place: int) -> dict[str, Floats]:
        return {name: values[place] for name, values in self.columns.items()}


@dataclass
class _Record:
    """What a rule starts from. By year, and the catches then by stock."""

    tac_t: dict[int, Floats]
    catch_t: dict[int, Floats]

    def split(self, year: int) -> Floats:
        """Each stock's share of that year's catch, or of the last before it if there was none."""
        catch_t = self.catch_t[year]
        for earlier in range(year - 1, min(self.catch_t) - 1, -1):
            if (fished := catch_t.any(axis=0)).all():
                break
            catch_t = np.where(fished, catch_t, self.catch_t[earlier])
        return catch_t / (catch_t.sum(axis=0) + TINY)


def _start(experiment: Experiment, rule: Rule, record: _Record, year: int) -> Start:
    last_t = record.tac_t[year - 1]

    def flat(values: Floats | float) -> Floats:
        return np.broadcast_to(values, last_t.shape).ravel()

    last_catch_t, floor_t, from_t = {}, None, None
    if rule.kind == "slope":
        shares = zip(experiment.model.stocks, record.split(year - 2), strict=True)
        last_catch_t = {stock: flat(last_t * share) for stock, share in shares}
    if isinstance(rule, LobsterTargetRule) and year in rule.floor_years:
        floor_t = flat(record.tac_t.get(min(rule.floor_years) - 1, experiment.floor_t or np.nan))
    if experiment.settings.limit_from == "catch":
        from_t = flat(record.catch_t[year - 1].sum(axis=0))
    return Start(flat(last_t), last_catch_t, experiment.gain or 0, floor_t, from_t)


def _tac(
    experiment: Experiment, rule: Rule, monitoring: Monitoring, record: _Record, year: int
) -> Floats:
    runs = record.tac_t[year - 1].shape
    if year in experiment.settings.set_tac:
        return np.full(runs, experiment.settings.set_tac[year], np.float64)
    history = monitoring.history(sorted(set().union(*years_read(rule, year).values())))
    tac_t = decide(rule, history, year, _start(experiment, rule, record, year)).tac_t
    if np.isnan(tac_t).any():
        cause = f"gives no TAC for {year} in some trials, as no series with a weight has a value"
        raise refusal(f"rule {rule.name}", "weights", cause)
    return tac_t.reshape(runs)


def _wanted(
    experiment: Experiment, rule: Rule, harvest: Floats, catch_t: Floats, exploitable_t: Floats
) -> Floats:
    wanted_t = shared_out(experiment.fleets, harvest, catch_t, exploitable_t)
    if not isinstance(rule, LobsterRule) or not rule.area_caps_t:
        return wanted_t
    areas, uncapped_t = experiment.model.stocks, wanted_t.sum(axis=(0, 2)) + TINY
    capped_t = split_among_areas(rule, catch_t, dict(zip(areas, uncapped_t, strict=True)))
    return wanted_t * (np.stack([capped_t[area] for area in areas]) / uncapped_t)[:, None]


def _capensis_shares(model: Model, season: Season) -> Iterator[tuple[str, Floats]]:
    """In the catch of the fleet that gives each coast's CPUE."""
    for coast in COASTS:
        if (series := f"capensis_{coast}_cpue") in model.series and len(model.stocks) > 1:
            part = model.part_of(series)
            if part.fleet < len(model.fishing_fleets) and "capensis" in model.stocks:
                catch_t = season.catch_t[part.fleet].sum(axis=1)
                whole_t = catch_t.sum(axis=0)
                share = catch_t[model.stocks.index("capensis")] / (whole_t + TINY)
                yield f"capensis_{coast}_share", np.where(whole_t > 0, share, np.nan)


def _years(
    experiment: Experiment, rule: Rule, luck: Luck, monitoring: Monitoring
) -> Iterator[dict[str, Floats]]:
    """Each year's columns, by scenario and trial."""
    model, population = experiment.model, experiment.past.left
    runs = (len(model.scenarios), luck.trials.stop - luck.trials.start)
    record = _Record(
        {model.last_year: np.full(runs, experiment.last_tac_t)},
        dict(zip(model.years, model.catch_t.sum(axis=1), strict=True)),
    )
    main = model.main_fishery
    last_harvest = experiment.past.harvest[-1][main].sum(axis=0)
    for year in experiment.years:
        record.tac_t[year] = _tac(experiment, rule, monitoring, record, year)
        asked_t = record.tac_t[year] + experiment.settings.extra_catch_t
        ask = partial(_wanted, experiment, rule, luck.harvest[year], asked_t)
        season = advance(model, population, year, luck.deviations[year], ask)
        monitoring.observe(year, seen_by_series(model, season, year))
        population, record.catch_t[year] = season.left, season.catch_t.sum(axis=(0, 2))

        catch_t = record.catch_t[year].sum(axis=0)
        short = catch_t < asked_t * (1 - ROUNDING)
        columns = {
            "tac_t": record.tac_t[year],
            "catch_t": np.where(short, catch_t, asked_t),
            "not_caught_t": np.where(short, asked_t - catch_t, 0),
        }
        for place, stock in enumerate(model.stocks):
            columns[f"{stock}_catch_t"] = record.catch_t[year][place]
            columns[f"{stock}_spawning_t"] = season.spawning_t[place]
        columns |= zip(model.series, monitoring.points[year], strict=True)
        columns |= _capensis_shares(model, season)
        if last_harvest.all():
            effort = season.harvest[main].sum(axis=0) / last_harvest
            columns[f"{model.stocks[main[1]]}_effort"] = effort
        yield columns


def simulate(experiment: Experiment, rules: Sequence[Rule]) -> Futures:
    model, futures = experiment.model, Futures({}, {})
    runs = (len(model.scenarios), experiment.trials)
    work = ((luck, *rule) for luck in draws(experiment) for rule in enumerate(rules))
    for luck, place, rule in progress(work, "batch", len(batches(experiment)) * len(rules)):
        monitoring = Monitoring(experiment, luck)
        years = list(_years(experiment, rule, luck, monitoring))
        for name in years[0]:
            if name not in futures.columns:
                futures.columns[name] = np.empty((len(rules), *runs, len(years)))
            batch = np.array([columns[name] for columns in years])
            futures.columns[name][place, :, luck.trials] = np.moveaxis(batch, 0, -1)
        for year in range(model.last_observed.min() + 1, model.last_year + 1):
            points = futures.before.setdefault(year, np.empty((len(model.series), *runs)))
            points[..., luck.trials] = monitoring.points[year]
    return futures
