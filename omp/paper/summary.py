"""The paper's summary: the TAC, its change, the series behind that, and what else to note."""

from collections.abc import Iterator, Sequence

import polars as pl

from ...schemas.diagnostics import worded
from ...schemas.findings import PROVISIONAL
from ...schemas.rules import ConstantRule, SlopeRule
from ...schemas.series import Series
from ...schemas.vocabulary import COASTS, SPECIES
from ..advice import Advice
from ..checklist import NOTABLE
from ..circumstances import OUTSIDE, without_bounds, years_of
from ..needs import missing_points
from ..text import series_name, signed_tonnes, tonnes, year_span
from .contributions import series_contributions

MOST_CONTRIBUTORS = 3
# The codes of the warnings that the summary repeats.
IN_SUMMARY = (
    PROVISIONAL,
    "rule_not_adopted",
    "rule_out_of_period",
    "low_capensis",
    "doubtful_delta",
)
DECIDED_BY = {
    "none": "and no limit changes this",
    "max_increase": "and the limit on increase holds the TAC below this",
    "max_decrease": "and the limit on decrease holds the TAC above this",
    "cap": "and the cap sets the TAC",
    "fixed": "but the TAC is fixed for this year",
    "floor": "and the floor sets the TAC",
}


def and_list(items: Sequence[object]) -> str:
    """Join items as in a sentence: "a, b and c"."""
    *others, last = map(str, items)
    return f"{', '.join(others)} and {last}" if others else last


def counted(number: int, singular: str, plural: str) -> str:
    return f"{number or 'no'} {singular if number == 1 else plural}"


def tac_sentences(advice: Advice, title: str) -> Iterator[str]:
    """Say what the TAC is, how it changed, and which series contributed most to the change."""
    change_t, last = advice.tac_t - advice.last_tac_t, f"the TAC for {advice.year - 1}"
    change = f"the same as {last}"
    if round(change_t):
        change = (
            f"{'an increase' if change_t > 0 else 'a decrease'} of "
            f"{abs(change_t) / advice.last_tac_t:.1%} ({tonnes(abs(change_t))}) from {last}, "
            f"which was {tonnes(advice.last_tac_t)}"
        )
    yield f"The TAC for {advice.year} under {title} is {tonnes(advice.tac_t)}, {change}."
    if not isinstance(advice.calculation.rule, ConstantRule):
        formula = f"The rule's formula gives {tonnes(advice.unconstrained_t)}"
        yield f"{formula}, {DECIDED_BY[advice.limit]}."
    if (contributions := series_contributions(advice.calculation)) is None:
        return
    moves = sorted(contributions.moves_t.items(), key=lambda move: -abs(move[1]))
    largest = [
        f"{series_name(name)} ({signed_tonnes(move)})"
        for name, move in moves[:MOST_CONTRIBUTORS]
        if round(move)
    ]
    if contributions.earlier_t is not None:
        earlier = tonnes(contributions.earlier_t)
        yield f"Applied for {advice.year - 1} to this year's series, it gives {earlier}."
        if largest:
            series = and_list(largest)
            yield f"The series that contributed most to the change in this result are {series}."
    elif largest:
        yield (
            f"Compared with {contributions.baseline}, the series that contributed most to this "
            f"result are {and_list(largest)}."
        )


def since_last_year(advice: Advice) -> Iterator[str]:
    """Split the change since last year's run by its causes, if that run was given."""
    if since := advice.evidence.tac_change:
        before = tonnes(since.previous_unconstrained_t)
        yield f"The run for {since.previous_year}, on the series as they were then, gave {before}."
        causes = {
            "new data": since.new_data_t,
            "revised data": since.revised_data_t,
            "changes of method": since.changed_method_t,
        }
        if parts := [
            f"{cause} ({signed_tonnes(t)})" for cause, t in causes.items() if t is not None
        ]:
            yield f"The change since then comes from {and_list(parts)}."


def main_warnings(advice: Advice) -> Iterator[str]:
    """Repeat the warnings that no reader of the TAC should miss."""
    for each in advice.diagnostics:
        if each.code in IN_SUMMARY:
            yield worded(each, advice.naming)


def missing_surveys(advice: Advice) -> Iterator[str]:
    """Say which of the surveys that the rule reads have no value, and what follows from it."""
    calculation = advice.calculation
    missing = missing_points(calculation.rule, calculation.history, advice.year)
    for coast in COASTS:
        by_species = {
            species: [year for name, year in missing if name == Series.of(species, coast, "survey")]
            for species in SPECIES
        }
        if by_species["paradoxus"] == by_species["capensis"]:
            subjects = {f"The {coast} coast survey": by_species["paradoxus"]}
        else:
            subjects = {f"The {coast} coast survey of M. {s}": by_species[s] for s in SPECIES}
        for subject, years in subjects.items():
            if years:
                yield f"{subject} is missing or not usable for {and_list(years)}."
    if advice.review_due:
        lack = "too few values" if isinstance(calculation.rule, SlopeRule) else "no recent value"
        yield f"A survey series with {lack} has dropped out of the rule, so an OMP review is due."


def range_sentences(advice: Advice) -> Iterator[str]:
    """Say which values lie outside their projected ranges, and which have no range."""
    if (checks := advice.exceptional_circumstances) is None:
        return
    outside = checks.filter(OUTSIDE).group_by("series", "status", maintain_order=True).agg("year")
    assessed = checks.filter(OUTSIDE | (pl.col("status") == "within")).height
    if outside.height:
        points = [
            f"{series_name(name)} in {and_list(years)} ({side})"
            for name, side, years in outside.rows()
        ]
        yield f"These values lie outside their projected 90% ranges: {'; '.join(points)}."
    elif assessed:
        yield f"Every value that has a projected 90% range ({assessed} in all) lies within it."
    if (unbounded := without_bounds(checks)).height:
        years = year_span(years_of(unbounded))
        yield f"Values for {years} could not be checked in every series, for lack of ranges."


def checklist_sentences(advice: Advice) -> Iterator[str]:
    """Name the items of the yearly checklist whose evidence needs the working group's attention."""
    notable = [
        f"item {number} ({row['status']})"
        for number, row in enumerate(advice.checklist, start=1)
        if row["status"] in NOTABLE
    ]
    if notable:
        yield f"The yearly checklist has evidence to consider under {and_list(notable)}."


def caution_sentences(advice: Advice) -> Iterator[str]:
    """Count the departures from the adopted method, and the findings that are still open."""
    departures = counted(len(advice.evidence.departures), "departure", "departures")
    findings = counted(advice.findings["accepted"].null_count(), "open finding", "open findings")
    yield f"This paper lists {departures} from the adopted method, and {findings} about the data."
