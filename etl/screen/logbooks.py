"""The screen of the logbooks."""

from collections.abc import Mapping

import polars as pl

from ...schemas import Config
from ...schemas.diagnostics import Diagnostic
from ...schemas.findings import FLEET
from .agreement import large_landings, misdated_drags, raising_factors
from .completeness import (
    missing_companies,
    missing_months,
    new_vessels,
    stopped_companies,
    yearly_totals,
)
from .shifts import trip_shifts
from .trips import drag_years, trip_table
from .years import stray_blocks, stray_findings


def _every_year(dated: pl.DataFrame, trips: pl.DataFrame, last: int | None) -> pl.DataFrame:
    """Totals from the first year with drags to the last, and for the next if it is wanted."""
    held = dated["year"].to_list()
    end = max(held) + 1 if last is None else min(last, max(held) + 1) + 1
    landed = trips.group_by("year").agg(landings=pl.len(), hake_t=pl.sum("landed_kg") / 1000)
    years = pl.DataFrame({"year": pl.int_range(min(held), max(end, min(held)), eager=True)})
    return years.join(dated, on="year", how="left").join(landed, on="year", how="left").fill_null(0)


def screen_logbooks(
    tables: Mapping[str, pl.DataFrame], config: Config, last_year: int | None
) -> list[Diagnostic]:
    """Years after `last_year` are still being captured, so only their dates are screened."""
    settings = config.screening
    found = list(raising_factors(tables["products"]))
    if tables["drags"].is_empty():
        return found
    trips, dated = trip_table(tables, config), drag_years(tables)
    drags = dict(dated.select("year", "drags").iter_rows())
    strays = stray_blocks(drags)
    found += stray_findings("stray_drag_year", "drags", FLEET, drags, strays)
    found += misdated_drags(trips, settings)

    usual = dated.filter(~pl.col("year").is_in([year for block in strays for year in block]))
    yearly = _every_year(usual, trips, last_year)
    years = yearly.select("year")
    # Later years show whether a company came back.
    found += missing_companies(trips, years, settings)
    trips = trips.join(years, on="year", how="semi", maintain_order="left")
    found += yearly_totals(yearly, settings)
    found += missing_months(trips, years, settings)

    found += stopped_companies(trips, settings)
    found += new_vessels(trips, settings)
    found += large_landings(trips, settings)
    found += trip_shifts(trips, config)
    return found
