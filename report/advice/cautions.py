"""The parts of the advice on departures from the adopted method, and on findings."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import polars as pl

from ...omp import TacResult
from ...schemas.findings import shortened
from ...schemas.words import capitalised
from ..blocks import Block, Bullets, Heading, Notice, Paragraph
from ..naming import OMP_NAME
from ..setting_words import setting_words, value_words
from .words import counted

DEPARTURES = "Departures from the adopted method"
MOST_FINDINGS = 20
IS_OPEN = pl.col("accepted").is_null()


def _value(departure: Mapping[str, Any], which: str) -> str:
    """Word a departure's value. That of the rule can begin with a name such as omp-2018."""
    text = value_words(departure[which])
    return (
        OMP_NAME.sub(lambda name: name[0].upper(), text) if departure["setting"] == "rule" else text
    )


def departure_list(departures: Sequence[Mapping[str, Any]]) -> Block:
    """List departures, each of which has its `setting` and the values `used` and `adopted`."""
    items = [
        f"{setting_words(each['setting'])}: {_value(each, 'used')} "
        f"(adopted: {_value(each, 'adopted')})"
        for each in departures
    ]
    return Bullets(items) if items else Paragraph("No departure from the adopted method.")


def departures(advice: TacResult) -> Iterator[Block]:
    """List the departures from the adopted method, and say what could be compared with it."""
    yield departure_list(advice.departures)
    if names := dict.fromkeys(each["setting"] for each in advice.departures):
        called = "this departure has the name" if len(names) == 1 else "these have the names"
        quoted = ", ".join(f'"{name}"' for name in names)
        yield Paragraph(f"In tac.json, {called} {quoted}.", "aside")
    if advice.evidence.from_records:
        scope = "The settings, the rule and the input tables were compared with the adopted method."
    else:
        scope = (
            "The series were supplied as a table, so how they were calculated could not be "
            "compared."
        )
    yield Paragraph(scope)


def findings_count(advice: TacResult) -> Iterator[Notice]:
    if (unaccepted := advice.findings.filter(IS_OPEN)).height:
        yield Notice(
            f"The data have {counted(unaccepted.height, 'finding', 'findings')} that no one has "
            f"accepted, {unaccepted['in_rule'].sum()} in years that the rule reads."
        )


def findings_to_act_on(advice: TacResult) -> Iterator[Notice]:
    """List the open findings for the analyst, who needs each one's check in order to accept it."""
    findings = advice.findings
    shown = shortened(unaccepted := findings.filter(IS_OPEN))
    for row in shown.head(MOST_FINDINGS).iter_rows(named=True):
        yield Notice(
            f"Finding{', in a year that the rule reads' if row['in_rule'] else ''}: "
            f"{row['message']} (Check: {row['check']}. Severity: {row['severity']}.)"
        )
    if shown.height > MOST_FINDINGS:
        more = unaccepted.height - MOST_FINDINGS
        yield Notice(f"And {more} more findings, which the JSON lists.")
    if accepted := findings.height - unaccepted.height:
        yield Notice(f"Findings that the config accepts, each with a reason: {accepted}.")


def _finding_list(findings: pl.DataFrame) -> Iterator[Block]:
    shown, items = shortened(findings), []
    for row in shown.head(MOST_FINDINGS).iter_rows(named=True):
        bears = ", which bears on the TAC" if row["in_rule"] else ""
        items.append(f"{capitalised(row['message'])} ({row['severity'].capitalize()}{bears}.)")
    yield Bullets(items) if items else Paragraph("There are none.")
    if shown.height > MOST_FINDINGS:
        yield Paragraph(
            f"Only the first {MOST_FINDINGS} are listed, of {findings.height:,} in all."
        )


def findings_on_record(advice: TacResult) -> Iterator[Block]:
    """List the open and the accepted findings for the working group."""
    findings = advice.findings
    if findings.is_empty():
        yield Paragraph("The checks of the data gave no findings, either open or accepted.")
    else:
        yield Paragraph(
            "A finding is something in the data that is valid but looks wrong. An error is "
            "evidence of a fault, and a notice may well be real. Either is open until it "
            "is corrected, or accepted with a reason. Any commercial vessel or company is shown as "
            "an alias. The reasons for accepting are not given here, as they might name one."
        )
        yield Heading("Open findings", 2)
        yield from _finding_list(findings.filter(IS_OPEN))
        yield Heading("Accepted findings", 2)
        yield from _finding_list(findings.filter(~IS_OPEN))
