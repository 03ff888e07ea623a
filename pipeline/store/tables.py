"""Tables as files."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import polars as pl

from ...schemas.formula_guard import guard_formulas
from ...schemas.tables import DIAGNOSTICS

PARQUET = ("drag_fates", "days", "changed_drags", "paths")


def write_csv(frame: pl.DataFrame, path: Path) -> None:
    guard_formulas(frame).write_csv(path)


def write_parquet(frame: pl.DataFrame, path: Path) -> None:
    frame.write_parquet(path, compression="snappy")


def write_small_tables(tables: Mapping[str, pl.DataFrame], folder: Path) -> None:
    for name, frame in tables.items():
        if name in DIAGNOSTICS:
            (folder / "diagnostics").mkdir(exist_ok=True)
            write_csv(frame, folder / "diagnostics" / f"{name}.csv")
        elif name not in PARQUET:
            write_csv(frame, folder / f"{name}.csv")


def write_json(values: Any, path: Path) -> None:
    text = json.dumps(values, indent=2, ensure_ascii=False, allow_nan=False, default=str)
    path.write_text(text + "\n", encoding="utf-8", newline="\n")
