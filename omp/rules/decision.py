"""Calculates any harvest rule's TAC for one year, in every trial at once."""

from collections.abc import Mapping
from dataclasses import dataclass
from importlib import import_module
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ...schemas.rules import Rule
from .formula import Formula, Proposal, Start
from .history import Flags, Floats, History
from .limits import HOLD, NO_LIMIT, whole_tonnes


@dataclass(frozen=True)
class Decision:
    """Each trial's TAC. `changes` flags, for each limit, the trials whose TAC it changed."""

    proposal: Proposal
    changes: Mapping[str, Flags]
    unrounded_t: Floats

    @classmethod
    def of(cls, proposal: Proposal) -> Self:
        """Apply the proposal's limits in their order."""
        tac_t, changes = proposal.unconstrained_t, {}
        for limit in proposal.limits:
            held_t = HOLD[limit.name](tac_t, limit.bound_t)
            tac_t, changes[limit.name] = held_t, held_t != tac_t
        return cls(proposal, changes, tac_t)

    @property
    def tac_t(self) -> Floats:
        return whole_tonnes(self.unrounded_t)

    @property
    def limit(self) -> NDArray[np.str_]:
        """The name of the last limit that changed the TAC, or "fixed" in a year that is fixed."""
        names = np.full(len(self.unrounded_t), NO_LIMIT)
        for name, changed in self.changes.items():
            names = np.where(changed | (name == "fixed"), name, names)
        return names

    def fraction(self, name: str) -> Floats | None:
        """Return the size of a limit on change, or None if the rule has no such limit."""
        sizes = (limit.fraction for limit in self.proposal.limits if limit.name == name)
        return next((np.asarray(size, np.float64) for size in sizes), None)


def formula_of(rule: Rule, year: int) -> Formula[Any, Any]:
    """Return the rule's formula, which is `FORMULA` in the module that is named for its kind."""
    return import_module(f".{rule.kind}", __package__).FORMULA(rule, year)


def years_read(rule: Rule, year: int) -> dict[str, set[int]]:
    """Return the years read for the TAC of `year`, for each column of the rule's input table."""
    return formula_of(rule, year).years_read()


def decide(rule: Rule, history: History, year: int, start: Start) -> Decision:
    """Calculate the TAC for `year` in tonnes, with the working and the limits that applied.

    The TAC is NaN in a trial that lacks a value which the rule needs. `omp.needs.lacks` says which.
    """
    return Decision.of(formula_of(rule, year).propose(history, start))
