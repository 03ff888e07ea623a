"""What the commands that question a source or a run print."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import polars as pl

from ...schemas.findings import shortened
from ...schemas.settings.screening import acceptance_text
from ...schemas.stage_result import Tables
from ..blocks import Block, Bullets, Heading, Notice, Paragraph, Table
from ..display import view
from ..fate_words import fate_title
from ..sections import comparison, logbooks, provenance
from . import reading
from .plain import plain_record, plain_table

MOST_DIFFERENCES = 15
NOTABLE_SHARE_OF_LANDINGS = 0.1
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


def _first_differences(tables: Tables, *names: str) -> Iterator[Table]:
    for name in names:
        table = comparison.table(tables, name)
        if isinstance(table, Table) and (shown := table.view):
            first, rest = shown.rows[:MOST_DIFFERENCES], shown.rows[MOST_DIFFERENCES:]
            yield replace(table, view=shown._replace(rows=first, more=shown.more + len(rest)))


def _since_previous(tables: Tables) -> Iterator[Block]:
    """Yield what `--previous` found, or nothing without that flag."""
    if "changed_records" in tables and tables["changed_records"].is_empty():
        yield Paragraph(comparison.NONE_SINCE_LAST_YEAR)
    yield from _first_differences(
        tables, "changed_records", "changed_corrections", "changed_settings", "since_last_year"
    )


def compare(tables: Tables) -> Iterator[Block]:
    if "changed_drags" in tables:
        for name in ("drags", "landings"):
            counts = tables[f"changed_{name}"]["change"].value_counts().sort("change").rows()
            listing = ", ".join(f"{count:,} {change}" for change, count in counts)
            yield Paragraph(f"{name.capitalize()} that differ: {listing or 'none'}", "line")
    inputs = ("changed_records", "changed_surveys", "changed_corrections", "changed_settings")
    yield from _first_differences(tables, *inputs, "series_revisions", "tac_moves", "tacs")


def _findings(findings: pl.DataFrame) -> Iterator[Block]:
    yield Paragraph(
        f"The source can be read. Findings: {findings.height}, "
        f"of which {findings['accepted'].null_count()} not accepted."
    )
    for row in shortened(findings).iter_rows(named=True):
        mark = "*" if row["in_rule"] else "-"
        yield Notice(f"{mark} {row['severity'].capitalize()}. {row['message']}")
        entry = acceptance_text(row["check"], row["year"], row["subject"])
        status = f"Accepted: {row['accepted']}" if row["accepted"] else f"To accept: {entry}"
        yield Paragraph(f"  {status}", "line")
    legend = "* marks what the harvest rule reads. " if findings["in_rule"].any() else ""
    yield Paragraph(f"{legend}Acceptances go in screening.accept, with a reason.")


def _exclusions(fates: pl.DataFrame) -> Table:
    shares = view(
        fates,
        fate=("Rule", fate_title),
        drags=("Drags", ","),
        drag_share=("Of drags", ".2%"),
        hake_share=("Of hake", ".2%"),
    )
    return Table(shares, "What each exclusion rule would remove")


def _stored_masses(tables: Tables) -> Iterator[Block]:
    """Compare the scaling with the database's own, and list the years only if one stands out."""
    differing = pl.col("differing_landings") > NOTABLE_SHARE_OF_LANDINGS * pl.col("landings")
    for block in logbooks.stored_masses(tables):
        if not isinstance(block, Table) or tables["audit_scaling"].filter(differing).height:
            yield block


def check(tables: Tables, *, failed: bool) -> Iterator[Block]:
    yield from reading.what_was_read(tables)
    yield provenance.corrections(tables)
    if "exclusions" in tables:
        yield logbooks.values_not_recorded(tables)
        yield from _stored_masses(tables)
        yield _exclusions(tables["exclusions"])
    yield from _since_previous(tables)
    if tables["findings"].height:
        yield from _findings(tables["findings"])
    elif not failed:
        yield Paragraph("No problems found.")


def explain(explanation: Mapping[str, Any]) -> Iterator[Block]:
    """Yield the verdict of an explanation, and then each part that it has."""
    kind = "drag" if "drag_id" in explanation else "landing"
    subject = f"{kind.capitalize()} {explanation[f'{kind}_id']}"
    yield Paragraph(f"{subject}: {explanation['fate']} ({explanation['rule']})", "line")
    yield Paragraph(f"Why: {explanation['reason']}.", "line")
    for key, title in EXPLAINED.items():
        if isinstance(part := explanation.get(key), list):
            yield plain_table(pl.DataFrame(part, infer_schema_length=None, strict=False), title)
        elif part:
            yield plain_record(part, title)


def sensitivity(tables: Tables) -> Iterator[Block]:
    variants = tables["sensitivity"].drop_nulls("tac_t")
    yield plain_table(variants.drop("note", "tac_change"))
    yield plain_table(tables["sensitivity"].drop_nulls("note").select("variant", "note"), "Notes")
    if "misfit_rank" in variants.columns:
        best = variants.filter(misfit_rank=1).row(0, named=True)
        yield Paragraph(
            f"Closest to the table's CPUE: {best['variant']}, with a misfit of "
            f"{best['cpue_misfit']:.3%}. The base has {variants['cpue_misfit'][0]:.3%}.",
            "line",
        )
    still_open = shortened(tables["findings"].filter(pl.col("accepted").is_null()))
    if rows := still_open.select("check", "severity", "message").rows():
        yield Heading("Findings that are not accepted")
        yield Bullets([f"{name} ({severity}). {message}" for name, severity, message in rows])
