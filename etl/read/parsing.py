"""A raw frame from any source, as a table in the package's names, types and units."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from difflib import get_close_matches

import polars as pl

from ...schemas.errors import Problem, listed, refusal, refuse_any, suggest
from ...schemas.layouts.table import Table, unit_of
from ...schemas.models import NUMERIC_KINDS, repeated_keys, row_problem, sort_by_key, value_problems
from ...schemas.settings.reading import Reading, TableMap
from .headers import (
    MARKERS,
    SEMICOLONS,
    STORED_NUMBERS,
    plain_name,
    source_names,
    unique_headers,
    wanted_names,
)
from .request import Request
from .values.columns import (
    Context,
    Parsed,
    as_text,
    decimal_marks,
    plain_numbers,
    read_column,
    trimmed,
)
from .values.units import read_measure, read_position_pair

# About thirty times the largest real table.
MAX_ROWS = 250_000_000
# A value that could not be read leaves its cause and its text in columns with these prefixes,
# until a correction replaces it or it is reported.
WHY, RAW = "#why ", "#raw "


def check_size(name: str, rows: int) -> None:
    if rows > MAX_ROWS:
        raise refusal(name, "", f"more than the limit of {MAX_ROWS:,} rows")


def is_readable(column: pl.Series) -> bool:
    return not (column.dtype.is_nested() or column.dtype in (pl.Binary, pl.Object, pl.Duration))


def _find_columns(
    table: Table, raw: pl.DataFrame, mapping: TableMap, warnings: list[str]
) -> dict[str, list[pl.Series]]:
    wanted = wanted_names(table, mapping)
    headers = unique_headers(raw.columns, wanted, table.name)
    present = dict(zip(map(plain_name, headers), raw.iter_columns(), strict=True))
    spare = [name for name in present if name not in wanted]
    found, problems = {}, []
    for column in table.columns:
        names = source_names(column, mapping)
        absent = [name for name in names if plain_name(name) not in present]
        if not absent:
            found[column] = [present[plain_name(name)] for name in names]
        elif column in table.required or column in mapping.columns:
            cause = f"no such column among {listed(raw.columns, 20) or 'none'}"
            problems.append(Problem(table.name, absent[0], cause + suggest(absent[0], spare)))
        elif near := get_close_matches(column, spare, n=1, cutoff=0.8):
            warnings.append(f"{table.name}: column {near[0]} is not read. Is it {column}?")
    for column, columns in found.items():
        if not all(map(is_readable, columns)):
            problems.append(Problem(table.name, column, f"cannot be read from {columns[0].dtype}"))
    refuse_any(problems)
    return found


def number_context(raw: pl.DataFrame, columns: Iterable[pl.Series], settings: Reading) -> Context:
    """What the columns show of the table's decimal mark. A table with no comma needs none."""
    texts = [column for column in columns if column.dtype == pl.String]
    semicolons, stored = SEMICOLONS in raw.columns, STORED_NUMBERS in raw.columns
    shown = set()
    if semicolons or any(text.str.contains(",", literal=True).any() for text in texts):
        shown = set().union(*(decimal_marks(text, settings) for text in texts))
    if stored:
        shown -= {"."}
    elif semicolons and not shown:
        # Semicolons usually come with decimal commas, so there 63.389 could be either.
        shown = {".", ","}
    return Context(settings, shown, stored)


def _read(
    table: Table, column: str, parts: list[pl.Series], mapping: TableMap, context: Context
) -> Parsed:
    kind = table.kind(column)
    if len(parts) == 2:
        return read_position_pair(parts[0], parts[1], context)
    if kind not in NUMERIC_KINDS:
        return read_column(parts[0], kind, context)
    return read_measure(parts[0], kind, unit_of(column), mapping.units.get(column), context)


def without_empty_rows(raw: pl.DataFrame, settings: Reading) -> pl.DataFrame:
    for column in raw.iter_columns():
        # One column of numbers with no gap is enough to show that no row is empty.
        numbers = plain_numbers(column) if column.dtype == pl.String else column
        if numbers is not None and not numbers.has_nulls():
            return raw
    blank = [
        (trimmed(column, settings) if column.dtype == pl.String else column).is_null()
        for column in raw.iter_columns()
    ]
    return raw.filter(~pl.all_horizontal(map(pl.lit, blank))) if blank else raw


def parse_table(raw: pl.DataFrame, request: Request) -> pl.DataFrame:
    """Read every column. A missing one stops this; bad values are left to `finish_table`."""
    table, mapping, settings = request.table, request.mapping, request.settings
    check_size(table.name, raw.height)
    rows = without_empty_rows(raw.drop(MARKERS, strict=False), settings)
    found = _find_columns(table, rows, mapping, request.warnings)
    numeric = (*NUMERIC_KINDS, "whole", "year", "division")
    shared = number_context(
        raw, (p for c, parts in found.items() if table.kind(c) in numeric for p in parts), settings
    )
    columns = {}
    for column, parts in found.items():
        missing = (*settings.missing, *mapping.missing.get(column, ()))
        context = replace(
            shared,
            settings=settings.model_copy(update={"missing": missing}),
            codes=mapping.values.get(column, {}),
        )
        values, why = _read(table, column, parts, mapping, context)
        if table.kind(column) == "number":
            # R and NumPy write NaN for a gap. In a mass it is refused.
            values = values.fill_nan(None)
        columns[column] = values
        if why is not None and why.is_not_null().any():
            columns[WHY + column], columns[RAW + column] = why, as_text(parts[0])
    return pl.DataFrame(columns)


def _unread_problems(table: Table, frame: pl.DataFrame) -> Iterator[Problem]:
    for column in table.columns:
        if WHY + column in frame.columns:
            shown = frame.with_columns(pl.col(RAW + column).alias(column))
            for cause in frame[WHY + column].drop_nulls().unique().sort():
                yield from row_problem(table, shown, pl.col(WHY + column) == cause, column, cause)


def finish_table(table: Table, frame: pl.DataFrame) -> tuple[pl.DataFrame, list[Problem]]:
    """The table sorted by its key, and all that is wrong within it."""
    problems = list(_unread_problems(table, frame))
    values = frame.select(column for column in table.columns if column in frame.columns)
    for problem in value_problems(table, values):
        if problem.cause == "empty" and WHY + problem.column in frame.columns:
            # A value that could not be read is already reported.
            gap = pl.col(problem.column).is_null() & pl.col(WHY + problem.column).is_null()
            problems += row_problem(table, frame, gap, problem.column, "empty")
        else:
            problems.append(problem)
    values = sort_by_key(table, values)
    return values, [*problems, *repeated_keys(table, values)]
