"""From the CPUE index and the surveys to the rule's input table, and from that to the TAC."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from ...etl.read.single_table import read_table
from ...omp import Advice
from ...omp.harvest import Evidence, advise
from ...omp.input_table import input_table, series_points, unit_slips
from ...schemas import Config
from ...schemas.errors import InputError, Problem, refusal, refuse_any
from ...schemas.models import published_table
from ...schemas.outcome import Outcome
from ...schemas.rules import Rule
from ...schemas.stage_result import StageResult
from ...schemas.tables import TABLES
from ...schemas.vocabulary import SERIES
from ..configuration import PUBLISHED, own_file, required
from ..results import log, logged
from ..store.contents import results_of
from ..store.stored import stored_at
from .index import StandardisedCpue


def read_evidence(config: Config) -> Evidence:
    warnings: list[str] = []

    def read(name: str, file: Path | None) -> pl.DataFrame | None:
        if (file := file or own_file(name, config)) is None:
            return None
        return read_table(TABLES[name], file, config.reading, warnings, config.tables.get(name))

    return Evidence(
        shares=read("capensis_share", config.tac.shares),
        bounds=read("bounds", config.tac.bounds),
        lobster_areas=read("lobster_areas", config.tac.lobster_areas),
        warnings=tuple(warnings),
    )


def read_input_table(source: str | Path | pl.DataFrame, config: Config) -> Outcome:
    """`omp_input` from a file, a frame or a run folder, or the one that the package ships."""
    warnings: list[str] = []
    if stored := stored_at(source):
        if not stored.has("omp_input.csv"):
            raise refusal(str(source), "", "has no omp_input.csv, which only `run` writes")
        table = stored.csv("omp_input", **dict.fromkeys(SERIES, pl.Float64))
    elif isinstance(source, str) and source == PUBLISHED:
        table = published_table("tac_2021_series")
    else:
        table = read_table(
            TABLES["omp_input"], source, config.reading, warnings, config.tables.get("omp_input")
        )
    refuse_any(unit_slips(table))
    return Outcome({"omp_input": table}, warnings)


@dataclass(frozen=True, kw_only=True)
class OmpSeries(StageResult):
    """The eight series as points with their errors, and as the harvest rule's input table."""

    series: pl.DataFrame
    omp_input: pl.DataFrame


def omp_series(cpue_index: pl.DataFrame, survey_calibration: pl.DataFrame) -> OmpSeries:
    points = series_points(cpue_index, survey_calibration)
    return OmpSeries(series=points, omp_input=input_table(points))


@contextmanager
def with_causes(cpue_index: pl.DataFrame) -> Iterator[None]:
    """A rule knows only that a CPUE value is missing. The index knows why, so add that."""
    try:
        yield
    except InputError as error:
        gaps = cpue_index.filter(pl.col("index").is_null())
        causes = [
            Problem("cpue_index", f"{coast} {year}", f"{note}. See cpue.fill_empty_strata")
            for coast, year, note in gaps.select("coast", "year", "note")
            .unique(maintain_order=True)
            .rows()
            if any(
                f"{coast}_cpue" in p.column and str(year) in p.cause.partition(";")[0]
                for p in error.problems
            )
        ]
        raise InputError(*error.problems, *causes) from None


def set_tac(
    rule: Rule, series: OmpSeries, index: StandardisedCpue, evidence: Evidence, config: Config
) -> Advice:
    log.info("Applying the harvest rule")
    if evidence.shares is None:
        evidence = replace(evidence, shares=index.capensis_share)
    year, last_tac = required(config.year, "year"), required(config.last_tac, "last_tac")
    with with_causes(index.cpue_index):
        advice = advise(rule, series.omp_input, year, last_tac, config.tac, evidence)
    logged(Outcome({}, advice.warnings))
    return advice


def with_context(advice: Advice, *stages: StageResult | Outcome) -> Advice:
    """The advice with the warnings and findings of all that led to it."""
    whole = results_of(*stages, Outcome({}, advice.warnings))
    return replace(advice, warnings=tuple(whole.warnings), findings=whole.tables["findings"])
