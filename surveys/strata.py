"""Each survey's strata, and each haul's stratum and swept area."""

import polars as pl

from ..schemas import Config
from ..schemas.errors import refusal, refuse_any
from ..schemas.models import published_table, row_problem
from ..schemas.tables import TABLES

METRES_PER_NM = 1852
KM2_PER_NM2 = (METRES_PER_NM / 1000) ** 2


def built_in_strata(post_stratify: bool) -> pl.DataFrame:
    """Table C1: its depth bands, or the one-degree cells within them."""
    cells = published_table("table_c1_survey_strata").cast(
        {"from_deg": pl.Float64, "to_deg": pl.Float64}
    )
    band = pl.format(
        "{}-{} m",
        (pl.col("above_m") + (pl.col("above_m") > 0)).cast(pl.String).str.zfill(3),
        pl.col("to_m").cast(pl.String).str.zfill(3),
    )
    if post_stratify:
        degrees = (
            pl.col(edge).round(2).cast(pl.String).str.strip_suffix(".0")
            for edge in ("from_deg", "to_deg")
        )
        return cells.with_columns(stratum=pl.format("{}, {}-{}°", band, *degrees))
    bands = cells.group_by("coast", "above_m", "to_m", maintain_order=True)
    return bands.agg(pl.sum("area_nm2").round(2)).with_columns(stratum=band)


def _with_columns(frame: pl.DataFrame, *names: str) -> pl.DataFrame:
    return frame.with_columns(
        pl.lit(None, pl.Float64).alias(n) for n in names if n not in frame.columns
    )


def survey_strata(tables: dict[str, pl.DataFrame], config: Config) -> pl.DataFrame:
    """One row per survey and stratum, sampled or not."""
    surveys = tables["surveys"]
    if "strata" in tables:
        given = _with_columns(tables["strata"], "area_nm2", "area_km2")
        strata = given.with_columns(
            area_nm2=pl.coalesce("area_nm2", pl.col("area_km2") / KM2_PER_NM2)
        )
        by_coast = "coast" in strata.columns and strata["coast"].null_count() < strata.height
        for column in ("area_nm2", "coast") if by_coast else ("area_nm2",):
            refuse_any(
                row_problem(TABLES["strata"], strata, pl.col(column).is_null(), column, "empty")
            )
        if not by_coast:
            return surveys.select("survey_id").join(
                strata.select("stratum", "area_nm2"), how="cross"
            )
    else:
        strata = built_in_strata(config.survey.post_stratify)
    coast = pl.col("coast") if "coast" in surveys.columns else pl.lit(None)
    surveys = surveys.select("survey_id", coast=coast.cast(pl.String))
    strata = strata.with_columns(pl.col("coast").cast(pl.String))
    unplaced = ~pl.col("coast").is_in(strata["coast"].to_list()).fill_null(False)
    cause = "missing, or has no strata, and the strata go by coast"
    refuse_any(row_problem(TABLES["surveys"], surveys, unplaced, "coast", cause))
    return surveys.join(strata, on="coast")


def _swept_nm2() -> pl.Expr:
    def positive(name: str) -> pl.Expr:
        return pl.when(pl.col(name) > 0).then(pl.col(name))

    towed = (
        positive("speed_kn")
        * positive("duration_min")
        / 60
        * positive("mouth_width_m")
        / METRES_PER_NM
    )
    return pl.coalesce(positive("swept_nm2"), positive("swept_km2") / KM2_PER_NM2, towed)


def place_hauls(
    tables: dict[str, pl.DataFrame], strata: pl.DataFrame, config: Config
) -> pl.DataFrame:
    """Each haul with its stratum and swept area, or the `reason` for which it is left out."""
    measures = ("swept_nm2", "swept_km2", "speed_kn", "duration_min", "mouth_width_m")
    hauls = _with_columns(tables["hauls"], *measures, "depth_m", "latitude", "longitude")
    hauls = hauls.with_columns(swept_nm2=_swept_nm2())
    key, depth = ["survey_id", "haul_id"], pl.col("depth_m")
    reasons = {"no usable swept area": pl.col("swept_nm2").is_null()}
    if "strata" in tables:
        found = hauls.join(strata, on=["survey_id", "stratum"])
    else:
        inside = (depth > pl.col("above_m")) & (depth <= pl.col("to_m"))
        if config.survey.post_stratify:
            if hauls["latitude"].count() + hauls["longitude"].count() == 0:
                raise refusal(
                    "hauls", "latitude, longitude", "missing, and post_stratify needs them"
                )
            position = pl.when(coast="west").then(pl.col("latitude").abs()).otherwise("longitude")
            last = pl.col("to_deg") == pl.col("to_deg").max().over("coast")
            below = (position < pl.col("to_deg")) | (last & (position == pl.col("to_deg")))
            inside &= (position >= pl.col("from_deg")) & below
        found = hauls.drop("stratum", strict=False).join(strata, on="survey_id").filter(inside)
        deepest = built_in_strata(False)["to_m"].max()
        reasons["no depth"] = config.recorded.usable("depth_m").is_null()
        reasons[f"deeper than {deepest} m"] = depth > deepest
    reasons["in no stratum"] = pl.col("stratum").is_null()
    return (
        hauls.select(*key, "depth_m", "swept_nm2")
        .join(found.select(*key, "stratum"), on=key, how="left")
        .with_columns(
            reason=pl.coalesce(pl.when(test).then(pl.lit(text)) for text, test in reasons.items())
        )
    )
