"""Standard errors of the index by the delta method, for independent records or for clusters.

δ and the choice of each median level are treated as fixed.
"""

from collections.abc import Iterator

import numpy as np
import polars as pl
from scipy.sparse import coo_array

from ..schemas.diagnostics import Diagnostic, warning
from .design import Factor, Floats
from .fit import FullFit
from .index import Index

# With fewer clusters than this in a year, the sandwich estimator is unsteady and biased low.
FEW_CLUSTERS = 10


def _log_gradients(index: Index) -> Floats:
    """Differentiate ln index, in the shape (point, rank), with NaN for a point not above 0."""
    return index.gradients() / np.where(index.values > 0, index.values, np.nan)[:, None]


def cluster_scores(full: FullFit, index: Index, clusters: Factor) -> Floats:
    """Return each cluster's influence on ln index, of shape (point, cluster).

    The product of two rows is the cluster-robust (sandwich) covariance of those two points. It
    includes the small-sample factor G / (G − 1) × (n − 1) / (n − rank) for G clusters and n
    records, as in statsmodels. A row is NaN if its point is not above 0, or if G is 1.
    """
    fit, decomposition = full.fit, full.fit.decomposition
    count = np.count_nonzero(np.bincount(clusters.codes, decomposition.used))
    factor = count / (count - 1) if count > 1 else np.nan
    factor *= (decomposition.records - 1) / fit.df_resid
    # This is the change in ln index for a unit score of each column, of shape (point, width).
    sensitivity = decomposition.with_aliased(_log_gradients(index) @ full.inverse_hessian())
    scores = np.zeros((len(sensitivity), len(clusters.levels)))
    for term in fit.design.terms:
        sums = coo_array((term.weighted(full.scores), (term.codes, clusters.codes)))
        # A dense table is much the quicker, but with very many clusters it would not fit.
        if len(term.cells) * len(clusters.levels) <= fit.design.records:
            sums = sums.toarray()
        scores += sensitivity[:, term.columns] @ sums
    return np.sqrt(factor) * scores


def _about_geometric_mean(rows: Floats, regions: int) -> Floats:
    """Turn rows for ln index into rows for ln(index / its region's geometric mean).

    `rows` has one row for each point. Those that are NaN stay so, and are not in the mean. A
    series with only one point has no relative error, so its row becomes NaN too.
    """
    centred = np.full_like(rows, np.nan)
    for region in np.split(np.arange(len(rows)), regions):
        present = region[~np.isnan(rows[region, 0])]
        if len(present) > 1:
            centred[present] = rows[present] - rows[present].mean(axis=0)
    return centred


def _delta_method(gradients: Floats, covariance: Floats) -> Floats:
    return np.sqrt(np.vecdot(gradients @ covariance, gradients).clip(min=0))


def log_errors(full: FullFit, index: Index, scores: Floats | None) -> Floats:
    """Return each point's `se_log`, which is clustered if the clusters' `scores` are given."""
    regions = len(index.grid.regions)
    if scores is not None:
        return np.linalg.norm(_about_geometric_mean(scores, regions), axis=1)
    relative = _about_geometric_mean(_log_gradients(index), regions)
    return _delta_method(relative, full.system.covariance())


def point_errors(full: FullFit, index: Index, scores: Floats | None) -> pl.DataFrame:
    """Return two standard errors for each point of the index.

    `se` is that of the index itself, if records are independent. `se_log` is that of
    ln(index / the geometric mean of its series), in which the error of the levels at which the
    index is held cancels (exactly, if δ is 0 and they do not interact with the year). Only `se_log`
    is clustered, if the clusters' `scores` are given.
    """
    se_log = log_errors(full, index, scores)
    se = _delta_method(index.gradients(), full.system.covariance())
    # The delta method would claim that the 0 of a year that caught nothing is known exactly.
    se[np.isnan(index.values) | (index.values == 0)] = np.nan
    return pl.DataFrame({"se": se, "se_log": se_log}).fill_nan(None)


def few_clusters(series: pl.DataFrame, name: str, clusters: str) -> Iterator[Diagnostic]:
    """Warn of the years in which a series has too few clusters. `name` begins the sentence."""
    years = series.filter(pl.col("index") > 0, pl.col("clusters") < FEW_CLUSTERS)["year"]
    if len(years):
        yield warning(
            "few_clusters",
            "{name} rests on fewer than {least} {clusters} in {years:50}, so its standard "
            "error there is rough, and may be too small.",
            name=name,
            least=FEW_CLUSTERS,
            clusters=clusters,
            years=years.to_list(),
        )
