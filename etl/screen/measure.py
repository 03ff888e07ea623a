"""A quantity that is measured once a year or once a survey, and the findings that its series give.

`Measure.findings` is the one route from a series to findings. It applies the tests of
`series_tests.py`, and words each result.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, LiteralString

import numpy as np
import polars as pl

from ...schemas.diagnostics import Diagnostic, Phrase, Subject, phrase
from ...schemas.findings import FLEET, reproducible
from ...schemas.models import empty
from ...schemas.settings.screening import Screening
from .series_tests import (
    RATIO,
    SHARE,
    STEP_POINTS,
    Bounds,
    Limits,
    lasting_steps,
    passing_range,
    standard_deviations,
)
from .wording import number, percent

# Rounding must not put a point outside a range of no width.
TOLERANCE = 1e-9
# The codes of these kinds of subject are kept out of a plot's title, so that they can be aliased.
COMMERCIAL = ("company", "vessel")


@dataclass(frozen=True)
class SeriesFinding(Diagnostic):
    """A finding with the series that it came from, as rows of `screen_series` for the report."""

    history: pl.DataFrame = field(kw_only=True, repr=False, compare=False)


def points(
    frame: pl.DataFrame,
    value: str | pl.Expr,
    error: float | pl.Expr = 0.0,
    kind: str = FLEET.kind,
    subject: str | pl.Expr = "subject",
    series: str | pl.Expr | None = None,
) -> pl.DataFrame:
    """Turn a frame with a `year` column into the points that a `Measure` tests.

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
    )


@dataclass(frozen=True)
class Measure:
    """What is measured, how large a change matters, and how a finding about it is worded.

    `seen` is a template that states a `{value}`. `low` and `high` give the likely cause and the
    remedy for a value on that side, and `either` serves for both. A side with no such text gives
    no finding. `names` fills any other fields of these templates.
    """

    check: str
    table: str
    title: str
    limits: Limits
    seen: LiteralString
    low: LiteralString = ""
    high: LiteralString = ""
    either: LiteralString = ""
    names: Mapping[str, Any] = field(default_factory=dict)

    def show(self, value: float) -> str:
        return percent(value) if self.limits.scale is SHARE else number(value)

    def advice(self, is_low: bool) -> Phrase:
        return Phrase((self.low if is_low else self.high) or self.either, self.names)

    def reports(self, is_low: bool) -> bool:
        return bool(self.advice(is_low).template)

    def message(self, value: float, against: Phrase, is_low: bool) -> Phrase:
        """Say what was seen, what it is compared `against`, and the likely cause."""
        seen = Phrase(self.seen, {**self.names, "value": self.show(value)})
        template = "{seen}, against {against}. {advice}"
        return phrase(template, seen=seen, against=against, advice=self.advice(is_low))

    def findings(self, points: pl.DataFrame, settings: Screening) -> Iterator[SeriesFinding]:
        """Yield a finding for each isolated year and each lasting step among the `points`."""
        tested = Tested(self, points, settings)
        for row in tested.rows_out_of_line():
            yield tested.finding(row)


class Tested:
    """The points of a measure, in order of series and year, with the results of both tests."""

    def __init__(self, measure: Measure, points: pl.DataFrame, settings: Screening) -> None:
        value, limits = pl.col("value"), measure.limits
        usable = value.is_finite() & (value > 0) if limits.scale is RATIO else value.is_finite()
        self.measure = measure
        self.points = points.filter(usable).sort("series", "year", "subject")
        self.series = self.points["series"].rle_id().to_numpy()
        self.years, self.values, errors = (
            self.points[name].to_numpy() for name in ("year", "value", "error")
        )
        self.sd = standard_deviations(self.series, self.values, errors, limits.scale, settings)
        self.bounds: Bounds = passing_range(self.series, self.values, self.sd, limits, settings)
        self.steps = lasting_steps(self.series, self.values, self.sd, limits, settings)
        self.low = self.values < self.bounds.lower - TOLERANCE
        self.isolated = self.low | (self.values > self.bounds.upper + TOLERANCE)

    def is_low(self, row: int) -> bool:
        if self.isolated[row]:
            return bool(self.low[row])
        return bool(self.steps.after[row] < self.steps.before[row])

    def rows_out_of_line(self) -> Iterator[int]:
        """Yield each isolated point, and the first point of each step."""
        starts = self.steps.starts.copy()
        # A step straight after an isolated year is only the return to normal.
        starts[1:] &= ~self.isolated[:-1]
        flagged = self.isolated | starts
        # The later points of a step are the same finding, unless they have moved again.
        for start in np.flatnonzero(starts):
            for row in self._later_rows(start):
                if self.measure.limits.alike(self.values[row], self.values[start]):
                    flagged[row] = False
        return (
            row
            for row in np.flatnonzero(flagged).tolist()
            if self.measure.reports(self.is_low(row))
        )

    def rows_of_series(self, row: int) -> range:
        return range(*np.searchsorted(self.series, (self.series[row], self.series[row] + 1)))

    def _later_rows(self, row: int) -> list[int]:
        later = [other for other in self.rows_of_series(row) if self.years[other] > self.years[row]]
        return later[: STEP_POINTS - 1]

    def finding(self, row: int) -> SeriesFinding:
        unit = "surveys" if self.points["kind"][row] == "survey" else "years"
        value, (expected, lower, upper, nearby) = self.values[row], (b[row] for b in self.bounds)
        if self.isolated[row]:
            # The range that is quoted leaves out neighbours that are out of line themselves.
            usual = nearby[(nearby >= lower) & (nearby <= upper)]
            usual = usual if len(usual) else nearby
            ends = dict.fromkeys(map(self.measure.show, (np.nanmin(usual), np.nanmax(usual))))
            against = phrase("{usual} in nearby {unit}", usual=" to ".join(ends), unit=unit)
            later = self.values[self._later_rows(row)]
            lasts = later.size and (later < lower if self.low[row] else later > upper).all()
        else:
            expected, lasts = self.steps.before[row], True
            usual = self.measure.show(expected)
            against = phrase("{usual} in the {unit} before", usual=usual, unit=unit)
        if lasts:
            against = phrase("{against}. It stays so in the years after", against=against)
        message = self.measure.message(value, against, self.is_low(row))
        return self.finding_at(row, message, value, expected)

    def finding_at(self, row: int, message: Phrase, value: float, expected: float) -> SeriesFinding:
        """Make a finding about the year and subject of one point."""
        kind, name, series = self.points.select("kind", "subject", "series").row(row)
        commercial, rows = kind in COMMERCIAL, self.rows_of_series(row)
        title = [self.measure.title] if commercial else [self.measure.title, series]
        history = pl.DataFrame(
            {
                "measure": ", ".join(filter(None, title)),
                "year": self.years[rows],
                "value": self.values[rows],
                "expected": self.bounds.expected[rows],
                "lower": self.bounds.lower[rows],
                "upper": self.bounds.upper[rows],
                "kind": kind if commercial else None,
                "subject": name if commercial else None,
                "flagged": np.array(rows) == row,
            },
            schema_overrides={"kind": pl.String, "subject": pl.String},
        )
        return SeriesFinding(
            code=self.measure.check,
            severity="finding",
            message=message,
            table=self.measure.table,
            year=int(self.years[row]),
            subject=Subject(kind, name),
            value=float(value),
            expected=float(expected),
            history=history,
        )


def plotted_series(findings: Iterable[Diagnostic]) -> pl.DataFrame:
    """Return the `screen_series` table: each series that has a finding, once."""
    histories = (each.history for each in findings if isinstance(each, SeriesFinding))
    rows = pl.concat([empty("screen_series"), *histories])
    merged = rows.group_by(pl.exclude("flagged"), maintain_order=True).agg(pl.col("flagged").any())
    return reproducible(merged)
