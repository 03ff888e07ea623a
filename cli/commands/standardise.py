"""The CPUE model for any fishery's table."""

from pathlib import Path
from typing import Annotated

import typer

from ... import pipeline
from .. import printing
from ..options import (
    ConfigFile,
    Out,
    Set,
    Strict,
    items,
    option,
    pairs,
    settings,
)


def standardise(
    table: Annotated[
        str | None,
        typer.Argument(
            metavar="TABLE",
            help="A file or database URL with one row per record.",
            show_default=False,
        ),
    ] = None,
    catch: Annotated[str | None, option("COL", "The column of catch.")] = None,
    effort: Annotated[
        str | None, option("COL", "The column of effort. Leave it out if --catch is CPUE.")
    ] = None,
    year_column: Annotated[
        str | None, option("COL", "The column of years, dates, or seasons like 2018/19.")
    ] = None,
    factors: Annotated[str | None, option("A,B", "Columns to fit as factors.")] = None,
    covariates: Annotated[str | None, option("X,Y", "Columns to fit as straight lines.")] = None,
    splines: Annotated[
        str | None, option("X=DF", "Fit a column as a natural cubic spline, such as depth=6.")
    ] = None,
    interactions: Annotated[
        str | None,
        option("A:B,C:D", "Pairs of columns, or none. Default: the year with the areas' factors."),
    ] = None,
    areas: Annotated[
        Path | None, option("FILE", "The strata: their factors, and area_km2, area_nm2 or weight.")
    ] = None,
    family: Annotated[
        str | None,
        option(
            "NAME",
            "lognormal, gamma, tweedie or poisson. Default: lognormal, or tweedie if a catch is 0.",
        ),
    ] = None,
    power: Annotated[
        float | None, option("P", "The Tweedie's variance power, from 1 to 2. Default: 1.5.")
    ] = None,
    cluster: Annotated[
        str | None,
        option(
            "COL", "Cluster se_log by this column, or none. Default: whichever makes it largest."
        ),
    ] = None,
    delta_share: Annotated[
        float | None,
        option("SHARE", "Fit the log of CPUE plus this share of its mean."),
    ] = None,
    bands: Annotated[
        str | None, option("A=WIDTH", "Cut a numeric factor into bands of this width.")
    ] = None,
    hold: Annotated[
        str | None, option("A=LEVEL", "Hold a factor at this level, and not at its median effect.")
    ] = None,
    out: Out = None,
    strict: Strict = None,
    config: ConfigFile = None,
    set_: Set = None,
) -> None:
    """Standardise the CPUE of any fishery's table."""
    results = pipeline.standardise(
        table,
        catch=catch,
        effort=effort,
        year_column=year_column,
        factors=items(factors),
        covariates=items(covariates),
        interactions=items(interactions),
        areas=areas,
        delta_share=delta_share,
        family=family,
        power=power,
        cluster=cluster,
        config=settings(
            config,
            set_,
            strict=strict,
            needs_out=True,
            out=out,
            standardise={"bands": pairs(bands), "hold": pairs(hold), "splines": pairs(splines)},
        ),
    )
    printing.table(results["cpue_index"].drop("note"))
    printing.table(results["fit_summary"].drop("species"), "The fit")
    printing.table(results["model_choices"], "How the model was chosen")
    printing.written(results)
