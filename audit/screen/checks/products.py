"""Checks the raising factors of the products."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from ....etl.factors import factor_periods
from ....schemas.diagnostics import Diagnostic, Subject, finding, guidance, named, phrase
from ....schemas.unit_slips import PlausibleRange

# Whole mass per kg of product, by how the category's name starts. The fishery's own are 1.46 for
# headed and gutted hake, 1.1 for prime quality, 1.94 to 2.25 for fillets and 3.44 for monk tails.
HAKE_FACTORS = {"hg": (1.2, 1.8), "pq": (1.0, 1.5), "broken": (1.0, 3.0), "fillet": (1.6, 3.2)}
ANY_FACTOR = (1.0, 5.0)
# No way of processing explains a factor that is this many times the top of its range.
FAR_ABOVE = 1.25


def raising_factors(products: pl.DataFrame) -> Iterator[Diagnostic]:
    """Find raising factors outside the range that is plausible for their category of product."""
    # Factors that are all 1 say that the masses are nominal already.
    if (products["raising_factor"] == 1).all():
        return
    shown = ("product_code", "category", "raising_factor", "valid_from")
    for code, category, factor, since in factor_periods(products).select(shown).iter_rows():
        low, high = HAKE_FACTORS.get(category.partition("_")[0], ANY_FACTOR)
        if category != "ignore" and PlausibleRange(low, high).excludes(factor):
            message = phrase(
                "the raising factor{since} is {factor:g}, against {low:g} to {high:g} for a "
                "product such as {category}.{ask}",
                ask=guidance("Is it mistyped, or upside down? Correct it in {@products}."),
                since=f" from {since}" if since else "",
                factor=factor,
                low=low,
                high=high,
                category=named(category),
            )
            product, nearest = Subject("product", code), low if factor < low else high
            found = finding("raising_factor", "products", None, product, message, factor, nearest)
            # A low factor may be for a mass that is already raised. One below 1 cannot be.
            yield replace(found, is_error=not 1 <= factor <= FAR_ABOVE * high)
