"""The tables of a projection. Table and figure numbers are Ross-Gillespie and Butterworth's."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from ...omp.rules.history import Floats
from ...schemas.models import validated
from ...schemas.series import Series
from ...schemas.stage_result import StageResult
from ..model.grids import long_table
from ..model.summary import reference_table
from .bounds import projected_bounds
from .cautions import projection_warnings
from .closed_loop import Simulation
from .design import MseDesign
from .statistics import biomass_over_bmsy, lagged, pooled, statistics_by_trial
from .trajectories import Trajectories
from .years import free_years

# The figure of the envelopes shows up to this many single trials (a worm plot).
SINGLE_TRIALS = 3
# More scenarios than this are posterior draws, which nobody reads one by one.
MOST_SCENARIOS_APART = 30


@dataclass(frozen=True, kw_only=True)
class ProjectionResult(StageResult):
    """How the rules performed. A table is None where it does not apply."""

    performance: pl.DataFrame | None
    envelopes: pl.DataFrame | None
    single_trials: pl.DataFrame | None
    tac_directions: pl.DataFrame | None
    uncaught_tac: pl.DataFrame | None
    scenario_performance: pl.DataFrame | None
    scenario_envelopes: pl.DataFrame | None
    status_envelopes: pl.DataFrame | None
    reference_points: pl.DataFrame
    bounds: pl.DataFrame | None
    paths: pl.DataFrame


def _statistics_table(statistics: dict[str, Floats], scenarios: slice) -> pl.DataFrame:
    values = np.stack([by_trial[scenarios] for by_trial in statistics.values()], axis=-1)
    sd = values.std(axis=(0, 1), ddof=1) if values[..., 0].size > 1 else None
    return pl.DataFrame({"statistic": list(statistics), **pooled(values), "sd": sd})


def _performance(design: MseDesign, results: Trajectories) -> Iterator[pl.DataFrame]:
    """Yield the performance statistics over all scenarios (Table 3)."""
    yield _statistics_table(dict(statistics_by_trial(design, results)), slice(None))


def _scenarios_apart(design: MseDesign) -> Iterator[tuple[str, slice]]:
    """Yield each scenario's name and its slice of the arrays, if they are worth showing apart."""
    if 1 < len(design.model.scenarios) <= MOST_SCENARIOS_APART:
        for place, name in enumerate(design.model.scenarios):
            yield name, slice(place, place + 1)


def _scenario_performance(design: MseDesign, results: Trajectories) -> Iterator[pl.DataFrame]:
    statistics = dict(statistics_by_trial(design, results))
    for name, scenario in _scenarios_apart(design):
        yield _statistics_table(statistics, scenario).with_columns(scenario=pl.lit(name))


def _scenario_envelopes(design: MseDesign, results: Trajectories) -> Iterator[pl.DataFrame]:
    """Yield the yearly range of each stock's B / B_MSY in each scenario."""
    over_bmsy = np.moveaxis(biomass_over_bmsy(design, results), 0, 2)
    for name, scenario in _scenarios_apart(design):
        axes = {"scenario": [name], "stock": design.model.stocks, "year": design.years}
        yield long_table(axes, **pooled(over_bmsy[scenario]))


def _status_envelopes(design: MseDesign, results: Trajectories) -> Iterator[pl.DataFrame]:
    """Yield B / B_MSY for the scenarios that start above B_MSY, and for the others (Figure 4).

    A stock is left out if all its scenarios start on the same side.
    """
    model = design.model
    b_msy_t = design.msy.spawning_t * model.k_in(model.last_year) / model.k_in(design.years[-1])
    starts_above = (design.past.spawning_t[-1] >= b_msy_t)[..., 0]
    over_bmsy = biomass_over_bmsy(design, results)
    for stock, above, values in zip(model.stocks, starts_above, over_bmsy, strict=True):
        if above.any() and not above.all():
            for status, chosen in (("above", above), ("below", ~above)):
                axes = {"stock": [stock], "start_status": [status], "year": design.years}
                yield long_table(axes, scenarios=chosen.sum(), **pooled(values[chosen]))


def _main_cpue(design: MseDesign) -> str | None:
    """Return the main fishery's CPUE series, or else the first that has real observations."""
    model = design.model
    last_real = zip(model.series, model.last_observed.min(axis=(1, 2)), strict=True)
    real = [
        name for name, year in last_real if Series(name).kind == "cpue" and year >= model.years[0]
    ]
    for name in real:
        component = model.first_component(name)
        if (component.fleet, component.stock) == model.main_fishery:
            return name
    return real[0] if real else None


def _quantities(design: MseDesign, results: Trajectories) -> Iterator[tuple[str, Floats]]:
    """Yield each quantity that is shown by year, with the shape (scenario, trial, year)."""
    model = design.model
    for stock, values in zip(model.stocks, biomass_over_bmsy(design, results), strict=True):
        yield f"{stock}_over_bmsy", values
    yield "tac_t", results.tac_t
    yield "catch_t", results.catch_t
    if results.effort is not None:
        yield f"{model.stocks[model.main_fishery[1]]}_effort", results.effort
    if name := _main_cpue(design):
        place = model.series.index(name)
        last_row = model.last_observed[place][None] - model.years[0]
        last_real = np.take_along_axis(model.observations[:, place], last_row, axis=0)[0]
        # Unlike the series in `paths`, this is relative to its last real observation.
        yield name, results.series[place] / last_real[..., None]


def _envelopes(design: MseDesign, results: Trajectories) -> Iterator[pl.DataFrame]:
    """Yield each quantity's yearly median and 90% probability envelope (Table 4, Figure 3)."""
    for name, values in _quantities(design, results):
        yield long_table({"quantity": [name], "year": design.years}, **pooled(values))


def _single_trials(design: MseDesign, results: Trajectories) -> Iterator[pl.DataFrame]:
    """Yield each quantity in a few trials, from as many different scenarios as there are."""
    scenarios = design.model.scenarios[:SINGLE_TRIALS]
    trials = range(1, min(SINGLE_TRIALS // len(scenarios), design.trials) + 1)
    for name, values in _quantities(design, results):
        axes = {"quantity": [name], "scenario": scenarios, "trial": trials, "year": design.years}
        yield long_table(axes, trial_value=values[: len(scenarios), : len(trials)].copy())


def _tac_directions(design: MseDesign, results: Trajectories) -> Iterator[pl.DataFrame]:
    """Yield how the first two TACs that are free to move do so (Table 5). No change is up."""
    years = free_years(design.model, results.rule, design.settings)[:2]
    if len(years) < 2 or np.isnan(design.last_tac_t):
        return
    changes_t = results.tac_t - lagged(design.last_tac_t, results.tac_t)
    first, second = (changes_t[..., design.years.index(year)] for year in years)
    by_trial = {
        "up_up": (first >= 0) & (second >= 0),
        "up_down": (first >= 0) & (second < 0),
        "down_up": (first < 0) & (second >= 0),
        "down_down": (first < 0) & (second < 0),
        "first_change_t": first,
        "second_change_t": second,
    }
    yield pl.DataFrame({"year": years[0]} | {name: v.mean() for name, v in by_trial.items()})


def _uncaught_tac(design: MseDesign, results: Trajectories) -> Iterator[pl.DataFrame]:
    """Yield how often each year's TAC is not all caught, and by how much when so (Table 6)."""
    shortfalls_t = np.ma.masked_equal(results.not_caught_t.reshape(-1, len(design.years)), 0)
    yield long_table(
        {"year": design.years},
        share_of_trials=shortfalls_t.count(axis=0) / len(shortfalls_t),
        mean_not_caught_t=shortfalls_t.mean(axis=0).filled(np.nan),
        min_not_caught_t=shortfalls_t.min(axis=0).filled(np.nan),
        max_not_caught_t=shortfalls_t.max(axis=0).filled(np.nan),
    )


def _paths(design: MseDesign, results: Trajectories) -> pl.DataFrame:
    """Return every year of every trial."""
    model = design.model
    columns = {
        "tac_t": results.tac_t.astype(np.int64),
        "catch_t": results.catch_t,
        "not_caught_t": results.not_caught_t,
    }
    for place, stock in enumerate(model.stocks):
        columns[f"{stock}_catch_t"] = results.stock_catch_t[place]
        columns[f"{stock}_spawning_t"] = results.spawning_t[place]
    columns |= dict(zip(model.series, results.series, strict=True)) | results.capensis_shares
    if results.effort is not None:
        columns[f"{model.stocks[model.main_fishery[1]]}_effort"] = results.effort
    axes = {
        "rule": [results.rule.name],
        "scenario": model.scenarios,
        "trial": range(1, design.trials + 1),
        "year": design.years,
    }
    return long_table(axes, **columns)


def summarise(design: MseDesign, simulation: Simulation) -> ProjectionResult:
    """Make every table of a projection, and its warnings."""

    def table(
        name: str, parts_of: Callable[[MseDesign, Trajectories], Iterator[pl.DataFrame]]
    ) -> pl.DataFrame | None:
        """Stack the parts that `parts_of` yields for each rule."""
        parts = [
            part.with_columns(rule=pl.lit(results.rule.name))
            for results in simulation.trajectories
            for part in parts_of(design, results)
        ]
        return validated(name, pl.concat(parts), sort=False) if parts else None

    final_k_t = design.model.k_in(design.years[-1])
    return ProjectionResult(
        performance=table("performance", _performance),
        envelopes=table("envelopes", _envelopes),
        single_trials=table("single_trials", _single_trials),
        tac_directions=table("tac_directions", _tac_directions),
        uncaught_tac=table("uncaught_tac", _uncaught_tac),
        scenario_performance=table("scenario_performance", _scenario_performance),
        scenario_envelopes=table("scenario_envelopes", _scenario_envelopes),
        status_envelopes=table("status_envelopes", _status_envelopes),
        reference_points=reference_table(design.model, final_k_t, design.msy, design.limit_t),
        bounds=projected_bounds(design, simulation),
        paths=pl.concat(_paths(design, results) for results in simulation.trajectories),
        diagnostics=tuple(projection_warnings(design, simulation)),
    )
