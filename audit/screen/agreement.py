"""Checks of records that contradict each other, or what is known of the fishery."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from ...schemas.diagnostics import Diagnostic, Subject, finding, phrase, private
from ...schemas.findings import FLEET
from ...schemas.settings.screening import Screening
from ...schemas.unit_slips import PlausibleRange
from .wording import number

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
    for code, category, factor in products.select(
        "product_code", "category", "raising_factor"
    ).iter_rows():
        low, high = HAKE_FACTORS.get(category.partition("_")[0], ANY_FACTOR)
        if category != "ignore" and PlausibleRange(low, high).excludes(factor):
            message = phrase(
                "the raising factor is {factor:g}, against {low:g} to {high:g} for a product "
                "such as {category}. Is it mistyped, or upside down? Correct it in products.",
                factor=factor,
                low=low,
                high=high,
                category=category,
            )
            product, nearest = Subject("product", code), low if factor < low else high
            found = finding("raising_factor", "products", None, product, message, factor, nearest)
            # A low factor may be for a mass that is already raised. One below 1 cannot be.
            yield replace(found, is_error=not 1 <= factor <= FAR_ABOVE * high)


def misdated_drags(trips: pl.DataFrame, settings: Screening) -> Iterator[Diagnostic]:
    """Find years in which many trips have drags dated after their landing, or long before it.

    The finding names the year that the drags were given, which is the year that they distort.
    """
    landed, longest = pl.coalesce("landing_date", "last"), settings.longest_trip_days
    early, late = landed - pl.col("first"), pl.col("last") - landed
    long_before = phrase("over {days} days before the trip ended", days=longest)
    usual_trips = trips.height / max(trips["year"].n_unique(), 1)
    for when, date, is_wrong in (
        # A day's grace allows for a landing that is booked to the evening before.
        (phrase("after their landing"), "last", late.dt.total_days() > 1),
        (long_before, "first", early.dt.total_days() > longest),
    ):
        years = trips.filter(is_wrong).group_by(year=pl.col(date).dt.year()).agg("landing_id")
        for year, ids in years.sort("year").iter_rows():
            if len(ids) >= settings.stray_share * usual_trips:
                message = phrase(
                    "{count:,} trips have drags dated {when}, where none should: landing {ids:5}. "
                    "Is the year wrong, or are day and month swapped? Correct the dates.",
                    count=len(ids),
                    when=when,
                    ids=[private(each) for each in ids],
                )
                yield finding("misdated_drags", "drags", year, FLEET, message, len(ids), 0)


def large_landings(trips: pl.DataFrame, settings: Screening) -> Iterator[Diagnostic]:
    """Find each landing that is so far above its logbook that it moves its year's total."""
    landed, logged = pl.col("landed_kg"), pl.col("logged_kg")
    usual = (landed / logged).median().over("year")
    large = trips.filter(logged > 0).filter(
        landed > settings.record_ratio * usual * logged,
        landed - logged > settings.stray_share * landed.sum().over("year"),
    )
    rows = large.sort("landed_kg", descending=True).select("year", "landing_id", landed, logged)
    for year, landing_id, landed_kg, logged_kg in rows.iter_rows():
        message = phrase(
            "{landed} kg of hake were landed, against {logged} kg logged. Is a mass mistyped, or "
            "are drags missing? Check the landing's papers.",
            landed=number(landed_kg),
            logged=number(logged_kg),
        )
        landing = Subject("landing", str(landing_id))
        yield finding(
            "large_landing", "landing_catch", year, landing, message, landed_kg, logged_kg
        )
