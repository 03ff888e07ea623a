"""Calculates any harvest rule's TAC for one year, in every trial at once."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ...schemas.rules import (
    ConstantRule,
    LobsterRule,
    LobsterSlopeRule,
    LobsterTargetRule,
    Rule,
    SlopeRule,
    TargetRule,
)
from ...schemas.series import LOBSTER_SERIES, SERIES, Series
from . import lobster, slope, target
from .history import Floats, History
from .limits import Decision, Proposal, apply_limits


@dataclass(frozen=True)
class Start:
    """What a rule needs besides the abundance indices. Each array has the shape (trial,)."""

    last_tac_t: Floats
    # Slope rules: last year's catch of each species, and λ.
    last_catch_t: Mapping[str, Floats] = field(default_factory=dict)
    gain: float = np.nan
    # Rock lobster: the TAC of the year before the rule's `floor_years`.
    floor_t: Floats | None = None
    # What the limits on change apply to, if not the last TAC.
    limit_from_t: Floats | None = None


def _propose(
    rule: TargetRule | SlopeRule | LobsterSlopeRule | LobsterTargetRule,
    history: History,
    year: int,
    start: Start,
) -> Proposal:
    match rule:
        case TargetRule():
            return target.propose(rule, history, year)
        case SlopeRule():
            return slope.propose(rule, history, year, start.last_catch_t, start.gain)
        case LobsterSlopeRule():
            return lobster.propose_slope(rule, history, year, start.last_tac_t)
        case LobsterTargetRule():
            return lobster.propose_target(rule, history, year, start.last_tac_t)


def decide(rule: Rule, history: History, year: int, start: Start) -> Decision:
    """Calculate the TAC for `year` in tonnes, with the working and the limits that applied.

    The TAC is NaN in a trial that lacks a value which the rule needs. `omp.needs.lacks` says which.
    """
    if isinstance(rule, ConstantRule):
        tac_t = np.full(len(start.last_tac_t), rule.tac_t)
        return Decision(Proposal(unconstrained_t=tac_t, max_decrease=np.ones(1)), (), tac_t)
    from_t = start.last_tac_t if start.limit_from_t is None else start.limit_from_t
    return apply_limits(rule, _propose(rule, history, year, start), year, from_t, start.floor_t)


def _years(rule: Rule, series: Series, year: int) -> set[int]:
    if isinstance(rule, TargetRule):
        recent, reference = target.windows(rule, series, year)
        return {*recent, *reference}
    if isinstance(rule, SlopeRule):
        years = set(slope.slope_years(rule, series, year))
        if rule.widening and series.kind == "cpue":
            years |= {*slope.level_years(rule.widening, year), *rule.widening.base_years}
        return years
    if isinstance(rule, ConstantRule):
        return set()
    years = set(lobster.last_years(rule.recent_years, year))
    if isinstance(rule, LobsterSlopeRule):
        years |= {*lobster.last_years(rule.slope_years, year), *rule.base_years}
    return years


def years_read(rule: Rule, year: int) -> dict[str, set[int]]:
    """Return the years read for the TAC of `year`, for each column of the rule's input table."""
    columns = LOBSTER_SERIES if isinstance(rule, LobsterRule) else SERIES
    return {series: _years(rule, series, year) for series in columns}
