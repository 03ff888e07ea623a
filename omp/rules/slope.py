"""Hake rules of the slope type: each species' last catch is moved by its recent trend.

They are the candidates of Rademeyer and Butterworth, Updated Reference Set for the South African
Merluccius paradoxus and M. capensis Resources and Projections under a series of Candidate OMPs.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...schemas.rules import SlopeRule, WideningLimit
from ...schemas.series import Series
from ...schemas.vocabulary import COASTS, SPECIES
from .history import Floats, History, log_slope, newest_year, weighted_mean, window
from .limits import Proposal


class Slope(NamedTuple):
    """A series' log-linear slope, per year, and its weight in its species' trend."""

    slope: Floats
    weight: Floats


@dataclass(frozen=True, kw_only=True)
class SlopeProposal(Proposal):
    """`slopes` is by series, with each species' two CPUE series as one. The rest is by species."""

    slopes: Mapping[str, Slope]
    trend: Mapping[str, Floats]
    cpue_level: Mapping[str, Floats]


def slope_years(rule: SlopeRule, series: str, year: int) -> range:
    return window(newest_year(series, year), rule.slope_years)


def level_years(limit: WideningLimit, year: int) -> range:
    """Return the recent years whose mean CPUE decides how far the limit on decrease widens."""
    return window(year - limit.lag, limit.recent_years)


def target_rate(rule: SlopeRule, species: str, year: int) -> float:
    """Return the yearly rate of increase aimed at, which is 0 after the rule's first years."""
    return rule.target_rate.of(species) if year <= rule.start_year + rule.target_years else 0


def _combined_cpue(history: History, species: str, years: Sequence[int]) -> Floats:
    west, south = (history.read(Series.of(species, coast, "cpue"), years) for coast in COASTS)
    return west + south


def _slope(rule: SlopeRule, history: History, species: str, part: str, year: int) -> Slope:
    """Return the slope of one `part` of a species' trend: its summed CPUE, or a coast's survey."""
    years = slope_years(rule, part, year)
    weight = np.array([getattr(rule.weights, part)], np.float64)
    if part == "cpue":
        cpue = _combined_cpue(history, species, years)
        return Slope(np.where(history.is_complete(cpue), log_slope(cpue, years), np.nan), weight)
    slope = log_slope(history.read(Series.of(species, part), years), years)
    # A survey with under two values drops out.
    return Slope(slope, np.where(np.isnan(slope), 0, weight))


def _cpue_level(history: History, species: str, year: int, limit: WideningLimit) -> Floats:
    recent, base = (
        history.cpue_mean(_combined_cpue(history, species, years))
        for years in (level_years(limit, year), sorted(set(limit.base_years)))
    )
    return recent / base


def _widened(level: Floats, narrowest: float, limit: WideningLimit) -> Floats:
    """Return the largest fall allowed, which widens as the CPUE `level` drops (equation 4)."""
    fallen = np.clip((limit.upper - level) / (limit.upper - limit.lower), 0, 1)
    return narrowest + (limit.widest - narrowest) * fallen**2


def propose(
    rule: SlopeRule, history: History, year: int, last_catch_t: Mapping[str, Floats], gain: float
) -> SlopeProposal:
    """Calculate the TAC before limits: the sum of last catch × (1 + λ (trend − target rate))."""
    slopes, trend, catch = {}, {}, {}
    for species in SPECIES:
        own = {
            Series.of(species, part): _slope(rule, history, species, part, year)
            for part, _ in rule.weights
        }
        slopes |= own
        trend[species] = weighted_mean(own.values())
        excess = trend[species] - target_rate(rule, species, year)
        catch[species] = last_catch_t[species] * (1 + gain * excess)
    levels, decrease = {}, np.array([rule.max_decrease], np.float64)
    if limit := rule.widening:
        levels = {species: _cpue_level(history, species, year, limit) for species in SPECIES}
        decrease = np.maximum(*(_widened(levels[s], rule.max_decrease, limit) for s in SPECIES))
    return SlopeProposal(
        unconstrained_t=catch["paradoxus"] + catch["capensis"],
        max_decrease=decrease,
        catch_t=catch,
        slopes=slopes,
        trend=trend,
        cpue_level=levels,
    )
