"""Compares the hake that is scaled to the drags with the database's own `nominal_kg`."""

from dataclasses import dataclass

import polars as pl

from ...schemas.models import validated
from ...schemas.stage_result import StageResult, Tables
from ...schemas.vocabulary import SCALING_TOLERANCE, SCALING_TOLERANCE_KG
from ..factors import factors_of, hake_codes, landing_ids


@dataclass(frozen=True, kw_only=True)
class StoredMasses(StageResult):
    """The landings that differ, and each year's totals. Both are None without `nominal_kg`."""

    scaling_differences: pl.DataFrame | None = None
    audit_scaling: pl.DataFrame | None = None


def _by_landing(tables: Tables) -> pl.DataFrame:
    """Sum both masses of each landing's hake, over the rows that have a `nominal_kg`.

    Hake that no drag logged has no row, so it is in neither sum.
    """
    key, estimated = ["landing_id", "product_code"], pl.col("estimated_kg")
    is_stored = pl.col("nominal_kg").is_not_null()
    logged = (
        tables["drag_catch"]
        .with_columns(landing_ids(tables))
        .lazy()
        .filter(pl.col("product_code").is_in(hake_codes(tables)))
        .group_by(key)
        .agg(
            logged_kg=estimated.sum(),
            compared_kg=(estimated * is_stored).sum(),
            stored_kg=pl.sum("nominal_kg"),
            compared=is_stored.any(),
        )
        .filter("compared")
    )
    landed = tables["landing_catch"].select(
        *key, whole_kg=pl.col("landed_kg") * factors_of(tables, "landing_catch")
    )
    scaled = pl.col("whole_kg") * pl.col("compared_kg") / pl.col("logged_kg")
    years = (
        tables["drags"]
        .lazy()
        .group_by("landing_id")
        .agg(year=pl.min("drag_date").dt.year())
        .join(tables["landings"].lazy(), on="landing_id", how="semi")
    )
    return (
        logged.join(landed.lazy(), on=key, how="left")
        .group_by("landing_id")
        .agg(pl.sum("stored_kg"), hake_kg=scaled.fill_nan(0).sum())
        .join(years, on="landing_id")
        .collect()
    )


def compare_stored_masses(tables: Tables) -> StoredMasses:
    """List the landings whose hake differs from the stored mass by more than both tolerances."""
    if "nominal_kg" not in tables["drag_catch"].columns:
        return StoredMasses()
    landings = _by_landing(tables)
    gap = (pl.col("hake_kg") - pl.col("stored_kg")).abs()
    differs = (gap > SCALING_TOLERANCE * pl.col("hake_kg")) & (gap > SCALING_TOLERANCE_KG)
    yearly = landings.group_by("year").agg(
        pl.sum("hake_kg", "stored_kg"), landings=pl.len(), differing_landings=differs.sum()
    )
    return StoredMasses(
        scaling_differences=validated("scaling_differences", landings.filter(differs)),
        audit_scaling=validated("audit_scaling", yearly),
    )
