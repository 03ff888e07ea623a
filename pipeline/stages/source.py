"""Reads a command's source, and refuses it with every problem that one pass can find."""

from collections.abc import Collection
from dataclasses import dataclass

import polars as pl

from ...etl.check.loading import load
from ...etl.check.summary import ReadingSummary, summarise_reading
from ...etl.dataset import Dataset
from ...etl.read.sources import Source
from ...schemas import Config
from ...schemas.errors import InputError, refuse_any
from ...schemas.simulated import SIMULATED
from ...schemas.stage_result import StageResult
from ...schemas.tables import SURVEY_TABLES
from ...surveys.biomass import SurveyEstimates, survey_biomass
from ...surveys.calibration import Calibration, calibrate
from ..results import log, logged
from ..store.manifest import is_simulated
from ..store.stored import thaw

EVERYTHING = ("logbooks", "surveys")


@dataclass(frozen=True, kw_only=True)
class Surveys(StageResult):
    """The swept-area estimates if the source has hauls, and their calibration if it is wanted."""

    estimates: SurveyEstimates | None = None
    calibration: Calibration | None = None


@dataclass(frozen=True, kw_only=True)
class CheckedSource(StageResult):
    """A source that passed every check, with the corrections made and its survey estimates."""

    data: Dataset
    audit_corrections: pl.DataFrame
    reading: ReadingSummary
    surveys: Surveys

    @property
    def survey_calibration(self) -> pl.DataFrame:
        """The calibrated surveys of a source that was read for the harvest rule."""
        assert self.surveys.calibration is not None
        return self.surveys.calibration.survey_calibration


def estimate_surveys(data: Dataset, config: Config, for_omp: bool) -> Surveys:
    """Estimate survey biomass, and with `for_omp` calibrate it for the harvest rule."""
    estimates = survey_biomass(data.tables, config) if "hauls" in data.tables else None
    if not for_omp:
        return Surveys(estimates=estimates)
    index = estimates.survey_index if estimates else None
    calibration = calibrate(
        data.tables, index, config.published_surveys, config.survey, config.year
    )
    return Surveys(estimates=estimates, calibration=calibration)


def read_source(
    source: Source,
    config: Config,
    parts: Collection[str],
    needed: Collection[str],
    for_omp: bool | None = False,
) -> CheckedSource:
    """Read and check the `parts` of a source, of which the `needed` ones must be there.

    The surveys are estimated here too, because that is quick and can reveal more problems. With
    `for_omp` None, they are calibrated if the source says which vessel made them.
    """
    log.info("Reading and checking the source")
    data, problems = load(source, thaw(source, config), config, parts, needed)
    if is_simulated(source) and not data.simulated:
        data.simulated = True
        data.diagnostics.append(SIMULATED)
    warned = logged(StageResult(diagnostics=tuple(data.diagnostics)))
    if for_omp is None:
        for_omp = any("vessel" in frame.columns for frame in data.tables.values())
    unsound = {problem.table for problem in problems} | data.unread
    surveys = Surveys()
    if "surveys" in parts and unsound.isdisjoint(SURVEY_TABLES):
        if not problems and "hauls" in data.tables:
            log.info("Estimating survey biomass")
        try:
            surveys = estimate_surveys(data, config, for_omp)
        except InputError as error:
            problems += error.problems
    for stage in filter(None, (surveys.estimates, surveys.calibration)):
        logged(stage)
    refuse_any(problems)
    return CheckedSource(
        data=data,
        audit_corrections=data.corrections,
        reading=summarise_reading(data, config),
        surveys=surveys,
        diagnostics=warned.diagnostics,
    )


def read_source_for_run(source: Source, config: Config) -> CheckedSource:
    """Read all that the harvest rule needs. Published surveys can stand in for the source's."""
    needed = ("logbooks",) if config.published_surveys else EVERYTHING
    return read_source(source, config, EVERYTHING, needed, for_omp=True)


def row_counts(data: Dataset) -> pl.DataFrame:
    counts = [(name, frame.height) for name, frame in data.tables.items()]
    return pl.DataFrame(counts, ["table", "rows"], orient="row")
