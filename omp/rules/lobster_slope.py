"""Rock lobster's OMP-2010: last TAC × (1 + α (trend − δ)) × h(r).

The equations are those of Johnston and Butterworth, Initial SCRL OMP-2014 results.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...schemas.diagnostics import Diagnostic, warning
from ...schemas.rules import LobsterSlopeRule
from ...schemas.series import LOBSTER_SERIES
from .formula import Contributions, Formula, Proposal, Start
from .history import Floats, History, log_slope, weighted_mean
from .limits import change_limits
from .lobster import last_years, mean_cpue


class Area(NamedTuple):
    """An area's mean CPUE in the recent and base years, its trend, and its weight in the means."""

    recent_years: Sequence[int]
    recent_mean: Floats
    reference_mean: Floats
    slope: Floats
    slope_se: Floats
    weight: float


@dataclass(frozen=True, kw_only=True)
class LobsterSlopeProposal(Proposal):
    """The working, over all areas. `recent` and `base` are mean CPUE."""

    recent: Floats
    base: Floats
    trend: Floats
    h: Floats
    multiplier: Floats


def _slope_se(values: Floats, slope: Floats, years: range) -> Floats:
    """Return the least-squares standard error of the log slope of `values` (trial, year)."""
    times = np.arange(len(years))
    residuals = np.log(values) - slope[:, None] * times
    return np.sqrt(residuals.var(axis=1) / (len(years) - 2) / times.var())


class LobsterSlope(Formula[LobsterSlopeRule, LobsterSlopeProposal]):
    def years_read(self) -> dict[str, set[int]]:
        years = last_years(max(self.rule.recent_years, self.rule.slope_years), self.year)
        return {series: {*years, *self.rule.base_years} for series in LOBSTER_SERIES}

    def propose(self, history: History, start: Start) -> LobsterSlopeProposal:
        rule = self.rule
        years, recent_years = (
            last_years(n, self.year) for n in (rule.slope_years, rule.recent_years)
        )
        recent, base = (mean_cpue(rule, history, each) for each in (recent_years, rule.base_years))
        areas = {}
        for series, (_, weight), recent_mean, base_mean in zip(
            LOBSTER_SERIES, rule.area_weights, recent.by_area, base.by_area, strict=True
        ):
            values = history.read(series, years)
            slope = log_slope(values, years)
            se = np.maximum(_slope_se(values, slope, years), rule.min_slope_se)
            areas[series] = Area(recent_years, recent_mean, base_mean, slope, se, weight)
        trend = weighted_mean((area.slope, area.slope_se**-2) for area in areas.values())
        h = np.clip(recent.weighted / base.weighted, rule.min_ratio, 1)
        multiplier = 1 + rule.alpha * (trend - rule.delta)
        return LobsterSlopeProposal(
            unconstrained_t=start.last_tac_t * multiplier * h,
            limits=change_limits(start.base_t, rule.max_increase, rule.max_decrease),
            series=areas,
            recent=recent.weighted,
            base=base.weighted,
            trend=trend,
            h=h,
            multiplier=multiplier,
        )

    def contributions(
        self, proposal: LobsterSlopeProposal, start: Start, earlier: LobsterSlopeProposal | None
    ) -> Contributions:
        """Measure from series that have no trend."""
        areas = proposal.series
        precision = sum(area.slope_se**-2 for area in areas.values())
        scale_t = start.last_tac_t * self.rule.alpha * proposal.h / precision
        return Contributions(
            {name: (scale_t * area.slope / area.slope_se**2).item() for name, area in areas.items()}
        )

    def warnings(self, proposal: LobsterSlopeProposal) -> Iterator[Diagnostic]:
        if (rise := -self.rule.alpha * self.rule.delta) > self.rule.max_increase:
            yield warning(
                "doubtful_delta",
                "A delta of {delta:g} is doubtful: with flat CPUE it asks for a {rise:.0%} rise.",
                delta=self.rule.delta,
                rise=rise,
            )


FORMULA = LobsterSlope
