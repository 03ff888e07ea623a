"""Reads a folder that hakeomp wrote, and saves a dataset in a form that can be read back."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import polars as pl

from ...etl.dataset import Dataset
from ...etl.read.databases.urls import local_path, shown_source
from ...schemas import Config
from ...schemas.errors import listed, refusal
from ...schemas.formula_guard import unguard_formulas
from ...schemas.frozen import build
from ...schemas.models import codes_as_text
from ...schemas.rules import KINDS, Rule
from ...schemas.tables import TABLES
from .manifest import MANIFEST, altered_files, damaged_manifest, read_manifest
from .migrations import migrated_settings, source_diagnostics, stored_name
from .staging import recover
from .tables import write_parquet

# The files of a dataset that are not its tables, and the field of `Dataset` that holds each.
AUDIT_FILES = {"audit_corrections": "corrections", "dropped_drags": "dropped_drags"}


@dataclass(frozen=True)
class Stored:
    """A command's output folder, with the JSON of its manifest.

    No file is read until its hash has shown that it is as the command wrote it.
    """

    folder: Path
    manifest: Mapping[str, Any]
    _verified: set[str] = field(default_factory=set, init=False, repr=False, compare=False)

    @property
    def command(self) -> str:
        return self.manifest["command"]

    @property
    def settings(self) -> dict[str, Any]:
        """All the settings of the command, as JSON."""
        return migrated_settings(self.manifest)

    @property
    def rule(self) -> Rule | None:
        """The harvest rule that the command applied, if it applied one."""
        if (values := self.manifest.get("rule")) is None:
            return None
        if bounds := values.get("bounds"):
            # The folder's own copy still holds if the file has since moved or changed.
            found = self.folder / "bounds.csv" if self.has("bounds.csv") else Path(bounds)
            values = {**values, "bounds": found.absolute() if found.is_file() else None}
        return build(KINDS[values["kind"]], values, str(self.folder))

    @property
    def holds_dataset(self) -> bool:
        return "not_applied" in self.manifest and self.has(self._input_name("audit_corrections"))

    def has(self, name: str) -> bool:
        return name in self.manifest["files"]

    def verify(self, *names: str) -> None:
        """Refuse any of the named files that is missing, damaged or edited."""
        unseen = [name for name in names if name not in self._verified]
        if altered := altered_files(self.folder, self.manifest, unseen):
            cause = (
                f"{listed(altered)} changed or went missing after the folder was written. Restore "
                "the folder from a copy, or write it again. To change a record, use corrections"
            )
            raise refusal(str(self.folder), "", cause)
        self._verified.update(unseen)

    def _file(self, name: str) -> Path:
        self.verify(name)
        return self.folder / name

    def _input_name(self, table: str) -> str:
        return f"{table}.parquet" if self.command == "extract" else f"inputs/{table}.parquet"

    def input_file(self, table: str) -> Path:
        return self._file(self._input_name(table))

    def _table_names(self) -> list[str]:
        return [n for n in self.manifest["inputs"] if n in TABLES and n != "corrections"]

    def inputs(self) -> dict[str, pl.LazyFrame]:
        """Scan the frozen input tables, to which the corrections have already been made."""
        return {n: pl.scan_parquet(self.input_file(n), glob=False) for n in self._table_names()}

    def corrections(self) -> pl.DataFrame:
        return pl.read_parquet(self.input_file("audit_corrections"), glob=False)

    def input_names(self) -> list[str]:
        """List the files of the frozen inputs, as paths within the folder."""
        return [self._input_name(table) for table in (*self._table_names(), *AUDIT_FILES)]

    def dataset(self) -> Dataset:
        """Read the frozen inputs whole."""
        self.verify(*self.input_names())
        about = self.manifest
        return Dataset(
            tables={name: frame.collect() for name, frame in self.inputs().items()},
            origin=f"{self.folder}, frozen on {about['created']} from {about['source']}",
            corrections=self.corrections(),
            dropped_drags=pl.read_parquet(self.input_file("dropped_drags"), glob=False),
            not_applied=tuple(about["not_applied"]),
            simulated=about["simulated"],
            diagnostics=source_diagnostics(about),
        )

    def csv(self, name: str, **types: type[pl.DataType]) -> pl.DataFrame:
        """Read a small table. `types` are for the columns whose values may not show their type."""
        types = {"year": pl.Int64, **types}
        content = self._file(f"{name}.csv").read_bytes()
        return unguard_formulas(
            pl.read_csv(content, schema_overrides=types, infer_schema_length=None)
        )

    def json(self, name: str) -> dict[str, Any]:
        return json.loads(self._file(f"{name}.json").read_bytes())

    def scan(self, name: str) -> pl.LazyFrame:
        """Scan a large table by its path in the folder, with its codes as text."""
        name = stored_name(self.manifest, name)
        if not self.has(f"{name}.parquet"):
            cause = f"has no {name}.parquet; this needs a whole folder from run, cpue or clean"
            raise refusal(str(self.folder), "", cause)
        return codes_as_text(pl.scan_parquet(self._file(f"{name}.parquet"), glob=False))


def stored_at(source: object) -> Stored | None:
    """Open the folder that a source names, or return None if hakeomp did not write it.

    If a command was interrupted while it replaced the folder, the folder is first put back.
    """
    if (folder := local_path(source)) is None:
        return None
    recover(folder)
    manifest = read_manifest(folder)
    return Stored(folder, manifest) if manifest else None


def open_run(source: str | Path) -> Stored:
    """Open a folder that hakeomp wrote, and refuse anything else."""
    if (stored := stored_at(source)) is None:
        cause = f"not a folder that hakeomp wrote: it has no valid {MANIFEST}"
        raise refusal(shown_source(source), "", cause)
    return stored


def freeze(data: Dataset, folder: Path) -> None:
    """Write a dataset's tables, for `thaw` to read."""
    folder.mkdir(exist_ok=True)
    audit = {name: getattr(data, attribute) for name, attribute in AUDIT_FILES.items()}
    for name, frame in (data.tables | audit).items():
        write_parquet(frame, folder / f"{name}.parquet")


def thaw(source: object, config: Config) -> Dataset | None:
    """Return the inputs that an extract or a run folder holds, or None for any other source."""
    if (stored := stored_at(source)) and stored.holds_dataset:
        return stored.dataset()
    folder = local_path(source)
    if not (folder and (folder / "dropped_drags.parquet").exists()):
        return None
    if (folder / MANIFEST).exists():
        raise damaged_manifest(folder)
    if any(mapping.units for mapping in config.tables.values()):
        cause = (
            "holds frozen tables without their manifest, and the config would convert their "
            "units again; give the whole run or extract folder"
        )
        raise refusal(str(folder), "", cause)
    return None
