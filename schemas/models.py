"""Validates tables with pandera models that are built from the table layouts."""

from collections.abc import Callable, Iterator

import pandera.polars as pa
import polars as pl
from pandera.config import ValidationDepth, config_context
from pandera.errors import SchemaErrors

from .errors import EXAMPLES, Problem, listed, refuse_any
from .layouts.table import Table
from .published import published_rows
from .record_ids import Frame, is_numbered
from .tables import TABLES

NUMERIC_KINDS = ("number", "mass", "positive", "share")
DTYPES: dict[str, type[pl.DataType]] = {
    "whole": pl.Int64,
    "year": pl.Int64,
    "date": pl.Date,
    "flag": pl.Boolean,
    **dict.fromkeys(NUMERIC_KINDS, pl.Float64),
}


def _check(test: Callable[[pl.Expr], pl.Expr], cause: str) -> pa.Check:
    return pa.Check(lambda data: data.lazyframe.select(test(pl.col(data.key))), error=cause)


_FINITE = _check(pl.Expr.is_finite, "not a finite number")
_CHECKS = {
    "number": [_FINITE],
    "mass": [_FINITE, _check(lambda value: value >= 0, "negative")],
    "positive": [_FINITE, _check(lambda value: value > 0, "not above 0")],
    "share": [_check(lambda value: value.is_between(0, 1), "not a fraction from 0 to 1")],
}


def model(table: Table) -> pa.DataFrameSchema:
    """Build a table's pandera model. Ids and text have no fixed type, as they may be integers."""
    columns = {}
    for name in table.columns:
        checks = list(_CHECKS.get(table.kind(name), ()))
        if choices := table.choices.get(name):
            cause = f"unknown; it must be one of {listed(choices, most=30)}"
            checks.append(_check(lambda v, known=choices: v.cast(pl.String).is_in(known), cause))
        columns[name] = pa.Column(
            DTYPES.get(table.kind(name)),
            checks,
            nullable=table.nullable(name),
            required=table.needs(name, table.columns),
        )
    return pa.DataFrameSchema(columns, name=table.name)


def row_problem(
    table: Table, frame: pl.DataFrame, where: pl.Series | pl.Expr, column: str, cause: str
) -> Iterator[Problem]:
    """Yield a problem that names the rows picked by `where`, if there are any."""
    rows = frame.select(pl.arg_where(pl.lit(where) if isinstance(where, pl.Series) else where))
    if rows.is_empty():
        return
    examples = []
    for number in rows.to_series().head(EXAMPLES):
        row = frame.row(number, named=True)
        key = [f"{name} {row[name]}" for name in table.key if row.get(name) is not None]
        if not key or (column in table.key and row.get(column) is None):
            key.insert(0, f"data row {number + 1}")
        value = row.get(column)
        shown = f" has '{str(value)[:40]}'" if value is not None and column not in table.key else ""
        examples.append(", ".join(key) + shown)
    yield Problem(table.name, column, cause, rows.height, tuple(examples))


def value_problems(table: Table, frame: pl.DataFrame) -> Iterator[Problem]:
    """Yield a problem for each way in which the frame fails its model."""
    try:
        # Pandera's environment variables could otherwise switch the checks off.
        with config_context(
            validation_enabled=True, validation_depth=ValidationDepth.SCHEMA_AND_DATA
        ):
            model(table).validate(frame, lazy=True)
    except SchemaErrors as failures:
        for failure in failures.schema_errors:
            column = failure.schema.name
            if not isinstance(failure.check_output, pl.DataFrame):
                yield Problem(table.name, "", str(failure))
                continue
            if failure.check == "not_nullable":
                where, cause = frame[column].is_null(), "empty"
            else:
                where, cause = (
                    ~failure.check_output.to_series(),
                    str(getattr(failure.check, "error", "")),
                )
            yield from row_problem(table, frame, where, column, cause)


def key_columns(table: Table, frame: pl.DataFrame) -> list[str]:
    return [name for name in table.key if name in frame.columns]


def _sortable(name: str, dtype: pl.DataType) -> pl.Expr:
    # Any other Categorical is numbered in order of first appearance, but sorts as text.
    by_text = isinstance(dtype, pl.Categorical) and not is_numbered(dtype)
    return pl.col(name).cast(pl.String) if by_text else pl.col(name).to_physical()


def sort_by_key(table: Table, frame: pl.DataFrame) -> pl.DataFrame:
    key = key_columns(table, frame)
    if not key:
        return frame
    # Most sources are in order already, and testing that is far quicker than sorting.
    in_order = pl.lit(True)
    values = [_sortable(name, frame.schema[name]) for name in key]
    for value in reversed(values):
        in_order = (value > value.shift()) | ((value == value.shift()) & in_order)
    is_sorted = frame.select(in_order.fill_null(False).slice(1).all()).item()
    return frame if is_sorted else frame.sort(values)


def repeated_keys(table: Table, ordered: pl.DataFrame) -> Iterator[Problem]:
    """Yield a problem if a key is repeated. The frame must be sorted by its key."""
    if key := key_columns(table, ordered):
        codes = [pl.col(name).to_physical() for name in key]
        same = [code.eq_missing(code.shift()) for code in codes]
        known = [pl.col(name).is_not_null() for name in key if not table.nullable(name)]
        where = pl.all_horizontal(*same, *known, pl.int_range(pl.len()) > 0)
        yield from row_problem(table, ordered, where, ", ".join(key), "repeated key")


def codes_as_text(frame: Frame) -> Frame:
    return frame.with_columns((pl.selectors.enum() | pl.selectors.categorical()).cast(pl.String))


def validated(name: str, frame: pl.DataFrame, *, sort: bool = True) -> pl.DataFrame:
    """Validate a stage's table, and return its layout's columns, sorted by its key."""
    table = TABLES[name]
    frame = frame.select(column for column in table.columns if column in frame.columns)
    frame = frame.with_columns(
        pl.col(column).cast(DTYPES.get(table.kind(column), pl.String))
        for column, dtype in frame.schema.items()
        if dtype == pl.Null or (dtype.is_integer() and table.kind(column) in DTYPES)
    )
    ordered = sort_by_key(table, frame)
    refuse_any([*value_problems(table, frame), *repeated_keys(table, ordered)])
    return codes_as_text(ordered if sort else frame)


def empty(name: str) -> pl.DataFrame:
    """Return a table's columns with no rows."""
    table = TABLES[name]
    return pl.DataFrame(schema={c: DTYPES.get(table.kind(c), pl.String) for c in table.columns})


def published_table(name: str) -> pl.DataFrame:
    """Read one of the package's own CSV files as a frame."""
    text = pl.DataFrame(published_rows(name), infer_schema_length=None)
    return pl.read_csv(text.write_csv().encode(), infer_schema_length=None)
