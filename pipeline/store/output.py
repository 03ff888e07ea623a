"""A command's output: what it hands over is written, in the background where that is quicker."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...etl.dataset import Dataset
from ...omp import Advice
from ...report.figure_worker import figure_worker
from ...schemas import Config
from ...schemas.diagnostics import warning_texts
from ...schemas.outcome import Outcome
from ...schemas.stage_result import StageResult, Tables
from ..results import Results, logged
from .contents import results_of, tables_of
from .freezing import freeze
from .manifest import dataset_details, describe_inputs, new_manifest, write_manifest
from .publishing import publish_tables
from .reporting import Report
from .staging import staged
from .stored import frozen_at
from .tables import PARQUET, write_parquet

if TYPE_CHECKING:
    from ...etl.clean.cleaner import Cleaner

# `clean` is the quick look at the rules, and the report of `cpue` shows the same audit.
WITHOUT_REPORT = ("clean", "extract")


class Output:
    """The folder in the making. With no `out`, `path` is None and nothing is written."""

    def __init__(
        self, command: str, config: Config, reads: Sequence[object], stack: ExitStack
    ) -> None:
        self._command, self._config, self._reads = command, config, reads
        self.path: Path | None = config.out and stack.enter_context(
            staged(config.out, command, reads)
        )
        self._background = stack.enter_context(ThreadPoolExecutor(1))
        self._report = None
        if self.path and config.report and command not in WITHOUT_REPORT:
            self._report = Report(stack.enter_context(figure_worker(config.figure_formats)), config)
        self._about: dict[str, Any] = {}
        self._freezing: Future[dict[str, Any]] | None = None
        self._large: dict[str, Future[None]] = {}

    @property
    def scratch(self) -> Path | None:
        return self.path and self.path.parent / "spill"

    def keep_inputs(self, data: Dataset, at_once: bool = False) -> None:
        """Take over the dataset: its tables are frozen in the folder, and their memory freed."""
        if self.path:
            folder = self.path if self._command == "extract" else self.path / "inputs"
            origin = next(filter(None, map(frozen_at, self._reads)), None)
            self._freezing = self._background.submit(freeze, data, folder, origin)
            if at_once:
                self._freezing.result()

    def keep_details(self, cleaner: "Cleaner") -> None:
        if self.path:
            cleaner.write_details(self.path / "details")

    def add_to_manifest(self, **about: Any) -> None:
        """Add to the manifest."""
        self._about |= about

    def record_inputs(self, source: str, tables: Tables) -> None:
        """Name inputs that the folder does not keep."""
        if self.path:
            self.add_to_manifest(source=source, inputs=describe_inputs(tables))

    def record_dataset(self, data: Dataset) -> None:
        if self.path:
            self.add_to_manifest(**dataset_details(data))

    def in_background(self, work: Callable[..., object], *arguments: object) -> None:
        """Do in the background what would be done later anyway, where any error is then seen."""
        self._background.submit(work, *arguments)

    def _write_large(self, tables: Tables, folder: Path) -> None:
        for name in (tables.keys() & PARQUET) - self._large.keys():
            # Polars cannot lend one frame to two threads, and a clone shares its memory.
            frame, path = tables[name].clone(), folder / f"{name}.parquet"
            self._large[name] = self._background.submit(write_parquet, frame, path)

    def start_writing(self, stage: StageResult) -> None:
        """Start to write and draw a finished stage, while the later ones are computed."""
        tables = tables_of(stage)
        if self.path:
            self._write_large(tables, self.path)
        if self._report:
            self._report.begin(tables)

    def publish(
        self,
        *stages: StageResult | Outcome,
        advice: Advice | None = None,
        models: Mapping[str, Any] | None = None,
    ) -> Results:
        """Write the stages' tables, the advice, the report and the manifest."""
        whole = results_of(*stages, Outcome({}, advice.warnings if advice else ()))
        whole = replace(whole, advice=advice, models=models or {})
        if self.path is None:
            return whole
        if self._report:
            self._report.add(whole.tables, advice)
        self._write_large(whole.tables, self.path)
        if whole.tables:
            exported = publish_tables(self.path, whole.tables, advice, self._config)
            logged(Outcome({}, exported))
            whole = replace(whole, warnings=(*whole.warnings, *warning_texts(exported)))
        for writing in self._large.values():
            writing.result()
        about = (self._freezing.result() if self._freezing else {}) | self._about
        manifest = new_manifest(self._command, self._config, whole.warnings, **about)
        if self._report:
            self._report.write(self.path, manifest)
        write_manifest(manifest, self.path)
        return replace(whole, folder=self._config.out)


@contextmanager
def output(command: str, config: Config, *reads: object) -> Iterator[Output]:
    """`config.out` appears whole if the block ends well. It may not hold any of `reads`."""
    with ExitStack() as stack:
        yield Output(command, config, reads, stack)
