"""The search for the parameter value at which a simulated statistic meets its target.

A statistic is often flat over much of the range, as when a cap on the TAC never binds, and it moves
in small steps, because TACs are whole tonnes. SciPy's `brentq` does the search proper. What is
added here is the handling of very wide ranges, and of solutions that are not unique.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

# The statistic's signed distance from its target, which is exactly 0 where the target is met.
Miss = Callable[[float], float]
# Brent's method is given a range that spans no more than about e⁴, or 55-fold.
WIDEST_LOG_RANGE = 4
# A solution is not unique if a value this share of it away is a solution too.
DISTINCT = 0.01


class Solution(NamedTuple):
    """The value that comes nearest to the target, and the ends of the interval that is as near."""

    value: float
    lowest: float
    highest: float


def _log_midpoint(one: float, other: float) -> float:
    """Return the midpoint on the asinh scale, which is logarithmic but allows 0 and negatives."""
    return float(np.sinh((np.arcsinh(one) + np.arcsinh(other)) / 2))


def _narrowed(miss: Miss, low: float, high: float) -> tuple[float, float]:
    """Bisect a range of many orders of magnitude, until Brent's tolerance is fine enough for it."""
    while np.arcsinh(high) - np.arcsinh(low) > WIDEST_LOG_RANGE and miss(low) * miss(high) < 0:
        middle = _log_midpoint(low, high)
        low, high = (low, middle) if miss(low) * miss(middle) <= 0 else (middle, high)
    return low, high


def _edge(
    as_near: Callable[[float], bool], value: float, end: float, step: Callable[[float], float]
) -> float:
    """Return how far toward `end` the values are as near to the target as `value` is."""
    inside = value + float(np.copysign(step(value), end - value))
    if abs(end - value) < step(value) or not as_near(inside):
        return value
    if as_near(end):
        return end
    while abs(end - inside) > step(inside) / 10:
        middle = _log_midpoint(inside, end)
        if middle in (inside, end):
            break
        inside, end = (middle, end) if as_near(middle) else (inside, middle)
    return inside


def solve(miss: Miss, low: float, high: float) -> Solution:
    """Search from `low` to `high`, at which `miss` must not have the same sign.

    `miss` is called many times with the same value, so it should remember its results.
    """
    start, stop = _narrowed(miss, low, high)
    value = float(brentq(miss, start, stop, xtol=1e-7 * (stop - start), disp=False))  # type: ignore[arg-type]

    def as_near(other: float) -> bool:
        return miss(other) == miss(value)

    def step(at: float) -> float:
        # Near 0 a share of the value would be no step at all.
        width = high - low
        return min(DISTINCT * max(abs(at), min(width, 1)), width / 10)

    return Solution(value, _edge(as_near, value, low, step), _edge(as_near, value, high, step))
