"""Chooses the source table for each of ours, and tells further parts of it from copies."""

from collections.abc import Mapping
from dataclasses import replace

from ...schemas.tables import LOGBOOK_TABLES, SOURCE_TABLES
from ..read.headers import plain_name
from ..read.values.columns import as_text, folded, read_column
from .catalogue import Catalogue, SourceTable
from .columns import match_columns
from .keys import PARENTS, found_in, some_values
from .matches import CONFIDENT, Part, TableChoice, TableMatch
from .names import count_named, meanings_of, name_fit
from .synonyms import synonyms

# Parents come before their children, whose references are looked up in them.
ORDER = (
    *("products", "landings", "drags", "landing_catch", "drag_catch"),
    *("surveys", "hauls", "haul_catch", "strata", "survey_estimates"),
)
# These are rare and have few columns to go by, so they take no table from the others.
_RARE = ("strata", "survey_estimates")
# A table's score is the share of its core columns that it has, plus this times its name's score.
_NAME_WEIGHT = 0.4
# A table is a candidate from this score, and is chosen if it leads the next by the margin.
_LEAST_SCORE, _MARGIN = 0.62, 0.05
# A table is not tried as one of ours if it fits another of ours better by this much.
_BETTER_FIT = 0.25
# What a table loses for each part of its key that matches nothing in its parent.
_BROKEN_LINK = 0.5
# Of a source with more tables than this, only those with the likeliest names are sampled.
_FEW_TABLES = 25
# The most tables of different layouts that are weighed as one of ours.
_SHORTLIST = 6
_DATES = {"drags": "drag_date", "landings": "landing_date"}


def _name_meanings(source: SourceTable, catalogue: Catalogue) -> set[str]:
    """Return what the words of a table's name and schema mean, but for those of every table."""
    common = {meaning for word in catalogue.prefixes for meaning in meanings_of(word)}
    if len({table.schema for table in catalogue.tables}) == 1:
        common |= meanings_of(source.schema or "")
    return meanings_of(source.name) - common


def _is_foreign(source: SourceTable, catalogue: Catalogue) -> bool:
    """Tell whether a table is in another database on the same server, and not in an archive."""
    elsewhere = catalogue.schemas_are_databases and source.schema is not None
    has_own = any(table.schema is None for table in catalogue.tables)
    return elsewhere and has_own and "earlier" not in meanings_of(source.schema or "")


def _name_score(source: SourceTable, name: str, catalogue: Catalogue) -> float:
    phrases = synonyms().tables[name]
    return name_fit(source.bare_name, phrases, ["earlier", "copy"], catalogue.prefixes).score


def _scored(match: TableMatch, catalogue: Catalogue) -> TableMatch:
    """Score a table by its columns, its name, and what else its name and place say of it."""
    source = match.source
    named = _name_score(source, match.name, catalogue)
    meanings = _name_meanings(source, catalogue)
    adjustments = [
        (0.2, plain_name(source.bare_name) == match.name),
        (-0.1, "earlier" in meanings),
        (-0.45, "copy" in meanings),
        (-0.7, "other_activity" in meanings),
        (-0.3, "research" in meanings and match.name in LOGBOOK_TABLES),
        (-0.06, source.is_view),
        (-0.3, _is_foreign(source, catalogue)),
    ]
    score = match.coverage + _NAME_WEIGHT * named + sum(by for by, has in adjustments if has)
    return replace(match, name_score=named, score=score)


def _linked(
    name: str, source: SourceTable, choices: Mapping[str, TableChoice], catalogue: Catalogue
) -> TableMatch:
    """Score a table again, now that its references can be looked up in the tables chosen so far."""
    match = _scored(match_columns(name, source, choices), catalogue)
    broken = [
        ours
        for (child, ours), parent in PARENTS.items()
        if child == name and ours in SOURCE_TABLES[name].key and choices[parent].main
        if all(each.doubt for each in match.candidates[ours])
    ]
    return replace(match, score=match.score - _BROKEN_LINK * len(broken))


def _share_held(other: TableMatch, main: TableMatch) -> float | None:
    """Return the share of a table's sampled ids that `main` has too, or None if one has no id."""
    key = SOURCE_TABLES[main.name].key[0]
    if key not in other.chosen or key not in main.chosen:
        return None
    column = other.source.columns[other.chosen[key].column]
    return len(found_in(column, main.source, main.chosen[key].column)) / len(some_values(column))


def _dates_differ(other: TableMatch, main: TableMatch) -> bool:
    """Tell whether the ids that two tables share belong to different days in each."""
    key, date = SOURCE_TABLES[main.name].key[0], _DATES.get(main.name, "")
    if date not in other.chosen or date not in main.chosen:
        return False
    ids = list(some_values(other.source.columns[other.chosen[key].column]))
    days = []
    for match in (other, main):
        id_column, date_column = match.chosen[key].column, match.chosen[date].column
        rows = match.source.rows_with(id_column, ids)
        dates = read_column(rows[date_column], "date", match.source.columns[date_column].context)
        days.append(dict(zip(folded(as_text(rows[id_column])), dates.values, strict=True)))
    shared = days[0].keys() & days[1].keys()
    return 2 * sum(days[0][each] != days[1][each] for each in shared) > len(shared)


def as_part(
    other: TableMatch, main: TableMatch, choices: Mapping[str, TableChoice], catalogue: Catalogue
) -> Part | None:
    """Return a table as a further part of `main`, if it has rows that `main` lacks."""
    meanings = _name_meanings(other.source, catalogue) - _name_meanings(main.source, catalogue)
    if meanings & {"copy", "other_activity"} or _is_foreign(other.source, catalogue):
        return None
    is_named = other.name_score >= CONFIDENT / 2
    # Many tables have an id, a vessel and a date, so of a few columns nearly all must be there.
    least = 0.7 if len(synonyms().tables[main.name].core) > 4 else 0.8
    if not is_named and (other.coverage < least or other.name_score < -CONFIDENT / 2):
        return None
    held = _share_held(other, main)
    if held is None:
        return Part(match=other) if is_named or other.coverage >= 0.8 else None
    parent = choices.get(PARENTS.get((main.name, SOURCE_TABLES[main.name].key[0]), ""))
    reused_above = parent is not None and any(part.reuses_ids for part in parent.parts)
    if held > 0.05 and (reused_above or _dates_differ(other, main)):
        return Part(match=other, reuses_ids=True) if is_named or other.coverage >= 0.9 else None
    return Part(match=other, reuses_ids=held > 0.05) if held < 0.98 else None


def _latest(match: TableMatch) -> str:
    """Return the last date in a table's sample, as text that sorts, if it has dates."""
    found = match.chosen.get(_DATES.get(match.name, ""))
    dates = match.source.columns[found.column].dates if found else None
    return "" if dates is None else str(dates.max())


def _choice(
    ranked: list[TableMatch], choices: Mapping[str, TableChoice], catalogue: Catalogue
) -> TableChoice:
    """Take the best of the ranked tables, and sort the others into parts and rivals."""
    if not ranked:
        return TableChoice()
    tied = [match for match in ranked if ranked[0].score - match.score < _MARGIN]
    main = ranked[0]
    if len(tied) > 1:
        main = max(tied, key=lambda match: (_latest(match), match.source.row_count))
    others = [match for match in ranked if match is not main]
    # An unknown product code is refused, so a further list of products needs no guard.
    can_have_parts = main.name not in ("products", "strata")
    found = [as_part(other, main, choices, catalogue) for other in others if can_have_parts]
    parts = tuple(part for part in found if part)
    rivals = [m.source for m in others if all(m is not part.match for part in parts)]
    equals = [
        match.source.name
        for match in tied
        if match.source in rivals
        and not (match.source.row_count < main.source.row_count and _share_held(match, main) == 1)
    ]
    doubt = f"it could as well be {' or '.join(equals)}" if equals else None
    return TableChoice(main=main, parts=parts, rivals=tuple(r.name for r in rivals), doubt=doubt)


def _shortlist(scores: Mapping[SourceTable, float]) -> list[SourceTable]:
    """Select the best tables. Those with the same columns, such as one a year, count as one."""
    ranked = sorted(scores, key=lambda source: -scores[source])
    layouts = list(dict.fromkeys(frozenset(source.column_names) for source in ranked))
    return [source for source in ranked if frozenset(source.column_names) in layouts[:_SHORTLIST]]


def _worth_sampling(catalogue: Catalogue) -> list[SourceTable]:
    """Select, for each of our tables, those whose own and columns' names fit it best."""
    if len(catalogue.tables) <= _FEW_TABLES:
        return catalogue.tables
    likely = set()
    for name in ORDER:
        phrases = synonyms().tables[name]
        core = [spec for ours in phrases.core if (spec := synonyms().column(name, ours))]
        scores = {
            source: count_named(source.column_names, core) / len(core)
            + _NAME_WEIGHT * _name_score(source, name, catalogue)
            for source in catalogue.tables
        }
        likely.update(_shortlist({s: score for s, score in scores.items() if score > _BETTER_FIT}))
    return [source for source in catalogue.tables if source in likely]


def _may_be(name: str, fits: Mapping[str, TableMatch]) -> bool:
    """Tell whether a source table, by its own look as each of ours, is worth trying as `name`."""
    others = {other: fits[other].score for other in ORDER if other not in _RARE}
    score = fits[name].score
    # The logbooks are chosen first, and a survey's hauls and catch have much the same columns.
    if name in LOGBOOK_TABLES and score < max(others[other] for other in ("hauls", "haul_catch")):
        return False
    return score >= max(_LEAST_SCORE / 4, max(others.values()) - _BETTER_FIT)


def choose_tables(catalogue: Catalogue) -> dict[str, TableChoice]:
    """Choose a source table for each of ours, first by its own look and then by its references."""
    looks = {
        source: {name: _scored(match_columns(name, source), catalogue) for name in ORDER}
        for source in _worth_sampling(catalogue)
        if source.columns
    }
    choices: dict[str, TableChoice] = {}
    for name in ORDER:
        taken = {match.source for choice in choices.values() for match in choice.matches}
        scores = {
            source: fits[name].score
            for source, fits in looks.items()
            if source not in taken and _may_be(name, fits)
        }
        linked = [_linked(name, source, choices, catalogue) for source in _shortlist(scores)]
        linked.sort(key=lambda match: -match.score)
        plausible = [m for m in linked if m.score >= _LEAST_SCORE and m.coverage > 0.3]
        choices[name] = _choice(plausible, choices, catalogue)
        if choices[name].main is None:
            near = [match.source.name for match in linked if match.score >= _LEAST_SCORE / 2]
            choices[name] = TableChoice(rivals=tuple(near))
    return choices
