"""The limits that turn the result of a rule's formula into a TAC."""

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
    """A formula's result: the TAC before limits, and the largest fall allowed, as a fraction.

    A hake rule also gives each species' catch. Each formula's subclass adds its working.
    """

    unconstrained_t: Floats
    max_decrease: Floats
    catch_t: Mapping[str, Floats] = field(default_factory=dict)


class Limit(NamedTuple):
    """One limit on the TAC: its value in tonnes, and the trials in which it changed the TAC."""

    name: str
    bound_t: Floats
    changes: Flags


@dataclass(frozen=True)
class Decision:
    """Each trial's TAC, with the limits in the order in which they were applied."""

    proposal: Proposal
    limits: tuple[Limit, ...]
    unrounded_t: Floats

    @property
    def tac_t(self) -> Floats:
        return whole_tonnes(self.unrounded_t)

    @property
    def limit(self) -> NDArray[np.str_]:
        """The name of the last limit that changed the TAC, or "fixed" in a year that is fixed."""
        names = np.full(len(self.unrounded_t), NO_LIMIT)
        for limit in self.limits:
            names = np.where(limit.changes | (limit.name == "fixed"), limit.name, names)
        return names


def whole_tonnes(mass: Floats) -> Floats:
    """Round to the nearest tonne. Halves go up, as on paper; NumPy would round them to even."""
    return np.floor(np.round(mass, 6) + 0.5)


def apply_limits(
    rule: FeedbackRule, proposal: Proposal, year: int, from_t: Floats, floor_t: Floats | None = None
) -> Decision:
    """Limit the change from `from_t`, and then apply any cap, fixed TAC or floor."""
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
    tac, limits = proposal.unconstrained_t, []
    for name, hold, bound in steps:
        held = hold(tac, bound)
        limits.append(Limit(name, np.broadcast_to(bound, held.shape), held != tac))
        tac = held
    return Decision(proposal, tuple(limits), tac)
