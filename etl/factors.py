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


def _with_dates(landings: pl.DataFrame) -> pl.DataFrame:
    dates = "landing_date" if "landing_date" in landings.columns else pl.lit(None, pl.Date)
    return landings.select("landing_id", landing_date=dates)


def landing_ids(tables: Tables) -> pl.Series:
    """Return the `landing_id` of each row of `drag_catch`."""
    drags = tables["drags"]
    return drags["landing_id"].gather(positions(drags["drag_id"], tables["drag_catch"]["drag_id"]))


def _by_product_and_landing(tables: Tables, name: str, value: pl.Expr) -> pl.Series:
    """Give each row of a table of catch the `value` of its product's row for its landing.

    The dates of all changes divide time into a few spans, so the values fit in a small array of
    shape (product, span). Looking up its cells is several times quicker than a join.
    """
    periods, codes = factor_periods(tables["products"]), tables[name]["product_code"]
    starts = periods["first_day"].unique().sort()
    cells = (
        periods.with_columns(value=value)
        .join(starts.alias("day").to_frame(), how="cross")
        .filter(pl.col("day").is_between("first_day", "last_day"))
        .sort("product_code", "day")
    )
    assert isinstance(codes.dtype, pl.Enum)
    numbers = cells["product_code"].to_physical().cast(pl.Int64)
    first_cells = numbers.search_sorted(
        pl.int_range(len(codes.dtype.categories), eager=True), "left"
    )
    cell = first_cells.gather(codes.to_physical())
    if len(starts) > 1:
        parents, key = _with_dates(tables["landings"]), "landing_id"
        if name == "drag_catch":
            drags = tables["drags"].select("drag_id", key)
            parents, key = drags.join(parents, key, "left", maintain_order="left"), "drag_id"
        spans = starts.search_sorted(parents["landing_date"].fill_null(date.max), "right") - 1
        cell += spans.gather(positions(parents[key], tables[name][key]))
    return cells["value"].gather(cell)


def factors_of(tables: Tables, name: str) -> pl.Series:
    """Return the raising factor of each row of `landing_catch` or `drag_catch`."""
    return _by_product_and_landing(tables, name, pl.col("raising_factor"))


def _uncovered_landings(tables: Tables) -> pl.DataFrame:
    """Return the landings that hold a dated product, and are undated or before its first row."""
    counted = tables["products"].filter(_IS_DATED, pl.col("category").cast(pl.String) != "ignore")
    earliest = counted.unique("product_code", keep="first").select("product_code", "valid_from")
    day = pl.col("landing_date")
    suspects = _with_dates(tables["landings"]).filter(
        day.is_null() | (day < pl.lit(earliest["valid_from"].max(), pl.Date))
    )
    if suspects.is_empty():
        return suspects
    logged = (
        tables["drag_catch"].with_columns(landing_ids(tables)).filter(pl.col("estimated_kg") > 0)
    )
    landed = tables["landing_catch"].filter(pl.col("landed_kg") > 0)
    held = pl.concat(each.select("landing_id", "product_code") for each in (logged, landed))
    needs = held.join(suspects, on="landing_id").join(earliest, on="product_code")
    uncovered = needs.filter(day.is_null() | (day < pl.col("valid_from")))
    return suspects.join(uncovered, on="landing_id", how="semi", maintain_order="left")


def factor_problems(tables: Tables) -> Iterator[Problem]:
    """Refuse a product whose rows differ in category, and a landing that no factor covers."""
    products = tables["products"]
    if not has_dated_factors(products):
        return
    mixed = pl.col("category").n_unique().over("product_code") > 1
    cause = "the rows of one product differ in category; give them the same one"
    yield from row_problem(SOURCE_TABLES["products"], products, mixed, "category", cause)
    uncovered, is_undated = _uncovered_landings(tables), pl.col("landing_date").is_null()
    for where, cause, remedy in (
        (
            is_undated,
            "not given, and the landing has a product whose raising factor depends on the date",
            "Map the column, or give the date in corrections",
        ),
        (
            ~is_undated,
            "earlier than the first valid_from of one of the landing's products",
            "Correct the date, or give the product an earlier row in products",
        ),
    ):
        found = row_problem(SOURCE_TABLES["landings"], uncovered, where, "landing_date", cause)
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
    products = tables["products"].unique("product_code", keep="last", maintain_order=True)
    latest, factor = {**tables, "products": products}, pl.col("raising_factor")
    for name, mass in (("landing_catch", "landed_kg"), ("drag_catch", "estimated_kg")):
        ratio = _by_product_and_landing(tables, name, factor / factor.last().over("product_code"))
        latest[name] = tables[name].with_columns(pl.col(mass) * ratio)
    return latest
