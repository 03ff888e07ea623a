"""What a report may show outside the department: no vessel or company code, and no lone vessel."""

import re
from collections.abc import Mapping
from random import SystemRandom
from string import ascii_uppercase
from typing import Any

import polars as pl

from ..schemas import Config
from ..schemas.stage_result import Tables

HIDDEN = "(hidden)"
# The factors of `standardise` that are taken to name someone.
IDENTIFYING = re.compile("vessel|company|boat|ship|skipper|owner|licen[cs]e", re.IGNORECASE)
# Settings that can hold codes, or the user's own words.
PRIVATE_SETTINGS = r"^(tables|screening\.accept|cleaning\.offshore_companies|standardise\.hold)"
# Columns that hold the user's own words, or the values of single records.
PRIVATE_COLUMNS = {
    "audit_corrections": ("key", "old_value", "new_value", "reason"),
    "findings": ("accepted",),
}


class Disguise:
    """Gives each code an alias. They are drawn by chance, so that none can be worked back."""

    def __init__(self, config: Config) -> None:
        model = config.standardise
        factors = [name for name in model.factors if IDENTIFYING.search(name)]
        self._kinds = {"vessel", "company", *factors, *filter(None, [model.cluster])}
        self._min_vessels = config.min_square_vessels
        self._aliases: dict[tuple[str, str], str] = {}

    def key(self) -> pl.DataFrame:
        rows = [(*code, alias) for code, alias in sorted(self._aliases.items())]
        return pl.DataFrame(rows, dict.fromkeys(("kind", "code", "alias"), pl.String), orient="row")

    def _alias(self, kind: str, code: str) -> str:
        while (kind, code) not in self._aliases:
            alias = "".join(SystemRandom().choices(ascii_uppercase, k=4))
            if alias not in self._aliases.values():
                self._aliases[kind, code] = alias
        return self._aliases[kind, code]

    def _text(self, text: str) -> str:
        """Messages name codes as `vessel 12` or `vessel 1, 2 and 3`."""
        for kind in self._kinds:
            if kind.casefold() not in text.casefold():
                continue
            names = [code for held, code in self._aliases if held == kind and not code.isdigit()]
            choices = [
                *map(re.escape, sorted(names, key=len, reverse=True)),
                r"\d+(?![.,]\d| more)",
            ]
            code = rf"(?:{'|'.join(choices)})(?!\w)"
            listing = rf"(\b(?i:{re.escape(kind)}):? )({code}(?:(?:, | and | is read as ){code})*)"
            text = re.sub(
                listing,
                lambda m, k=kind, c=code: (
                    m[1] + re.sub(c, lambda one: self._alias(k, one[0]), m[2])
                ),
                text,
            )
        return text

    def values(self, value: Any) -> Any:
        """Nested values, with the codes in their text replaced."""
        if isinstance(value, Mapping):
            return {name: self.values(item) for name, item in value.items()}
        if isinstance(value, list | tuple):
            return [self.values(item) for item in value]
        return self._text(value) if isinstance(value, str) else value

    def _codes(self, frame: pl.DataFrame, kind: str, code: str) -> pl.DataFrame:
        """A table with a column of bare codes, and one that says of what."""
        shown = [
            self._alias(held, value) if held in self._kinds and value else value
            for held, value in frame.select(kind, code).rows()
        ]
        return frame.with_columns(pl.Series(code, shown, pl.String))

    def _table(self, name: str, frame: pl.DataFrame) -> pl.DataFrame:
        if name == "changed_settings":
            shown = ~pl.col("setting").str.contains(PRIVATE_SETTINGS)
            return frame.with_columns(
                pl.when(shown).then(pl.col(side)).otherwise(pl.lit(HIDDEN))
                for side in ("old", "new")
            )
        frame = frame.with_columns(
            pl.when(pl.col(column).is_not_null()).then(pl.lit(HIDDEN)).alias(column)
            for column in PRIVATE_COLUMNS.get(name, ())
        )
        texts = [column for column in frame if column.dtype == pl.String]
        return frame.with_columns(
            column.replace({text: self._text(text) for text in column.drop_nulls().unique()})
            for column in texts
        )

    def tables(self, tables: Tables) -> Tables:
        # Bare codes come first, so that a vessel with a name is known when a message names it.
        bare = {
            "coefficients": ("term", "level"),
            "level_effects": ("term", "level"),
            "leverage": ("kind", "subject"),
        }
        coded = {name: self._codes(tables[name], *bare[name]) for name in tables.keys() & bare}
        shown = {**tables, **coded}
        if "effort_squares" in tables:
            shared = tables["square_vessels"].filter(pl.col("vessels") >= self._min_vessels)
            shown["effort_squares"] = tables["effort_squares"].join(
                shared, on=["latitude", "longitude"], how="semi", maintain_order="left"
            )
        return {name: self._table(name, frame) for name, frame in shown.items()}

    def manifest(self, manifest: Mapping[str, Any]) -> dict[str, Any]:
        return self.values(manifest) | {"settings": _settings(manifest["settings"])}


def _settings(settings: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    shown = {}
    for name, value in settings.items():
        if value and re.match(PRIVATE_SETTINGS, prefix + name):
            shown[name] = HIDDEN
        else:
            shown[name] = (
                _settings(value, f"{prefix}{name}.") if isinstance(value, Mapping) else value
            )
    return shown
