"""Makes a report fit to leave the department, with no vessel or company code and no lone vessel.

No text is searched. Diagnostics name a vessel or a company as a `Subject`, and are worded with
`Aliases.name`. Tables hold such codes only in the columns that are listed here.
"""

import re
from collections.abc import Mapping
from random import SystemRandom
from string import ascii_uppercase
from typing import Any

import polars as pl

from ..schemas import Config
from ..schemas.diagnostics import PRIVATE, Subject
from ..schemas.private_settings import PRIVATE_SETTINGS
from ..schemas.stage_result import Tables

HIDDEN = "(hidden)"
# The factors of `standardise` that are taken to name someone.
IDENTIFYING = re.compile("vessel|company|boat|ship|skipper|owner|licen[cs]e", re.IGNORECASE)
# Columns that hold the user's own words, or the values of single records.
PRIVATE_COLUMNS = {
    "audit_corrections": ("key", "old_value", "new_value", "reason"),
    "changed_corrections": ("key", "new_value", "reason"),
    "columns_read": ("source_table",),
}
# In any table, a column that says what kind of thing is named, and the column that names it.
CODE_COLUMNS = (("kind", "subject"), ("term", "level"))


class Aliases:
    """Gives each vessel and company an alias, drawn at random so that none can be traced back."""

    def __init__(self, config: Config) -> None:
        model = config.standardise
        factors = [name for name in model.factors if IDENTIFYING.search(name)]
        self._kinds = {"vessel", "company", *factors, *filter(None, [model.cluster])}
        self._min_vessels = config.min_square_vessels
        self._aliases: dict[Subject, str] = {}

    def name(self, subject: Subject) -> str:
        """Return what an anonymised report shows for a subject."""
        if subject.kind == PRIVATE:
            return HIDDEN
        if subject.kind not in self._kinds:
            return subject.name
        while subject not in self._aliases:
            alias = "".join(SystemRandom().choices(ascii_uppercase, k=4))
            if alias not in self._aliases.values():
                self._aliases[subject] = alias
        return self._aliases[subject]

    def key(self) -> pl.DataFrame:
        """Return `aliases.csv`, which gives the code behind each alias."""
        rows = sorted((each.kind, each.name, alias) for each, alias in self._aliases.items())
        return pl.DataFrame(rows, dict.fromkeys(("kind", "code", "alias"), pl.String), orient="row")

    def _code(self, kind: str | None, code: str | None) -> str | None:
        if kind is None or code is None:
            return code
        return self.name(Subject(kind, code))

    def _table(self, name: str, frame: pl.DataFrame) -> pl.DataFrame:
        for kind, code in CODE_COLUMNS:
            if kind in frame.columns and code in frame.columns:
                pairs = frame.select(pl.col(kind, code).cast(pl.String)).iter_rows()
                shown = pl.Series(code, [self._code(*pair) for pair in pairs], pl.String)
                frame = frame.with_columns(shown)
        if "setting" in frame.columns:
            is_private = pl.col("setting").str.contains(PRIVATE_SETTINGS)
            frame = frame.with_columns(_hidden(side, is_private) for side in ("old", "new"))
        return frame.with_columns(_hidden(column) for column in PRIVATE_COLUMNS.get(name, ()))

    def tables(self, tables: Tables) -> dict[str, pl.DataFrame]:
        """Replace the codes in tables, and drop the map's squares in which few vessels fished."""
        shown = {name: self._table(name, frame) for name, frame in tables.items()}
        if "effort_squares" in shown:
            shared = shown["square_vessels"].filter(pl.col("vessels") >= self._min_vessels)
            shown["effort_squares"] = shown["effort_squares"].join(
                shared, on=["latitude", "longitude"], how="semi", maintain_order="left"
            )
        return shown


def _hidden(column: str, where: pl.Expr | bool = True) -> pl.Expr:
    hide = pl.when(pl.col(column).is_not_null(), where)
    return hide.then(pl.lit(HIDDEN)).otherwise(pl.col(column)).alias(column)


def without_private_settings(settings: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    shown = dict(settings)
    for name, value in settings.items():
        if value and re.match(PRIVATE_SETTINGS, prefix + name):
            shown[name] = HIDDEN
        elif isinstance(value, Mapping):
            shown[name] = without_private_settings(value, f"{prefix}{name}.")
    return shown
