"""Applies the corrections table, so that one bad row needs no write access to the database."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import polars as pl

from ...schemas.diagnostics import phrase, private, warning
from ...schemas.errors import Problem, suggest
from ...schemas.layouts.table import COLUMNS, Table
from ...schemas.models import key_columns, validated
from ...schemas.tables import SOURCE_TABLES
from ..dataset import Dataset
from ..read.parsing import CAUSE_OF, TEXT_OF
from ..read.values.columns import Context, as_text, folded
from ..read.values.units import read_measure
from .links import align_ids, drop_children
from .supplied import with_any_effort

DROP, DROP_REPEATS = "drop", "drop_repeats"


class Correction(NamedTuple):
    """One row of a corrections table."""

    table: str
    key: str
    reason: str
    new_value: str | None
    column: str | None = None
    old_value: str | None = None


class CorrectionTable(NamedTuple):
    """The rows of one corrections table, and what it shows of how its numbers are written."""

    rows: list[Correction]
    context: Context


class _Unusable(ValueError):
    """A correction cannot be applied, for the cause that is the exception's text."""


def _value(table: Table, column: str, text: str | None, context: Context) -> pl.Series:
    """Read a correction's text as a value of the column, in a series of length one."""
    given = pl.Series([text], dtype=pl.String)
    values, why = read_measure(given, table.kind(column), COLUMNS[column].unit, None, context)
    if why is not None and why[0]:
        raise _Unusable(f"{text} is no value for {column}: {why[0]}")
    return values.cast(pl.String) if isinstance(values.dtype, pl.Enum) else values


def _holds(
    table: Table, frame: pl.DataFrame, column: str, text: str, context: Context
) -> pl.Series:
    """Flag the rows that hold a value, or that held its text if that proved unreadable."""
    values = frame[column]
    found = pl.repeat(False, frame.height, eager=True)
    if TEXT_OF + column in frame.columns:
        found = frame[TEXT_OF + column].str.strip_chars().eq_missing(text)
        found &= frame[CAUSE_OF + column].is_not_null()
    text = text.replace(",", ".") if table.kind(column) == "division" else text
    plain = folded(pl.Series([text])).item()
    if values.dtype.base_type() in (pl.String, pl.Categorical, pl.Enum):
        words = values.unique().cast(pl.String)
        same = words == text
        same = same if same.any() else folded(words) == plain
        return found | values.is_in(words.filter(same).to_list()).fill_null(False)
    try:
        value = _value(table, column, plain if values.dtype.is_integer() else text, context)
    except _Unusable:
        return found
    return found if value.dtype == pl.String else found | values.eq_missing(value)


def _matching(table: Table, frame: pl.DataFrame, row: Correction, context: Context) -> pl.Series:
    """Flag the rows that have the correction's key, and its old value if it gives one."""
    key = key_columns(table, frame)
    parts = [part.strip() for part in (row.key.split("|") if len(key) > 1 else [row.key])]
    if len(parts) != len(key):
        raise _Unusable(f"the key of {table.name} is {'|'.join(key)}")
    tests = list(zip(key, parts, strict=True))
    if row.old_value is not None:
        if row.column is None:
            raise _Unusable("an old_value needs its column")
        tests.append((row.column, row.old_value))
    where = pl.repeat(True, frame.height, eager=True)
    for column, text in tests:
        where &= _holds(table, frame, column, text, context) if text else frame[column].is_null()
    if not where.any():
        raise _Unusable("matches nothing")
    return where


def _set(frame: pl.DataFrame, where: pl.Series, column: str, value: pl.Series) -> pl.DataFrame:
    """Put a value in the flagged rows of a column, which are then no longer unreadable."""
    old = frame[column]
    if value.dtype != old.dtype and not value.has_nulls():
        old, value = old.cast(pl.String), value.cast(pl.String)
    new = old.clone().scatter(where.arg_true(), value[0])
    if isinstance(frame.schema[column], pl.Enum):
        new = new.cast(pl.Enum(new.cast(pl.String).unique().drop_nulls().sort()))
    frame = frame.with_columns(new)
    if CAUSE_OF + column in frame.columns:
        frame = frame.with_columns(pl.when(~where).then(pl.col(CAUSE_OF + column)))
    return frame


def _drop(tables: dict[str, pl.DataFrame], name: str, where: pl.Series, context: Context) -> int:
    """Drop the flagged rows, and return the number of their catch rows that went with them."""
    dropped = tables[name].filter(where)
    tables[name] = tables[name].filter(~where)
    if name in ("drags", "drag_extract"):
        log = tables["dropped_drags"]
        gone = dropped.join(tables[name], on="drag_id", how="anti").unique("drag_id")
        gone = with_any_effort(gone, context.settings)
        gone = gone.select(column for column in log.columns if column in gone.columns)
        tables["dropped_drags"] = pl.concat([log, gone], how="diagonal_relaxed")
    return drop_children(tables, name, dropped)


def _apply(
    tables: dict[str, pl.DataFrame], row: Correction, context: Context
) -> tuple[Correction, int, int]:
    """Make one correction, and return it with the old value, and its rows and catch rows."""
    name, column = row.table, row.column
    if name not in (held := tables.keys() & SOURCE_TABLES.keys()):
        raise _Unusable(f"matches nothing: the source has no table {name}{suggest(name, held)}")
    table, frame = SOURCE_TABLES[name], tables[name]
    if column is not None and column not in frame.columns:
        raise _Unusable(f"{name} has no column {column}{suggest(column, table.columns)}")
    where = _matching(table, frame, row, context)
    action = (row.new_value or "").lower()
    catch_rows = 0
    if action == DROP_REPEATS:
        if where.sum() == 1 or frame.filter(where).n_unique() > 1:
            raise _Unusable("matches no rows that are repeated exactly")
        where[where.arg_true()[0]] = False
    if action in (DROP, DROP_REPEATS):
        if column is not None and row.old_value is None:
            raise _Unusable("drop takes out the whole row; leave column empty, or give old_value")
        catch_rows = _drop(tables, name, where, context)
    elif column is None:
        raise _Unusable(f"give a column to change, or {DROP} as the new_value")
    else:
        before = as_text(frame[column].filter(where))
        if CAUSE_OF + column in frame.columns:
            before = before.fill_null(frame[TEXT_OF + column].filter(where))
        row = row._replace(old_value=before[0])
        tables[name] = _set(frame, where, column, _value(table, column, row.new_value, context))
        if table.kind(column) in ("id", "code"):
            align_ids(tables)
    return row, int(where.sum()), catch_rows


def apply_corrections(
    data: Dataset, sources: Sequence[CorrectionTable], unread: set[str]
) -> list[Problem]:
    """Correct the dataset's tables in place and in order, log that, and return what failed.

    Corrections that an extract already holds, or that are for tables which this command does not
    read, are passed over.
    """
    already_made = Counter(data.corrections.select("table", "key", "column", "new_value").rows())
    log, problems = [], []
    for rows, context in sources:
        for number, row in enumerate(rows, start=1):
            identity = (row.table, row.key, row.column, row.new_value)
            if already_made[identity]:
                already_made[identity] -= 1
            elif row.table not in unread:
                try:
                    made, changed, catch_rows = _apply(data.tables, row, context)
                    log.append(made._asdict() | {"rows": changed, "catch_rows": catch_rows})
                except _Unusable as cause:
                    example = f"data row {number}, {row.table} {row.key}"
                    problems.append(Problem("corrections", "", str(cause), 1, (example,)))
    unlisted = [
        phrase("{table} {key}", table=table, key=private(key))
        for table, key, *_ in already_made.elements()
    ]
    if sources and unlisted:
        text = (
            "The extract was frozen with corrections that the table does not list, and they "
            "stay in force: {corrections}."
        )
        data.diagnostics.append(warning("frozen_corrections", text, corrections=unlisted))
    new = pl.DataFrame(log, schema=data.corrections.schema)
    data.corrections = validated("audit_corrections", pl.concat([data.corrections, new]))
    return problems
