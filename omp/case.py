"""One year's TAC as a function of the points that its rule reads."""

from dataclasses import dataclass, replace
from functools import cached_property

import polars as pl

from ..schemas.rules import Rule
from .rules.decision import Start, decide
from .rules.history import Floats, History, Point
from .rules.limits import Decision
from .years_read import years_read


@dataclass(frozen=True)
class Case:
    rule: Rule
    history: History
    year: int
    start: Start

    @cached_property
    def points(self) -> list[Point]:
        """Those that the rule reads, and that have a value."""
        return [
            Point(series, year)
            for series, years in years_read(self.rule, self.year).items()
            for year in self.history.present(series, sorted(years))
        ]

    @property
    def places(self) -> pl.DataFrame:
        """The points as a table, with each one's `place` among them."""
        rows = [(*point, place) for place, point in enumerate(self.points)]
        return pl.DataFrame(rows, [*Point._fields, "place"], orient="row")

    def scaled(self, factors: Floats, cpue_may_gap: bool = False) -> Decision:
        """The decision for each row of `factors`, which has a column for each of the points."""
        history = replace(self.history.scaled(self.points, factors), cpue_may_gap=cpue_may_gap)
        return decide(self.rule, history, self.year, self.start)
