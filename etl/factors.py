"""Raising factors that are valid from a date.

A landing and all its drags take the factor that was valid on the landing date. A product with one
row always takes that.
"""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import polars as pl

from ..schemas.errors import Problem
from ..schemas.models import row_problem
from ..schemas.record_ids import positions
from ..schemas.stage_result import Tables
from ..schemas.tables import SOURCE_TABLES
from ..schemas.vocabulary import HAKE_CATEGORIES

_IS_DATED = pl.col("product_code").is_duplicated()


def has_dated_factors(products: pl.DataFrame) -> bool:
    return products.select(_IS_DATED.any()).item()


def hake_codes(tables: Tables) -> list[str]:
    is_hake = pl.col("category").cast(pl.String).is_in(HAKE_CATEGORIES)
    return tables["products"].filter(is_hake)["product_code"].to_list()


def latest_factors(products: pl.DataFrame) -> pl.DataFrame:
    """Keep each product's latest row. `products` is sorted by its key."""
    return products.unique("product_code", keep="last", maintain_order=True)


def factor_periods(products: pl.DataFrame) -> pl.DataFrame:
    """Give each row the `first_day` and `last_day` of a period, so that every day is in one."""
    start = pl.col("valid_from") if "valid_from" in products.columns else pl.lit(None, pl.Date)
    later = pl.when(~pl.col("product_code").is_first_distinct()).then(start)
    return products.with_columns(
        valid_from=pl.when(_IS_DATED).then(start), first_day=later
    ).with_columns(
        pl.col("first_day").fill_null(date(1, 1, 1)),
        last_day=(pl.col("first_day").shift(-1) - pl.duration(days=1)).fill_null(date.max),
    )


def landing_column(tables: Tables, name: str, column: str) -> pl.Series:
    """Return `landing_id` or `landing_date` for each row of `landing_catch` or `drag_catch`."""
    rows = tables[name]
    if name == "landing_catch":
        parents, key = tables["landings"], "landing_id"
    else:
        parents, key = tables["drags"].select("drag_id", "landing_id"), "drag_id"
        parents = parents.join(tables["landings"], "landing_id", "left", maintain_order="left")
    dates = parents.get_column(column, default=pl.Series(column, dtype=pl.Date).clear(len(parents)))
    return dates.gather(positions(parents[key], rows[key]))


def factors_of(tables: Tables, name: str) -> pl.Series:
    """Return the raising factor of each row of `landing_catch` or `drag_catch`."""
    periods, codes = factor_periods(tables["products"]), tables[name]["product_code"].to_physical()
    numbers = periods["product_code"].to_physical()
    if has_dated_factors(periods):
        # One number orders the rows by product and then by day, so one search finds the period.
        days = landing_column(tables, name, "landing_date").fill_null(date.max)
        codes = codes.cast(pl.Int64) * 2**32 + days.to_physical()
        numbers = numbers.cast(pl.Int64) * 2**32 + periods["last_day"].to_physical()
    return periods["raising_factor"].gather(numbers.search_sorted(codes, "left"))


def _dated_rows(tables: Tables, name: str, mass: str) -> pl.DataFrame:
    """Return the rows of catch that need a dated factor, with the product's earliest date."""
    counted = tables["products"].filter(_IS_DATED, pl.col("category").cast(pl.String) != "ignore")
    earliest = counted.unique("product_code", keep="first").select("product_code", "valid_from")
    return (
        tables[name]
        .with_columns(landing_column(tables, name, each) for each in ("landing_id", "landing_date"))
        .lazy()
        .filter(pl.col(mass) > 0)
        .join(earliest.lazy(), on="product_code")
        .select("landing_id", "landing_date", "valid_from")
        .collect()
    )


def factor_problems(tables: Tables) -> Iterator[Problem]:
    """Refuse a product whose rows differ in category, and a landing that no factor covers."""
    products, landings = tables["products"], tables["landings"]
    if not has_dated_factors(products):
        return
    mixed = pl.col("category").n_unique().over("product_code") > 1
    cause = "the rows of one product differ in category; give them the same one"
    yield from row_problem(SOURCE_TABLES["products"], products, mixed, "category", cause)
    needs = pl.concat(
        [
            _dated_rows(tables, "landing_catch", "landed_kg"),
            _dated_rows(tables, "drag_catch", "estimated_kg"),
        ]
    )
    day = pl.col("landing_date")
    for test, cause, remedy in (
        (
            day.is_null(),
            "not given, and the landing has a product whose raising factor depends on the date",
            "Map the column, or give the date in corrections",
        ),
        (
            day < pl.col("valid_from"),
            "earlier than the first valid_from of one of the landing's products",
            "Correct the date, or give the product an earlier row in products",
        ),
    ):
        where = landings["landing_id"].is_in(needs.filter(test)["landing_id"].implode())
        found = row_problem(SOURCE_TABLES["landings"], landings, where, "landing_date", cause)
        yield from (replace(problem, remedy=remedy) for problem in found)


def drags_with_dated_factors(tables: Tables) -> pl.Series:
    """Flag the drags that logged a product whose factor was chosen by the landing date."""
    dated = tables["products"].filter(_IS_DATED)["product_code"].implode()
    logged = tables["drag_catch"].lazy().filter(pl.col("product_code").is_in(dated))
    drags = tables["drags"]
    has_landing = drags["landing_id"].is_in(tables["landings"]["landing_id"].implode())
    return has_landing & drags["drag_id"].is_in(logged.select("drag_id").collect()[:, 0].implode())


def at_latest_factors(tables: Tables) -> Tables:
    """Restate the masses so that each product's latest factor gives the same nominal masses."""
    if not has_dated_factors(tables["products"]):
        return tables
    latest = {**tables, "products": latest_factors(tables["products"])}
    for name, mass in (("landing_catch", "landed_kg"), ("drag_catch", "estimated_kg")):
        ratio = factors_of(tables, name) / factors_of(latest, name)
        latest[name] = tables[name].with_columns(pl.col(mass) * ratio)
    return latest
