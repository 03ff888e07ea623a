"""Summarises the differences between two versions of the input tables, by year and by value."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass

import polars as pl

from ...schemas.models import empty
from ...schemas.tables import SURVEY_TABLES
from .history import TableChanges, mass_t
from .matching import NEW, YEAR

# A summary keeps the keys of this many records, for a message to name.
EXAMPLES = 3


@dataclass(frozen=True)
class ColumnEdit:
    """The edits to one column in one year, with the old and new values of the first of them.

    `change` is the relative change in the sum of the edited values, if they are measurements.
    """

    column: str
    old: object
    new: object
    change: float | None


@dataclass(frozen=True, kw_only=True)
class YearChange:
    """How one year of one input table has changed. The counts are of rows."""

    table: str
    # None for a table that holds for all years.
    year: int | None
    old_rows: int
    new_rows: int
    added: int
    removed: int
    edited: int
    renumbered: int
    old_mass_t: float | None
    new_mass_t: float | None
    # The mass of the removed rows, plus the absolute changes in that of the edited ones.
    amended_mass_t: float
    edits: tuple[ColumnEdit, ...]
    examples: tuple[str, ...]


def _column_edits(changes: TableChanges, rows: pl.DataFrame) -> Iterator[ColumnEdit]:
    for column in changes.columns:
        values = rows.filter(pl.col("edited").list.contains(column)).select(column, column + NEW)
        if values.height:
            change = None
            if values.dtypes[0].is_float() and values.drop_nulls().height == values.height:
                old_sum, new_sum = values.sum().row(0)
                change = new_sum / old_sum - 1 if old_sum else None
            yield ColumnEdit(column, values.item(0, 0), values.item(0, 1), change)


def by_year(changes: TableChanges) -> Iterator[YearChange]:
    """Summarise a table's changes for each year that has any."""
    name = changes.table.name
    amended = (mass_t(name, NEW).fill_null(0) - mass_t(name)).abs().sum()
    for totals in () if changes.is_derived else changes.totals.iter_rows(named=True):
        year = totals.pop(YEAR)
        rows = changes.rows.filter(pl.col(YEAR).eq_missing(year))
        if rows.height or totals["renumbered"]:
            counts = dict(rows["change"].value_counts().rows())
            yield YearChange(
                table=name,
                year=year,
                **totals,
                **{kind: counts.get(kind, 0) for kind in ("added", "removed", "edited")},
                amended_mass_t=rows.select(amended).item(),
                edits=tuple(_column_edits(changes, rows)),
                examples=tuple(rows.head(EXAMPLES).select(changes.key_text).to_series()),
            )


def changed_records(changes: Iterable[YearChange]) -> pl.DataFrame:
    """Return the table `changed_records`, without the columns that only `--previous` fills."""
    rows = [
        asdict(each) | {"edited_columns": ", ".join(edit.column for edit in each.edits) or None}
        for each in changes
    ]
    return pl.DataFrame(rows, empty("changed_records").drop("verdict", "in_rule").schema)


def changed_surveys(tables: Iterable[TableChanges]) -> pl.DataFrame:
    """List each row of a survey table that was added or removed, and each value that was edited."""
    parts = [empty("changed_surveys")]
    for changes in tables:
        if changes.table.name not in SURVEY_TABLES:
            continue
        record = {
            "table": pl.lit(changes.table.name),
            "year": pl.col(YEAR).cast(pl.Int64),
            "key": changes.key_text,
            "change": pl.col("change"),
        }
        whole_rows = changes.rows.filter(pl.col("change").is_in(["added", "removed"]))
        parts.append(whole_rows.select(**record))
        for column in changes.columns:
            edits = changes.rows.filter(pl.col("edited").list.contains(column)).select(
                **record,
                column=pl.lit(column),
                old_value=pl.col(column).cast(pl.String),
                new_value=pl.col(column + NEW).cast(pl.String),
            )
            parts.append(edits)
    return pl.concat(parts, how="diagonal").sort("year", maintain_order=True)
