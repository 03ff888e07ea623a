"""What the Python functions return, and the log on which they report progress and warnings."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import polars as pl

from ..report.advice import Advice
from ..schemas.diagnostics import warning_texts
from ..schemas.errors import InputError, Problem
from ..schemas.stage_result import StageResult

if TYPE_CHECKING:
    from ..glm.model_results import ModelResults

log = logging.getLogger("hakeomp")

Stage = TypeVar("Stage", bound=StageResult)


@dataclass(frozen=True)
class Results:
    """A command's tables, under the names of their files: `results["audit"]` is `audit.csv`.

    `models` holds the statsmodels results of each CPUE model, by species or by catch column.
    """

    tables: Mapping[str, pl.DataFrame]
    warnings: tuple[str, ...] = ()
    advice: Advice | None = None
    folder: Path | None = None
    models: Mapping[str, "ModelResults"] = field(default_factory=dict)

    def __getitem__(self, name: str) -> pl.DataFrame:
        return self.tables[name]


class Stopped(InputError):
    """The data could be read, but they stop the command. `results` has what it had found."""

    def __init__(self, *problems: Problem, results: Results | None = None) -> None:
        super().__init__(*problems)
        self.results = results


def logged(stage: Stage) -> Stage:
    """Log a stage's own warnings at once, so that a later refusal does not lose them."""
    for text in warning_texts(stage.diagnostics):
        log.warning(text)
    return stage
