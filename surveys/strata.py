"""Finds each survey's strata, in the source's `strata` table or else in Table C1."""

from math import inf

import polars as pl

from ..schemas import Config
from ..schemas.errors import refuse_any
from ..schemas.layouts.surveys import LIMITS
from ..schemas.models import codes_as_text, empty, published_table, row_problem
from ..schemas.tables import TABLES

METRES_PER_NM = 1852
KM2_PER_NM2 = (METRES_PER_NM / 1000) ** 2


def completed(name: str, frame: pl.DataFrame) -> pl.DataFrame:
    """Add to a table, as empty columns, the optional columns that it lacks."""
    return frame.with_columns(
        pl.lit(None, dtype).alias(column)
        for column, dtype in empty(name).schema.items()
        if column not in frame.columns
    )


def built_in_strata(post_stratify: bool) -> pl.DataFrame:
    """Return Table C1 as a `strata` table: its depth bands, or their one-degree substrata."""
    band = pl.format(
        "{}-{} m",
        (pl.col("above_m") + (pl.col("above_m") > 0)).cast(pl.String).str.zfill(3),
        pl.col("to_m").cast(pl.String).str.zfill(3),
    )
    cells = published_table("table_c1_survey_strata").with_columns(
        pl.col("from_deg", "to_deg").cast(pl.Float64),
        stratum=band,
        from_depth_m=pl.col("above_m").cast(pl.Float64),
        to_depth_m=pl.col("to_m").cast(pl.Float64),
    )
    if not post_stratify:
        bands = cells.group_by("coast", "stratum", "from_depth_m", "to_depth_m")
        return bands.agg(pl.sum("area_nm2").round(2))
    degrees = (
        pl.col(edge).round(2).cast(pl.String).str.strip_suffix(".0")
        for edge in ("from_deg", "to_deg")
    )
    return cells.with_columns(
        stratum=pl.format("{}, {}-{}°", "stratum", *degrees),
        from_latitude=pl.when(coast="west").then("from_deg"),
        to_latitude=pl.when(coast="west").then("to_deg"),
        from_longitude=pl.when(coast="south").then("from_deg"),
        to_longitude=pl.when(coast="south").then("to_deg"),
    )


def survey_strata(tables: dict[str, pl.DataFrame], config: Config) -> pl.DataFrame:
    """Return a row for each survey and stratum, sampled or not, with its area in nm².

    A side that has no limit is given an infinite one.
    """
    given = tables.get("strata")
    strata = built_in_strata(config.survey.post_stratify) if given is None else given
    strata = completed("strata", codes_as_text(strata)).with_columns(
        *(pl.col(limit.low).fill_null(-inf) for limit in LIMITS),
        *(pl.col(limit.high).fill_null(inf) for limit in LIMITS),
        area_nm2=pl.coalesce("area_nm2", pl.col("area_km2") / KM2_PER_NM2),
    )
    area = "area_km2" if strata["area_km2"].count() else "area_nm2"
    refuse_any(row_problem(TABLES["strata"], strata, pl.col("area_nm2").is_null(), area, "empty"))
    scope = [column for column in ("coast", "survey_id") if strata[column].count()]
    for column in scope:
        gap = pl.col(column).is_null()
        refuse_any(row_problem(TABLES["strata"], strata, gap, column, "empty"))
    surveys = completed("surveys", codes_as_text(tables["surveys"])).select("survey_id", "coast")
    if scope:
        matched = surveys.join(strata, on=scope)
        unplaced = ~pl.col("survey_id").is_in(matched["survey_id"].implode())
        cause = f"missing, or has no strata, and the strata go by {' and '.join(scope)}"
        refuse_any(row_problem(TABLES["surveys"], surveys, unplaced, scope[0], cause))
    else:
        matched = surveys.join(strata, how="cross")
    edges = (edge for limit in LIMITS for edge in (limit.low, limit.high))
    return matched.select("survey_id", "stratum", "area_nm2", *edges)
