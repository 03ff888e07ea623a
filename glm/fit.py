"""The types that describe a fitted model, whichever error distribution it has."""

from collections.abc import Callable
from dataclasses import dataclass, field
from math import log, pi

from ..schemas.settings.cpue import FamilyName
from .decomposition import Decomposition
from .design import Design, Floats
from .reduced_system import SystemFit
from .separation import ZeroCatchLevels


@dataclass(frozen=True)
class Family:
    """An error distribution. Only the lognormal uses `delta_share`, and the Tweedie its power."""

    name: FamilyName
    delta_share: float
    tweedie_power: float

    @property
    def power(self) -> float:
        """The power of the mean to which the variance is proportional."""
        return {"poisson": 1, "gamma": 2}.get(self.name, self.tweedie_power)

    def __str__(self) -> str:
        return f"tweedie, power {self.power:g}" if self.name == "tweedie" else self.name


@dataclass(frozen=True)
class Fit:
    """The coefficients and deviance of the full model, or of a nested one.

    `coefficients` has shape (width,), with 0 for aliased columns. In least squares the deviance is
    the residual sum of squares, and the null deviance is the total sum of squares.
    """

    decomposition: Decomposition
    coefficients: Floats
    deviance: float
    null_deviance: float
    # The lognormal fits ln(CPUE + delta), with delta in the units of CPUE.
    delta: float = 0
    # The other families are fitted by quasi-likelihood, which has no AIC or F statistic.
    least_squares: bool = True
    converged: bool = True
    zero_catch: ZeroCatchLevels = field(default_factory=ZeroCatchLevels)

    @property
    def design(self) -> Design:
        return self.decomposition.design

    @property
    def df_resid(self) -> int:
        return self.decomposition.records - self.decomposition.rank

    @property
    def r2(self) -> float | None:
        return 1 - self.deviance / self.null_deviance if self.null_deviance > 0 else None

    @property
    def aic(self) -> float | None:
        """The Gaussian AIC of ln(CPUE + δ). As in statsmodels, σ² is not counted as a parameter."""
        if not self.least_squares or self.deviance == 0:
            return None
        n = self.decomposition.records
        return n * (log(2 * pi * self.deviance / n) + 1) + 2 * self.decomposition.rank

    @property
    def f(self) -> float | None:
        df_model = self.decomposition.rank - 1
        if not self.least_squares or df_model == 0 or self.deviance == 0:
            return None
        return (self.null_deviance - self.deviance) / df_model / (self.deviance / self.df_resid)


@dataclass(frozen=True)
class FullFit:
    """The fit of the full model, with what its standard errors and diagnostics need."""

    fit: Fit
    # Fits the same catch rates to a design that has only the first few terms.
    fit_nested: Callable[[Design], Fit]
    # What statsmodels returned: the source of the coefficients, dispersion and covariance.
    system: SystemFit
    # For each record, the first derivative and minus the second derivative of its log-likelihood
    # (times the dispersion) with respect to its linear predictor. The weights are None if all 1.
    scores: Floats
    hessian_weights: Floats | None
    # Returns the inverse of X' diag(hessian_weights) X, of shape (rank, rank).
    inverse_hessian: Callable[[], Floats]
    # The linear predictor and the deviance residual of each record that is used.
    linear_predictor: Floats
    residuals: Floats
