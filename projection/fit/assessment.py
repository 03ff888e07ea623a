"""A model fitted or replayed, as tables: the model itself, its history and its reference points."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import compress

import numpy as np
import polars as pl

from ...omp.rules.history import Flags, Floats
from ...schemas import Config
from ...schemas.errors import InputError, Problem, listed, refuse_any
from ...schemas.models import validated
from ...schemas.outcome import Outcome
from ...schemas.stage_result import Tables
from ..model.fleets import fleet_allocation, fleet_shares, share_problems
from ..model.grids import by_scenario, long_table
from ..model.history import Reconstruction, limit_spawning_t, replay
from ..model.operating_model import OperatingModel
from ..model.reference_points import Msy, msy, replacement_yield
from .estimation import Fit, fit
from .likelihood import Agreement, agreement, autocorrelation, objective

# MSY is worked without recruit_mean, so beyond this the future is not what MSY supposes.
FAR_FROM_CURVE = 0.2
ERRORS = ("q", "sigma", "rho")


def _unobserved(model: OperatingModel) -> Flags:
    return ~np.any(model.observed, axis=0)


def _unfittable(model: OperatingModel, years: range) -> Iterator[Problem]:
    informed = np.zeros(model.k_t.shape, bool)
    for part, held in zip(model.components, model.has_component, strict=True):
        informed[part.stock] |= held & ~_unobserved(model)[part.series]
    cause = "no series with observations sees it, so the data do not bound K; see --replay"
    yield from model.problems("indices", "stock", cause, stock=~informed)
    cause = "no catch in any year, so the data do not bound K; see --replay"
    yield from model.problems("catches", "stock", cause, stock=~np.any(model.catch_t, axis=(0, 1)))
    if years:
        cause = "0 or missing, so no deviations can be estimated"
        yield from model.problems("stocks", "sigma_r", cause, stock=model.sigma_r == 0)
    if not set(years) <= set(model.years):
        cause = f"must be within the years of catches, {model.years[0]} to {model.last_year}"
        yield Problem("config", "stock.deviations", cause)


def _fitted(model: OperatingModel, years: range, min_sigma: float) -> tuple[OperatingModel, Fit]:
    # A series with no observations keeps the errors that it was given.
    errors = {name: np.where(_unobserved(model), getattr(model, name), np.nan) for name in ERRORS}
    found = fit(replace(model, **errors), years, min_sigma)
    # A mean that came with deviations goes with them.
    mean = np.where(np.isnan(model.deviations).all(axis=0), model.recruit_mean, 1)
    if years:
        mean = np.nanmean(np.exp(found.deviations), axis=0)
    estimates = {"k_t": found.k_t, "deviations": found.deviations, "recruit_mean": mean}
    return replace(model, **errors, **estimates), found


def _with_estimates(given: pl.DataFrame, estimates: pl.DataFrame, key: str) -> pl.DataFrame:
    """A model's table for every scenario, with the columns that were estimated."""
    shared = [name for name in ("scenario", key) if name in given.columns]
    kept = given.select(*shared, pl.exclude(estimates.columns))
    return estimates.join(kept, on=shared, maintain_order="left_right")


def _model_tables(tables: Tables, model: OperatingModel, fitted: Agreement) -> Tables:
    stocks = {"scenario": model.scenarios, "stock": model.stocks}
    estimates = long_table(
        stocks, k_t=by_scenario(model.k_t), recruit_mean=by_scenario(model.recruit_mean)
    )
    deviations = long_table(
        stocks | {"year": model.years}, log_deviation=by_scenario(model.deviations)
    )
    new = {
        "stocks": _with_estimates(tables["stocks"], estimates, "stock"),
        "deviations": deviations.drop_nulls(),
    }
    if model.series:
        # A series that was given its q was not fitted here, and without a rho it has none.
        rho = np.where(np.isnan(model.q), autocorrelation(model, fitted.residuals), 0)
        errors = long_table(
            {"scenario": model.scenarios, "series": model.series},
            q=by_scenario(fitted.q),
            sigma=by_scenario(fitted.sigma),
            rho=by_scenario(np.where(np.isnan(model.rho), rho, model.rho)),
        )
        new["indices"] = _with_estimates(tables["indices"], errors, "series")
    whole = {**tables, **{name: validated(name, frame, sort=False) for name, frame in new.items()}}
    return {name: frame for name, frame in whole.items() if frame.height}


def reference_table(model: OperatingModel, k_t: Floats, best: Msy, limit_t: Floats) -> pl.DataFrame:
    table = long_table(
        {"scenario": model.scenarios, "stock": model.stocks},
        k_t=by_scenario(k_t),
        msy_t=by_scenario(best.yield_t),
        b_msy_t=by_scenario(best.spawning_t),
        harvest_msy=by_scenario(best.harvest),
        msy_fleet=by_scenario(np.array(model.fleets)[model.msy_fleet.argmax(axis=0)]),
        limit_spawning_t=by_scenario(limit_t),
    )
    return validated("reference_points", table, sort=False)


def _named(model: OperatingModel, where: Flags, values: Floats, form: str) -> str:
    """Stocks, each with a value, and with its scenario if there are several."""
    cells = np.argwhere(np.broadcast_to(where, model.k_t.shape))
    several = len(model.scenarios) > 1
    return listed(
        (
            f"{model.stocks[stock]}{f' in {model.scenarios[scenario]}' if several else ''} "
            f"({values[stock, scenario, trial]:{form}})"
            for stock, scenario, trial in cells
        ),
        most=6,
    )


def model_warnings(model: OperatingModel, past: Reconstruction, best: Msy) -> Iterator[str]:
    missed_t = past.not_caught_t.sum(axis=0)
    if (short := missed_t > 0).any():
        years = np.array(model.years)[past.not_caught_t.any(axis=(1, 2, 3))]
        yield (
            f"The model cannot take all of the real catch in {listed(years, 5)}, as max_harvest "
            f"binds. Tonnes not caught: {_named(model, short, missed_t, ',.6g')}."
        )
    if (far := np.abs(model.recruit_mean - 1) > FAR_FROM_CURVE).any():
        yield (
            f"recruit_mean is over {FAR_FROM_CURVE:.0%} from 1 for "
            f"{_named(model, far, model.recruit_mean, '.2f')}. The future's recruitment follows "
            "it, and MSY and B_MSY do not."
        )
    if best.at_max_harvest.any():
        yield (
            f"Yield still rises at max_harvest for "
            f"{_named(model, best.at_max_harvest, best.harvest, '.2f')}, so that setting, and not "
            "the stock, sets MSY and B_MSY."
        )


def _replacement(
    model: OperatingModel, past: Reconstruction, config: Config
) -> tuple[Floats, list[str]]:
    shares = fleet_shares(model, config.tac.fleet_shares)
    try:
        refuse_any(share_problems(model, shares))
        fleets = fleet_allocation(model, past, shares, config.projection.split_years)
    except InputError as error:
        reasons = "; ".join(f"{problem.column}: {problem.cause}" for problem in error.problems)
        return np.full((1, 1), np.nan), [f"There is no replacement yield. See {reasons}."]
    found = replacement_yield(model, past, fleets)
    if none := [name for name, t in zip(model.scenarios, found, strict=True) if np.isnan(t)]:
        cause = "no constant TAC leaves the exploitable biomass as it is"
        return found, [f"There is no replacement yield for {listed(none)}: {cause}."]
    return found, []


def _history_tables(model: OperatingModel, past: Reconstruction, fitted: Agreement) -> Tables:
    years = {"year": model.years}
    trajectory = long_table(
        {"scenario": model.scenarios, "stock": model.stocks} | years,
        spawning_t=by_scenario(past.spawning_t),
        recruits=by_scenario(past.recruits),
        catch_t=by_scenario(np.maximum(model.catch_t.sum(axis=1) - past.not_caught_t, 0)),
        not_caught_t=by_scenario(past.not_caught_t),
    )
    if not model.series:
        return {"trajectory": trajectory}
    points = long_table(
        {"scenario": model.scenarios, "series": model.series} | years,
        observed=by_scenario(
            np.where(model.observed, model.observations[: len(model.years)], np.nan)
        ),
        predicted=by_scenario(fitted.q * past.index_biomass_t),
    )
    return {"trajectory": trajectory, "series_fit": points.drop_nulls()}


def _outside_history(tables: Tables, model: OperatingModel) -> Iterator[str]:
    if "observations" in tables:
        held = pl.any_horizontal(False, pl.exclude("scenario", "year").is_not_null())
        if years := sorted(set(tables["observations"].filter(held)["year"]) - set(model.years)):
            yield (
                f"The observations of {listed(years)} are outside the years of catches, and are "
                "not fitted."
            )


def _passed_over(model: OperatingModel, years: range) -> Iterator[str]:
    """What the model gives and the fit does not use."""
    idle = np.any(_unobserved(model) & model.has_series, axis=(1, 2))
    if idle.any():
        names = listed(compress(model.series, idle), 20)
        yield f"observations has nothing for {names}, so the fit does not use it."
    if any((~np.isnan(getattr(model, name)) & ~_unobserved(model)).any() for name in ERRORS):
        yield "The fit replaces the q, sigma and rho that indices gives. --replay would keep them."
    if np.nan_to_num(model.deviations[~np.isin(model.years, years)]).any():
        yield (
            "The fit sets the model's deviations to 0 outside the years that it estimates "
            "(--deviations). --replay would keep them."
        )


def _doubt_warnings(model: OperatingModel, found: Fit) -> Iterator[str]:
    doubted: dict[str, list[str]] = {}
    for scenario, doubts in zip(model.scenarios, found.doubts, strict=True):
        for doubt in doubts:
            doubted.setdefault(doubt, []).append(scenario)
    for doubt, names in doubted.items():
        yield f"In scenario {listed(names)}, {doubt}. Do not rely on these results."


def _problems(model: OperatingModel, years: range, config: Config) -> Iterator[Problem]:
    cause = "none within the history; give some, or the series' q and sigma, or take it out"
    unknown = _unobserved(model) & np.isnan(model.q + model.sigma) & model.has_series
    yield from model.problems("observations", "series", cause, series=unknown)
    yield from model.missing_k_problems() if config.stock.replay else _unfittable(model, years)
    if config.tac.fleet_shares is not None:
        yield from share_problems(model, fleet_shares(model, config.tac.fleet_shares))


def assessment(tables: Tables, model: OperatingModel, config: Config) -> Outcome:
    settings = config.stock
    years = (
        range(settings.deviations[0], settings.deviations[1] + 1)
        if settings.deviations
        else range(0)
    )
    refuse_any(_problems(model, years, config))
    warnings, converged, notes = list(_outside_history(tables, model)), None, None
    if not settings.replay:
        warnings += _passed_over(model, years)
        model, found = _fitted(model, years, settings.min_sigma)
        warnings = [*_doubt_warnings(model, found), *warnings]
        converged = pl.Series(found.converged)
        notes = pl.Series(["; ".join(doubts) or None for doubts in found.doubts])

    past = replay(model, model.observed)
    fitted, best = agreement(model, past, settings.min_sigma), msy(model, model.k_t)
    replacement_t, why_not = _replacement(model, past, config)
    summary = long_table(
        {"scenario": model.scenarios},
        objective=objective(model, past, fitted)[:, 0] if model.observed.any() else np.nan,
        replacement_yield_t=replacement_t[:, 0],
    ).with_columns(converged=converged, note=notes)
    results = {"assessment": summary, **_history_tables(model, past, fitted)}
    limit_t = limit_spawning_t(model, past, config.projection.limit_year)
    return Outcome(
        {
            **_model_tables(tables, model, fitted),
            **{name: validated(name, frame, sort=False) for name, frame in results.items()},
            "reference_points": reference_table(model, model.k_t, best, limit_t),
        },
        [*warnings, *model_warnings(model, past, best), *why_not],
    )
