"""Fits or replays a model, and returns it as tables with its history and reference points."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import compress

import numpy as np
import polars as pl

from ...omp.rules.history import Floats
from ...schemas import Config
from ...schemas.diagnostics import Diagnostic, Diagnostics, note, warning
from ...schemas.errors import InputError, Problem, refuse_any
from ...schemas.models import validated
from ...schemas.settings.stock import Stock
from ...schemas.stage_result import StageResult, Tables
from ..model.fleets import fleet_allocation, fleet_shares, share_problems
from ..model.grids import by_scenario, long_table
from ..model.history import Reconstruction, limit_spawning_t, replay
from ..model.operating_model import OperatingModel
from ..model.reference_points import msy, replacement_yield
from ..model.summary import model_warnings, reference_table, stocks_with_values
from .estimation import Fit, estimation_problems, fit, unobserved
from .fitted_tables import ModelTables, with_estimates
from .likelihood import IndexFit, fit_indices, objective
from .retrospective import Retrospective, peel_problems, retrospective_analysis

# Uninformed years that change the mean of future recruitment by more than this share are reported.
MAX_RECRUIT_MEAN_SHIFT = 0.02


@dataclass(frozen=True, kw_only=True)
class Assessment(StageResult):
    """The model with its estimates, a summary of each scenario, and what the model implies."""

    model: ModelTables
    assessment: pl.DataFrame
    trajectory: pl.DataFrame
    reference_points: pl.DataFrame
    series_fit: pl.DataFrame | None
    peels: Retrospective | None


def _problems(model: OperatingModel, config: Config) -> Iterator[Problem]:
    """Yield each reason why the model cannot be fitted or replayed as the settings ask."""
    cause = "none within the history; give some, or the series' q and sigma, or take it out"
    unknown = unobserved(model) & np.isnan(model.q + model.sigma) & model.has_series
    yield from model.problems("observations", "series", cause, series=unknown)
    if config.stock.replay:
        yield from model.missing_k_problems()
    else:
        yield from estimation_problems(model, config.stock.deviation_years)
    if config.tac.fleet_shares is not None:
        yield from share_problems(model, fleet_shares(model, config.tac.fleet_shares))


def _observations_outside_history(tables: Tables, model: OperatingModel) -> Iterator[Diagnostic]:
    if "observations" in tables:
        has_value = pl.any_horizontal(False, pl.exclude("scenario", "year").is_not_null())
        observed_years = set(tables["observations"].filter(has_value)["year"])
        if years := sorted(observed_years - set(model.years)):
            yield warning(
                "observations_outside_history",
                "The observations of {years} are outside the years of catches, and are not fitted.",
                years=years,
            )


def _unused_inputs(model: OperatingModel, settings: Stock) -> Iterator[Diagnostic]:
    """Warn of what the model gives and a fit does not use."""
    empty_series = np.any(unobserved(model) & model.has_series, axis=(1, 2))
    if empty_series.any():
        yield warning(
            "series_without_observations",
            "observations has nothing for {series:20}, so the fit does not use it.",
            series=list(compress(model.series, empty_series)),
        )
    given = ~(np.isnan(model.q) & np.isnan(model.sigma) & np.isnan(model.rho))
    # An update is meant to replace last year's estimates.
    if (given & ~unobserved(model)).any() and not settings.update:
        yield warning(
            "series_errors_replaced",
            "The fit replaces the q, sigma and rho that indices gives. --replay would keep them.",
        )
    if np.nan_to_num(model.deviations[~np.isin(model.years, settings.deviation_years)]).any():
        yield warning(
            "deviations_dropped",
            "The fit sets the model's deviations to 0 outside the years that it estimates "
            "(--deviations). --replay would keep them.",
        )


def _fit_diagnostics(fitted: Fit) -> Iterator[Diagnostic]:
    """Warn of each fault of the fit, and note it in the tables, where it stays with the model."""
    for fault, scenarios in fitted.faults():
        yield warning(
            "doubtful_fit",
            "In scenario {scenarios}, {fault}. Do not rely on these results.",
            scenarios=scenarios,
            fault=fault,
        )
        for scenario in scenarios:
            row = {"scenario": scenario}
            yield note("doubtful_fit", "assessment", row, fault)
            yield note("doubtful_fit", "stocks", row, fault, column="fit_warning")


def _diluted_recruitment(model: OperatingModel) -> Iterator[Diagnostic]:
    """Warn if estimated years that the data do not inform draw `recruit_mean` towards 1."""
    count = model.informed.sum(axis=0)
    total = np.sum(np.exp(model.deviations), axis=0, where=model.informed)
    informed_mean = total / np.maximum(count, 1)
    diluted = (count > 0) & (
        np.abs(informed_mean / model.recruit_mean - 1) > MAX_RECRUIT_MEAN_SHIFT
    )
    if diluted.any():
        uninformed = ~np.isnan(model.deviations) & ~model.informed & diluted
        yield warning(
            "uninformed_years",
            "The data say almost nothing about recruitment in {years:5}, and those years draw "
            "recruit_mean towards 1. Over the other years it is: {stocks:6}. Leave them out of "
            "--deviations to project with that.",
            years=list(compress(model.years, uninformed.any(axis=(1, 2, 3)))),
            stocks=stocks_with_values(model, diluted, informed_mean, ".2f"),
        )


def _replacement_yield(
    model: OperatingModel, past: Reconstruction, config: Config
) -> tuple[Floats, Diagnostics]:
    """Return the replacement yield by scenario, with NaN and a warning where there is none."""
    shares = fleet_shares(model, config.tac.fleet_shares)
    try:
        refuse_any(share_problems(model, shares))
        fleets = fleet_allocation(model, past, shares, config.projection.split_years)
    except InputError as error:
        no_allocation = warning(
            "no_replacement_yield",
            "There is no replacement yield. See {reasons}.",
            reasons="; ".join(f"{problem.column}: {problem.cause}" for problem in error.problems),
        )
        return np.full(1, np.nan), (no_allocation,)
    yield_t = replacement_yield(model, past, fleets)[:, 0]
    if not np.isnan(yield_t).any():
        return yield_t, ()
    no_solution = warning(
        "no_replacement_yield",
        "There is no replacement yield for {scenarios}: no constant TAC leaves the exploitable "
        "biomass as it is.",
        scenarios=list(compress(model.scenarios, np.isnan(yield_t))),
    )
    return yield_t, (no_solution,)


def _trajectory(model: OperatingModel, past: Reconstruction) -> pl.DataFrame:
    table = long_table(
        {"scenario": model.scenarios, "stock": model.stocks, "year": model.years},
        spawning_t=by_scenario(past.spawning_t),
        recruits=by_scenario(past.recruits),
        catch_t=by_scenario(np.maximum(model.catch_t.sum(axis=1) - past.not_caught_t, 0)),
        not_caught_t=by_scenario(past.not_caught_t),
    )
    return validated("trajectory", table, sort=False)


def _series_fit(model: OperatingModel, past: Reconstruction, indices: IndexFit) -> pl.DataFrame:
    observed = np.where(model.observed, model.observations[: len(model.years)], np.nan)
    table = long_table(
        {"scenario": model.scenarios, "series": model.series, "year": model.years},
        observed=by_scenario(observed),
        predicted=by_scenario(indices.q * past.index_biomass_t),
    )
    return validated("series_fit", table.drop_nulls(), sort=False)


def assess_model(tables: Tables, model: OperatingModel, config: Config) -> Assessment:
    """Fit the model that was assembled from `tables`, or replay it if `stock.replay` is set."""
    settings, years = config.stock, config.stock.deviation_years
    refuse_any(_problems(model, config))
    refuse_any(peel_problems(model, settings))
    diagnostics = list(_observations_outside_history(tables, model))
    converged, peels = None, None
    if not settings.replay:
        fitted = fit(model, years, settings)
        diagnostics = [*_fit_diagnostics(fitted), *diagnostics, *_unused_inputs(model, settings)]
        diagnostics += _diluted_recruitment(fitted.model)
        if settings.retrospective:
            peels = retrospective_analysis(fitted, settings)
        model, converged = fitted.model, pl.Series(fitted.converged)

    past = replay(model, model.observed)
    indices, at_msy = fit_indices(model, past, settings.min_sigma), msy(model, model.k_t)
    replacement_t, no_replacement = _replacement_yield(model, past, config)
    limit_t = limit_spawning_t(model, past, config.projection.limit_year)
    summary = long_table(
        {"scenario": model.scenarios},
        objective=objective(model, past, indices)[:, 0] if model.observed.any() else np.nan,
        replacement_yield_t=replacement_t,
    ).with_columns(converged=converged, note=None)
    return Assessment(
        model=with_estimates(tables, model, indices),
        assessment=validated("assessment", summary, sort=False),
        trajectory=_trajectory(model, past),
        reference_points=reference_table(model, model.k_t, at_msy, limit_t),
        series_fit=_series_fit(model, past, indices) if model.series else None,
        peels=peels,
        diagnostics=(*diagnostics, *model_warnings(model, past, at_msy), *no_replacement),
    )
