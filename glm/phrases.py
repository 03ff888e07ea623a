"""Parts of messages that name a factor's levels, each marked so that an alias can replace it."""

from collections.abc import Iterable, Sequence

from ..schemas.diagnostics import Phrase, Subject, joined, phrase
from .design import Level


def subjects(factor: str, levels: Iterable[Level]) -> list[Subject]:
    return [Subject(factor, str(level)) for level in levels]


def cell_phrase(factors: Sequence[str], cell: Sequence[Level]) -> Phrase:
    """Name a combination of levels, as in "year 2011 and zone north"."""
    parts = [
        phrase("{factor} {level}", factor=factor, level=Subject(factor, str(level)))
        for factor, level in zip(factors, cell, strict=True)
    ]
    return joined(parts, " and ")
