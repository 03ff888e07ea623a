"""Reduces a version of the input tables to numbers, which are small and quick to match.

Each id and each text becomes a 64-bit hash. The stored values are read again only for the rows
that turn out to differ.
"""

import operator
from collections.abc import Mapping, Sequence
from functools import partial, reduce

import numpy as np
import polars as pl
import polars.selectors as cs

from ...schemas.layouts.logbooks import SUPPLY_MARKS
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
# These affect the results only through columns that are compared, if at all.
UNUSED = ("start_time", "end_time", "nominal_kg", "assumed_factor", *SUPPLY_MARKS)
# Hashes of a record's values other than ids, of its catches, and of its drags or hauls.
VALUES, CATCH, MEMBERS = "#values", "#catch", "#members"
# The position, in its own version, of the record to which a row belongs.
PARENT = "#parent"


def mass_column(name: str) -> str | None:
    table = TABLES[name]
    return next((column for column in table.columns if table.kind(column) == "mass"), None)


def _runs(ids: pl.Series) -> tuple[pl.Series, pl.Series]:
    """Return the id of each run of equal ids, and the number of each row's run."""
    runs = ids.rle_id()
    return ids.filter(runs.ne_missing(runs.shift())), runs


def id_hash(name: str, suffix: str = "") -> pl.Expr:
    """Hash the key of a numbered table as text, so that its type does not matter."""

    def hashed(ids: pl.Series, seed: int) -> pl.Series:
        if ids.dtype == pl.String:
            return ids.hash(seed)
        # Writing a number as text is slow, so it is done once for each run of one id.
        distinct, runs = _runs(ids)
        return distinct.cast(pl.String).hash(seed).gather(runs)

    parts = (
        pl.col(column + suffix).map_batches(
            partial(hashed, seed=seed), pl.UInt64, is_elementwise=True
        )
        for seed, column in enumerate(TABLES[name].key)
    )
    return reduce(operator.xor, parts)


def row_hashes(frame: pl.DataFrame, columns: Sequence[str]) -> pl.Series:
    """Hash each row. Numbers are in single precision, in which a database may have stored them."""
    return frame.select(columns).cast({pl.Float64: pl.Float32}).hash_rows()


def _as_recorded(frame: pl.LazyFrame) -> pl.LazyFrame:
    """Take out supplied positions and Divisions, which change only if their cause has changed."""
    columns = frame.collect_schema()
    return frame.with_columns(
        pl.when(pl.col(f"{name}_from").is_null())
        .then(name)
        .otherwise(f"{name}_recorded" if f"{name}_recorded" in columns else None)
        for name in ("latitude", "longitude", "division")
        if f"{name}_from" in columns
    ).drop(UNUSED, strict=False)


def _dates_of_changes(old: pl.DataFrame, new: pl.DataFrame) -> list[pl.LazyFrame]:
    """Keep `valid_from` only where it dates a change in the factor of a product in both versions.

    A product's first factor holds for every landing before its second, whatever its date.
    """
    code, date = pl.col("product_code"), pl.col("valid_from")
    is_later = date > date.fill_null(pl.date(1, 1, 1)).min().over(code)
    in_both = (code.is_in(frame["product_code"].implode()) for frame in (old, new))
    dates = pl.when(is_later, *in_both).then(date)
    return [frame.with_columns(dates).lazy() for frame in (old, new)]


def aligned(old: Inputs, new: Inputs, name: str) -> list[pl.LazyFrame]:
    """Give both versions of a table the same columns and types. What one lacks is empty there."""
    versions = [_as_recorded(codes_as_text(each.get(name, pl.LazyFrame()))) for each in (old, new)]
    nothing = pl.concat([frame.clear() for frame in versions], how="diagonal_relaxed")
    versions = [pl.concat([nothing, frame], how="diagonal_relaxed") for frame in versions]
    if "valid_from" in nothing.collect_schema():
        versions = _dates_of_changes(*(frame.collect() for frame in versions))
    # Latitudes are read as degrees south whatever their sign, and a survey is usable unless it is
    # marked otherwise.
    meanings = pl.col("^latitude$").abs(), pl.col("^usable$").fill_null(True)
    return [frame.with_columns(meanings) for frame in versions]


def _hashed(name: str, stored: pl.LazyFrame) -> pl.DataFrame:
    """Read a table with hashes for its texts. A haul's id then stands for its survey too."""
    columns = stored.collect_schema()
    ids = {IDS[table]: id_hash(table) for table in NUMBERED if IDS[table] in columns}
    return stored.with_columns((cs.string() - cs.by_name(*ids)).hash(), **ids).collect().rechunk()


def positions(ids: pl.Series, among: pl.Series) -> pl.Series:
    """Return where each of the `ids` is `among` some distinct ones, or null if it is absent."""
    # A record's rows are stored together, so each run of one id is looked up only once.
    distinct, runs = _runs(ids)
    places = among.to_frame(ids.name).with_row_index(PARENT)
    found = distinct.to_frame().join(places, ids.name, "left", maintain_order="left")
    return found[PARENT].gather(runs)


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
                # A catch of 0 kg says the same as no row.
                caught = rows[str(mass_column(child))].ne_missing(0)
                catches = row_hashes(rows, [c for c in rows.columns if c not in TABLES[name].key])
                hashes[CATCH] = _sums(catches * caught, parents, records.height)
        tables[name] = records.with_columns(**hashes)
    return tables
