"""How the advice writes masses, years, series and limits."""

from collections.abc import Mapping, Sequence
from math import floor

import numpy as np

from ...omp import TacResult
from ...omp.rules.history import Floats
from ...omp.rules.limits import NO_LIMIT, whole_tonnes
from ...schemas.rules import LobsterRule
from ...schemas.series import AREA_NAMES, Series
from ..display import signed
from ..naming import rule_words

BOUND_BY = {
    NO_LIMIT: "no limit binds",
    "max_increase": "the limit on increase binds",
    "max_decrease": "the limit on decrease binds",
    "cap": "the cap binds",
    "fixed": "it is fixed for this year",
    "floor": "the floor binds",
}
LIMITS = {
    "max_increase": "limit on increase",
    "max_decrease": "limit on decrease",
    "fixed": "fixed TAC",
}
AREAS = AREA_NAMES


def limit_words(limit: str) -> str:
    """Name a limit, which may be followed by its size, as in "max_decrease (5%)"."""
    name, space, size = limit.partition(" ")
    return LIMITS.get(name, name) + space + size


def tonnes(mass: float | Floats) -> str:
    return f"{whole_tonnes(np.asarray(mass)).item():z,.0f} t"


def apportioned(parts_t: Mapping[str, float], total_t: int) -> dict[str, int]:
    """Round the parts so that they add up to `total_t`, by the largest remainder method."""
    whole = {name: floor(round(mass, 6)) for name, mass in parts_t.items()}
    order = sorted(whole, key=lambda name: whole[name] - parts_t[name])
    each, spare = divmod(total_t - sum(whole.values()), len(order) or 1)
    return {name: mass + each + (name in order[:spare]) for name, mass in whole.items()}


def percent(fraction: float) -> str:
    return f"{100 * fraction:.4g}%"


def signed_tonnes(change: float) -> str:
    return f"{signed(change)} t"


def year_span(years: Sequence[int]) -> str:
    """Write consecutive years as a range, such as 2017-2019, and any others as a list."""
    if len(years) > 1 and list(years) == list(range(years[0], years[-1] + 1)):
        return f"{years[0]}-{years[-1]}"
    return ", ".join(map(str, years)) or "none"


def series_name(series: str) -> str:
    """Name a hake series, or a rock lobster area's CPUE, as a working group would."""
    return Series(series).label


def counted(number: int, singular: str, plural: str) -> str:
    return f"{number or 'no'} {singular if number == 1 else plural}"


def is_hake(advice: TacResult) -> bool:
    return not isinstance(advice.calculation.rule, LobsterRule)


def rule_title(advice: TacResult) -> str:
    return rule_words(advice.rule)
