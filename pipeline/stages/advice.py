"""From the CPUE index and the surveys to the rule's input table, and from that to the TAC."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from ...etl.read.single_table import read_table
from ...glm.results import NOT_ESTIMABLE, StandardisedIndex
from ...omp.evidence import Evidence
from ...omp.harvest import advise
from ...omp.input_table import input_table, series_points, unit_slips
from ...omp.needs import lacks, missing_points
from ...omp.revisions import TacChange
from ...omp.rules.history import History
from ...report.advice import Advice
from ...schemas import Config
from ...schemas.diagnostics import Diagnostic, Subject, phrase, private, warning, worded
from ...schemas.errors import Problem, refusal, refuse_any
from ...schemas.models import published_table
from ...schemas.rules import Rule
from ...schemas.series import SERIES, Series
from ...schemas.stage_result import StageResult
from ...schemas.tables import TABLES
from ..configuration import PUBLISHED, required
from ..results import log, logged
from ..store.contents import diagnostics_of
from ..store.stored import stored_at
from .index import StandardisedCpue


@dataclass(frozen=True, kw_only=True)
class OmpInput(StageResult):
    """The harvest rule's input table: a row for each year, and a column for each series."""

    omp_input: pl.DataFrame


@dataclass(frozen=True, kw_only=True)
class OmpSeries(OmpInput):
    """The input table, and the same eight series as points with their standard errors."""

    series: pl.DataFrame


def read_omp_input(source: str | Path | pl.DataFrame, config: Config) -> OmpInput:
    """Read an input table from a file, a frame or a run folder, or take the published one."""
    diagnostics: list[Diagnostic] = []
    if stored := stored_at(source):
        if not stored.has("omp_input.csv"):
            raise refusal(str(source), "", "has no omp_input.csv, which `run` and `tac` write")
        table = stored.csv("omp_input", **dict.fromkeys(SERIES, pl.Float64))
    elif isinstance(source, str) and source == PUBLISHED:
        table = published_table("tac_2021_series")
    else:
        mapping = config.tables.get("omp_input")
        table = read_table(TABLES["omp_input"], source, config.reading, diagnostics, mapping)
    refuse_any(unit_slips(table))
    return OmpInput(omp_input=table, diagnostics=tuple(diagnostics))


def omp_series(cpue_index: pl.DataFrame, survey_calibration: pl.DataFrame) -> OmpSeries:
    """Set the CPUE index beside the calibrated surveys."""
    points = series_points(cpue_index, survey_calibration)
    return OmpSeries(series=points, omp_input=input_table(points))


def table_notes(table: pl.DataFrame, supplied: bool) -> Iterator[Diagnostic]:
    """Warn of each note in an input table. Those of a `supplied` table are the user's words."""
    if "note" in table.columns:
        for year, text in table.select("year", "note").drop_nulls().iter_rows():
            template = "The input table notes for {year}: {note}."
            filled = [Subject("series", name) for name in sorted(SERIES) if name in text]
            note = private(text) if supplied else phrase("filled strata in {series}", series=filled)
            yield warning("input_note", template, year=year, note=note)


def refuse_gaps(rule: Rule, table: pl.DataFrame, year: int, index: StandardisedIndex) -> None:
    """Refuse a table that lacks what the rule needs, with the index's reason for any CPUE gap."""
    history = History.of(table)
    if not (problems := lacks(rule, history, year)):
        return
    missing = missing_points(rule, history, year)
    for note in (each for each in index.diagnostics if each.code == NOT_ESTIMABLE):
        species, coast, its_year = (note.row[name] for name in ("species", "coast", "year"))
        if (Series.of(species, coast, "cpue"), its_year) in missing:
            cause = f"{worded(note)}. See cpue.fill_empty_strata"
            problems.append(Problem("cpue_index", f"{coast} {its_year}", cause))
    # The two species usually lack the same strata.
    refuse_any(dict.fromkeys(problems))


def logged_advice(rule: Rule, table: pl.DataFrame, evidence: Evidence, config: Config) -> Advice:
    """Apply the rule for the config's year and last TAC, and log the warnings of the advice."""
    year, last_tac = required(config.year, "year"), required(config.last_tac, "last_tac")
    advice = Advice(**vars(advise(rule, table, year, last_tac, config.tac, evidence)))
    logged(StageResult(diagnostics=advice.diagnostics))
    return advice


def set_tac(
    rule: Rule, series: OmpSeries, index: StandardisedCpue, evidence: Evidence, config: Config
) -> Advice:
    """Apply the rule to a run's series, checking its own species shares unless others are given."""
    log.info("Applying the harvest rule")
    refuse_gaps(rule, series.omp_input, required(config.year, "year"), index)
    evidence = replace(
        evidence,
        shares=index.capensis_share if evidence.shares is None else evidence.shares,
        diagnostics=(*evidence.diagnostics, *table_notes(series.omp_input, supplied=False)),
    )
    return logged_advice(rule, series.omp_input, evidence, config)


def complete_advice(
    advice: Advice, *stages: StageResult, tac_change: TacChange | None = None
) -> Advice:
    """Add the warnings and findings of all the stages, and any change since last year's run."""
    earlier = (each for each in diagnostics_of(*stages) if each.severity != "note")
    return replace(
        advice,
        diagnostics=(*earlier, *advice.diagnostics),
        evidence=replace(advice.evidence, tac_change=tac_change),
    )
