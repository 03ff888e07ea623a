"""What the commands that question a source or a run print."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import polars as pl

from ...schemas.findings import shortened
from ...schemas.settings.screening import acceptance_text
from ...schemas.stage_result import Tables
from ..blocks import Block, Bullets, Heading, Notice, Paragraph, Table
from ..display import view
from ..fate_words import fate_title
from ..sections import comparison, logbooks, provenance
from ..sections.sensitivity import variant_tables
from . import reading

MOST_DIFFERENCES = 15
NOTABLE_SHARE_OF_LANDINGS = 0.1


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


def check(tables: Tables, obstacles: Sequence[str], *, failed: bool) -> Iterator[Block]:
    """Show what was read, and end with any `obstacles` to a TAC, where they cannot be missed."""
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
        yield Paragraph(f"No problems found{' in what was read' if obstacles else ''}.")
    yield from map(Paragraph, obstacles)


def sensitivity(tables: Tables) -> Iterator[Block]:
    yield from variant_tables(tables)
    still_open = shortened(tables["findings"].filter(pl.col("accepted").is_null()))
    if rows := still_open.select("check", "severity", "message").rows():
        yield Heading("Findings that are not accepted")
        yield Bullets([f"{name} ({severity}). {message}" for name, severity, message in rows])
