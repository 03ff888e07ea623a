"""The one test for a unit slip: a quantity that is given in another unit than the one expected.

Every stage states the range in which a quantity is plausible, and asks this module whether a value
is outside it and which unit would explain that. The stage decides whether to refuse or to report.
"""

from dataclasses import dataclass
from math import log
from typing import Self, overload

import polars as pl

from .units import UNITS

_IN_WORDS = {"kt": "thousand tonnes", "g": "grams", "m": "metres"}


@dataclass(frozen=True)
class PlausibleRange:
    """The values, with both ends included, that a quantity can have when it is in `unit`.

    `unit` is a unit of the column dictionary, such as "min" or "t". It is empty for a ratio.
    """

    low: float
    high: float
    unit: str = ""

    @classmethod
    def around(cls, reference: float, factor: float, unit: str = "") -> Self:
        """Return the range within `factor` times a positive reference value, either way."""
        return cls(reference / factor, reference * factor, unit)

    @overload
    def excludes(self, value: float) -> bool: ...
    @overload
    def excludes(self, value: pl.Expr) -> pl.Expr: ...
    def excludes(self, value: float | pl.Expr) -> bool | pl.Expr:
        """Test one value, or each value of a column. A missing value gives null."""
        return (value < self.low) | (value > self.high)

    def likely_unit(self, value: float) -> str:
        """Name the unit in which an implausible value was probably given, for use in a message.

        This is the commonest unit that brings the value into the range, or else the one that
        brings it nearest. If no other unit brings it any nearer, the answer is "another unit".
        """

        def log_distance(size: float) -> float:
            converted = value * size
            if not self.excludes(converted):
                return 0
            nearest = min(max(converted, self.low), self.high)
            return abs(log(converted / nearest)) if converted * nearest > 0 else float("inf")

        sizes = {"another unit": 1, **UNITS.get(self.unit, {})}
        name = min(sizes, key=lambda name: log_distance(sizes[name]))
        return _IN_WORDS.get(name, name)
