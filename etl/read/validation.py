"""Lists everything that is wrong within one parsed table."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from ...schemas.errors import Problem, listed
from ...schemas.layouts.table import Table
from ...schemas.models import repeated_keys, row_problem, sort_by_key, value_problems
from .origins import TableOrigin, mapping_remedy
from .parsing import CAUSE_OF, TEXT_OF

# Text that cannot be read in a column of one of these kinds is probably a code of the user's.
_CODED_KINDS = ("flag", "whole")


def _unreadable_values(table: Table, frame: pl.DataFrame, column: str) -> Iterator[Problem]:
    """Report a column's unreadable values by cause, and apart from them its empty cells."""
    causes = frame[CAUSE_OF + column]
    as_given = frame.with_columns(pl.col(TEXT_OF + column).alias(column))
    for cause in causes.drop_nulls().unique().sort():
        texts = as_given[column].filter(causes == cause).unique(maintain_order=True)
        is_code = table.kind(column) in _CODED_KINDS and texts.str.contains(r"\p{L}").any()
        remedy = mapping_remedy(table.name, column, texts.to_list()) if is_code else ""
        for problem in row_problem(table, as_given, causes == cause, column, cause):
            yield replace(problem, remedy=remedy)
    if not table.nullable(column):
        yield from row_problem(
            table, frame, frame[column].is_null() & causes.is_null(), column, "empty"
        )


def _unknown_codes(
    table: Table, frame: pl.DataFrame, column: str, origin: TableOrigin | None
) -> Iterator[Problem]:
    """Report the values that are not among a column's choices, as the source spells them."""
    choices = table.choices[column]
    unknown = [
        code
        for code in frame[column].unique().drop_nulls().cast(pl.String).sort()
        if code not in choices
    ]
    if not unknown:
        return
    where = frame[column].cast(pl.String).is_in(unknown)
    if origin and (codes := origin.columns[column].codes) is not None:
        unknown = codes.filter(pl.col("read_as").is_in(unknown), ~pl.col("mapped"))["source_value"]
    remedy = mapping_remedy(table.name, column, sorted(unknown)) if len(unknown) else ""
    cause = f"unknown; it must be one of {listed(choices, most=30)}"
    for problem in row_problem(table, frame, where, column, cause):
        yield replace(problem, remedy=remedy)


def finish_table(
    table: Table, frame: pl.DataFrame, origin: TableOrigin | None = None
) -> tuple[pl.DataFrame, list[Problem]]:
    """Return a parsed frame without its marks and sorted by key, and all of its problems."""
    values = frame.select(column for column in table.columns if column in frame.columns)
    marked = tuple(column for column in values.columns if CAUSE_OF + column in frame.columns)
    problems: list[Problem] = []
    for column in values.columns:
        if column in marked:
            problems += _unreadable_values(table, frame, column)
        if column in table.choices:
            problems += _unknown_codes(table, values, column, origin)
    # The pandera model tests the rest, without repeating what is reported above.
    problems += value_problems(replace(table, gappy=table.gappy + marked, choices={}), values)
    values = sort_by_key(table, values)
    return values, [*problems, *repeated_keys(table, values)]
