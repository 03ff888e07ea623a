"""Finds which vessels entered and left the fleet, and which changed against the rest of it."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from ...glm.hake import model_records
from ...omp.rules.target import Windows
from ...schemas.layouts.fleet import VESSEL_ORDER
from ...schemas.models import validated
from ...schemas.settings.cpue import Cpue

YEAR = pl.col("date").dt.year()
# A day's catch rate counts as at least this share of the mean, so that a day of no hake has a log.
LEAST_RATE = 0.01
# The factors that are fitted beside the vessel. Depth classes and areas are nested in the coast.
CONDITIONS = (("year", "depth"), ("year", "area"), ("coast", "season"))
CHANGES = ("cpue_change", "drag_length_change")


def fleet_turnover(kept: pl.LazyFrame, windows: Windows) -> pl.DataFrame:
    """Count each year's vessels, entries and exits, with the reference years' vessels' effort.

    A vessel enters in the year of its first kept day and exits in that of its last, so one that
    is laid up and returns does neither.
    """
    year, effort = pl.col("year"), pl.col("effort_min")
    in_reference = year.is_in(list(windows.reference))
    vessel_years = kept.group_by("vessel_code", year=YEAR).agg(effort.sum())
    years = (
        vessel_years.with_columns(
            entries=year == year.min().over("vessel_code"),
            exits=year == year.max().over("vessel_code"),
            reference_effort=effort * in_reference.any().over("vessel_code"),
        )
        .group_by("year")
        .agg(pl.sum("entries", "exits", "effort_min", "reference_effort"), vessels=pl.len())
    )
    table = years.with_columns(
        pl.when(year > year.min()).then("entries"),
        pl.when(year < year.max()).then("exits"),
        reference_vessel_share=pl.when(in_reference.any()).then(
            (pl.col("reference_effort") / effort).clip(0, 1)
        ),
        in_reference=in_reference,
        in_recent=year.is_in(list(windows.recent)),
    )
    return validated("fleet_turnover", table.collect())


def _first_effects(factors: Sequence[np.ndarray], responses: np.ndarray) -> np.ndarray:
    """Fit additive factors by least squares, and return the first one's effects up to a constant.

    Each factor numbers its records' levels from 0. `responses` has shape (response, record), and
    the result (response, level).
    """
    starts = np.cumsum([0, *(levels.max() + 1 for levels in factors)])
    size = starts[-1]
    columns = [levels + start for levels, start in zip(factors, starts, strict=False)]
    xtx, xty = np.zeros(size * size), np.zeros((len(responses), size))
    for one in columns:
        xtx += sum(np.bincount(one * size + other, minlength=size * size) for other in columns)
        xty += [np.bincount(one, values - values.mean(), size) for values in responses]
    inverse = np.linalg.pinv(xtx.reshape(size, size), 1e-10, hermitian=True)
    return (xty @ inverse)[:, : starts[1]]


def _vessel_effects(days: pl.DataFrame, settings: Cpue) -> pl.DataFrame:
    """Return each vessel's effect on the logs of hake CPUE and of minutes per drag in these days.

    A vessel has none if no other fished on its coast in any of its years.
    """
    rate = pl.col("hake_kg") / pl.col("effort_min")
    logs = days.select(
        cpue_change=rate.clip(LEAST_RATE * rate.mean()).log(),
        drag_length_change=(pl.col("effort_min") / pl.col("drags")).log(),
    )
    records = model_records(days, settings).hstack(logs)
    records = records.filter(pl.n_unique("vessel").over("year", "coast") > 1)
    vessels = records.select(vessel_code=pl.col("vessel").unique().sort())
    if records.is_empty():
        return vessels.with_columns(pl.lit(None, pl.Float64).alias(name) for name in CHANGES)

    def numbered(names: Sequence[str]) -> np.ndarray:
        cells = np.zeros(records.height, np.int64)
        for name in names:
            levels = records[name].to_physical().rank("dense").to_numpy()
            cells = cells * (int(levels.max()) + 1) + levels
        return (np.cumsum(np.bincount(cells) > 0) - 1)[cells]

    factors = [numbered(names) for names in (("vessel",), *CONDITIONS)]
    effects = _first_effects(factors, records.select(CHANGES).to_numpy().T)
    return vessels.with_columns(map(pl.Series, CHANGES, effects)).fill_nan(None)


def vessel_changes(kept: pl.LazyFrame, windows: Windows, settings: Cpue) -> pl.DataFrame:
    """Return each vessel's change in CPUE and drag length between the windows, less the fleet's.

    The changes are log ratios of vessel effects, which are fitted in each window beside the year,
    depth, area and season. The fleet's change is the median of the vessels', which a few that
    changed cannot move far.
    """

    def summary(years: Sequence[int], count: str) -> pl.DataFrame:
        days = kept.filter(YEAR.is_in(list(years))).collect()
        effects = _vessel_effects(days, settings)
        return days.group_by("vessel_code").len(count).join(effects, "vessel_code", "left")

    both = summary(windows.recent, "recent_days").join(
        summary(windows.reference, "reference_days"),
        "vessel_code",
        "full",
        coalesce=True,
        suffix="_before",
    )
    changes = [pl.col(name) - pl.col(f"{name}_before") for name in CHANGES]
    table = both.with_columns(
        pl.col("reference_days", "recent_days").fill_null(0),
        # The last digits are rounding error, which differs from run to run.
        *((change - change.median()).round(10) for change in changes),
    )
    return validated("vessel_changes", table).sort(
        VESSEL_ORDER, descending=True, nulls_last=True, maintain_order=True
    )
