"""The statsmodels results that the user receives, limited to what is true of the records.

statsmodels fits the reduced system, so its own count of observations, R², residuals and much else
describe that system. Only the attributes that are listed here are let through.
"""

from typing import Any, cast

import numpy as np
from scipy.special import fdtrc
from statsmodels.iolib.summary import Summary, summary_params
from statsmodels.iolib.table import SimpleTable
from statsmodels.regression.linear_model import RegressionResultsWrapper

from .fit import Family, FullFit

# These depend only on the coefficients, their covariance and the residual degrees of freedom.
SAME_AS_RECORDS = frozenset(
    {"params", "bse", "tvalues", "pvalues", "conf_int", "scale", "df_resid", "use_t"}
    | {"cov_params", "normalized_cov_params", "cov_type", "t_test", "f_test", "wald_test"}
)
METHODS = frozenset({"summary", "save", "load"})
SUMMARY_LABELS = {
    "nobs": "No. Observations",
    "df_resid": "Df Residuals",
    "df_model": "Df Model",
    "scale": "Scale",
    "rsquared": "R-squared",
    "rsquared_adj": "Adj. R-squared",
    "fvalue": "F-statistic",
    "f_pvalue": "Prob (F-statistic)",
    "llf": "Log-Likelihood",
    "aic": "AIC",
    "bic": "BIC",
    "deviance": "Deviance",
    "null_deviance": "Null deviance",
    "pearson_chi2": "Pearson chi2",
}


def _statistics(full: FullFit) -> dict[str, float]:
    """Return the statistics of the fit to the records, as statsmodels names and defines them."""
    fit, scale = full.fit, full.system.dispersion
    records, rank = fit.decomposition.records, fit.decomposition.rank
    values = {"nobs": records, "df_resid": fit.df_resid, "df_model": rank - 1, "scale": scale}
    if not fit.least_squares:
        deviances = {"deviance": fit.deviance, "null_deviance": fit.null_deviance}
        return values | deviances | {"pearson_chi2": scale * fit.df_resid}
    r2, f, aic = (np.nan if value is None else value for value in (fit.r2, fit.f, fit.aic))
    return values | {
        "ssr": fit.deviance,
        "ess": fit.null_deviance - fit.deviance,
        "centered_tss": fit.null_deviance,
        "mse_resid": scale,
        "rsquared": r2,
        "rsquared_adj": 1 - (1 - r2) * (records - 1) / fit.df_resid,
        "fvalue": f,
        "f_pvalue": fdtrc(rank - 1, fit.df_resid, f),
        "llf": rank - aic / 2,
        "aic": aic,
        "bic": aic + rank * (np.log(records) - 2),
    }


class ModelResults(RegressionResultsWrapper):
    """A CPUE model's statsmodels results. `dir` lists the attributes that it has."""

    def __init__(self, full: FullFit, family: Family, species: str) -> None:
        # Keeping no reference to `full` frees the records, and lets the results be pickled.
        self._results = cast(RegressionResultsWrapper, full.system.results)._results
        self._statistics = _statistics(full)
        self._title = f"CPUE of {species}: {family}"

    def __getattribute__(self, name: str) -> Any:
        if name.startswith("__") or name in ("_results", "_statistics", "_title"):
            return object.__getattribute__(self, name)
        if name.startswith("_") or name in SAME_AS_RECORDS | METHODS:
            return super().__getattribute__(name)
        if name in self._statistics:
            return self._statistics[name]
        raise AttributeError(
            f"{name} is not available, because the model does not keep its records. See summary() "
            "and the tables fit_summary and terms for the fit, cpue_index and cpue_strata for "
            "predictions and clustered errors, and residual_grid and residual_quantiles for "
            "residuals. For anything else, fit the records with statsmodels.formula.api."
        )

    def __dir__(self) -> list[str]:
        return sorted({*SAME_AS_RECORDS, *METHODS, *self._statistics})

    def summary(self, alpha: float = 0.05) -> Summary:
        """Tabulate the fit and the coefficients, with intervals of confidence 1 − `alpha`."""
        rows = [
            (f"{label}:", f"{value:d}" if isinstance(value, int) else f"{value:.6g}")
            for name, label in SUMMARY_LABELS.items()
            if (value := self._statistics.get(name)) is not None
        ]
        summary = Summary()
        summary.tables = [
            SimpleTable(rows, title=self._title, data_aligns="lr"),
            summary_params(self._results, alpha=alpha, use_t=self.use_t),
        ]
        summary.add_extra_txt(["These standard errors treat the records as independent."])
        return summary
