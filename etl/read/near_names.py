"""Tells whether a name in a source was probably meant as one of the package's."""

import re
from difflib import SequenceMatcher

from ...schemas.units import UNIT_NAMES, unit_name

# Words that people add to a name, or leave out of it, without changing its meaning.
_FILLERS = {"id", "no", "code", "flag", "is", "yn"}
_PREFIXES = {"haul", "tow", "survey"}


def words_of(name: str) -> list[str]:
    """Split a name such as `SweptArea (km2)` into words in lower case."""
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def _likeness(first: str, second: str) -> float:
    # Two swapped letters are a large share of a short name.
    return 1.0 if sorted(first) == sorted(second) else SequenceMatcher(None, first, second).ratio()


def _telling_part(words: list[str], without: set[str]) -> str:
    return "".join(
        word
        for word in words
        if word not in without and len(word) > 1 and unit_name(word) not in UNIT_NAMES
    )


def is_near_miss(theirs: str, ours: str, likeness: float = 0.8) -> bool:
    """Tell whether two names differ only by a slip of spelling, a unit, or a word such as `id`.

    Shared words do not count towards `likeness`, so `landing_site` is not near `landing_date`.
    """
    their_words, our_words = words_of(theirs), words_of(ours)
    if _likeness("".join(their_words), "".join(our_words)) >= 0.9:
        return True
    shared = set(their_words) & set(our_words)
    their_rest = _telling_part(their_words, shared | _FILLERS | _PREFIXES)
    our_rest = _telling_part(our_words, shared | _FILLERS)
    return _likeness(their_rest, our_rest) >= likeness and bool(shared or our_rest)
