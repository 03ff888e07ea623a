"""Converts a raw frame from any source to the package's column names, types and units."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from difflib import get_close_matches

import polars as pl

from ...schemas.errors import Problem, listed, refusal, refuse_any, suggest
from ...schemas.layouts.table import unit_of
from ...schemas.models import NUMERIC_KINDS
from ...schemas.settings.reading import Reading
from ...schemas.units import SAME_QUANTITY
from .headers import MARKERS, SEMICOLONS, STORED_NUMBERS, plain_name, source_names, unique_headers
from .near_names import is_near_miss
from .origins import ColumnOrigin, holds_codes, mass_column, tally_codes
from .request import Request
from .stated_units import refuse_other_unit
from .values.columns import (
    Context,
    DistinctValues,
    Parsed,
    as_text,
    is_readable,
    plain_numbers,
    read_column,
    read_distinct,
    trimmed,
)
from .values.numbers import marks_shown
from .values.units import read_measure, read_position_pair

# About thirty times the largest real table.
MAX_ROWS = 250_000_000
# A value that could not be read leaves its cause and its text in columns with these prefixes,
# until a correction replaces it or it is reported.
CAUSE_OF, TEXT_OF = "#cause ", "#text "


def check_size(name: str, rows: int) -> None:
    if rows > MAX_ROWS:
        raise refusal(name, "", f"more than the limit of {MAX_ROWS:,} rows")


def _near_misses(found: Collection[str], spare: list[str], request: Request) -> Iterator[Problem]:
    """Yield a problem for each unread column that is named like an optional one that is absent."""
    table = request.table
    # Nothing is lost with a note, or with a quantity that the table gives in another unit.
    given = {name for names in SAME_QUANTITY if names.keys() & found for name in names}
    # Nor is it with a mass that is only compared, or with an end time beside the effort.
    given |= {"note", "nominal_kg", *(["end_time"] if "effort_min" in found else [])}
    supplied = [name for name in table.stand_ins if not table.needs(name, found)]
    absent = [name for name in (*table.optional, *supplied) if name not in {*found, *given}]
    for theirs in spare:
        if near := [ours for ours in absent if is_near_miss(theirs, ours)]:
            ours = (get_close_matches(plain_name(theirs), near, n=1) or near)[0]
            cause = (
                f"not read, but named like {ours}. If it is that column, rename it or set "
                f'tables.{table.name}.columns.{ours} = "{theirs}". If it is something else, add '
                f'"{table.name}.{theirs}" to reading.ignore'
            )
            yield Problem(table.name, theirs, cause)


def _find_columns(raw: pl.DataFrame, request: Request) -> dict[str, list[pl.Series]]:
    """Return the source columns that give each of the table's, or refuse those that are absent."""
    table, mapping, wanted = request.table, request.mapping, request.wanted
    raw = raw.drop(c for c in raw.columns if request.settings.ignores(f"{table.name}.{c}"))
    headers = unique_headers(raw.columns, wanted, table.name)
    present = dict(zip(map(plain_name, headers), raw.iter_columns(), strict=True))
    spare = [name for name in present if name not in wanted]
    found, problems = {}, []
    held = [c for c in table.columns if plain_name(source_names(c, mapping)[0]) in present]
    for column in table.columns:
        names = source_names(column, mapping)
        absent = [name for name in names if plain_name(name) not in present]
        if not absent:
            found[column] = [present[plain_name(name)] for name in names]
        elif table.needs(column, held) or column in mapping.columns:
            cause = f"no such column among {listed(raw.columns, 20) or 'none'}"
            problems.append(Problem(table.name, absent[0], cause + suggest(absent[0], spare)))
    problems += _near_misses(found, [present[name].name for name in spare], request)
    for column, columns in found.items():
        if not all(map(is_readable, columns)):
            problems.append(Problem(table.name, column, f"cannot be read from {columns[0].dtype}"))
    refuse_any(problems)
    for column, theirs in mapping.columns.items():
        if column in found and isinstance(theirs, str):
            refuse_other_unit(theirs, "the heading", column, table.name, request, is_its_own=True)
    return found


def number_context(raw: pl.DataFrame, columns: Iterable[pl.Series], settings: Reading) -> Context:
    """Gather what a table's columns of numbers show of its decimal mark."""
    texts = [column for column in columns if column.dtype == pl.String]
    semicolons, stored = SEMICOLONS in raw.columns, STORED_NUMBERS in raw.columns
    shown = set()
    # Most tables have no comma at all, and then no value needs to be examined.
    if semicolons or any(text.str.contains(",", literal=True).any() for text in texts):
        shown = set().union(*(marks_shown(trimmed(text.unique(), settings)) for text in texts))
    if stored:
        shown -= {"."}
    elif semicolons and not shown:
        # Semicolons usually come with decimal commas, so there 63.389 could be either.
        shown = {".", ","}
    return Context(settings, shown, stored)


def without_empty_rows(raw: pl.DataFrame, settings: Reading) -> pl.DataFrame:
    """Drop the rows in which every cell is empty or stands for a missing value."""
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


def _column_context(column: str, shared: Context, request: Request) -> Context:
    """Add the mapping's codes and missing-value codes for one column to the table's context."""
    missing = (*request.settings.missing, *request.mapping.missing.get(column, ()))
    return replace(
        shared,
        settings=request.settings.model_copy(update={"missing": missing}),
        codes=request.mapping.values.get(column, {}),
    )


def _read_values(column: str, parts: list[pl.Series], context: Context, request: Request) -> Parsed:
    kind = request.table.kind(column)
    if len(parts) == 2:
        return read_position_pair(parts[0], parts[1], context)
    if kind not in (*NUMERIC_KINDS, "whole"):
        return read_column(parts[0], kind, context)
    given_unit = request.mapping.units.get(column)
    values, why = read_measure(parts[0], kind, unit_of(column), given_unit, context)
    # R and NumPy write NaN for a missing measurement. In a mass it is refused.
    return Parsed(values.fill_nan(None) if kind == "number" else values, why)


def parse_table(raw: pl.DataFrame, request: Request) -> pl.DataFrame:
    """Read every column of a raw frame, and record its origin in the request.

    An absent column is refused at once. Unreadable values are left empty and marked, for
    `finish_table` to report.
    """
    table, settings = request.table, request.settings
    check_size(table.name, raw.height)
    found = _find_columns(without_empty_rows(raw.drop(MARKERS, strict=False), settings), request)
    numeric = (*NUMERIC_KINDS, "whole", "year", "division")
    numbers = (part for name in found if table.kind(name) in numeric for part in found[name])
    shared = number_context(raw, numbers, settings)
    columns: dict[str, pl.Series] = {}
    codes: dict[str, DistinctValues] = {}
    for column, parts in found.items():
        context = _column_context(column, shared, request)
        if holds_codes(table, column):
            codes[column] = read_distinct(parts[0], table.kind(column), context)
            values, why = codes[column].for_each_row()
        else:
            values, why = _read_values(column, parts, context, request)
        columns[column] = values
        if why is not None and why.is_not_null().any():
            columns[CAUSE_OF + column], columns[TEXT_OF + column] = why, as_text(parts[0])
    mass_kg = columns.get(mass_column(table) or "")
    for column, parts in found.items():
        request.origin.columns[column] = ColumnOrigin(
            names=tuple(part.name for part in parts),
            unit=request.mapping.units.get(column),
            codes=tally_codes(codes[column], mass_kg) if column in codes else None,
        )
    return pl.DataFrame(columns)
