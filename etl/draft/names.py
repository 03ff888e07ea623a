"""Looks names and codes up in `schemas/data/synonyms.toml`, whose comments explain its lists."""

import re
import tomllib
from collections.abc import Collection
from functools import cache

from ...schemas.layouts.table import unit_of
from ...schemas.published import DATA
from ...schemas.tables import SOURCE_TABLES
from ...schemas.units import UNIT_NAMES, UNITS, unit_name
from ..read.near_names import words_of

# A name, as the set of its words in their standard spellings.
Words = frozenset[str]


@cache
def _synonyms() -> dict[str, dict]:
    return tomllib.loads((DATA / "synonyms.toml").read_text(encoding="utf-8"))


@cache
def _standard_spellings() -> dict[str, str]:
    words = _synonyms()["words"]
    return {other: word for word, others in words.items() for other in (word, *others.split())}


def _standard(word: str) -> str | None:
    spellings = _standard_spellings()
    return spellings.get(word) or spellings.get(word.removesuffix("s"))


def _parts(word: str) -> list[str]:
    """Give a word its standard spelling. It may be two listed words in one, as `trawlno` is."""
    if standard := _standard(word):
        return [standard]
    for cut in range(1, len(word)):
        if (head := _standard(word[:cut])) and (tail := _standard(word[cut:])):
            return [head, tail]
    return [unit_name(word)]


@cache
def words(name: str) -> Words:
    """Reduce a name to its words, so that `tblTrawlNo` and `drag_id` are the same."""
    return frozenset(part for word in words_of(name) for part in _parts(word)) - {"filler"}


def table_names(table: str) -> set[Words]:
    """Return the listed names of one of our tables, which include its own."""
    return set(map(words, [table, *_synonyms()["tables"].get(table, {}).get("names", [])]))


def telling_columns(table: str) -> list[str]:
    """Name the columns that a source's table must have to be taken for one of ours."""
    return _synonyms()["tables"].get(table, {}).get("has") or list(SOURCE_TABLES[table].required)


@cache
def column_names(table: str, column: str) -> frozenset[Words]:
    """Return the listed names of one of our columns, which include its own."""
    columns = _synonyms()["columns"]
    names = [column, *columns.get(column, []), *columns.get(f"{table}.{column}", [])]
    return frozenset(map(words, names))


def units_of(column: str) -> dict[str, float]:
    """Return the units in which a source may give a column, with the size of each in our unit."""
    return UNITS.get(unit_of(column), {})


def is_listed(theirs: str, table: str, column: str) -> bool:
    """Tell whether a name, with or without a unit that the column can have, is a listed one."""
    names = column_names(table, column)
    return words(theirs) in names or words(theirs).difference(units_of(column)) in names


def other_unit(theirs: str, column: str) -> str | None:
    """Return the unit that a name states, unless it is the column's own."""
    stated = words(theirs).intersection(units_of(column)) - {unit_name(unit_of(column))}
    return min(stated, default=None)


def includes(theirs: str, names: Collection[Words]) -> bool:
    """Tell whether a name has all the words of any of these, and perhaps others."""
    return any(name <= words(theirs) for name in names)


def resembles(theirs: str, names: Collection[Words]) -> bool:
    """Tell whether a name shares a word with any of these, other than a unit or one like `id`."""
    telling = words(theirs) - UNIT_NAMES - {"id", "code", "name", "type", "start"}
    return any(telling & name for name in names)


def _letters(code: str) -> str:
    return re.sub(r"[\W_]", "", code.casefold())


def our_codes(table: str, column: str) -> dict[str, list[str]]:
    """Return our values of a column of codes, each with its listed spellings."""
    # A survey's catch has categories of its own, such as sexes, which are not the products'.
    if (table, column) == ("haul_catch", "category"):
        return {}
    choices = {code: [] for code in SOURCE_TABLES[table].choices.get(column, ())}
    return choices | _synonyms()["codes"].get(column, {})


def listed_code(value: str, table: str, column: str) -> str | None:
    """Return our code of which a value is a listed spelling, whatever its case and punctuation."""
    for code, spellings in our_codes(table, column).items():
        if _letters(value) in map(_letters, [code, *spellings]):
            return code
    return None
