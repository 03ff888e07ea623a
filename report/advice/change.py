"""Splits the change from the last TAC into parts, in whole tonnes, that add up to it exactly.

Every account runs from the last TAC to a starting level, from there to the TAC before limits, and
from there to the TAC. Those levels are printed, so the parts are rounded to agree with them.
"""

from collections.abc import Iterator

import numpy as np

from ...omp import TacResult
from ...omp.revisions import TacChange
from ...omp.rules.limits import NO_LIMIT, whole_tonnes
from ...schemas.rules import TargetRule
from ...schemas.words import and_list, capitalised
from ..blocks import Block, Paragraph, Table, whole_rows
from ..display import labelled_rows
from .formulae import wording_of
from .words import apportioned, limit_words, series_name, signed_tonnes, tonnes

# Tonnes by the name of the part.
Parts = dict[str, int]


def _whole(mass_t: float) -> int:
    return int(whole_tonnes(np.asarray(mass_t)))


def change_t(advice: TacResult) -> int:
    """Return this TAC less the last, as both are printed."""
    return advice.tac_t - _whole(advice.last_tac_t)


def _limit(advice: TacResult) -> Parts:
    if advice.limit == NO_LIMIT:
        return {}
    return {f"the {limit_words(advice.limit)}": advice.tac_t - _whole(advice.unconstrained_t)}


def _by_series(advice: TacResult) -> tuple[str, int, Parts]:
    """Return when the formula gives its starting level, that level, and the series' parts."""
    moves_t, earlier_t = advice.calculation.contributions()
    start_t = _whole(advice.unconstrained_t - sum(moves_t.values()))
    if earlier_t is None:
        when = f"with {wording_of(advice).BASELINE}"
    else:
        when = f"for {advice.year - 1} from the series as they now stand"
    named = {series_name(name): move for name, move in moves_t.items()}
    parts = apportioned(named, _whole(advice.unconstrained_t) - start_t)
    largest_first = sorted(parts.items(), key=lambda part: -abs(part[1]))
    return when, start_t, dict(largest_first)


def _signed(mass_t: int) -> str:
    """Use a true minus sign, because a line can break after a hyphen."""
    return signed_tonnes(mass_t).replace("-", "−")


def _in_words(parts: Parts) -> str:
    return and_list([f"{name} ({_signed(mass)})" for name, mass in parts.items()])


def _table(advice: TacResult, parts: Parts, by: str) -> Table:
    total = {f"Change from the TAC for {advice.year - 1}": change_t(advice)}
    rows = [(capitalised(name), _signed(mass)) for name, mass in (parts | total).items()]
    table = labelled_rows(["Part", "Effect on the TAC"], rows)
    caption = f"The change in the TAC by {by}. The parts are rounded so that they add up."
    return Table(table, caption, bold=whole_rows(table, [-1]))


def _gap(advice: TacResult, start_t: int, name: str) -> Parts:
    gap_t = start_t - _whole(advice.last_tac_t)
    return {f"the gap from the last TAC to {name}": gap_t} if gap_t else {}


def _last_tac(advice: TacResult) -> str:
    """State the last TAC, and whether it is one that the rule fixed."""
    rule, year, last_t = advice.calculation.rule, advice.year - 1, advice.last_tac_t
    if isinstance(rule, TargetRule) and year in rule.fixed_years and rule.fixed_tac_t == last_t:
        return f"the TAC for {year} was fixed at {tonnes(last_t)} without regard to the formula"
    return f"the TAC for {year} was {tonnes(last_t)}"


def in_brief(advice: TacResult) -> Iterator[str]:
    """Give the change as the sum of the gap, the series together and any limit."""
    when, start_t, series = _by_series(advice)
    if series:
        if gap := _gap(advice, start_t, "that result"):
            yield f"The formula gives {tonnes(start_t)} {when}, whereas {_last_tac(advice)}."
        parts = gap | {"the series' contributions": sum(series.values())} | _limit(advice)
        if len(parts) == 1:
            yield "The series' contributions account for the whole difference from the last TAC."
        else:
            yield f"The change in the TAC is the sum of {_in_words(parts)}."


def _by_cause(advice: TacResult, since: TacChange) -> Iterator[Block]:
    """Split the same change by its causes, starting from the previous run."""
    start_t = since.previous_unconstrained_t
    causes = {
        "changes of method": since.changed_method_t,
        "revised data": since.revised_data_t,
        "new data": since.new_data_t,
    }
    known = {name: mass for name, mass in causes.items() if mass is not None}
    known = known or {"changes of method and data together": advice.unconstrained_t - start_t}
    parts = apportioned(known, _whole(advice.unconstrained_t) - _whole(start_t))
    run = f"the calculation for {since.previous_year}"
    gap = _gap(advice, _whole(start_t), f"the result of {run} before limits")
    yield Paragraph(
        f"On the data and by the method of the time, {run} gave {tonnes(start_t)} before limits. "
        "Starting from there, the same change can be split by its causes.",
        tables=1,
    )
    yield _table(advice, parts | gap | _limit(advice), "cause")


def account(advice: TacResult) -> Iterator[Block]:
    """Tabulate the change by series and, if last year's run was given, by cause."""
    when, start_t, series = _by_series(advice)
    if series:
        yield Paragraph(
            f"The formula gives {tonnes(start_t)} {when}. Each series' contribution is measured "
            f"from there, and together they lead to the {tonnes(advice.unconstrained_t)} that it "
            f"gives for {advice.year} before limits.",
            tables=1,
        )
        gap = _gap(advice, start_t, f"the formula's result {when}")
        yield _table(advice, series | gap | _limit(advice), "series")
    else:
        yield Paragraph(
            "The rule reads no series, so the change is just the gap from the last TAC to the "
            f"rule's constant TAC ({_signed(change_t(advice))})."
        )
    if since := advice.evidence.tac_change:
        yield from _by_cause(advice, since)
