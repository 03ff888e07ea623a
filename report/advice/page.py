"""The report's sections on the TAC."""

from collections.abc import Iterator

from ...omp import TacResult
from ...schemas.stage_result import Tables
from ..blocks import Block, Figure, Notice, Paragraph, Section
from . import cautions, circumstances, rule, series, summary, uncertainty
from .words import counted, is_hake, rule_title


def opening(advice: TacResult) -> Iterator[Block]:
    """Yield the TAC, whether it is provisional, and what else its reader must know at once."""
    yield from summary.not_advice(advice)
    yield Paragraph(summary.headline(advice), "answer")
    departures = counted(len(advice.departures), "departure", "departures")
    method = f"The calculation has {departures} from the adopted method."
    if advice.provisional:
        yield Notice(f"This TAC is provisional, as an open error in the data reaches it. {method}")
    else:
        yield Paragraph(f"This TAC is not provisional, as no open error reaches it. {method}")
    yield from cautions.findings_count(advice)


def tac_sections(advice: TacResult) -> Iterator[Section]:
    """Yield how the TAC was reached, and the departures from the adopted method."""
    introduction = f"The total allowable catch (TAC) comes from {rule_title(advice)}."
    if is_hake(advice) and advice.series.height:
        introduction += (
            " It reads commercial catch rates (CPUE, in kg per minute towed) and research surveys "
            "(in thousand tonnes) for two hakes, Merluccius paradoxus and M. capensis."
        )
    if advice.j:
        introduction += " J is a series' recent mean over its reference mean, so 1 means no change."
    tables = [series.working(advice), rule.arithmetic(advice), rule.allocation(advice)]
    yield Section(
        "tac", "TAC worksheet", [Paragraph(introduction), *tables, series.surveys(advice)]
    )
    origin = Paragraph(rule.origin(advice))
    yield Section("departures", cautions.DEPARTURES, [origin, *cautions.departures(advice)])


def evidence_sections(advice: TacResult, tables: Tables) -> Iterator[Section]:
    """Yield the TAC's uncertainty, the yearly checks and any what-if."""
    if error := advice.sampling_error:
        blocks = [
            *uncertainty.sampling_error(error),
            Figure("uncertainty"),
            *uncertainty.draws(error),
            uncertainty.leverage(tables["leverage"], advice.naming),
        ]
        yield Section("uncertainty", "How sure is this TAC?", blocks)
    if is_hake(advice):
        blocks = [
            *circumstances.range_account(advice),
            circumstances.ranges(advice),
            Figure("circumstances"),
        ]
        yield Section("circumstances", "Exceptional circumstances", blocks)
        yield Section("checklist", "Yearly checklist", [*circumstances.checklist_evidence(advice)])
    if advice.varied_point:
        yield Section("what-if", "What if", [*uncertainty.what_if(advice)])
