"""The typed form of `schemas/data/synonyms.toml`, whose opening comment explains each field."""

import tomllib
from functools import cache
from typing import Annotated

from pydantic import BeforeValidator

from ...schemas.frozen import Frozen
from ...schemas.published import DATA

# A list that the file writes as one string, with spaces between its items.
Words = Annotated[tuple[str, ...], BeforeValidator(lambda text: text.split())]


class Phrases(Frozen):
    """The phrases that name a table or a column, from the surest to the least sure."""

    names: tuple[str, ...] = ()
    likely: tuple[str, ...] = ()
    vague: tuple[str, ...] = ()
    neutral: Words = ()


class TableSynonyms(Phrases):
    """`core` lists the columns by which the table is recognised."""

    core: Words


class ColumnSynonyms(Phrases):
    """A column's phrases and, for a quantity, the ranges of its 90th percentile."""

    usual: tuple[float, float] | None = None
    possible: tuple[float, float] | None = None
    units: tuple[str, ...] = ()
    distinctive: bool = False


class CodeSynonyms(Frozen):
    """The words of one code column by meaning, and the phrases that spell each of its values."""

    words: dict[str, Words]
    values: dict[str, tuple[str, ...]]


class Synonyms(Frozen):
    general: Words
    words: dict[str, Words]
    tables: dict[str, TableSynonyms]
    columns: dict[str, ColumnSynonyms]
    codes: dict[str, CodeSynonyms]

    def column(self, table: str, column: str) -> ColumnSynonyms | None:
        """Return a column's entry. One for that table alone comes before the general one."""
        return self.columns.get(f"{table}.{column}") or self.columns.get(column)


@cache
def synonyms() -> Synonyms:
    text = (DATA / "synonyms.toml").read_text(encoding="utf-8")
    return Synonyms.model_validate(tomllib.loads(text))
