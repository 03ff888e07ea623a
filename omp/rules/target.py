"""Hake rules of the target type, such as OMP-2018: each species' catch is b (J − J0).

J is a weighted mean of four abundance indices, each relative to its level in some reference years
(Ross-Gillespie, Butterworth, Glazer and Fairweather, The 2018 Operational Management Procedure).
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...schemas.diagnostics import Diagnostic, warning
from ...schemas.rules import TargetRule
from ...schemas.series import SERIES, SURVEY_SERIES, Series
from ...schemas.vocabulary import SPECIES
from .formula import Contributions, Formula, Proposal, Start, drops_out, negative_catches, year_list
from .history import Floats, History, mean_present, newest_year, weighted_mean, window
from .limits import Limit, change_limits

TONNES_PER_KT = 1000


class Windows(NamedTuple):
    """The two sets of years whose means give a series' J."""

    recent: Sequence[int]
    reference: Sequence[int]


class Level(NamedTuple):
    """A series' J, and the weight that it has in its species' J."""

    recent_years: Sequence[int]
    recent_mean: Floats
    reference_years: Sequence[int]
    reference_mean: Floats
    j: Floats
    weight: Floats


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
        return Level((), gap, (), gap, gap, weight)
    years = windows(rule, series, year)
    values = [history.read(series, each) for each in years]
    if series.kind == "survey":
        recent, reference = map(mean_present, values)
        # A survey with no recent year drops out.
        weight = np.where(np.isnan(recent), 0, weight)
    else:
        recent, reference = map(history.cpue_mean, values)
    return Level(years.recent, recent, years.reference, reference, recent / reference, weight)


def tonnes_per_j(rule: TargetRule, species: str) -> float:
    """Return the tonnes that a rise of 1 in the species' J adds to the TAC before limits."""
    return TONNES_PER_KT * rule.b.of(species) * rule.b_scale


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


class Target(Formula[TargetRule, Proposal]):
    def years_read(self) -> dict[str, set[int]]:
        return {name: set().union(*windows(self.rule, name, self.year)) for name in SERIES}

    def propose(self, history: History, start: Start) -> Proposal:
        levels = {series: _level(self.rule, history, series, self.year) for series in SERIES}
        j = {
            species: weighted_mean(
                (level.j, level.weight) for name, level in levels.items() if name.species == species
            )
            for species in SPECIES
        }
        return self.from_j(j, dict(levels.items()), start)

    def from_j(
        self, j: Mapping[str, Floats], levels: Mapping[str, Level], start: Start
    ) -> Proposal:
        """Calculate the catches from each species' J, and the largest fall from M. paradoxus'."""
        rule = self.rule
        catch = {s: tonnes_per_j(rule, s) * (j[s] - rule.j0.of(s)) for s in SPECIES}
        decrease = np.interp(
            j["paradoxus"], [rule.j_lower, rule.j_upper], [rule.low_max_decrease, rule.max_decrease]
        )
        limits = change_limits(start.base_t, rule.max_increase, decrease)
        if rule.cap_t:
            limits.append(Limit("cap", rule.cap_t))
        if rule.fixed_tac_t and self.year in rule.fixed_years:
            limits.append(Limit("fixed", rule.fixed_tac_t))
        return Proposal(
            unconstrained_t=catch["paradoxus"] + catch["capensis"],
            limits=limits,
            series=levels,
            catch_t=catch,
            j=j,
            j_series={name: level.j for name, level in levels.items()},
        )

    def contributions(
        self, proposal: Proposal, start: Start, earlier: Proposal | None
    ) -> Contributions:
        """Measure from a year earlier, or from the reference years if the table is too short."""
        if earlier is None:
            return Contributions(self._above(proposal, dict.fromkeys(SPECIES, 1.0)))
        # Measuring both years from the earlier J makes the parts add up even when a weight changes.
        centres = {species: j.item() for species, j in earlier.j.items()}
        now, then = self._above(proposal, centres), self._above(earlier, centres)
        moves_t = {name: now[name] - then[name] for name in now}
        return Contributions(moves_t, earlier.unconstrained_t.item())

    def _above(self, proposal: Proposal, centres: Mapping[str, float]) -> dict[str, float]:
        """Return the tonnes that each series adds by lying above the J at its species' centre."""
        j_series = {name: j.item() for name, j in proposal.j_series.items()}
        weights = {name: level.weight.item() for name, level in proposal.series.items()}
        return {
            name: tonnes_per_j(self.rule, str(Series(name).species)) * part
            for name, part in parts_of_j(j_series, weights, centres).items()
        }

    def gaps(self, history: History) -> dict[str, str]:
        """Add each survey that has none of its reference years."""
        return super().gaps(history) | {
            series: f"no value in any of the reference years {year_list(reference)}"
            for series in SURVEY_SERIES
            if (reference := windows(self.rule, series, self.year).reference)
            and not history.present(series, reference)
        }

    def warnings(self, proposal: Proposal) -> Iterator[Diagnostic]:
        for name, level in proposal.series.items():
            if level.recent_years and not level.weight.item():
                yield drops_out(name, level.recent_years, "no value")
        # Rounded, so that a J which equals the threshold is not put below it.
        if round(j := proposal.j["capensis"].item(), 12) < self.rule.j_capensis_warning:
            yield warning(
                "low_capensis",
                "J of M. capensis is {j:.3f}, below {threshold:.2f}: the OMP calls for measures to "
                "reduce the catch of M. capensis.",
                j=j,
                threshold=self.rule.j_capensis_warning,
            )
        yield from negative_catches(proposal, "J of M. {species} is below J0")


FORMULA = Target
