"""Prepares the logbooks for the screen, with one row a trip and one row a year."""

from typing import NamedTuple

import numpy as np
import polars as pl

from ....schemas import Config
from ....schemas.record_ids import positions
from ....schemas.stage_result import Tables
from ....schemas.vocabulary import HAKE_CATEGORIES
from ..general.stray_years import stray_blocks

PLACE = ("depth_m", "latitude", "longitude")


class Logbooks(NamedTuple):
    """The source's `tables`, with the summaries that the measures and the checks share."""

    tables: Tables
    # The number of drags in each year that has any.
    drags_by_year: dict[int, int]
    all_trips: pl.DataFrame
    # The `drags`, those `linked` to a landing, and the `landings` of each year that should be
    # complete. Stray years are left out.
    yearly: pl.DataFrame
    # The trips of those years.
    trips: pl.DataFrame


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
    }
    masses = {name: _mass_of(catch, "landed_kg", *part) for name, part in parts.items()}
    return catch.lazy().select("landing_id", **masses).group_by("landing_id").sum()


def _logged(tables: Tables) -> pl.Series:
    """Return each drag's nominal hake. Both tables are sorted by drag, so no join is needed."""
    catch = tables["drag_catch"]
    hake = _mass_of(catch, "estimated_kg", tables["products"], HAKE_CATEGORIES)
    running = catch.lazy().select(hake.cum_sum()).collect().to_series()
    ends = positions(catch["drag_id"], tables["drags"]["drag_id"], "right")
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
            upper_degree=pl.col("latitude") - pl.col("latitude").floor() >= 0.6,
            empty=pl.col("logged_kg") == 0,
        )
    )
    return drags.group_by("landing_id").agg(
        pl.mean("effort_min", *PLACE, "upper_degree", "repeated", "empty"),
        pl.sum("logged_kg"),
        pl.first("division"),
        drags=pl.len(),
        first=pl.min("drag_date"),
        last=pl.max("drag_date"),
    )


def _trip_table(tables: Tables, config: Config) -> pl.DataFrame:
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


def _drag_years(tables: Tables) -> pl.DataFrame:
    """Count each year's `drags`, and those of them that are `linked` to a landing."""
    linked = pl.col("landing_id").is_in(tables["landings"]["landing_id"].implode())
    days = tables["drags"].lazy().select("drag_date", linked=linked).group_by("drag_date")
    return (
        days.agg(pl.sum("linked"), drags=pl.len())
        .group_by(year=pl.col("drag_date").dt.year().cast(pl.Int64))
        .agg(pl.sum("drags", "linked"))
        .collect()
    )


def _every_year(dated: pl.DataFrame, trips: pl.DataFrame, last: int | None) -> pl.DataFrame:
    """Return the totals of every year from the first with drags to `last`, including empty ones.

    The years end at most one after the last with drags, which is enough to show that it is absent.
    """
    present = dated["year"].to_list()
    end = max(present) + 1 if last is None else min(last, max(present) + 1) + 1
    landed = trips.group_by("year").agg(landings=pl.len())
    years = pl.DataFrame({"year": pl.int_range(min(present), max(end, min(present)), eager=True)})
    return years.join(dated, on="year", how="left").join(landed, on="year", how="left").fill_null(0)


def prepare_logbooks(tables: Tables, config: Config, last_year: int | None) -> Logbooks:
    """Summarise logbooks that have drags. After `last_year` they may be incomplete."""
    all_trips, dated = _trip_table(tables, config), _drag_years(tables)
    drags = dict(dated.select("year", "drags").iter_rows())
    strays = [year for block in stray_blocks(drags) for year in block]
    yearly = _every_year(dated.filter(~pl.col("year").is_in(strays)), all_trips, last_year)
    trips = all_trips.join(yearly, on="year", how="semi", maintain_order="left")
    return Logbooks(tables, drags, all_trips, yearly, trips)
