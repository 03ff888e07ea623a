"""Finds foreign keys, by looking up a column's values in the key of another table."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import polars as pl

from ..read.values.columns import as_text, folded
from .catalogue import SampledColumn, SourceTable
from .matches import DISTINCTIVE, MARGIN, Candidate, TableChoice, TableMatch
from .names import tokens

# For each column that refers to another of our tables, that table. Its key has the same name.
PARENTS = {
    ("drags", "landing_id"): "landings",
    ("landing_catch", "landing_id"): "landings",
    ("landing_catch", "product_code"): "products",
    ("drag_catch", "drag_id"): "drags",
    ("drag_catch", "product_code"): "products",
    ("hauls", "survey_id"): "surveys",
    ("haul_catch", "survey_id"): "surveys",
    ("haul_catch", "haul_id"): "hauls",
}
# This many of a column's values are looked up, and this share must be found: some drags have lost
# their landing, and some codes are no longer listed.
_LOOKED_UP, _FOUND = 200, 0.7
# Only a table's best few candidates for its key are tried, as each may cost a scan of it.
_KEYS_TRIED = 4
# The score of a link that the database declares, that the names support, and that may be chance.
_DECLARED, _SAME_NAME, _CHANCE = 1.2, 0.85, 0.1


class _ParentKey(NamedTuple):
    """A column of a parent table to which a reference could refer, and the values found in it."""

    match: TableMatch
    column: str
    held: frozenset[str]
    # The score of the link, and that score with a share of the column's own score as a key.
    score: float
    rank: float


def some_values(column: SampledColumn) -> pl.Series:
    """Return the evenly spaced distinct values that are looked up in other tables."""
    return column.distinct.gather_every(len(column.distinct) // _LOOKED_UP + 1)


@lru_cache(maxsize=4096)
def found_in(column: SampledColumn, table: SourceTable, key: str) -> frozenset[str]:
    """Return those of `some_values` that a column of another table has."""
    values = some_values(column)
    codes, held = dict(zip(values, folded(values), strict=True)), table.columns[key].codes
    if lacking := [value for value, code in codes.items() if code not in held]:
        held = held | set(folded(as_text(table.rows_with(key, lacking)[key])))
    return frozenset(value for value, code in codes.items() if code in held)


def _spans(column: SampledColumn, key: SampledColumn) -> bool:
    """Tell whether a column's values cover the range of a key, as a few small numbers would not.

    Values that are not numbers are never found by chance, and so always count.
    """
    if column.numbers is None or key.numbers is None:
        return True
    ours, theirs = column.numbers.to_numpy(), key.numbers.to_numpy()
    return len(key.distinct) >= 10 and abs(np.ptp(ours) - np.ptp(theirs)) <= 0.1 * np.ptp(theirs)


def _link_score(table: SourceTable, column: SampledColumn, parent: SourceTable, key: str) -> float:
    """Score a link whose values match, by how unlikely it is that they match by chance."""
    if table.foreign_keys.get(column.name) == (parent.bare_name, key):
        return _DECLARED

    def own_words(name: str, owner: SourceTable) -> list[str]:
        return [token for token in tokens(name) if token not in owner.prefixes]

    name, theirs = own_words(column.name, table), own_words(key, parent)
    is_same = tokens(column.name) == tokens(key) or name == theirs
    if is_same and column.is_unique and len(tokens(key)) == 1:
        # Every table may have an ID of its own.
        return _CHANCE
    if is_same:
        return _SAME_NAME
    # As in TRAWL_ID, for the column ID of TRAWL.
    is_qualified = len(theirs) == 1 and name[-1:] == theirs
    by_values = DISTINCTIVE if _spans(column, parent.columns[key]) else _CHANCE
    return by_values + (MARGIN if is_qualified else 0)


def as_reference(
    table: SourceTable, found: Candidate, ours: str, parent: TableChoice
) -> Candidate | None:
    """Weigh a column as a reference to a parent's key. Return None if its values are not there."""
    column = table.columns[found.column]
    total = len(some_values(column))
    options = []
    for match in parent.matches:
        taken = {each.column for name, each in match.chosen.items() if name != ours}
        free = [key for key in match.candidates.get(ours, []) if key.column not in taken]
        for key in free[:_KEYS_TRIED]:
            if key.score > -MARGIN and (held := found_in(column, match.source, key.column)):
                score = _link_score(table, column, match.source, key.column)
                options.append(_ParentKey(match, key.column, held, score, score + 0.3 * key.score))
    options.sort(key=lambda option: -option.rank - 2 * len(option.held) / total)
    # One catch table may serve both an old and a new system, so the best key of each is pooled.
    held_by_table = {option.match.source: option.held for option in reversed(options)}
    pooled = set[str]().union(*held_by_table.values())
    if not total or len(pooled) < _FOUND * total:
        return None
    best, *others = options
    rivals = [o for o in others if o.match is best.match and len(o.held) >= _FOUND * len(best.held)]
    is_clear = best.match is parent.main and all(best.rank - o.rank >= MARGIN / 2 for o in rivals)
    place = f"{best.match.source.bare_name}.{best.column}"
    return replace(
        found,
        score=found.score + best.score,
        reasons=(*found.reasons, f"{len(pooled) / total:.0%} of sampled values are in {place}"),
        refers_to=best.column if is_clear else None,
    )


def with_referred_keys(choices: Mapping[str, TableChoice]) -> dict[str, TableChoice]:
    """Make each table's key the column that its children refer to.

    A table may have both a row number and a key of the same look, and only its children can tell
    which is which. If they disagree, no key is chosen.
    """
    referred: dict[tuple[str, str], dict[str, str]] = {}
    for (child, ours), parent in PARENTS.items():
        match = choices.get(child, TableChoice()).main
        if match and (link := match.chosen.get(ours)) and link.refers_to:
            reason = f"{match.source.bare_name}.{link.column} refers to it"
            referred.setdefault((parent, ours), {}).setdefault(link.refers_to, reason)
    result = dict(choices)
    for (parent, ours), keys in referred.items():
        main: TableMatch | None = result[parent].main
        assert main is not None
        chosen = {n: c for n, c in main.chosen.items() if n != ours and c.column not in keys}
        if len(keys) == 1:
            key = next(each for each in main.candidates[ours] if each.column in keys)
            chosen[ours] = replace(key, reasons=(*key.reasons, keys[key.column]))
        result[parent] = replace(result[parent], main=replace(main, chosen=chosen))
    return result
