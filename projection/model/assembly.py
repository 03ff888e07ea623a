"""Assembles an `OperatingModel` from its tables, and refuses missing or impossible cells."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from ...omp.rules.history import Flags, Floats
from ...schemas.errors import Problem, refuse_any
from ...schemas.layouts.stock_model import SEXES, TIMINGS
from ...schemas.models import empty
from ...schemas.stage_result import Tables
from .checks import row_problems, scenario_names
from .grids import Axes, cell_problems, grid
from .operating_model import OperatingModel

ONLY_SCENARIO = "base"


class AxisLabels:
    """The labels along each axis of the model's arrays, in order."""

    def __init__(self, tables: Tables) -> None:
        fishing = set(tables["catches"]["fleet"].unique())
        surveys = set(tables["selectivity"]["fleet"].unique()) - fishing
        years = tables["catches"]["year"].to_numpy()
        oldest = max(tables[name]["age"].to_numpy().max() for name in ("ages", "selectivity"))
        sexed = any("sex" in frame.columns for frame in tables.values())
        self.of: Axes = {
            "scenario": scenario_names(tables) or [ONLY_SCENARIO],
            "stock": tables["stocks"]["stock"].unique().sort().to_list(),
            "sex": SEXES if sexed else ("both",),
            "age": range(oldest + 1),
            "fleet": sorted(fishing) + sorted(surveys),
            "year": range(years.min(), years.max() + 1),
        }
        self.fishing = len(fishing)

    def axes(self, *names: str) -> dict[str, Sequence[Any]]:
        """Return the named axes, followed by the scenarios."""
        return {name: self.of[name] for name in (*names, "scenario")}


class Biology(NamedTuple):
    """Life history by stock, sex and age. `given` marks the ages up to each stock's plus group."""

    given: Flags
    mortality: Floats
    weight_kg: Floats
    catch_weight_kg: Floats
    maturity: Floats


def _column_or(frame: pl.DataFrame, column: str, default: float | str | None = None) -> pl.Expr:
    """Return an optional column, with a default where it is empty or absent."""
    return pl.coalesce(column, pl.lit(default)) if column in frame.columns else pl.lit(default)


def _for_each_sex(frame: pl.DataFrame, labels: AxisLabels) -> pl.DataFrame:
    """Repeat each row that names no sex, once for each sex."""
    sexes = pl.DataFrame({"sex": labels.of["sex"]})
    neither = _column_or(frame, "sex").is_null()
    both = frame.filter(neither).drop("sex", strict=False).join(sexes, how="cross")
    return pl.concat([both, frame.filter(~neither)], how="diagonal")


def _fill_beyond_plus_group(values: Floats) -> Floats:
    """Copy each stock's plus group to the older ages, in place. Age is third from the last axis."""
    for age in range(1, values.shape[-3]):
        older = values[..., age, :, :]
        np.copyto(older, values[..., age - 1, :, :], where=np.isnan(older))
    return values


def _biology(ages: pl.DataFrame, labels: AxisLabels) -> Biology:
    axes, rows = labels.axes("stock", "sex", "age"), _for_each_sex(ages, labels)
    columns = ("natural_mortality", "weight_kg", "catch_weight_kg", "maturity")
    grids = [grid(rows, axes, column) for column in columns]
    given = ~np.isnan(grids[0])
    # Every age up to the oldest that either sex has is needed, and so are ages 0 and 1.
    wanted = np.logical_or.accumulate(np.any(given, axis=1, keepdims=True)[:, :, ::-1], axis=2)
    wanted = wanted[:, :, ::-1] | (np.arange(given.shape[2]) < 2)[:, None, None]
    cause = "missing; each stock and sex needs every age from 0 to a plus group of 1 or more"
    refuse_any(cell_problems("ages", "age", cause, wanted & ~given, axes))
    return Biology(given, *map(_fill_beyond_plus_group, grids))


def _interpolate_years(curves: Floats, years: list[int]) -> Floats:
    """Fill in each selectivity curve for the years in which only other curves are given.

    The first axis is the year. A curve is linear between its own years and constant outside them.
    """
    if len(years) == 1:
        return curves
    positions = np.arange(len(years)).reshape(-1, *[1] * (curves.ndim - 1))
    given = ~np.isnan(curves[..., :1, :, :])
    before = np.maximum.accumulate(np.where(given, positions, -1))
    after = np.minimum.accumulate(np.where(given, positions, len(years))[::-1])[::-1]
    before, after = (
        np.where(before < 0, after, before),
        np.where(after == len(years), before, after),
    )
    before, after = (np.clip(side, 0, len(years) - 1) for side in (before, after))
    at = np.array(years)
    share = (at[positions] - at[before]) / np.maximum(at[after] - at[before], 1)
    early, late = (np.take_along_axis(curves, side, axis=0) for side in (before, after))
    return early + share * (late - early)


def _selectivity(
    table: pl.DataFrame, labels: AxisLabels, biology: Biology
) -> tuple[Floats, list[int]]:
    """Return selectivity by year, fleet, stock, sex and age, and the years that it is given for.

    It is NaN where a fleet has no curve for a stock.
    """
    given = table["year"].drop_nulls().unique().sort().to_list() if "year" in table.columns else []
    # A curve with no year is laid out as one of year 0, which makes it constant.
    axes = {"year": [0, *given], **labels.axes("fleet", "stock", "sex", "age")}
    rows = _for_each_sex(table.with_columns(year=_column_or(table, "year", 0)), labels)
    curves = grid(rows, axes, "selectivity")
    present, axes = ~np.isnan(curves), axes | {"year": [None, *given]}
    missing = present.any(axis=(3, 4), keepdims=True) & biology.given & ~present
    too_old = present & ~biology.given
    refuse_any(
        cell_problems("selectivity", "age", "missing, though ages has it", missing, axes)
        + cell_problems("selectivity", "age", "older than the last in ages", too_old, axes)
    )
    curves = _interpolate_years(_fill_beyond_plus_group(curves), [0, *given])
    return (curves[1:], given) if given else (curves, [0])


def _catches(table: pl.DataFrame, labels: AxisLabels) -> tuple[Floats, Floats]:
    """Return the catches for both sexes at once and those by sex, by year, fleet, stock and sex."""
    years = labels.axes("year")
    absent = grid(table, years, pl.lit(1), 0) == 0
    cause = "no row, though it is inside the history; give a catch of 0 if there was none"
    refuse_any(cell_problems("catches", "year", cause, absent, years))
    axes = labels.axes("year", "fleet", "stock", "sex")
    axes["fleet"] = axes["fleet"][: labels.fishing]
    pooled = _column_or(table, "sex").is_null()
    by_sex = _for_each_sex(table.filter(~pooled), labels)
    return (
        grid(table.filter(pooled).drop("sex", strict=False), axes, "catch_t", 0),
        grid(by_sex, axes, "catch_t", 0),
    )


def _msy_fleet(stocks: pl.DataFrame, labels: AxisLabels, catch_t: Floats) -> Flags:
    """Mark each stock's MSY fleet, by fleet and stock.

    It is the fleet named, or else that with the largest catch in the stock's last year of fishing.
    """
    fleets = labels.of["fleet"]
    position = _column_or(stocks, "msy_fleet").cast(pl.Enum(fleets)).to_physical()
    named = grid(stocks, labels.axes("stock"), position)
    last = len(catch_t) - 1 - (catch_t.sum(axis=1) > 0)[::-1].argmax(axis=0)
    largest = np.take_along_axis(catch_t.argmax(axis=1), last[None], axis=0)[0]
    return np.where(np.isnan(named), largest, named) == np.arange(len(fleets)).reshape(-1, 1, 1, 1)


def _observations(table: pl.DataFrame, labels: AxisLabels, series: list[str]) -> Floats:
    """Return the observations by year and series, from the history's first year on."""
    history = labels.of["year"]
    table = table.filter(pl.col("year") >= history[0])
    axes = labels.axes("year") | {"year": range(history[0], max([history[-1], *table["year"]]) + 1)}
    # An array of no series gives the result its shape when the model has none.
    nothing = grid(table, axes, pl.lit(None))[:, None][:, :0]
    each = (grid(table, axes, _column_or(table, name))[:, None] for name in series)
    return np.concatenate([nothing, *each], axis=1)


def _biology_problems(
    model: OperatingModel, labels: AxisLabels, biology: Biology
) -> Iterator[Problem]:
    """Yield the life histories for which the dynamics have no meaning."""
    stocks = labels.axes("stock")
    spawns_at_0 = ~model.lagged & (biology.maturity[:, :, 0] > 0).any(axis=1)
    cause = "above 0 at age 0, which needs a recruit_lag of 1 in stocks"
    yield from cell_problems("ages", "maturity", cause, spawns_at_0, stocks)
    never_spawns = ~np.any(model.spawning_kg > 0, axis=(1, 2))
    cause = "no age has both maturity and weight, so there is no spawning biomass"
    yield from cell_problems("ages", "maturity", cause, never_spawns, stocks)
    never_dies = (biology.mortality[:, :, -1] == 0).any(axis=1)
    cause = "0 in the plus group, which would grow without end"
    yield from cell_problems("ages", "natural_mortality", cause, never_dies, stocks)


def _selectivity_problems(model: OperatingModel, labels: AxisLabels) -> Iterator[Problem]:
    """Yield each fleet that must catch or index a stock, and selects none of it."""
    axes, fishing = labels.axes("fleet", "stock"), len(model.fishing_fleets)
    misses_sex = ~np.any(model.selectivity * model.mid_year_kg > 0, axis=(0, 4))
    misses_stock = np.all(misses_sex, axis=2)
    cause = "missing, or 0 at every age that has a catch weight, for a fleet that "
    fished = (model.pooled_catch_t > 0).any(axis=(0, 3)) & misses_stock[:fishing]
    fished = fished | ((model.sexed_catch_t > 0).any(axis=0) & misses_sex[:fishing]).any(axis=2)
    fishers = axes | {"fleet": model.fishing_fleets}
    yield from cell_problems("selectivity", "fleet", cause + "has catches", fished, fishers)
    indexed = np.any(model.has_component, axis=(0, 3)).swapaxes(0, 1)
    yield from cell_problems(
        "selectivity", "fleet", cause + "indices names", indexed & misses_stock, axes
    )
    for_msy = model.msy_fleet & misses_stock
    yield from cell_problems("selectivity", "fleet", cause + "is the msy_fleet", for_msy, axes)


def assemble(tables: Tables, max_harvest: float) -> OperatingModel:
    """Build the operating model, or refuse with every problem that its tables have.

    Each table must already have passed its layout, with its scenarios as text.
    """
    refuse_any(row_problems(tables))
    labels, stocks = AxisLabels(tables), tables["stocks"]
    indices, observations, deviations = (
        tables.get(name, empty(name).drop("scenario"))
        for name in ("indices", "observations", "deviations")
    )
    series = indices["series"].unique().sort().to_list()

    def of_stocks(value: pl.Expr) -> Floats:
        shape = (len(labels.of["stock"]), len(labels.of["scenario"]), 1)
        return np.broadcast_to(grid(stocks, labels.axes("stock"), value), shape)

    def of_series(value: pl.Expr) -> Floats:
        return grid(indices, {"series": series, **labels.axes()}, value)

    steepness = of_stocks(pl.col("steepness"))
    cause = "missing, though another scenario has it"
    refuse_any(cell_problems("stocks", "stock", cause, np.isnan(steepness), labels.axes("stock")))
    biology = _biology(tables["ages"], labels)
    selectivity, selectivity_years = _selectivity(tables["selectivity"], labels, biology)
    pooled_catch_t, sexed_catch_t = _catches(tables["catches"], labels)
    by_year = labels.axes("year", "stock")
    by_component = {
        "series": series,
        "stock": labels.of["stock"],
        "fleet": labels.of["fleet"],
        "timing": TIMINGS,
        "scenario": labels.of["scenario"],
    }
    model = OperatingModel(
        scenarios=tuple(labels.of["scenario"]),
        stocks=tuple(labels.of["stock"]),
        fleets=tuple(labels.of["fleet"]),
        series=tuple(series),
        years=range(labels.of["year"][0], labels.of["year"][-1] + 1),
        max_harvest=max_harvest,
        k_t=of_stocks(_column_or(stocks, "k_t")),
        steepness=steepness,
        ricker=of_stocks(_column_or(stocks, "recruitment", "") == "ricker") > 0,
        gamma=of_stocks(_column_or(stocks, "gamma", 1)),
        lagged=of_stocks(_column_or(stocks, "recruit_lag", 0)) > 0,
        sigma_r=of_stocks(_column_or(stocks, "sigma_r", 0)),
        recruit_rho=of_stocks(_column_or(stocks, "rho", 0)),
        recruit_mean=of_stocks(_column_or(stocks, "recruit_mean", 1)),
        survival=np.exp(-biology.mortality),
        weight_kg=biology.weight_kg,
        spawning_kg=biology.weight_kg * biology.maturity,
        mid_year_kg=np.exp(-biology.mortality / 2) * biology.catch_weight_kg,
        selectivity=np.nan_to_num(selectivity),
        selectivity_years=tuple(selectivity_years),
        msy_fleet=_msy_fleet(stocks, labels, pooled_catch_t.sum(3) + sexed_catch_t.sum(3)),
        pooled_catch_t=pooled_catch_t,
        sexed_catch_t=sexed_catch_t,
        deviations=grid(deviations, by_year, "log_deviation"),
        bias_adjustment=grid(deviations, by_year, _column_or(deviations, "bias_adjustment", 1), 1),
        has_component=grid(indices, by_component, pl.lit(1), 0) > 0,
        q=of_series(_column_or(indices, "q")),
        sigma=of_series(_column_or(indices, "sigma")),
        rho=of_series(_column_or(indices, "rho")),
        observations=_observations(observations, labels, series),
    )
    refuse_any([*_biology_problems(model, labels, biology), *_selectivity_problems(model, labels)])
    return model
