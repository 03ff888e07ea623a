"""The yearly run, and its stages as commands of their own."""

from typing import Annotated, Literal

import typer

from ... import pipeline
from .. import printing
from ..options import (
    ConfigFile,
    Corrections,
    LastTac,
    Out,
    Previous,
    Published,
    Rule,
    Set,
    Source,
    Strict,
    Year,
    settings,
)
from .review import print_since_previous
from .tac import Bounds, Model, TacHistory


def run(
    source: Source = None,
    year: Year = None,
    last_tac: LastTac = None,
    out: Out = None,
    rule: Rule = None,
    published_surveys: Published = None,
    previous: Previous = None,
    bounds: Bounds = None,
    tac_history: TacHistory = None,
    model: Model = None,
    strict: Strict = None,
    config: ConfigFile = None,
    corrections: Corrections = None,
    set_: Set = None,
) -> None:
    """Go from logbooks and hauls to the TAC, its report and the working group's paper.

    CPUE is fitted to the end of YEAR - 2, and surveys are used to YEAR - 1.
    """
    results = pipeline.run(
        source,
        year=year,
        last_tac=last_tac,
        rule=rule,
        published_surveys=published_surveys,
        previous=previous,
        config=settings(
            config,
            set_,
            strict=strict,
            needs_out=True,
            out=out,
            corrections=corrections,
            tac={"bounds": bounds, "history": tac_history, "model": model},
        ),
    )
    printing.written(results)
    print_since_previous(results)
    assert results.advice is not None
    print(f"\n{results.advice.worksheet(warnings=False)}")


def clean(
    source: Source = None,
    out: Out = None,
    strict: Strict = None,
    config: ConfigFile = None,
    corrections: Corrections = None,
    set_: Set = None,
) -> None:
    """Turn logbooks into vessel-days, with a fate for every drag."""
    results = pipeline.clean(
        source,
        config=settings(
            config, set_, strict=strict, needs_out=True, out=out, corrections=corrections
        ),
    )
    printing.ledger(results)
    printing.written(results)


def cpue(
    source: Source = None,
    out: Out = None,
    strict: Strict = None,
    config: ConfigFile = None,
    corrections: Corrections = None,
    set_: Set = None,
) -> None:
    """Clean, split the species, and standardise their CPUE."""
    results = pipeline.cpue(
        source,
        config=settings(
            config, set_, strict=strict, needs_out=True, out=out, corrections=corrections
        ),
    )
    printing.table(
        results["series"].pivot("series", index="year", values="value").sort("year"),
        "Standardised CPUE (kg/min)",
    )
    printing.written(results)


def survey(
    source: Source = None,
    out: Out = None,
    single_haul: Annotated[
        Literal["empty", "zero", "pooled"] | None,
        typer.Option(help="The variance of a stratum with one haul. Default: empty."),
    ] = None,
    strict: Strict = None,
    config: ConfigFile = None,
    corrections: Corrections = None,
    set_: Set = None,
) -> None:
    """Estimate survey biomass by swept area."""
    results = pipeline.survey(
        source,
        single_haul=single_haul,
        config=settings(
            config, set_, strict=strict, needs_out=True, out=out, corrections=corrections
        ),
    )
    printing.table(results["survey_index"].drop("note"))
    printing.written(results)
