"""The family, interactions and clusters that `standardise` chooses if the user does not."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl

from ..schemas.settings.standardise import Standardise
from .analysis import Estimates
from .design import Model, encode_factor
from .fit import Family
from .prediction import Stratum
from .standard_errors import FEW_CLUSTERS, cluster_scores, log_errors

# δ as a share of the mean CPUE, if the user asks for a lognormal fit to catches that include 0.
DELTA_SHARE = 0.1
# A year's residuals sum to 0, so with fewer clusters than this they show little of its error.
MIN_CLUSTERS_IN_YEAR = 5
GIVEN = "The settings ask for it."


class Choice(NamedTuple):
    """A row of the table `model_choices`."""

    choice: str
    chosen: str
    reason: str


def choose_family(catches: pl.Series, settings: Standardise) -> tuple[Family, Choice]:
    """Choose a family that needs no δ, because adding a constant to CPUE distorts its trend."""
    zeros, name, share = int((catches == 0).sum()), settings.family, settings.delta_share
    count = f"The catch is 0 in {zeros:,} of {len(catches):,} records, and 0 has no logarithm."
    if name is None and share is None:
        name, reason = ("tweedie", count) if zeros else ("lognormal", "No catch is 0.")
    else:
        name, reason = name or "lognormal", GIVEN
    if name == "lognormal" and share is None and zeros:
        share, reason = DELTA_SHARE, f"The settings ask for a lognormal. {count}"
    family = Family(name, share or 0, settings.power)
    delta = f", δ = {100 * share:g}% of mean CPUE" if share else ", no δ"
    return family, Choice("family", f"{family}{delta if name == 'lognormal' else ''}", reason)


def choose_interactions(
    model: Model, strata: Sequence[Stratum], settings: Standardise
) -> tuple[Model, Choice]:
    """Let each factor of the strata interact with the year, unless the user lists interactions."""
    if settings.interactions is not None:
        reason = GIVEN
    elif factors := strata[0].levels:
        model = replace(model, interactions=tuple((model.year, name) for name in factors))
        reason = "Each area needs a trend of its own, or its size could not affect the index."
    else:
        reason = "There is no areas table."
    chosen = ", ".join(map(":".join, model.interactions)) or "none"
    return model, Choice("interactions", chosen, reason)


def _errors_by_year(estimates: Estimates, cluster: str | None) -> pl.Series:
    """Return the combined index's `se_log`, which is that of the last points."""
    analysis = estimates.analysis
    ((species, full),) = estimates.fits.items()
    index, scores = estimates.indices[species], None
    if cluster:
        scores = cluster_scores(full, index, encode_factor(analysis.records[cluster]))
    errors = log_errors(full, index, scores)[-len(analysis.grid.years) :]
    return pl.Series("se_log", errors).fill_nan(None)


def _raised(clustered: pl.Series, independent: pl.Series, thin: pl.Series) -> pl.Series:
    """Give the `thin` years at least the others' median ratio of clustered to independent error.

    The sandwich error of a year that few vessels fished is far too small, which would give the
    least certain year the most weight in an assessment.
    """
    ratios = (clustered / independent).filter(~thin & (independent > 0)).drop_nulls().to_numpy()
    least = independent * (max(float(np.median(ratios)), 1) if len(ratios) else 1)
    return least.zip_with(thin & (least > clustered), clustered)


def _root_mean_square(errors: pl.Series) -> float:
    return float((errors**2).sum() / max(errors.count(), 1)) ** 0.5


def choose_errors(
    estimates: Estimates, settings: Standardise
) -> tuple[pl.Series, str | None, Choice]:
    """Return each year's `se_log`, the column by which it is clustered, and the reason.

    Ignoring errors that records share makes `se_log` too small, so the default is the candidate
    with the largest mean square.
    """
    if settings.cluster is not None:
        cluster = settings.cluster_column
        choice = Choice("errors", _clustering(cluster), GIVEN)
        return _errors_by_year(estimates, cluster), cluster, choice
    records, model = estimates.analysis.records, estimates.analysis.model
    independent = _errors_by_year(estimates, None)
    errors: dict[str | None, pl.Series] = {None: independent}
    sizes: dict[str | None, float] = {None: _root_mean_square(independent)}
    for name in model.factors:
        if records[name].n_unique() >= FEW_CLUSTERS:
            counts = records.group_by(model.year).agg(pl.n_unique(name)).sort(model.year)[name]
            clustered = _errors_by_year(estimates, name)
            errors[name] = _raised(clustered, independent, counts < MIN_CLUSTERS_IN_YEAR)
            # A year with one cluster has no sandwich error, which must not decide the choice.
            sizes[name] = _root_mean_square(_raised(clustered, independent, counts == 1))
    cluster = max(sizes, key=sizes.__getitem__)
    tried = ", ".join(f"{_clustering(name)} {size:.3g}" for name, size in sizes.items())
    reason = f"Its se_log has the largest root mean square: {tried}."
    if len(sizes) == 1:
        reason = f"No factor has the {FEW_CLUSTERS} levels that clustering needs."
    return errors[cluster], cluster, Choice("errors", _clustering(cluster), reason)


def _clustering(cluster: str | None) -> str:
    return f"clustered by {cluster}" if cluster else "independent"
