"""Reads a folder that any release wrote."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from ...etl.dataset import Dataset
from ...etl.read.databases.urls import local_path, shown_source
from ...schemas import Config
from ...schemas.errors import listed, refusal
from ...schemas.models import codes_as_text
from ...schemas.tables import TABLES
from .manifest import MANIFEST, altered_files, read_manifest
from .staging import recover

# The files of a dataset that are not its tables, and the field that holds each.
LOGS = {"audit_corrections": "corrections", "dropped_drags": "dropped_drags"}
# Where an earlier format holds the columns that are read from one of today's tables.
EARLIER_NAMES = {(1, "details/imputed_drags"): "details/drag_details"}


@dataclass(frozen=True)
class Stored:
    folder: Path
    manifest: Mapping[str, Any]

    def has(self, name: str) -> bool:
        return name in self.manifest["files"]

    def input_file(self, table: str) -> Path:
        inside = "" if self.manifest["command"] == "extract" else "inputs"
        return self.folder / inside / f"{table}.parquet"

    def _bytes(self, name: str) -> bytes:
        if not (self.folder / name).exists():
            raise refusal(str(self.folder), "", f"{name} was removed from the run folder")
        return (self.folder / name).read_bytes()

    def csv(self, name: str, **types: type[pl.DataType]) -> pl.DataFrame:
        types = {"year": pl.Int64, **types}
        return pl.read_csv(
            self._bytes(f"{name}.csv"), schema_overrides=types, infer_schema_length=None
        )

    def json(self, name: str) -> dict[str, Any]:
        return json.loads(self._bytes(f"{name}.json"))

    def scan(self, name: str) -> pl.LazyFrame:
        """A large table, with its codes as text."""
        name = EARLIER_NAMES.get((self.manifest["format_version"], name), name)
        path = self.folder / f"{name}.parquet"
        if not path.is_file():
            cause = f"has no {name}.parquet; this needs a whole folder from run, cpue or clean"
            raise refusal(str(self.folder), "", cause)
        return codes_as_text(pl.scan_parquet(path, glob=False))


def stored_at(source: object) -> Stored | None:
    """The folder that a source names, if it is one of ours."""
    if (folder := local_path(source)) is None:
        return None
    recover(folder)
    manifest = read_manifest(folder)
    return Stored(folder, manifest) if manifest else None


def open_run(source: str | Path) -> Stored:
    if (stored := stored_at(source)) is None:
        cause = f"not a folder that hakeomp wrote: it has no valid {MANIFEST}"
        raise refusal(shown_source(source), "", cause)
    return stored


def frozen_at(source: object) -> Stored | None:
    """The extract or run folder that a source names, if it holds a dataset."""
    stored = stored_at(source)
    return stored if stored and "not_applied" in stored.manifest else None


def thaw(source: object, config: Config) -> Dataset | None:
    """The inputs that an extract or a run folder holds, or None for any other source."""
    if (stored := frozen_at(source)) is None:
        loose = (folder := local_path(source)) and (folder / "dropped_drags.parquet").exists()
        if loose and any(mapping.units for mapping in config.tables.values()):
            cause = (
                "holds frozen tables without their manifest, and the config would convert their "
                "units again; give the whole run or extract folder"
            )
            raise refusal(str(folder), "", cause)
        return None
    folder, manifest = stored.folder, stored.manifest
    names = [name for name in manifest["inputs"] if name in TABLES and name != "corrections"]
    files = {name: stored.input_file(name) for name in (*names, *LOGS)}
    listed_as = [file.relative_to(folder).as_posix() for file in files.values()]
    if altered := altered_files(folder, manifest, listed_as):
        cause = (
            f"{listed(altered)} changed after it was frozen. Use corrections to change an extract"
        )
        raise refusal(str(folder), "", cause)
    frames = {name: pl.read_parquet(file, glob=False) for name, file in files.items()}
    return Dataset(
        tables={name: frames[name] for name in names},
        origin=f"{folder}, frozen on {manifest['created']} from {manifest['source']}",
        corrections=frames["audit_corrections"],
        dropped_drags=frames["dropped_drags"],
        not_applied=tuple(manifest["not_applied"]),
        simulated=manifest["simulated"],
        warnings=list(manifest["source_warnings"]),
    )
