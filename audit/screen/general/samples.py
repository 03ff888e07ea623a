"""Turns a value for each trip or haul into a profile: yearly means with their sampling errors.

The drags of one trip are alike, so the trip and not the drag is the sampling unit of the logbooks.
The haul is that of a survey.
"""

from typing import NamedTuple

import numpy as np
import polars as pl

from ....schemas.findings import FLEET
from .measure import COMMERCIAL, Measure, Profile, points, series_numbers
from .series_tests import RATIO, SHARE

# The mean of fewer units than this says little.
FEWEST_UNITS = 3
# One wild unit moves a mean of few further than a normal law allows, so the error of a mean of n
# units is multiplied by 1 + LONG_TAILS / n.
LONG_TAILS = 5
# Each vessel's effect is shrunk as if it had made this many average trips too. Years are then
# still comparable if no vessel links them.
SHRINKAGE_TRIPS = 1


class Sample(NamedTuple):
    """Sampling units, grouped into the points of a series.

    `points` has a row for each point. The arrays have shape (unit,), and number each unit's
    point, vessel and year from 0. Only the fleet's sample needs the vessels, and only a sample of
    companies or vessels needs the years.
    """

    units: pl.DataFrame
    points: pl.DataFrame
    point: np.ndarray
    vessel: np.ndarray | None
    year: np.ndarray | None


def grouped(units: pl.DataFrame, kind: str, subject: str = "", series: str = "") -> Sample:
    """Group units by year, and by the columns named as their `subject` and their `series`."""
    key = [*filter(None, (series, subject)), "year"]
    distinct = units.select(key).unique()
    # The points are sorted by `points`, so each carries its row of `distinct` as its value.
    distinct = distinct.with_columns(value=pl.int_range(pl.len()))
    ordered = points(distinct, "value", 0.0, kind, subject, series or None)
    numbered = distinct.with_columns(point=ordered["value"].arg_sort())
    point = units.select(key).join(numbered, on=key, maintain_order="left")["point"].to_numpy()

    def numbers(column: str) -> np.ndarray:
        return units[column].rank("dense").to_numpy().astype(np.intp) - 1

    vessel = numbers("vessel_code") if kind == FLEET.kind else None
    year = numbers("year") if kind in COMMERCIAL else None
    return Sample(units, ordered.drop("value", "error"), point.astype(np.intp), vessel, year)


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
    cell = point * shape[1] + vessel
    trips, sums = (
        np.bincount(cell, each, shape[0] * shape[1]).reshape(shape)
        for each in (weights, weights * values)
    )
    shares = trips / (trips.sum(axis=0) + SHRINKAGE_TRIPS)
    # A year with no trips has a row of zeros, so it is given a diagonal of 1.
    normal = np.diag(np.where(trips.any(axis=1), trips.sum(axis=1), 1)) - shares @ trips.T
    return np.linalg.solve(normal, sums.sum(axis=1) - shares @ sums.sum(axis=0))


def _moments(
    group: np.ndarray, size: int, values: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each group's weighted mean, its variance, and Kish's effective number of units."""
    weight = np.bincount(group, weights, size)
    mean = ratio(np.bincount(group, weights * values, size), weight)
    count = ratio(weight**2, np.bincount(group, weights**2, size))
    squares = np.bincount(group, weights * (values - mean[group]) ** 2, size)
    return mean, ratio(squares * count, weight * (count - 1).round(9)), count


def _median(values: np.ndarray) -> float:
    known = values[~np.isnan(values)]
    return float(np.median(known)) if known.size else 0


def _usual_variance(
    sample: Sample, values: np.ndarray, weights: np.ndarray, own: np.ndarray
) -> np.ndarray:
    """Give each point the median variance of its series, which a fault in one cannot inflate.

    A company or a vessel has too few trips for that, and takes the fleet's.
    """
    if sample.year is not None:
        by_year = _moments(sample.year, sample.year.max(initial=0) + 1, values, weights)[1]
        return np.full(len(own), _median(by_year))
    series = series_numbers(sample.points)
    return np.array([_median(own[series == each]) for each in np.unique(series)])[series]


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
    given = np.where(known, 1.0 if weights is None else weights, 0)
    weights = given * float(np.count_nonzero(given) / (given.sum() or 1))
    mean, variance, count = _moments(point, size, values, weights)
    usable = np.bincount(point, weights > 0, size) >= FEWEST_UNITS
    variance[~usable] = np.nan
    if scale is not SHARE:
        error = np.sqrt(_usual_variance(sample, values, weights, variance) / count) * (
            1 + LONG_TAILS / count
        )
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
