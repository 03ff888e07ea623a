"""Loads a source as a validated dataset. Every command comes this way, and has the same checks."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import polars as pl
import pyarrow as pa

from ...schemas import Config
from ...schemas.errors import InputError, Problem, listed, refusal
from ...schemas.tables import LOGBOOK_TABLES, SOURCE_TABLES, SURVEY_TABLES
from ..dataset import Dataset
from ..demersal.products import complete_products
from ..demersal.reader import follow_corrected_starts
from ..read.sources import Source, open_source
from ..read.validation import finish_table
from . import drag_extract
from .corrections import CorrectionTable, apply_corrections
from .hauls import haul_problems
from .links import align_ids, link_problems
from .logbook_warnings import logbook_warnings
from .source_reader import SourceReader
from .supplied import supply_values, withdraw_supplied
from .targets import frozen_targets, unmapped_targets
from .unit_slips import drag_slips, haul_slips, landing_slips

PARTS = {"logbooks": (*LOGBOOK_TABLES, "drag_extract", "grid_blocks"), "surveys": SURVEY_TABLES}


def _problems_across_tables(tables: dict[str, pl.DataFrame], config: Config) -> Iterator[Problem]:
    yield from link_problems(tables)
    yield from haul_problems(tables, config)
    if "drag_extract" in tables:
        yield from drag_extract.extract_problems(tables["drag_extract"])
    for name in ("drags", "drag_extract"):
        if name in tables:
            yield from drag_slips(name, tables[name], config)
    if set(LOGBOOK_TABLES) <= set(tables):
        yield from landing_slips(tables, config)
    if {"surveys", "hauls"} <= set(tables):
        yield from haul_slips(tables, config)


def _correct_and_check(
    data: Dataset,
    corrections: Sequence[CorrectionTable],
    unread: set[str],
    config: Config,
) -> list[Problem]:
    """Correct and check the dataset's tables in place, and return every problem."""
    tables = data.tables
    withdraw_supplied(tables)
    if "drag_extract" in tables:
        tables["drag_extract"] = drag_extract.with_drag_ids(tables["drag_extract"])
    # The dropped drags stand among the tables meanwhile, so that their ids get the same type.
    tables["dropped_drags"] = data.dropped_drags
    align_ids(tables)
    problems = apply_corrections(data, corrections, unread)
    if config.layout:
        follow_corrected_starts(data)
        problems += complete_products(data, config)
    for name in tables.keys() & SOURCE_TABLES.keys():
        tables[name], found = finish_table(
            SOURCE_TABLES[name], tables[name], data.origins.get(name)
        )
        problems += found
    problems += _problems_across_tables(tables, config)
    # A frozen extract has no origin, and must stay readable as it is.
    problems += unmapped_targets(data)
    if "drag_extract" in data.origins:
        problems += drag_extract.unaccounted_hake(tables["drag_extract"])
    if "drag_extract" in tables and not problems:
        flat = tables["drag_extract"]
        tables |= drag_extract.as_logbook_tables(flat)
        data.not_applied = drag_extract.unsupported_rules(flat)
        data.diagnostics += drag_extract.extract_warnings(flat)
        problems += landing_slips(tables, config)
        align_ids(tables)
    data.dropped_drags = tables.pop("dropped_drags")
    if not problems and set(LOGBOOK_TABLES) <= set(tables):
        problems += supply_values(tables, config)
        data.diagnostics += logbook_warnings(tables, config)
        data.diagnostics += frozen_targets(data)
    return problems


def load(
    source: Source,
    frozen: Dataset | None,
    config: Config,
    parts: Collection[str],
    needed: Collection[str],
) -> tuple[Dataset, list[Problem]]:
    """Read the `parts` of a source, of which the `needed` must be there, and list every problem.

    `frozen` holds the tables of an extract or a run folder. They are already in the package's
    names and units, so only the tables that it lacks are read and mapped.
    """
    names = [name for part in parts for name in PARTS[part]]
    not_asked_for = SOURCE_TABLES.keys() - set(names)
    if frozen and "drag_extract" in frozen.tables:
        # Its logbook tables are made again from it, after any new corrections.
        names = [name for name in names if name not in LOGBOOK_TABLES]
    with open_source(source, config.reading) as opened:
        data = Dataset(origin=opened.origin)
        if frozen:
            data = replace(frozen, tables={n: t for n, t in frozen.tables.items() if n in names})
        reader = SourceReader(opened, config, data, frozen is not None)
        problems = list(reader.read_tables(names))
        try:
            corrections = reader.read_corrections()
        except InputError as error:
            corrections, problems = [], [*problems, *error.problems]
        if opened.whole and len(opened.names) == 1 and not (data.tables or problems):
            cause = (
                "a source is a folder, a workbook or a database URL. Put the file in a folder, "
                f"under its table's name, or give each table a query on it: {listed(names, 20)}"
            )
            raise refusal(opened.origin, "", cause)
        if frozen:
            # A refusal should list the frozen tables, and not every file of the folder.
            stored = replace(opened, origin=data.origin, names=list(frozen.tables))
            reader = replace(reader, source=stored)
        else:
            read = [*data.tables, "corrections"] if corrections else list(data.tables)
            data.unread_files = reader.unread_files(read)
        problems += reader.absent_tables(needed)
    unread = not_asked_for | data.unread
    problems += _correct_and_check(data, corrections, unread, config)
    # Arrow would keep the memory in which it split the CSV files, which nothing else can use.
    pa.default_memory_pool().release_unused()
    order = list(SOURCE_TABLES)
    problems.sort(key=lambda problem: order.index(problem.table) if problem.table in order else -1)
    return data, problems
