"""Estimates each stock's unfished spawning biomass K and its recruitment deviations."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache, partial
from itertools import compress
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from ...omp.rules.history import Flags, Floats
from ...schemas.diagnostics import Phrase, phrase
from ...schemas.errors import Problem
from ...schemas.settings.stock import Stock
from ..model.history import replay
from ..model.operating_model import OperatingModel
from ..progress import progress
from .likelihood import CATCH_PENALTY, fit_indices, objective, standardised_residuals

# Takes parameters of shape (parameter, trial). Returns the objective by trial, and residuals of
# shape (residual, trial), whose Jacobian J gives the Gauss-Newton Hessian J'J.
Objective = Callable[[Floats], tuple[Floats, Floats]]

# From a K that is too small the stock crashes, and there is no gradient to follow.
START_K_OVER_ALL_CATCH = 3
# A fit has converged if a Newton step would gain less than this in log-likelihood.
TOLERANCE = 1e-5
# A K of this many times the estimate is, in effect, infinite.
INFINITE_K_FACTOR = 1e4
# Half the 95% point of χ² with one degree of freedom.
LIKELIHOOD_INTERVAL = 1.92
# The step of the finite differences. Near a collapse, a stock's history is so sensitive to its
# parameters that a longer step would cross the point at which `max_harvest` binds.
DIFFERENCE = 1e-9
# No step is longer than this, in parameters that are all logs.
LONGEST_STEP = 2
MOST_STEPS = 1000


class Iterate(NamedTuple):
    """One scenario's parameters, with the objective, its gradient and its Gauss-Newton Hessian."""

    parameters: Floats
    value: float
    gradient: Floats
    hessian: Floats

    @property
    def expected_gain(self) -> float:
        """The fall in the objective that a Newton step predicts, which is 0 at a minimum."""
        return float(self.gradient @ np.linalg.solve(self.hessian, self.gradient) / 2)

    @property
    def variance(self) -> Floats:
        """Each parameter's variance, from the diagonal of the inverse Hessian."""
        return np.linalg.inv(self.hessian).diagonal().astype(np.float64)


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
    """Split (parameter, trial) into ln K by stock, and ζ by estimated year and stock."""
    by_stock = parameters.reshape(-1, *model.k_t.shape[:2], parameters.shape[-1])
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
    """Return the objective and the residuals of a model of one scenario; see `Objective`."""
    model = _with_parameters(model, years, parameters)
    past = replay(model, model.observed)
    indices = fit_indices(model, past, min_sigma)
    # The first trial is the point about which `_evaluate` takes differences. σ is held at its
    # value there, because estimating it for each trial would make Σ (ε / σ)² constant.
    sigma = indices.sigma[..., :1]
    residuals = standardised_residuals(model, past, indices.residuals, sigma, catch_penalty)
    return objective(model, past, indices)[0], residuals[residuals.any(axis=(1, 2)), 0]


def _evaluate(function: Objective, parameters: Floats) -> Iterate:
    """Evaluate the objective, its gradient J'r and its Hessian J'J, for residuals r.

    J'r is the whole gradient, since each σ is either fixed or at its best value. The Jacobian J is
    found by central differences. The population model costs little more for a hundred trials than
    for one, so they are all taken in one run.
    """
    identity = np.eye(len(parameters))
    moves = DIFFERENCE * np.hstack([0 * identity[:, :1], identity, -identity])
    values, residuals = function(parameters[:, None] + moves)
    jacobian = np.subtract(*np.split(residuals[:, 1:], 2, axis=1)) / (2 * DIFFERENCE)
    hessian = jacobian.T @ jacobian
    # A parameter with no effect, or two that act alike, would otherwise make it singular.
    hessian += identity * (1e-9 + 1e-14 * hessian)
    return Iterate(parameters, values[0], jacobian.T @ residuals[:, 0], hessian)


def _minimise(function: Objective, start: Floats) -> Iterate:
    """Return the lowest point that SciPy's trust-region method finds, converged or not."""
    # SciPy asks for the value and each derivative in separate calls.
    at = lru_cache(maxsize=2)(lambda *parameters: _evaluate(function, np.array(parameters)))
    found = minimize(
        lambda parameters: at(*parameters).value,
        start,
        method="trust-exact",
        jac=lambda parameters: at(*parameters).gradient,
        hess=lambda parameters: at(*parameters).hessian,
        options={"max_trust_radius": LONGEST_STEP, "maxiter": MOST_STEPS},
    )
    return at(*found.x)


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
    """Return how much worse the fit is with an infinite K, by stock."""
    moves = np.log(INFINITE_K_FACTOR) * np.eye(len(best.parameters), stocks)
    others_held = function(best.parameters[:, None] + moves)[0] - best.value
    # The other parameters could make up some of that loss. The profile of the objective is nearly
    # a parabola in 1 / K, which at 1 / K = 0 has risen by 1 / (2 var(ln K)).
    return np.minimum(others_held, 1 / (2 * best.variance[:stocks]))


def _fit_scenario(model: OperatingModel, years: range, settings: Stock) -> Fit:
    """Fit with the full bias adjustment, and then once more with the bias ramp if it is on."""
    stocks = len(model.stocks)
    start = np.zeros(stocks * (1 + len(years)))
    start[:stocks] = np.log(START_K_OVER_ALL_CATCH * model.catch_t.sum(axis=(0, 1))).ravel()
    model = replace(model, bias_adjustment=np.ones((len(model.years), *model.k_t.shape)))
    function = partial(_objective, model, years, settings.min_sigma)
    best = _minimise(function, start)
    if years and settings.bias_ramp:
        # The catch penalty is no information about recruitment, so the variances leave it out.
        unpenalised = _evaluate(partial(function, catch_penalty=0), best.parameters)
        model = replace(model, bias_adjustment=_bias_ramp(model, years, unpenalised))
        function = partial(_objective, model, years, settings.min_sigma)
        best = _minimise(function, best.parameters)
    loss = _infinite_k_loss(function, best, stocks)
    converged = best.expected_gain < TOLERANCE and loss.min() >= TOLERANCE
    fitted = _with_parameters(model, years, best.parameters[:, None])
    return Fit(fitted, np.array([converged]), loss[None])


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
    fits = [
        _fit_scenario(model.with_scenarios(slice(place, place + 1)), years, settings)
        for place in progress(range(len(model.scenarios)), unit="scenario")
    ]
    deviations = np.concatenate([each.model.deviations for each in fits], axis=-2)
    if years:
        recruit_mean = np.nanmean(np.exp(deviations), axis=0)
    else:
        # Discarding the deviations that a model came with also resets their mean to 1.
        recruit_mean = np.where(np.isnan(model.deviations).all(axis=0), model.recruit_mean, 1)
    fitted = replace(
        model,
        k_t=np.concatenate([each.model.k_t for each in fits], axis=-2),
        deviations=deviations,
        bias_adjustment=np.concatenate([each.model.bias_adjustment for each in fits], axis=-2),
        recruit_mean=recruit_mean,
    )
    return Fit(
        fitted,
        np.concatenate([each.converged for each in fits]),
        np.concatenate([each.infinite_k_loss for each in fits]),
    )
