"""Recognises the package's codes, such as coasts and categories, in other people's spellings."""

import re
from collections.abc import Collection, Iterator
from functools import cache
from typing import NamedTuple

import polars as pl

from ...schemas.vocabulary import HAKE_CATEGORIES
from ..read.values.columns import as_text, folded
from .catalogue import Catalogue, SampledColumn, SourceTable
from .matches import CONCLUSIVE, CONFIDENT, Candidate
from .names import Lexicon, meanings_of
from .synonyms import synonyms

CODE_COLUMNS = ("category", "division", "target", "coast", "season", "vessel", "gear", "species")
# The most distinct values that a sample of each could have. Any other has no limit.
_MOST_VALUES = {"division": 40, "target": 60, "coast": 8, "season": 8, "vessel": 30, "gear": 12}
# Only this many of a column's commonest values are tried when looking for the column.
_TRIED = 60
COAST_DIVISIONS = ("1.6", "2.1", "2.2")


class Code(NamedTuple):
    """One value of a code column. `ours` is None if it was not recognised.

    `description` is what a look-up table of the source says of it.
    """

    value: str
    rows: int
    ours: str | None
    description: str | None = None


@cache
def _lexicon(column: str) -> Lexicon:
    return Lexicon(synonyms().codes[column].words)


@cache
def recognised(column: str, value: str) -> str | None:
    """Return our code for a value, if every word of the value fits that code and no other."""
    if column == "division":
        # Area 47 is the FAO's name for the ICSEAF area, which has Divisions 1.1 to 2.2.
        found = re.fullmatch(r"(?i)(?:d|div\w*)?[ .]*(?:47[.,]?)?0?(1\D?[1-6]|2\D?[12])0?", value)
        return f"{found[1][0]}.{found[1][-1]}" if found else None
    words = _lexicon(column).words(value)
    if not all(word.meanings for word in words):
        return None

    def fits(phrase: str) -> bool:
        needed = set(phrase.split())
        explained = all(word.meanings & {"filler", *needed} for word in words)
        return explained and needed <= {meaning for word in words for meaning in word.meanings}

    spellings = synonyms().codes[column].values
    fitting = [code for code, phrases in spellings.items() if any(map(fits, phrases))]
    return fitting[0] if len(fitting) == 1 else None


def _are_distinctive(ours: str, found: list[str | None]) -> bool:
    """Tell whether these recognised values would be found in hardly any other column."""
    codes, share = set(found) - {None}, 1 - found.count(None) / len(found)
    match ours:
        case "category":
            return len(codes & set(HAKE_CATEGORIES)) >= 2 and share >= 0.3
        case "target":
            return bool(codes)
        case "species":
            return len(codes) == 2
        case "division":
            return len(codes & set(COAST_DIVISIONS)) >= 2 and share >= 0.6
        case "vessel":
            return bool(codes) and share >= 0.5
    return len(codes) >= 2 and share >= 0.75


def as_codes(column: SampledColumn, ours: str) -> Candidate | None:
    """Weigh a column as one of our code columns. Return None if it cannot be that."""
    too_many = len(column.distinct) > _MOST_VALUES.get(ours, len(column.distinct))
    if too_many or (column.is_fractional and ours != "division") or column.is_date:
        return None
    is_words = column.numbers is None or ours == "division"
    values = column.commonest[:_TRIED] if is_words else []
    found = [recognised(ours, value) for value in values]
    if not found or not _are_distinctive(ours, found):
        # A column that never varies is more likely a note on where the rows came from.
        is_filler = column.is_constant and not any(found)
        return Candidate(column=column.name, score=-CONFIDENT if is_filler else 0.0)
    shown = [value for value, code in zip(values, found, strict=True) if code][:3]
    return Candidate(column=column.name, score=CONCLUSIVE, reasons=(f"has {', '.join(shown)}",))


def lookups(
    catalogue: Catalogue, table: SourceTable, column: str, values: Collection[str]
) -> Iterator[tuple[SourceTable, str, pl.DataFrame]]:
    """Yield each table that has a row for most of these values, with its key and those rows.

    Small whole numbers are in every table, so the key must be declared, or named like the column.
    """
    subjects = meanings_of(column) - {"id", "code", "filler", "name", "type"}
    subjects |= {"species"} if "target" in subjects else set()
    for other in catalogue.tables:
        for key in other.column_names if other is not table else ():
            declared = table.foreign_keys.get(column) == (other.bare_name, key)
            alike = key.casefold() == column.casefold() or (
                subjects & meanings_of(other.bare_name) and "id" in meanings_of(key)
            )
            if (declared or alike) and key in other.columns and other.columns[key].is_unique:
                rows = other.rows_with(key, values)
                if rows.height >= 0.8 * len(values):
                    yield other, key, rows


def _descriptions(
    catalogue: Catalogue, table: SourceTable, column: str, ours: str, values: list[str]
) -> dict[str, str]:
    """Describe each value by the column of a look-up table in which most are recognised."""
    options = []
    for other, key, rows in lookups(catalogue, table, column, values):
        for name, held in other.columns.items():
            if name != key and (held.numbers is None or ours == "division") and not held.is_date:
                said = dict(zip(folded(as_text(rows[key])), as_text(rows[name]), strict=True))
                spelt = zip(values, folded(pl.Series(values)), strict=True)
                options.append({value: said[code] for value, code in spelt if said.get(code)})
    known = [{v: recognised(ours, text) for v, text in each.items()} for each in options]
    # Where two look-ups disagree, neither is believed.
    if any(len({each.get(value) for each in known} - {None}) > 1 for value in values):
        return {}
    counts = [sum(code is not None for code in each.values()) for each in known]
    return options[counts.index(max(counts))] if any(counts) else {}


def codes_of(catalogue: Catalogue, table: SourceTable, column: str, ours: str) -> list[Code]:
    """List every value of a code column with its rows, and with our code where that is clear."""
    counts = table.value_counts(column)
    plain = {value: recognised(ours, value) for value in counts}
    described = (
        {} if all(plain.values()) else _descriptions(catalogue, table, column, ours, [*counts])
    )
    meanings = {value: recognised(ours, text) for value, text in described.items()}
    return [
        Code(value, rows, plain[value] or meanings.get(value), described.get(value))
        for value, rows in counts.items()
    ]
