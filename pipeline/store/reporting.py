"""Collects what the report shows, and writes it, its figures and the paper."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import polars as pl

from ...omp import Advice
from ...omp.paper.sections import paper_blocks
from ...omp.view import advice_view
from ...report.anonymous import Aliases, without_private_settings
from ...report.figure_worker import FigureWorker
from ...report.figures.picture import Batch
from ...report.page import write_page
from ...schemas import Config
from ...schemas.diagnostics import Diagnostics, Naming, own_name, warning_texts
from ...schemas.findings import findings_table
from ...schemas.stage_result import StageResult
from ..results import log
from .contents import diagnostics_of, tables_of
from .tables import write_csv

# Nothing in the report reads these, and they can be too large to send to another process.
NOT_SHOWN = ("days", "drag_fates", "paths", "coefficients")


class Report:
    """A report in the making. With `anonymise`, vessels and companies are shown by aliases."""

    def __init__(self, worker: FigureWorker, config: Config) -> None:
        self._worker, self._formats = worker, config.figure_formats
        self._aliases = Aliases(config) if config.anonymise else None
        self._naming: Naming = self._aliases.name if self._aliases else own_name
        self._added: list[StageResult] = []
        self._tables: dict[str, pl.DataFrame] = {}
        self._advice: Advice | None = None
        self._advice_view: Mapping[str, Any] | None = None

    def _new_tables(self, stages: Sequence[StageResult]) -> dict[str, pl.DataFrame]:
        """Return the tables of the stages not yet added, as the report shows them."""
        new = [stage for stage in stages if not any(stage is old for old in self._added)]
        self._added += new
        tables = tables_of(*new, naming=self._naming)
        tables = {name: frame for name, frame in tables.items() if name not in NOT_SHOWN}
        if self._aliases:
            tables = self._aliases.tables(tables)
            if "findings" in tables:
                tables["findings"] = findings_table(diagnostics_of(*new), self._naming)
        self._tables |= tables
        return tables

    def begin(self, stage: StageResult) -> None:
        """Start to draw a stage's figures while later stages are computed."""
        self._worker.begin(Batch(self._new_tables([stage])))

    def add(self, stages: Sequence[StageResult], advice: Advice | None) -> None:
        self._advice = advice
        self._advice_view = advice_view(advice.named_by(self._naming)) if advice else None
        self._worker.add(Batch(self._new_tables(stages), self._advice_view))

    def write(self, folder: Path, manifest: Mapping[str, Any], diagnostics: Diagnostics) -> None:
        log.info("Drawing the report")
        paper, ranges = None, []
        if self._advice and self._advice_view:
            # The worker is still drawing, so this process makes the paper and most of its figures.
            from ...report.figures.drawing import draw_ranges
            from ...report.paper.word import Paper

            paper = Paper(paper_blocks(self._advice), manifest)
            ranges = draw_ranges(self._advice_view, self._formats)
        pictures = [*self._worker.pictures(), *ranges]
        if paper:
            paper.save(pictures, folder / "paper.docx")
        (folder / "figures").mkdir()
        for picture in pictures:
            for suffix, content in picture.files.items():
                (folder / "figures" / f"{picture.name}.{suffix}").write_bytes(content)
        shown = {**manifest, "warnings": warning_texts(diagnostics, self._naming)}
        if self._aliases:
            shown["settings"] = without_private_settings(manifest["settings"])
            write_csv(self._aliases.key(), folder / "aliases.csv")
        write_page(self._tables, self._advice_view, pictures, shown, folder / "report.html")
