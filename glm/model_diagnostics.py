"""Tables that describe a fit: its summary, coefficients, terms, steps and residuals."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import polars as pl

from ..schemas.errors import InputError
from ..schemas.models import validated
from .analysis import Analysis, Estimates, by_species
from .fit import Family, Fit, FullFit
from .index import COMBINED
from .influence import term_influence
from .residuals import (
    residual_grid,
    residual_quantiles,
    residual_trends,
    residuals_by_level,
    residuals_by_year,
)
from .results import ModelDiagnostics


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
    """Return each region's index under each nested model, for the step plot."""
    steps = []
    for fit in nested:
        if not fit.converged:
            continue
        try:
            points = analysis.index_of(fit).point_table()
        except InputError:
            continue  # A factor has no median level in this model, so its step is not drawn.
        term = pl.lit(fit.design.terms[-1].name).alias("term")
        steps.append(points.select("coast", term, "year", "index", "filled"))
    return pl.concat(steps)


def _coast_steps(steps: pl.DataFrame) -> pl.DataFrame:
    """Select the coasts' steps, and empty them wherever the full model has no index.

    A simpler model would give a value even to a coast that was not fished in that year.
    """
    is_published = pl.col("index").last().over("species", "coast", "year").is_not_null()
    return steps.filter(pl.col("coast") != COMBINED).with_columns(
        pl.when(is_published).then("index"), pl.col("filled") & is_published
    )


def model_diagnostics(
    estimates: Estimates, factors: Sequence[str], coasts: pl.Series | None = None
) -> ModelDiagnostics:
    """Describe every species' fit, refitting it with one more term at a time.

    The residuals are summarised by year and by the `factors`. Given each record's coast, in
    `coasts`, the steps and the residuals by year are those of each coast.
    """
    analysis, design, fits = estimates.analysis, estimates.decomposition.design, estimates.fits
    nested = {
        species: [*map(full.fit_nested, design.nested_designs()), full.fit]
        for species, full in fits.items()
    }
    steps = by_species(nested, partial(_step_table, analysis))

    def trends(species: str) -> pl.DataFrame:
        main_effects = nested[species][-1 - len(design.model.interactions)]
        return residual_trends(fits[species], main_effects, analysis.rates[species], factors)

    by_level = partial(residuals_by_level, factors=factors)
    return ModelDiagnostics(
        coefficients=validated("coefficients", by_species(fits, _coefficient_table), sort=False),
        terms=validated("terms", by_species(nested, _term_table), sort=False),
        steps=steps.filter(coast=COMBINED).drop("coast"),
        steps_by_coast=None if coasts is None else _coast_steps(steps),
        residual_grid=by_species(fits, residual_grid),
        residual_quantiles=by_species(fits, residual_quantiles),
        residuals_by_year=by_species(fits, partial(residuals_by_year, coasts=coasts)),
        residuals_by_level=by_species(fits, by_level) if factors else None,
        residual_trends=by_species({name: name for name in fits}, trends) if factors else None,
        term_influence=term_influence(design, nested),
    )
