"""Propagates the series' sampling error through the harvest rule, by Monte Carlo simulation."""

from typing import NamedTuple, TypedDict

import numpy as np
import polars as pl

from ..schemas.series import SURVEY_SERIES
from ..schemas.settings.tac import Tac
from .calculation import Calculation
from .input_table import CPUE_NAME
from .rules.decision import Decision
from .rules.history import Floats, Point
from .rules.limits import NO_LIMIT

HISTOGRAM_BINS = 50


class SamplingError(TypedDict):
    """The summary of the draws. A range is its 5% and 95% points, or None if not defined."""

    unconstrained_t: list[float] | None
    tac_t: list[float] | None
    j: dict[str, list[float] | None]
    j_series: dict[str, list[float] | None]
    limit_chance: dict[str, float]
    variance_share: dict[str, float]
    without_se: list[str]
    draws: int
    seed: int


class Uncertainty(NamedTuple):
    """The summary of the draws, and their counts by size and binding limit for the figure."""

    summary: SamplingError
    histogram: pl.DataFrame


def _covariance(points: pl.DataFrame, series: pl.DataFrame, vessels: pl.DataFrame) -> Floats:
    """Return the covariance of the points' logs, with the shape (point, point).

    CPUE points are correlated through their vessels: their covariance is the cluster-robust sum,
    over vessels, of the products of scores. Each survey is independent of all other points.
    """
    scores = vessels.with_columns(series=CPUE_NAME).join(points, on=Point._fields)
    rows = scores["vessel_code"].rank("dense").to_numpy() - 1
    by_vessel = np.zeros((scores["vessel_code"].n_unique(), points.height))
    by_vessel[rows, scores["position"].to_numpy()] = scores["score"].fill_null(0).to_numpy()
    own = points.join(series, on=Point._fields, how="left", maintain_order="left")
    survey_se = own.select(
        pl.when(pl.col("series").is_in(SURVEY_SERIES)).then("se_log").fill_null(0)
    )
    return by_vessel.T @ by_vessel + np.diag(survey_se.to_series().to_numpy() ** 2)


def _factors(covariance: Floats, draws: int, seed: int) -> Floats:
    """Draw correlated lognormal errors with a median of 1, in the shape (draw, point)."""
    variances, axes = np.linalg.eigh(covariance)
    # A variance that should be 0 comes out as rounding error, which its square root would magnify.
    variances[variances < 1e-12 * variances.max(initial=0)] = 0
    # The symmetric root is unique, so the draws do not depend on the signs that LAPACK picks.
    root = axes * np.sqrt(variances) @ axes.T
    return np.exp(np.random.default_rng(seed).standard_normal((draws, len(root))) @ root)


def _range(values: Floats) -> list[float] | None:
    return None if np.isnan(values).any() else np.quantile(values, [0.05, 0.95]).tolist()


def _variance_shares(calculation: Calculation, factors: Floats) -> dict[str, float]:
    """Share the variance of the TAC before limits among the series.

    A series' share is the covariance of its effect with the sum of all effects, so that the
    shares add up to 1 even though the series are correlated.
    """
    owners = np.array([point.series for point in calculation.points])
    moves = {
        series: calculation.scaled(np.where(owners == series, factors, 1)).proposal.unconstrained_t
        for series in calculation.history.values
    }
    parts = np.cov(list(moves.values())).sum(axis=1)
    return dict(zip(moves, (parts / (parts.sum() or 1)).tolist(), strict=True))


def _histogram(decision: Decision) -> pl.DataFrame:
    # Draws that differ only in their last bits could not be divided into bars.
    before_limits = decision.proposal.unconstrained_t.round(3)
    # A few far draws must not squeeze the rest into one bar.
    edges = np.histogram_bin_edges(
        before_limits, HISTOGRAM_BINS, tuple(np.quantile(before_limits, [0.001, 0.999]))
    )
    bars = {"from_t": edges[:-1], "to_t": edges[1:]}
    return pl.concat(
        pl.DataFrame(
            {
                "limit": limit,
                **bars,
                "draws": np.histogram(before_limits[decision.limit == limit], edges)[0],
            }
        )
        for limit in np.unique(decision.limit).tolist()
    )


def uncertainty(
    calculation: Calculation, series: pl.DataFrame, vessels: pl.DataFrame, options: Tac
) -> Uncertainty:
    """Draw the points' errors, apply the rule to each draw, and summarise the results.

    `series` gives each survey point's `se_log`, and `vessels` each vessel's score for each point.
    """
    covariance = _covariance(calculation.point_table, series, vessels)
    factors = _factors(covariance, options.draws, options.seed)
    decision = calculation.scaled(factors)
    proposal, binding, limits = decision.proposal, decision.limit, [*decision.changes, NO_LIMIT]
    exact = zip(calculation.points, np.diag(covariance) == 0, strict=True)
    summary: SamplingError = {
        "unconstrained_t": _range(proposal.unconstrained_t),
        "tac_t": _range(decision.tac_t),
        "j": {species: _range(draws) for species, draws in proposal.j.items()},
        "j_series": {name: _range(draws) for name, draws in proposal.j_series.items()},
        "limit_chance": {name: float(np.mean(binding == name)) for name in limits},
        "variance_share": _variance_shares(calculation, factors),
        "without_se": [f"{point.series} {point.year}" for point, is_exact in exact if is_exact],
        "draws": options.draws,
        "seed": options.seed,
    }
    return Uncertainty(summary, _histogram(decision))
