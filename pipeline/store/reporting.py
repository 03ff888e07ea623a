"""Writes what people pass on: the report, its figures, the workbook and the papers."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import polars as pl

from ...etl.dataset import Dataset
from ...omp.departures import (
    Departure,
    correction_departures,
    setting_departures,
    table_departures,
)
from ...report.advice import Advice
from ...report.advice.figure_data import figure_data
from ...report.advice.paper import paper_blocks
from ...report.aliases import Aliases
from ...report.anonymous import shared_diagnostics, shared_stage, shared_tables
from ...report.data_paper import data_paper_blocks
from ...report.figure_worker import FigureWorker
from ...report.figures.picture import Batch, Picture
from ...report.page import write_page
from ...report.sections.content import Content
from ...schemas import Config
from ...schemas.diagnostics import Diagnostics
from ...schemas.setting_traits import traits
from ...schemas.stage_result import StageResult, Tables
from ..results import log
from .contents import diagnostics_of
from .publishing import publish_workbook
from .tables import write_csv
from .wording import document_naming, document_tables, document_warnings

# These write only the workbook. `clean` is meant to be quick, and `cpue` reports the same audit.
WITHOUT_PAGE = ("clean", "extract")
WITH_DATA_PAPER = ("run", "demo", "cpue", "survey")
# Nothing that is passed on reads these, which can be large and can hold vessels' own codes.
NOT_SHOWN = ("audit_by_vessel", "days", "drag_fates", "paths", "vessel_influence")


class Report:
    """The documents in the making. Without `anonymise`, only the papers use the `aliases`."""

    def __init__(self, worker: FigureWorker, config: Config, command: str) -> None:
        self._worker, self._config, self._has_page = worker, config, command not in WITHOUT_PAGE
        self._command = command
        self.aliases = Aliases(config.standardise if command == "standardise" else None)
        self._tables: Tables = {}
        self._advice: Advice | None = None
        self._shown_advice: Advice | None = None
        self._paper_tables: Tables = {}
        self._departures: list[Departure] = []

    def _shared(self, stages: Sequence[StageResult]) -> Tables:
        """Return the stages' tables as they may be passed on."""
        self.aliases.exempt_strata(diagnostics_of(*stages))
        stages = [shared_stage(stage, self.aliases) for stage in stages]
        tables = _needed(document_tables(stages, self.aliases.name))
        if self._command == "tac" and "omp_input" in tables:
            # The notes of a table that was supplied are the user's own words.
            tables["omp_input"] = tables["omp_input"].drop("note", strict=False)
        return shared_tables(tables, self.aliases, self._config.min_square_vessels)

    def _with_aliases(self, advice: Advice) -> Advice:
        diagnostics = shared_diagnostics(advice.diagnostics, self.aliases)
        naming = document_naming(self._tables, self.aliases.name)
        return replace(advice, diagnostics=diagnostics).named_by(naming)

    def _batch(self, tables: Tables, advice: Advice | None = None) -> Batch:
        for_data_paper = self._command in WITH_DATA_PAPER and self._config.anonymise
        return Batch(tables, advice and figure_data(advice), for_data_paper)

    def add_source(self, data: Dataset) -> None:
        """Note the departures from the adopted method that the data paper must name."""
        if self._command in WITH_DATA_PAPER:
            settings = setting_departures(self._config)
            self._departures = [
                *(each for each in settings if traits(each.setting).is_read_by(self._command)),
                *table_departures(data.tables, data.not_applied),
                *correction_departures(data.corrections, data.dropped_drags),
            ]

    def _shown(self, stages: Sequence[StageResult]) -> Tables:
        """Return the stages' tables as the report and the workbook show them."""
        return self._shared(stages) if self._config.anonymise else _needed(document_tables(stages))

    def draw_ahead(self, stages: Sequence[StageResult]) -> None:
        if self._worker.has_process:
            self._worker.add(self._batch(self._shown(stages)))

    def add(self, stages: Sequence[StageResult], advice: Advice | None) -> None:
        """Take all the results, and start to draw their figures."""
        self._tables = self._shown(stages)
        if advice:
            self._advice = self._with_aliases(advice)
            in_words = advice.named_by(document_naming(self._tables))
            self._shown_advice = self._advice if self._config.anonymise else in_words
        if self._has_page:
            self._worker.add(self._batch(self._tables, self._shown_advice))
        if self._command in WITH_DATA_PAPER:
            self._paper_tables = self._tables if self._config.anonymise else self._shared(stages)

    def write(self, folder: Path, manifest: Mapping[str, Any], diagnostics: Diagnostics) -> None:
        publish_workbook(folder, self._tables)
        if self._has_page:
            self._write_documents(folder, manifest, diagnostics)
        if not (key := self.aliases.key()).is_empty():
            write_csv(key, folder / "aliases.csv")

    def _write_data_paper(
        self, folder: Path, manifest: Mapping[str, Any], pictures: Sequence[Picture]
    ) -> None:
        from ...report.figures.drawing import draw, jobs
        from ...report.render.word import write_word

        if not self._config.anonymise:
            # The report's own figures may show codes, and squares in which one vessel fished.
            again = jobs(Batch(self._paper_tables, for_data_paper=True))
            pictures = [picture for job in again if job.in_data_paper for picture in draw(job)]
        shared = {**manifest, "settings": {**manifest["settings"], "anonymise": True}}
        drawn = {picture.section for picture in pictures}
        content = Content(self._paper_tables, shared, self._advice, drawn)
        naming = document_naming(self._tables, self.aliases.name)
        blocks = data_paper_blocks(content, self._departures, naming)
        write_word(blocks, pictures, manifest, folder / "data_paper.docx")

    def _write_documents(
        self, folder: Path, manifest: Mapping[str, Any], diagnostics: Diagnostics
    ) -> None:
        log.info("Drawing the report")
        pictures = self._worker.pictures()
        if self._advice:
            from ...report.render.word import write_word

            write_word(paper_blocks(self._advice), pictures, manifest, folder / "paper.docx")
        if self._command in WITH_DATA_PAPER:
            self._write_data_paper(folder, manifest, pictures)
        (folder / "figures").mkdir()
        for picture in pictures:
            for suffix, content in picture.files.items():
                (folder / "figures" / f"{picture.name}.{suffix}").write_bytes(content)
        shown = {**manifest, **document_warnings(diagnostics, self._tables)}
        if self._config.anonymise:
            shared = shared_diagnostics(diagnostics, self.aliases)
            shown |= document_warnings(shared, self._tables, self.aliases.name)
            if shown.get("against") not in (None, "published"):
                shown["against"] = "another input table"
        write_page(self._tables, self._shown_advice, pictures, shown, folder / "report.html")


def _needed(tables: Tables) -> dict[str, pl.DataFrame]:
    return {name: frame for name, frame in tables.items() if name not in NOT_SHOWN}
