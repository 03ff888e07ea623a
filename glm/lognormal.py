"""The lognormal model: ordinary least squares on ln(CPUE + δ).

One decomposition of X'X serves every species, every δ and every nested model.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from .decomposition import Decomposition
from .design import Design, Floats
from .fit import Fit, FullFit
from .reduced_system import fit_reduced_system


@dataclass(frozen=True)
class ReducedResponse:
    """The response y = ln(CPUE + δ), reduced to one value for each independent column.

    `effects` is R⁻ᵀX'y, of shape (rank,), where R is the Cholesky factor of X'X. The square of each
    is what its column takes off the residual sum of squares that the earlier columns leave.
    """

    decomposition: Decomposition
    delta: float
    effects: Floats
    residual_squares: float

    def squares_beyond(self, columns: int) -> float:
        """Return the residual sum of squares of the first `columns` independent columns."""
        return self.residual_squares + float(np.sum(self.effects[columns:] ** 2))

    def fit_directly(self, design: Design) -> Fit:
        """Fit the design, or a nested one, by back-substitution.

        Only diagnostics and variants use such fits.
        """
        nested = self.decomposition.nested(design)
        estimates = solve_triangular(nested.cholesky, self.effects[: nested.rank])
        deviance, total = self.squares_beyond(nested.rank), self.squares_beyond(1)
        return Fit(nested, nested.with_aliased(estimates), deviance, total, self.delta)


def reduce_response(decomposition: Decomposition, rate: Floats, delta: float) -> ReducedResponse:
    # Centring avoids the loss of digits in the difference of two large sums of squares.
    centred = np.log(rate + delta)
    mean = centred.mean()
    centred -= mean
    sums = decomposition.design.column_sums(centred)[decomposition.independent]
    effects = solve_triangular(decomposition.cholesky, sums, trans=1)
    residual_squares = max(float(centred @ centred - effects @ effects), 0)
    effects[0] += mean * decomposition.cholesky[0, 0]
    return ReducedResponse(decomposition, delta, effects, residual_squares)


def fit_lognormal(decomposition: Decomposition, rate: Floats, delta: float) -> FullFit:
    """Fit ln(`rate` + `delta`), where `rate` is each record's CPUE."""
    reduced = reduce_response(decomposition, rate, delta)
    squares = reduced.residual_squares
    system = fit_reduced_system(
        decomposition, decomposition.cholesky, reduced.effects, squares, use_t=True
    )
    coefficients = decomposition.with_aliased(system.estimates)
    fitted = decomposition.design.linear_predictor(coefficients)
    residuals = np.log(rate + delta) - fitted
    return FullFit(
        fit=Fit(decomposition, coefficients, squares, reduced.squares_beyond(1), delta),
        fit_nested=reduced.fit_directly,
        system=system,
        scores=residuals,
        hessian_weights=None,
        inverse_hessian=system.unscaled_covariance,
        linear_predictor=fitted,
        residuals=residuals,
    )
