"""The Poisson, Tweedie and gamma GLMs, fitted by iteratively reweighted least squares (IRLS).

All three model CPUE itself, with a log link and a variance of φ × mean^power. statsmodels' own
`GLM` needs the dense design matrix, which for the hake model takes gigabytes, so the iterations
here work on the cross-products instead. The last iteration is statsmodels' fit of the reduced
system, and its family classes give the deviance.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import LinAlgError, cho_solve, cholesky, solve_triangular
from statsmodels.genmod import families

from ..schemas.errors import refusal
from .decomposition import Decomposition, cholesky_inverse, decompose
from .design import Design, Flags, Floats
from .fit import Fit, FullFit
from .reduced_system import fit_reduced_system
from .separation import find_zero_catch_levels

MAX_ITERATIONS = 100
# Both limits apply to the largest change in any record's linear predictor. The error that remains
# after a Newton step is about the square of that step.
CONVERGED_STEP = 1e-6
# Far from the solution, a whole step can overshoot until the means overflow.
MAX_STEP = 5


class Derivatives(NamedTuple):
    """The derivatives of each record's quasi-likelihood with respect to its linear predictor."""

    scores: Floats
    # Minus the second derivative, and its expectation, which is the usual IRLS weight.
    observed_weights: Floats
    expected_weights: Floats


@dataclass(frozen=True)
class QuasiLikelihood:
    """The quasi-likelihood of the catch rates. Records that are not `used` add nothing to it."""

    rate: Floats
    used: Flags
    power: float

    @property
    def family(self) -> families.Family:
        link = families.links.Log()
        if self.power == 1:
            return families.Poisson(link)
        if self.power == 2:
            return families.Gamma(link)
        return families.Tweedie(link, var_power=self.power)

    def deviance(self, linear: Floats) -> float:
        return max(float(self.family.deviance(self.rate[self.used], np.exp(linear[self.used]))), 0)

    def derivatives(self, linear: Floats) -> Derivatives:
        mean = np.exp(np.where(self.used, linear, 0))
        scale = np.where(self.used, mean ** (1 - self.power), 0)
        observed = scale * ((2 - self.power) * mean + (self.power - 1) * self.rate)
        return Derivatives(scale * (self.rate - mean), observed, scale * mean)


def _weighted_cholesky(decomposition: Decomposition, weights: Floats) -> Floats:
    """Return the upper Cholesky factor of X'WX over the independent columns."""
    independent = decomposition.independent
    return cholesky(decomposition.design.cross_products(weights)[np.ix_(independent, independent)])


def _solve(decomposition: Decomposition, factor: Floats, values: Floats) -> Floats:
    """Solve R'Rβ = X'v, where R is `factor` and v has one value for each record."""
    sums = decomposition.design.column_sums(values)[decomposition.independent]
    return decomposition.with_aliased(cho_solve((factor, False), sums))


def _iterate(decomposition: Decomposition, likelihood: QuasiLikelihood) -> tuple[Floats, bool]:
    """Return the coefficients, and whether they converged.

    The weights are the observed ones, which makes this Newton's method. It converges in fewer
    iterations than Fisher scoring, to the same coefficients.
    """
    design, rate, used = decomposition.design, likelihood.rate, likelihood.used
    start = np.where(used, np.log(rate + rate.mean() / 4), 0)
    coefficients = _solve(decomposition, decomposition.cholesky, start)
    linear = design.linear_predictor(coefficients)
    for _ in range(MAX_ITERATIONS):
        scores, weights, _ = likelihood.derivatives(linear)
        try:
            step = _solve(decomposition, _weighted_cholesky(decomposition, weights), scores)
        except LinAlgError:
            break  # Some means have fallen so far that their records have no weight.
        change = design.linear_predictor(step)
        largest = np.abs(change[used]).max()
        if largest < CONVERGED_STEP:
            return coefficients + step, True
        share = min(1, MAX_STEP / largest)
        coefficients, linear = coefficients + share * step, linear + share * change
    return coefficients, False


def fit_glm(
    decomposition: Decomposition, rate: Floats, power: float, table: str, column: str
) -> FullFit:
    """Fit each record's CPUE, `rate`. `table` and `column` name the catch in a refusal."""
    all_records = QuasiLikelihood(rate, np.ones(len(rate), bool), power)
    null_deviance = all_records.deviance(np.full(len(rate), np.log(rate.mean())))

    def fit_directly(design: Design) -> Fit:
        zero_catch, used = find_zero_catch_levels(design, rate)
        own = decomposition.nested(design) if used.all() else decompose(design, table, used)
        likelihood = replace(all_records, used=used)
        coefficients, converged = _iterate(own, likelihood)
        return Fit(
            own,
            coefficients,
            likelihood.deviance(design.linear_predictor(coefficients)),
            null_deviance,
            least_squares=False,
            converged=converged,
            zero_catch=zero_catch,
        )

    design = decomposition.design
    fit = fit_directly(design)
    if not fit.converged:
        cause = (
            "the fit does not converge. Most often a covariate, or levels taken together, "
            "separate the records that caught nothing from the rest; drop a term or join some "
            "levels"
        )
        raise refusal(table, column, cause)

    # The last iteration has the expected weights, which give a GLM's usual covariance.
    own = fit.decomposition
    used = all_records.used if own.used is None else own.used
    likelihood, linear = replace(all_records, used=used), design.linear_predictor(fit.coefficients)
    scores, observed, expected = likelihood.derivatives(linear)
    factor = _weighted_cholesky(own, expected)
    # This is R⁻ᵀX'Wz for the working response z = Xβ + scores / weights.
    response = factor @ fit.coefficients[own.independent]
    response += solve_triangular(factor, design.column_sums(scores)[own.independent], trans=1)
    pearson = float(np.sum(scores[used] ** 2 / expected[used]))
    system = fit_reduced_system(own, factor, response, pearson, use_t=False)
    return FullFit(
        fit=replace(fit, coefficients=own.with_aliased(system.estimates)),
        fit_nested=fit_directly,
        system=system,
        scores=scores,
        hessian_weights=observed,
        inverse_hessian=lambda: cholesky_inverse(_weighted_cholesky(own, observed)),
        linear_predictor=linear[used],
        residuals=likelihood.family.resid_dev(rate[used], np.exp(linear[used])),
    )
