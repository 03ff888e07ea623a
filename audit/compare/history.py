"""Compares two versions of every input table, record by record.

The table layouts drive the comparison, so a new column is covered without new code. Landings,
drags, surveys and hauls are paired by `matching`. Any other row is paired by its key, in which the
id of a renumbered record is replaced by its new one.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from ...schemas.layouts.table import Table, unit_of
from ...schemas.tables import LOGBOOK_TABLES, SURVEY_TABLES, TABLES
from .fingerprints import (
    CATCH,
    IDS,
    NUMBERED,
    PARENT,
    PARENTS,
    Inputs,
    aligned,
    fingerprints,
    mass_column,
)
from .matching import NEW, YEAR, Matcher, differs, pair_records, side_by_side

FLEET_TABLES = (*LOGBOOK_TABLES, "grid_blocks")
# These are made from a flat extract, and would only repeat the changes to its drags.
DERIVED_FROM_EXTRACT = ("landing_catch", "products")
TONNES_PER_UNIT = {"kg": 0.001, "t": 1.0}
# The columns of a record's hashed id, of a row's number in its stored table, and of whether a row
# is already known to be the same in both versions.
ID, STORED, SETTLED = "#id", "#stored", "#settled"


@dataclass(frozen=True)
class TableChanges:
    """The differences between two versions of one table.

    `rows` has a row for each record that was added, removed or edited, with that `change`, its
    year, the list of its `edited` columns, and its values in both versions. `totals` has each
    year's rows and mass in both versions, and the number of records that were only renumbered. A
    table that holds for all years has an empty year. For a numbered table, `pairs` has every
    record's ID, YEAR and STORED in both versions, and whether it has the `same_catch`.
    """

    table: Table
    columns: tuple[str, ...]
    rows: pl.DataFrame
    totals: pl.DataFrame
    pairs: pl.DataFrame
    is_derived: bool

    @property
    def key_text(self) -> pl.Expr:
        """Each record's key as a correction would spell it, in the new version if it is there."""
        parts = (pl.coalesce(name + NEW, name) for name in self.table.key if name in self.rows)
        return pl.concat_str(parts, separator="|", ignore_nulls=True)


def mass_t(name: str, suffix: str = "") -> pl.Expr:
    """Return each row's mass in tonnes, which is empty for a table that has no masses."""
    if (column := mass_column(name)) is None:
        return pl.lit(None, pl.Float64)
    return pl.col(column + suffix) * TONNES_PER_UNIT[unit_of(column)]


def _with_year(name: str, tables: dict[str, pl.DataFrame]) -> pl.DataFrame:
    """Add each row's own year, which is empty if it has none."""
    rows, year = tables[name], pl.lit(None)
    if "year" in rows:
        year = pl.col("year")
    elif "drag_date" in rows or "valid_from" in rows:
        year = pl.col("^(drag_date|valid_from)$").dt.year()
    elif name == "landings":
        # As in the audit, a landing belongs to the year of its first drag.
        first = tables["drags"].group_by("landing_id").agg(pl.min("drag_date").alias(YEAR))
        rows = rows.join(first, on="landing_id", how="left", maintain_order="left")
        year = pl.coalesce(YEAR, pl.col("^landing_date$")).dt.year()
    return rows.with_columns(year.cast(pl.Int32).alias(YEAR))


def _with_parent(name: str, rows: pl.DataFrame, parent: TableChanges, suffix: str) -> pl.DataFrame:
    """Make one version's rows refer to their parents by the ids of the new version.

    A row with no year of its own takes its parent's. The catches of a record that has the same
    catches in both versions are marked as SETTLED.
    """
    link, old_id, new_id = IDS[parent.table.name], pl.col(ID), pl.col(ID + NEW)
    if name in NUMBERED:
        # A drag is not edited merely because its landing was added or removed.
        shared, if_unknown = pl.when(old_id.is_not_null()).then(new_id), None
    else:
        # A removed record's id may have passed to another, whose catches these are not.
        shared, if_unknown = pl.coalesce(new_id, old_id.hash()), link
    parents = (
        parent.pairs.select(STORED + suffix, "same_catch", shared=shared, year=YEAR + suffix)
        .drop_nulls(STORED + suffix)
        .sort(STORED + suffix)
        .drop(STORED + suffix)
    )[rows[PARENT]]
    is_catch = name == NUMBERED[parent.table.name]
    return rows.with_columns(
        pl.coalesce(parents["shared"], if_unknown).alias(link),
        (rows[YEAR] if "drag_date" in rows else parents["year"]).alias(YEAR),
        (parents["same_catch"].fill_null(False) & is_catch).alias(SETTLED),
    )


def _prepared(
    name: str, tables: dict[str, pl.DataFrame], compared: Mapping[str, TableChanges], suffix: str
) -> pl.DataFrame:
    """Take one version of a table out of `tables`, with its years and its stored row numbers."""
    rows = (
        _with_year(name, tables).with_row_index(STORED).with_columns(pl.lit(False).alias(SETTLED))
    )
    del tables[name]
    if PARENT in rows:
        rows = _with_parent(name, rows, compared[PARENTS[name]], suffix)
    # A catch of 0 kg says the same as no row.
    return rows.filter(mass_t(name).ne_missing(0)) if name in NUMBERED.values() else rows


def _totals(name: str, old: pl.DataFrame, new: pl.DataFrame, renumbered: pl.Series) -> pl.DataFrame:
    """Return each year's rows and tonnes in both versions, and how often `renumbered` has it."""
    parts = [
        rows.lazy()
        .with_columns(mass_t=mass_t(name))
        .group_by(YEAR)
        .agg(pl.len().alias(f"{side}_rows"), pl.sum("mass_t").alias(f"{side}_mass_t"))
        .collect()
        for side, rows in (("old", old), ("new", new))
    ]
    parts.append(renumbered.value_counts(name="renumbered"))
    totals = pl.concat(parts, how="diagonal").group_by(YEAR).sum().sort(YEAR, nulls_last=True)
    if mass_column(name) is None:
        return totals.with_columns(old_mass_t=mass_t(name), new_mass_t=mass_t(name))
    return totals


def _with_stored_values(rows: pl.DataFrame, stored: list[pl.LazyFrame]) -> pl.DataFrame:
    """Add both versions' values as they are stored, with their texts and ids."""
    for version, suffix in zip(stored, ("", NEW), strict=True):
        numbers = rows[STORED + suffix].drop_nulls()
        numbered = (version if len(numbers) else version.clear()).with_row_index(STORED)
        values = numbered.filter(pl.col(STORED).is_in(numbers.implode()))
        values = values.select(pl.all().name.suffix(suffix)).collect()
        rows = rows.join(values, on=STORED + suffix, how="left")
    return rows.sort(YEAR, STORED, STORED + NEW, nulls_last=True)


def _paired(
    name: str, old: pl.DataFrame, new: pl.DataFrame, content: Sequence[str]
) -> pl.DataFrame:
    """Set each record's two versions side by side, other than catches that are SETTLED."""
    if name in NUMBERED:
        return side_by_side(old, new, pair_records(old, new, IDS[name], content))
    old, new = (rows.filter(~pl.col(SETTLED)) for rows in (old, new))
    key = [column for column in TABLES[name].key if column in old]
    if name == "haul_catch":
        # The haul's id stands for its survey, which may have been renamed.
        key.remove("survey_id")
    matcher = Matcher(old, new)
    matcher.match_on(*key)
    return side_by_side(old, new, matcher.pairs())


def _compare_table(
    name: str, old: pl.DataFrame, new: pl.DataFrame, stored: list[pl.LazyFrame], is_derived: bool
) -> TableChanges:
    """Pair the rows of the two versions, and say how each record that differs has changed."""
    table = TABLES[name]
    key = [IDS[name]] if name in NUMBERED else table.key
    content = [column for column in table.columns if column in old and column not in key]
    tests = {column: differs(column, old.schema[column]) for column in content}
    is_paired = pl.col(STORED).is_not_null() & pl.col(STORED + NEW).is_not_null()
    both = _paired(name, old, new, content).with_columns(
        change=pl.when(pl.col(STORED).is_null())
        .then(pl.lit("added"))
        .when(pl.col(STORED + NEW).is_null())
        .then(pl.lit("removed"))
        .when(pl.any_horizontal(tests.values()))
        .then(pl.lit("edited"))
    )
    # A record that moved between two years has changed the history of the earlier one.
    year = pl.min_horizontal(YEAR, YEAR + NEW).alias(YEAR)
    edited = pl.concat_list(pl.when(is_paired & test).then(pl.lit(c)) for c, test in tests.items())
    rows = both.drop_nulls("change").select(
        STORED, STORED + NEW, year, "change", edited=edited.list.drop_nulls()
    )
    pairs, renumbered = pl.DataFrame(), rows[YEAR].clear()
    if name in NUMBERED:
        old_id, new_id = pl.col(IDS[name]), pl.col(IDS[name] + NEW)
        same_catch = is_paired & pl.col(CATCH).eq_missing(pl.col(CATCH + NEW))
        pairs = both.select(
            old_id.alias(ID),
            new_id.alias(ID + NEW),
            YEAR,
            YEAR + NEW,
            STORED,
            STORED + NEW,
            same_catch=same_catch,
        )
        is_renumbered = pl.col("change").is_null() & (old_id != new_id)
        renumbered = both.select(year.filter(is_renumbered)).to_series()
    return TableChanges(
        table=table,
        columns=tuple(content),
        rows=_with_stored_values(rows, stored),
        totals=_totals(name, old, new, renumbered),
        pairs=pairs,
        is_derived=is_derived,
    )


def compare_inputs(old: Inputs, new: Inputs) -> dict[str, TableChanges]:
    """Compare each input table that either run has. A table that one run lacks is empty there."""
    flat = "drag_extract" in old and "drag_extract" in new
    # These list each table after those to which it refers, whose new ids it needs.
    names = [name for name in (*FLEET_TABLES, *SURVEY_TABLES) if name in old or name in new]
    stored = {name: aligned(old, new, name) for name in names}
    before, after = (fingerprints({name: stored[name][side] for name in names}) for side in (0, 1))
    compared: dict[str, TableChanges] = {}
    for name in names:
        compared[name] = _compare_table(
            name,
            _prepared(name, before, compared, ""),
            _prepared(name, after, compared, NEW),
            stored[name],
            is_derived=flat and name in DERIVED_FROM_EXTRACT,
        )
    return compared
