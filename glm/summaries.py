"""Tables that describe a fit: its coefficients, its terms, and its residuals in brief."""

import numpy as np
import polars as pl
from scipy.special import ndtr, ndtri

from .design import Floats
from .fit import Fit, sub_model

RESIDUAL_BINS = 40
QQ_POINTS = 200


def coefficient_table(fit: Fit) -> pl.DataFrame:
    """Coefficients per unit of each covariate's distance from its mean. Aliased ones are empty."""
    assert fit.covariance is not None
    design, kept = fit.design, fit.decomposition.kept
    estimates, errors = np.full((2, design.width), np.nan)
    estimates[kept], errors[kept] = fit.coefficients[kept], np.sqrt(np.diag(fit.covariance))
    blocks = []
    for term in design.terms:
        spread = np.prod([design.scaling[name][1] for name in term.covariates])
        levels = [":".join(map(str, cell)) or None for cell in term.cells]
        block = {
            "term": term.name,
            "level": pl.Series(levels, dtype=pl.String),
            "records": np.bincount(term.codes),
            "estimate": estimates[term.columns] / spread,
            "estimate_se": errors[term.columns] / spread,
        }
        blocks.append(pl.DataFrame(block))
    return pl.concat(blocks).fill_nan(None)


def nested_fits(full: Fit) -> list[Fit]:
    """The models with one more term at a time, from the year alone to the full one."""
    return [*(sub_model(full, terms) for terms in range(2, full.terms)), full]


def term_table(full: Fit) -> pl.DataFrame:
    rows, rank = [], 1
    for fit in nested_fits(full):
        term = full.design.terms[fit.terms - 1].name
        rows.append((term, fit.rank - rank, fit.df_resid, fit.rss, fit.r2, fit.aic))
        rank = fit.rank
    counts = dict.fromkeys(("df", "df_resid"), pl.Int64)
    schema = {"term": pl.String, **counts, **dict.fromkeys(("rss", "r2", "aic"), pl.Float64)}
    return pl.DataFrame(rows, schema, orient="row")


def residual_tables(fit: Fit, response: Floats) -> dict[str, pl.DataFrame]:
    """Residuals in standard deviations: counted on a grid against the fit, and as quantiles."""
    fitted = fit.fitted()
    residual = (response - fitted) / (np.sqrt(fit.rss / fit.df_resid) or 1)
    # The margin gives a perfect fit a range too.
    across, up = (
        np.linspace(values.min() - 0.01, values.max() + 0.01, RESIDUAL_BINS + 1)
        for values in (fitted, residual)
    )
    # The bins are even, so arithmetic finds them ten times faster than histogram2d's search.
    x, y = (
        ((values - edges[0]) / (edges[1] - edges[0])).astype(np.intp)
        for values, edges in ((fitted, across), (residual, up))
    )
    counts = np.bincount(x * RESIDUAL_BINS + y, minlength=RESIDUAL_BINS**2).reshape(
        RESIDUAL_BINS, -1
    )
    column, row = np.nonzero(counts)
    residual.sort()
    size = len(residual)
    # Even steps along the normal axis, so that the tails are drawn as well as the middle.
    reach = -ndtri(0.5 / size)
    picks = np.unique((ndtr(np.linspace(-reach, reach, QQ_POINTS)) * size).astype(np.intp))
    scores = ndtri((picks + 0.5) / size)
    grid = {
        "fitted_from": across[column],
        "fitted_to": across[column + 1],
        "residual_from": up[row],
        "residual_to": up[row + 1],
        "records": counts[column, row].astype(np.int64),
    }
    return {
        "residual_grid": pl.DataFrame(grid),
        "residual_quantiles": pl.DataFrame({"normal": scores, "residual": residual[picks]}),
    }
