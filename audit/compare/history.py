"""Compares two versions of every input table, year by year.

The table layouts drive the comparison, so a new column is covered without new code. Each year's
rows are hashed first, and only the years whose hashes differ are compared row by row.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import polars as pl

from ...etl.check.links import LINKS
from ...etl.dataset import recoded
from ...schemas.layouts.table import Table, unit_of
from ...schemas.models import codes_as_text
from ...schemas.tables import LOGBOOK_TABLES, SURVEY_TABLES, TABLES
from .matching import CATCH, NEW, ROW, YEAR, differs, pair_by_key, pair_records

# A run's input tables by name.
Inputs = Mapping[str, pl.LazyFrame]

# The tables whose last key column is an arbitrary number, each with its table of catches.
NUMBERED = {
    "landings": "landing_catch",
    "drags": "drag_catch",
    "surveys": None,
    "hauls": "haul_catch",
}
# A flat extract's other logbook tables are made from these, and would only repeat their changes.
OF_FLAT_EXTRACT = ("landings", "drags", "drag_catch")
# No stage reads these columns.
UNUSED = ("start_time",)
TONNES_PER_UNIT = {"kg": 0.001, "t": 1.0}


@dataclass(frozen=True)
class TableChanges:
    """The differences between two versions of one table, in the years that have any.

    `rows` has a row for each record that differs, with `change` (added, removed, edited or
    renumbered), its year, and each of `columns` in both versions. `totals` has each year's rows
    and mass in both versions. A table that holds for all years has an empty year.
    """

    table: Table
    columns: tuple[str, ...]
    rows: pl.DataFrame
    totals: pl.DataFrame

    def is_edited(self, column: str) -> pl.Expr:
        return (pl.col("change") == "edited") & differs(column, self.rows.schema[column])

    @property
    def key_text(self) -> pl.Expr:
        """Each record's key as a correction would spell it, in the new version if it is there."""
        parts = (pl.coalesce(name + NEW, name) for name in self.table.key if name in self.rows)
        return pl.concat_str(parts, separator="|", ignore_nulls=True)


def mass_column(table: Table) -> str | None:
    return next((name for name in table.columns if table.kind(name) == "mass"), None)


def mass_t(table: Table, suffix: str = "") -> pl.Expr:
    """Return each row's mass in tonnes, which is empty for a table that has no masses."""
    if (column := mass_column(table)) is None:
        return pl.lit(None, pl.Float64)
    return pl.col(column + suffix) * TONNES_PER_UNIT[unit_of(column)]


def _flag_if_sorted(frame: pl.LazyFrame, column: str) -> pl.LazyFrame:
    """Tell Polars that a table is sorted, if it is. That makes a join five times quicker."""
    is_sorted = frame.select(column).collect().to_series().is_sorted()
    return frame.set_sorted(column) if is_sorted else frame


def _with_year(inputs: Inputs, name: str) -> pl.LazyFrame:
    """Add each row's year: its own, or else that of the record to which it belongs."""
    frame = inputs[name]
    columns = frame.collect_schema()
    if "year" in columns:
        return frame.with_columns(pl.col("year").cast(pl.Int32).alias(YEAR))
    if "drag_date" in columns:
        return frame.with_columns(pl.col("drag_date").dt.year().alias(YEAR))
    if name == "landings":
        # As in the audit, a landing belongs to the year of its first drag.
        first = inputs["drags"].group_by("landing_id").agg(pl.min("drag_date").alias(YEAR))
        dates = [YEAR, "landing_date"] if "landing_date" in columns else [YEAR]
        dated = frame.join(first, on="landing_id", how="left", maintain_order="left")
        return dated.with_columns(pl.coalesce(dates).dt.year())
    for link in LINKS:
        linked = link.child == name and link.parent in NUMBERED and link.parent in inputs
        if linked and set(link.columns) <= set(columns):
            years = _with_year(inputs, link.parent).select(*link.columns, YEAR)
            left, right = (_flag_if_sorted(side, link.columns[0]) for side in (frame, years))
            return left.join(right, on=link.columns, how="left", maintain_order="left")
    return frame.with_columns(pl.lit(None, pl.Int32).alias(YEAR))


def _read(inputs: Inputs, name: str) -> pl.DataFrame:
    """Read a table with its years, and with its latitudes in degrees south."""
    frame = _with_year(inputs, name).drop(UNUSED, strict=False)
    return frame.with_columns(pl.col("^latitude$").abs()).collect()


def _with_catch(frame: pl.DataFrame, inputs: Inputs, name: str) -> pl.DataFrame:
    """Add each record's total catch in tonnes, which is empty if the table has no catches."""
    if (catches := NUMBERED.get(name)) is None or catches not in inputs:
        return frame.with_columns(pl.lit(None, pl.Float64).alias(CATCH))
    key = TABLES[name].key
    totals = (
        inputs[catches]
        .join(frame.lazy(), on=key, how="semi")
        .group_by(key)
        .agg(mass_t(TABLES[catches]).sum().alias(CATCH))
    )
    return frame.join(totals.collect(), on=key, how="left", maintain_order="left")


def _same_types(old: pl.DataFrame, new: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Give both versions the same columns and types. A column that one lacks is empty there."""
    before, after = [], []
    for name, dtype in (old.schema | new.schema).items():
        pair = [
            frame[name] if name in frame else pl.Series(name, dtype=dtype).clear(frame.height)
            for frame in (old, new)
        ]
        if name == "usable":
            pair = [values.fill_null(True) for values in pair]
        codes = [values.dtype.categories for values in pair if isinstance(values.dtype, pl.Enum)]
        if len(codes) == len(pair):
            shared = pl.Enum(pl.concat(codes).unique().sort())
            pair = [
                values if values.dtype == shared else recoded(values, shared) for values in pair
            ]
        elif pair[0].dtype != pair[1].dtype:
            pair = [values.cast(pl.String) for values in pair]
        before.append(pair[0])
        after.append(pair[1])
    return pl.DataFrame(before), pl.DataFrame(after)


def _with_new_ids(old: pl.DataFrame, new_ids: Mapping[str, pl.DataFrame]) -> pl.DataFrame:
    """Make the old version refer to renumbered records by their new ids."""
    for name, ids in new_ids.items():
        key = TABLES[name].key
        if ids.height and set(key) <= set(old.columns):
            own = key[-1]
            found = ids.cast({column: old.schema[column] for column in key})
            joined = old.join(
                found.with_columns(found=True), on=key, how="left", maintain_order="left"
            )
            new_id = pl.when("found").then(pl.col(own + NEW).cast(old.schema[own])).otherwise(own)
            old = joined.with_columns(new_id.alias(own)).select(old.columns)
    return old


def _comparable(
    old: pl.DataFrame, new: pl.DataFrame, new_ids: Mapping[str, pl.DataFrame]
) -> tuple[pl.DataFrame, pl.DataFrame]:
    old, new = _same_types(old, new)
    return _with_new_ids(old, new_ids), new


def _differing_years(old: pl.DataFrame, new: pl.DataFrame) -> pl.Series:
    """Return the years whose rows differ between the versions, other than in their order."""
    hashes = [
        frame.select(YEAR, hashed=frame.hash_rows())
        .group_by(YEAR)
        .agg(pl.len(), pl.col("hashed").bitwise_xor())
        for frame in (old, new)
    ]
    return pl.concat(hashes).unique(keep="none")[YEAR].unique()


def _totals(table: Table, old: pl.DataFrame, new: pl.DataFrame) -> pl.DataFrame:
    """Return each year's number of rows and its mass in tonnes, in both versions."""
    before, after = (
        frame.with_columns(mass_t=mass_t(table))
        .group_by(year=YEAR)
        .agg(pl.len().alias(f"{side}_rows"), pl.sum("mass_t").alias(f"{side}_mass_t"))
        for side, frame in (("old", old), ("new", new))
    )
    both = before.join(after, on="year", how="full", coalesce=True, nulls_equal=True)
    both = both.with_columns(pl.exclude("year").fill_null(0))
    if mass_column(table) is None:
        return both.with_columns(old_mass_t=mass_t(table), new_mass_t=mass_t(table))
    return both


def _classify(table: Table, old: pl.DataFrame, new: pl.DataFrame) -> TableChanges:
    """Pair the rows of the two versions, and say how each record that differs has changed."""
    columns = [name for name in table.columns if name in old]
    key = [name for name in table.key if name in columns]
    old, new = (codes_as_text(frame).with_row_index(ROW) for frame in (old, new))
    if table.name in NUMBERED:
        content = [name for name in columns if name != key[-1]]
        pairs = pair_records(old, new, key, content)
    else:
        content = [name for name in columns if name not in key]
        pairs = pair_by_key(old, new, key)
    both = old.join(pairs, on=ROW, how="left").join(
        new.select(pl.all().name.suffix(NEW)), on=ROW + NEW, how="full", coalesce=True
    )
    change = (
        pl.when(pl.col(ROW).is_null())
        .then(pl.lit("added"))
        .when(pl.col(ROW + NEW).is_null())
        .then(pl.lit("removed"))
        .when(pl.any_horizontal(differs(name, old.schema[name]) for name in content))
        .then(pl.lit("edited"))
        .when(differs(key[-1], old.schema[key[-1]]))
        .then(pl.lit("renumbered"))
    )
    # A record that moved between two years has changed the history of the earlier one.
    year = pl.min_horizontal(YEAR, YEAR + NEW)
    rows = both.with_columns(year.alias(YEAR), change=change).drop_nulls("change")
    rows = rows.sort(YEAR, ROW, ROW + NEW, nulls_last=True)
    return TableChanges(table, tuple(content), rows, _totals(table, old, new))


def _new_ids(changes: TableChanges, new: pl.DataFrame) -> pl.DataFrame:
    """List the old ids that have changed, each with the record's new id.

    A removed record's id may have passed to another. Its new id is then empty, so that its
    catches are not taken for those of that other record.
    """
    key = changes.table.key
    own, own_new = pl.col(key[-1]), pl.col(key[-1] + NEW)
    removed = changes.rows.filter(change="removed").join(new, on=key, how="semi")
    return pl.concat([changes.rows.filter(own != own_new), removed]).select(*key, own_new)


def compare_inputs(old: Inputs, new: Inputs) -> Iterator[TableChanges]:
    """Yield the changes of each input table that has any. A table that one run lacks is empty."""
    flat = "drag_extract" in old and "drag_extract" in new
    new_ids: dict[str, pl.DataFrame] = {}
    # These list each table after those to which it refers, whose new ids it needs.
    for name in (*(OF_FLAT_EXTRACT if flat else LOGBOOK_TABLES), *SURVEY_TABLES):
        if name not in old and name not in new:
            continue
        before = _read(old, name) if name in old else _read(new, name).clear()
        after = _read(new, name) if name in new else before.clear()
        years = _differing_years(*_comparable(before, after, new_ids))
        if years.is_empty():
            continue
        wanted = pl.col(YEAR).is_in(years.implode(), nulls_equal=True)
        if name in NUMBERED.values():
            # A catch of 0 kg says the same as no row.
            wanted &= mass_t(TABLES[name]) != 0
        before, after = _comparable(
            _with_catch(before.filter(wanted), old, name),
            _with_catch(after.filter(wanted), new, name),
            new_ids,
        )
        changes = _classify(TABLES[name], before, after)
        if name in NUMBERED:
            new_ids[name] = _new_ids(changes, after)
        if changes.rows.height:
            yield changes
