"""Finds the settings, rule parameters and corrections that differ between two runs."""

import json
from collections.abc import Iterable
from typing import Any

import polars as pl

from ...schemas.setting_traits import Difference, traits
from ...schemas.settings.marks import PER_RUN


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
