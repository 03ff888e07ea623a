"""Estimates each stock's unfished spawning biomass K and its recruitment deviations."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import compress
from typing import NamedTuple

import numpy as np

from ...omp.rules.history import Flags, Floats
from ...schemas.diagnostics import Phrase, phrase
from ...schemas.errors import Problem
from ...schemas.settings.stock import Stock
from ..model.history import replay
from ..model.operating_model import OperatingModel
from ..progress import progress
from .likelihood import CATCH_PENALTY, fit_indices, objective, standardised_residuals
from .optimiser import Iterate, Objective, evaluate, minimise

# From a K that is too small the stock crashes, and there is no gradient to follow.
START_K_OVER_ALL_CATCH = 3
# A fit has converged if a Newton step would gain less than this in log-likelihood.
TOLERANCE = 1e-5
# A K of this many times the estimate is, in effect, infinite.
INFINITE_K_FACTOR = 1e4
# Half the 95% point of χ² with one degree of freedom.
LIKELIHOOD_INTERVAL = 1.92
# Scenarios fitted together share Python's overhead, and this many stay in the processor's cache.
BATCH = 4


class Fit(NamedTuple):
    """The model with its estimates, and the evidence on whether they can be trusted."""

    model: OperatingModel
    # By scenario. A fit whose K tends to infinity has no minimum, and has not converged.
    converged: Flags
    # By scenario and stock: the log-likelihood that is lost by making K infinite.
    infinite_k_loss: Floats

    def faults(self) -> Iterator[tuple[Phrase, list[str]]]:
        """Yield each reason not to trust the fit, with the scenarios to which it applies."""
        tests = [(phrase("the fit has not converged"), ~self.converged)]
        for stock, loss in zip(self.model.stocks, self.infinite_k_loss.T, strict=True):
            no_minimum = loss < TOLERANCE
            no_upper_end = (loss < LIKELIHOOD_INTERVAL) & ~no_minimum
            for why, where in (
                (phrase("an infinite K fits as well as any"), no_minimum),
                (phrase("its 95% interval has no upper end"), no_upper_end),
            ):
                fault = phrase("the data do not bound K of {stock}: {why}", stock=stock, why=why)
                tests.append((fault, where))
        for fault, where in tests:
            if where.any():
                yield fault, list(compress(self.model.scenarios, where))


def unobserved(model: OperatingModel) -> Flags:
    """Return whether each series has no observation within the history."""
    return ~np.any(model.observed, axis=0)


def estimation_problems(model: OperatingModel, years: range) -> Iterator[Problem]:
    """Yield each reason why K, or the deviations of `years`, cannot be estimated."""
    measures_stock = np.any(model.has_component, axis=(2, 3))
    indexed = np.any(measures_stock & ~unobserved(model)[:, None], axis=0)
    indexed = np.broadcast_to(indexed, model.k_t.shape)
    cause = "no series with observations sees it, so the data do not bound K; see --replay"
    yield from model.problems("indices", "stock", cause, stock=~indexed)
    cause = "no catch in any year, so the data do not bound K; see --replay"
    yield from model.problems("catches", "stock", cause, stock=~np.any(model.catch_t, axis=(0, 1)))
    if years:
        cause = "0 or missing, so no deviations can be estimated"
        yield from model.problems("stocks", "sigma_r", cause, stock=model.sigma_r == 0)
    if not set(years) <= set(model.years):
        cause = f"must be within the years of catches, {model.years[0]} to {model.last_year}"
        yield Problem("config", "stock.deviations", cause)


def _unpack(model: OperatingModel, parameters: Floats) -> tuple[Floats, Floats]:
    """Split (scenario, parameter, trial) into ln K by stock, and ζ by estimated year and stock."""
    by_stock = parameters.swapaxes(0, 1).reshape(-1, *model.k_t.shape[:2], parameters.shape[-1])
    return by_stock[0], by_stock[1:]


def _in_history(model: OperatingModel, years: range, values: Floats) -> Floats:
    """Spread values of the estimated years over the whole history, with NaN in other years."""
    spread = np.full((len(model.years), *values.shape[1:]), np.nan)
    spread[np.isin(model.years, years)] = values
    return spread


def _with_parameters(model: OperatingModel, years: range, parameters: Floats) -> OperatingModel:
    """Return the model with a trial for each parameter vector."""
    log_k, zeta = _unpack(model, parameters)
    deviations = _in_history(model, years, zeta) - model.bias_adjustment * model.sigma_r**2 / 2
    return replace(model, k_t=np.exp(log_k), deviations=deviations)


def _objective(
    model: OperatingModel,
    years: range,
    min_sigma: float,
    parameters: Floats,
    catch_penalty: float = CATCH_PENALTY,
) -> tuple[Floats, Floats]:
    """Return the objective and its residuals, in the form that the optimiser needs."""
    model = _with_parameters(model, years, parameters)
    past = replay(model, model.observed)
    indices = fit_indices(model, past, min_sigma)
    # The first trial is the point about which the optimiser takes differences. σ is held at its
    # value there, because estimating it for each trial would make Σ (ε / σ)² constant.
    sigma = indices.sigma[..., :1]
    residuals = standardised_residuals(model, past, indices.residuals, sigma, catch_penalty)
    return objective(model, past, indices), residuals[residuals.any(axis=(1, 2))].swapaxes(0, 1)


def _bias_ramp(model: OperatingModel, years: range, best: Iterate) -> Floats:
    """Return the bias adjustment b = 1 - var(ζ) / σ_R², by year of the history and stock.

    Subtracting the full σ_R² / 2 is right only where the estimates of ζ vary as much as the truth.
    Where the data say nothing, ζ is estimated as 0, and b = 0 leaves recruitment on the curve.
    See Methot and Taylor (2011), Adjusting for bias due to variability of estimated recruitments
    in fishery assessment models.
    """
    _, variance = _unpack(model, best.variance[..., None])
    return _in_history(model, years, np.clip(1 - variance / model.sigma_r**2, 0, 1))


def _infinite_k_loss(function: Objective, best: Iterate, stocks: int) -> Floats:
    """Return how much worse the fit is with an infinite K, by scenario and stock."""
    moves = np.log(INFINITE_K_FACTOR) * np.eye(best.parameters.shape[1], stocks)
    others_held = function(best.parameters[..., None] + moves)[0] - best.value[:, None]
    # The other parameters could make up some of that loss. The profile of the objective is nearly
    # a parabola in 1 / K, which at 1 / K = 0 has risen by 1 / (2 var(ln K)).
    return np.minimum(others_held, 1 / (2 * best.variance[:, :stocks]))


def _fit_batch(model: OperatingModel, years: range, settings: Stock) -> Fit:
    """Fit with the full bias adjustment, and then once more with the bias ramp if it is on."""
    stocks = len(model.stocks)
    start = np.zeros((len(model.scenarios), stocks * (1 + len(years))))
    start[:, :stocks] = np.log(START_K_OVER_ALL_CATCH * model.catch_t.sum(axis=(0, 1)))[..., 0].T
    model = replace(model, bias_adjustment=np.ones((len(model.years), *model.k_t.shape)))
    function = partial(_objective, model, years, settings.min_sigma)
    best = minimise(function, start)
    if years and settings.bias_ramp:
        # The catch penalty is no information about recruitment, so the variances leave it out.
        unpenalised = evaluate(partial(function, catch_penalty=0), best.parameters)
        model = replace(model, bias_adjustment=_bias_ramp(model, years, unpenalised))
        function = partial(_objective, model, years, settings.min_sigma)
        best = minimise(function, best.parameters)
    loss = _infinite_k_loss(function, best, stocks)
    converged = (best.expected_gain < TOLERANCE) & (loss.min(axis=1) >= TOLERANCE)
    return Fit(_with_parameters(model, years, best.parameters[..., None]), converged, loss)


def fit(model: OperatingModel, years: range, settings: Stock) -> Fit:
    """Estimate K and the recruitment deviations of `years`, for each scenario on its own.

    The q, σ and ρ of each observed series are cleared, so that they follow the estimates.
    """
    unfitted = unobserved(model)
    model = replace(
        model,
        q=np.where(unfitted, model.q, np.nan),
        sigma=np.where(unfitted, model.sigma, np.nan),
        rho=np.where(unfitted, model.rho, np.nan),
    )
    batches = [
        _fit_batch(model.with_scenarios(slice(first, first + BATCH)), years, settings)
        for first in progress(range(0, len(model.scenarios), BATCH), unit="batch")
    ]
    deviations = np.concatenate([batch.model.deviations for batch in batches], axis=-2)
    if years:
        recruit_mean = np.nanmean(np.exp(deviations), axis=0)
    else:
        # Discarding the deviations that a model came with also resets their mean to 1.
        recruit_mean = np.where(np.isnan(model.deviations).all(axis=0), model.recruit_mean, 1)
    fitted = replace(
        model,
        k_t=np.concatenate([batch.model.k_t for batch in batches], axis=-2),
        deviations=deviations,
        bias_adjustment=np.concatenate([batch.model.bias_adjustment for batch in batches], axis=-2),
        recruit_mean=recruit_mean,
    )
    return Fit(
        fitted,
        np.concatenate([batch.converged for batch in batches]),
        np.concatenate([batch.infinite_k_loss for batch in batches]),
    )
