"""The penalised likelihood: lognormal indices, a prior on recruitment, and a catch penalty."""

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


class IndexFit(NamedTuple):
    """Catchability and the SD of the log errors by series, and log residuals by year and series.

    A year with no observation has a residual of 0.
    """

    q: Floats
    sigma: Floats
    residuals: Floats


def fit_indices(model: OperatingModel, past: Reconstruction, min_sigma: float) -> IndexFit:
    """Compare each series with the reconstructed biomass that it indexes.

    A q or σ that the model gives is kept. Otherwise it takes its closed-form maximum likelihood
    value, so that the optimiser need not search for it, and σ is at least `min_sigma`.
    """
    counts = np.where(model.observed.any(axis=0), model.observed.sum(axis=0), np.nan)
    real = model.observations[: len(model.years)]
    residuals = np.log(
        real / past.index_biomass_t, where=model.observed, out=np.zeros_like(past.index_biomass_t)
    )
    q = np.where(np.isnan(model.q), np.exp(residuals.sum(axis=0) / counts), model.q)
    np.subtract(residuals, np.log(q), where=model.observed, out=residuals)
    best = np.maximum(np.sqrt(np.sum(residuals**2, axis=0) / counts), min_sigma)
    return IndexFit(q, np.where(np.isnan(model.sigma), best, model.sigma), residuals)


def autocorrelation(model: OperatingModel, residuals: Floats) -> Floats:
    """Return each series' lag-1 autocorrelation of residuals, skipping the years with none."""
    order = np.argsort(~model.observed, axis=0, kind="stable")
    packed = np.take_along_axis(residuals, order, axis=0)
    return np.sum(packed[1:] * packed[:-1], axis=0) / (np.sum(packed**2, axis=0) + TINY)


def standardised_residuals(
    model: OperatingModel,
    past: Reconstruction,
    residuals: Floats,
    sigma: Floats,
    catch_penalty: float,
) -> Floats:
    """Return the terms whose halved squares the objective sums, as (term, scenario, trial).

    They are the index residuals over σ, the recruitment residuals ζ over σ_R, and the penalty on
    each share of a catch that could not be taken.
    """
    years, series = np.nonzero(model.observed.any(axis=(2, 3)))
    sigma_r = np.where(model.sigma_r > 0, model.sigma_r, np.nan)
    terms = (
        residuals[years, series] / np.fmax(sigma, LEAST_SIGMA)[series],
        np.nan_to_num((model.deviations + model.bias_adjustment * sigma_r**2 / 2) / sigma_r),
        np.sqrt(2) * catch_penalty * past.not_caught_t / (model.catch_t.sum(axis=1) + TINY),
    )
    return np.concatenate([term.reshape(-1, *term.shape[-2:]) for term in terms])


def objective(model: OperatingModel, past: Reconstruction, indices: IndexFit) -> Floats:
    """Return the penalised negative log-likelihood, by scenario and trial.

    It is Σ [ln(σ √2π) + ε² / 2σ²] + Σ ζ² / 2σ_R² + Σ (100 × share of a catch not taken)², for log
    index residuals ε and recruitment residuals ζ. Neither's autocorrelation is fitted. A new
    component must go in `standardised_residuals`, from which the fit takes its derivatives.
    """
    normalising = np.log(np.fmax(indices.sigma, LEAST_SIGMA) * np.sqrt(2 * np.pi))
    terms = standardised_residuals(model, past, indices.residuals, indices.sigma, CATCH_PENALTY)
    return np.sum(model.observed.sum(axis=0) * normalising, axis=0) + np.sum(terms**2, axis=0) / 2
