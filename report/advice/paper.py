"""The working group's paper.

It covers what Ross-Gillespie and Butterworth cover in Output from the South African Hake OMP-2018
for the 2021 TAC recommendation. It states facts, and leaves judgement to its author.
"""

from collections.abc import Iterator

from ...omp import TacResult
from ...schemas.diagnostics import warning_texts
from ..blocks import Block, Bullets, Figure, Heading, Paragraph
from ..naming import without_guidance
from . import cautions, change, circumstances, rule, series, summary, uncertainty
from .words import is_hake, rule_title

# The table of checks against the ranges has room for this many years.
YEARS_CHECKED = 5
# The codes of the warnings that an earlier section has already stated.
STATED_ELSEWHERE = (
    *(*summary.NOT_IN_FORCE, *summary.IN_SUMMARY),
    *("outside_bounds", "own_bounds", "simulated"),
)
# The codes of the warnings about the operator's own files and settings, which the report gives.
FOR_THE_OPERATOR = (
    *("footnotes", "units_row", "frozen_table", "file_overridden", "unused_mapping"),
    *("empty_query", "hidden_table", "no_snapshot", "stale_acceptance", "ambiguous_acceptance"),
)


def _rule(advice: TacResult) -> Iterator[Block]:
    yield Heading("Application of the rule")
    yield Paragraph(f"{rule.origin(advice)} This section applies it with its parameters.", tables=1)
    yield from rule.explanation(advice)
    yield rule.parameters(advice)
    yield Heading(f"The TAC for {advice.year}", 2)
    steps = "The steps are calculated from unrounded values."
    yield Paragraph(steps, tables=2 if advice.allocation_t else 1)
    yield rule.arithmetic(advice)
    yield rule.allocation(advice)


def _series(advice: TacResult) -> Iterator[Block]:
    yield Heading("Abundance indices")
    # The table by year ends with the working of a rule that has a J.
    tables = [series.by_year(advice)]
    if advice.series.height and not advice.j:
        tables.append(series.working(advice))
    figures = [] if is_hake(advice) else [Figure("series")]
    origin = "supplied as a table"
    if advice.evidence.from_records:
        origin = "calculated from the logbooks and the surveys"
    yield Paragraph(f"The series were {origin}.", tables=len(tables), figures=len(figures))
    yield from (*tables, *figures)
    if series.surveys_read(advice):
        yield Heading("Surveys", 2)
        yield from series.survey_account(advice)
        yield series.surveys(advice)
    if advice.sampling_error:
        yield Heading("Sampling error", 2)
        yield from uncertainty.sampling_error(advice.sampling_error)


def _circumstances(advice: TacResult) -> Iterator[Block]:
    yield Heading("Comparison with the projected ranges")
    yield from circumstances.range_account(advice)
    yield circumstances.ranges(advice, YEARS_CHECKED)
    yield Figure("exceptional_circumstances")
    yield Figure("exceptional_circumstances_surveys")
    yield Figure("exceptional_circumstances_shares")
    yield Heading("Yearly checklist")
    yield from circumstances.checklist_evidence(advice)


def _cautions(advice: TacResult) -> Iterator[Block]:
    yield Heading(cautions.DEPARTURES)
    yield from cautions.departures(advice)
    yield Heading("Findings and warnings")
    yield from cautions.findings_on_record(advice)
    left_out = (*STATED_ELSEWHERE, *FOR_THE_OPERATOR)
    others = (each for each in advice.diagnostics if each.code not in left_out)
    if warnings := warning_texts(others, advice.naming):
        yield Heading("Other warnings", 2)
        yield Bullets(warnings)


def paper_blocks(advice: TacResult) -> list[Block]:
    """Word the whole paper. Vessels and companies are shown as the advice names them."""
    advice = advice.named_by(without_guidance(advice.naming))
    fishery = "South African hake" if is_hake(advice) else "South coast rock lobster"
    tac = "provisional TAC" if advice.provisional else "TAC"
    blocks = [
        Heading(f"{fishery}: the {tac} for {advice.year} under {rule_title(advice)}", 0),
        *summary.not_advice(advice),
        Heading("Summary"),
        *summary.summary(advice),
        Heading(f"The change from the TAC for {advice.year - 1}", 2),
        *change.account(advice),
        *_rule(advice),
        *_series(advice),
        *(_circumstances(advice) if is_hake(advice) else ()),
        *_cautions(advice),
    ]
    return [each for each in blocks if not (isinstance(each, Paragraph) and each.kind == "aside")]
