"""One year's TAC as a function of the points that its rule reads."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import polars as pl

from ..schemas.errors import Problem, refuse_any
from ..schemas.rules import Rule
from ..schemas.settings.tac import Tac
from .needs import lacks, start_from
from .rules.decision import Start, decide
from .rules.history import Floats, History, Point
from .rules.limits import Decision
from .years_read import years_read

# Beyond this, a float no longer holds every whole tonne.
LARGEST_TAC_T = 1e15


@dataclass(frozen=True)
class Calculation:
    """A harvest rule with all that it needs to set the TAC for `year`."""

    rule: Rule
    history: History
    year: int
    start: Start

    @classmethod
    def of(cls, rule: Rule, table: pl.DataFrame, year: int, last_tac: float, options: Tac) -> Self:
        """Set up the calculation for an input table, or refuse if the rule gives no TAC."""
        calculation = cls(rule, History.of(table), year, start_from(rule, year, last_tac, options))
        refuse_any(calculation.problems())
        return calculation

    def problems(self) -> list[Problem]:
        """List what keeps the rule from giving a TAC. The history must have one trial."""
        if lacking := lacks(self.rule, self.history, self.year):
            return lacking
        proposal, where = self.decision.proposal, f"rule {self.rule.name}"
        for species, catch_t in proposal.catch_t.items():
            if np.isnan(catch_t.item()):
                cause = f"no series of {species} has a weight and recent values for {self.year}"
                return [Problem(where, "weights", cause)]
        if not abs(proposal.unconstrained_t.item()) < LARGEST_TAC_T:
            cause = (
                "its formula gives no possible TAC; check the sizes of its parameters and inputs"
            )
            return [Problem(where, "", cause)]
        return []

    @cached_property
    def decision(self) -> Decision:
        # Absurd parameters overflow, and `problems` reports that.
        with np.errstate(over="ignore", invalid="ignore"):
            return decide(self.rule, self.history, self.year, self.start)

    @cached_property
    def points(self) -> list[Point]:
        """The points that the rule reads and that have a value."""
        return [
            Point(series, year)
            for series, years in years_read(self.rule, self.year).items()
            for year in self.history.present(series, sorted(years))
        ]

    @property
    def point_table(self) -> pl.DataFrame:
        """The `series` and `year` of each point, and its `position` among the points."""
        rows = [(*point, position) for position, point in enumerate(self.points)]
        schema = {"series": pl.String, "year": pl.Int64, "position": pl.Int64}
        return pl.DataFrame(rows, schema, orient="row")

    def scaled(self, factors: Floats, cpue_may_gap: bool = False) -> Decision:
        """Apply the rule with the points multiplied by `factors`, of shape (trial, point)."""
        history = replace(self.history.scaled(self.points, factors), cpue_may_gap=cpue_may_gap)
        return decide(self.rule, history, self.year, self.start)
