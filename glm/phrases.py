"""Parts of messages that name a factor's levels, each marked so that an alias can replace it."""

from collections.abc import Iterable, Sequence
from typing import LiteralString

from ..schemas.diagnostics import Phrase, Subject, phrase
from .design import Level


def subjects(factor: str, levels: Iterable[Level]) -> list[Subject]:
    return [Subject(factor, str(level)) for level in levels]


def joined(parts: Sequence[Phrase | Subject], separator: LiteralString) -> Phrase:
    """Join one or more parts with a separator, without shortening the list."""
    if len(parts) == 1:
        return phrase("{only}", only=parts[0])
    # Halving keeps the nesting shallow, however many parts there are.
    middle = len(parts) // 2
    first, second = joined(parts[:middle], separator), joined(parts[middle:], separator)
    return phrase("{first}" + separator + "{second}", first=first, second=second)


def cell_phrase(factors: Sequence[str], cell: Sequence[Level]) -> Phrase:
    """Name a combination of levels, as in "year 2011 and zone north"."""
    parts = [
        phrase("{factor} {level}", factor=factor, level=Subject(factor, str(level)))
        for factor, level in zip(factors, cell, strict=True)
    ]
    return joined(parts, " and ")
