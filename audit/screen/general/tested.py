"""Applies the tests of `series_tests.py` to a profile, and words the points that fail."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl

from ....schemas.diagnostics import Diagnostic, Phrase, Subject, phrase
from ....schemas.findings import reproducible
from ....schemas.models import empty
from ....schemas.settings.screening import Screening
from ....schemas.vocabulary import COASTS
from ....schemas.words import series_words
from .measure import COMMERCIAL, Measure, Profile, series_numbers
from .series_tests import RATIO, STEP_POINTS, lasting_steps, passing_range, standard_deviations

# Rounding must not put a point outside a range of no width.
TOLERANCE = 1e-9
# The CPUE model allows for each vessel's own power. A change is therefore put down to the mix of
# vessels, and passes, if less than this share of it remains for a constant fleet.
WITHIN_VESSELS = 0.5


@dataclass(frozen=True)
class SeriesFinding(Diagnostic):
    """A finding with the series that it came from, as rows of `screen_series` for the report."""

    history: pl.DataFrame = field(kw_only=True, repr=False, compare=False)


def _series_title(series: str) -> str:
    return f"{series} coast" if series in COASTS else series_words(series)


class Tested:
    """A profile with the results of both tests. A `row` is the position of one of its points."""

    def __init__(self, profile: Profile, settings: Screening) -> None:
        self.measure, points = profile
        limits, values = self.measure.limits, points["value"].to_numpy()
        usable = np.isfinite(values) & (values > 0 if limits.scale is RATIO else True)
        self.points = points if usable.all() else points.filter(usable)
        self.series = series_numbers(self.points)
        self.years, self.values = self.points["year"].to_numpy(), values[usable]
        self.adjusted = self.points.get_column("adjusted", default=self.points["value"]).to_numpy()

        errors = self.points["error"].to_numpy()
        self.sd = standard_deviations(self.series, self.values, errors, limits.scale, settings)
        self.bounds = passing_range(self.series, self.values, self.sd, limits, settings)
        self.steps = lasting_steps(self.series, self.values, self.sd, limits, settings)
        below = self.values < self.bounds.lower - TOLERANCE
        self.isolated = below | (self.values > self.bounds.upper + TOLERANCE)
        self.expected = np.where(self.isolated, self.bounds.expected, self.steps.before)

    def rows_of_series(self, row: int) -> np.ndarray:
        return np.flatnonzero(self.series == self.series[row])

    def _later_rows(self, row: int) -> np.ndarray:
        rows = self.rows_of_series(row)
        return rows[self.years[rows] > self.years[row]][: STEP_POINTS - 1]

    def is_vessel_mix(self, rows: np.ndarray, others: np.ndarray) -> bool:
        """Say whether two sets of points differ mainly in which vessels were fishing."""
        raw, adjusted = (v[rows].mean() - v[others].mean() for v in (self.values, self.adjusted))
        return bool(adjusted * raw < WITHIN_VESSELS * raw**2)

    def _is_excused(self, row: int) -> bool:
        value, expected = self.values[row], self.expected[row]
        if not self.measure.advice(value < expected).template:
            return True
        if self.isolated[row] and not self.measure.varies_by_vessel:
            return False
        rows = self.rows_of_series(row)
        usual = rows[np.abs(self.values[rows] - expected) < abs(value - expected) / 2]
        nearest = usual[np.argsort(np.abs(usual - row), kind="stable")[:STEP_POINTS]]
        return nearest.size > 0 and self.is_vessel_mix(np.array([row]), nearest)

    def rows_out_of_line(self) -> list[int]:
        """Return each isolated point, and the first point of each lasting step."""
        starts = self.steps.starts.copy()
        # A step straight after an isolated year is only the return to normal.
        starts[1:] &= ~self.isolated[:-1]
        flagged = self.isolated | starts
        # The later points of a step are the same finding, unless they have moved again.
        for start in np.flatnonzero(starts).tolist():
            level = float(self.values[start])
            for row in self._later_rows(start).tolist():
                flagged[row] &= not self.measure.limits.alike(float(self.values[row]), level)
        return [row for row in np.flatnonzero(flagged).tolist() if not self._is_excused(row)]

    def finding(self, row: int) -> SeriesFinding:
        """Word the finding of a point that is out of line."""
        measure, value, expected = self.measure, self.values[row], self.expected[row]
        unit = "surveys" if self.points["kind"][row] == "survey" else "years"
        if self.isolated[row]:
            _, lower, upper, nearby = (part[row] for part in self.bounds)
            # The range that is quoted leaves out neighbours that are out of line themselves.
            usual = nearby[(nearby >= lower) & (nearby <= upper)]
            usual = usual if len(usual) else nearby
            ends = dict.fromkeys(map(measure.show, (np.nanmin(usual), np.nanmax(usual))))
            against = phrase("{usual} in nearby {unit}", usual=" to ".join(ends), unit=unit)
            later = self.values[self._later_rows(row)]
            lasts = later.size > 0 and (later < lower if value < lower else later > upper).all()
            advice = measure.advice(value < expected)
        else:
            usual = measure.show(expected)
            against = phrase("{usual} in the {unit} before", usual=usual, unit=unit)
            lasts, advice = True, measure.subtle_advice
        if lasts:
            against = phrase("{against}. It stays so in the years after", against=against)
        found = self.finding_at(row, measure.message(value, against, advice), value, expected)
        return replace(found, lasts=bool(lasts))

    def finding_at(self, row: int, message: Phrase, value: float, expected: float) -> SeriesFinding:
        """Make a finding about the year and subject of one point."""
        kind, name, series = self.points.select("kind", "subject", "series").row(row)
        commercial, rows = kind in COMMERCIAL, self.rows_of_series(row)
        # A code is kept out of the title, so that the report can show an alias in its place.
        title = [self.measure.title] if commercial else [self.measure.title, _series_title(series)]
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
                "flagged": rows == row,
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


def out_of_line(
    measure: Measure, points: pl.DataFrame, settings: Screening
) -> Iterator[SeriesFinding]:
    """Yield a finding for each isolated year and each lasting step among a measure's points."""
    tested = Tested(Profile(measure, points), settings)
    return map(tested.finding, tested.rows_out_of_line())


def plotted_series(findings: Iterable[Diagnostic]) -> pl.DataFrame:
    """Return the `screen_series` table: each series that has a finding, once."""
    histories = (each.history for each in findings if isinstance(each, SeriesFinding))
    rows = pl.concat([empty("screen_series"), *histories])
    merged = rows.group_by(pl.exclude("flagged"), maintain_order=True).agg(pl.col("flagged").any())
    return reproducible(merged)
