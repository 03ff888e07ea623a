"""Hake rules of the target type, such as OMP-2018: each species' catch is b (J − J0).

J is a weighted mean of four abundance indices, each relative to its level in some reference years
(Ross-Gillespie, Butterworth, Glazer and Fairweather, The 2018 Operational Management Procedure).
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...schemas.rules import TargetRule
from ...schemas.series import SERIES, Series
from ...schemas.vocabulary import SPECIES
from .history import Floats, History, mean_present, newest_year, weighted_mean, window
from .limits import Proposal

TONNES_PER_KT = 1000


class Windows(NamedTuple):
    """The two sets of years whose means give a series' J."""

    recent: Sequence[int]
    reference: Sequence[int]


class Level(NamedTuple):
    """A series' J, and the weight that it has in its species' J."""

    recent_mean: Floats
    reference_mean: Floats
    j: Floats
    weight: Floats


@dataclass(frozen=True, kw_only=True)
class TargetProposal(Proposal):
    """The formula's working: `j` is by species, and `levels` is by series."""

    j: Mapping[str, Floats]
    levels: Mapping[str, Level]


def _weight(rule: TargetRule, series: Series) -> float:
    return getattr(rule.weights.of(str(series.species)), series.part)


def windows(rule: TargetRule, name: str, year: int) -> Windows:
    """Return the years read for the TAC of `year`. A series with no weight is not read."""
    series = Series(name)
    if _weight(rule, series) == 0:
        return Windows((), ())
    survey = series.kind == "survey"
    reference = rule.survey_reference_years if survey else rule.cpue_reference_years
    return Windows(
        window(newest_year(series, year), rule.recent_years), tuple(dict.fromkeys(reference))
    )


def _level(rule: TargetRule, history: History, series: Series, year: int) -> Level:
    weight = np.array([_weight(rule, series)], np.float64)
    if weight[0] == 0:
        gap = np.array([np.nan])
        return Level(gap, gap, gap, weight)
    values = [history.read(series, years) for years in windows(rule, series, year)]
    if series.kind == "survey":
        recent, reference = map(mean_present, values)
        # A survey with no recent year drops out.
        weight = np.where(np.isnan(recent), 0, weight)
    else:
        recent, reference = map(history.cpue_mean, values)
    return Level(recent, reference, recent / reference, weight)


def tonnes_per_j(rule: TargetRule, species: str) -> float:
    """Return the tonnes that a rise of 1 in the species' J adds to the TAC before limits."""
    return TONNES_PER_KT * rule.b.of(species) * rule.b_scale


def from_j(
    rule: TargetRule, j: Mapping[str, Floats], levels: Mapping[str, Level]
) -> TargetProposal:
    """Calculate the catches from each species' J, and the largest fall from that of paradoxus."""
    catch = {s: tonnes_per_j(rule, s) * (j[s] - rule.j0.of(s)) for s in SPECIES}
    decrease = np.interp(
        j["paradoxus"], [rule.j_lower, rule.j_upper], [rule.low_max_decrease, rule.max_decrease]
    )
    total = catch["paradoxus"] + catch["capensis"]
    return TargetProposal(
        unconstrained_t=total, max_decrease=decrease, catch_t=catch, j=j, levels=levels
    )


def propose(rule: TargetRule, history: History, year: int) -> TargetProposal:
    """Calculate the TAC for `year` before limits."""
    levels: dict[str, Level] = {series: _level(rule, history, series, year) for series in SERIES}
    j = {
        species: weighted_mean(
            (levels[each].j, levels[each].weight) for each in SERIES if each.species == species
        )
        for species in SPECIES
    }
    return from_j(rule, j, levels)


def parts_of_j(
    j_series: Mapping[str, float | None], weights: Mapping[str, float], centres: Mapping[str, float]
) -> dict[str, float]:
    """Return each series' weighted deviation from the J that `centres` gives for its species.

    A species' parts add up to its J less that centre. With an earlier J as the centre, a series
    that drops out is credited with the effect of its absence, and not with its whole level.
    """
    parts = {}
    for species, centre in centres.items():
        own = {name: weight for name, weight in weights.items() if Series(name).species == species}
        for name, weight in own.items():
            j = j_series[name]
            parts[name] = (
                weight / sum(own.values()) * (j - centre) if weight and j is not None else 0.0
            )
    return parts
