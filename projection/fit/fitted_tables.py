"""Writes the estimates back into the model's tables, so that the result is itself a model."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from ...schemas.models import validated
from ...schemas.stage_result import StageResult, Tables
from ..model.grids import by_scenario, long_table
from ..model.operating_model import OperatingModel
from .likelihood import IndexFit, autocorrelation


@dataclass(frozen=True, kw_only=True)
class ModelTables(StageResult):
    """The tables of a stock model, as `assess` publishes them and `project` reads them."""

    stocks: pl.DataFrame
    ages: pl.DataFrame
    selectivity: pl.DataFrame
    catches: pl.DataFrame
    deviations: pl.DataFrame | None
    indices: pl.DataFrame | None
    observations: pl.DataFrame | None


def _joined(name: str, given: pl.DataFrame, estimates: pl.DataFrame, key: str) -> pl.DataFrame:
    """Return a given table for every scenario, with the estimated columns replaced."""
    shared = [column for column in ("scenario", key) if column in given.columns]
    kept = given.select(*shared, pl.exclude(estimates.columns))
    return validated(name, estimates.join(kept, on=shared, maintain_order="left_right"), sort=False)


def _stocks(given: pl.DataFrame, model: OperatingModel) -> pl.DataFrame:
    estimates = long_table(
        {"scenario": model.scenarios, "stock": model.stocks},
        k_t=by_scenario(model.k_t),
        recruit_mean=by_scenario(model.recruit_mean),
    )
    return _joined("stocks", given, estimates, "stock")


def _deviations(model: OperatingModel) -> pl.DataFrame | None:
    table = long_table(
        {"scenario": model.scenarios, "stock": model.stocks, "year": model.years},
        log_deviation=by_scenario(model.deviations),
        bias_adjustment=by_scenario(model.bias_adjustment),
    ).drop_nulls()
    if (table["bias_adjustment"] == 1).all():
        table = table.drop("bias_adjustment")
    return validated("deviations", table, sort=False) if table.height else None


def _indices(given: pl.DataFrame, model: OperatingModel, indices: IndexFit) -> pl.DataFrame:
    # A series that was given its q was not fitted here, and has no autocorrelation unless given.
    rho = np.where(np.isnan(model.q), autocorrelation(model, indices.residuals), 0)
    estimates = long_table(
        {"scenario": model.scenarios, "series": model.series},
        q=by_scenario(indices.q),
        sigma=by_scenario(indices.sigma),
        rho=by_scenario(np.where(np.isnan(model.rho), rho, model.rho)),
    )
    return _joined("indices", given, estimates, "series")


def with_estimates(tables: Tables, model: OperatingModel, indices: IndexFit) -> ModelTables:
    """Return the given tables with the model's K and deviations, and each series' q, σ and ρ."""
    return ModelTables(
        stocks=_stocks(tables["stocks"], model),
        ages=tables["ages"],
        selectivity=tables["selectivity"],
        catches=tables["catches"],
        deviations=_deviations(model),
        indices=_indices(tables["indices"], model, indices) if model.series else None,
        observations=tables.get("observations"),
    )
