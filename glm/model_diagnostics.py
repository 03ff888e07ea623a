"""Tables that describe a fit: its summary, coefficients, terms, steps and residuals."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import polars as pl
from scipy.special import ndtr, ndtri

from ..schemas.errors import InputError
from ..schemas.models import validated
from .analysis import Analysis, Estimates, by_species
from .design import Floats
from .fit import Family, Fit, FullFit
from .index import COMBINED
from .influence import term_influence
from .results import ModelDiagnostics

RESIDUAL_BINS = 40
QQ_POINTS = 200


def _goodness_of_fit(fits: Sequence[Fit]) -> pl.DataFrame:
    schema = {"df_resid": pl.Int64, "rss": pl.Float64, "r2": pl.Float64, "aic": pl.Float64}
    return pl.DataFrame([(f.df_resid, f.deviance, f.r2, f.aic) for f in fits], schema, orient="row")


def summary_table(family: Family, full: FullFit) -> pl.DataFrame:
    """Summarise a fit in one row. A note supplies `held_at`."""
    fit = full.fit
    return _goodness_of_fit([fit]).with_columns(
        records=fit.decomposition.records,
        delta=pl.lit(fit.delta, pl.Float64),
        rank=fit.decomposition.rank,
        f=pl.lit(fit.f, pl.Float64),
        held_at=None,
        family=pl.lit(str(family)),
        dispersion=full.system.dispersion,
    )


def _coefficient_table(full: FullFit) -> pl.DataFrame:
    """List statsmodels' estimates for every column of X. Those of aliased columns are empty."""
    design, independent = full.fit.design, full.fit.decomposition.independent
    results = full.system.results
    estimates, errors = np.full((2, design.width), np.nan)
    estimates[independent], errors[independent] = results.params, results.bse
    columns = [(term, cell) for term in design.terms for cell in term.cells]
    levels = [":".join(filter(None, [*map(str, cell), term.knot])) for term, cell in columns]
    table = {
        "term": [term.name for term, _ in columns],
        "level": pl.Series([level or None for level in levels], dtype=pl.String),
        "records": np.concatenate([np.bincount(term.codes) for term in design.terms]),
        "estimate": estimates,
        "estimate_se": errors,
    }
    return pl.DataFrame(table).fill_nan(None)


def _term_table(nested: Sequence[Fit]) -> pl.DataFrame:
    """Return the analysis of deviance, with a row for each term as it is added."""
    return _goodness_of_fit(nested).with_columns(
        term=pl.Series([fit.design.terms[-1].name for fit in nested]),
        df=np.diff([fit.decomposition.rank for fit in nested], prepend=1),
    )


def _step_table(analysis: Analysis, nested: Sequence[Fit]) -> pl.DataFrame:
    """Return the combined index of each nested model, for the step plot."""
    steps = []
    for fit in nested:
        if not fit.converged:
            continue
        try:
            points = analysis.index_of(fit).point_table().filter(coast=COMBINED)
        except InputError:
            continue  # A factor has no median level in this model, so its step is not drawn.
        term = pl.lit(fit.design.terms[-1].name).alias("term")
        steps.append(points.select(term, "year", "index", "filled"))
    return pl.concat(steps)


def _standardised_residuals(full: FullFit) -> Floats:
    return full.residuals / (np.sqrt(full.system.dispersion) or 1)


def _even_bins(values: Floats) -> tuple[Floats, np.ndarray]:
    """Return the edges of equal bins over the values, and the bin of each value."""
    # The margin gives a perfect fit a range too.
    edges = np.linspace(values.min() - 0.01, values.max() + 0.01, RESIDUAL_BINS + 1)
    return edges, ((values - edges[0]) / (edges[1] - edges[0])).astype(np.intp)


def _residual_grid(full: FullFit) -> pl.DataFrame:
    """Count the records on a grid of fitted value and residual (in standard deviations)."""
    # NumPy's `histogram2d` searches for each bin, which takes ten times as long.
    fitted_edges, x = _even_bins(full.linear_predictor)
    residual_edges, y = _even_bins(_standardised_residuals(full))
    counts = np.bincount(x * RESIDUAL_BINS + y)
    column, row = np.divmod(np.flatnonzero(counts), RESIDUAL_BINS)
    grid = {
        "fitted_from": fitted_edges[column],
        "fitted_to": fitted_edges[column + 1],
        "residual_from": residual_edges[row],
        "residual_to": residual_edges[row + 1],
        "records": counts[counts > 0].astype(np.int64),
    }
    return pl.DataFrame(grid)


def _residual_quantiles(full: FullFit) -> pl.DataFrame:
    """Choose the points of a QQ plot evenly along its normal axis, so that the tails show."""
    residuals = np.sort(_standardised_residuals(full))
    size = len(residuals)
    extreme = -ndtri(0.5 / size)
    ranks = np.unique((ndtr(np.linspace(-extreme, extreme, QQ_POINTS)) * size).astype(np.intp))
    return pl.DataFrame({"normal": ndtri((ranks + 0.5) / size), "residual": residuals[ranks]})


def model_diagnostics(estimates: Estimates) -> ModelDiagnostics:
    """Describe every species' fit, refitting it with one more term at a time."""
    design, fits = estimates.decomposition.design, estimates.fits
    nested = {
        species: [*map(full.fit_nested, design.nested_designs()), full.fit]
        for species, full in fits.items()
    }
    return ModelDiagnostics(
        coefficients=validated("coefficients", by_species(fits, _coefficient_table), sort=False),
        terms=validated("terms", by_species(nested, _term_table), sort=False),
        steps=by_species(nested, partial(_step_table, estimates.analysis)),
        residual_grid=by_species(fits, _residual_grid),
        residual_quantiles=by_species(fits, _residual_quantiles),
        term_influence=term_influence(design, nested),
    )
