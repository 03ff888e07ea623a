"""A stock model from any source, checked as a whole, and harvest rules run on it."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from ...etl.read.files.unread import leftovers
from ...etl.read.headers import plain_name
from ...etl.read.request import Inventory, Request
from ...etl.read.single_table import checked_table
from ...etl.read.sources import OpenSource, Source, find_table, no_such_table, open_source
from ...projection.model.assembly import assemble
from ...projection.model.operating_model import Model
from ...projection.simulation.closed_loop import simulate
from ...projection.simulation.design import Experiment
from ...projection.simulation.summaries import summarise
from ...schemas import Config
from ...schemas.errors import InputError, listed, refusal, refuse_any
from ...schemas.layouts.stock_model import RULE_SERIES
from ...schemas.layouts.table import Table
from ...schemas.outcome import Outcome
from ...schemas.rules import Rule
from ...schemas.settings.reading import TableMap
from ...schemas.stage_result import Tables
from ...schemas.tables import MODEL_TABLES, TABLES
from ..results import log, logged
from ..store.manifest import read_manifest
from ..store.output import Output

NEEDED = ("stocks", "ages", "selectivity", "catches")
SIMULATED = "The data are simulated. This is not the real fishery, and not advice."


class StockModel(NamedTuple):
    tables: Tables
    arrays: Model
    notices: Outcome


def _observations_layout(indices: pl.DataFrame | None) -> Table:
    """A column for each series that the model has."""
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


def _read(source: OpenSource, request: Request) -> pl.DataFrame | None:
    """None for an optional table that is absent or empty."""
    layout = request.table
    if (raw := find_table(source, request)) is None:
        if layout.name in NEEDED:
            raise no_such_table(source, request)
        return None
    table = checked_table(raw, request)
    if table.is_empty():
        if layout.name in NEEDED:
            raise refusal(layout.name, "", "has no rows")
        return None
    # Any column here could be a series that the user thinks is fitted.
    unread = [c for c in raw.columns if not request.our_column(c) and c != "note" and c[:1] != "#"]
    if layout.name == "observations" and unread:
        request.warnings.append(
            f"observations: indices has no {listed(unread)}, so it is not used."
        )
    # A column with nothing in it says no more than its absence.
    table = table.drop(c for c in layout.optional if c in table and table[c].is_null().all())
    return table.cast({"scenario": pl.String}) if "scenario" in table.columns else table


def _read_tables(source: OpenSource, config: Config) -> Outcome:
    tables, warnings, problems, inventory = {}, [], [], Inventory()
    for name, layout in MODEL_TABLES.items():
        try:
            if name == "observations":
                layout = _observations_layout(tables.get("indices"))
            mapping = config.tables.get(name, TableMap())
            request = Request(layout, mapping, config.reading, warnings, inventory)
            if (table := _read(source, request)) is not None:
                tables[name] = table
        except InputError as error:
            problems += error.problems
    refuse_any(problems)
    unread = leftovers(inventory, {name: name for name in tables}, TABLES.keys() - tables.keys())
    spare = [held for held in map(plain_name, source.names) if held not in TABLES]
    for name in (name for name in MODEL_TABLES if name not in tables):
        unread |= dict.fromkeys(get_close_matches(name, spare, n=1, cutoff=0.75), name)
    warnings += [f"{held} in the source is not read. Is it for {t}?" for held, t in unread.items()]
    return Outcome(tables, warnings)


def _maker(source: Source) -> Mapping[str, Any]:
    """The manifest of the `assess` that wrote the model, or of the demo whose folder holds it."""
    if isinstance(source, str | Path):
        for folder in (Path(source), Path(source) / ".."):
            with suppress(InputError):
                if manifest := read_manifest(folder):
                    return manifest
    return {}


def read_model(source: Source, config: Config, folder: Output, refit: bool = False) -> StockModel:
    """That a model is simulated, or that its fit was in doubt, stays with what is made from it."""
    log.info("Reading and checking the model")
    with open_source(source, config.reading) as opened:
        tables, warnings = _read_tables(opened, config)
    maker = _maker(source)
    simulated, doubts = bool(maker.get("simulated")), [] if refit else maker.get("doubts", [])
    inherited = [SIMULATED] if simulated else []
    inherited += [f"This model comes from a doubtful fit: {doubt}." for doubt in doubts]
    notices = logged(Outcome({}, [*inherited, *warnings]))
    folder.record_inputs(opened.origin, tables)
    folder.add_to_manifest(simulated=simulated, doubts=doubts)
    return StockModel(tables, assemble(tables, config.stock.max_harvest), notices)


def project_rules(experiment: Experiment, rules: Sequence[Rule], folder: Output) -> Outcome:
    futures = len(experiment.model.scenarios) * experiment.trials
    log.info(f"Simulating {futures:,} futures of {len(experiment.years)} years for each rule")
    folder.add_to_manifest(rules=[rule.model_dump(mode="json") for rule in rules])
    return logged(summarise(experiment, rules, simulate(experiment, rules)))
