"""Reduces the logbooks to one row a trip."""

import numpy as np
import polars as pl

from ...schemas import Config
from ...schemas.stage_result import Tables
from ...schemas.vocabulary import BYCATCH_CATEGORIES, HAKE_CATEGORIES

PLACE = ("depth_m", "latitude", "longitude")
# The columns are profiled on about this many trips a year, which fixes a share to a few points.
# Using every trip of a large fishery would take longer than the rest of the screen.
PROFILED_TRIPS = 100
GOLDEN_RATIO = (1 + 5**0.5) / 2


def _mass_of(
    catch: pl.DataFrame, mass: str, products: pl.DataFrame, categories: tuple[str, ...]
) -> pl.Expr:
    """Return each row's mass times its raising factor, or 0 if it is outside the `categories`."""
    wanted = products.filter(pl.col("category").cast(pl.String).is_in(categories))
    factors = dict(wanted.select("product_code", "raising_factor").iter_rows())
    codes = catch["product_code"].dtype
    assert isinstance(codes, pl.Enum)
    # A look-up by position is far quicker than a join.
    by_code = pl.Series([factors.get(code, 0.0) for code in codes.categories], dtype=pl.Float64)
    return pl.col(mass) * pl.lit(by_code).gather(pl.col("product_code").to_physical())


def _landed(tables: Tables) -> pl.LazyFrame:
    """Sum each landing's nominal masses, and the `product_kg` of its hake before it is raised."""
    catch, products = tables["landing_catch"], tables["products"]
    parts = {
        "landed_kg": (products, HAKE_CATEGORIES),
        "product_kg": (products.with_columns(raising_factor=1.0), HAKE_CATEGORIES),
        "small_kg": (products, ("hg_small", "fillet_small")),
        "large_kg": (products, ("hg_large", "pq")),
        "bycatch_kg": (products, BYCATCH_CATEGORIES),
    }
    masses = {name: _mass_of(catch, "landed_kg", *part) for name, part in parts.items()}
    return catch.lazy().select("landing_id", **masses).group_by("landing_id").sum()


def _logged(tables: Tables) -> pl.Series:
    """Return each drag's nominal hake. Both tables are sorted by drag, so no join is needed."""
    catch = tables["drag_catch"]
    hake = _mass_of(catch, "estimated_kg", tables["products"], HAKE_CATEGORIES)
    running = catch.lazy().select(hake.cum_sum()).collect().to_series()
    ends = catch["drag_id"].search_sorted(tables["drags"]["drag_id"], "right")
    totals = pl.concat([pl.Series([0.0]), running]).gather(ends)
    return (totals - totals.shift(fill_value=0)).round(2)


def _repeated(drags: pl.DataFrame) -> pl.Series:
    """Mark the drags that have a twin. Sorting hashes is five times quicker than counting them."""
    hashes = drags.select("drag_date", "effort_min", "grid", *PLACE, "logged_kg").hash_rows()
    ordered = np.sort(hashes.to_numpy())
    return hashes.is_in(pl.Series(ordered[1:][ordered[1:] == ordered[:-1]]).implode())


def _towed(tables: Tables, config: Config) -> pl.LazyFrame:
    """Summarise each landing's drags: means of their values, shares of them, and their dates."""
    effort, logged = pl.col("effort_min"), tables["drags"].with_columns(logged_kg=_logged(tables))
    drags = (
        logged.with_columns(repeated=_repeated(logged))
        .lazy()
        .with_columns(
            *map(config.recorded.usable, PLACE), effort_min=pl.when(effort > 0).then(effort)
        )
        .with_columns(
            unrecorded=pl.any_horizontal(pl.col("effort_min", "division", *PLACE).is_null()),
            hake_targeted=pl.col("target").eq_missing("hake"),
            upper_degree=pl.col("latitude") - pl.col("latitude").floor() >= 0.6,
            empty=pl.col("logged_kg") == 0,
        )
    )
    shares = ("unrecorded", "hake_targeted", "upper_degree", "repeated", "empty")
    return drags.group_by("landing_id").agg(
        pl.mean("effort_min", *PLACE, *shares),
        pl.sum("logged_kg"),
        pl.first("division"),
        drags=pl.len(),
        first=pl.min("drag_date"),
        last=pl.max("drag_date"),
    )


def trip_table(tables: Tables, config: Config) -> pl.DataFrame:
    """Return each landing with its masses and a summary of its drags, dated by its first drag."""
    landings = tables["landings"]
    if "landing_date" not in landings.columns:
        landings = landings.with_columns(landing_date=pl.lit(None, pl.Date))
    return (
        landings.lazy()
        .join(_landed(tables), on="landing_id", how="left")
        .join(_towed(tables, config), on="landing_id", how="left")
        .with_columns(
            pl.col("drags", "landed_kg", "logged_kg").fill_null(0),
            pl.col("division").cast(pl.String),
            year=pl.coalesce("first", "landing_date").dt.year().cast(pl.Int64),
            days=(pl.col("last") - pl.col("first")).dt.total_days() + 1,
        )
        .sort("landing_id")
        .collect()
    )


def drags_without_ids(tables: Tables) -> pl.DataFrame:
    """Return the drags with their `year`, vessel and `catch` of hake in place of their ids."""
    vessels = tables["landings"].select("landing_id", "vessel_code")
    return (
        tables["drags"]
        .with_columns(year=pl.col("drag_date").dt.year(), catch=_logged(tables))
        .join(vessels, on="landing_id", maintain_order="left")
        .drop("drag_id", "landing_id")
    )


def drag_years(tables: Tables) -> pl.DataFrame:
    """Count each year's `drags`, and those of them that are `linked` to a landing."""
    linked = pl.col("landing_id").is_in(tables["landings"]["landing_id"].implode())
    days = tables["drags"].lazy().select("drag_date", linked=linked).group_by("drag_date")
    return (
        days.agg(pl.sum("linked"), drags=pl.len())
        .group_by(year=pl.col("drag_date").dt.year().cast(pl.Int64))
        .agg(pl.sum("drags", "linked"))
        .collect()
    )


def thinned(trips: pl.DataFrame) -> pl.DataFrame:
    """Keep an even sample of about `PROFILED_TRIPS` of a year's trips, if it has twice as many.

    Multiples of the golden ratio pick the same trips every time, and follow no cycle in the ids.
    """
    draw = pl.int_range(pl.len()).over("year") * GOLDEN_RATIO % 1
    share = PROFILED_TRIPS / pl.len().over("year")
    return trips.filter((draw < share) | (share > 0.5))


def _catch_rows(catch: pl.DataFrame, key: str, parents: pl.DataFrame) -> pl.DataFrame:
    """Select the rows that belong to `parents`, with their `unit`. `catch` is sorted by `key`."""
    first, end = (
        catch[key].search_sorted(parents[key], side).to_numpy() for side in ("left", "right")
    )
    counts = end.astype(np.intp) - first
    rows = np.arange(counts.sum()) + np.repeat(end - counts.cumsum(), counts)
    return catch[rows].with_columns(unit=np.repeat(parents["unit"].to_numpy(), counts))


def records_of(trips: pl.DataFrame, tables: Tables, config: Config) -> Tables:
    """Return the rows of each logbook table that belong to some trips.

    Each row gains a `unit`, which is the position of its trip. Unusable values are made empty.
    """
    units = trips.select("landing_id").with_row_index("unit")
    wanted = pl.col("landing_id").is_in(units["landing_id"].implode())
    drags = tables["drags"].filter(wanted).join(units, on="landing_id", maintain_order="left")
    return {
        "landings": tables["landings"].join(units, on="landing_id", maintain_order="left"),
        "landing_catch": _catch_rows(tables["landing_catch"], "landing_id", units),
        "drags": drags.with_columns(map(config.recorded.usable, PLACE)),
        "drag_catch": _catch_rows(tables["drag_catch"], "drag_id", drags),
    }
