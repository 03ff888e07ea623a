"""Names the file of each table, and writes tables as CSV or Parquet."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import polars as pl

from ...schemas.digits import significant
from ...schemas.formula_guard import guard_formulas
from ...schemas.record_ids import ids_as_text
from ...schemas.tables import DIAGNOSTICS

PARQUET = ("drag_fates", "days", "changed_drags", "paths")
# These hold small differences between large sums, which have fewer than 10 reliable digits.
DECIMALS = {"vessel_influence": 9, "residuals_by_level": 6, "residuals_by_year": 6}


def write_csv(frame: pl.DataFrame, path: Path) -> None:
    guard_formulas(significant(frame)).write_csv(path)


def write_parquet(frame: pl.DataFrame, path: Path) -> None:
    ids_as_text(frame.lazy()).sink_parquet(path, compression="snappy")


def file_name(table: str) -> str:
    """Return the file that holds a table, as a path within an output folder."""
    if table in PARQUET:
        return f"{table}.parquet"
    return f"diagnostics/{table}.csv" if table in DIAGNOSTICS else f"{table}.csv"


def write_tables(tables: Mapping[str, pl.DataFrame], folder: Path) -> None:
    """Write each table to its file in a folder."""
    for name, frame in tables.items():
        path = folder / file_name(name)
        path.parent.mkdir(parents=True, exist_ok=True)
        if name in DECIMALS:
            frame = frame.with_columns(pl.col(pl.Float64).round(DECIMALS[name]))
        write = write_parquet if name in PARQUET else write_csv
        write(frame, path)


def write_json(values: Any, path: Path, *, exact: bool = False) -> None:
    values = values if exact else significant(values)
    text = json.dumps(values, indent=2, ensure_ascii=False, allow_nan=False, default=str)
    path.write_text(text + "\n", encoding="utf-8", newline="\n")
