"""Writes a command's results to its output folder, in the background where that is quicker."""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

import polars as pl

from ...etl.dataset import Dataset
from ...omp import Advice
from ...report.figure_worker import figure_worker
from ...schemas import Config
from ...schemas.diagnostics import Diagnostics, warning_texts
from ...schemas.findings import PROVISIONAL
from ...schemas.stage_result import StageResult, Tables
from ..results import Results, logged
from .contents import diagnostics_of, tables_of
from .freezing import freeze
from .manifest import (
    dataset_details,
    describe_inputs,
    new_manifest,
    refuse_cut_short,
    write_manifest,
)
from .publishing import publish_tables
from .reporting import Report
from .staging import staged
from .stored import frozen_at
from .tables import PARQUET, file_name, write_parquet

if TYPE_CHECKING:
    from ...etl.clean.cleaner import Cleaner


def _for_another_thread(tables: Tables) -> dict[str, pl.DataFrame]:
    """Clone the frames, which copies no data, because Polars cannot lend one to two threads."""
    return {name: frame.clone() for name, frame in tables.items()}


class Output:
    """An output folder that is being written. With no `out`, `path` is None and nothing is."""

    def __init__(
        self,
        command: str,
        config: Config,
        source: object,
        other_inputs: Sequence[object],
        stack: ExitStack,
    ) -> None:
        self._command, self._config, self._source = command, config, source
        self.path: Path | None = config.out and stack.enter_context(
            staged(config.out, command, config.year, (source, *other_inputs))
        )
        self._background = stack.enter_context(ThreadPoolExecutor(1))
        self._report = None
        if self.path and config.report:
            worker = stack.enter_context(figure_worker(config.figure_formats))
            self._report = Report(worker, config, command)
        self._about: dict[str, Any] = {}
        self._freezing: Future[dict[str, Any]] | None = None
        self._large: dict[str, Future[None]] = {}

    @property
    def scratch(self) -> Path | None:
        return self.path and self.path.parent / "spill"

    def _derive_aliases(self, records: Tables) -> None:
        if self._report:
            self._report.aliases.derive_secret(records)

    def keep_inputs(self, data: Dataset) -> None:
        """Start to save the dataset's tables in the folder, if there is one."""
        self._derive_aliases(data.tables)
        if self.path:
            folder = self.path if self._command == "extract" else self.path / "inputs"
            own = replace(data, tables=_for_another_thread(data.tables))
            self._freezing = self._background.submit(freeze, own, folder, frozen_at(self._source))

    def keep_details(self, cleaner: "Cleaner") -> None:
        if self.path:
            cleaner.write_details(self.path / "details")

    def add_to_manifest(self, **about: Any) -> None:
        self._about |= about

    def record_inputs(self, source: str, tables: Tables) -> None:
        """Record the source, rows and hashes of inputs that the folder does not keep."""
        self._derive_aliases(tables)
        if self.path:
            self.add_to_manifest(source=source, inputs=describe_inputs(tables))

    def record_dataset(self, data: Dataset) -> None:
        self._derive_aliases(data.tables)
        if self.path:
            self.add_to_manifest(**dataset_details(data))

    def preload(self, *modules: str) -> None:
        """Start to import modules in the background. The later real import reports any error."""
        for module in modules:
            self._background.submit(import_module, module)

    def _write_large(self, tables: Tables, folder: Path) -> None:
        new = {name: tables[name] for name in (tables.keys() & PARQUET) - self._large.keys()}
        for name, frame in _for_another_thread(new).items():
            path = folder / file_name(name)
            self._large[name] = self._background.submit(write_parquet, frame, path)

    def prepare_to_draw(self) -> None:
        """Start the process that draws the figures, so that it loads while the source is read."""
        self.start_writing(StageResult())

    def prepare_to_write_paper(self) -> None:
        """Start to import the libraries of the paper and its figures, which takes half a second."""
        if self._report:
            self.preload("hakeomp.report.figures.drawing", "hakeomp.report.paper.word")

    def start_writing(self, stage: StageResult) -> None:
        """Start to write and draw a finished stage, while the later ones are computed."""
        if self.path:
            self._write_large(tables_of(stage), self.path)
        if self._report:
            self._report.begin(stage)

    def publish(
        self,
        *stages: StageResult,
        advice: Advice | None = None,
        models: Mapping[str, Any] | None = None,
    ) -> Results:
        """Write the stages' tables, the advice, the report and the manifest."""
        stages = (*stages, StageResult(diagnostics=advice.diagnostics if advice else ()))
        tables, diagnostics = tables_of(*stages), diagnostics_of(*stages)
        if self.path:
            if self._report:
                self._report.add(stages, advice)
            diagnostics += self._write_tables(self.path, tables, advice)
            self._finish(self.path, diagnostics)
        return Results(tables, warning_texts(diagnostics), advice, self._config.out, models or {})

    def _write_tables(self, folder: Path, tables: Tables, advice: Advice | None) -> Diagnostics:
        """Write the tables and the exports, and return the warnings of the exports."""
        self._write_large(tables, folder)
        exported = publish_tables(folder, tables, advice, self._config) if tables else []
        for writing in self._large.values():
            writing.result()
        return logged(StageResult(diagnostics=tuple(exported))).diagnostics

    def _finish(self, folder: Path, diagnostics: Diagnostics) -> None:
        about = (self._freezing.result() if self._freezing else {}) | self._about
        about["provisional"] = any(each.code == PROVISIONAL for each in diagnostics)
        manifest = new_manifest(self._command, self._config, warning_texts(diagnostics), **about)
        if self._report:
            self._report.write(folder, manifest, diagnostics)
        write_manifest(manifest, folder)


@contextmanager
def output(
    command: str, config: Config, source: object = None, *other_inputs: object
) -> Iterator[Output]:
    """Provide the output of a command. `config.out` appears, whole, only if the block succeeds.

    The folder must not contain or replace the command's `source`, or any of its `other_inputs`.
    """
    for used in (source, *other_inputs):
        refuse_cut_short(used)
    with ExitStack() as stack:
        yield Output(command, config, source, other_inputs, stack)
