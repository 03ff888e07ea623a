"""Writes the query that joins a table's parts, in SQL that every supported engine accepts.

The query gives the main table's own column names and units, so the rest of the mapping still
holds. A `?` marks what the user must fill in, and makes the query fail until then.
"""

from typing import NamedTuple

from ...schemas.layouts.table import unit_of
from ...schemas.tables import SOURCE_TABLES
from ...schemas.units import UNITS
from .matches import Candidate, Part, TableChoice, TableMatch
from .quantities import NO_DEPTH

_PACKED = {"ddmm": "", "dd.mm": " * 100"}


def _in_degrees(match: TableMatch, found: Candidate) -> str:
    value = f"abs({match.source.quoted(found.column)})"
    if found.minutes:
        return f"{value} + {match.source.quoted(found.minutes)} / 60.0"
    # Minutes are below 60, so this rounds down to the degree. SQLite may have no floor().
    packed = value + _PACKED[found.unit or ""]
    return f"({packed} - 40 * round({packed} / 100.0 - 0.3)) / 60.0"


def _converted(match: TableMatch, ours: str, main: Candidate) -> str:
    """Return the SQL for one of a part's columns, in the unit that the main table has."""
    found = match.chosen[ours]
    value = match.source.quoted(found.column)
    if found.unit == main.unit and bool(found.minutes) == bool(main.minutes):
        return f"nullif({value}, {found.missing})" if found.missing else value
    if unit_of(ours) == "degrees":
        return "?" if main.unit or main.minutes else _in_degrees(match, found)
    sizes = UNITS[unit_of(ours)]
    factor = sizes.get(found.unit or "", 1) / sizes.get(main.unit or "", 1)
    if (found.unit, main.unit) == ("hours", None):
        # 3.15 hours must be 189 minutes and not a hair more, or a day could cross a limit.
        return f"round({value} * 60)"
    if ours == "depth_m":
        value = f"nullif({value}, {NO_DEPTH})"
    return f"{value} * {factor:.15g}"


def _selected(match: TableMatch, ours: str, choice: TableChoice) -> list[str]:
    """Return what a part selects for one of our columns: one value, or degrees and minutes."""
    assert choice.main is not None
    main, found = choice.main.chosen[ours], match.chosen.get(ours)
    if found is None:
        is_absent = SOURCE_TABLES[match.name].nullable(ours) and not any(
            each.score > 0 for each in match.candidates[ours]
        )
        values = ["null" if is_absent and ours != "landing_id" else "?"]
    else:
        values = [_converted(match, ours, main)]
        types = {
            m.source.stored_type(m.chosen[ours].column) for m in choice.matches if ours in m.chosen
        }
        if len(types) > 1:
            values = [f"cast({values[0]} as char(40))"]
    if main.minutes:
        values.append(match.source.quoted(found.minutes) if found and found.minutes else values[0])
    return values


class _Select(NamedTuple):
    values: list[str]
    # The table, and any condition.
    rest: str


def _union(selects: list[_Select], names: list[str]) -> str:
    """Join selects, one to a line. The first gives the columns their names."""
    first = zip(selects[0].values, names, strict=True)
    named = [value if value == name else f"{value} as {name}" for value, name in first]
    selects = [selects[0]._replace(values=named), *selects[1:]]
    return "\nunion all ".join(f"select {', '.join(s.values)} from {s.rest}" for s in selects)


def _unpivoted(part: Part, choice: TableChoice) -> list[_Select]:
    """Return one select for each of a part's columns of catch."""
    source, key = part.match.source, SOURCE_TABLES[part.match.name].key[0]
    if main := choice.main:
        [link] = _selected(part.match, key, choice)
    else:
        link = source.quoted(part.match.chosen[key].column) if key in part.match.chosen else "?"
    numeric = main and main.source.stores_numbers(main.chosen["product_code"].column)
    # Such columns are too sparse to show their unit, so they are taken to be in kg.
    unit = main.chosen[SOURCE_TABLES[main.name].columns[-1]].unit if main else None
    scale = f" * {1 / UNITS['kg'][unit]:.15g}" if unit else ""
    selects = []
    for column, code in part.products.items():
        literal = "?" if code is None else "'" + code.replace("'", "''") + "'"
        mass = source.quoted(column)
        values = [link, code if numeric and code and code.isdigit() else literal, mass + scale]
        selects.append(_Select(values, f"{source.quoted()} where {mass} <> 0"))
    return selects


def union_query(name: str, choice: TableChoice) -> str | None:
    """Return a query of all of a table's parts, or None if too little is known to write one."""
    table, main = SOURCE_TABLES[name], choice.main
    if any(part.reuses_ids for part in choice.parts) or name == "drag_extract":
        return None
    if main is None:
        selects = [s for part in choice.parts for s in _unpivoted(part, choice)]
        return _union(selects, list(table.columns))
    if not all(ours in main.chosen for ours in table.required):
        return None
    mapped = [ours for ours in table.columns if ours in main.chosen]
    names = [main.source.quoted(column) for ours in mapped for column in main.chosen[ours].columns]
    selects = []
    for part in (Part(match=main), *choice.parts):
        if part.products:
            selects += _unpivoted(part, choice)
        else:
            values = [value for ours in mapped for value in _selected(part.match, ours, choice)]
            selects.append(_Select(values, part.match.source.quoted()))
    return _union(selects, names)
