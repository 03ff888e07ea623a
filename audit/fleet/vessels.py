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


def _fitted(factors: Sequence[np.ndarray], responses: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Fit additive factors by least squares, and return the first one's effects and the residuals.

    Each factor numbers its records' levels from 0. `responses` has shape (response, record), as do
    the residuals. The effects have shape (response, level), and are known up to a constant.
    """
    starts = np.cumsum([0, *(levels.max() + 1 for levels in factors)])
    size = starts[-1]
    columns = [levels + start for levels, start in zip(factors, starts, strict=False)]
    xtx, xty = np.zeros(size * size), np.zeros((len(responses), size))
    for one in columns:
        xtx += sum(np.bincount(one * size + other, minlength=size * size) for other in columns)
        xty += [np.bincount(one, values - values.mean(), size) for values in responses]
    inverse = np.linalg.pinv(xtx.reshape(size, size), 1e-10, hermitian=True)
    effects = xty @ inverse
    fitted = sum(effects[:, one] for one in columns) + responses.mean(axis=1, keepdims=True)
    return effects[:, : starts[1]], responses - fitted


def _effect_variances(records: pl.DataFrame) -> pl.Series:
    """Return the chance variance of each vessel's effect, in order of vessel, from the `residual`s.

    Its two components are pooled over the fleet, by the ANOVA estimators for unbalanced data
    (Searle, Casella and McCulloch 1992, Variance Components, section 3.6). One falls with the days
    fished. It comes from the differences between a vessel's months, because the days of a trip are
    alike. The other is that of a vessel's good and bad years, which more days do not reduce.
    """
    days, total = pl.col("days"), pl.col("total")
    months = records.group_by("vessel", "year", "month").agg(
        days=pl.len(), total=pl.sum("residual")
    )
    months = months.cast({"days": pl.Float64})
    concentration = (days**2).sum() / days.sum()
    years = months.group_by("vessel", "year").agg(
        days.sum(),
        total.sum(),
        squares=((total - days * total.sum() / days.sum()) ** 2).sum(),
        weight=days.sum() - concentration,
    )
    vessels = years.group_by("vessel").agg(
        days.sum(), squares=(total**2 / days).sum(), concentration=concentration
    )
    if not (weight := years["weight"].sum()):
        return pl.repeat(None, vessels.height, dtype=pl.Float64, eager=True)
    per_day = years.select(pl.sum("squares") / weight).item()
    excess = pl.sum("squares") - per_day * (years.height - vessels.height)
    per_year = 0
    if years.height > vessels.height:
        per_year = excess.clip(0) / (days - pl.col("concentration")).sum()
    variance = (per_day + per_year * pl.col("concentration")) / days
    return vessels.sort("vessel").select(variance.alias("variance")).to_series()


def _vessel_effects(days: pl.DataFrame, settings: Cpue) -> pl.DataFrame:
    """Return each vessel's effect on the logs of hake CPUE and of minutes per drag in these days.

    A vessel has none if no other fished on its coast in any of its years.
    """
    rate = pl.col("hake_kg") / pl.col("effort_min")
    logs = days.select(
        cpue_change=rate.clip(LEAST_RATE * rate.mean()).log(),
        drag_length_change=(pl.col("effort_min") / pl.col("drags")).log(),
        month=pl.col("date").dt.month(),
    )
    records = model_records(days, settings).hstack(logs)
    records = records.filter(pl.n_unique("vessel").over("year", "coast") > 1)
    vessels = records.select(vessel_code=pl.col("vessel").unique().sort())
    if records.is_empty():
        nothing = pl.lit(None, pl.Float64)
        return vessels.with_columns(nothing.alias(name) for name in (*CHANGES, "variance"))

    def numbered(names: Sequence[str]) -> np.ndarray:
        cells = np.zeros(records.height, np.int64)
        for name in names:
            levels = records[name].to_physical().rank("dense").to_numpy()
            cells = cells * (int(levels.max()) + 1) + levels
        return (np.cumsum(np.bincount(cells) > 0) - 1)[cells]

    factors = [numbered(names) for names in (("vessel",), *CONDITIONS)]
    effects, residuals = _fitted(factors, records.select(CHANGES).to_numpy().T)
    variance = _effect_variances(records.with_columns(residual=residuals[0]))
    return vessels.with_columns(*map(pl.Series, CHANGES, effects), variance=variance).fill_nan(None)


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
        variance=pl.col("variance") + pl.col("variance_before"),
    )
    # Sound vessels also drift over many years, which shows only in the spread of their changes. The
    # spread is taken from the median absolute change, so that a few faulty vessels do not widen it.
    spread = 1.4826 * pl.col("cpue_change").abs().median()
    drift = (spread**2 - pl.median("variance")).clip(0)
    table = table.with_columns(cpue_change_se=(pl.col("variance") + drift).sqrt().round(10))
    return validated("vessel_changes", table).sort(
        VESSEL_ORDER, descending=True, nulls_last=True, maintain_order=True
    )
