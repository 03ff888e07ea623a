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
from .operating_model import IndexComponent, OperatingModel

ONLY_SCENARIO = "base"


class Names:
    """The labels of each axis."""

    def __init__(self, tables: Tables) -> None:
        fishing = set(tables["catches"]["fleet"].unique())
        surveys = set(tables["selectivity"]["fleet"].unique()) - fishing
        years = tables["catches"]["year"].to_numpy()
        oldest = max(tables[name]["age"].to_numpy().max() for name in ("ages", "selectivity"))
        sexed = any("sex" in frame.columns for frame in tables.values())
        self.labels: Axes = {
            "scenario": scenario_names(tables) or [ONLY_SCENARIO],
            "stock": tables["stocks"]["stock"].unique().sort().to_list(),
            "sex": SEXES if sexed else ("both",),
            "age": range(oldest + 1),
            "fleet": sorted(fishing) + sorted(surveys),
            "year": range(years.min(), years.max() + 1),
        }
        self.fishing = len(fishing)

    def axes(self, *names: str) -> dict[str, Sequence[Any]]:
        return {name: self.labels[name] for name in (*names, "scenario")}


class Biology(NamedTuple):
    """By stock, sex and age. `given` marks the ages up to each stock's own plus group."""

    given: Flags
    mortality: Floats
    weight_kg: Floats
    catch_weight_kg: Floats
    maturity: Floats


def _given(frame: pl.DataFrame, column: str, default: float | str | None = None) -> pl.Expr:
    return pl.coalesce(column, pl.lit(default)) if column in frame.columns else pl.lit(default)


def _for_each_sex(frame: pl.DataFrame, names: Names) -> pl.DataFrame:
    """A row that names no sex is for both."""
    sexes = pl.DataFrame({"sex": names.labels["sex"]})
    neither = _given(frame, "sex").is_null()
    both = frame.filter(neither).drop("sex", strict=False).join(sexes, how="cross")
    return pl.concat([both, frame.filter(~neither)], how="diagonal")


def _carried_on(values: Floats) -> Floats:
    """Each age beyond a plus group is like it. Age is the third axis from the end."""
    for age in range(1, values.shape[-3]):
        older = values[..., age, :, :]
        np.copyto(older, values[..., age - 1, :, :], where=np.isnan(older))
    return values


def _biology(ages: pl.DataFrame, names: Names) -> Biology:
    axes, rows = names.axes("stock", "sex", "age"), _for_each_sex(ages, names)
    columns = ("natural_mortality", "weight_kg", "catch_weight_kg", "maturity")
    grids = [grid(rows, axes, column) for column in columns]
    given = ~np.isnan(grids[0])
    wanted = np.logical_or.accumulate(np.any(given, axis=1, keepdims=True)[:, :, ::-1], axis=2)
    wanted = wanted[:, :, ::-1] | (np.arange(given.shape[2]) < 2)[:, None, None]
    cause = "missing; each stock and sex needs every age from 0 to a plus group of 1 or more"
    refuse_any(cell_problems("ages", "age", cause, wanted & ~given, axes))
    return Biology(given, *map(_carried_on, grids))


def _between_years(curves: Floats, years: list[int]) -> Floats:
    """Each curve at every one of the years: linear between its own, and constant outside them."""
    if len(years) == 1:
        return curves
    places = np.arange(len(years)).reshape(-1, *[1] * (curves.ndim - 1))
    given = ~np.isnan(curves[..., :1, :, :])
    before = np.maximum.accumulate(np.where(given, places, -1))
    after = np.minimum.accumulate(np.where(given, places, len(years))[::-1])[::-1]
    before, after = (
        np.where(before < 0, after, before),
        np.where(after == len(years), before, after),
    )
    before, after = (np.clip(side, 0, len(years) - 1) for side in (before, after))
    at = np.array(years)
    share = (at[places] - at[before]) / np.maximum(at[after] - at[before], 1)
    early, late = (np.take_along_axis(curves, side, axis=0) for side in (before, after))
    return early + share * (late - early)


def _selectivity(table: pl.DataFrame, names: Names, biology: Biology) -> tuple[Floats, list[int]]:
    """NaN where a fleet has no curve for a stock."""
    given = table["year"].drop_nulls().unique().sort().to_list() if "year" in table.columns else []
    # A curve with no year is laid out as one of year 0, which makes it constant.
    axes = {"year": [0, *given], **names.axes("fleet", "stock", "sex", "age")}
    rows = _for_each_sex(table.with_columns(year=_given(table, "year", 0)), names)
    curves = grid(rows, axes, "selectivity")
    held, axes = ~np.isnan(curves), axes | {"year": [None, *given]}
    missing = held.any(axis=(3, 4), keepdims=True) & biology.given & ~held
    too_old = held & ~biology.given
    refuse_any(
        cell_problems("selectivity", "age", "missing, though ages has it", missing, axes)
        + cell_problems("selectivity", "age", "older than the last in ages", too_old, axes)
    )
    curves = _between_years(_carried_on(curves), [0, *given])
    return (curves[1:], given) if given else (curves, [0])


def _catches(table: pl.DataFrame, names: Names) -> tuple[Floats, Floats]:
    """Those for both sexes at once, and those by sex."""
    years = names.axes("year")
    absent = grid(table, years, pl.lit(1), 0) == 0
    cause = "no row, though it is inside the history; give a catch of 0 if there was none"
    refuse_any(cell_problems("catches", "year", cause, absent, years))
    axes = names.axes("year", "fleet", "stock", "sex")
    axes["fleet"] = axes["fleet"][: names.fishing]
    pooled = _given(table, "sex").is_null()
    by_sex = _for_each_sex(table.filter(~pooled), names)
    return (
        grid(table.filter(pooled).drop("sex", strict=False), axes, "catch_t", 0),
        grid(by_sex, axes, "catch_t", 0),
    )


def _msy_fleet(stocks: pl.DataFrame, names: Names, catch_t: Floats) -> Flags:
    """That named, or else that with the stock's largest catch in the last year that had one."""
    fleets = names.labels["fleet"]
    place = _given(stocks, "msy_fleet").cast(pl.Enum(fleets)).to_physical()
    named = grid(stocks, names.axes("stock"), place)
    last = len(catch_t) - 1 - (catch_t.sum(axis=1) > 0)[::-1].argmax(axis=0)
    largest = np.take_along_axis(catch_t.argmax(axis=1), last[None], axis=0)[0]
    return np.where(np.isnan(named), largest, named) == np.arange(len(fleets)).reshape(-1, 1, 1, 1)


def _parts(
    indices: pl.DataFrame, names: Names, series: list[str]
) -> tuple[list[IndexComponent], Flags]:
    labels = {"series": series, **names.axes("stock", "fleet"), "timing": TIMINGS}
    axes = {name: labels[name] for name in (*IndexComponent._fields, "scenario")}
    held = grid(indices, axes, pl.lit(1), 0) > 0
    places = np.argwhere(held.any(axis=(-2, -1)))
    return [IndexComponent(*place) for place in places.tolist()], held[tuple(places.T)]


def _observations(table: pl.DataFrame, names: Names, series: list[str]) -> Floats:
    history = names.labels["year"]
    table = table.filter(pl.col("year") >= history[0])
    axes = names.axes("year") | {"year": range(history[0], max([history[-1], *table["year"]]) + 1)}
    nothing = grid(table, axes, pl.lit(None))[:, None][:, :0]
    each = (grid(table, axes, _given(table, name))[:, None] for name in series)
    return np.concatenate([nothing, *each], axis=1)


def _impossible(model: OperatingModel, names: Names, biology: Biology) -> Iterator[Problem]:
    stocks = names.axes("stock")
    young = ~model.lagged & (biology.maturity[:, :, 0] > 0).any(axis=1)
    cause = "above 0 at age 0, which needs a recruit_lag of 1 in stocks"
    yield from cell_problems("ages", "maturity", cause, young, stocks)
    barren = ~np.any(model.spawning_kg > 0, axis=(1, 2))
    cause = "no age has both maturity and weight, so there is no spawning biomass"
    yield from cell_problems("ages", "maturity", cause, barren, stocks)
    ageless = (biology.mortality[:, :, -1] == 0).any(axis=1)
    cause = "0 in the plus group, which would grow without end"
    yield from cell_problems("ages", "natural_mortality", cause, ageless, stocks)


def _unselected(model: OperatingModel, names: Names) -> Iterator[Problem]:
    """A fleet that must take or see a stock, and selects none of it."""
    axes, fishing = names.axes("fleet", "stock"), len(model.fishing_fleets)
    blind_to_sex = ~np.any(model.selectivity * model.mid_year_kg > 0, axis=(0, 4))
    blind = np.all(blind_to_sex, axis=2)
    cause = "missing, or 0 at every age that has a catch weight, for a fleet that "
    fished = (model.pooled_catch_t > 0).any(axis=(0, 3)) & blind[:fishing]
    fished = fished | ((model.sexed_catch_t > 0).any(axis=0) & blind_to_sex[:fishing]).any(axis=2)
    fishers = axes | {"fleet": model.fishing_fleets}
    yield from cell_problems("selectivity", "fleet", cause + "has catches", fished, fishers)
    seen = np.zeros((*blind.shape[:2], *model.has_component.shape[1:]), bool)
    for part, held in zip(model.components, model.has_component, strict=True):
        seen[part.fleet, part.stock] |= held
    yield from cell_problems("selectivity", "fleet", cause + "indices names", seen & blind, axes)
    for_msy = model.msy_fleet & blind
    yield from cell_problems("selectivity", "fleet", cause + "is the msy_fleet", for_msy, axes)


def assemble(tables: Tables, max_harvest: float) -> OperatingModel:
    """`tables` have each passed their layout, and their scenarios are text."""
    refuse_any(row_problems(tables))
    names, stocks = Names(tables), tables["stocks"]
    indices, observations, deviations = (
        tables.get(name, empty(name).drop("scenario"))
        for name in ("indices", "observations", "deviations")
    )
    series = indices["series"].unique().sort().to_list()

    def of_stocks(value: pl.Expr) -> Floats:
        shape = (len(names.labels["stock"]), len(names.labels["scenario"]), 1)
        return np.broadcast_to(grid(stocks, names.axes("stock"), value), shape)

    def of_series(value: pl.Expr) -> Floats:
        return grid(indices, {"series": series, **names.axes()}, value)

    steepness = of_stocks(pl.col("steepness"))
    cause = "missing, though another scenario has it"
    refuse_any(cell_problems("stocks", "stock", cause, np.isnan(steepness), names.axes("stock")))
    biology = _biology(tables["ages"], names)
    selectivity, selectivity_years = _selectivity(tables["selectivity"], names, biology)
    pooled_catch_t, sexed_catch_t = _catches(tables["catches"], names)
    components, has_component = _parts(indices, names, series)
    model = OperatingModel(
        scenarios=tuple(names.labels["scenario"]),
        stocks=tuple(names.labels["stock"]),
        fleets=tuple(names.labels["fleet"]),
        series=tuple(series),
        components=tuple(components),
        years=range(names.labels["year"][0], names.labels["year"][-1] + 1),
        max_harvest=max_harvest,
        k_t=of_stocks(_given(stocks, "k_t")),
        steepness=steepness,
        ricker=of_stocks(_given(stocks, "recruitment", "") == "ricker") > 0,
        gamma=of_stocks(_given(stocks, "gamma", 1)),
        lagged=of_stocks(_given(stocks, "recruit_lag", 0)) > 0,
        sigma_r=of_stocks(_given(stocks, "sigma_r", 0)),
        recruit_rho=of_stocks(_given(stocks, "rho", 0)),
        recruit_mean=of_stocks(_given(stocks, "recruit_mean", 1)),
        survival=np.exp(-biology.mortality),
        weight_kg=biology.weight_kg,
        spawning_kg=biology.weight_kg * biology.maturity,
        mid_year_kg=np.exp(-biology.mortality / 2) * biology.catch_weight_kg,
        selectivity=np.nan_to_num(selectivity),
        selectivity_years=tuple(selectivity_years),
        msy_fleet=_msy_fleet(stocks, names, pooled_catch_t.sum(3) + sexed_catch_t.sum(3)),
        pooled_catch_t=pooled_catch_t,
        sexed_catch_t=sexed_catch_t,
        deviations=grid(deviations, names.axes("year", "stock"), "log_deviation"),
        has_component=has_component,
        q=of_series(_given(indices, "q")),
        sigma=of_series(_given(indices, "sigma")),
        rho=of_series(_given(indices, "rho")),
        observations=_observations(observations, names, series),
    )
    refuse_any([*_impossible(model, names, biology), *_unselected(model, names)])
    return model
