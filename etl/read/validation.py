"""Lists everything that is wrong within one parsed table."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import polars as pl

from ...schemas.errors import Problem, listed
from ...schemas.layouts.table import Table
from ...schemas.magnitudes import magnitude_problems
from ...schemas.models import repeated_keys, row_problem, sort_by_key, value_problems
from ...schemas.units import SAME_QUANTITY
from .origins import TableOrigin, mapping_remedy
from .parsing import CAUSE_OF, TEXT_OF

# Text that cannot be read in a column of one of these kinds is probably a code of the user's.
_CODED_KINDS = ("flag", "whole")
# Two columns for one quantity may differ by this factor, as each may be rounded to two digits.
_ROUNDING = 1.05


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


def _disagreements(table: Table, frame: pl.DataFrame) -> Iterator[Problem]:
    """Report the rows in which two columns give different values for one quantity."""
    for sizes in SAME_QUANTITY:
        held = [name for name in sizes if name in frame.columns and frame[name].dtype.is_numeric()]
        for first, second in combinations(held, 2):
            ratio = pl.col(first) * sizes[first] / (pl.col(second) * sizes[second])
            recorded = (pl.col(first) > 0) & (pl.col(second) > 0)
            differs = recorded & ~ratio.is_between(1 / _ROUNDING, _ROUNDING)
            cause = f"differs from {second} by more than {_ROUNDING - 1:.0%}, in the same unit"
            remedy = f"Correct the wrong one, or add it to reading.ignore as {table.name}.COLUMN"
            for problem in row_problem(table, frame, differs, first, cause):
                yield replace(problem, remedy=remedy)


def _with_way_out(problem: Problem, table: Table) -> Problem:
    """Add to a problem in an optional column the remedy for a column that only shares its name."""
    if problem.column not in table.optional:
        return problem
    own = f'If the column is something else, add "{table.name}.{problem.column}" to reading.ignore'
    return replace(problem, remedy=f"{problem.remedy or 'Correct these values'}. {own}")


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
    # A table with no origin was frozen in an extract, which must stay readable as it is.
    if origin:
        problems = [
            *(_with_way_out(each, table) for each in problems),
            *_disagreements(table, values),
        ]
    values = sort_by_key(table, values)
    return values, [*problems, *magnitude_problems(table, values), *repeated_keys(table, values)]
