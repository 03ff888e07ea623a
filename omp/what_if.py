"""What-if analysis: the TAC for several values of one series' next point, and where limits bind."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import polars as pl

from ..schemas.errors import listed, refusal, refuse_any, suggest
from ..schemas.rules import Rule, TargetRule
from ..schemas.series import Series
from ..schemas.settings.tac import Tac
from .calculation import Calculation
from .needs import start_from
from .rules.decision import Decision
from .rules.history import Floats, History, newest_year
from .rules.target import Target, windows

DEFAULT_MULTIPLES = (0.25, 0.5, 0.75, 1, 1.25, 1.5, 2)
BISECTIONS = 45
LIMITS = pl.Schema(
    {"below": pl.String, "above": pl.String} | dict.fromkeys(("j", "value", "tac_t"), pl.Float64)
)


class WhatIf(NamedTuple):
    """The TAC at each value of a point (`tacs`), and where the binding limit changes (`changes`).

    `calculation` has the point at the series' last value, and is next year's if the point is too
    new for this year's TAC. `held` are the CPUE series that were then held at their last values.
    """

    series: str
    year: int
    calculation: Calculation
    held: list[str]
    tacs: pl.DataFrame
    changes: pl.DataFrame


class Question(NamedTuple):
    """The calculation of a TAC, and the series and year of the point that is varied in it."""

    calculation: Calculation
    series: str
    year: int

    def varied(self, *values: float) -> Calculation:
        """Return the calculation with a trial for each of the point's values."""
        history = self.calculation.history.with_point(self.series, self.year, np.array(values))
        return replace(self.calculation, history=history)

    def at(self, *values: float) -> Decision:
        return self.varied(*values).decision

    @property
    def species(self) -> str:
        return str(Series(self.series).species)


class Change(NamedTuple):
    """A value at which the binding limit changes, with the limits that bind on each side of it."""

    below: str
    above: str
    j: float | None
    value: float | None
    tac_t: float


def _boundaries(
    limits_at: Callable[[Floats], list[str]], grid: Floats
) -> Iterator[tuple[float, str, str]]:
    """Find by bisection each value at which the binding limit changes.

    Yields the value and the limits below and above it. A step of the `grid` can hold several.
    """

    def limit_at(value: float) -> str:
        return limits_at(np.array([value]))[0]

    for (low, below), (end, last) in pairwise(zip(grid.tolist(), limits_at(grid), strict=True)):
        while below != last:
            high = end
            for _ in range(BISECTIONS):
                middle = (low + high) / 2
                low, high = (middle, high) if limit_at(middle) == below else (low, middle)
            yield high, below, (above := limit_at(high))
            low, below = high, above


def _limit_name(rule: TargetRule, limit: str, decrease: float) -> str:
    if limit != "max_decrease":
        return limit
    steady = decrease in (rule.max_decrease, rule.low_max_decrease)
    return f"{limit} ({100 * decrease:.4g}%)" if steady else f"{limit} (sliding)"


def _changes_in_j(question: Question, rule: TargetRule) -> Iterator[Change]:
    """Search J of the point's species from 0 to 10, and convert each J to the point's value."""
    at_one, at_two = question.at(1).proposal, question.at(2).proposal
    one, two = (proposal.j[question.species].item() for proposal in (at_one, at_two))
    formula, start = Target(rule, question.calculation.year), question.calculation.start

    def decision(j: Floats) -> Decision:
        return Decision.of(formula.from_j({**at_one.j, question.species: j}, at_one.series, start))

    def limits_at(j: Floats) -> list[str]:
        made = decision(j)
        pairs = np.broadcast(made.limit, np.asarray(made.fraction("max_decrease")))
        return [_limit_name(rule, str(limit), decrease) for limit, decrease in pairs]

    for j, below, above in _boundaries(limits_at, np.arange(1001) / 100):
        # J is linear in the point, and a point cannot be negative.
        value = 1 + (j - one) / (two - one) if two != one else 0
        tac_t = decision(np.array([j])).unrounded_t.item()
        yield Change(below, above, j, value if value > 0 else None, tac_t)


def _changes_in_value(question: Question, last: float) -> Iterator[Change]:
    """Search from a hundredth to a hundred times the last value, for a rule that has no J."""

    def limits_at(values: Floats) -> list[str]:
        return np.broadcast_to(question.at(*values).limit, len(values)).tolist()

    for value, below, above in _boundaries(limits_at, last * 10 ** (np.arange(-20, 21) / 10)):
        yield Change(below, above, None, value, question.at(value).tac_t.item())


def _next_year(
    calculation: Calculation, series: str, options: Tac
) -> tuple[Calculation, list[str]]:
    """Return next year's calculation, and the other CPUE series that it holds at their last values.

    This year's TAC is taken to be caught in the intended shares.
    """
    rule, history, year = calculation.rule, calculation.history, calculation.year
    proposal = calculation.decision.proposal
    if year == min(getattr(rule, "floor_years", ()), default=None):
        options = options.model_copy(update={"floor_t": calculation.start.last_tac_t.item()})
    elif proposal.catch_t:
        share = (proposal.catch_t["paradoxus"] / proposal.unconstrained_t).item()
        options = options.model_copy(update={"last_catch_t": None, "paradoxus_share": share})
    others = [name for name in history.values if Series(name).kind == "cpue" and name != series]
    held = [name for name in others if not history.present(name, [year - 1])]
    for name in held:
        history = history.with_point(name, year - 1, history.read(name, [year - 2])[0])
    start = start_from(rule, year + 1, calculation.decision.tac_t.item(), options)
    return Calculation(rule, history, year + 1, start), held


def _point(text: str, rule: Rule, history: History, year: int) -> tuple[str, int, float]:
    """Return the series and year that `series` or `series@year` names, and its last value."""
    series, _, asked = (part.strip() for part in text.lower().partition("@"))
    if series not in history.values or (asked and not re.fullmatch("[0-9]{4}", asked)):
        cause = f"must be series or series@year, with a series among {listed(history.values)}"
        raise refusal("tac", "what_if", cause + suggest(series, history.values))
    newest = newest_year(series, year)
    known = history.present(series, (held for held in history.years if held <= newest))
    next_year = newest + 1 if newest in known else newest
    point = int(asked) if asked else next_year
    if point > newest + 1 or not known:
        raise refusal(
            "tac", "what_if", f"{series} needs a value, and can be varied up to {newest + 1}"
        )
    if isinstance(rule, TargetRule) and point in windows(rule, series, year).reference:
        raise refusal("tac", "what_if", f"{point} is a reference year; vary a recent one")
    return series, point, history.read(series, [max(known)]).item()


def _tac_at_values(question: Question, values: list[float]) -> pl.DataFrame:
    """Return the table `Advice.what_if`, with a row for each value of the point."""
    decision = question.at(*values)
    proposal = decision.proposal
    columns = {
        "value": np.array(values),
        "j": proposal.j.get(question.species, np.nan),
        "unconstrained_t": proposal.unconstrained_t,
        "tac_t": decision.tac_t,
        "limit": decision.limit,
    }
    frame = pl.DataFrame(
        {name: np.broadcast_to(one, len(values)).tolist() for name, one in columns.items()}
    )
    return frame.fill_nan(None).cast({"tac_t": pl.Int64})


def what_if(calculation: Calculation, options: Tac) -> WhatIf:
    """Vary the point that `options.what_if` names. One too new for this TAC is tried next year."""
    rule, year, held = calculation.rule, calculation.year, []
    series, point, last = _point(str(options.what_if), rule, calculation.history, year)
    if point > newest_year(series, year):
        calculation, held = _next_year(calculation, series, options)
    question = Question(calculation, series, point)
    refuse_any(question.varied(1).problems())
    values = sorted(set(options.what_if_values or [last * m for m in DEFAULT_MULTIPLES]))
    if isinstance(rule, TargetRule):
        changes = _changes_in_j(question, rule)
    else:
        changes = _changes_in_value(question, last)
    table = pl.DataFrame([tuple(change) for change in changes], LIMITS, orient="row")
    tacs = _tac_at_values(question, values)
    return WhatIf(series, point, question.varied(last), held, tacs, table)
