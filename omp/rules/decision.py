"""Calculates any harvest rule's TAC for one year, in every trial at once."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ...schemas.rules import (
    ConstantRule,
    LobsterSlopeRule,
    LobsterTargetRule,
    Rule,
    SlopeRule,
    TargetRule,
)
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
