"""Rock lobster's candidates of 2014: last TAC × (1 + α (recent CPUE − target) / target).

The equations are those of Johnston and Butterworth, Initial SCRL OMP-2014 results.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...schemas.rules import LobsterTargetRule
from ...schemas.series import LOBSTER_SERIES
from .formula import Contributions, Formula, Proposal, Start
from .history import Floats, History
from .limits import Limit, change_limits
from .lobster import last_years, mean_cpue


class Area(NamedTuple):
    """An area's recent CPUE, and its weight."""

    recent_years: Sequence[int]
    recent_mean: Floats
    weight: float


@dataclass(frozen=True, kw_only=True)
class LobsterTargetProposal(Proposal):
    """The working: recent CPUE over all areas, and the factor on the last TAC."""

    recent: Floats
    multiplier: Floats


class LobsterTarget(Formula[LobsterTargetRule, LobsterTargetProposal]):
    def years_read(self) -> dict[str, set[int]]:
        return {name: set(last_years(self.rule.recent_years, self.year)) for name in LOBSTER_SERIES}

    def propose(self, history: History, start: Start) -> LobsterTargetProposal:
        rule, years = self.rule, last_years(self.rule.recent_years, self.year)
        recent = mean_cpue(rule, history, years)
        multiplier = 1 + rule.alpha * (recent.weighted - rule.target_cpue) / rule.target_cpue
        limits = change_limits(start.base_t, rule.max_increase, rule.max_decrease)
        if self.year in rule.floor_years:
            limits.append(Limit("floor", np.nan if start.floor_t is None else start.floor_t))
        areas = zip(LOBSTER_SERIES, recent.by_area, rule.area_weights, strict=True)
        return LobsterTargetProposal(
            unconstrained_t=start.last_tac_t * multiplier,
            limits=limits,
            series={name: Area(years, mean, weight) for name, mean, (_, weight) in areas},
            recent=recent.weighted,
            multiplier=multiplier,
        )

    def contributions(
        self, proposal: LobsterTargetProposal, start: Start, earlier: LobsterTargetProposal | None
    ) -> Contributions:
        """Measure from the target CPUE."""
        scale_t, target = start.last_tac_t.item() * self.rule.alpha, self.rule.target_cpue
        return Contributions(
            {
                name: scale_t * area.weight * (area.recent_mean.item() / target - 1)
                for name, area in proposal.series.items()
            }
        )


FORMULA = LobsterTarget
