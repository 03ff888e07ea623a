"""The limits that turn the result of a rule's formula into a TAC."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import numpy as np

from .history import Floats

LimitName = Literal["max_increase", "max_decrease", "cap", "fixed", "floor"]
NO_LIMIT = "none"
# Each limit's result, from the TAC so far and the limit's bound.
HOLD: dict[LimitName, Callable[[Floats, Any], Floats]] = {
    "max_increase": np.minimum,
    "max_decrease": np.maximum,
    "cap": np.minimum,
    "fixed": np.full_like,
    "floor": np.maximum,
}


class Limit(NamedTuple):
    """One limit on the TAC. A limit on change also gives its size, as a `fraction`."""

    name: LimitName
    bound_t: Floats | float
    fraction: Floats | float | None = None


def change_limits(from_t: Floats, increase: float, decrease: Floats | float) -> list[Limit]:
    """Return the limits on the TAC's rise and fall from `from_t`, which are given as fractions."""
    return [
        Limit("max_increase", from_t * (1 + increase), increase),
        Limit("max_decrease", from_t * (1 - decrease), decrease),
    ]


def whole_tonnes(mass: Floats) -> Floats:
    """Round to the nearest tonne. Halves go up, as on paper; NumPy would round them to even."""
    return np.floor(np.round(mass, 6) + 0.5)
