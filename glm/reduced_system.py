"""The small least-squares system that statsmodels fits in place of the records.

If X'WX = R'R, then the n equations Xβ = y and the `rank` equations Rβ = R⁻ᵀX'Wy have the same
weighted least-squares solution and the same (X'WX)⁻¹. One further row, which no column can
explain, carries the residual sum of squares. Given the records' residual degrees of freedom,
statsmodels then finds the same coefficients, dispersion and covariance as it would from the dense
design, in a small fraction of the time and memory.
"""

from dataclasses import dataclass
from typing import cast

import numpy as np
import pandas as pd
from scipy.linalg import solve_triangular
from statsmodels.regression.linear_model import (
    OLS,
    OLSResults,
    RegressionResults,
    RegressionResultsWrapper,
)

from .decomposition import Decomposition, cholesky_inverse
from .design import Design, Floats

# statsmodels takes a singular value decomposition (SVD), which needs a second at this width and
# over ten at twice the width. A wider system is triangular too, and is solved directly.
MAX_STATSMODELS_COLUMNS = 1_500
# The SVD loses digits if the columns' lengths differ by more than this factor, as they can when a
# covariate has extreme units. Such a system is fitted with standardised covariates.
MAX_SVD_LENGTH_RATIO = 1e6


@dataclass(frozen=True)
class SystemFit:
    """The results from statsmodels, with their estimates converted to the design's scaled columns.

    The matrices have shape (rank, rank). They can be large, so they are computed when needed.
    """

    results: RegressionResults
    # The number by which each independent column of X was divided, of shape (rank,).
    scales: Floats

    @property
    def estimates(self) -> Floats:
        return np.asarray(self.results.params) * self.scales

    @property
    def dispersion(self) -> float:
        return float(self.results.scale)

    def covariance(self) -> Floats:
        """Return the covariance of the estimates, if the records are independent."""
        return np.asarray(self.results.cov_params()) * np.outer(self.scales, self.scales)

    def unscaled_covariance(self) -> Floats:
        """Return (X'WX)⁻¹, which is the covariance divided by the dispersion."""
        return np.asarray(self.results.normalized_cov_params) * np.outer(self.scales, self.scales)


def parameter_names(design: Design) -> list[str]:
    """Name each column of X, as in `Intercept`, `depth` and `year[2019]:zone[north]`."""
    names = []
    for term in design.terms:
        knot = f"[{term.knot}]" if term.knot else ""
        for cell in term.cells:
            levels = [f"{name}[{level}]" for name, level in zip(term.factors, cell, strict=True)]
            names.append(":".join([*levels, *term.covariates]) + knot or "Intercept")
    return names


def _as_results(model: OLS, params: Floats, unscaled: Floats, use_t: bool) -> RegressionResults:
    results = OLSResults(model, params, normalized_cov_params=unscaled, use_t=use_t)
    return cast(RegressionResults, RegressionResultsWrapper(results))


def _solve(model: OLS, use_t: bool) -> RegressionResults:
    exog, endog = np.asarray(model.exog)[:-1], np.asarray(model.endog)[:-1]
    if len(exog) > MAX_STATSMODELS_COLUMNS:
        return _as_results(model, solve_triangular(exog, endog), cholesky_inverse(exog), use_t)
    return cast(RegressionResults, model.fit(use_t=use_t))


def fit_reduced_system(
    decomposition: Decomposition, cholesky: Floats, response: Floats, squares: float, use_t: bool
) -> SystemFit:
    """Fit Rβ = `response` with statsmodels, where R is `cholesky`, of shape (rank, rank).

    `squares` is the residual sum of squares of the records, or for a GLM their Pearson χ².
    `use_t` chooses Student's t for tests and intervals, as in OLS, or the normal, as in a GLM.
    """
    design, independent = decomposition.design, decomposition.independent
    names = pd.Index(parameter_names(design))[independent]

    def system(matrix: Floats) -> OLS:
        exog = pd.DataFrame(np.vstack([matrix, np.zeros(len(matrix))]), columns=names, copy=False)
        model = OLS(pd.Series(np.append(response, np.sqrt(squares))), exog, hasconst=False)
        model.df_model = decomposition.rank
        model.df_resid = decomposition.records - decomposition.rank
        return model

    # The user receives the results, so each covariate is put back in its own units.
    scales = design.column_scales()[independent]
    model = system(cholesky * scales)
    lengths = np.linalg.norm(cholesky, axis=0) * scales
    if lengths.max() <= MAX_SVD_LENGTH_RATIO * lengths.min():
        results = _solve(model, use_t)
    else:
        standardised = _solve(system(cholesky), use_t)
        unscaled = np.asarray(standardised.normalized_cov_params) / scales / scales[:, None]
        results = _as_results(model, np.asarray(standardised.params) / scales, unscaled, use_t)
    return SystemFit(results, scales)
