"""Turns a value for each trip or haul into a profile: yearly means with their sampling errors.

The drags of one trip are alike, so the trip and not the drag is the sampling unit of the logbooks.
The haul is that of a survey.
"""

from typing import NamedTuple

import numpy as np
import polars as pl

from ...schemas.findings import FLEET
from .measure import Measure, Profile, points
from .series_tests import RATIO, SHARE

# The mean of fewer units than this says little.
FEWEST_UNITS = 3
# One wild unit moves a mean of few further than a normal law allows. At this many, twice as far.
LONG_TAILS = 5
# Each vessel's effect is shrunk as if it had made this many average trips too. Years are then
# still comparable if no vessel links them.
SHRINKAGE_TRIPS = 1


class Sample(NamedTuple):
    """Sampling units, grouped into the points of a series.

    `points` has a row for each point. `point` and `vessel` have shape (unit,), and number each
    unit's point and vessel from 0. Only the fleet's sample has vessels.
    """

    units: pl.DataFrame
    points: pl.DataFrame
    point: np.ndarray
    vessel: np.ndarray | None


def grouped(units: pl.DataFrame, kind: str, subject: str = "", series: str = "") -> Sample:
    """Group units by year, and by the columns named as their `subject` and their `series`."""
    key = [*filter(None, (series, subject)), "year"]
    distinct = units.select(key).unique()
    # The points are sorted by `points`, so each carries its row of `distinct` as its value.
    distinct = distinct.with_columns(value=pl.int_range(pl.len()))
    ordered = points(distinct, "value", 0.0, kind, subject, series or None)
    numbered = distinct.with_columns(point=ordered["value"].arg_sort())
    point = units.select(key).join(numbered, on=key, maintain_order="left")["point"].to_numpy()
    vessel = None
    if kind == FLEET.kind:
        vessel = units["vessel_code"].rank("dense").to_numpy().astype(np.intp) - 1
    return Sample(units, ordered.drop("value", "error"), point.astype(np.intp), vessel)


def ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """Divide, with NaN and no warning where `bottom` is 0."""
    return np.divide(top, bottom, out=np.full(np.shape(top), np.nan), where=bottom > 0)


def _constant_fleet(
    point: np.ndarray, vessel: np.ndarray, values: np.ndarray, weights: np.ndarray, size: int
) -> np.ndarray:
    """Return the year effects, of shape (year,), of the least-squares fit of year + vessel.

    The vessels are absorbed, which leaves normal equations with one row for each year.
    """
    shape = (size, vessel.max(initial=0) + 1)
    cell = np.ravel_multi_index((point, vessel), shape)
    trips, sums = (
        np.bincount(cell, each, shape[0] * shape[1]).reshape(shape)
        for each in (weights, weights * values)
    )
    shares = trips / (trips.sum(axis=0) + SHRINKAGE_TRIPS)
    # A year with no trips has a row of zeros, so it is given a diagonal of 1.
    normal = np.diag(np.where(trips.any(axis=1), trips.sum(axis=1), 1)) - shares @ trips.T
    return np.linalg.solve(normal, sums.sum(axis=1) - shares @ sums.sum(axis=0))


def _pooled(sample: Sample, variances: np.ndarray) -> np.ndarray:
    """Give each point the median variance of its kind, which a fault in one cannot inflate.

    The surveys of each coast are pooled apart, because their designs differ.
    """
    frame = sample.points.with_columns(variance=pl.Series(variances).fill_nan(None))
    pool = pl.when(kind="survey").then("series")
    return frame.select(pl.median("variance").over(pool).fill_null(0)).to_series().to_numpy()


def profile(
    measure: Measure, sample: Sample, values: np.ndarray, weights: np.ndarray | None = None
) -> Profile:
    """Summarise `values` of shape (unit,) as the weighted mean of each point.

    For a measure on the ratio scale the values are logarithms, and the mean is a geometric one, so
    that no one unit carries its year. A value that is not finite is left out.
    """
    scale, size, point = measure.limits.scale, sample.points.height, sample.point
    known = np.isfinite(values)
    values = np.where(known, values, 0)
    weights = known.astype(float) if weights is None else np.where(known, weights, 0)
    weights = weights * np.count_nonzero(weights) / (weights.sum() or 1)

    def total(each: np.ndarray) -> np.ndarray:
        return np.bincount(point, each, size)

    weight = total(weights)
    mean = ratio(total(weights * values), weight)
    # Kish's effective sample size allows for unequal weights.
    count = ratio(weight**2, total(weights**2))
    variance = ratio(total(weights * (values - mean[point]) ** 2) * count, weight * (count - 1))
    usable = total(weights > 0) >= FEWEST_UNITS
    variance[~usable] = np.nan
    if scale is not SHARE:
        error = np.sqrt(_pooled(sample, variance) / count) * (1 + LONG_TAILS / count)
    elif sample.vessel is None:
        error = count**-0.5
    else:
        # A share of a trip's many drags varies less than a binomial share of trips would.
        binomial = np.nansum(mean * (1 - mean))
        error = np.sqrt((np.nansum(variance) / binomial if binomial > 0 else 1) / count)

    means = {"value": mean}
    if sample.vessel is not None:
        means["adjusted"] = _constant_fleet(point, sample.vessel, values, weights, size)
    columns = [pl.Series(name, np.exp(m) if scale is RATIO else m) for name, m in means.items()]
    frame = pl.DataFrame([*sample.points, *columns, pl.Series("error", error)])
    return Profile(measure, frame if usable.all() else frame.filter(usable))


def unit_values(units: pl.DataFrame, value: pl.Expr, measure: Measure) -> np.ndarray:
    """Evaluate an expression for each unit, on the scale that `profile` takes for the measure."""
    value = value.cast(pl.Float64)
    return (
        units.select(value.log() if measure.limits.scale is RATIO else value).to_series().to_numpy()
    )
