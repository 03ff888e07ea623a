"""One year's TAC as a function of the points that its rule reads."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import polars as pl

from ..schemas.diagnostics import Diagnostics
from ..schemas.errors import Problem, refuse_any
from ..schemas.rules import Rule
from ..schemas.settings.tac import Tac
from .needs import lacks, start_from
from .rules.decision import Decision, decide, formula_of, years_read
from .rules.formula import DROPS_OUT, Contributions, Start
from .rules.history import Floats, History, Point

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

    @property
    def warnings(self) -> Diagnostics:
        return tuple(formula_of(self.rule, self.year).warnings(self.decision.proposal))

    @property
    def review_due(self) -> bool:
        """Whether a series has dropped out, which calls for a review of the OMP."""
        return any(each.code == DROPS_OUT for each in self.warnings)

    def contributions(self) -> Contributions:
        """Return what each series contributed to the TAC before limits."""
        before = replace(self, year=self.year - 1)
        earlier = None if before.problems() else before.decision.proposal
        formula = formula_of(self.rule, self.year)
        return formula.contributions(self.decision.proposal, self.start, earlier)

    def series_table(self) -> pl.DataFrame:
        """Return the formula's working for each series. Years with no value are left out."""

        def cell(series: str, value: Sequence[int] | Floats | float) -> Any:
            if not isinstance(value, Sequence):
                return np.asarray(value, np.float64).item()
            # A sum of CPUE series is no column of the table, and has every year.
            is_column = series in self.history.values
            return self.history.present(series, value) if is_column else list(value)

        rows = [
            {"series": name} | {key: cell(name, value) for key, value in row._asdict().items()}
            for name, row in self.decision.proposal.series.items()
        ]
        if not rows:
            return pl.DataFrame(schema={"series": pl.String, "weight": pl.Float64})
        return pl.DataFrame(rows).fill_nan(None)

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
