"""The words for the CPUE model's terms and records. A user's own column names stay as they are."""

import re
from collections.abc import Iterable

import polars as pl

from ..schemas.stage_result import Tables
from ..schemas.words import and_list, capitalised

# A term of the hake model that moves no year's catch rate by this share has no CDI plot.
LEAST_INFLUENCE = 0.01
_HAKE_VARIABLES = {
    "depth": "depth class",
    "depth and area": "depth class and area",
    "snoek": "snoek CPUE",
    "snoek²": "snoek CPUE squared",
    "horse_mackerel": "horse mackerel CPUE",
    "horse_mackerel²": "horse mackerel CPUE squared",
}


def is_hake(tables: Tables) -> bool:
    """Say whether the index is that of the hake model, which alone has coasts."""
    return "coast" in tables["cpue_index"].columns


def term_words(term: str, tables: Tables) -> str:
    """Name a term within a sentence, such as "year × depth class"."""
    if not is_hake(tables):
        return term
    return " × ".join(_HAKE_VARIABLES.get(name, name) for name in term.split(":"))


def term_title(term: str, tables: Tables) -> str:
    """Name a term in a heading, a legend or a table's cell."""
    return capitalised(term_words(term, tables)) if is_hake(tables) else term


def records_word(tables: Tables) -> str:
    return "vessel-days" if is_hake(tables) else "records"


def minor_terms(tables: Tables) -> list[str]:
    """List the hake model's terms that have under `LEAST_INFLUENCE` in every year and species."""
    if not is_hake(tables) or "influence_by_year" not in tables:
        return []
    is_minor = ((pl.col("influence") - 1).abs() < LEAST_INFLUENCE).all().over("term")
    return (
        tables["influence_by_year"].filter(is_minor)["term"].unique(maintain_order=True).to_list()
    )


def terms_listed(terms: Iterable[str], tables: Tables) -> str:
    """Name each of the terms once, as in "depth class, area and season"."""
    return and_list([term_words(term, tables) for term in dict.fromkeys(terms)])


def held_words(held: str, tables: Tables) -> str:
    """Turn a `held_at` of `fit_summary` into words that follow "The index is predicted"."""
    if is_hake(tables) and (found := re.fullmatch(r"season (\w+); vessel (.+)", held)):
        season, vessel = found.groups()
        which = "lies midway between" if " and " in vessel else "is"
        return f"for {season} and for the median vessel, which {which} {vessel}"
    midway = ", or midway between them where there are two" if " and " in held else ""
    return f"at these levels of its factors{midway}: {held}"
