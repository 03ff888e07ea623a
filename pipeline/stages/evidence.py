"""Gathers what goes with a TAC: the optional files, and the departures from the adopted method."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import polars as pl

from ...etl.read.single_table import read_table
from ...omp import departures
from ...omp.evidence import Evidence
from ...omp.input_table import published_sources, survey_sources
from ...omp.needs import CATCH_RATIO
from ...schemas import Config
from ...schemas.diagnostics import warning
from ...schemas.errors import Problem, refuse_any
from ...schemas.models import row_problem
from ...schemas.rules import LobsterRule, Rule
from ...schemas.simulated import SIMULATED
from ...schemas.tables import TABLES
from ...schemas.unit_slips import PlausibleRange
from ..configuration import own_file, required
from ..store.manifest import PRODUCT, manifest_of
from ..store.migrations import projected_by
from .source import CheckedSource

SIMULATED_MODEL = warning(
    "simulated_model",
    "The stock model is simulated, so its part of the checklist says nothing of the real stocks.",
)


def _history_problems(history: pl.DataFrame, year: int, last_tac: float) -> Iterator[Problem]:
    plausible = PlausibleRange.around(last_tac, CATCH_RATIO)
    cause = f"over {CATCH_RATIO} times off the last TAC; give it in tonnes"
    for name in ("tac_t", "catch_t"):
        slipped = plausible.excludes(pl.col(name)) & (pl.col(name) > 0)
        yield from row_problem(TABLES["tac_history"], history, slipped, name, cause)
    differs = (pl.col("year") == year - 1) & ((pl.col("tac_t") - last_tac).abs() >= 1)
    cause = f"differs from --last-tac, which is {last_tac:,.0f} t; correct the one that is wrong"
    yield from row_problem(TABLES["tac_history"], history, differs, "tac_t", cause)


def _read_evidence(rule: Rule, config: Config, unused: tuple[str, ...] = ()) -> Evidence:
    """Read the files that the config names, and list the departures outside `unused` sections."""
    options, diagnostics = config.tac, []
    year, last_tac = required(config.year, "year"), required(config.last_tac, "last_tac")

    def read(name: str, file: str | Path | None) -> pl.DataFrame | None:
        if (file := file or own_file(name, config)) is None:
            return None
        return read_table(TABLES[name], file, config.reading, diagnostics, config.tables.get(name))

    bounds_file = options.bounds or own_file("bounds", config)
    bounds, history = read("bounds", bounds_file), read("tac_history", options.history)
    shares = read("capensis_share", options.shares)
    areas = read("lobster_areas", options.lobster_areas)
    if history is not None:
        refuse_any(_history_problems(history, year, last_tac))
    model = None
    if options.model:
        # The stock model's code is slow to import, and most TACs do without it.
        from .stock_model import model_status

        model = model_status(options.model, config)
        # A simulated model does not make the series or the TAC simulated.
        diagnostics += (
            SIMULATED_MODEL if each.code == SIMULATED.code else each for each in model.diagnostics
        )
    differences = departures.rule_departures(rule, year)
    if not isinstance(rule, LobsterRule):
        differences += departures.setting_departures(config, unused)
        if bounds is not None:
            differences.append(
                departures.Departure("tac.bounds", "Tables E1 and E2", "another table")
            )
    return Evidence(
        shares=shares,
        bounds=bounds,
        own_bounds=bounds is not None and PRODUCT in projected_by(bounds, manifest_of(bounds_file)),
        lobster_areas=areas,
        tac_history=history,
        model=model,
        departures=tuple(differences),
        substantial_change=config.substantial_change,
        diagnostics=tuple(diagnostics),
    )


def source_evidence(checked: CheckedSource, rule: Rule, config: Config) -> Evidence:
    """Gather the evidence for `run`."""
    evidence, data = _read_evidence(rule, config), checked.data
    return replace(
        evidence,
        departures=(
            *evidence.departures,
            *departures.table_departures(data.tables, data.not_applied),
            *departures.correction_departures(data.corrections, data.dropped_drags),
        ),
        survey_sources=survey_sources(checked.survey_calibration),
        from_records=True,
    )


def table_evidence(
    table: pl.DataFrame, published: pl.DataFrame | None, rule: Rule, config: Config
) -> Evidence:
    """Gather the evidence for `tac`. `published` is the calibration of the published surveys."""
    # The survey settings reach a supplied table only through the published estimates that fill it.
    unused = ("recorded", "cleaning", "cpue", *(() if config.published_surveys else ("survey",)))
    evidence = _read_evidence(rule, config, unused)
    sources = None if published is None else published_sources(table, published)
    return replace(evidence, survey_sources=sources)
