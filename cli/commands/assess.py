"""The command that fits a stock model."""

from typing import Annotated

import typer

from ... import pipeline
from .. import printing
from ..options import ConfigFile, Model, Out, Set, option, settings


def assess(
    model: Model = None,
    deviations: Annotated[
        str | None, option("FIRST-LAST", "The years whose recruitment is estimated.")
    ] = None,
    replay: Annotated[
        bool | None, typer.Option("--replay", help="Take K and the deviations as given.")
    ] = None,
    out: Out = None,
    config: ConfigFile = None,
    set_: Set = None,
) -> None:
    """Fit a stock model, and give its reference points."""
    chosen = settings(config, set_, needs_out=True, out=out)
    results = pipeline.assess(model, deviations=deviations, replay=replay, config=chosen)
    printing.table(results["assessment"])
    printing.table(results["reference_points"], "Reference points")
    printing.written(results)
