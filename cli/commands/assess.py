"""The command that fits a stock model."""

from pathlib import Path
from typing import Annotated

import typer

from ... import pipeline
from .. import printing
from ..options import ConfigFile, Model, Out, Set, Strict, option, settings

# The report's views that are also printed, with their titles.
PRINTED = {
    "series_update": "The updated series",
    "stock_fits": "Each scenario",
    "stock_status": "Reference points",
    "mohns_rho": "Retrospective pattern",
}


def assess(
    model: Model = None,
    deviations: Annotated[
        str | None,
        option(
            "FIRST-LAST|none",
            "The years whose recruitment is estimated. A fitted model remembers them.",
        ),
    ] = None,
    replay: Annotated[
        bool | None, typer.Option("--replay", help="Take K and the deviations as given.")
    ] = None,
    update: Annotated[
        Path | None,
        option("RUN_DIR|FILE", "A run or an OMP input table, whose series update the model's."),
    ] = None,
    catches: Annotated[
        Path | None, option("FILE", "A table of catches to add to the model's.")
    ] = None,
    retrospective: Annotated[
        int | None, option("N", "Also fit without the last 1 to N years, and give Mohn's rho.")
    ] = None,
    strict: Strict = None,
    out: Out = None,
    config: ConfigFile = None,
    set_: Set = None,
) -> None:
    """Fit a stock model, and give its reference points."""
    from ...report.views.assessment import views

    results = pipeline.assess(
        model,
        deviations=deviations,
        replay=replay,
        update=update,
        catches=catches,
        retrospective=retrospective,
        config=settings(config, set_, needs_out=True, out=out, strict=strict),
    )
    shown = dict(views(results.tables))
    for name, title in PRINTED.items():
        printing.show(shown.get(name), title)
    printing.written(results)
