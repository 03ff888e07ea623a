"""The statistical tests of a yearly series: for an isolated year, and for a lasting step.

A change is reported only if it is both surprising and material. It is surprising if it is many
standard deviations in size, where the standard deviation is the larger of the sampling error and
the series' year-to-year variability. It is material if it exceeds the least change that matters.

Many series are tested at once. Every array has one element for each point, and the points are in
order of their series' number and then of time.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ....schemas.settings.screening import Screening

# Year-to-year variability is estimated from the smallest 80% of the differences between successive
# years, because a faulty year makes two large ones. For normal values, the mean of those
# differences is 0.79 standard deviations.
SMALL_DIFFERENCES, MEAN_SMALL_DIFFERENCE = 0.8, 0.79
# The median of fewer neighbours than this is uncertain, so the least change grows in proportion.
ENOUGH_NEIGHBOURS = 4
# A step is measured between up to this many points on each side, and needs at least two on each.
STEP_POINTS = 4
# Shares are drawn in from 0 and 1, where a change of one record would look like a large one.
INSET = 0.98


class Scale(NamedTuple):
    """A variance-stabilising transformation, its inverse, and whether changes are ratios."""

    name: str
    forward: Callable[[np.ndarray], np.ndarray]
    back: Callable[[np.ndarray], np.ndarray]
    relative: bool


PLAIN = Scale("plain", np.asarray, np.asarray, relative=False)
RATIO = Scale("ratio", np.log, lambda x: np.exp(x.clip(-700, 700)), relative=True)
# On these two scales the sampling error is 1 for a Poisson count, and 1 / √n for a share of n.
COUNT = Scale(
    "count", lambda n: 2 * np.sqrt(n + 1), lambda x: (x.clip(2) / 2) ** 2 - 1, relative=True
)
SHARE = Scale(
    "share",
    lambda p: np.arcsin(INSET * (2 * p - 1)),
    lambda x: ((np.sin(x.clip(-np.pi / 2, np.pi / 2)) / INSET + 1) / 2).clip(0, 1),
    relative=False,
)


class Limits(NamedTuple):
    """The sizes of change that matter: fractions on a relative scale, and otherwise differences.

    A year that differs from its neighbours by less than `least` always passes. A lasting step is
    sought only if `least_step` is given, and must exceed it. So 0.5 means a rise of 50%. `most` is
    a ratio instead, and a year that is more than so many times off never passes.
    """

    scale: Scale
    least: float
    most: float | None = None
    least_step: float | None = None

    def size(self, one: np.ndarray | float, other: np.ndarray | float) -> np.ndarray:
        """Return the size of the change between two values, in the terms of `least`."""
        difference = np.abs(one - other)
        if self.scale.relative:
            return difference / np.maximum(np.minimum(one, other), 1e-12)
        return difference

    def alike(self, one: float, other: float) -> bool:
        return bool(self.size(one, other) <= self.least)


def limits_with_step(scale: Scale, least: float) -> Limits:
    """Return limits under which a lasting step matters at half the size of an isolated year."""
    return Limits(scale, least, least_step=least / 2)


class Bounds(NamedTuple):
    """Each point's expected value, the range that passes, and its neighbours (point, neighbour)."""

    expected: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    nearby: np.ndarray


class Steps(NamedTuple):
    """Whether a lasting step starts at each point, and the medians before it and from it on."""

    starts: np.ndarray
    before: np.ndarray
    after: np.ndarray


def _extent(series: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the position of the first point of each point's series, and of one past its last."""
    return np.searchsorted(series, series), np.searchsorted(series, series, side="right")


def _at(series: np.ndarray, values: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """Look up positions of shape (point, n), with NaN for those outside the point's own series."""
    first, end = _extent(series)
    inside = (positions >= first[:, None]) & (positions < end[:, None])
    return np.where(inside, values.take(positions, mode="clip"), np.nan)


def _nearest(series: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    """Return the values of each point's nearest others, with shape (point, count).

    An odd count takes one more from before the point, so that a large step in the middle of a
    series is out of line only where it starts.
    """
    own, (first, end) = np.arange(len(values)), _extent(series)
    start = np.maximum(np.minimum(own - (count + 1) // 2, end - count - 1), first)
    positions = start[:, None] + np.arange(count)
    return _at(series, values, np.where(positions < own[:, None], positions, positions + 1))


def _count(rows: np.ndarray) -> np.ndarray:
    return (~np.isnan(rows)).sum(axis=1)


def _medians(rows: np.ndarray) -> np.ndarray:
    """Return the median of each row. NumPy's `nanmedian` is slow, and warns of an empty row."""
    count, ordered, each = _count(rows), np.sort(rows), np.arange(len(rows))
    return (ordered[each, (count - 1) // 2] + ordered[each, count // 2]) / 2


def variability(rows: np.ndarray) -> np.ndarray:
    """Estimate the year-to-year standard deviation of each row of shape (row, year).

    It comes from successive differences, so that a step or a slow trend hardly inflates it.
    """
    differences = np.sort(np.abs(np.diff(rows)))
    used = np.round(SMALL_DIFFERENCES * _count(differences))
    total = differences.sum(axis=1, where=np.arange(differences.shape[1]) < used[:, None])
    return total / used.clip(1) / MEAN_SMALL_DIFFERENCE


def standard_deviations(
    series: np.ndarray, values: np.ndarray, errors: np.ndarray, scale: Scale, settings: Screening
) -> np.ndarray:
    """Return the larger of each point's sampling error and the variability of the years around it.

    `errors` and the result are on the transformed scale.
    """
    around = _nearest(series, scale.forward(values), 2 * settings.neighbours)
    return np.maximum(variability(around), errors)


def passing_range(
    series: np.ndarray, values: np.ndarray, sd: np.ndarray, limits: Limits, settings: Screening
) -> Bounds:
    """Test for isolated years, by comparing each point with the median of its neighbours."""
    scale = limits.scale
    nearby = _nearest(series, values, settings.neighbours)
    expected = _medians(nearby)
    centre, noise = scale.forward(expected), settings.deviations * sd
    lower, upper = scale.back(centre - noise), scale.back(centre + noise)

    widening = np.maximum(ENOUGH_NEIGHBOURS / _count(nearby).clip(1), 1)
    if scale.relative:
        least = (1 + limits.least) ** widening
        lower, upper = np.minimum(lower, expected / least), np.maximum(upper, expected * least)
    else:
        least = limits.least * widening
        lower, upper = np.minimum(lower, expected - least), np.maximum(upper, expected + least)
    if limits.most:
        most = limits.most**widening
        lower, upper = np.maximum(lower, expected / most), np.minimum(upper, expected * most)
    return Bounds(expected, lower, upper, nearby)


def lasting_steps(
    series: np.ndarray, values: np.ndarray, sd: np.ndarray, limits: Limits, settings: Screening
) -> Steps:
    """Test for change points, by comparing the years from each point on with the years before it.

    The two groups must not overlap. The change in the one year must be at least half of the whole,
    and material after allowing for the usual yearly change in those years. Otherwise it is a
    trend, which is left to the comparison of the rule's windows.
    """
    own, offsets = np.arange(len(values))[:, None], np.arange(STEP_POINTS)
    earlier, later = _at(series, values, own - 1 - offsets), _at(series, values, own + offsets)
    before, after = _medians(earlier), _medians(later)
    if limits.least_step is None:
        return Steps(np.zeros(len(values), bool), before, after)

    sign = np.sign(after - before)[:, None]
    apart = np.fmin.reduce(sign * later, axis=1) > np.fmax.reduce(sign * earlier, axis=1)
    abrupt = np.abs(later[:, 0] - earlier[:, 0]) >= np.abs(after - before) / 2
    counts = np.array([_count(earlier), _count(later)])
    error = sd * np.sqrt((1 / counts.clip(1)).sum(axis=0))
    change = np.abs(limits.scale.forward(after) - limits.scale.forward(before))
    yearly = _medians(sign * np.diff(limits.scale.forward(np.hstack([earlier[:, ::-1], later]))))
    on_trend = limits.scale.back(limits.scale.forward(earlier[:, 0]) + sign[:, 0] * yearly.clip(0))
    sizes = (limits.size(before, after), limits.size(on_trend, later[:, 0]))
    material = np.minimum(*sizes) > limits.least_step
    if limits.scale is SHARE:
        # A code that appears or vanishes shows a change in recording, even if it is a minor code.
        material |= (np.minimum(before, after) == 0) & (before + after >= settings.stray_share)
    surprising = change > settings.deviations * error
    return Steps(apart & abrupt & material & surprising & (counts.min(axis=0) >= 2), before, after)
