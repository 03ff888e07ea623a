"""Makes a stock model ready for use: read, updated if that was asked, assembled and screened."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from ...audit.screen.checks.stock_model import screen_model
from ...etl.read.single_table import read_table
from ...etl.read.sources import Source
from ...projection.fit.deviation_years import remembering, with_deviation_years
from ...projection.fit.update import with_catches, with_series
from ...projection.model.assembly import assemble
from ...projection.model.operating_model import OperatingModel
from ...projection.model.status import stock_statuses
from ...schemas import Config
from ...schemas.diagnostics import Diagnostic, Diagnostics, warning
from ...schemas.errors import Problem, refusal, refuse_any
from ...schemas.models import row_problem
from ...schemas.settings.reading import TableMap
from ...schemas.settings.stock import Stock
from ...schemas.simulated import SIMULATED
from ...schemas.stage_result import StageResult, Tables
from ...schemas.stock_status import ModelStatus
from ...schemas.tables import TABLES
from ..results import log, logged
from ..store.manifest import manifest_of
from ..store.output import Output
from .model_source import normalised, read_model_source
from .screening import UnreviewedFindings, unreviewed


@dataclass(frozen=True, kw_only=True)
class StockModel(StageResult):
    """A model as tables and as arrays, with the screen's findings, which are not yet reviewed.

    Its diagnostics include the caveats that the tables carry. `settings` are those of the config,
    with the years of deviations that the model remembers if the config has none.
    """

    settings: Stock
    tables: Tables
    operating_model: OperatingModel
    unreviewed: UnreviewedFindings
    series_update: pl.DataFrame | None = None


def _is_simulated(stocks: pl.DataFrame) -> bool:
    return "simulated_data" in stocks.columns and stocks["simulated_data"].any()


def _carried_warnings(stocks: pl.DataFrame) -> Iterator[Diagnostic]:
    """Repeat what a model's `stocks` table says of its data and of the fit that made it."""
    if _is_simulated(stocks):
        yield SIMULATED
    if "fit_warning" not in stocks.columns:
        return
    several = "scenario" in stocks.columns and stocks["scenario"].n_unique() > 1
    doubtful = stocks.drop_nulls("fit_warning")
    for (reason,), rows in doubtful.group_by("fit_warning", maintain_order=True):
        yield warning(
            "doubtful_fit",
            "This model comes from a doubtful fit: {reason}. That applies to scenario {scenarios}."
            if several
            else "This model comes from a doubtful fit: {reason}.",
            reason=reason,
            scenarios=rows["scenario"].unique(maintain_order=True).to_list() if several else [],
        )


def _read_addition(
    name: str, path: Path, config: Config, mapping: TableMap | None = None
) -> tuple[pl.DataFrame, Diagnostics]:
    """Read a table that an update brings to the model."""
    warnings: list[Diagnostic] = []
    table = read_table(TABLES[name], path, config.reading, warnings, mapping)
    if table.is_empty():
        raise refusal(str(path), "", "has no rows")
    return normalised(TABLES[name], table), tuple(warnings)


def _prepared(
    tables: Tables, diagnostics: Diagnostics, config: Config, folder: Output
) -> StockModel:
    """Assemble and screen the tables, and pass on what they carry to the user and the manifest."""
    diagnostics = (*_carried_warnings(tables["stocks"]), *diagnostics)
    logged(StageResult(diagnostics=diagnostics))
    folder.add_to_manifest(simulated=_is_simulated(tables["stocks"]))
    model = assemble(tables, config.stock.max_harvest)
    findings = unreviewed(screen_model(tables, config.screening), "model")
    return StockModel(
        settings=config.stock,
        tables=tables,
        operating_model=model,
        unreviewed=findings,
        diagnostics=diagnostics,
    )


def _projection_problems(stocks: pl.DataFrame, no_error: bool) -> Iterator[Problem]:
    """Yield a problem for a failed fit, and for stocks whose recruitment variability is unknown."""
    layout = TABLES["stocks"]
    if "fit_warning" in stocks.columns:
        for reason in stocks["fit_warning"].drop_nulls().unique(maintain_order=True):
            failed = stocks["fit_warning"] == reason
            cause = f"a failed fit cannot be projected: {reason}"
            remedy = (
                "Fit it again with other --deviations or more data, or take the scenario out of "
                "every table. To assume a K, put it as k_t in the original tables, and use --replay"
            )
            for problem in row_problem(layout, stocks.drop("fit_warning"), failed, "k_t", cause):
                yield replace(problem, remedy=remedy)
    if not no_error:
        absent = stocks.get_column("sigma_r", default=pl.Series([None] * stocks.height)).is_null()
        cause = "missing, so the ranges would leave out the variability of recruitment"
        remedy = "Give it (0 for none), or use --no-error for one trial with nothing random"
        for problem in row_problem(layout, stocks, absent, "sigma_r", cause):
            yield replace(problem, remedy=remedy)


def read_model(source: Source, config: Config, folder: Output) -> StockModel:
    """Read a model as it stands, for a projection."""
    log.info("Reading and checking the model")
    given = read_model_source(source, config)
    refuse_any(_projection_problems(given.tables["stocks"], config.projection.no_error))
    folder.record_inputs(given.origin, given.tables)
    return _prepared(given.tables, given.diagnostics, config, folder)


def read_model_to_assess(source: Source, config: Config, folder: Output) -> StockModel:
    """Read a model, and add the catches of `stock.catches` and the series of `stock.update`."""
    log.info("Reading and checking the model")
    settings, given = config.stock, read_model_source(source, config)
    tables, diagnostics, series_update = given.tables, given.diagnostics, None
    inputs, stocks = dict(tables), tables["stocks"]
    if settings.catches:
        inputs["added_catches"], warnings = _read_addition("catches", settings.catches, config)
        tables = with_catches(tables, inputs["added_catches"])
        diagnostics += warnings
    if settings.update:
        manifest = manifest_of(settings.update)
        # A config's mapping describes the user's own table, and not one that we wrote.
        mapping = None if manifest else config.tables.get("omp_input")
        inputs["omp_input"], warnings = _read_addition(
            "omp_input", settings.update, config, mapping
        )
        updated = with_series(tables, inputs["omp_input"])
        tables, series_update = updated.tables, updated.series_update
        diagnostics += warnings + updated.diagnostics
        if manifest.get("simulated"):
            stocks = stocks.with_columns(simulated_data=True)
    settings = with_deviation_years(tables, settings)
    if not settings.replay:
        # A new fit will have its own verdict.
        stocks = remembering(stocks, settings).drop("fit_warning", strict=False)
    folder.record_inputs(given.origin, inputs)
    model = _prepared({**tables, "stocks": stocks}, diagnostics, config, folder)
    return replace(model, settings=settings, series_update=series_update)


def model_status(source: Source, config: Config) -> ModelStatus:
    """Read a fitted model, and return what the yearly checklist needs of it. Nothing is fitted."""
    given = read_model_source(source, config)
    stocks, model = given.tables["stocks"], assemble(given.tables, config.stock.max_harvest)
    return ModelStatus(
        last_year=model.last_year,
        limit_year=config.projection.limit_year,
        scenarios=len(model.scenarios),
        stocks=tuple(stock_statuses(model, config.projection.limit_year)),
        reliable="fit_warning" not in stocks.columns,
        simulated=_is_simulated(stocks),
        diagnostics=(*_carried_warnings(stocks), *given.diagnostics),
    )
