"""Hake rules of the slope type: each species' last catch is moved by its recent trend.

They are the candidates of Rademeyer and Butterworth, Updated Reference Set for the South African
Merluccius paradoxus and M. capensis Resources and Projections under a series of Candidate OMPs.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...schemas.diagnostics import Diagnostic
from ...schemas.rules import SlopeRule, WideningLimit
from ...schemas.series import CPUE_SERIES, SERIES, Series
from ...schemas.vocabulary import COASTS, SPECIES
from .formula import Contributions, Formula, Proposal, Start, drops_out, negative_catches
from .history import Floats, History, log_slope, newest_year, weighted_mean, window
from .limits import change_limits


class SeriesSlope(NamedTuple):
    """A series' log-linear slope, per year, and its weight in its species' trend."""

    years: Sequence[int]
    slope: Floats
    weight: Floats


@dataclass(frozen=True, kw_only=True)
class SlopeProposal(Proposal):
    """The working, by species. In `series`, each species' two CPUE series count as one."""

    trend: Mapping[str, Floats]
    cpue_level: Mapping[str, Floats]


def _slope_years(rule: SlopeRule, series: str, year: int) -> range:
    return window(newest_year(series, year), rule.slope_years)


def _level_years(limit: WideningLimit, year: int) -> range:
    """Return the recent years whose mean CPUE decides how far the limit on decrease widens."""
    return window(year - limit.lag, limit.recent_years)


def target_rate(rule: SlopeRule, species: str, year: int) -> float:
    """Return the yearly rate of increase aimed at, which is 0 after the rule's first years."""
    return rule.target_rate.of(species) if year <= rule.start_year + rule.target_years else 0


def _combined_cpue(history: History, species: str, years: Sequence[int]) -> Floats:
    west, south = (history.read(Series.of(species, coast, "cpue"), years) for coast in COASTS)
    return west + south


def _slope(rule: SlopeRule, history: History, species: str, part: str, year: int) -> SeriesSlope:
    """Return the slope of one `part` of a species' trend: its summed CPUE, or a coast's survey."""
    years = _slope_years(rule, part, year)
    weight = np.array([getattr(rule.weights, part)], np.float64)
    if part == "cpue":
        cpue = _combined_cpue(history, species, years)
        slope = np.where(history.is_complete(cpue), log_slope(cpue, years), np.nan)
        return SeriesSlope(years, slope, weight)
    slope = log_slope(history.read(Series.of(species, part), years), years)
    # A survey with under two values drops out.
    return SeriesSlope(years, slope, np.where(np.isnan(slope), 0, weight))


def _cpue_level(history: History, species: str, year: int, limit: WideningLimit) -> Floats:
    recent, base = (
        history.cpue_mean(_combined_cpue(history, species, years))
        for years in (_level_years(limit, year), sorted(set(limit.base_years)))
    )
    return recent / base


def _widened(level: Floats, narrowest: float, limit: WideningLimit) -> Floats:
    """Return the largest fall allowed, which widens as the CPUE `level` drops (equation 4)."""
    fallen = np.clip((limit.upper - level) / (limit.upper - limit.lower), 0, 1)
    return narrowest + (limit.widest - narrowest) * fallen**2


class Slope(Formula[SlopeRule, SlopeProposal]):
    def years_read(self) -> dict[str, set[int]]:
        read: dict[str, set[int]] = {
            series: set(_slope_years(self.rule, series, self.year)) for series in SERIES
        }
        if limit := self.rule.widening:
            for series in CPUE_SERIES:
                read[series] |= {*_level_years(limit, self.year), *limit.base_years}
        return read

    def propose(self, history: History, start: Start) -> SlopeProposal:
        """Calculate the sum, over the species, of last catch × (1 + λ (trend − target rate))."""
        rule, year = self.rule, self.year
        slopes, trend, catch = {}, {}, {}
        for species in SPECIES:
            own = {
                Series.of(species, part): _slope(rule, history, species, part, year)
                for part, _ in rule.weights
            }
            slopes |= own
            trend[species] = weighted_mean((each.slope, each.weight) for each in own.values())
            excess = trend[species] - target_rate(rule, species, year)
            catch[species] = start.last_catch_t[species] * (1 + start.gain * excess)
        levels, decrease = {}, rule.max_decrease
        if limit := rule.widening:
            levels = {species: _cpue_level(history, species, year, limit) for species in SPECIES}
            decrease = np.maximum(*(_widened(levels[s], rule.max_decrease, limit) for s in SPECIES))
        return SlopeProposal(
            unconstrained_t=catch["paradoxus"] + catch["capensis"],
            limits=change_limits(start.base_t, rule.max_increase, decrease),
            series=slopes,
            catch_t=catch,
            trend=trend,
            cpue_level=levels,
        )

    def contributions(
        self, proposal: SlopeProposal, start: Start, earlier: SlopeProposal | None
    ) -> Contributions:
        """Measure from series that have no trend."""
        moves_t = {}
        for species in SPECIES:
            own = {
                name: each
                for name, each in proposal.series.items()
                if Series(name).species == species and each.weight.item()
            }
            scale_t = start.last_catch_t[species] * start.gain / sum(s.weight for s in own.values())
            moves_t |= {name: (scale_t * s.weight * s.slope).item() for name, s in own.items()}
        return Contributions(moves_t)

    def gaps(self, history: History) -> dict[str, str]:
        """Explain first that a widening limit, as printed, reads a year that is not yet known."""
        if self.rule.widening and self.rule.widening.lag == 1:
            for series in (Series.of(species, "west", "cpue") for species in SPECIES):
                if not history.present(series, [self.year - 1]):
                    cause = (
                        f"as printed, the limit on decrease reads CPUE for {self.year - 1}, which "
                        "is absent. To read a year earlier, give a rule file that extends this "
                        "rule with widening.lag = 2"
                    )
                    return {series: cause}
        return super().gaps(history)

    def warnings(self, proposal: SlopeProposal) -> Iterator[Diagnostic]:
        for name, each in proposal.series.items():
            if np.isnan(each.slope.item()) and getattr(self.rule.weights, Series(name).part):
                yield drops_out(name, each.years, "under two values")
        too_steep = "The trend of M. {species} is too far below its target for this gain"
        yield from negative_catches(proposal, too_steep)


FORMULA = Slope
