"""The advice in brief: the TAC, its change, the series behind that, and what else to note."""

from collections.abc import Iterator

from ...omp import TacResult
from ...schemas.diagnostics import worded
from ...schemas.findings import PROVISIONAL
from ...schemas.words import and_list
from ..blocks import Paragraph
from .checklist import NOTABLE, checklist
from .circumstances import range_sentences
from .formulae import wording_of
from .series import missing_surveys
from .words import BOUND_BY, counted, rule_title, series_name, signed_tonnes, tonnes

MOST_CONTRIBUTORS = 3
# The codes of the warnings that the summary repeats.
IN_SUMMARY = (
    PROVISIONAL,
    "rule_not_adopted",
    "rule_out_of_period",
    "low_capensis",
    "doubtful_delta",
)


def headline(advice: TacResult) -> str:
    """Say in one line what the TAC is, how it changed and which limit decided it."""
    change = advice.tac_t / advice.last_tac_t - 1
    line = f"{advice.tac_t:,} t ({change:+.1%} on the last TAC; {BOUND_BY[advice.limit]})"
    return f"{line}, provisional" if advice.provisional else line


def _tac(advice: TacResult) -> Iterator[str]:
    """Say what the TAC is, how it changed, and which limit decided it."""
    change_t, last = advice.tac_t - advice.last_tac_t, f"the TAC for {advice.year - 1}"
    change = f"the same as {last}"
    if round(change_t):
        change = (
            f"{'an increase' if change_t > 0 else 'a decrease'} of "
            f"{abs(change_t) / advice.last_tac_t:.1%} ({tonnes(abs(change_t))}) from {last}, "
            f"which was {tonnes(advice.last_tac_t)}"
        )
    tac = f"The TAC for {advice.year} under {rule_title(advice)} is {tonnes(advice.tac_t)}"
    yield f"{tac}, {change}; {BOUND_BY[advice.limit]}."
    if advice.series.height:
        yield f"The rule's formula gives {tonnes(advice.unconstrained_t)} before limits."


def _contributions(advice: TacResult) -> Iterator[str]:
    """Name the series that contributed most to the result of the formula."""
    contributions = advice.calculation.contributions()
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
            f"Compared with {wording_of(advice).BASELINE}, the series that contributed most to "
            f"this result are {and_list(largest)}."
        )


def _since_last_year(advice: TacResult) -> Iterator[str]:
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


def _cautions(advice: TacResult) -> Iterator[str]:
    """Yield what no reader of the TAC should miss."""
    yield from (
        worded(each, advice.naming) for each in advice.diagnostics if each.code in IN_SUMMARY
    )
    yield from missing_surveys(advice)
    yield from range_sentences(advice)
    notable = [
        f"item {number} ({row['status']})"
        for number, row in enumerate(checklist(advice), start=1)
        if row["status"] in NOTABLE
    ]
    if notable:
        yield f"The yearly checklist has evidence to consider under {and_list(notable)}."
    departures = counted(len(advice.evidence.departures), "departure", "departures")
    findings = counted(advice.findings["accepted"].null_count(), "open finding", "open findings")
    yield f"This paper lists {departures} from the adopted method, and {findings} about the data."


def summary(advice: TacResult) -> Iterator[Paragraph]:
    yield Paragraph(" ".join([*_tac(advice), *_contributions(advice), *_since_last_year(advice)]))
    yield Paragraph(" ".join(_cautions(advice)))
