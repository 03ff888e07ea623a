"""The closed-loop simulation at the heart of the management strategy evaluation (MSE).

Each year the harvest rule sets a TAC from the observations, the fleets take it from the operating
model, and the observation model adds that year's CPUE and surveys.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from ...omp.rules.decision import Start, decide, years_read
from ...omp.rules.history import Floats
from ...omp.rules.lobster import split_among_areas
from ...schemas.errors import refusal
from ...schemas.rules import LobsterRule, LobsterTargetRule, Rule, SlopeRule
from ...schemas.settings.projection import LARGEST_TAC_T
from ..model.dynamics import TINY, advance, index_biomass
from ..model.fleets import allocate_catch
from ..progress import progress
from .design import MseDesign
from .observation_model import ObservationModel
from .random_draws import RandomDraws, draw_batches, trial_batches
from .trajectories import Trajectories, empty_trajectories, record_year


class Simulation(NamedTuple):
    """The results of a closed-loop simulation."""

    # One for each rule, in order.
    trajectories: list[Trajectories]
    # The series in the years of the history after the earliest-ending one has stopped.
    # No rule can change these. Each has the shape (series, scenario, trial).
    series_in_history: dict[int, Floats]


@dataclass(frozen=True)
class _FisheryRecord:
    """The TACs and catches so far, by year, from which a rule starts."""

    # The shape is (scenario, trial).
    tac_t: dict[int, Floats]
    # The shape is (stock, scenario, trial).
    catch_t: dict[int, Floats]

    def catch_shares(self, year: int) -> Floats:
        """Return each stock's share of a year's catch, or of the last before it that was not 0."""
        catch_t = self.catch_t[year]
        for earlier in range(year - 1, min(self.catch_t) - 1, -1):
            if (fished := catch_t.any(axis=0)).all():
                break
            catch_t = np.where(fished, catch_t, self.catch_t[earlier])
        return catch_t / (catch_t.sum(axis=0) + TINY)


def _rule_start(design: MseDesign, rule: Rule, record: _FisheryRecord, year: int) -> Start:
    """Gather what a rule needs besides the series, with scenarios and trials as one axis."""
    last_tac_t = record.tac_t[year - 1]

    def flat(values: Floats | float) -> Floats:
        return np.broadcast_to(values, last_tac_t.shape).ravel()

    last_catch_t, floor_t, limit_from_t = {}, None, None
    if isinstance(rule, SlopeRule):
        # Last year's catch is not yet known, so its TAC is split as the catch before it was.
        shares = zip(design.model.stocks, record.catch_shares(year - 2), strict=True)
        last_catch_t = {stock: flat(last_tac_t * share) for stock, share in shares}
    if isinstance(rule, LobsterTargetRule) and year in rule.floor_years:
        floor_t = flat(record.tac_t.get(min(rule.floor_years) - 1, design.floor_t or np.nan))
    if design.settings.limit_from == "catch":
        limit_from_t = flat(record.catch_t[year - 1].sum(axis=0))
    return Start(flat(last_tac_t), last_catch_t, design.gain or 0, floor_t, limit_from_t)


def _tac(
    design: MseDesign, rule: Rule, observations: ObservationModel, record: _FisheryRecord, year: int
) -> Floats:
    """Return the year's TAC in tonnes, by scenario and trial: the user's, or else the rule's."""
    shape = record.tac_t[year - 1].shape
    if year in design.settings.set_tac:
        return np.full(shape, design.settings.set_tac[year], np.float64)
    history = observations.history(sorted(set().union(*years_read(rule, year).values())))
    tac_t = decide(rule, history, year, _rule_start(design, rule, record, year)).tac_t
    if np.isnan(tac_t).any():
        cause = f"gives no TAC for {year} in some trials, as no series with a weight has a value"
        raise refusal(f"rule {rule.name}", "weights", cause)
    if tac_t.max() > LARGEST_TAC_T:
        cause = f"gives a TAC of {tac_t.max():.3g} t for {year}, which is too large to simulate"
        raise refusal(f"rule {rule.name}", "", cause)
    return tac_t.reshape(shape)


def _intended_catch(
    design: MseDesign, rule: Rule, relative_harvest: Floats, total_t: Floats, exploitable_t: Floats
) -> Floats:
    """Share a total catch among fleets, stocks and sexes, within any rock lobster area caps."""
    catch_t = allocate_catch(design.fleets, relative_harvest, total_t, exploitable_t)
    if not isinstance(rule, LobsterRule) or not rule.area_caps_t:
        return catch_t
    areas, uncapped_t = design.model.stocks, catch_t.sum(axis=(0, 2)) + TINY
    capped_t = split_among_areas(rule, total_t, dict(zip(areas, uncapped_t, strict=True)))
    return catch_t * (np.stack([capped_t[area] for area in areas]) / uncapped_t)[:, None]


def _run_batch(design: MseDesign, draws: RandomDraws, results: Trajectories) -> ObservationModel:
    """Run one rule through every year of one batch of trials, and write them into `results`."""
    model, rule, population = design.model, results.rule, design.past.survivors
    observations = ObservationModel(design, draws)
    shape = (len(model.scenarios), len(draws.trials))
    record = _FisheryRecord(
        tac_t={model.last_year: np.full(shape, design.last_tac_t)},
        catch_t=dict(zip(model.years, model.catch_t.sum(axis=1), strict=True)),
    )
    for year in design.years:
        tac_t = _tac(design, rule, observations, record, year)
        total_t = tac_t + design.settings.extra_catch_t
        catch_from = partial(_intended_catch, design, rule, draws.relative_harvest[year], total_t)
        state = advance(model, population, year, draws.recruitment_deviations[year], catch_from)
        observations.observe(year, index_biomass(model, state, year))

        population = state.survivors
        record.tac_t[year], record.catch_t[year] = tac_t, state.catch_t.sum(axis=(0, 2))
        record_year(design, results, draws.trials, year, tac_t, state, observations.values[year])
    return observations


def simulate(design: MseDesign, rules: Sequence[Rule]) -> Simulation:
    """Run every rule on every trial of every scenario, all with the same random draws."""
    model = design.model
    shape = (len(model.series), len(model.scenarios), design.trials)
    years = range(model.earliest_last_observed + 1, model.last_year + 1)
    simulation = Simulation(
        trajectories=[empty_trajectories(design, rule) for rule in rules],
        series_in_history={year: np.empty(shape) for year in years},
    )
    runs = ((draws, each) for draws in draw_batches(design) for each in simulation.trajectories)
    for draws, results in progress(runs, "batch", len(trial_batches(design)) * len(rules)):
        observations = _run_batch(design, draws, results)
        for year, values in simulation.series_in_history.items():
            values[..., draws.trials.start : draws.trials.stop] = observations.values[year]
    return simulation
