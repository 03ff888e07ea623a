"""What `explain` prints."""

from collections.abc import Iterator, Mapping
from typing import Any

import polars as pl

from ...audit.explain.statement import Statement
from ...schemas.errors import listed
from ...schemas.vocabulary import FATES
from ..blocks import Block, Bullets, Paragraph, Table
from ..display import short, view
from ..fate_words import fate_title
from ..statement import EFFECT_NOTE, FLEET_NOTE, WITHHELD, outcome, rule_rows, subject
from .plain import plain_record, plain_table, plain_value

MOST_TRIPS = 10
# The title of each part of an explanation, in order.
EXPLAINED = {
    "corrections": "Corrections",
    "landing": "The landing",
    "drag": "The drag",
    "supplied": "Its values that were not recorded, and were supplied",
    "catch": "Its catch, as logged and as scaled to the landing",
    "dne": "Landed on its trip and logged on no drag, so shared among the drags",
    "recovery": "Recovered: the landing's hake is shared over its drags by weight",
    "sizes": "Its hake by size",
    "size_cell": "The cell whose donors gave sizes to its hake of unknown size",
    "day": "Its vessel-day",
    "drags": "Its drags",
}


def _landing_verdicts(explanation: Mapping[str, Any]) -> Iterator[Block]:
    """Yield the reason for each rule that excluded a landing's drags, and the landing's own."""
    fate, reason = explanation["fate"], explanation["reason"]
    reasons: dict[str, dict[str, None]] = {fate: {reason: None}} if fate in FATES else {}
    for drag in explanation["drags"]:
        if drag["fate"] not in ("kept", fate):
            reasons.setdefault(drag["fate"], {})[drag["reason"]] = None
    for rule, (first, *others) in reasons.items():
        example = "for example, " if others else ""
        yield Paragraph(f"Why {rule} ({FATES[rule]}): {example}{first}.", "line")
    if fate == "recovered":
        rule = explanation["recovered_from"]
        yield Paragraph(f"The landing was recovered from the rule {rule}: {reason}.", "line")
    elif fate == "passed":
        yield Paragraph("The landing itself passed the landing rules.", "line")


def _record(explanation: Mapping[str, Any]) -> Iterator[Block]:
    """Yield the outcome for a drag or a landing, and then each part of its explanation."""
    if "drag_id" in explanation:
        verdict = f"{explanation['outcome']} ({explanation['rule']})"
        yield Paragraph(f"Drag {explanation['drag_id']}: {verdict}", "line")
        yield Paragraph(f"Why: {explanation['reason']}.", "line")
    else:
        yield Paragraph(f"Landing {explanation['landing_id']}: {explanation['outcome']}.", "line")
        yield from _landing_verdicts(explanation)
    for key, title in EXPLAINED.items():
        if isinstance(part := explanation.get(key), list):
            if key == "supplied":
                part = [row | {"value": plain_value(row["column"], row["value"])} for row in part]
            yield plain_table(pl.DataFrame(part, infer_schema_length=None, strict=False), title)
        elif part:
            yield plain_record(part, title)


def _trip(trip: Mapping[str, Any], owner: str) -> str:
    day = trip["first_drag_date"] or trip["landing_date"] or "no date"
    return (
        f"Landing {short(trip['landing_id'], 80)} ({owner} {trip[f'{owner}_code']}, {day}): "
        f"{trip['drags']} of {trip['trip_drags']} drags, {trip['hake_kg'] / 1000:,.1f} t. "
        f"{fate_title(trip['fate'])}: {trip['reason']}."
    )


def _statement(statement: Statement) -> Iterator[Block]:
    """Yield the totals by rule, and the trips that lost the most hake."""
    yield Paragraph(f"{subject(statement)}. {outcome(statement)} {EFFECT_NOTE}")
    rules = view(
        rule_rows(statement).with_columns(pl.col("hake_kg") / 1000),
        fate="Rule",
        drags=("Drags", ","),
        drag_share=("Share of drags", ".2%"),
        fleet_drag_share=("Fleet's share of drags", ".2%"),
        hake_kg=("Hake (t)", ",.1f"),
        hake_share=("Share of hake", ".2%"),
        fleet_hake_share=("Fleet's share of hake", ".2%"),
    )
    yield Table(rules, note=FLEET_NOTE, missing=WITHHELD)
    if count := statement.trips["landing_id"].n_unique():
        # Drags that are only too recent say nothing about the records, so they come last.
        largest = statement.trips.sort(
            pl.col("fate") == "after_data_year", -pl.col("hake_kg"), maintain_order=True
        ).head(MOST_TRIPS)
        rest = (
            f" The {MOST_TRIPS} largest exclusions:" if statement.trips.height > MOST_TRIPS else ""
        )
        yield Paragraph(f"Trips with exclusions: {count:,}.{rest}")
        owner = "vessel" if statement.kind == "company" else "company"
        yield Bullets([_trip(trip, owner) for trip in largest.iter_rows(named=True)])
    if statement.file:
        yield Paragraph(f"The whole statement is in {statement.file}")
    elif len(statement.companies) > 1:
        yield Paragraph(
            f"This vessel landed for the companies {listed(statement.companies)}. --json lists "
            "every trip and drag. For a workbook to hand over, use --company with --out FILE.xlsx."
        )
    elif count:
        yield Paragraph(
            "For every trip and drag, add --json, or --out FILE.xlsx for a workbook that can be "
            "handed to the company."
        )


def explain(result: Mapping[str, Any] | Statement) -> Iterator[Block]:
    return _statement(result) if isinstance(result, Statement) else _record(result)
