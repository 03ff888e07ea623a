"""Reads a stock model's tables from any source, with what is known of where they came from.

A model carries its provenance in the `simulated_data`, `fit_warning` and `estimated_deviations`
columns of `stocks`, so that it survives a copy, a workbook or a dict of frames.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import polars as pl

from ...etl.check.misnamed import misnamed_tables
from ...etl.read.files.unread import unread_parts
from ...etl.read.request import Inventory, Request
from ...etl.read.single_table import checked_table
from ...etl.read.sources import OpenSource, Source, find_table, no_such_table, open_source
from ...schemas import Config
from ...schemas.diagnostics import warning
from ...schemas.errors import InputError, Problem, listed, refusal, refuse_any
from ...schemas.layouts.stock_model import RULE_SERIES
from ...schemas.layouts.table import Table
from ...schemas.settings.reading import TableMap
from ...schemas.settings.stock import Stock
from ...schemas.stage_result import StageResult, Tables
from ...schemas.tables import MODEL_TABLES, TABLES
from ..store.manifest import manifest_of
from ..store.migrations import migrated_settings, migrated_stocks

REQUIRED_TABLES = ("stocks", "ages", "selectivity", "catches")


@dataclass(frozen=True, kw_only=True)
class ModelSource(StageResult):
    """A model's tables, each of which has passed its layout, and where they were read from."""

    origin: str
    tables: Tables


def normalised(layout: Table, table: pl.DataFrame) -> pl.DataFrame:
    """Drop the optional columns that are wholly empty, and make the scenarios text."""
    table = table.drop(c for c in layout.optional if c in table and table[c].is_null().all())
    return table.cast({"scenario": pl.String}) if "scenario" in table.columns else table


def _observations_layout(indices: pl.DataFrame | None) -> Table:
    """Return the layout of `observations`, with a column for each series of the model."""
    layout = MODEL_TABLES["observations"]
    series = [] if indices is None else indices["series"].unique().sort().to_list()
    if taken := set(series) & set(layout.key):
        raise refusal("indices", "series", f"{listed(taken)} is the name of another column")
    return replace(
        layout,
        columns=(*layout.key, *series),
        optional=("scenario", *series),
        kinds={name: "positive" for name in series if name not in RULE_SERIES},
    )


def _read_table(source: OpenSource, request: Request) -> pl.DataFrame | None:
    """Read and check one table, or return None for an optional one that is absent or empty."""
    layout = request.table
    if (raw := find_table(source, request)) is None:
        if layout.name in REQUIRED_TABLES:
            raise no_such_table(source, request)
        return None
    table = checked_table(raw, request)
    if table.is_empty():
        if layout.name in REQUIRED_TABLES:
            raise refusal(layout.name, "", "has no rows")
        return None
    # Any other column of the observations could be a series that the user thinks is fitted.
    unread = [c for c in raw.columns if not request.our_column(c) and c != "note" and c[:1] != "#"]
    if layout.name == "observations" and unread:
        request.warn(
            warning(
                "series_not_in_indices",
                "observations: indices has no {series}, so it is not used.",
                series=unread,
            )
        )
    return normalised(layout, table)


def _unread_parts(inventory: Inventory, read: Tables) -> Iterator[Problem]:
    """Yield a problem for each unread file or sheet that is named like part of a table."""
    unread = unread_parts(inventory, {name: name for name in read}, TABLES.keys() - read.keys())
    for label, table in unread.items():
        remedy = f'Join it to {table}, or add "{label}" to reading.ignore'
        yield Problem(table, "", f"{label} in the source is not read", remedy=remedy)


def _read_tables(source: OpenSource, config: Config) -> ModelSource:
    tables, absent, warnings, problems, inventory = {}, [], [], [], Inventory()
    for name, layout in MODEL_TABLES.items():
        try:
            if name == "observations":
                layout = _observations_layout(tables.get("indices"))
            mapping = config.tables.get(name, TableMap())
            request = Request(layout, mapping, config.reading, warnings, inventory)
            if (table := _read_table(source, request)) is not None:
                tables[name] = table
            elif not request.origin.columns:
                absent.append(name)
        except InputError as error:
            problems += error.problems
    problems += misnamed_tables(absent, source.labels, inventory, config.tables)
    refuse_any(problems or _unread_parts(inventory, tables))
    return ModelSource(origin=source.origin, tables=tables, diagnostics=tuple(warnings))


def _refuse_forgotten_max_harvest(manifest: Mapping[str, Any], config: Config) -> None:
    """Refuse to take the default `max_harvest` for a model that was fitted with another."""
    if manifest.get("command") == "assess":
        fitted = migrated_settings(manifest)["stock"]["max_harvest"]
        if fitted != config.stock.max_harvest == Stock().max_harvest:
            cause = f"the model was assessed with {fitted:g}; set it to that here too"
            raise refusal("config", "stock.max_harvest", cause)


def read_model_source(source: Source, config: Config) -> ModelSource:
    """Read a model from a folder, a workbook, a database or a dict of frames."""
    manifest = manifest_of(source)
    _refuse_forgotten_max_harvest(manifest, config)
    with open_source(source, config.reading) as opened:
        model = _read_tables(opened, config)
        stocks = migrated_stocks(model.tables["stocks"], opened, manifest, config)
    if manifest.get("simulated"):
        stocks = stocks.with_columns(simulated_data=True)
    return replace(model, tables={**model.tables, "stocks": normalised(TABLES["stocks"], stocks)})
