"""A quantity that is measured once a year or once a survey, and how a finding about it is worded.

A `Profile` is a `Measure` with its series of points. `tested.py` tests a profile for isolated
years and lasting steps, and `windows.py` compares it between the harvest rule's two windows.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, LiteralString, NamedTuple

import numpy as np
import polars as pl

from ....schemas.diagnostics import Guidance, Phrase, phrase
from ....schemas.findings import FLEET
from .series_tests import SHARE, Limits
from .wording import number, percent

# The kinds of subject that are parts of the fleet.
COMMERCIAL = ("company", "vessel")


@dataclass(frozen=True)
class Measure:
    """What is measured, how large a change matters, and the words of a finding about it."""

    check: str
    table: str
    title: str
    limits: Limits
    # A template that states a `{value}`.
    seen: LiteralString
    # The likely cause and the remedy for a value that is far too low, too high, or either. A side
    # with no such text gives no finding of an isolated year or a step.
    low: LiteralString = ""
    high: LiteralString = ""
    either: LiteralString = ""
    # What to check after a lasting step, or a change between the windows, which may well be real.
    subtle: LiteralString = "Check whether it was recorded in the same way in both periods."
    # The values of any other fields in these templates.
    names: Mapping[str, Any] = field(default_factory=dict)
    # If the effect on the abundance index is simple, the index is proportional to this power of
    # the measure, or of 1 − p for a share p. Effort has −1, and a raising factor has 1.
    power: int | None = None
    # Otherwise, roughly the largest relative change in the index for a unit change in the measure.
    # It is 0 for what follows abundance, because a change in that is what the rule is meant to see.
    sensitivity: float = 1
    # Whether even an isolated year passes when it comes only from which vessels were fishing.
    varies_by_vessel: bool = False

    def show(self, value: float) -> str:
        return percent(value) if self.limits.scale is SHARE else number(value)

    def stated(self, value: float) -> Phrase:
        return Phrase(self.seen, {**self.names, "value": self.show(value)})

    def advice(self, is_low: bool) -> Guidance:
        return Guidance((self.low if is_low else self.high) or self.either, self.names)

    @property
    def subtle_advice(self) -> Guidance:
        return Guidance(self.subtle, self.names)

    def message(self, value: float, against: Phrase, advice: Guidance) -> Phrase:
        template = "{seen}, against {against}.{advice}"
        return phrase(template, seen=self.stated(value), against=against, advice=advice)


class Profile(NamedTuple):
    """A measure and its `points`.

    The points are sorted by series and year. Those of the logbooks may also have an `adjusted`
    column: the value that a constant fleet would have given. Those of the surveys have `in_rule`,
    which is false for a survey that no window of the rule can hold.
    """

    measure: Measure
    points: pl.DataFrame


def points(
    frame: pl.DataFrame,
    value: str | pl.Expr,
    error: float | pl.Expr = 0.0,
    kind: str = FLEET.kind,
    subject: str | pl.Expr = "subject",
    series: str | pl.Expr | None = None,
) -> pl.DataFrame:
    """Turn a frame with a `year` column into the points of a profile.

    `error` is the sampling error on the measure's transformed scale. `kind` and `subject` say whom
    a finding is about. Each subject has a series of its own unless `series` groups them, as the
    surveys of one coast are grouped.
    """
    subject = pl.lit(FLEET.name) if kind == FLEET.kind else subject
    named = frame.with_columns(
        series=subject if series is None else series, subject=subject, value=value, error=error
    )
    return named.select(
        pl.col("series", "subject").cast(pl.String),
        pl.col("year").cast(pl.Int64),
        pl.col("value").cast(pl.Float64),
        pl.col("error").cast(pl.Float64).fill_null(0),
        kind=pl.lit(kind),
    ).sort("series", "year", "subject")


def series_numbers(points: pl.DataFrame) -> np.ndarray:
    """Number each point's series from 0. The result has shape (point,)."""
    names = points["series"].to_numpy()
    return np.cumsum(np.r_[False, names[1:] != names[:-1]])[: len(names)]
