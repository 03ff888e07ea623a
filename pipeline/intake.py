"""Opens a source for a command, and refuses it with every problem that can be found in one pass."""

from collections.abc import Collection
from pathlib import Path

from ..etl.dataset import Dataset
from ..etl.loading import load
from ..etl.sources import Source
from ..schemas import Config
from ..schemas.errors import InputError, refuse_any
from ..schemas.tables import SURVEY_TABLES
from ..surveys.biomass import survey_biomass
from ..surveys.calibration import calibrate
from .configuration import required
from .results import Work, log
from .stored import thaw

EVERYTHING = ("logbooks", "surveys")


def chosen_source(source: Source | None, config: Config) -> Source:
    return required(config.source, "source") if source is None else source


def estimate_surveys(data: Dataset, config: Config, work: Work, for_omp: bool) -> None:
    if "hauls" in data.tables:
        work.add(*survey_biomass(data.tables, config))
    if for_omp:
        index = work.tables.get("survey_index")
        calibration, warnings = calibrate(
            data.tables, index, config.published_surveys, config.survey, config.year
        )
        work.add({"survey_calibration": calibration}, warnings)


def take_in(
    source: Source,
    config: Config,
    work: Work,
    parts: Collection[str],
    needed: Collection[str],
    for_omp: bool | None = False,
) -> Dataset:
    """Read and check a source. The surveys are estimated here too: that is quick, and is a check.

    With `for_omp` None, they are calibrated if they say which vessel made them.
    """
    log.info("Reading and checking the source")
    on_disk = isinstance(source, str | Path) and "://" not in str(source)
    frozen = thaw(Path(str(source)), config) if on_disk else None
    data, problems = load(source, frozen, config, parts, needed)
    work.warn(data.warnings)
    if for_omp is None:
        for_omp = any("vessel" in frame.columns for frame in data.tables.values())
    unsound = {problem.table for problem in problems}
    if (
        "surveys" in parts
        and unsound.isdisjoint(SURVEY_TABLES)
        and not data.unread & set(SURVEY_TABLES)
    ):
        if not problems and "hauls" in data.tables:
            log.info("Estimating survey biomass")
        try:
            estimate_surveys(data, config, work, for_omp)
        except InputError as error:
            problems += error.problems
    refuse_any(problems)
    work.add({"audit_corrections": data.corrections})
    return data
