"""Prints the results of the commands that question a run."""

from collections.abc import Iterable, Mapping
from typing import Any

import polars as pl

from ...pipeline import Results
from ...report.views.comparison import VIEWS
from ...schemas.findings import shortened
from . import terminal

# The tables of a comparison that the terminal shows, in order, with their titles.
COMPARISON_TITLES = {
    "changed_records": "Input tables that differ",
    "changed_surveys": "Edits to the survey tables",
    "changed_corrections": "Corrections that differ",
    "changed_settings": "Settings that differ",
    "series_revisions": "The largest revisions, on a common scale",
    "tac_moves": "The move in the TAC",
    "tacs": "The two TACs",
    "since_last_year": "Since last year",
}


MOST_ROWS = 15


def _print_tables(results: Results, names: Iterable[str]) -> None:

    for name in names:
        if name in results.tables and (shown := VIEWS[name](results[name])):
            more = shown.more + len(shown.rows[MOST_ROWS:])
            shown = shown._replace(rows=shown.rows[:MOST_ROWS], more=more)
            terminal.show(shown, COMPARISON_TITLES[name])


def print_since_previous(results: Results) -> None:
    """Print what `--previous` found for `run` or `check`. Without that flag, print nothing."""
    if "changed_records" in results.tables and results["changed_records"].is_empty():
        print("\nNo record differs in the years that the previous run used.")
    _print_tables(
        results, ("changed_records", "changed_corrections", "changed_settings", "since_last_year")
    )


def compare(results: Results) -> None:
    if "changed_drags" in results.tables:
        for name in ("drags", "landings"):
            counts = results[f"changed_{name}"]["change"].value_counts().sort("change").rows()
            listing = ", ".join(f"{count:,} {change}" for change, count in counts)
            print(f"{name.capitalize()} that differ: {listing or 'none'}")
    _print_tables(results, COMPARISON_TITLES)
    terminal.written(results)


def explain(explanation: Mapping[str, Any]) -> None:
    """Print the verdict of an explanation, and then each part that it has."""

    subject = (
        f"Drag {explanation['drag_id']}"
        if "drag_id" in explanation
        else f"Landing {explanation['landing_id']}"
    )
    print(
        f"{subject}: {explanation['fate']} ({explanation['rule']})\nWhy: {explanation['reason']}."
    )
    titles = {
        "corrections": "Corrections",
        "landing": "The landing",
        "drag": "As logged",
        "catch": "Its catch, as logged and as scaled to the landing",
        "dne": "Landed on its trip and logged on no drag, so shared among the drags",
        "recovery": "Recovered: the landing's hake is shared over its drags by weight",
        "sizes": "Its hake by size",
        "size_cell": "The cell whose donors gave sizes to its hake of unknown size",
        "day": "Its vessel-day",
        "drags": "Its drags",
    }
    for key, title in titles.items():
        if part := explanation.get(key):
            print(f"\n{title}")
            if isinstance(part, list):
                terminal.table(pl.DataFrame(part, infer_schema_length=None), indent="  ")
            else:
                terminal.record(part, indent="  ")


def _print_closest(variants: pl.DataFrame) -> None:
    if "misfit_rank" in variants.columns:
        best = variants.filter(misfit_rank=1).row(0, named=True)
        print(
            f"\nClosest to the table's CPUE: {best['variant']}, with a misfit of "
            f"{best['cpue_misfit']:.3%}. The base has {variants['cpue_misfit'][0]:.3%}."
        )


def sensitivity(results: Results) -> None:
    computed = results["sensitivity"].drop_nulls("tac_t")
    terminal.table(computed.drop("note", "tac_change"))
    terminal.table(results["sensitivity"].drop_nulls("note").select("variant", "note"), "Notes")
    _print_closest(computed)
    findings = results["findings"]
    still_open = shortened(findings.filter(findings["accepted"].is_null()))
    if still_open.height:
        print("\nFindings that are not accepted")
    for check, severity, message in still_open.select("check", "severity", "message").iter_rows():
        print(f"{check} ({severity}). {message}")
    terminal.written(results)
