"""The validated input tables of a run, and their content hashes."""

import hashlib
from dataclasses import dataclass, field

import polars as pl

from ..schemas.diagnostics import Diagnostic
from ..schemas.models import empty
from .read.origins import TableOrigin

DROPPED_SCHEMA = pl.Schema(
    {"drag_id": pl.Int64, "landing_id": pl.Int64, "drag_date": pl.Date, "effort_min": pl.Float64}
)
# Text is hashed this many rows at a time, so that it is never all in memory.
_HASHED_ROWS = 1 << 15


@dataclass
class Dataset:
    """Input tables in the package's names, types and units, corrected and sorted by key.

    Text ids of landings and drags are numbered, as `schemas/record_ids.py` describes.
    """

    tables: dict[str, pl.DataFrame] = field(default_factory=dict)
    origin: str = ""
    corrections: pl.DataFrame = field(default_factory=lambda: empty("audit_corrections"))
    # The drags that corrections dropped, which are kept so that they too end with a fate.
    dropped_drags: pl.DataFrame = field(default_factory=lambda: DROPPED_SCHEMA.to_frame())
    # The exclusion rules that the source lacks the data for.
    not_applied: tuple[str, ...] = ()
    # Tables that could not be read. A dataset that has any is refused.
    unread: set[str] = field(default_factory=set)
    # Files and sheets that were not read, each with the table that it looks like a part of.
    unread_files: dict[str, str] = field(default_factory=dict)
    simulated: bool = False
    # Where each table was read from. One that came from an extract or a run folder has no entry.
    origins: dict[str, TableOrigin] = field(default_factory=dict)
    diagnostics: list[Diagnostic] = field(default_factory=list)


def recoded(values: pl.Series, dtype: pl.Enum) -> pl.Series:
    """Convert codes to another enum, by casting only the categories, which is ten times faster."""
    if not isinstance(values.dtype, pl.Enum):
        return values.cast(dtype)
    categories = values.dtype.categories.cast(dtype, strict=False)
    return categories.gather(values.to_physical()).alias(values.name)


def content_hash(frame: pl.DataFrame) -> str:
    """Return the SHA-256 of a table's values, the same from every file format and database."""
    digest = hashlib.sha256()
    for column in frame.iter_columns():
        digest.update(f"{column.name}\0".encode())
        values = column
        if column.has_nulls():
            digest.update(column.is_null().arg_true().cast(pl.UInt32).to_numpy().data)
            values = column.drop_nulls()
        if isinstance(values.dtype, pl.Enum):
            # Only the categories in use count, so number them afresh.
            used = values.unique().cast(pl.String).sort()
            digest.update(used.str.join("\0").item().encode())
            values = recoded(values, pl.Enum(used))
        if values.dtype.base_type() in (pl.String, pl.Categorical):
            for start in range(0, len(values), _HASHED_ROWS):
                text = values.slice(start, _HASHED_ROWS).cast(pl.String).str.join("\0")
                digest.update(b"\0" if start else b"")
                digest.update(text.cast(pl.Binary).item())
        else:
            for chunk in values.to_physical().get_chunks():
                digest.update(chunk.to_numpy().data)
    return digest.hexdigest()
