"""Writes a command's results to its output folder."""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...etl.dataset import Dataset
from ...report.advice import Advice
from ...report.figure_worker import figure_worker
from ...schemas import Config
from ...schemas.diagnostics import Diagnostics, warning_texts
from ...schemas.findings import PROVISIONAL
from ...schemas.stage_result import StageResult, Tables
from ..results import Results, logged
from .contents import diagnostics_of, tables_of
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
from .stored import freeze

# Only these have enough figures to repay the start of a second process.
WITH_MANY_FIGURES = ("run", "demo", "cpue")


def _saved(data: Dataset, folder: Path) -> dict[str, Any]:
    """Save a dataset's tables, and return their entries for the manifest."""
    freeze(data, folder)
    return dataset_details(data)


class Output:
    """An output folder that is being written. With no `out`, `path` is None and nothing is."""

    def __init__(
        self, command: str, config: Config, reads: Sequence[object], stack: ExitStack
    ) -> None:
        self._command, self._config = command, config
        self.path: Path | None = config.out and stack.enter_context(
            staged(config.out, command, config.year, reads)
        )
        self._report = None
        if self.path and config.report:
            worker = figure_worker(config.figure_formats, command in WITH_MANY_FIGURES)
            self._report = Report(stack.enter_context(worker), config, command)
        self._about: dict[str, Any] = {}
        self._saver = stack.enter_context(ThreadPoolExecutor(1))
        self._saved_inputs: Future[dict[str, Any]] | None = None

    @property
    def scratch(self) -> Path | None:
        """A folder for temporary files, which is as private as the output and goes afterwards."""
        return self.path and self.path.parent / "spill"

    def _derive_aliases(self, records: Tables) -> None:
        if self._report:
            self._report.aliases.derive_secret(records)

    def keep_inputs(self, data: Dataset) -> None:
        """Start to save the dataset's tables, so that the folder can be a source."""
        self._derive_aliases(data.tables)
        if self._report:
            self._report.add_source(data)
        if self.path:
            place = self.path if self._command == "extract" else self.path / "inputs"
            # Saving and hashing text ids takes a tenth of a run, so it goes on beside the later
            # stages. Polars cannot lend a frame to two threads, and a clone copies no data.
            own = replace(
                data,
                tables={name: frame.clone() for name, frame in data.tables.items()},
                corrections=data.corrections.clone(),
                dropped_drags=data.dropped_drags.clone(),
            )
            self._saved_inputs = self._saver.submit(_saved, own, place)

    def draw_ahead(self, *stages: StageResult) -> None:
        """Start on the figures of all the stages so far, while the later ones run."""
        if self._report:
            self._report.draw_ahead(stages)

    def add_to_manifest(self, **about: Any) -> None:
        self._about |= about

    def record_inputs(self, source: str, tables: Tables) -> None:
        """Record the source, rows and hashes of inputs that the folder does not keep."""
        self._derive_aliases(tables)
        if self.path:
            self.add_to_manifest(source=source, inputs=describe_inputs(tables))

    def record_dataset(self, data: Dataset) -> None:
        """Record the origin, rows and hashes of a dataset that the folder does not keep."""
        self._derive_aliases(data.tables)
        if self.path:
            self.add_to_manifest(**dataset_details(data))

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
            exported = publish_tables(self.path, tables, advice, self._config) if tables else []
            diagnostics += logged(StageResult(diagnostics=tuple(exported))).diagnostics
            self._finish(self.path, diagnostics)
        return Results(tables, warning_texts(diagnostics), advice, self._config.out, models or {})

    def _finish(self, folder: Path, diagnostics: Diagnostics) -> None:
        if self._saved_inputs:
            self.add_to_manifest(**self._saved_inputs.result())
        self.add_to_manifest(provisional=any(each.code == PROVISIONAL for each in diagnostics))
        warnings = warning_texts(diagnostics)
        manifest = new_manifest(self._command, self._config, warnings, **self._about)
        if self._report:
            self._report.write(folder, manifest, diagnostics)
        write_manifest(manifest, folder)


@contextmanager
def output(command: str, config: Config, *reads: object) -> Iterator[Output]:
    """Provide the output of a command. `config.out` appears, whole, only if the block succeeds.

    `reads` are the command's source and other inputs, which the folder must not contain or replace.
    """
    for used in reads:
        refuse_cut_short(used)
    own_sources = [mapping.own_source for mapping in config.tables.values()]
    with ExitStack() as stack:
        yield Output(command, config, [*reads, *own_sources], stack)
