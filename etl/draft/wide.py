"""Finds catch that is held in one column for each product, instead of one row for each."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from ...schemas.tables import SOURCE_TABLES
from ...schemas.vocabulary import HAKE_CATEGORIES
from ..read.headers import plain_name
from .catalogue import Catalogue, SourceTable
from .codes import recognised
from .columns import match_columns
from .keys import PARENTS
from .matches import Candidate, Part, TableChoice, TableMatch
from .names import SURE, name_words, tokens
from .tables import as_part

# Fewer columns than this could be named like products by chance.
_FEWEST_COLUMNS = 3


def _mass_columns(source: SourceTable) -> list[str]:
    return [n for n, c in source.columns.items() if c.numbers is not None or c.text.is_empty()]


def _by_code(source: SourceTable, codes: list[str]) -> dict[str, str]:
    """Find the columns that are a product code between one prefix and one suffix, as in KG_HS."""
    names, spelt = ({t: plain_name(t) for t in texts} for texts in (source.column_names, codes))
    found = [
        (name, code, (before, after))
        for name in source.column_names
        for code in codes
        if (plain := spelt[code]) and plain in names[name]
        for before, _, after in [names[name].rpartition(plain)]
    ]
    patterns = Counter(pattern for _, _, pattern in found).most_common(1)
    return {name: code for name, code, pattern in found if pattern == patterns[0][0]}


def by_category(source: SourceTable) -> dict[str, str]:
    """Find the columns that are named for a category, as in HAKE_SMALL_KG, if some are hake."""
    masses = {"mass", "kg", "estimate", "catch", "landing"}
    found = {}
    for name in source.column_names:
        said = [t for t in tokens(name) if not all(w.meanings & masses for w in name_words(t))]
        if category := recognised("category", " ".join(said)):
            found[name] = category
    return found if len(set(found.values()) & set(HAKE_CATEGORIES)) >= 2 else {}


def _product_columns(source: SourceTable, products: TableMatch) -> dict[str, str | None]:
    """Give each column of catch its product code, or None if its category has several."""
    listed = products.source.columns[products.chosen["product_code"].column]
    by_code = _by_code(source, listed.distinct.to_list())
    if len(by_code) >= _FEWEST_COLUMNS:
        return dict(by_code)
    if not (categories := by_category(source)):
        return {}
    codes: dict[str | None, list[str]] = {}
    if category := products.chosen.get("category"):
        for code, value in products.source.sample.select(listed.name, category.column).iter_rows():
            codes.setdefault(recognised("category", str(value)), []).append(str(code))
    return {
        name: codes[category][0] if len(codes.get(category, ())) == 1 else None
        for name, category in categories.items()
    }


def with_wide_parts(
    name: str, choices: Mapping[str, TableChoice], catalogue: Catalogue
) -> TableChoice:
    """Add to a catch table's choice any table that holds its catch in a column per product."""
    choice, key, products = choices[name], SOURCE_TABLES[name].key[0], choices["products"].main
    if products is None or "product_code" not in products.chosen:
        return choice
    parents = {match.source: match for match in choices[PARENTS[name, key]].matches}
    taken = {match.source for other in choices.values() for match in other.matches}
    parts = list(choice.parts)
    for source in catalogue.tables:
        if source in taken and source not in parents:
            continue
        if len(columns := _product_columns(source, products)) >= _FEWEST_COLUMNS:
            columns = {c: code for c, code in columns.items() if c in _mass_columns(source)}
        if len(columns) < _FEWEST_COLUMNS:
            continue
        owner = parents.get(source) or match_columns(name, source, choices)
        link: Candidate | None = owner.chosen.get(key)
        if source not in parents and not (link and source.columns[link.column].is_unique):
            continue
        chosen = {key: link} if link else {}
        match = replace(owner, name=name, chosen=chosen, coverage=1.0, name_score=SURE)
        part = as_part(match, choice.main, choices, catalogue) if choice.main else Part(match=match)
        if part:
            known = {*columns, *(c for each in owner.chosen.values() for c in each.columns)}
            others = tuple(column for column in _mass_columns(source) if column not in known)
            parts.append(replace(part, products=columns, other_numbers=others))
    used = {part.match.source.name for part in parts}
    rivals = tuple(rival for rival in choice.rivals if rival not in used)
    return replace(choice, parts=tuple(parts), rivals=rivals)


def as_drag_extract(drags: TableMatch) -> TableMatch | None:
    """Return a table of drags as the flat extract, if it has vessels and catch by category."""
    match = match_columns("drag_extract", drags.source)
    masses = _mass_columns(drags.source)
    categories = {c: found for c, found in by_category(drags.source).items() if c in masses}
    if not categories or "vessel_code" not in match.chosen:
        return None
    chosen, candidates = dict(match.chosen), dict(match.candidates)
    for category in set(categories.values()) - {"ignore"}:
        named = [
            Candidate(column=column, score=SURE, reasons=("name",))
            for column, found in categories.items()
            if found == category
        ]
        candidates[f"{category}_kg"] = named
        if len(named) == 1:
            chosen[f"{category}_kg"] = named[0]
    return replace(match, chosen=chosen, candidates=candidates)
