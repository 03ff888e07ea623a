"""What a formula asks for, and the limits that turn that into a TAC."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...schemas.rules import FeedbackRule, LobsterTargetRule, TargetRule
from .history import Flags, Floats

NO_LIMIT = "none"


@dataclass(frozen=True, kw_only=True)
class Proposal:
    """The TAC before limits, and the largest fall allowed. Each formula adds its working."""

    wanted_t: Floats
    max_decrease: Floats
    catch_t: Mapping[str, Floats] = field(default_factory=dict)


class Limit(NamedTuple):
    name: str
    bound_t: Floats
    changes: Flags


@dataclass(frozen=True)
class Decision:
    """Each trial's TAC, with the limits in the order in which they were applied."""

    proposal: Proposal
    limits: tuple[Limit, ...]
    unrounded_t: Floats
    tac_t: Floats

    @property
    def limit(self) -> NDArray[np.str_]:
        """The last limit that changed the TAC. A fixed TAC is so even if the formula agrees."""
        names = np.full(len(self.unrounded_t), NO_LIMIT)
        for limit in self.limits:
            names = np.where(limit.changes | (limit.name == "fixed"), limit.name, names)
        return names


def whole_tonnes(mass: Floats) -> Floats:
    """To the nearest tonne, with halves rounded up as a working group would."""
    return np.floor(np.round(mass, 6) + 0.5)


def apply_limits(
    rule: FeedbackRule, proposal: Proposal, year: int, from_t: Floats, floor_t: Floats | None = None
) -> Decision:
    """The limits on change from `from_t`, and then any cap, fixed TAC or floor."""
    steps: list[tuple[str, Callable[..., Floats], Any]] = [
        ("max_increase", np.minimum, from_t * (1 + rule.max_increase)),
        ("max_decrease", np.maximum, from_t * (1 - proposal.max_decrease)),
    ]
    if isinstance(rule, TargetRule) and rule.cap_t:
        steps.append(("cap", np.minimum, rule.cap_t))
    if isinstance(rule, TargetRule) and year in rule.fixed_years:
        steps.append(("fixed", lambda tac, fixed: np.full_like(tac, fixed), rule.fixed_tac_t))
    if isinstance(rule, LobsterTargetRule) and year in rule.floor_years:
        steps.append(("floor", np.maximum, np.nan if floor_t is None else floor_t))
    tac, limits = proposal.wanted_t, []
    for name, hold, bound in steps:
        held = hold(tac, bound)
        limits.append(Limit(name, np.broadcast_to(bound, held.shape), held != tac))
        tac = held
    return Decision(proposal, tuple(limits), tac, whole_tonnes(tac))
