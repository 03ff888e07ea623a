"""Weighs each column of a source table as each of ours, and chooses where the evidence is clear."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache

from ...schemas.layouts.table import YEARS, Table, unit_of
from ...schemas.settings.cleaning import Cleaning
from ...schemas.tables import SOURCE_TABLES
from ...schemas.units import UNITS
from ..read.headers import plain_name
from ..read.values.columns import read_column
from .catalogue import MOSTLY, SampledColumn, SourceTable
from .codes import CODE_COLUMNS, as_codes
from .keys import PARENTS, as_reference
from .matches import CONFIDENT, DISTINCTIVE, MARGIN, USUAL, Candidate, TableChoice, TableMatch
from .names import CONTRARY, SURE, name_fit
from .quantities import as_quantity
from .synonyms import ColumnSynonyms, synonyms

# Only a column's best few candidates are looked up in its parent, as each may cost a scan of it.
_REFERENCES_TRIED = 3
_OFFSHORE = Cleaning().offshore_companies


def _as_company(column: SampledColumn) -> Candidate:
    assert column.numbers is not None
    offshore = column.numbers.cast(int, strict=False).is_in(_OFFSHORE)
    # Table A2 begins 1, 2, 3, as any list of numbers may.
    listed = column.numbers.filter(offshore & (column.numbers > 3)).n_unique()
    if (share := offshore.sum() / len(offshore)) < 0.7 or listed < 2:
        return Candidate(column=column.name)
    reasons = (f"{share:.0%} of sampled rows are in Table A2",)
    return Candidate(column=column.name, score=DISTINCTIVE, reasons=reasons)


def _as_haul_number(column: SampledColumn) -> Candidate | None:
    if column.is_constant:
        return None
    numbers = column.numbers
    counts_up = numbers is not None and numbers.min() == 1 and len(column.distinct) >= 10
    if numbers is not None and counts_up and (numbers <= 1.2 * len(column.distinct)).all():
        return Candidate(column=column.name, score=USUAL, reasons=("counts from 1",))
    return Candidate(column=column.name)


def _as_date(column: SampledColumn, ours: str) -> Candidate | None:
    numbers = column.numbers
    if ours == "year" and numbers is not None and numbers.is_between(1900, YEARS[-1]).all():
        reasons = (f"{numbers.min():.0f} to {numbers.max():.0f}",)
        return Candidate(column=column.name, score=DISTINCTIVE, reasons=reasons)
    if ours == "year" and column.distinct.str.contains(r"^\d{4} ?[-/] ?\d\d(\d\d)?$").all():
        return Candidate(column=column.name, reasons=("seasons such as 2018/19",))
    if column.dates is None:
        return None
    # Even a vague name is enough for a column that can only hold dates.
    return Candidate(column=column.name, score=USUAL if column.is_date else 0.0, reasons=("dates",))


def _by_values(
    source: SourceTable, column: SampledColumn, table: Table, ours: str, spec: ColumnSynonyms
) -> Candidate | None:
    """Weigh a column by its values alone. Return None if they rule it out."""
    plain, kind = Candidate(column=column.name), table.kind(ours)
    if column.text.is_empty():
        return replace(plain, score=-CONTRARY, doubt="it is empty in the sample")
    if kind in ("date", "year"):
        return _as_date(column, ours)
    if kind == "flag":
        flags = read_column(column.text, "flag", column.context).values
        doubt = "it would leave rows out, so see first that it means what usable means"
        return replace(plain, doubt=doubt) if flags.count() >= MOSTLY * len(flags) else None
    if ours in CODE_COLUMNS and (table.name, ours) != ("haul_catch", "category"):
        return as_codes(column, ours)
    if kind == "whole" and column.numbers is None:
        return replace(plain, score=-CONTRARY, doubt="it must be whole numbers")
    if spec.possible:
        is_usable = kind != "whole" or column.is_whole
        return as_quantity(source, column, ours, spec) if is_usable else None
    if column.is_fractional or (column.is_date and not column.is_whole):
        return None
    if table.key == (ours,) or (table.name, ours) == ("strata", "stratum"):
        is_key = column.is_unique or table.name == "strata"
        return replace(plain, reasons=("unique",)) if is_key else None
    if ours == "haul_id":
        return _as_haul_number(column)
    if ours == "company_code":
        return _as_company(column)
    if column.is_constant:
        return replace(plain, score=-CONTRARY)
    # A fleet has some tens or hundreds of vessels, each of which lands many times.
    is_fleet = 8 <= len(column.distinct) <= len(column.stored) / 3
    return replace(plain, score=USUAL) if ours == "vessel_code" and is_fleet else plain


@lru_cache(maxsize=4096)
def _candidates(source: SourceTable, name: str, ours: str) -> list[Candidate]:
    """List the columns that could give one of ours, by their own names and values."""
    table, spec = SOURCE_TABLES[name], synonyms().column(name, ours)
    if spec is None:
        return []
    # A column's name may repeat its table's subject, and may state a unit of its quantity.
    subject = synonyms().tables[name]
    table_words = " ".join(subject.names[:1]).split()
    neutral = {*table_words, *subject.neutral, *UNITS.get(unit_of(ours), ())}
    found, surely_named = [], []
    for column in source.columns.values():
        if plain_name(column.name) == ours:
            score, is_contrary = SURE + 2 * MARGIN, False
        else:
            score, is_contrary = name_fit(column.name, spec, neutral, source.prefixes)
        # A column that can be left out is never taken on its values alone.
        if score < CONFIDENT and ours in table.optional and ours not in subject.core:
            continue
        if candidate := _by_values(source, column, table, ours, spec):
            reasons = ("name", *candidate.reasons) if score >= CONFIDENT / 2 else candidate.reasons
            # END_LATITUDE has the values of a latitude, so they cannot speak for it.
            gain = min(candidate.score, 0) if is_contrary and spec.possible else candidate.score
            found.append(replace(candidate, score=score + gain, reasons=reasons))
            if score >= SURE:
                surely_named.append(found[-1])
    if ours == "category" and surely_named:
        # A product's description may spell a category, but cannot overrule the category's column.
        best = max(each.score for each in surely_named)
        found = [replace(each, score=min(each.score, best)) for each in found]
    return sorted(found, key=lambda candidate: -candidate.score)


def _linked(
    source: SourceTable, candidates: list[Candidate], ours: str, parent: TableChoice
) -> list[Candidate]:
    """Weigh the candidates for a reference again, by whether the parent has their values."""
    linked = []
    for candidate in [each for each in candidates if each.score > -MARGIN][:_REFERENCES_TRIED]:
        if reference := as_reference(source, candidate, ours, parent):
            linked.append(reference)
        elif candidate.score >= CONFIDENT:
            doubt = f"most of its values are not in {parent.matches[0].source.name}"
            linked.append(replace(candidate, score=CONFIDENT / 2, doubt=doubt))
    return sorted(linked, key=lambda candidate: -candidate.score)


def _clear_choice(
    ours: str, candidates: Mapping[str, list[Candidate]], table: Table
) -> Candidate | None:
    """Return a column's best candidate, if no rival is near it and no other column claims it."""
    best, *rivals = candidates[ours]
    claims = [
        other.score
        for name, others in candidates.items()
        for other in others
        if name != ours and other.column == best.column
    ]
    contenders = [*(rival.score for rival in rivals), *claims]
    if best.score >= CONFIDENT and all(best.score - score >= MARGIN for score in contenders):
        return best
    # A column that every row must have is somewhere, so slight evidence will do if it stands alone.
    # That does not hold for a mass, whose values a count or an id could also have.
    is_only = all(score <= min(best.score - MARGIN, 0) for score in contenders)
    enough = best.score > USUAL if table.kind(ours) == "mass" else best.score >= USUAL
    if is_only and enough and not table.nullable(ours):
        return replace(best, reasons=(*best.reasons, "no other column could be it"))
    return None


def _choose(candidates: Mapping[str, list[Candidate]], table: Table) -> dict[str, Candidate]:
    """Choose one column at a time, the surest first, so that each choice narrows the others."""
    chosen: dict[str, Candidate] = {}
    while True:
        taken = {name for each in chosen.values() for name in each.columns}
        left = {
            ours: free
            for ours, listed in candidates.items()
            if ours not in chosen and (free := [c for c in listed if c.column not in taken])
        }
        clear = {ours: found for ours in left if (found := _clear_choice(ours, left, table))}
        if not clear:
            return chosen
        surest = max(clear, key=lambda ours: clear[ours].score)
        chosen[surest] = clear[surest]


def match_columns(
    name: str, source: SourceTable, parents: Mapping[str, TableChoice] | None = None
) -> TableMatch:
    """Match a source table's columns to those of our table `name`.

    With `parents`, references are also looked up in the tables that were chosen for them.
    """
    table = SOURCE_TABLES[name]
    candidates = {ours: _candidates(source, name, ours) for ours in table.columns}
    for ours in table.columns:
        parent = (parents or {}).get(PARENTS.get((name, ours), ""))
        if parent and parent.main:
            candidates[ours] = _linked(source, candidates[ours], ours, parent)
    chosen = _choose(candidates, table)
    core = synonyms().tables[name].core

    def presence(ours: str) -> float:
        """Return 1 if the column is surely there, even if it is not clear which one it is."""
        taken = {each.column for other, each in chosen.items() if other != ours}
        best = next((each.score for each in candidates[ours] if each.column not in taken), 0.0)
        if best >= CONFIDENT:
            return 1.0
        if ours in chosen:
            return 0.7
        # Usual values, or unique ones for a key, make it an even chance that the column is there.
        could_be = best >= USUAL or (table.key == (ours,) and candidates[ours] and best >= 0)
        return 0.5 if could_be else max(best, 0.0)

    coverage = sum(map(presence, core)) / len(core)
    sure = {ours: each for ours, each in chosen.items() if not each.doubt}
    return TableMatch(
        name=name, source=source, chosen=sure, candidates=candidates, coverage=coverage
    )
