"""Writes simulated logbooks in the layout of the department's demersal database."""

import polars as pl
from polars import col

from ..schemas.vocabulary import HAKE_CATEGORIES

SPECIES_CODES = dict.fromkeys((*HAKE_CATEGORIES, "ignore"), "HAKE") | {
    "snoek": "SNOK",
    "horse_mackerel": "HMKC",
    "monk": "MONK",
    "kingklip": "KKLP",
    "east_coast_sole": "ECSOLE",
    "west_coast_sole": "WCSOLE",
    "mackerel": "MCKR",
    "white_squid": "CHOK",
    "red_squid": "OMMAST",
    "other": "BTSN",
}


def _parts(name: str, moment: pl.Expr) -> dict[str, pl.Expr]:
    time = moment.dt
    parts = (time.year(), time.month(), time.day(), time.hour(), time.minute())
    suffixes = ("yy", "mm", "dd", "hh", "mi")
    return {f"{name}_{s}": part.cast(pl.Int32) for s, part in zip(suffixes, parts, strict=True)}


def _key(start: pl.Expr, moment: str) -> pl.Expr:
    year, month, day, hour, minute = _parts("", col(moment)).values()
    return pl.format("{}, {}/{}/{} {}:{}", start, day, month, year, hour, minute)


def _spread_over_day(date: str, *group: str) -> pl.Expr:
    """Give the rows that share a date and a group different times of that day."""
    minutes = (pl.int_range(pl.len()) * 1140 // pl.len()).over(date, *group)
    return col(date).cast(pl.Date).cast(pl.Datetime) + pl.duration(hours=5, minutes=minutes)


def _grid_blocks(drags: pl.DataFrame) -> pl.DataFrame:
    """Give each grid code a block of 20 minutes around the median position of its drags."""
    south, east = -col("latitude").abs().median(), col("longitude").median()
    blocks = drags.filter(col("grid") < 900).group_by(code="grid")
    return blocks.agg(
        minimum_latitude=south - 1 / 6,
        maximum_latitude=south + 1 / 6,
        minimum_longitude=east - 1 / 6,
        maximum_longitude=east + 1 / 6,
    ).sort("code")


def hake_categories(products: pl.DataFrame) -> dict[str, str]:
    """Return the `tables.products.values.category` with which to read `in_demersal_layout`."""
    rows = products.select("product_code", "category").rows()
    return {f"HAKE {code}": name for code, name in rows if SPECIES_CODES[name] == "HAKE"}


def in_demersal_layout(tables: dict[str, pl.DataFrame]) -> dict[str, pl.DataFrame]:
    """Return the package's logbook tables as the department's, with `grid_blocks` for its file.

    The times of day and the category codes are invented, and effort is rounded to minutes. Only
    columns that the department is known to have are written, so there is no Division or mesh size.
    """
    products = tables["products"].with_columns(
        species_code=col("category").cast(pl.String).replace_strict(SPECIES_CODES),
        category_code=col("product_code").cast(pl.String),
    )
    landings = tables["landings"].with_columns(
        docked=_spread_over_day("landing_date", "vessel_code")
    )
    owner = pl.format("RSA, {}, {}", "company_code", "vessel_code")
    landings = landings.with_columns(land_ID=_key(owner, "docked"))
    drags = tables["drags"].join(landings, on="landing_id", how="left", maintain_order="left")
    drags = drags.with_columns(
        col("land_ID").fill_null(pl.format("RSA, 0, {}, 1/1/2000 0:0", "landing_id")),
        start=_spread_over_day("drag_date", "landing_id"),
    ).with_columns(drag_ID=_key(col("land_ID"), "start"))
    end = col("start") + pl.duration(minutes=col("effort_min").clip(0).round().cast(pl.Int64))
    landed = tables["landing_catch"].join(landings, on="landing_id", maintain_order="left")
    logged = tables["drag_catch"].join(
        drags.select("drag_id", "drag_ID"), on="drag_id", maintain_order="left"
    )
    product = ("species_code", "category_code")
    codes = products.select("product_code", *product)
    return {
        "landings": landings.select(
            "land_ID", vessel_number="vessel_code", **_parts("docking_date", col("docked"))
        ),
        "landings_catches": landed.join(codes, on="product_code", maintain_order="left").select(
            "land_ID", *product, landed_mass="landed_kg"
        ),
        "drags": drags.select(
            "drag_ID",
            "land_ID",
            company_number="company_code",
            grid_code="grid",
            depth="depth_m",
            target_species_code=col("target").cast(pl.String).str.to_uppercase(),
            start_latitude=-col("latitude").abs(),
            start_longitude="longitude",
            **_parts("end_date", end),
        ),
        "drag_catches": logged.join(codes, on="product_code", maintain_order="left").select(
            "drag_ID", *product, cleaned_mass="estimated_kg"
        ),
        "REF_dbo_product_category_factors": products.select(
            *product, "raising_factor", date_valid_from=pl.date(1970, 1, 1)
        ),
        "grid_blocks": _grid_blocks(tables["drags"]),
    }
