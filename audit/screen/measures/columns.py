"""Profiles every column of an input table, according to its kind in the column dictionary.

A new column of a source table is therefore screened with no new code. Its check is named for it,
as `drags.mesh_mm` is.

- A number has its typical value, its spread, its share missing, its share of round values, and the
  share of any single value that is very common. For a mass, its upper tail replaces that share.
- A code has the share of each common code, by mass if the table has one, and its share missing.
- A date is profiled as a code, by its quarter of the year.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from typing import Any, LiteralString

import numpy as np
import polars as pl

from ....schemas.diagnostics import named
from ....schemas.layouts.screening import profiled_columns
from ....schemas.layouts.table import unit_of
from ....schemas.models import NUMERIC_KINDS
from ....schemas.settings.screening import Screening
from ....schemas.tables import TABLES
from ....schemas.words import column_words, species_words
from ..general.measure import Measure, Profile
from ..general.samples import Sample, profile, ratio
from ..general.series_tests import PLAIN, RATIO, SHARE, Scale, limits_with_step

ADVICE = (
    "Has the way that {column} is recorded or coded changed, or did the fishing itself change? "
    "Check it against the source, and ask about any new form, gear or database."
)
# One value of a number is profiled like a code if it has this share of any year or survey.
HEAPED = 0.3
# The upper tail of a mass is its values above this quantile.
TAIL = 0.85
# At most this many codes of one column are profiled: those with the largest share of any year.
MOST_CODES = 20
# Rough bounds on the relative change in an index that a unit change in each could cause.
SENSITIVITY_TO_DEGREES, SENSITIVITY_TO_ROUNDING, SENSITIVITY_TO_SEASON = 0.1, 0.2, 0.3


@dataclass(frozen=True)
class _Column:
    """One column of a table's records. `unit` has shape (record,), and gives each one's unit."""

    table: str
    name: str
    sample: Sample
    unit: np.ndarray
    settings: Screening

    @property
    def words(self) -> str:
        return column_words(self.name)

    def measure(
        self,
        title: str,
        scale: Scale,
        least: float,
        seen: LiteralString,
        sensitivity: float = 1,
        **names: Any,
    ) -> Measure:
        return Measure(
            f"{self.table}.{self.name}",
            self.table,
            title,
            limits_with_step(scale, least),
            seen,
            either=ADVICE,
            subtle=ADVICE,
            names={"table": named(self.table), "column": named(self.name), **names},
            sensitivity=sensitivity,
            varies_by_vessel=True,
        )

    def share(
        self, title: str, seen: LiteralString, sensitivity: float = 1, **names: Any
    ) -> Measure:
        return self.measure(title, SHARE, self.settings.share_change, seen, sensitivity, **names)

    def mean(self, measure: Measure, values: np.ndarray) -> Profile:
        """Profile the mean of `values` of shape (record,), leaving out any that are NaN."""
        known, units = ~np.isnan(values), len(self.sample.point)
        counts = np.bincount(self.unit, known, units)
        sums = np.bincount(self.unit, np.where(known, values, 0), units)
        return profile(measure, self.sample, ratio(sums, counts), counts)

    def code_shares(
        self, values: pl.Series, weights: np.ndarray, least: float
    ) -> Iterator[tuple[Any, np.ndarray, np.ndarray]]:
        """Yield each code that has the `least` share of some point, with its shares of the units.

        The shares, and the units' total weights that come with them, have shape (unit,).
        """
        point, units = self.sample.point[self.unit], len(self.sample.point)
        weight = pl.col("weight")
        common = (
            pl.DataFrame({"point": point, "code": values, "weight": weights})
            .group_by("point", "code")
            .agg(weight.sum())
            .with_columns(share=(weight / weight.sum().over("point")).round(9).fill_nan(0))
            .filter(pl.col("share") >= least, pl.col("code").is_not_null())
            .sort("share", "code", descending=[True, False])["code"]
            .unique(maintain_order=True)
        )
        totals = np.bincount(self.unit, weights, units)
        for code in common.head(MOST_CODES):
            rows = (values == code).arg_true().to_numpy()
            yield code, ratio(np.bincount(self.unit[rows], weights[rows], units), totals), totals


def _only_if_high(measure: Measure) -> Measure:
    """Let a year pass that has fewer round or repeated values than usual, as it is more exact."""
    return replace(measure, high=measure.either, either="")


def _missing(column: _Column, values: pl.Series) -> Iterator[Profile]:
    """Profile the share of a column's values that are missing, if any are."""
    if values.has_nulls():
        seen = "{value} of the rows of {table} have no usable {column}"
        missing = column.share(f"Rows with no {column.words}", seen)
        yield column.mean(missing, values.is_null().to_numpy())


def _upper_tail(column: _Column, logs: np.ndarray) -> Profile:
    """Profile how far the largest masses of each point exceed the rest. `logs` has shape (record,).

    A limit on what is weighed or stored shortens the tail, whereas a change in abundance does not.
    """
    log = pl.col("log").fill_nan(None)
    excess = log - log.quantile(TAIL).over("point")
    records = pl.DataFrame({"log": logs, "point": column.sample.point[column.unit]})
    seen = "the largest {part:.0%} of {column} exceed the rest by {value} on the log scale"
    tail = column.measure(
        f"Upper tail of {column.words}", PLAIN, column.settings.shift, seen, part=1 - TAIL
    )
    cut = "Are large catches cut off at a limit, or subsampled and not raised? Check the source."
    tail = replace(tail, low=cut, subtle=cut, either="")
    return column.mean(tail, records.select(pl.when(excess >= 0).then(excess))["log"].to_numpy())


def _numbers(column: _Column, values: pl.Series, with_typical: bool) -> Iterator[Profile]:
    """Profile a number. All but degrees are positive, and so are summarised as logarithms."""
    name, settings, in_degrees = column.words, column.settings, unit_of(column.name) == "degrees"
    is_mass = TABLES[column.table].kind(column.name) == "mass"
    if not is_mass:
        yield from _missing(column, values if in_degrees else values.set(values <= 0, None))
    plain = values.to_numpy() if in_degrees else np.where(values > 0, values, np.nan).astype(float)
    scaled, known = plain if in_degrees else np.log(plain), ~np.isnan(plain)
    if not known.any():
        return
    least = settings.shift_deg if in_degrees else settings.shift
    sensitivity = SENSITIVITY_TO_DEGREES if in_degrees else 1
    if with_typical:
        scale, seen = PLAIN if in_degrees else RATIO, "a typical {column} in {table} is {value}"
        in_unit = f" ({unit})" if (unit := unit_of(column.name)) else ""
        typical = column.measure(f"Typical {name}{in_unit}", scale, least, seen, sensitivity)
        if is_mass:
            # It follows abundance, so it is shown between the windows but is never a finding.
            typical = replace(typical, either="", sensitivity=0)
        yield column.mean(typical, scaled)

    point, size = column.sample.point[column.unit], column.sample.points.height
    centre = ratio(np.bincount(point[known], scaled[known], size), np.bincount(point, known, size))
    seen = "the variability of {column} in {table} (its mean absolute deviation{how}) is {value}"
    on_scale = "" if in_degrees else " on the log scale"
    # Masses span orders of magnitude, so their spread is large and moves with the mix of products.
    least = 2 * least if is_mass else least
    spread = column.measure(f"Variability of {name}", PLAIN, least, seen, sensitivity, how=on_scale)
    yield column.mean(spread, np.abs(scaled - centre[point]))

    # A round value is a multiple of the largest power of ten that is within the quartiles' range.
    if width := float(np.subtract(*np.quantile(plain[known], (0.75, 0.25)))):
        step = 10 ** np.floor(np.log10(width))
        seen = "{value} of the values of {column} are multiples of {step:g}"
        title = f"Values of {name} that are multiples of {step:g}"
        rounding = column.share(title, seen, SENSITIVITY_TO_ROUNDING, step=step)
        is_round = np.abs(plain / step - np.rint(plain / step)) < 1e-6
        yield column.mean(_only_if_high(rounding), np.where(known, is_round, np.nan))
    if is_mass:
        yield _upper_tail(column, scaled)
    else:
        for value, shares, totals in column.code_shares(
            pl.Series(plain).fill_nan(None), known.astype(float), HEAPED
        ):
            seen = "{column} is exactly {code:g} in {value} of the rows of {table}"
            heap = column.share(f"Rows with {name} {value:g}", seen, code=value)
            yield profile(_only_if_high(heap), column.sample, shares, totals)


def _codes(column: _Column, values: pl.Series, mass: pl.Series | None) -> Iterator[Profile]:
    """Profile a code or a date, by the `mass` of its rows if they have one."""
    sensitivity = 1
    if values.dtype == pl.Date:
        quarters = pl.Series(
            ["", "January to March", "April to June", "July to September", "October to December"]
        )
        values, sensitivity = quarters.gather(values.dt.quarter()), SENSITIVITY_TO_SEASON
    if TABLES[column.table].nullable(column.name):
        yield from _missing(column, values)
    weights = np.ones(len(values)) if mass is None else mass.to_numpy()
    what = "rows" if mass is None else mass.name
    for code, shares, totals in column.code_shares(values, weights, column.settings.stray_share):
        seen = "{column} is {code} for {value} of the {what} in {table}"
        is_species = column.name == "species"
        shown, in_title = (named(code), species_words(code)) if is_species else (code, code)
        title = f"Share of {column_words(what)} with {column.words} {in_title}"
        measure = column.share(title, seen, sensitivity, code=shown, what=named(what))
        yield profile(measure, column.sample, shares, totals)


def column_profiles(
    table: str,
    records: pl.DataFrame,
    sample: Sample,
    settings: Screening,
    measured: Collection[str] = (),
) -> Iterator[Profile]:
    """Profile each column of a source table.

    `records` has the table's rows, and a `unit` column with each one's position in the `sample`.
    `measured` names the columns whose typical value already has a check of its own.
    """
    layout, unit = TABLES[table], records["unit"].to_numpy().astype(np.intp)
    present = [name for name in profiled_columns(layout) if name in records.columns]
    mass = next((records[name] for name in present if layout.kind(name) == "mass"), None)
    for name in present:
        column, values = _Column(table, name, sample, unit, settings), records[name]
        if not values.count():
            continue
        if layout.kind(name) in NUMERIC_KINDS:
            yield from _numbers(column, values, with_typical=name not in measured)
        else:
            yield from _codes(column, values, mass)
