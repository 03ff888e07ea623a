"""How well a history agrees with the observations."""

from typing import NamedTuple

import numpy as np

from ...omp.rules.history import Floats
from ..model.dynamics import TINY
from ..model.history import Reconstruction
from ..model.operating_model import OperatingModel

# Missing a hundredth of a year's catch costs as much as 1 in log-likelihood.
CATCH_PENALTY = 100
# A series that is fitted exactly would otherwise have an objective of minus infinity.
LEAST_SIGMA = 1e-6


class Agreement(NamedTuple):
    """By series, but for the residuals, which are by year and series with 0 for a gap."""

    q: Floats
    sigma: Floats
    residuals: Floats


def agreement(model: OperatingModel, past: Reconstruction, min_sigma: float) -> Agreement:
    """Each series' q and σ are the model's, or the best for this history where it has none."""
    counts = np.where(model.observed.any(axis=0), model.observed.sum(axis=0), np.nan)
    real = model.observations[: len(model.years)]
    residuals = np.log(
        real / past.index_biomass_t, where=model.observed, out=np.zeros_like(past.index_biomass_t)
    )
    q = np.where(np.isnan(model.q), np.exp(residuals.sum(axis=0) / counts), model.q)
    np.subtract(residuals, np.log(q), where=model.observed, out=residuals)
    best = np.maximum(np.sqrt(np.sum(residuals**2, axis=0) / counts), min_sigma)
    return Agreement(q, np.where(np.isnan(model.sigma), best, model.sigma), residuals)


def autocorrelation(model: OperatingModel, residuals: Floats) -> Floats:
    """Over successive observations, even across gaps."""
    order = np.argsort(~model.observed, axis=0, kind="stable")
    packed = np.take_along_axis(residuals, order, axis=0)
    return np.sum(packed[1:] * packed[:-1], axis=0) / (np.sum(packed**2, axis=0) + TINY)


def standardised(
    model: OperatingModel, past: Reconstruction, residuals: Floats, sigma: Floats
) -> Floats:
    """The terms whose squares, halved, are in the objective, along one axis."""
    years, series = np.nonzero(model.observed.any(axis=(2, 3)))
    sigma_r = np.where(model.sigma_r > 0, model.sigma_r, np.nan)
    terms = (
        residuals[years, series] / np.fmax(sigma, LEAST_SIGMA)[series],
        np.nan_to_num((model.deviations + sigma_r**2 / 2) / sigma_r),
        np.sqrt(2) * CATCH_PENALTY * past.not_caught_t / (model.catch_t.sum(axis=1) + TINY),
    )
    return np.concatenate([term.reshape(-1, *term.shape[-2:]) for term in terms])


def objective(model: OperatingModel, past: Reconstruction, fitted: Agreement) -> Floats:
    spread = np.log(np.fmax(fitted.sigma, LEAST_SIGMA) * np.sqrt(2 * np.pi))
    squares = standardised(model, past, fitted.residuals, fitted.sigma) ** 2
    return np.sum(model.observed.sum(axis=0) * spread, axis=0) + squares.sum(axis=0) / 2
