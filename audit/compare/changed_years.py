"""Leaves out the logbook years that two runs hold exactly alike, which is usually most of them."""

import polars as pl

from .fingerprints import Inputs, aligned

TRIP_TABLES = ("landings", "landing_catch", "drags", "drag_catch")


def _dated(version: Inputs) -> dict[str, pl.LazyFrame]:
    """Add each row's `year`. A landing belongs to the year of its first drag, if it has any."""
    drags = version["drags"].with_columns(year=pl.col("drag_date").dt.year())
    first = drags.group_by("landing_id").agg(pl.min("year"))
    landings = version["landings"].join(first, on="landing_id", how="left")
    landings = landings.with_columns(pl.coalesce("year", pl.col("^landing_date$").dt.year()))
    dated = {"landings": landings, "drags": drags}
    for name, records, key in (
        ("landing_catch", landings, "landing_id"),
        ("drag_catch", drags, "drag_id"),
    ):
        dated[name] = version[name].join(records.select(key, "year"), on=key, how="left")
    return dated


def _year_hashes(rows: pl.LazyFrame, name: str) -> pl.DataFrame:
    hashed = rows.select("year", hashed=pl.struct(pl.all()).hash())
    return hashed.group_by("year").agg(pl.col("hashed").bitwise_xor(), table=pl.lit(name)).collect()


def only_changed_years(old: Inputs, new: Inputs) -> list[Inputs]:
    """Keep in both versions the whole trips that touch a year in which anything differs."""
    if any(name not in version for name in TRIP_TABLES for version in (old, new)):
        return [old, new]
    versions = [{name: aligned(old, new, name)[side] for name in TRIP_TABLES} for side in (0, 1)]
    dated = [_dated(version) for version in versions]
    hashes = pl.concat(_year_hashes(rows, name) for each in dated for name, rows in each.items())
    is_changed = pl.col("year").is_in(
        hashes.unique(keep="none")["year"].implode(), nulls_equal=True
    )
    trips = pl.concat(
        each[name].filter(is_changed).select("landing_id")
        for each in dated
        for name in ("landings", "drags")
    )
    wanted = pl.col("landing_id").is_in(
        trips.unique().collect().to_series().implode(), nulls_equal=True
    )
    kept: list[Inputs] = []
    for inputs, version in zip((old, new), versions, strict=True):
        tables = {n: version[n].filter(wanted) for n in ("landings", "landing_catch", "drags")}
        drags = tables["drags"].select("drag_id").collect().to_series().implode()
        tables["drag_catch"] = version["drag_catch"].filter(pl.col("drag_id").is_in(drags))
        kept.append({**inputs, **tables})
    return kept
