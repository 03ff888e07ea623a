"""The worksheet, which shows the analyst how the TAC was reached."""

from collections.abc import Iterator

from ...omp import TacResult
from ...schemas.adoption import provenance
from ..blocks import Block, Heading, Notice, Paragraph
from ..render.text import WIDTH
from . import cautions, circumstances, rule, series, summary, uncertainty
from .words import BOUND_BY


def last_line(advice: TacResult, width: int) -> Paragraph:
    """State the TAC. Scripts read this line, so it is shortened where it would be wrapped."""
    whole = f"TAC for {advice.year}: {summary.headline(advice)}"
    shorter = whole.replace(" on the last TAC", "")
    shortest = shorter.replace(f"; {BOUND_BY[advice.limit]}", "")
    return Paragraph(next((t for t in (whole, shorter) if len(t) <= width), shortest), "answer")


def worksheet_blocks(advice: TacResult, warnings: bool, width: int = WIDTH) -> Iterator[Block]:
    yield Heading(f"TAC worksheet for {advice.year}, rule {advice.rule}", 0)
    yield Paragraph(provenance(advice.calculation.rule, advice.year))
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
    yield last_line(advice, width)
