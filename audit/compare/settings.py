"""Finds the settings, rule parameters and corrections that differ between two runs."""

import json
from collections.abc import Iterable, Mapping
from fnmatch import fnmatchcase
from typing import Any, NamedTuple

import polars as pl

from ...schemas.frozen import flattened
from ...schemas.setting_traits import traits
from ...schemas.settings.marks import PER_RUN

# The settings that decide how the TAC follows from the input tables. The parameters of the
# harvest rule are compared as if they were a section named `harvest_rule`.
LOGBOOK_METHOD = ("recorded.*", "cleaning.*", "cpue.*")
SURVEY_METHOD = ("published_surveys", "survey.*")
METHOD = (*LOGBOOK_METHOD, *SURVEY_METHOD, "harvest_rule.*", "tac.gain", "tac.fleet_shares*")
# The order of these lists has no effect.
UNORDERED = (
    "cleaning.rules_off",
    "cleaning.recover",
    "cleaning.offshore_companies",
    "cleaning.*_divisions",
    "survey.*_vessels",
    "recorded.missing_depths_m",
)


class Difference(NamedTuple):
    """A setting's dotted name and its two JSON values. None stands for one that is not set."""

    name: str
    old: Any
    new: Any

    def among(self, patterns: Iterable[str]) -> bool:
        return any(fnmatchcase(self.name, pattern) for pattern in patterns)


def differences(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[Difference]:
    """List the values that differ between two nested JSON objects, in order of their names."""
    before, after = dict(flattened(old)), dict(flattened(new))
    pairs = (Difference(name, before.get(name), after.get(name)) for name in sorted(before | after))
    return [
        pair
        for pair in pairs
        if (set(pair.old) != set(pair.new) if pair.among(UNORDERED) else pair.old != pair.new)
    ]


def between_years(found: Iterable[Difference]) -> list[Difference]:
    """Keep the differences that are not expected from one year's run to the next."""
    return [each for each in found if traits(each.name).role is not PER_RUN]


def json_text(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)


def differences_table(found: Iterable[Difference], name_column: str) -> pl.DataFrame:
    rows = [
        (name, *(None if value is None else json_text(value) for value in values))
        for name, *values in found
    ]
    return pl.DataFrame(rows, dict.fromkeys((name_column, "old", "new"), pl.String), orient="row")


def changed_corrections(old: pl.DataFrame, new: pl.DataFrame) -> pl.DataFrame:
    """List the corrections that only one of two runs made, from their `audit_corrections`.

    A correction whose reason was merely reworded is the same correction.
    """
    identity = ["table", "key", "column", "new_value"]
    return pl.concat(
        one.join(other, on=identity, how="anti", nulls_equal=True, maintain_order="left").select(
            pl.lit(change).alias("change"), *identity, "reason"
        )
        for change, one, other in (("added", new, old), ("removed", old, new))
    )
