"""The worksheet, which shows the analyst how the TAC was reached."""

from collections.abc import Iterator

from ...omp import TacResult
from ..blocks import Block, Heading, Notice, Paragraph
from . import cautions, circumstances, rule, series, summary, uncertainty


def worksheet_blocks(advice: TacResult, warnings: bool) -> Iterator[Block]:
    yield Heading(f"TAC worksheet for {advice.year}, rule {advice.rule}", 0)
    if advice.departures:
        yield Heading(cautions.DEPARTURES)
    yield from cautions.departures(advice)
    yield series.working(advice)
    yield rule.arithmetic(advice, for_worksheet=True)
    yield rule.allocation(advice)
    yield series.surveys(advice)
    if advice.sampling_error:
        yield from uncertainty.sampling_error(advice.sampling_error)
        yield from uncertainty.draws(advice.sampling_error)
    yield circumstances.ranges(advice)
    yield circumstances.checklist_statuses(advice)
    yield from uncertainty.what_if(advice)
    if warnings:
        yield from (Notice(f"Warning: {each}") for each in advice.warnings)
    yield from cautions.findings_to_act_on(advice)
    yield Paragraph(f"TAC for {advice.year}: {summary.headline(advice)}", "answer")
