"""Runs the numbered SQL steps in DuckDB, and reruns only those that a new setting touches."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import duckdb
import polars as pl

from ..schemas.vocabulary import CATEGORIES, COASTS, FATES
from ..sql import steps

ENUMS = {"category": CATEGORIES, "fate": tuple(FATES), "coast": COASTS}
# Steps that are cheaper to recompute where they are read than to store.
VIEWS = {"placed_drags", "drag_details"}


class SqlRunner:
    """A DuckDB database that holds the result of each step, with the inputs that gave it."""

    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self._connection = connection
        self._steps = {name: re.sub(r"--.*", "", text) for name, text in steps().items()}
        self._inputs: dict[str, Any] = {}
        self._current: set[str] = set()
        for name, values in ENUMS.items():
            connection.execute(f"create type {name} as enum {values!r}")

    def give(self, inputs: Mapping[str, Any]) -> None:
        """Set tables and parameters. Steps that depend on a changed one become stale."""
        changed = set()
        for name, value in inputs.items():
            old = self._inputs.get(name, ...)
            if isinstance(value, pl.DataFrame):
                if old is ... or not value.equals(old):
                    self._connection.register(name, value.to_arrow())
                    changed.add(name)
            elif value != old:
                changed.add(f"${name}")
            self._inputs[name] = value
        for step in self._steps:
            if self._reads(step) & changed:
                changed.add(step)
        self._current -= changed

    def _reads(self, step: str) -> set[str]:
        text = self._steps[step]
        return {*re.findall(r"\$\w+", text), *re.findall(r"\b(?:from|join)\s+(\w+)", text)}

    def build(self, step: str) -> None:
        if step in self._current:
            return
        reads = self._reads(step)
        for earlier in self._steps:
            if earlier in reads:
                self.build(earlier)
        self._execute(step)

    def _execute(self, step: str) -> None:
        names = (name[1:] for name in self._reads(step) if name.startswith("$"))
        values = {name: self._inputs[name] for name in names}
        kind = "view" if step in VIEWS else "table"
        self._connection.execute(f"drop {kind} if exists {step}")
        self._connection.execute(f"create {kind} {step} as {self._steps[step]}", values)
        self._current.add(step)

    def frame(self, step: str, columns: str = "*") -> pl.DataFrame:
        self.build(step)
        return self._connection.sql(f"select {columns} from {step}").pl()

    def write(self, step: str, path: Path) -> None:
        """Write a step's result as Parquet without holding it in memory."""
        self.build(step)
        # Looking for repeats among masses would double the time, and finds none.
        options = "format parquet, compression snappy, dictionary_size_limit 0"
        self._connection.execute(f"copy {step} to $path ({options})", {"path": str(path)})


@contextmanager
def sql_runner(memory_gb: float, spill_in: Path | None = None) -> Iterator[SqlRunner]:
    with TemporaryDirectory(prefix="hakeomp-", dir=spill_in) as spill:
        settings: dict[str, Any] = {
            "memory_limit": f"{memory_gb}GiB",
            "temp_directory": spill,
            "preserve_insertion_order": False,
            "autoinstall_known_extensions": False,
            "python_enable_replacements": False,
        }
        with duckdb.connect(config=settings) as connection:
            connection.execute("set enable_progress_bar = false")
            yield SqlRunner(connection)
