"""What is recorded of each simulated year, from which all statistics and tables are made."""

from dataclasses import dataclass

import numpy as np

from ...omp.rules.history import Floats
from ...schemas.rules import Rule
from ...schemas.vocabulary import COASTS
from ..model.dynamics import TINY, AnnualState
from ..model.operating_model import OperatingModel
from .design import MseDesign

# A shortfall of less than this share of the catch is rounding error.
ROUNDING = 1e-9


@dataclass(frozen=True, kw_only=True)
class Trajectories:
    """One rule's trials. The last three axes of every array are (scenario, trial, year)."""

    rule: Rule
    tac_t: Floats
    # These two add up to the TAC plus `extra_catch_t`.
    catch_t: Floats
    not_caught_t: Floats
    # The first axis is the stock.
    stock_catch_t: Floats
    spawning_t: Floats
    # The first axis is the series. A missed survey is NaN.
    series: Floats
    # The share of M. capensis in each coast's catch, by the name of its series in `bounds`.
    capensis_shares: dict[str, Floats]
    # The main fishery's harvest rate over that of the history's last year, unless that was 0.
    effort: Floats | None


def _share_fleets(model: OperatingModel) -> dict[str, int]:
    """Return the fleet in whose catch each coast's share of M. capensis is measured.

    That is the fleet that gives the coast's CPUE. A model of other stocks has no such shares.
    """
    if "capensis" not in model.stocks or len(model.stocks) == 1:
        return {}
    fleets = {
        f"capensis_{coast}_share": model.first_component(f"capensis_{coast}_cpue").fleet
        for coast in COASTS
        if f"capensis_{coast}_cpue" in model.series
    }
    return {name: fleet for name, fleet in fleets.items() if fleet < len(model.fishing_fleets)}


def _last_real_harvest(design: MseDesign) -> Floats:
    return design.past.harvest[-1][design.model.main_fishery].sum(axis=0)


def empty_trajectories(design: MseDesign, rule: Rule) -> Trajectories:
    """Allocate the arrays that `record_year` fills."""
    model = design.model
    shape = (len(model.scenarios), design.trials, len(design.years))
    return Trajectories(
        rule=rule,
        tac_t=np.empty(shape),
        catch_t=np.empty(shape),
        not_caught_t=np.empty(shape),
        stock_catch_t=np.empty((len(model.stocks), *shape)),
        spawning_t=np.empty((len(model.stocks), *shape)),
        series=np.empty((len(model.series), *shape)),
        capensis_shares={name: np.empty(shape) for name in _share_fleets(model)},
        effort=np.empty(shape) if _last_real_harvest(design).all() else None,
    )


def record_year(
    design: MseDesign,
    results: Trajectories,
    trials: range,
    year: int,
    tac_t: Floats,
    state: AnnualState,
    series: Floats,
) -> None:
    """Write one year of one batch of trials into `results`."""
    model = design.model
    cells = (..., slice(trials.start, trials.stop), design.years.index(year))
    stock_catch_t = state.catch_t.sum(axis=(0, 2))
    catch_t, intended_t = stock_catch_t.sum(axis=0), tac_t + design.settings.extra_catch_t
    catch_t = np.where(catch_t < intended_t * (1 - ROUNDING), catch_t, intended_t)

    results.tac_t[cells] = tac_t
    results.catch_t[cells] = catch_t
    results.not_caught_t[cells] = intended_t - catch_t
    results.stock_catch_t[cells] = stock_catch_t
    results.spawning_t[cells] = state.spawning_t
    results.series[cells] = series
    for name, fleet in _share_fleets(model).items():
        by_stock_t = state.catch_t[fleet].sum(axis=1)
        fleet_t = by_stock_t.sum(axis=0)
        share = by_stock_t[model.stocks.index("capensis")] / (fleet_t + TINY)
        results.capensis_shares[name][cells] = np.where(fleet_t > 0, share, np.nan)
    if results.effort is not None:
        harvest = state.harvest[model.main_fishery].sum(axis=0)
        results.effort[cells] = harvest / _last_real_harvest(design)
