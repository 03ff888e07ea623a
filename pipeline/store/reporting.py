"""Gathers what the report shows as the stages finish, and writes it with its figures."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import polars as pl

from ...omp import Advice
from ...omp.advice import headline
from ...omp.text import circumstance_rows, shown_rows, uncertainty_tables
from ...report.anonymous import Disguise
from ...report.figure_worker import FigureWorker
from ...report.figures.picture import Batch
from ...report.page import write_page
from ...schemas import Config
from ...schemas.stage_result import Tables
from ..results import log
from .tables import write_csv

# No figure reads these, and they are too large to send to another process.
RECORDS = ("days", "drag_fates", "paths")


def _advice_view(advice: Advice) -> dict[str, Any]:
    checks = advice.exceptional_circumstances
    return advice.to_dict() | {
        "uncertainty_tables": advice.uncertainty and uncertainty_tables(advice.uncertainty),
        "headline": headline(advice),
        "series_rows": shown_rows(advice.series),
        "circumstance_rows": None if checks is None else circumstance_rows(checks),
    }


class Report:
    def __init__(self, worker: FigureWorker, config: Config) -> None:
        self._worker = worker
        self._disguise = Disguise(config) if config.anonymise else None
        self._given: dict[str, pl.DataFrame] = {}
        self._shown: dict[str, pl.DataFrame] = {}
        self._advice: Mapping[str, Any] | None = None

    def _batch(self, tables: Tables, advice: Advice | None = None) -> Batch:
        new: Tables = {
            name: frame
            for name, frame in tables.items()
            if name not in RECORDS and not (name in self._given and frame.equals(self._given[name]))
        }
        self._given |= new
        self._advice = _advice_view(advice) if advice else None
        if self._disguise:
            new, self._advice = self._disguise.tables(new), self._disguise.values(self._advice)
        self._shown |= new
        return Batch(new, self._advice)

    def begin(self, tables: Tables) -> None:
        self._worker.begin(self._batch(tables))

    def add(self, tables: Tables, advice: Advice | None) -> None:
        self._worker.add(self._batch(tables, advice))

    def write(self, folder: Path, manifest: Mapping[str, Any]) -> None:
        log.info("Drawing the report")
        pictures = self._worker.pictures()
        (folder / "figures").mkdir()
        for picture in pictures:
            for suffix, content in picture.files.items():
                (folder / "figures" / f"{picture.name}.{suffix}").write_bytes(content)
        if self._disguise:
            manifest = self._disguise.manifest(manifest)
            write_csv(self._disguise.key(), folder / "aliases.csv")
        write_page(self._shown, self._advice, pictures, manifest, folder / "report.html")
