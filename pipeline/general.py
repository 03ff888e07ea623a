"""`standardise`: the CPUE model for any fishery's table."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import cast

import polars as pl

from ..etl.files import read_table
from ..etl.links import align_levels
from ..glm.general import areas_layout, general_index, records_layout
from .configuration import ConfigLike, required, resolve
from .folders import staged
from .publishing import publish
from .results import Results, Work, log
from .stored import describe_inputs


def standardise(
    table: str | Path | pl.DataFrame | None = None,
    *,
    catch: str | None = None,
    effort: str | None = None,
    year_column: str | None = None,
    factors: Sequence[str] | None = None,
    covariates: Sequence[str] | None = None,
    interactions: Sequence[str] | None = None,
    areas: str | Path | pl.DataFrame | None = None,
    delta_share: float | None = None,
    bands: Mapping[str, float] | None = None,
    hold: Mapping[str, str | int] | None = None,
    out: str | Path | None = None,
    config: ConfigLike = None,
) -> Results:
    """Fit ln(catch / effort + δ), and return the area-weighted `cpue_index` with its diagnostics.

    Factors outside the areas table are held at their median effect, and covariates at their mean.
    """
    model = {
        "catch": catch,
        "effort": effort,
        "year_column": year_column,
        "factors": factors,
        "covariates": covariates,
        "interactions": interactions,
        "areas": None if isinstance(areas, pl.DataFrame) else areas,
        "delta_share": delta_share,
        "bands": bands,
        "hold": hold,
    }
    settings, work = resolve(config, out=out, standardise=model), Work()
    spec = settings.standardise
    for name in ("catch", "effort", "year_column"):
        required(getattr(spec, name), f"standardise.{name}")
    table = cast(str, required(settings.source, "source")) if table is None else table
    areas = areas if isinstance(areas, pl.DataFrame) else spec.areas
    with staged(settings.out, "standardise", [table, areas]) as folder:
        log.info("Reading and checking the table")
        warnings: list[str] = []
        inputs = {"table": read_table(records_layout(spec), table, settings.reading, warnings)}
        if areas is not None:
            inputs["areas"] = read_table(areas_layout(spec), areas, settings.reading, warnings)
        levelled = [name for name in spec.factors if name not in spec.bands]
        work.warn(warnings + align_levels(inputs, levelled))
        log.info("Standardising CPUE")
        work.add(*general_index(inputs["table"], inputs.get("areas"), spec))
        points = work.tables["cpue_index"].drop_nulls("index")
        work.add(
            {
                "series": points.select(
                    "year", series=pl.lit("index"), value="index", se="se", filled=False
                )
            }
        )
        if folder:
            about = {"source": str(table) if isinstance(table, str | Path) else "a frame in memory"}
            publish(
                folder,
                "standardise",
                settings,
                work,
                about | {"inputs": describe_inputs(inputs)},
            )
    return work.results(settings.out)
