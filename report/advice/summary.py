"""The advice in brief: the TAC, its change, the parts of that, and what else to note."""

from collections.abc import Iterator

from ...omp import TacResult
from ...omp.rules.limits import NO_LIMIT
from ...schemas.diagnostics import worded
from ...schemas.findings import PROVISIONAL
from ...schemas.words import and_list
from ..blocks import Notice, Paragraph
from .cautions import IS_OPEN
from .change import change_t, in_brief
from .checklist import NOTABLE, checklist
from .circumstances import range_sentences
from .series import missing_surveys
from .words import BOUND_BY, counted, rule_title, tonnes

# The codes of the warnings that the summary repeats.
IN_SUMMARY = (PROVISIONAL, "low_capensis", "doubtful_delta")
# The codes of the warnings that the rule is not the adopted one for the year.
NOT_IN_FORCE = ("rule_not_adopted", "rule_out_of_period")


def not_advice(advice: TacResult) -> Iterator[Notice]:
    """Yield the notice that must precede a TAC from a rule that is not in force."""
    for each in advice.diagnostics:
        if each.code in NOT_IN_FORCE:
            yield Notice(f"This is not advice for {advice.year}. {worded(each, advice.naming)}")


def headline(advice: TacResult) -> str:
    """Say in one line what the TAC is, how it changed and which limit decided it."""
    change = advice.tac_t / advice.last_tac_t - 1
    line = f"{advice.tac_t:,} t ({change:+.1%} on the last TAC; {BOUND_BY[advice.limit]})"
    return f"{line}, provisional" if advice.provisional else line


def _tac(advice: TacResult) -> Iterator[str]:
    """Say what the TAC is, how it changed, and which limit decided it."""
    moved_t, last = change_t(advice), f"the TAC for {advice.year - 1}"
    change = f"the same as {last}"
    if moved_t:
        change = (
            f"{'an increase' if moved_t > 0 else 'a decrease'} of "
            f"{abs(moved_t) / advice.last_tac_t:.1%} ({tonnes(abs(moved_t))}) from {last}, "
            f"which was {tonnes(advice.last_tac_t)}"
        )
    tac = f"The TAC for {advice.year} under {rule_title(advice)} is {tonnes(advice.tac_t)}"
    yield f"{tac}, {change}; {BOUND_BY[advice.limit]}."
    if advice.limit != NO_LIMIT:
        yield f"The rule's formula gives {tonnes(advice.unconstrained_t)} before limits."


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
    in_rule = advice.findings.filter(IS_OPEN)["in_rule"]
    findings = counted(len(in_rule), "open finding", "open findings") + " about the data"
    if len(in_rule):
        findings += f" ({in_rule.sum() or 'none'} in years that the rule reads)"
    yield f"This paper lists {departures} from the adopted method, and {findings}."


def summary(advice: TacResult) -> Iterator[Paragraph]:
    yield Paragraph(" ".join([*_tac(advice), *in_brief(advice)]))
    yield Paragraph(" ".join(_cautions(advice)))
