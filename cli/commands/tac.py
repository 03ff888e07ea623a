"""The commands `tac` and `rules`."""

from pathlib import Path
from typing import Annotated

import typer

from ... import pipeline
from .. import printing
from ..options import (
    ConfigFile,
    Json,
    LastTac,
    Out,
    Published,
    Rule,
    Set,
    Strict,
    Year,
    items,
    option,
    pairs,
    settings,
)

# `run` takes these three as well.
Bounds = Annotated[Path | None, option("FILE", "Projected ranges, to replace Tables E1 and E2.")]
TacHistory = Annotated[
    Path | None, option("FILE", "Each year's TAC and catch, for the yearly checklist.")
]
Model = Annotated[Path | None, option("MODEL", "A fitted stock model, for the yearly checklist.")]


def tac(
    omp_input: Annotated[
        str | None,
        typer.Argument(
            metavar="OMP_INPUT", help="A table of the series by year.", show_default=False
        ),
    ] = None,
    year: Year = None,
    last_tac: LastTac = None,
    rule: Rule = None,
    published_surveys: Published = None,
    out: Out = None,
    json: Json = None,
    what_if: Annotated[
        str | None,
        option("SERIES[@YEAR]", "Vary a series' next point, and show where each limit binds."),
    ] = None,
    what_if_values: Annotated[str | None, option("A,B,C", "The values to try.")] = None,
    shares: Annotated[
        Path | None, option("FILE", "A run's capensis_share.csv, to check against the bounds.")
    ] = None,
    bounds: Bounds = None,
    tac_history: TacHistory = None,
    model: Model = None,
    gain: Annotated[float | None, option("LAMBDA", "Slope rules: the gain.")] = None,
    last_catch: Annotated[
        str | None, option("SPECIES=T,...", "Slope rules: last year's catch of each species.")
    ] = None,
    paradoxus_share: Annotated[
        float | None, option("SHARE", "Slope rules: or the share of M. paradoxus in the last TAC.")
    ] = None,
    floor: Annotated[
        float | None, option("TONNES", "Rock lobster: the TAC that the rule may not fall below.")
    ] = None,
    lobster_areas: Annotated[
        Path | None, option("FILE", "Rock lobster: F and biomass by area, to split the TAC.")
    ] = None,
    strict: Strict = None,
    config: ConfigFile = None,
    set_: Set = None,
) -> None:
    """Calculate the TAC from an input table, by a harvest rule.

    With --out, also write the worksheet, tac.json, the report and the working group's paper.
    """
    extras = {
        "what_if": what_if,
        "what_if_values": items(what_if_values),
        "shares": shares,
        "bounds": bounds,
        "history": tac_history,
        "model": model,
        "gain": gain,
        "last_catch_t": pairs(last_catch),
        "paradoxus_share": paradoxus_share,
        "floor_t": floor,
        "lobster_areas": lobster_areas,
    }
    chosen = settings(config, set_, strict=strict, print_json=json, tac=extras)
    advice = pipeline.tac(
        omp_input,
        year=year,
        last_tac=last_tac,
        rule=rule,
        published_surveys=published_surveys,
        out=out,
        config=chosen,
    )
    if chosen.print_json:
        printing.as_json(advice.to_dict())
    else:
        print(advice.worksheet(warnings=False))


def rules() -> None:
    """List the built-in harvest rules."""
    printing.table(pipeline.rules())
    print("\nThe rule constant:T, such as constant:140000, sets T tonnes in every year.")
