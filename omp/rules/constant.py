"""The constant TAC, which reads no series and has no limits."""

import numpy as np

from ...schemas.rules import ConstantRule
from ...schemas.series import SERIES
from .formula import Contributions, Formula, Proposal, Start
from .history import History


class Constant(Formula[ConstantRule, Proposal]):
    def years_read(self) -> dict[str, set[int]]:
        return {series: set() for series in SERIES}

    def propose(self, history: History, start: Start) -> Proposal:
        return Proposal(unconstrained_t=np.full(len(start.last_tac_t), self.rule.tac_t))

    def contributions(
        self, proposal: Proposal, start: Start, earlier: Proposal | None
    ) -> Contributions:
        return Contributions({})


FORMULA = Constant
