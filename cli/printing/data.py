"""Prints the results of `check` and `extract`."""

from textwrap import fill

import polars as pl

from ...pipeline import Results
from ...report.views.reading import codes_view, columns_view, unmapped_summary
from ...schemas.display import view
from ...schemas.findings import shortened
from ...schemas.settings.screening import acceptance_text
from ...schemas.vocabulary import FATES
from . import terminal
from .review import print_since_previous


def _print_findings(findings: pl.DataFrame) -> None:

    if findings.is_empty():
        print("\nNo problems found.")
        return
    still_open = findings["accepted"].null_count()
    counts = f"Findings: {findings.height}, of which {still_open} not accepted."
    print(f"\nThe source can be read. {counts}")
    for row in shortened(findings).iter_rows(named=True):
        mark = "* " if row["in_rule"] else "- "
        text = f"{row['severity'].capitalize()}. {row['message']}"
        print(fill(text, 100, initial_indent=f"\n{mark}", subsequent_indent="  "))
        entry = acceptance_text(row["check"], row["year"], row["subject"])
        print(f"  Accepted: {row['accepted']}" if row["accepted"] else f"  To accept: {entry}")
    legend = "* marks what the harvest rule reads. " if findings["in_rule"].any() else ""
    print(f"\n{legend}Acceptances go in screening.accept, with a reason.")


def _print_reading(results: Results) -> None:
    """Print what was read from the source, and what the exclusion rules would remove."""

    terminal.table(results["inputs"])
    terminal.show(columns_view(results["columns_read"]), "Columns read")
    terminal.show(codes_view(results["codes_read"]), "Codes read")
    for text in unmapped_summary(results["codes_read"]):
        print(fill(text, 100, initial_indent="\nUNMAPPED  ", subsequent_indent="  "))
    terminal.table(results["audit_corrections"], "Corrections applied")
    if "exclusions" not in results.tables:
        return
    counts = results["audit_values"].drop("year").group_by("column", "reason").sum()
    terminal.table(counts.sort("column", "reason"), "Values in drags that count as not recorded")
    fates = results["exclusions"]
    shares = view(
        fates.with_columns(fates["fate"].replace_strict(FATES).alias("meaning")),
        fate="Fate",
        drags=("Drags", ","),
        drag_share=("Of drags", ".2%"),
        hake_share=("Of hake", ".2%"),
        meaning="Meaning",
    )
    terminal.show(shares, "What each exclusion rule would remove")


def check(results: Results, *, failed: bool = False) -> None:
    _print_reading(results)
    print_since_previous(results)
    if not failed or results["findings"].height:
        _print_findings(results["findings"])


def extract(results: Results) -> None:
    terminal.table(results["inputs"])
    terminal.written(results)
