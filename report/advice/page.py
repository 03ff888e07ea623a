"""The sections on the TAC, on the evidence around it, and on what each choice is worth."""

from collections.abc import Iterator, Mapping
from typing import Any

from ...omp import Advice
from ...omp.view import advice_view
from ...schemas.stage_result import Tables
from ..blocks import Block, Figure, Notice, Paragraph, Section, Table, whole_rows
from ..display import labelled_rows
from ..views.advice import VIEWS


def opening(advice: Advice) -> Iterator[Block]:
    shown = advice_view(advice)
    yield Paragraph(shown["headline"], "answer")
    if found := [each for each in shown["findings"] or [] if not each["accepted"]]:
        yield Notice(
            f"The data have {len(found)} finding{'s' if len(found) > 1 else ''} that no one has "
            f"accepted, {sum(each['in_rule'] for each in found)} in years that the rule reads."
        )


def _arithmetic(advice: Mapping[str, Any]) -> Iterator[Block]:
    text = f"The total allowable catch (TAC) comes from the rule {advice['rule']}."
    if advice["is_hake"] and advice["series"]:
        text += (
            " It reads commercial catch rates (CPUE, in kg per minute towed) and research surveys "
            "(in thousand tonnes) for two hakes, Merluccius paradoxus and M. capensis."
        )
    if advice["j"]:
        text += " J is a series' recent mean over its reference mean, so 1 means no change."
    yield Paragraph(text)
    yield Table(advice["series_view"])
    rows = [
        [label.replace(" x ", " × ") + (" (binds)" if binds else ""), value]
        for label, value, binds in advice["arithmetic"]
    ]
    steps = labelled_rows((), [*rows, [f"TAC for {advice['year']}", f"{advice['tac_t']:,} t"]])
    binding = whole_rows(steps, (row for row, step in enumerate(advice["arithmetic"]) if step[2]))
    yield Table(steps, bold=binding | whole_rows(steps, [-1]), shaded=binding)
    if shares := "; ".join(map(" ".join, advice["allocation_rows"])):
        yield Paragraph(f"By {'fleet' if advice['is_hake'] else 'area'}: {shares}.", "aside")


def tac_sections(result: Advice) -> Iterator[Section]:
    advice = advice_view(result)
    scope = ("" if advice["departures"] else "None was found. ") + advice["departure_scope"]
    blocks = [Paragraph(scope), Table(advice["departure_view"])]
    yield Section("departures", "Departures from the adopted method", blocks)
    yield Section("tac", "TAC worksheet", list(_arithmetic(advice)))


def _uncertainty(advice: Mapping[str, Any], tables: Tables) -> Iterator[Block]:
    summary = advice["uncertainty"]
    text = (
        f"The series' errors were drawn {summary['draws']:,} times, and each draw was put through "
        f"the rule. {summary['note']}"
    )
    if exact := ", ".join(summary["without_se"]):
        text += f" These points have no standard error, and count as exact: {exact}."
    yield Paragraph(text)
    yield Figure("uncertainty")
    yield from map(Table, advice["uncertainty_views"])
    if "leverage" in tables:
        yield Table(
            VIEWS["leverage"](tables["leverage"]),
            "What the TAC leans on most",
            "Each row leaves out one thing. The moves for vessels are approximate. leverage.csv "
            "lists them all.",
        )


def evidence_sections(result: Advice, tables: Tables) -> Iterator[Section]:
    advice = advice_view(result)
    if advice["uncertainty"]:
        yield Section("uncertainty", "How sure is this TAC?", list(_uncertainty(advice, tables)))
    surveys = Table(
        advice["survey_view"],
        "The surveys that the rule reads",
        "Each estimate is multiplied by its calibration factor.",
    )
    title = "The eight series" if advice["is_hake"] else "The series"
    yield Section("series", title, [Figure("series"), surveys])
    if advice["is_hake"]:
        meaning = Paragraph(
            "A value outside its projected range is evidence for the working group, and never "
            "changes the TAC. Single years are checked, as in the worked example for 2021, though "
            "the published table's caption speaks of five-year running averages. A year with no "
            "value or no bounds is not assessed."
        )
        blocks = [meaning, Figure("circumstances"), Table(advice["circumstance_view"])]
        yield Section("circumstances", "Exceptional circumstances", blocks)
    if advice["checklist"]:
        meaning = Paragraph(
            "These are the nine matters that the working group considers every year (Appendix "
            "D1.2 of the OMP-2018 specification)."
        )
        yield Section("checklist", "Yearly checklist", [meaning, Table(advice["checklist_view"])])
    if advice["what_if"]:
        blocks = [Paragraph(advice["what_if_note"]), *map(Table, advice["what_if_views"])]
        yield Section("what-if", "What if", blocks)
