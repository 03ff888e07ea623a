"""Reads and writes `manifest.json`, which records what made a folder and each file's hash."""

import hashlib
import json
import platform
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

import polars as pl

from ...etl.dataset import Dataset, content_hash
from ...etl.read.databases.urls import local_path
from ...schemas import Config
from ...schemas.diagnostics import as_json, warning_texts
from ...schemas.errors import InputError, refusal
from ...schemas.passwords import without_passwords
from .tables import write_json

MANIFEST = "manifest.json"
PRODUCT = "hakeomp"
FORMAT_VERSION = 4
# The entries of every manifest, and those of one that describes a dataset, with their types.
ENTRIES = {"command": str, "created": str} | dict.fromkeys(
    ("versions", "inputs", "settings", "files"), dict
)
DATASET_ENTRIES = {"source": str, "simulated": bool, "not_applied": list, "source_warnings": list}
DEMO_DATABASE = "simulated.sqlite"
# File managers leave these unasked.
LITTER = {"thumbs.db", "desktop.ini", ".ds_store"}
LIBRARIES = (
    "duckdb",
    "polars",
    "pandera",
    "pyarrow",
    "numpy",
    "scipy",
    "statsmodels",
    "sqlalchemy",
    "openpyxl",
    "matplotlib",
)


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def files_in(folder: Path) -> dict[str, Path]:
    found = (path for path in sorted(folder.rglob("*")) if not path.is_dir() or path.is_symlink())
    return {p.relative_to(folder).as_posix(): p for p in found if p.name.lower() not in LITTER}


def damaged_manifest(folder: Path) -> InputError:
    cause = "is damaged; restore the folder from a copy, or write a new one under another name"
    return refusal(str(folder / MANIFEST), "", cause)


def read_manifest(folder: Path) -> dict[str, Any] | None:
    """Return a folder's manifest, or None if hakeomp did not write the folder."""
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
    except (OSError, ValueError):
        return None
    if not isinstance(manifest, dict) or manifest.get("product") != PRODUCT:
        return None
    if manifest.get("format_version") not in range(1, FORMAT_VERSION + 1):
        cause = f"format {manifest.get('format_version')} is from a newer release; upgrade hakeomp"
        raise refusal(str(folder / MANIFEST), "format_version", cause)
    entries = ENTRIES | (DATASET_ENTRIES if "not_applied" in manifest else {})
    if not all(isinstance(manifest.get(name), kind) for name, kind in entries.items()):
        raise damaged_manifest(folder)
    return manifest


def written_by(manifest: Mapping[str, Any]) -> str:
    """Name the command that wrote a folder. The demo records itself as the `run` that it holds."""
    return "demo" if DEMO_DATABASE in manifest["files"] else manifest["command"]


def manifest_of(source: object) -> Mapping[str, Any]:
    """Return the manifest of the command that wrote a folder or a file, or nothing if none did."""
    if (path := local_path(source)) is None:
        return {}
    path = path.resolve()
    with suppress(InputError):
        if manifest := read_manifest(path):
            return manifest
        manifest = read_manifest(path.parent)
        if manifest and any(name.partition("/")[0] == path.name for name in manifest["files"]):
            return manifest
    return {}


def is_simulated(source: object) -> bool:
    """Say whether hakeomp wrote a folder or a file from simulated data, as the demo does."""
    return bool(manifest_of(source).get("simulated"))


def refuse_cut_short(source: object) -> None:
    """Refuse a CSV file that hakeomp wrote, alone or in a folder, if it ends within a line.

    Users may edit a model's tables or an input table, so their hashes cannot show damage.
    """
    if (path := local_path(source)) is None or not (manifest := manifest_of(source)):
        return
    ours = {Path(name).name for name in manifest["files"] if name.endswith(".csv")}
    for file in sorted(path.iterdir()) if path.is_dir() else [path]:
        if file.name in ours and file.is_file() and not file.read_bytes().endswith(b"\n"):
            cause = "ends within a line, so it has been cut short. Restore it from a copy, or if "
            raise refusal(str(file), "", cause + "you have edited it, end its last line")


def altered_files(folder: Path, manifest: Mapping[str, Any], names: Iterable[str]) -> list[str]:
    """Return those of the named files that were added, removed or changed since the manifest."""
    known = manifest["files"]
    return [
        name
        for name in names
        if name not in known
        or not (folder / name).is_file()
        or file_hash(folder / name) != known[name]
    ]


def describe_inputs(tables: Mapping[str, pl.DataFrame]) -> dict[str, Any]:
    return {
        name: {"rows": frame.height, "sha256": content_hash(frame)}
        for name, frame in tables.items()
    }


def _without_passwords(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _without_passwords(item) for name, item in value.items()}
    if isinstance(value, list):
        return [_without_passwords(item) for item in value]
    return without_passwords(value) if isinstance(value, str) else value


def shown_settings(config: Config) -> dict[str, Any]:
    # The source is recorded under a key of its own.
    return _without_passwords(config.model_dump(mode="json", exclude={"source", "out"}))


def new_manifest(
    command: str, config: Config, warnings: Sequence[str], **details: Any
) -> dict[str, Any]:
    versions = {name: version(name) for name in (PRODUCT, *LIBRARIES)}
    return {
        "product": PRODUCT,
        "format_version": FORMAT_VERSION,
        "command": "run" if command == "demo" else command,
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "versions": versions | {"python": platform.python_version()},
        **details,
        "warnings": list(warnings),
        "settings": shown_settings(config),
    }


def dataset_details(data: Dataset) -> dict[str, Any]:
    """Return a dataset's entries for the manifest."""
    corrections = {"corrections": data.corrections} if data.corrections.height else {}
    return {
        "source": data.origin,
        "simulated": data.simulated,
        "not_applied": data.not_applied,
        "source_warnings": warning_texts(data.diagnostics),
        "source_diagnostics": as_json(data.diagnostics),
        "inputs": describe_inputs(data.tables | corrections),
    }


def write_manifest(manifest: Mapping[str, Any], folder: Path) -> None:
    """Write the manifest last, with the hashes that later tell our files from the user's."""
    files = {name: file_hash(path) for name, path in files_in(folder).items()}
    # The settings keep every digit, or a later run would find that they had changed.
    write_json({**manifest, "files": files}, folder / MANIFEST, exact=True)
