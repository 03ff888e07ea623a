"""Sets the depth at which each coast's hake was caught beside its share of M. capensis."""

import polars as pl

from ...schemas.models import validated

DEPTH_BAND_M = 10


def fishing_by_coast(kept: pl.LazyFrame) -> pl.DataFrame:
    """Return the kept days' hake, mean depth and share of M. capensis, by year and coast.

    The species split depends on depth, position and the sizes of the fish. `share_from_depth`
    isolates the first, by giving each of a coast's depth bands its share over all years.
    """
    hake, capensis = pl.col("hake_kg"), pl.col("capensis_kg")
    band = (pl.col("depth_m") / DEPTH_BAND_M).floor()
    bands = kept.group_by("coast", year=pl.col("date").dt.year(), band=band).agg(
        hake.sum(), capensis.sum(), days=pl.len(), depth_kg=(hake * pl.col("depth_m")).sum()
    )
    usual_share = (capensis.sum() / hake.sum()).over("coast", "band").fill_nan(0)

    def per_kg(column: str) -> pl.Expr:
        return (pl.sum(column) / hake.sum()).fill_nan(None)

    table = (
        bands.with_columns(usual_kg=hake * usual_share)
        .group_by("year", "coast")
        .agg(
            pl.sum("days", "hake_kg"),
            depth_m=per_kg("depth_kg"),
            # Rounding can put a share a hair above 1.
            capensis_share=per_kg("capensis_kg").clip(0, 1),
            share_from_depth=per_kg("usual_kg").clip(0, 1),
        )
    )
    return validated("fishing_by_coast", table.collect())
