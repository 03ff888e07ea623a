"""Decides who needs an alias in what is shared, and gives each one."""

import hashlib
import re
from collections.abc import Iterable
from secrets import token_bytes

import polars as pl

from ..schemas.diagnostics import PRIVATE, Diagnostic, Subject, subjects_of
from ..schemas.private_settings import HIDDEN
from ..schemas.settings.standardise import Standardise
from ..schemas.stage_result import Tables

# The factors of `standardise` whose levels are taken to identify no one.
HARMLESS_FACTORS = (
    *("month", "quarter", "season", "week", "gear", "target", "species", "depth"),
    *("area", "zone", "region", "stratum", "coast", "division"),
)
# A factor with such a name is no kind of area, even if the areas table lists its levels.
IDENTIFYING = re.compile("vessel|company|boat|ship|skipper|owner|licen[cs]e|call.?sign", re.I)
# Without vowels, an alias cannot spell a word or a name.
LETTERS, ALIAS_LENGTH = "BCDFGHJKLMNPQRSTVWXZ", 4
SECRET_ROWS = 1000


class Aliases:
    """Gives an alias to each vessel and company or, given a `model`, to each level of its factors.

    An alias is a hash of the code and of a secret, so neither its letters nor its place in the
    alphabet says anything about the code.
    """

    def __init__(self, model: Standardise | None = None) -> None:
        self.kinds = {"vessel", "company"}
        if model:
            named = {*model.factors, *filter(None, [model.cluster_column])}
            public = {name.casefold() for name in (*HARMLESS_FACTORS, *model.public_factors)}
            harmless = {model.year_column, *model.bands}
            self.kinds = {name for name in named - harmless if name.casefold() not in public}
        self._secret = token_bytes()
        self._aliases: dict[Subject, str] = {}
        self._taken: set[str] = set()

    def derive_secret(self, records: Tables) -> None:
        """Take the secret from the confidential records, so that a rerun gives the same aliases.

        The manifest's hashes of these tables would not do, because the report shows them.
        """
        samples = (
            frame.gather_every(frame.height // SECRET_ROWS + 1).write_csv()
            for _, frame in sorted(records.items())
        )
        self._secret = hashlib.sha256("".join(samples).encode()).digest()

    def exempt_strata(self, diagnostics: Iterable[Diagnostic]) -> None:
        """Show the levels of the areas table's factors, from which the strata take their names."""
        names = [each for each in diagnostics if each.code == "stratum_name"]
        self.kinds -= {one.kind for one in subjects_of(names) if not IDENTIFYING.search(one.kind)}

    def name(self, subject: Subject) -> str:
        """Return what is shown for a subject: an alias, its own name, or that it is hidden."""
        if subject.kind == PRIVATE:
            return HIDDEN
        return self.alias(subject) if subject.kind in self.kinds else subject.name

    def alias(self, subject: Subject) -> str:
        if subject not in self._aliases:
            text = repr((subject.kind, subject.name)).encode()
            digest = hashlib.blake2b(text, key=self._secret).digest()
            letters = "".join(LETTERS[byte % len(LETTERS)] for byte in digest)
            # An alias that is taken already is lengthened.
            choices = (letters[:length] for length in range(ALIAS_LENGTH, len(letters)))
            self._aliases[subject] = next(each for each in choices if each not in self._taken)
            self._taken.add(self._aliases[subject])
        return self._aliases[subject]

    def key(self) -> pl.DataFrame:
        """Return `aliases.csv`, which gives the code behind each alias."""
        rows = sorted((each.kind, each.name, alias) for each, alias in self._aliases.items())
        return pl.DataFrame(rows, dict.fromkeys(("kind", "code", "alias"), pl.String), orient="row")
