"""Writes simulated data as the department holds them, on which to practise a year's advice."""

from pathlib import Path

import polars as pl

from ..etl.read.databases.urls import sqlite_url
from ..schemas.tables import HAUL_TABLES
from .database import write_database
from .demersal import in_demersal_layout
from .simulation import Scenario, simulate

# The surveys run a year beyond the logbooks, as the harvest rule needs.
SCENARIO = Scenario(seed=1, first_year=2008, last_year=2026, vessels=30, trips_per_year=12)
# Only UNFILL is known to be one of the department's category codes.
CATEGORY_CODES = {
    "HS": "HG SML",
    "HM": "HG MED",
    "HL": "HG LAR",
    "HU": "HG UNG",
    "BR": "BROKEN",
    "FS": "SMFILL",
    "FM": "MDFILL",
    "FU": "UNFILL",
}


def _complete_logbooks(tables: dict[str, pl.DataFrame]) -> dict[str, pl.DataFrame]:
    """Return the logbook tables without the trips that fished or landed in the last year."""
    last, landings, drags = SCENARIO.last_year, tables["landings"], tables["drags"]
    late = pl.concat(
        [
            landings.filter(pl.col("landing_date").dt.year() >= last).select("landing_id"),
            drags.filter(pl.col("drag_date").dt.year() >= last).select("landing_id"),
        ]
    )
    code = pl.col("product_code").replace(CATEGORY_CODES)
    # `in_demersal_layout` leaves out the catches of the records that are removed here.
    return {
        "landings": landings.join(late, on="landing_id", how="anti", maintain_order="left"),
        "drags": drags.join(late, on="landing_id", how="anti", maintain_order="left"),
    } | {
        name: tables[name].with_columns(code)
        for name in ("landing_catch", "drag_catch", "products")
    }


def write_practice_data(folder: Path) -> None:
    """Write a demersal database, its file of grid blocks and a separate survey database."""
    tables = simulate(SCENARIO).tables
    demersal = in_demersal_layout(_complete_logbooks(tables))
    demersal.pop("grid_blocks").write_csv(folder / "ComGrids.csv", float_precision=4)
    write_database(demersal, sqlite_url(folder / "demersal.db"))
    write_database({name: tables[name] for name in HAUL_TABLES}, sqlite_url(folder / "surveys.db"))
