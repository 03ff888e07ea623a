"""Runs the numbered SQL steps in DuckDB, and reruns only those that a changed setting affects.

What a step depends on is read from its text: the tables after `from` and `join`, and its
`$parameters`. Most steps never look beyond one vessel, so on large data they run on one batch of
vessels at a time, each in a database schema of its own. Their hash tables then fit in memory, and
only finished results spill to disk.
"""

import os
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from itertools import groupby
from pathlib import Path
from secrets import token_hex
from tempfile import TemporaryDirectory
from typing import Any

import duckdb
import polars as pl

from ...schemas.models import codes_as_text
from ...schemas.record_ids import is_numbered
from ...schemas.vocabulary import CATEGORIES, COASTS, FATES
from ...sql import ACROSS_VESSELS, VIEWS, steps
from ..engine import open_duckdb
from .batches import GB_PER_THREAD, Batches

ENUMS = {"category": CATEGORIES, "fate": tuple(FATES), "coast": COASTS}
# DuckDB cannot parse a much larger limit on memory than this, which no machine would reach.
MOST_GB = 10**6


class SqlRunner:
    """A DuckDB database that holds the results of the steps, and the settings that gave them.

    The result of a `temporary` step is dropped as soon as every step that reads it has run.
    """

    def __init__(
        self, connection: duckdb.DuckDBPyConnection, batches: Batches, temporary: Collection[str]
    ) -> None:
        self._connection, self.batches, self._temporary = connection, batches, set(temporary)
        self._steps = {name: re.sub(r"--.*", "", text) for name, text in steps().items()}
        self._reads = {
            name: {*re.findall(r"\$\w+", text), *re.findall(r"\b(?:from|join)\s+(\w+)", text)}
            for name, text in self._steps.items()
        }
        self._settings: dict[str, Any] = {}
        # The steps whose results are in the database, and agree with the settings.
        self._current: set[str] = set()
        # The types of the text ids, of which DuckDB sees only the codes.
        self._id_types: dict[str, pl.DataType] = {}
        for name, values in ENUMS.items():
            connection.execute(f"create type {name} as enum {values!r}")
        for batch in range(batches.count):
            connection.execute(f"create schema batch_{batch}")

    def configure(self, settings: Mapping[str, Any]) -> None:
        """Set look-up tables and parameters. Steps that depend on a changed one become stale."""
        changed = set()
        for name, value in settings.items():
            is_new = name not in self._settings
            if not isinstance(value, pl.DataFrame):
                if is_new or value != self._settings[name]:
                    changed.add(f"${name}")
            elif is_new or not value.equals(self._settings[name]):
                self._connection.register("given", value.to_arrow())
                self._connection.execute(f"create or replace table {name} as from given")
                changed.add(name)
            self._settings[name] = value
        for step, reads in self._reads.items():
            if reads & changed:
                changed.add(step)
        self._current -= changed

    def _each_batch(self) -> Iterator[tuple[duckdb.DuckDBPyConnection, int]]:
        for batch in range(self.batches.count):
            with self._connection.cursor() as cursor:
                cursor.execute(f"set search_path = 'batch_{batch},main'")
                yield cursor, batch

    def _execute(self, cursor: duckdb.DuckDBPyConnection, step: str) -> None:
        names = [name[1:] for name in self._reads[step] if name.startswith("$")]
        kind = "view" if step in VIEWS else "table"
        statement = f"create or replace {kind} {step} as {self._steps[step]}"
        cursor.execute(statement, {name: self._settings[name] for name in names})

    def _with_id_codes(self, frame: pl.DataFrame) -> pl.DataFrame:
        types = {name: dtype for name, dtype in frame.schema.items() if is_numbered(dtype)}
        self._id_types |= types
        return frame.with_columns(pl.col(name).to_physical() for name in types)

    def _with_ids(self, frame: pl.DataFrame) -> pl.DataFrame:
        held = self._id_types.keys() & frame.columns
        return frame.with_columns(pl.col(name).cat.to(self._id_types[name]) for name in held)

    def _run_in_batches(self, group: Sequence[str]) -> None:
        wanted = set().union(*(self._reads[step] for step in group))
        done = self._current.union(group)
        still_needed = set().union(*(self._reads[step] for step in self._steps.keys() - done))
        finished = (self._temporary & done) - still_needed
        for cursor, batch in self._each_batch():
            for name, frame in self.batches.tables(batch, wanted):
                cursor.register(name, self._with_id_codes(frame).to_arrow())
            for step in group:
                self._execute(cursor, step)
            for step in finished:
                cursor.execute(f"drop table {step}")
        self._current = done - finished

    def _run_across_vessels(self, group: Sequence[str]) -> None:
        for step in group:
            for earlier in self._reads[step] & self._steps.keys():
                self._unite_batches(earlier)
            self._execute(self._connection, step)
            self._current.add(step)

    def _unite_batches(self, step: str) -> None:
        """Make a step's result for all vessels readable under the step's name."""
        if step not in ACROSS_VESSELS:
            union = " union all ".join(f"from batch_{n}.{step}" for n in range(self.batches.count))
            self._connection.execute(f"create or replace view main.{step} as {union}")

    def build(self, *targets: str) -> None:
        """Run the stale steps that the `targets` need."""
        needed = set(targets)
        for step in reversed(self._steps):
            if step in needed - self._current:
                needed |= self._reads[step]
        stale = [step for step in self._steps if step in needed - self._current]
        for across, group in groupby(stale, key=lambda step: step in ACROSS_VESSELS):
            run = self._run_across_vessels if across else self._run_in_batches
            run(list(group))

    def frame(self, step: str, columns: str = "*", clauses: str = "") -> pl.DataFrame:
        """Select from a step's result, with any `where` or `order by` clauses.

        An order holds within each batch, and the batches are in order of vessel code.
        """
        self.build(step)
        select = f"select {columns} from {step} {clauses}"
        if step in ACROSS_VESSELS:
            return self._with_ids(self._connection.sql(select).pl())
        return self._with_ids(pl.concat(each.sql(select).pl() for each, _ in self._each_batch()))

    def write(self, step: str, path: Path) -> None:
        """Write a step's result as Parquet, with its ids and codes as text."""
        codes_as_text(self.frame(step).lazy()).sink_parquet(path, compression="snappy")


def _spill_folder(inside: Path | None) -> AbstractContextManager[str]:
    if inside is None:
        return TemporaryDirectory(prefix="hakeomp-", ignore_cleanup_errors=True)
    # DuckDB makes and removes this itself. One from `tempfile` would be its owner's alone, and
    # after a crash on a shared drive no colleague's command could clear it.
    return nullcontext(str(inside / token_hex(4)))


@contextmanager
def sql_runner(
    batches: Batches, spill_in: Path | None, temporary: Collection[str] = ()
) -> Iterator[SqlRunner]:
    """Open a database that spills inside `spill_in`, or else in the system's temporary folder."""
    with (
        _spill_folder(spill_in) as spill,
        open_duckdb(
            threads=max(1, min(os.cpu_count() or 1, int(batches.memory_gb / GB_PER_THREAD))),
            memory_limit=f"{min(batches.memory_gb, MOST_GB)}GiB",
            temp_directory=spill,
            preserve_insertion_order=False,
        ) as connection,
    ):
        yield SqlRunner(connection, batches, temporary)
