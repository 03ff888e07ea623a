"""Commands that question a run."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ... import pipeline
from .. import printing
from ..options import (
    ConfigFile,
    Json,
    LastTac,
    Out,
    Rule,
    Set,
    Year,
    option,
    settings,
)

if TYPE_CHECKING:
    from ...pipeline import Results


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


def _print_tables(results: "Results", names: Iterable[str]) -> None:
    from ...report.views.comparison import VIEWS

    for name in names:
        if name in results.tables and (shown := VIEWS[name](results[name])):
            more = shown.more + len(shown.rows[MOST_ROWS:])
            shown = shown._replace(rows=shown.rows[:MOST_ROWS], more=more)
            printing.show(shown, COMPARISON_TITLES[name])


def print_since_previous(results: "Results") -> None:
    """Print what `--previous` found for `run` or `check`. Without that flag, print nothing."""
    if "changed_records" in results.tables and results["changed_records"].is_empty():
        print("\nNo record differs in the years that the previous run used.")
    _print_tables(
        results, ("changed_records", "changed_corrections", "changed_settings", "since_last_year")
    )


def _print_comparison(results: "Results") -> None:
    if "changed_drags" in results.tables:
        for name in ("drags", "landings"):
            counts = results[f"changed_{name}"]["change"].value_counts().sort("change").rows()
            listing = ", ".join(f"{count:,} {change}" for change, count in counts)
            print(f"{name.capitalize()} that differ: {listing or 'none'}")
    _print_tables(results, COMPARISON_TITLES)


def _print_explanation(explanation: Mapping[str, Any]) -> None:
    """Print the verdict of an explanation, and then each part that it has."""
    import polars as pl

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
                printing.table(pl.DataFrame(part, infer_schema_length=None), indent="  ")
            else:
                printing.record(part, indent="  ")


def explain(
    run_dir: Annotated[
        str, typer.Argument(metavar="RUN_DIR", help="A folder from run, cpue or clean.")
    ],
    drag: Annotated[str | None, option("ID", "The drag to explain.")] = None,
    landing: Annotated[str | None, option("ID", "The landing to explain.")] = None,
    json: Json = None,
    config: ConfigFile = None,
) -> None:
    """Say why a drag or a landing was kept or excluded."""
    explanation = pipeline.explain(run_dir, drag=drag, landing=landing)
    if settings(config, None, print_json=json).print_json:
        printing.as_json(explanation)
    else:
        _print_explanation(explanation)


def compare(
    old: Annotated[
        str,
        typer.Argument(
            metavar="OLD_RUN_DIR", help="The earlier run, an OMP input table, or `published`."
        ),
    ],
    new: Annotated[str, typer.Argument(metavar="NEW_RUN_DIR", help="The later run, or the like.")],
    year: Year = None,
    last_tac: LastTac = None,
    rule: Rule = None,
    out: Out = None,
    config: ConfigFile = None,
    set_: Set = None,
) -> None:
    """Show what differs between two runs or input tables, and why.

    Beside a table, both are worked under one year, last TAC and rule: by default the run's.
    """
    results = pipeline.compare(
        old,
        new,
        year=year,
        last_tac=last_tac,
        rule=rule,
        config=settings(config, set_, needs_out=True, out=out),
    )
    _print_comparison(results)
    printing.written(results)
