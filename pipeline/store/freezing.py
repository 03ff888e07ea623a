"""Saves a dataset's tables in an extract or a run folder, from which they can be read back."""

import shutil
from pathlib import Path
from typing import Any

import polars as pl

from ...etl.dataset import Dataset
from .manifest import dataset_details
from .stored import AUDIT_FILES, Stored
from .tables import write_parquet


def _unchanged(data: Dataset, origin: Stored) -> bool:
    """Say whether a dataset is as it was stored. Only a new correction or table can change it."""
    corrections = pl.read_parquet(origin.input_file("audit_corrections"), glob=False)
    held = origin.manifest["inputs"].keys()
    return data.corrections.height == corrections.height and data.tables.keys() <= held


def freeze(data: Dataset, folder: Path, origin: Stored | None) -> dict[str, Any]:
    """Write the dataset's tables, and return their entries for the manifest.

    `origin` is the extract or run folder from which the dataset was read, if any. Its files and
    hashes are copied if nothing has changed.
    """
    folder.mkdir(exist_ok=True)
    for name, field in AUDIT_FILES.items():
        write_parquet(getattr(data, field), folder / f"{name}.parquet")
    described = None
    if origin and _unchanged(data, origin):
        for name in data.tables:
            shutil.copyfile(origin.input_file(name), folder / f"{name}.parquet")
        described = {name: origin.manifest["inputs"][name] for name in data.tables}
    else:
        for name, frame in data.tables.items():
            write_parquet(frame, folder / f"{name}.parquet")
    return dataset_details(data, described)
