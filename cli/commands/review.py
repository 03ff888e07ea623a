"""Commands that question a run."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ... import pipeline
from .. import printing
from ..options import (
    ConfigFile,
    Corrections,
    Json,
    LastTac,
    Out,
    Published,
    Rule,
    Set,
    Source,
    Year,
    option,
    settings,
)

if TYPE_CHECKING:
    import polars as pl

    from ...pipeline import Results


def _print_comparison(results: "Results") -> None:
    tables = results.tables
    if "changed_drags" in tables:
        for name in ("drags", "landings"):
            counts = tables[f"changed_{name}"]["change"].value_counts().sort("change").rows()
            print(
                f"{name.capitalize()} that differ: "
                f"{', '.join(f'{n:,} {change}' for change, n in counts) or 'none'}"
            )
    if "changed_settings" in tables:
        printing.table(tables["changed_settings"], "Settings that differ")
    if "series_revisions" in tables:
        revisions = (
            tables["series_revisions"]
            .drop_nulls("revision")
            .select("series", "year", "old", "new", "revision")
        )
        largest = revisions.filter(revisions["revision"].abs() >= 5e-5)
        printing.table(
            largest[largest["revision"].abs().arg_sort(descending=True)].head(8),
            "The largest revisions, on a common scale",
        )
    if "tac_moves" in tables:
        printing.table(tables["tac_moves"], "The move in the TAC")
        printing.table(tables["tacs"], "The two TACs")


def _print_closest(variants: "pl.DataFrame") -> None:
    if "misfit_rank" in variants.columns:
        best = variants.filter(misfit_rank=1).row(0, named=True)
        print(
            f"\nClosest to the table's CPUE: {best['variant']}, with a misfit of "
            f"{best['cpue_misfit']:.3%}. The base has {variants['cpue_misfit'][0]:.3%}."
        )


def _print_explanation(told: Mapping[str, Any]) -> None:
    """An explanation from `explain`: the verdict first, then each part that there is."""
    import polars as pl

    subject = f"Drag {told['drag_id']}" if "drag_id" in told else f"Landing {told['landing_id']}"
    print(f"{subject}: {told['fate']} ({told['rule']})\nWhy: {told['reason']}.")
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
        if part := told.get(key):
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
    told = pipeline.explain(run_dir, drag=drag, landing=landing)
    (
        printing.as_json
        if settings(config, None, print_json=json).print_json
        else _print_explanation
    )(told)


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


def sensitivity(
    source: Source = None,
    year: Year = None,
    last_tac: LastTac = None,
    out: Out = None,
    rule: Rule = None,
    published_surveys: Published = None,
    against: Annotated[
        str | None,
        option(
            "TABLE",
            "Rank the variants by how closely they reproduce this table's CPUE. Or `published`.",
        ),
    ] = None,
    config: ConfigFile = None,
    corrections: Corrections = None,
    set_: Set = None,
) -> None:
    """Rank each choice of method by its effect on the TAC."""
    results = pipeline.sensitivity(
        source,
        year=year,
        last_tac=last_tac,
        rule=rule,
        published_surveys=published_surveys,
        against=against,
        config=settings(config, set_, needs_out=True, out=out, corrections=corrections),
    )
    computed = results["sensitivity"].drop_nulls("tac_t")
    printing.table(computed.drop("note", "tac_change"))
    printing.table(results["sensitivity"].drop_nulls("note").select("variant", "note"), "Notes")
    _print_closest(computed)
    printing.written(results)
