"""Compares every profile between the harvest rule's reference years and its recent years.

A series' J is its recent mean over its reference mean. Any difference in how the data were
recorded in those two windows therefore goes straight into the TAC, even if it built up too slowly
for any one year to stand out.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import sqrt

import numpy as np
import polars as pl

from ....schemas.diagnostics import Phrase, phrase
from ....schemas.findings import reproducible
from ....schemas.models import empty
from ....schemas.settings.screening import Screening
from .measure import Measure
from .rule_windows import RuleWindows, Window
from .series_tests import SHARE
from .tested import SeriesFinding, Tested

# The effects are approximate, so one of this share of a substantial change is already reported.
REPORTED_SHARE = 0.8
# A series that never varies would otherwise make the least change infinitely surprising.
LEAST_SD = 1e-3


@dataclass(frozen=True)
class Comparison:
    """One series of a profile, compared between the windows."""

    measure: Measure
    source: str
    window: Window
    reference: float
    recent: float
    # The change in standard errors, from the year-to-year variability or the sampling error.
    deviations: float
    # The change in the TAC before limits that it could cause, as a fraction with the change's sign.
    possible_tac_change: float
    # The change that it has caused if it is one of recording, where that is simple to work out.
    effect_t: float | None
    vessel_mix: bool
    # The point at which the change is best placed.
    row: int
    reported: bool = False

    @property
    def change(self) -> float | None:
        if not self.measure.limits.scale.relative:
            return self.recent - self.reference
        return self.recent / self.reference - 1 if self.reference else None


def _best_place(values: np.ndarray) -> int:
    """Return the position of the one step, or the one outlier, that best fits a series."""
    size, centred = len(values), values - values.mean()
    before = np.arange(1, size)
    # These are the sums of squares that each model explains.
    step = np.cumsum(centred)[:-1] ** 2 * size / (before * (size - before))
    outlier = centred**2 * size / (size - 1)
    return int(outlier.argmax() if outlier.max() >= step.max() * (1 - 1e-9) else step.argmax() + 1)


def _index_ratio(measure: Measure, reference: float, recent: float) -> float | None:
    """Return the factor by which the change multiplies J, where that is simple."""
    if measure.limits.scale is SHARE:
        reference, recent = 1 - reference, 1 - recent
    if measure.power is None or min(reference, recent) <= 0:
        return None
    return (recent / reference) ** measure.power


def _compare(tested: Tested, source: str, rows: np.ndarray, window: Window) -> Comparison | None:
    """Compare the `rows` of one series between the windows, if it has points in both."""
    measure, scale = tested.measure, tested.measure.limits.scale
    old, new = (rows[[year in years for year in tested.years[rows]]] for years in window[:2])
    if not old.size or not new.size or np.array_equal(old, new):
        return None
    reference, recent = (float(tested.values[part].mean()) for part in (old, new))
    # The median keeps a fault within a window from inflating the error by which it is judged.
    sd = max(float(np.median(tested.sd[np.concatenate([old, new])])), LEAST_SD)
    difference = float(np.subtract(*scale.forward(np.array([recent, reference]))))
    deviations = difference / (sd * sqrt(1 / old.size + 1 / new.size))

    # The CPUE model allows for the mix of vessels, so only the rest of the change reaches J.
    before, after = (float(tested.adjusted[part].mean()) for part in (old, new))
    within = reference * after / before if scale.relative and before else reference + after - before
    factor = _index_ratio(measure, reference, max(within, 0))
    size = measure.sensitivity * float(measure.limits.size(reference, recent))
    possible_tac_change = (
        np.sign(difference) * window.share * (size if factor is None else abs(1 - 1 / factor))
    )
    span = rows[(rows >= min(*old, *new)) & (rows <= max(*old, *new))]
    return Comparison(
        measure,
        source,
        window,
        reference,
        recent,
        deviations,
        float(possible_tac_change),
        effect_t=None if factor is None else window.tonnes * (1 - 1 / factor),
        vessel_mix=tested.is_vessel_mix(new, old),
        row=int(span[_best_place(tested.adjusted[span])]),
    )


def compare_windows(tested: Tested, windows: RuleWindows, settings: Screening) -> list[Comparison]:
    """Compare each series of a profile, and mark those that are to be `reported`.

    A change is reported if it is surprising, and could move the TAC substantially. The two coasts'
    surveys share a ship and a protocol, so their evidence and their effects are also added up.
    """
    series = np.array(tested.points["series"].to_list(), dtype=str)
    in_rule = tested.points["in_rule"].to_numpy() if "in_rule" in tested.points.columns else True
    compared = (
        _compare(tested, source, rows, window)
        for source, window in windows.sources.items()
        if (rows := np.flatnonzero((series == source) & in_rule)).size
    )
    comparisons = [each for each in compared if each]
    pooled = sum(each.deviations for each in comparisons) / sqrt(len(comparisons) or 1)

    def is_surprising(each: Comparison) -> bool:
        together = abs(pooled) > settings.deviations and each.deviations / pooled > 0.5
        return not each.vessel_mix and (together or abs(each.deviations) > settings.deviations)

    possible_tac_change = sum(
        each.possible_tac_change for each in comparisons if is_surprising(each)
    )
    material = abs(possible_tac_change) >= REPORTED_SHARE * windows.substantial
    return [replace(each, reported=material and is_surprising(each)) for each in comparisons]


def _years(years: Sequence[int]) -> str:
    first, last = min(years), max(years)
    if len(years) > 1 and len(years) == last - first + 1:
        return f"{first} to {last}"
    return ", ".join(map(str, sorted(years)))


def _consequence(each: Comparison, windows: RuleWindows) -> Phrase:
    if each.effect_t is None:
        return phrase("The change may be real. If it is one of recording, it could bias the TAC.")
    return phrase(
        "The change may be real. If it is one of recording, it {moves} the TAC before limits by "
        "about {tonnes:,.0f} t{basis}.",
        moves="raises" if each.effect_t > 0 else "lowers",
        tonnes=float(f"{abs(each.effect_t):.2g}"),
        basis="" if windows.fitted else " (taking every J as 1)",
    )


def findings_of(
    tested: Tested, comparisons: Sequence[Comparison], windows: RuleWindows | None
) -> Iterator[SeriesFinding]:
    """Yield a profile's findings: isolated years, lasting steps, and changes between the windows.

    If a change between the windows is placed at a point that is out of line, they are one finding.
    """
    measure, found = tested.measure, {row: tested.finding(row) for row in tested.rows_out_of_line()}
    for each in comparisons:
        if not (windows and each.reported):
            continue
        periods = phrase(
            "{seen} in {recent}, against {value} in {reference}, the rule's reference years. "
            "{consequence}",
            seen=measure.stated(each.recent),
            recent=_years(each.window.recent),
            value=measure.show(each.reference),
            reference=_years(each.window.reference),
            consequence=_consequence(each, windows),
        )
        # Noise can shift the best place by a year.
        near = [row for row in (each.row, each.row - 1, each.row + 1) if row in found]
        if near := [row for row in near if tested.series[row] == tested.series[each.row]]:
            own = found[near[0]]
            message = phrase("{own} On average, {periods}", own=own.message, periods=periods)
            found[near[0]] = replace(own, message=message, in_rule=True)
        else:
            message = phrase("{periods}{advice}", periods=periods, advice=measure.subtle_advice)
            finding = tested.finding_at(each.row, message, each.recent, each.reference)
            found[each.row] = replace(finding, in_rule=True)
    yield from found.values()


def comparison_table(comparisons: Sequence[Comparison]) -> pl.DataFrame:
    """Return `window_comparison`: the findings first, and then the other changes by their size."""
    rows = [
        {
            "table": each.measure.table,
            "quantity": each.measure.title,
            "series": each.source,
            "reference": each.reference,
            "recent": each.recent,
            "change": each.change,
            "scale": each.measure.limits.scale.name,
            "deviations": round(each.deviations, 3),
            "effect_t": None if each.effect_t is None else round(each.effect_t),
            "vessel_mix": each.vessel_mix,
            "flagged": each.reported,
        }
        for each in comparisons
    ]
    table = reproducible(pl.DataFrame(rows, empty("window_comparison").schema))
    order = ["flagged", pl.col("deviations").abs()]
    return table.sort(order, descending=True, maintain_order=True)
