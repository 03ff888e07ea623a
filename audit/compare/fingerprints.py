"""Reduces a version of the input tables to numbers, which are small and quick to match.

Each id and each text becomes a 64-bit hash. The stored values are read again only for the rows
that turn out to differ.
"""

import operator
from collections.abc import Mapping, Sequence
from functools import reduce

import numpy as np
import polars as pl
import polars.selectors as cs

from ...schemas.models import codes_as_text
from ...schemas.tables import TABLES

# A run's input tables by name.
Inputs = Mapping[str, pl.LazyFrame]

# The tables whose last key column is an arbitrary id, each with its table of catches. Each comes
# after the table to which its records belong.
NUMBERED = {
    "landings": "landing_catch",
    "drags": "drag_catch",
    "surveys": None,
    "hauls": "haul_catch",
}
# The table of the records to which a table's rows belong.
PARENTS = {
    "landing_catch": "landings",
    "drags": "landings",
    "drag_catch": "drags",
    "hauls": "surveys",
    "haul_catch": "hauls",
    "strata": "surveys",
}
IDS = {name: TABLES[name].key[-1] for name in NUMBERED}
# No stage reads these columns.
UNUSED = ("start_time",)
# Hashes of a record's values other than ids, of its catches, and of its drags or hauls.
VALUES, CATCH, MEMBERS = "#values", "#catch", "#members"
# The position, in its own version, of the record to which a row belongs.
PARENT = "#parent"
# Numbers are rounded before they are hashed, so that the format of their storage does not matter.
SIGNIFICANT_FIGURES = 6


def mass_column(name: str) -> str | None:
    table = TABLES[name]
    return next((column for column in table.columns if table.kind(column) == "mass"), None)


def id_hash(name: str, suffix: str = "") -> pl.Expr:
    """Hash the key of a numbered table as text, so that its type does not matter."""
    parts = (pl.col(column + suffix).cast(pl.String) for column in TABLES[name].key)
    return reduce(operator.xor, (part.hash(seed) for seed, part in enumerate(parts)))


def row_hashes(frame: pl.DataFrame, columns: Sequence[str]) -> pl.Series:
    rounded = frame.select(columns).with_columns(cs.float().round_sig_figs(SIGNIFICANT_FIGURES))
    return rounded.hash_rows()


def aligned(old: Inputs, new: Inputs, name: str) -> list[pl.LazyFrame]:
    """Give both versions of a table the same columns and types. What one lacks is empty there."""
    versions = [
        codes_as_text(inputs.get(name, pl.LazyFrame())).drop(UNUSED, strict=False)
        for inputs in (old, new)
    ]
    nothing = pl.concat([frame.clear() for frame in versions], how="diagonal_relaxed")
    return [
        # Latitudes are read as degrees south whatever their sign, and a survey is usable unless
        # it is marked otherwise.
        pl.concat([nothing, frame], how="diagonal_relaxed").with_columns(
            pl.col("^latitude$").abs(), pl.col("^usable$").fill_null(True)
        )
        for frame in versions
    ]


def _hashed(name: str, stored: pl.LazyFrame) -> pl.DataFrame:
    """Read a table with hashes for its texts. A haul's id then stands for its survey too."""
    columns = stored.collect_schema()
    ids = {IDS[table]: id_hash(table) for table in NUMBERED if IDS[table] in columns}
    return stored.with_columns((cs.string() - cs.by_name(*ids)).hash(), **ids).collect().rechunk()


def positions(ids: pl.Series, among: pl.Series) -> pl.Series:
    """Return where each of the `ids` is `among` some distinct ones, or null if it is absent."""
    # A record's rows are stored together, so each run of one id is looked up only once.
    starts = ids.ne_missing(ids.shift()) | (pl.int_range(len(ids), eager=True) == 0)
    places = among.to_frame(ids.name).with_row_index(PARENT)
    found = ids.filter(starts).to_frame().join(places, ids.name, "left", maintain_order="left")
    return found[PARENT].gather(starts.cum_sum() - 1)


def _sums(hashes: pl.Series, parents: pl.Series, records: int) -> pl.Series:
    """Add up the hashes of each record's children, whatever their order. It is null for none."""
    # The extra place is for children that have no parent.
    sums = np.zeros(records + 1, np.uint64)
    np.add.at(sums, parents.fill_null(records).to_numpy(), hashes.to_numpy())
    return pl.Series(sums[:records]).replace(0, None)


def fingerprints(version: Inputs) -> dict[str, pl.DataFrame]:
    """Read each table with its texts hashed, and its rows in their stored order.

    A table whose rows belong to records gets PARENT. A numbered table also gets VALUES, CATCH and
    MEMBERS. Together they tell a record from any that differs in anything but ids.
    """
    tables = {name: _hashed(name, stored) for name, stored in version.items()}
    for name in (name for name in reversed(NUMBERED) if name in tables):
        records, key = tables[name], IDS[name]
        hashes = dict.fromkeys((CATCH, MEMBERS), pl.lit(None, pl.UInt64)) | {
            VALUES: row_hashes(records, [c for c in records.columns if c not in IDS.values()])
        }
        for child in (c for c in tables if PARENTS.get(c) == name and key in tables[c]):
            rows, parents = tables[child], positions(tables[child][key], records[key])
            tables[child] = rows.with_columns(parents)
            if child in NUMBERED:
                members = rows.select(VALUES, CATCH).hash_rows()
                hashes[MEMBERS] = _sums(members, parents, records.height)
            elif child == NUMBERED[name]:
                # A catch of 0 kg says the same as no row. Catches whose hashes agree are not
                # compared further, so they keep all the digits of single precision.
                caught = rows[str(mass_column(child))].ne_missing(0)
                catches = rows.drop(TABLES[name].key).cast({pl.Float64: pl.Float32}).hash_rows()
                hashes[CATCH] = _sums(catches * caught, parents, records.height)
        tables[name] = records.with_columns(**hashes)
    return tables
