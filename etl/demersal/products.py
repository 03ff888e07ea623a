"""Gives each of the department's products its category, and deals with codes that it lacks."""

from collections.abc import Iterator, Mapping

import polars as pl

from ...schemas import Config
from ...schemas.diagnostics import instruction, private, warning
from ...schemas.errors import Problem, listed
from ...schemas.toml_text import toml_value
from ...schemas.vocabulary import BYCATCH_CATEGORIES, HAKE_CATEGORIES
from ..dataset import Dataset
from ..read.values.columns import as_text, folded

BYCATCH_CODES = {
    "SNOK": "snoek",
    "HMKC": "horse_mackerel",
    "MONK": "monk",
    "KKLP": "kingklip",
    "ECSOLE": "east_coast_sole",
    "WCSOLE": "west_coast_sole",
    "MCKR": "mackerel",
    "CHOK": "white_squid",
    "OMMAST": "red_squid",
}
CHOICES = listed((*HAKE_CATEGORIES, "ignore"))
SECTION = "[tables.products.values.category]"
_TO_FILL_IN = "?"


def categories_of(codes: pl.Series, given: Mapping[str, str]) -> pl.Series:
    """Return each product's category from the config, or else by its species. Hake has none."""
    filled = {code: name for code, name in given.items() if name != _TO_FILL_IN}
    by_form = dict(
        zip(folded(pl.Series(list(filled), dtype=pl.String)), filled.values(), strict=True)
    )

    def category(form: str) -> str | None:
        species = form.partition(" ")[0].upper()
        default = None if "HAKE" in species else BYCATCH_CODES.get(species, "other")
        return by_form.get(form, default)

    forms = folded(as_text(codes))
    return pl.Series([form and category(form) for form in forms], dtype=pl.String)


def product_masses(landing_catch: pl.DataFrame, drag_catch: pl.DataFrame) -> pl.DataFrame:
    """Add up the `landed_kg` and `estimated_kg` of each product, with the most landed first."""
    landed, logged = (
        catch.group_by("product_code").agg(pl.sum(mass)).cast({"product_code": pl.String})
        for catch, mass in ((landing_catch, "landed_kg"), (drag_catch, "estimated_kg"))
    )
    both = landed.join(logged, on="product_code", how="full", coalesce=True).fill_null(0)
    return both.drop_nulls().sort("landed_kg", "product_code", descending=[True, False])


def config_lines(masses: pl.DataFrame) -> list[str]:
    """Write a line of the config for each product, in which to fill in its category."""
    return [
        f'{toml_value(code)} = "{_TO_FILL_IN}"  # {landed:,.0f} kg landed, {logged:,.0f} kg logged'
        for code, landed, logged in masses.select(
            "product_code", "landed_kg", "estimated_kg"
        ).rows()
    ]


def _hake_problems(used: pl.DataFrame) -> Iterator[Problem]:
    if (unsorted := used.filter(pl.col("category").is_null())).height:
        cause = (
            f"these hake products have no category. Put these lines in the config under {SECTION}, "
            f"and replace each ? by one of {CHOICES}"
        )
        yield Problem("products", "category", cause, lines=tuple(config_lines(unsorted)))
    if (
        lacking := used.filter(~pl.col("listed"), pl.col("category").is_in(HAKE_CATEGORIES))
    ).height:
        cause = f"these hake products have no raising factor: {listed(lacking['product_code'], 60)}"
        remedy = (
            "Add their rows with tables.products.query or tables.products.file, or give them "
            "another code in values.product_code of tables.landing_catch and tables.drag_catch"
        )
        yield Problem("products", "raising_factor", cause, remedy=remedy)


def complete_products(data: Dataset, config: Config) -> list[Problem]:
    """Make `products` hold exactly the codes in the corrected catches, in place.

    A code that the source does not list gets a raising factor of 1, and is refused if it is hake.
    """
    tables = data.tables
    if not {"products", "landing_catch", "drag_catch"} <= data.origins.keys():
        return []
    products = tables["products"].cast({"product_code": pl.String, "category": pl.String})
    given = (
        config.tables["products"].values.get("category", {}) if "products" in config.tables else {}
    )
    used = product_masses(tables["landing_catch"], tables["drag_catch"])
    known = products.group_by("product_code").agg(pl.max("category"), listed=pl.lit(True))
    used = used.join(known, on="product_code", how="left", maintain_order="left").with_columns(
        pl.col("listed").fill_null(False),
        pl.col("category").fill_null(categories_of(used["product_code"], given)),
    )
    added = used.filter(~pl.col("listed")).select("product_code", "category", raising_factor=1.0)
    guessed = added.filter(pl.col("category").is_in(BYCATCH_CATEGORIES))["product_code"]
    products = pl.concat(
        [products.join(used, on="product_code", how="semi"), added], how="diagonal_relaxed"
    )
    if len(guessed):
        text = "Some by-catch codes have no raising factor, so 1 is used.{which}"
        which = instruction("They are: {codes}.", codes=list(map(private, guessed)))
        data.diagnostics.append(warning("assumed_factors", text, which=which))
        products = products.with_columns(
            assumed_factor=pl.col("product_code").is_in(guessed.to_list())
        )
    # A product with no category is refused below, in a form that is of more use than "empty".
    category = products["category"].fill_null("ignore")
    tables["products"] = products.with_columns(
        pl.col("product_code").cast(tables["products"].schema["product_code"]),
        category.cast(pl.Enum(category.unique().sort())),
    )
    return list(_hake_problems(used))
