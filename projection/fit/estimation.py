"""Estimates each stock's K and recruitment deviations."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...omp.rules.history import Floats
from ..model.history import replay
from ..model.operating_model import OperatingModel
from ..progress import progress
from .likelihood import agreement, objective, standardised
from .optimiser import Point, Surface, descend

# From a K that is too small the stock crashes, and there is no gradient to follow.
START_K_OVER_ALL_CATCH = 3
# A fit has converged if a Newton step would gain less than this in log-likelihood.
TOLERANCE = 1e-5
# A K so many times the estimate is, in effect, without limit.
BOUNDLESS = 1e4
# Half the 95% point of χ² with one degree of freedom.
SIGNIFICANT = 1.92
# So many scenarios at a time share Python's overhead, and stay in the processor's cache.
BATCH = 4


class Fit(NamedTuple):
    """The estimates, and by scenario whether to trust them."""

    k_t: Floats
    deviations: Floats
    converged: list[bool]
    doubts: list[list[str]]


def _guessed(model: OperatingModel, years: range, guesses: Floats) -> OperatingModel:
    """The model with a trial for each column: ln K by stock, and then each year's ζ by stock."""
    guesses = guesses.swapaxes(0, 1).reshape(1 + len(years), *model.k_t.shape[:2], -1)
    deviations = np.full((len(model.years), *guesses.shape[1:]), np.nan)
    deviations[np.isin(model.years, years)] = guesses[1:] - model.sigma_r**2 / 2
    return replace(model, k_t=np.exp(guesses[0]), deviations=deviations)


def _surface(
    model: OperatingModel, years: range, min_sigma: float, guesses: Floats
) -> tuple[Floats, Floats]:
    model = _guessed(model, years, guesses)
    past = replay(model, model.observed)
    fitted = agreement(model, past, min_sigma)
    # With σ held, the terms' squares curve as the objective does.
    terms = standardised(model, past, fitted.residuals, fitted.sigma[..., :1])
    return objective(model, past, fitted), terms[terms.any(axis=(1, 2))].swapaxes(0, 1)


def _rises_without_limit(surface: Surface, found: Point, stocks: int) -> Floats:
    """By scenario and stock: how much worse the fit is with a K that is all but infinite."""
    moves = np.log(BOUNDLESS) * np.eye(found.place.shape[1], stocks)
    others_held = surface(found.place[..., None] + moves)[0] - found.value[:, None]
    # The deviations could make up some of that. The objective is near a parabola in 1 / K.
    return np.minimum(others_held, 1 / (2 * found.variance[:, :stocks]))


def _doubts(model: OperatingModel, converged: bool, rises: Floats) -> Iterator[str]:
    if not converged:
        yield "the fit has not converged"
    for stock, rise in zip(model.stocks, rises, strict=True):
        if rise < TOLERANCE:
            yield f"the data do not bound K of {stock}: an endless K fits as well as any"
        elif rise < SIGNIFICANT:
            yield f"the data do not bound K of {stock}: its 95% interval has no upper end"


def _fit_together(model: OperatingModel, years: range, min_sigma: float) -> Fit:
    surface, stocks = partial(_surface, model, years, min_sigma), len(model.stocks)
    start = np.zeros((len(model.scenarios), stocks * (1 + len(years))))
    start[:, :stocks] = np.log(START_K_OVER_ALL_CATCH * model.catch_t.sum(axis=(0, 1)))[..., 0].T
    found = descend(surface, start)
    rises = _rises_without_limit(surface, found, stocks)
    converged = ((found.gain < TOLERANCE) & (rises.min(axis=1) >= TOLERANCE)).tolist()
    best = _guessed(model, years, found.place[..., None])
    doubts = [list(_doubts(model, *verdict)) for verdict in zip(converged, rises, strict=True)]
    return Fit(best.k_t, best.deviations, converged, doubts)


def fit(model: OperatingModel, years: range, min_sigma: float) -> Fit:
    """`years` are those whose deviations are estimated."""
    starts = progress(range(0, len(model.scenarios), BATCH), unit="batch")
    fits = [
        _fit_together(model.with_scenarios(slice(n, n + BATCH)), years, min_sigma) for n in starts
    ]
    return Fit(
        np.concatenate([one.k_t for one in fits], axis=-2),
        np.concatenate([one.deviations for one in fits], axis=-2),
        [flag for one in fits for flag in one.converged],
        [doubts for one in fits for doubts in one.doubts],
    )
