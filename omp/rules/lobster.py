"""What the two rules for south coast rock lobster share, and the split of its TAC among areas.

The equations are those of Johnston and Butterworth, Initial SCRL OMP-2014 results.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...schemas.rules import LobsterRule
from ...schemas.series import LOBSTER_SERIES
from ...schemas.vocabulary import LOBSTER_AREAS
from .history import Floats, History, newest_year, window


class Cpue(NamedTuple):
    """Mean CPUE over some years: weighted over the areas, and each area's own."""

    weighted: Floats
    by_area: list[Floats]


def cpue_weights(
    catchability: Mapping[str, float], biomass_t: Mapping[str, float]
) -> dict[str, float]:
    """Weight each area by its biomass over its catchability, to add up to 1 (equation A8)."""
    raw = {area: biomass_t[area] / catchability[area] for area in catchability}
    return {area: value / sum(raw.values()) for area, value in raw.items()}


def last_years(count: int, year: int) -> range:
    """Return the last `count` years of CPUE that are known when the TAC for `year` is set."""
    return window(newest_year("cpue", year), count)


def mean_cpue(rule: LobsterRule, history: History, years: Sequence[int]) -> Cpue:
    """Average CPUE over the years, and then over the areas by weight (equations A5 and A6)."""
    means = [history.read(series, sorted(set(years))).mean(axis=1) for series in LOBSTER_SERIES]
    parts = (weight * mean for (_, weight), mean in zip(rule.area_weights, means, strict=True))
    return Cpue(sum(parts, np.zeros(1)), means)


def split_among_areas(
    rule: LobsterRule, tac_t: Floats, yields: Mapping[str, Floats]
) -> dict[str, Floats]:
    """Split the TAC in proportion to `yields`, each area's F × biomass (equation 2).

    What an area would take above its cap goes to area A2+3.
    """
    split = {area: tac_t * yields[area] / sum(yields.values()) for area in LOBSTER_AREAS}
    for area, cap in rule.area_caps_t.items():
        split["a23"] = split["a23"] + np.maximum(split[area] - cap, 0)
        split[area] = np.minimum(split[area], cap)
    return split
