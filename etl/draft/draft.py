"""Drafts a mapping: samples the source, chooses its tables and columns, and lists their codes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from ...schemas.settings.reading import Reading
from ...schemas.tables import LOGBOOK_TABLES, SOURCE_TABLES
from ...schemas.vocabulary import SPECIES
from ..read.sources import Source
from .catalogue import Catalogue
from .codes import CODE_COLUMNS, Code, codes_of, lookups
from .keys import some_values, with_referred_keys
from .matches import CONFIDENT, MARGIN, TableChoice, TableMatch
from .names import name_fit
from .opening import open_catalogue
from .queries import union_query
from .synonyms import synonyms
from .tables import choose_tables
from .wide import as_drag_extract, with_wide_parts

_SWEPT_AREA = ("speed_kn", "duration_min", "mouth_width_m")
_OTHER_SWEPT_AREA = ("swept_nm2", "swept_km2", "distance_nm", "distance_km", "distance_m")


@dataclass(frozen=True, kw_only=True)
class TableDraft:
    """The choice for one of our tables, its code columns' values, and the query of its parts."""

    choice: TableChoice
    codes: Mapping[str, list[Code]]
    query: str | None


@dataclass(frozen=True, kw_only=True)
class Draft:
    """The drafts by our table's name, and why any table of the source could not be read."""

    tables: Mapping[str, TableDraft]
    unreadable: Mapping[str, str]


def _without(match: TableMatch, *columns: str) -> TableMatch:
    """Leave out optional columns that the method would not need."""
    return replace(
        match,
        chosen={ours: each for ours, each in match.chosen.items() if ours not in columns},
        candidates={ours: [] if ours in columns else c for ours, c in match.candidates.items()},
    )


def _doubted(match: TableMatch, ours: str, doubt: str) -> TableMatch:
    """Turn a chosen column back into the first candidate, with the reason to doubt it."""
    chosen = dict(match.chosen)
    found = replace(chosen.pop(ours), doubt=doubt)
    others = [each for each in match.candidates[ours] if each.column != found.column]
    return replace(match, chosen=chosen, candidates={**match.candidates, ours: [found, *others]})


def _without_row_numbers(match: TableMatch, catalogue: Catalogue) -> TableMatch:
    """Doubt a vessel or company that is only a row number in a table that has the real code.

    The method needs the department's own codes: they say which vessels are foreign, and which
    companies are in Table A2.
    """
    for ours in match.chosen.keys() & {"vessel_code", "company_code"}:
        column, spec = match.chosen[ours].column, synonyms().columns[ours]
        values = some_values(match.source.columns[column]).to_list()
        for other, key, rows in lookups(catalogue, match.source, column, values):
            if name_fit(other.bare_name, spec, ["id"], catalogue.prefixes).score < CONFIDENT:
                continue
            phrases = spec.model_copy(update={"vague": ("id",)})
            codes = [
                name
                for name, held in other.columns.items()
                if held.is_whole and held.is_unique and not rows[name].equals(rows[key])
                if name_fit(name, phrases, (), other.prefixes).score > CONFIDENT - MARGIN
            ]
            # Codes that are in Table A2 need no further proof.
            if codes and ours in match.chosen and match.chosen[ours].score <= 1.4 - MARGIN:
                doubt = f"the real code may be {other.name}.{codes[0]}, which a query can join"
                match = _doubted(match, ours, doubt)
    return match


def _needed_columns(match: TableMatch, has_strata: bool) -> TableMatch:
    """Keep a haul's optional columns only where the method would be short without them."""
    if match.name == "hauls":
        if all(ours in match.chosen for ours in _SWEPT_AREA):
            match = _without(match, *_OTHER_SWEPT_AREA)
        return match if has_strata else _without(match, "stratum")
    if match.name == "haul_catch":
        key = [
            match.chosen[c].column for c in ("survey_id", "haul_id", "species") if c in match.chosen
        ]
        repeats = bool(key) and match.source.sample.select(key).is_duplicated().any()
        return match if repeats else _without(match, "category")
    return match


def _codes(choice: TableChoice, catalogue: Catalogue) -> dict[str, list[Code]]:
    """List the values of each chosen code column, over all the parts of its table."""
    found: dict[str, dict[str, Code]] = {}
    for match in choice.matches if choice.main else ():
        for ours in match.chosen.keys() & set(CODE_COLUMNS):
            if (match.name, ours) == ("haul_catch", "category"):
                continue
            known = found.setdefault(ours, {})
            for code in codes_of(catalogue, match.source, match.chosen[ours].column, ours):
                earlier = known.get(code.value.casefold(), code._replace(rows=0))
                known[code.value.casefold()] = earlier._replace(rows=earlier.rows + code.rows)
    return {ours: list(codes.values()) for ours, codes in found.items()}


def _is_barely_recognised(match: TableMatch) -> bool:
    """Tell whether a table's name says nothing, and under half of its columns were recognised."""
    core = synonyms().tables[match.name].core
    return match.name_score <= MARGIN and 2 * len(match.chosen.keys() & core) < len(core)


def _settle_optional_tables(choices: dict[str, TableChoice], is_hake: bool) -> None:
    """Doubt or drop the tables that would replace a part of the method, or repeat another table."""
    strata, hauls, drags = choices["strata"].main, choices["hauls"].main, choices["drags"].main
    if not (strata and hauls and strata.chosen.keys() & {"area_nm2", "area_km2"}):
        del choices["strata"]
    elif is_hake and "depth_m" in hauls.chosen:
        doubt = "the method has its own strata, in Table C1, and this table would replace them"
        choices["strata"] = replace(choices["strata"], doubt=doubt)
    if choices["survey_estimates"].main is None:
        del choices["survey_estimates"]
    elif hauls:
        doubt = "it is only for surveys whose hauls are not in hauls"
        choices["survey_estimates"] = replace(choices["survey_estimates"], doubt=doubt)
    if drags and not choices["landing_catch"].main and (extract := as_drag_extract(drags)):
        parts = choices["drags"].parts
        for name in LOGBOOK_TABLES:
            del choices[name]
        choices["drag_extract"] = TableChoice(main=extract, parts=parts)


def draft_mapping(source: Source, settings: Reading) -> Draft:
    """Propose a source table and column for each of ours, with the evidence for each."""
    with open_catalogue(source, settings) as catalogue:
        choices = with_referred_keys(choose_tables(catalogue))
        for name in ("drag_catch", "landing_catch"):
            choices[name] = with_wide_parts(name, choices, catalogue)
        codes = {name: _codes(choice, catalogue) for name, choice in choices.items()}
        species = {code.ours for code in codes["haul_catch"].get("species", ())}
        _settle_optional_tables(choices, is_hake=not species.isdisjoint(SPECIES))
        has_strata = "strata" in choices and not choices["strata"].doubt
        tables = {}
        for name in filter(choices.__contains__, SOURCE_TABLES):
            choice = choices[name]
            if choice.main:
                main = _without_row_numbers(_needed_columns(choice.main, has_strata), catalogue)
                few = "few of its columns were recognised" if _is_barely_recognised(main) else None
                choice = replace(choice, main=main, doubt=choice.doubt or few)
            tables[name] = TableDraft(
                choice=choice,
                codes=codes["drags" if name == "drag_extract" else name],
                query=union_query(name, choice) if choice.parts else None,
            )
        return Draft(tables=tables, unreadable=catalogue.unreadable)
