"""What a folder holds: tables as files, the frozen inputs, and the manifest."""

import json
import platform
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

import polars as pl

from ..etl.dataset import Dataset, content_hash
from ..schemas import Config
from ..schemas.errors import listed, refusal
from ..schemas.models import codes_as_text
from ..schemas.tables import TABLES
from .folders import (
    FORMAT_VERSION,
    MANIFEST,
    PRODUCT,
    altered_files,
    file_hash,
    files_in,
    read_manifest,
)

PARQUET = ("drag_fates", "days", "changed_drags")
# The numbers behind the figures.
DIAGNOSTICS = (
    "effort_squares",
    "split_by_depth",
    "steps",
    "influence_by_year",
    "level_effects",
    "level_records",
    "residual_grid",
    "residual_quantiles",
)
LIBRARIES = (
    "duckdb",
    "polars",
    "pandera",
    "pyarrow",
    "numpy",
    "scipy",
    "statsmodels",
    "sqlalchemy",
    "fastexcel",
    "matplotlib",
)
LOGS = {"audit_corrections": "corrections", "dropped_drags": "dropped_drags"}


def write_csv(frame: pl.DataFrame, path: Path) -> None:
    """A spreadsheet would run text that starts like a formula, so that gets an apostrophe."""

    def inert(text: pl.Expr) -> pl.Expr:
        formula = text.str.contains(r"^\s*[=+\-@]") & text.cast(pl.Float64, strict=False).is_null()
        return pl.when(formula).then("'" + text).otherwise(text)

    texts = [name for name, dtype in frame.schema.items() if dtype == pl.String]
    frame.with_columns(
        inert(pl.nth(frame.get_column_index(name))).alias(name) for name in texts
    ).write_csv(path)


def write_parquet(frame: pl.DataFrame, path: Path) -> None:
    frame.write_parquet(path, compression="snappy")


def write_large_tables(tables: Mapping[str, pl.DataFrame], folder: Path) -> None:
    for name in tables.keys() & PARQUET:
        write_parquet(tables[name], folder / f"{name}.parquet")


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


def describe_inputs(tables: Mapping[str, pl.DataFrame]) -> dict[str, Any]:
    return {
        name: {"rows": frame.height, "sha256": content_hash(frame)}
        for name, frame in tables.items()
    }


def freeze(data: Dataset, folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    logs = {name: getattr(data, field) for name, field in LOGS.items()}
    for name, frame in (data.tables | logs).items():
        write_parquet(frame, folder / f"{name}.parquet")


def _shown_settings(config: Config) -> dict[str, Any]:
    # The source is recorded apart, without any password.
    return config.model_dump(mode="json", exclude={"source", "out"})


def new_manifest(
    command: str, config: Config, warnings: list[str], **details: Any
) -> dict[str, Any]:
    versions = {name: version(name) for name in (PRODUCT, *LIBRARIES)}
    return {
        "product": PRODUCT,
        "format_version": FORMAT_VERSION,
        "command": command,
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "versions": versions | {"python": platform.python_version()},
        **details,
        "warnings": warnings,
        "settings": _shown_settings(config),
    }


def dataset_details(data: Dataset) -> dict[str, Any]:
    corrections = {"corrections": data.corrections} if data.corrections.height else {}
    return {
        "source": data.origin,
        "simulated": data.simulated,
        "not_applied": data.not_applied,
        "source_warnings": list(dict.fromkeys(data.warnings)),
        "inputs": describe_inputs(data.tables | corrections),
    }


def write_manifest(manifest: Mapping[str, Any], folder: Path) -> None:
    """Written last. The hashes tell our files from the user's when the folder is replaced."""
    paths = files_in(folder)
    with ThreadPoolExecutor() as pool:
        files = dict(zip(paths, pool.map(file_hash, paths.values()), strict=True))
    write_json({**manifest, "files": files}, folder / MANIFEST)


def open_run(folder: Path) -> dict[str, Any]:
    if (manifest := read_manifest(folder)) is None:
        raise refusal(
            str(folder), "", f"not a folder that hakeomp wrote: it has no valid {MANIFEST}"
        )
    return manifest


def scan(folder: Path, name: str) -> pl.LazyFrame:
    """A stored table, with its codes as text."""
    path = folder / f"{name}.parquet"
    if not path.is_file():
        cause = f"has no {name}.parquet; this needs a whole folder from run, cpue or clean"
        raise refusal(str(folder), "", cause)
    return codes_as_text(pl.scan_parquet(path, glob=False))


def thaw(folder: Path, config: Config) -> Dataset | None:
    """The inputs that an extract or a run folder holds, or None for any other source."""
    if (manifest := read_manifest(folder)) is None or "not_applied" not in manifest:
        if (folder / "dropped_drags.parquet").exists() and any(
            m.units for m in config.tables.values()
        ):
            cause = (
                "holds frozen tables without their manifest, and the config would convert their "
            )
            raise refusal(
                str(folder), "", cause + ("units again; give the whole run or extract folder")
            )
        return None
    inside = "" if manifest["command"] == "extract" else "inputs/"
    names = [name for name in manifest["inputs"] if name in TABLES and name != "corrections"]
    files = {name: f"{inside}{name}.parquet" for name in (*names, *LOGS)}
    if altered := altered_files(folder, manifest, files.values()):
        cause = (
            f"{listed(altered)} changed after it was frozen. Use corrections to change an extract"
        )
        raise refusal(str(folder), "", cause)
    frames = {name: pl.read_parquet(folder / file, glob=False) for name, file in files.items()}
    return Dataset(
        tables={name: frames[name] for name in names},
        origin=f"{folder}, frozen on {manifest['created']} from {manifest['source']}",
        corrections=frames["audit_corrections"],
        dropped_drags=frames["dropped_drags"],
        not_applied=tuple(manifest["not_applied"]),
        simulated=manifest["simulated"],
        warnings=list(manifest["source_warnings"]),
    )
