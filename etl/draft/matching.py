"""Finds the source's names for our tables and columns, and says which of them are in doubt."""

from dataclasses import dataclass

from ...schemas.errors import listed
from ...schemas.tables import SOURCE_TABLES
from ..read.headers import plain_name
from .catalogue import SourceTable
from .names import (
    column_names,
    includes,
    is_listed,
    other_unit,
    resembles,
    table_names,
    telling_columns,
    words,
)

_LOGBOOKS = ("landings", "landing_catch", "drags", "drag_catch", "drag_extract")
# A table of catch does not show whose catch it is. The table that it belongs to does.
_PARENTS = {"landing_catch": "landings", "drag_catch": "drags", "haul_catch": "hauls"}


@dataclass(frozen=True)
class ColumnMatch:
    """The columns that could be one of ours, likeliest first. If it is settled there is one."""

    candidates: list[str]
    is_settled: bool = False


@dataclass(frozen=True)
class TableMatch:
    """The likeliest table for one of ours. It is settled if there is no `doubt`."""

    table: SourceTable
    doubt: str
    # Other tables that could be ours instead, or hold more of its rows.
    rivals: list[str]


def _extends(name: str, other: str) -> bool:
    """Tell whether a name is another with something added, as `TRAWL_HIST` is of `TRAWL`."""
    return plain_name(other) in plain_name(name) or words(other) <= words(name)


def match_column(source: SourceTable, table: str, column: str) -> ColumnMatch:
    """Find a column. It is settled by our own name, or by a listed name that has no rival."""
    if exact := [name for name in source.columns if plain_name(name) == column]:
        return ColumnMatch(exact[:1], is_settled=True)
    others = [other for other in SOURCE_TABLES[table].columns if other != column]
    names = column_names(table, column)
    named = [name for name in source.columns if is_listed(name, table, column)]
    free = [name for name in source.columns if not any(is_listed(name, table, o) for o in others)]
    # LAT_MIN is a rival of LAT_DEG, and SAMPLE_WEIGHT is one of WEIGHT.
    rivals = [name for name in free if includes(name, names)]
    likely = list(dict.fromkeys(named + rivals))
    if len(likely) == 1 and likely == named and named[0] in free:
        return ColumnMatch(named, is_settled=other_unit(named[0], column) is None)
    return ColumnMatch(likely or [name for name in free if resembles(name, names)])


def _has(source: SourceTable, table: str, column: str) -> bool:
    return any(includes(name, column_names(table, column)) for name in source.columns)


def _lacking(source: SourceTable, table: str) -> list[str]:
    return [column for column in telling_columns(table) if not _has(source, table, column)]


def _is_named(source: SourceTable, table: str) -> bool:
    return words(source.bare_name) in table_names(table)


def _is_something_else(source: SourceTable, table: str) -> bool:
    """Tell whether a table has the name and columns of another of ours, or is a survey's."""
    if plain_name(source.name) in SOURCE_TABLES:
        return plain_name(source.name) != table
    if table in _LOGBOOKS and _has(source, "hauls", "survey_id"):
        return True
    others = (other for other in SOURCE_TABLES if other != table)
    return any(_is_named(source, other) and not _lacking(source, other) for other in others)


def _candidates(sources: list[SourceTable], table: str) -> list[SourceTable]:
    """List the tables that have the name or the columns of one of ours, likeliest first."""
    free = [source for source in sources if not _is_something_else(source, table)]
    named = [source for source in free if _is_named(source, table)]

    def has_similar_name(source: SourceTable) -> bool:
        if named:
            return any(_extends(source.bare_name, each.bare_name) for each in named)
        return includes(source.bare_name, table_names(table))

    def distance(source: SourceTable) -> tuple[bool, int, int]:
        differing = min(len(words(source.bare_name) ^ name) for name in table_names(table))
        return plain_name(source.name) != table, differing, len(_lacking(source, table))

    return sorted((s for s in free if has_similar_name(s) or not _lacking(s, table)), key=distance)


def _match_table(sources: list[SourceTable], table: str, settled: set[str]) -> TableMatch | None:
    """Find a table. It is settled by our own name, or by a listed name and its telling columns."""
    if not (candidates := _candidates(sources, table)):
        return None
    best, *others = candidates
    if plain_name(best.name) == table:
        # It is read whether or not the config names it.
        doubt = ""
    elif not _is_named(best, table):
        doubt = "its name is not a listed one"
    elif lacking := _lacking(best, table):
        doubt = f"no column of it is named like {listed(lacking)}"
    elif others:
        doubt = "it is not the only such table"
    elif table in _PARENTS and _PARENTS[table] not in settled:
        doubt = f"the table of {_PARENTS[table]} is not settled"
    else:
        doubt = ""
    return TableMatch(best, doubt, [other.name for other in others])


def match_tables(sources: list[SourceTable]) -> dict[str, TableMatch | None]:
    """Find each of our tables among a source's. One that nothing resembles has None."""
    matches: dict[str, TableMatch | None] = {}
    for table in SOURCE_TABLES:
        settled = {name for name, match in matches.items() if match and not match.doubt}
        matches[table] = _match_table(sources, table, settled)
    return matches
