"""The two rules for south coast rock lobster, and the split of its TAC among areas.

The equations are those of Johnston and Butterworth, Initial SCRL OMP-2014 results.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...schemas.rules import LobsterRule, LobsterSlopeRule, LobsterTargetRule
from ...schemas.series import LOBSTER_SERIES
from ...schemas.vocabulary import LOBSTER_AREAS
from .history import Floats, History, log_slope, newest_year, weighted_mean, window
from .limits import Proposal


class Cpue(NamedTuple):
    """Mean CPUE over some years: weighted over the areas, and each area's own."""

    weighted: Floats
    by_area: list[Floats]


@dataclass(frozen=True, kw_only=True)
class LobsterProposal(Proposal):
    recent: Cpue
    multiplier: Floats


@dataclass(frozen=True, kw_only=True)
class LobsterSlopeProposal(LobsterProposal):
    """OMP-2010's working. `slopes` and their standard `errors` are in the order of the areas."""

    base: Cpue
    slopes: list[Floats]
    errors: list[Floats]
    trend: Floats
    h: Floats


def cpue_weights(
    catchability: Mapping[str, float], biomass_t: Mapping[str, float]
) -> dict[str, float]:
    """Weight each area by its biomass over its catchability, to add up to 1 (equation A8)."""
    raw = {area: biomass_t[area] / catchability[area] for area in catchability}
    return {area: value / sum(raw.values()) for area, value in raw.items()}


def last_years(count: int, year: int) -> range:
    """Return the last `count` years of CPUE that are known when the TAC for `year` is set."""
    return window(newest_year("cpue", year), count)


def _mean_cpue(rule: LobsterRule, history: History, years: Sequence[int]) -> Cpue:
    """Average CPUE over the years, and then over the areas by weight (equations A5 and A6)."""
    means = [history.read(series, sorted(set(years))).mean(axis=1) for series in LOBSTER_SERIES]
    parts = (weight * mean for (_, weight), mean in zip(rule.area_weights, means, strict=True))
    return Cpue(sum(parts, np.zeros(1)), means)


def _slope_se(values: Floats, slope: Floats, years: range) -> Floats:
    """Return the least-squares standard error of the log slope of `values` (trial, year)."""
    times = np.arange(len(years))
    residuals = np.log(values) - slope[:, None] * times
    return np.sqrt(residuals.var(axis=1) / (len(years) - 2) / times.var())


def propose_slope(
    rule: LobsterSlopeRule, history: History, year: int, last_tac_t: Floats
) -> LobsterSlopeProposal:
    """Calculate OMP-2010's TAC before limits: last TAC × (1 + α (trend − δ)) × h(r)."""
    years = last_years(rule.slope_years, year)
    values = [history.read(series, years) for series in LOBSTER_SERIES]
    slopes = [log_slope(one, years) for one in values]
    errors = [
        np.maximum(_slope_se(one, slope, years), rule.min_slope_se)
        for one, slope in zip(values, slopes, strict=True)
    ]
    trend = weighted_mean((slope, se**-2) for slope, se in zip(slopes, errors, strict=True))
    recent = _mean_cpue(rule, history, last_years(rule.recent_years, year))
    base = _mean_cpue(rule, history, rule.base_years)
    h = np.clip(recent.weighted / base.weighted, rule.min_ratio, 1)
    multiplier = 1 + rule.alpha * (trend - rule.delta)
    return LobsterSlopeProposal(
        unconstrained_t=last_tac_t * multiplier * h,
        max_decrease=np.array([rule.max_decrease], np.float64),
        recent=recent,
        multiplier=multiplier,
        base=base,
        slopes=slopes,
        errors=errors,
        trend=trend,
        h=h,
    )


def propose_target(
    rule: LobsterTargetRule, history: History, year: int, last_tac_t: Floats
) -> LobsterProposal:
    """Calculate the TAC before limits: last TAC × (1 + α (recent CPUE − target) / target)."""
    recent = _mean_cpue(rule, history, last_years(rule.recent_years, year))
    multiplier = 1 + rule.alpha * (recent.weighted - rule.target_cpue) / rule.target_cpue
    return LobsterProposal(
        unconstrained_t=last_tac_t * multiplier,
        max_decrease=np.array([rule.max_decrease], np.float64),
        recent=recent,
        multiplier=multiplier,
    )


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
