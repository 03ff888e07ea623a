"""The abundance indices as arrays, and the means and slopes that harvest rules take of them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ...schemas.series import Series

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]


class Point(NamedTuple):
    """One year of one series."""

    series: str
    year: int


@dataclass(frozen=True)
class History:
    """The abundance indices that a rule can read.

    Each series is an array of shape (trial, year), with NaN for a missing value. A series with
    one row has the same values in every trial.
    """

    years: Sequence[int]
    values: Mapping[str, Floats]
    # A mean passes over a missing survey, but a missing CPUE year gives no TAC. To measure the
    # leverage of a CPUE point, this lets a mean pass over that too.
    cpue_may_gap: bool = False

    @classmethod
    def of(cls, table: pl.DataFrame) -> Self:
        """Convert an input table to a history of one trial."""
        series = table.drop("year", "note", strict=False).cast(pl.Float64)
        return cls(table["year"].to_list(), {s.name: s.to_numpy()[None, :] for s in series})

    def read(self, series: str, years: Sequence[int]) -> Floats:
        """Return one series in the given years, with the shape (trial, year)."""
        held = self.values[series]
        places = {year: place for place, year in enumerate(self.years)}
        # With each year contiguous in memory, the sums over years are several times quicker.
        found = np.full((len(years), len(held)), np.nan)
        for row, year in enumerate(years):
            if year in places:
                found[row] = held[:, places[year]]
        return found.T

    def is_complete(self, cpue: Floats) -> Flags:
        """Flag the trials that have every year which a rule needs of CPUE, shape (trial, year)."""
        return np.logical_or(~np.isnan(cpue).any(axis=1), self.cpue_may_gap)

    def cpue_mean(self, cpue: Floats) -> Floats:
        """Average CPUE over its years. A missing year gives NaN, unless `cpue_may_gap`."""
        return mean_present(cpue) if self.cpue_may_gap else cpue.mean(axis=1)

    def present(self, series: str, years: Iterable[int]) -> list[int]:
        """Select the years in which the first trial has a value."""
        years = list(years)
        values = self.read(series, years)[0]
        return [year for year, value in zip(years, values, strict=True) if not np.isnan(value)]

    def by_year(self, series: str, last_year: int) -> dict[int, float]:
        """Return the first trial's values up to `last_year`, without the missing ones."""
        years = self.present(series, (year for year in self.years if year <= last_year))
        return dict(zip(years, self.read(series, years)[0].tolist(), strict=True))

    def with_point(self, series: str, year: int, values: Floats) -> "History":
        """Expand a history of one trial into a trial for each of the `values` of one point."""
        years = sorted({*self.years, year})
        table = {name: self.read(name, years) for name in self.values}
        table[series] = table[series].repeat(len(values), axis=0)
        table[series][:, years.index(year)] = values
        return History(years, table)

    def scaled(self, points: Sequence[Point], factors: Floats) -> "History":
        """Expand a history of one trial by multiplying the points by `factors` (trial, point).

        The result holds only the years of those points.
        """
        years = sorted({point.year for point in points})
        table = {name: self.read(name, years).repeat(len(factors), axis=0) for name in self.values}
        for point, factor in zip(points, factors.T, strict=True):
            table[point.series][:, years.index(point.year)] *= factor
        return replace(self, years=years, values=table)


def window(last: int, years: int) -> range:
    """Return the given number of years, ending in `last`."""
    return range(last - years + 1, last + 1)


def newest_year(series: str, year: int) -> int:
    """Return the last year of a series that can be known when the TAC for `year` is set."""
    return year - (1 if Series(series).kind == "survey" else 2)


def _ratio(top: Floats, bottom: Floats) -> Floats:
    """Divide without a warning for 0 / 0, which is the mean of no values and so is missing."""
    with np.errstate(invalid="ignore"):
        return top / bottom


def mean_present(values: Floats) -> Floats:
    """Average an array of shape (trial, year) over the years that have a value."""
    return _ratio(np.nansum(values, axis=1), np.sum(~np.isnan(values), axis=1))


def weighted_mean(parts: Iterable[tuple[Floats, Floats]]) -> Floats:
    """Average pairs of a value and its weight. A value whose weight is 0 may be missing."""
    total, weights = np.zeros(1), np.zeros(1)
    for value, weight in parts:
        total, weights = total + np.where(weight > 0, value * weight, 0), weights + weight
    return _ratio(total, weights)


def log_slope(values: Floats, years: Sequence[int]) -> Floats:
    """Regress the logs of `values` (trial, year) on the years present, and return the slopes.

    The slope is NaN in a trial with fewer than two values.
    """
    logs = np.log(values)
    times = np.where(np.isnan(logs), np.nan, np.array(years, np.float64))
    times, logs = (part - mean_present(part)[:, None] for part in (times, logs))
    return _ratio(np.nansum(times * logs, axis=1), np.nansum(times**2, axis=1))
