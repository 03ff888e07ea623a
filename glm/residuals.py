"""Tables of a fit's residuals: against the fitted values, as a QQ plot, and by year and factor.

The residuals are deviance residuals, which for the lognormal are those of ln(CPUE + δ). They are
divided by the square root of the dispersion, so their unit is about one standard deviation.
"""

from collections.abc import Sequence

import numpy as np
import polars as pl
from scipy.special import ndtr, ndtri

from .design import Factor, Floats, Integers, crossed, encode_factor
from .fit import Fit, FullFit

RESIDUAL_BINS = 40
QQ_POINTS = 200
QUANTILES = {"p5": 0.05, "p25": 0.25, "median": 0.5, "p75": 0.75, "p95": 0.95}


def _standardised(full: FullFit) -> Floats:
    return full.residuals / (np.sqrt(full.system.dispersion) or 1)


def _even_bins(values: Floats) -> tuple[Floats, np.ndarray]:
    """Return the edges of equal bins over the values, and the bin of each value."""
    # The margin gives a perfect fit a range too.
    edges = np.linspace(values.min() - 0.01, values.max() + 0.01, RESIDUAL_BINS + 1)
    return edges, ((values - edges[0]) / (edges[1] - edges[0])).astype(np.intp)


def residual_grid(full: FullFit) -> pl.DataFrame:
    """Count the records on a grid of fitted value and residual."""
    # NumPy's `histogram2d` searches for each bin, which takes ten times as long.
    fitted_edges, x = _even_bins(full.linear_predictor)
    residual_edges, y = _even_bins(_standardised(full))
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


def residual_quantiles(full: FullFit) -> pl.DataFrame:
    """Choose the points of a QQ plot evenly along its normal axis, so that the tails show."""
    residuals = np.sort(_standardised(full))
    size = len(residuals)
    extreme = -ndtri(0.5 / size)
    ranks = np.unique((ndtr(np.linspace(-extreme, extreme, QQ_POINTS)) * size).astype(np.intp))
    return pl.DataFrame({"normal": ndtri((ranks + 0.5) / size), "residual": residuals[ranks]})


def _fitted_only(values: np.ndarray, fit: Fit) -> np.ndarray:
    """Drop the records of levels that caught nothing, which have no residual."""
    used = fit.decomposition.used
    return values if used is None else values[used]


def _factor(fit: Fit, name: str) -> Factor:
    term = fit.design.main_effect(name)
    return Factor([cell[0] for cell in term.cells], term.codes)


def _spread(keys: pl.DataFrame, codes: Integers, residuals: Floats) -> pl.DataFrame:
    """Add the count and quantiles of its residuals to each row of `keys` that has any.

    `codes` gives each residual's row. Quantiles are interpolated, as by default in NumPy and R.
    """
    counts = np.bincount(codes, minlength=keys.height)
    ends = np.cumsum(counts)
    # NumPy sorts small integers in linear time.
    ordered = residuals[np.argsort(codes.astype(np.min_scalar_type(keys.height)), kind="stable")]
    for group in np.split(ordered, ends[:-1]):
        group.sort()
    present = counts > 0
    counts, starts = counts[present], (ends - counts)[present]
    quantiles = {}
    for name, share in QUANTILES.items():
        place = starts + share * (counts - 1)
        below, above = ordered[np.floor(place).astype(int)], ordered[np.ceil(place).astype(int)]
        quantiles[name] = below + place % 1 * (above - below)
    return keys.filter(present).with_columns(records=counts, **quantiles)


def residuals_by_year(full: FullFit, coasts: pl.Series | None) -> pl.DataFrame:
    """Summarise each year's residuals, on each coast if the records' `coasts` are given."""
    fit = full.fit
    factors = {} if coasts is None else {"coast": encode_factor(coasts)}
    factors["year"] = _factor(fit, fit.design.model.year)
    cells, codes = crossed(list(factors.values()), fit.design.records)
    keys = pl.DataFrame(cells, list(factors), orient="row")
    return _spread(keys, _fitted_only(codes, fit), _standardised(full))


def residuals_by_level(full: FullFit, factors: Sequence[str]) -> pl.DataFrame:
    """Summarise the residuals in each level of the factors."""
    residuals, tables = _standardised(full), []
    for name in factors:
        levels, codes = _factor(full.fit, name)
        keys = pl.DataFrame({"term": name, "level": list(map(str, levels))})
        tables.append(_spread(keys, _fitted_only(codes, full.fit), residuals))
    return pl.concat(tables)


def _ratios(fit: Fit, rate: Floats, linear: Floats, name: str) -> pl.DataFrame:
    """Compare the observed with the fitted CPUE in each level and year of one factor."""
    (levels, level), (years, year) = _factor(fit, name), _factor(fit, fit.design.model.year)
    cell = _fitted_only(level * len(years) + year, fit)
    counts = np.bincount(cell)
    present = np.flatnonzero(counts)
    if fit.least_squares:
        logs = np.bincount(cell, np.log(rate + fit.delta) - linear)
        ratio = np.exp(logs[present] / counts[present])
    else:
        ratio = np.bincount(cell, rate)[present] / np.bincount(cell, np.exp(linear))[present]
    table = {
        "term": name,
        "level": [str(levels[number]) for number in present // len(years)],
        "year": np.array(years)[present % len(years)],
        "records": counts[present],
        "observed_over_fitted": ratio,
    }
    return pl.DataFrame(table)


def residual_trends(
    full: FullFit, main_effects: Fit, rate: Floats, factors: Sequence[str]
) -> pl.DataFrame:
    """Return the ratio of observed to fitted CPUE in each year and level of the factors.

    For the lognormal it is the geometric mean ratio of CPUE + δ. For the other families it is the
    ratio of the means, because their deviance residuals do not average 0 even in a true model.

    A factor's interaction with the year would hold all its ratios at about 1. Such a factor is
    compared with the model of `main_effects` instead, if that converged.
    """
    model = full.fit.design.model
    pairs = [set(pair) for pair in model.interactions] if main_effects.converged else []
    crossed_with_year = [name for name in factors if {model.year, name} in pairs]
    fits = {False: (full.fit, full.linear_predictor)}
    if crossed_with_year:
        linear = main_effects.design.linear_predictor(main_effects.coefficients)
        fits[True] = (main_effects, _fitted_only(linear, main_effects))
    tables = []
    for name in factors:
        fit, linear = fits[without := name in crossed_with_year]
        ratios = _ratios(fit, _fitted_only(rate, fit), linear, name)
        tables.append(ratios.with_columns(without_interactions=without))
    return pl.concat(tables)
