"""Splits a name into words, and scores how well they fit the phrases for a table or a column."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cache
from typing import NamedTuple

from ...schemas.units import UNIT_NAMES
from .synonyms import Phrases, synonyms

# The score of a name that is exactly one of the `names`, `likely` or `vague` phrases.
SURE, LIKELY, VAGUE = 1.0, 0.75, 0.5
# What a name loses for an abbreviation, for a further word that is unknown or general, and for one
# that is known to mean something else. GEAR_DEPTH is thus no depth, and XYZ_DEPTH is one only if
# there is no plain DEPTH.
ABBREVIATED, UNKNOWN, CONTRARY = 0.08, 0.2, 0.52
# Longer runs of letters are not names made of words, and would be slow to split.
_LONGEST = 40


class Word(NamedTuple):
    """One word of a name, with all that it could mean. An unknown word has no meanings."""

    text: str
    meanings: frozenset[str] = frozenset()
    abbreviated: bool = False


def tokens(name: str) -> list[str]:
    """Split a name at its punctuation, digits and changes of case, and drop its accents."""
    letters = "".join(
        c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c)
    )
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", letters)
    return re.findall(r"(?:nmi?|km)2|[^\W\d_]+|\d+", spaced.casefold())


def _abbreviates(short: str, word: str) -> bool:
    """Tell whether `short` is the start of a word, or its first letter and most consonants."""
    if word.startswith(short):
        return True
    letters = iter(word)
    consonants = not re.search("[aeiou]", short[1:])
    return consonants and 2.5 * len(short) >= len(word) and all(c in letters for c in short)


class Lexicon:
    """Words grouped by meaning, which can be recognised in plurals, compounds and abbreviations."""

    def __init__(self, groups: Mapping[str, Iterable[str]]) -> None:
        self._meanings: dict[str, set[str]] = {}
        self._by_initial: dict[str, set[str]] = {}
        for meaning, words in groups.items():
            for word in words:
                self._meanings.setdefault(word, set()).add(meaning)
                self._by_initial.setdefault(word[0], set()).add(word)
        self._word, self._split = cache(self._as_word), cache(self._cheapest_split)

    def words(self, name: str) -> tuple[Word, ...]:
        return tuple(word for token in tokens(name) for word in self._words_of(token))

    def _words_of(self, token: str) -> tuple[Word, ...]:
        if token in self._meanings or len(token) > _LONGEST or not token.isalpha():
            return (Word(token, frozenset(self._meanings.get(token, ()))),)
        words = self._split(token)[1]
        if all(word.meanings for word in words):
            return words
        # A known word inside unknown letters may be chance, as COMP is in COMPLETED.
        return tuple(word._replace(abbreviated=bool(word.meanings)) for word in words)

    def _as_word(self, text: str) -> tuple[float, Word]:
        """Return a run of letters as one word, with a cost that is lower the surer it is."""
        # The endings are English and Afrikaans plurals, and the s that links a compound.
        stems = [text, *(text.removesuffix(end) for end in ("s", "e", "es", "ke", "te"))]
        stems = [text, *(stem for stem in stems if len(stem) >= 3), re.sub("ies$", "y", text)]
        if known := next((stem for stem in stems if stem in self._meanings), None):
            cost = {1: 1.45, 2: 1.15}.get(len(text), 1.0)
            return cost, Word(text, frozenset(self._meanings[known]))
        longer = self._by_initial.get(text[0], ()) if len(text) >= 3 else ()
        meanings = {m for word in longer if _abbreviates(text, word) for m in self._meanings[word]}
        if meanings:
            return 1.8, Word(text, frozenset(meanings), abbreviated=True)
        return 1.2 + 0.3 * len(text), Word(text)

    def _cheapest_split(self, text: str) -> tuple[float, tuple[Word, ...]]:
        cost, word = self._word(text)
        options: list[tuple[float, tuple[Word, ...]]] = [(cost, (word,))]
        for cut in range(1, len(text)):
            (first_cost, first), (rest_cost, rest) = self._word(text[:cut]), self._split(text[cut:])
            options.append((first_cost + rest_cost, (first, *rest)))
        return min(options, key=lambda option: option[0])


@cache
def _name_lexicon() -> Lexicon:
    return Lexicon(synonyms().words)


@cache
def name_words(name: str) -> tuple[Word, ...]:
    """Return the words of a table's or a column's name."""
    return _name_lexicon().words(name)


def meanings_of(name: str) -> set[str]:
    """Return all that the words of a name mean, leaving out abbreviations that are not listed."""
    return {m for word in name_words(name) if not word.abbreviated for m in word.meanings}


def shared_words(names: Sequence[str]) -> set[str]:
    """Return the words that nearly all of these names have, such as a prefix. They tell nothing."""
    each = [{word.text for word in name_words(name)} for name in names]
    texts = set[str]().union(*each) if len(names) >= 3 else set()
    return {text for text in texts if sum(text in words for words in each) >= 0.75 * len(names)}


@cache
def _general_meanings() -> set[str]:
    return {*synonyms().general, *UNIT_NAMES}


def _cost(word: Word, neutral: Collection[str]) -> float:
    """Return what a name loses for a word that is not part of the phrase."""
    if not word.meanings.isdisjoint(neutral):
        return 0.0
    if len(word.text) == 1 and word.text.isalpha():
        return ABBREVIATED
    if word.abbreviated:
        return CONTRARY if word.meanings == {"unrelated"} else UNKNOWN
    is_vague = not word.meanings or not word.meanings.isdisjoint(_general_meanings())
    return UNKNOWN if is_vague and "unrelated" not in word.meanings else CONTRARY


def _without_phrase(words: Sequence[Word], phrase: str) -> tuple[list[Word], int] | None:
    """Return the words left beside a phrase and how many of its own were abbreviated, or None."""
    rest, abbreviated = list(words), 0
    for meaning in phrase.split():
        fitting = [word for word in rest if meaning in word.meanings]
        if not fitting:
            return None
        # The word with the fewest meanings is taken, leaving the others for the rest.
        word = min(fitting, key=lambda word: (word.abbreviated, len(word.meanings)))
        rest.remove(word)
        abbreviated += word.abbreviated
    return rest, abbreviated


def count_named(names: Iterable[str], wanted: Iterable[Phrases]) -> int:
    """Count the wanted things for which some name has a sure or likely phrase.

    This ignores the names' other words, and so is much quicker than scoring them.
    """
    held = {frozenset().union(*(word.meanings for word in name_words(name))) for name in names}
    return sum(
        any(
            needed <= meanings
            for needed in _phrase_sets(each.names + each.likely)
            for meanings in held
        )
        for each in wanted
    )


@cache
def _phrase_sets(phrases: tuple[str, ...]) -> list[frozenset[str]]:
    return [frozenset(phrase.split()) for phrase in phrases]


class NameFit(NamedTuple):
    """`is_contrary` says that one of the name's words is known to mean something else."""

    score: float
    is_contrary: bool


def name_fit(
    name: str, phrases: Phrases, neutral: Iterable[str] = (), ignored: Collection[str] = ()
) -> NameFit:
    """Score a name from 1, if it is exactly a sure phrase, to below 0, if it means something else.

    A name of unknown words scores 0. `neutral` meanings and `ignored` words cost nothing.
    """
    words = name_words(name)
    neutral = {"filler", *neutral, *phrases.neutral}
    fits = []
    for score, listed in ((SURE, phrases.names), (LIKELY, phrases.likely), (VAGUE, phrases.vague)):
        for phrase in listed:
            if found := _without_phrase(words, phrase):
                rest, abbreviated = found
                costs = [_cost(word, neutral) for word in rest if word.text not in ignored]
                total = score - ABBREVIATED * abbreviated - sum(costs)
                fits.append(NameFit(max(total, -CONTRARY), CONTRARY in costs))
    if fits:
        return max(fits)
    is_contrary = any(_cost(w, neutral) == CONTRARY for w in words if w.text not in ignored)
    return NameFit(-CONTRARY if is_contrary else 0.0, is_contrary)
