"""From a source to a validated dataset. Every command comes this way, and has the same checks."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from difflib import get_close_matches

import polars as pl

from ...schemas import Config
from ...schemas.errors import InputError, Problem, listed, refusal
from ...schemas.settings.reading import TableMap
from ...schemas.tables import HAUL_TABLES, LOGBOOK_TABLES, SOURCE_TABLES, SURVEY_TABLES, TABLES
from ..dataset import Dataset
from ..read.files.unread import leftovers
from ..read.headers import plain_name
from ..read.parsing import finish_table, number_context, parse_table
from ..read.request import Inventory, Request
from ..read.single_table import checked_table
from ..read.sources import OpenSource, Source, absence, find_table, open_source
from ..read.values.columns import Context
from .corrections import apply_corrections
from .drag_extract import expand, extract_problems, with_drag_ids
from .hauls import haul_problems
from .links import align_ids, link_problems
from .slips import drag_slips, haul_slips, landing_slips, logbook_warnings

PARTS = {"logbooks": (*LOGBOOK_TABLES, "drag_extract"), "surveys": SURVEY_TABLES}


@dataclass(frozen=True)
class _Reader:
    """Reads an open source's tables into a dataset."""

    source: OpenSource
    config: Config
    data: Dataset
    frozen: bool
    inventory: Inventory = field(default_factory=Inventory)

    def mapping(self, name: str) -> TableMap:
        mapping = self.config.tables.get(name, TableMap())
        # A table or query of the first source means nothing in an extract.
        stale = self.frozen and (mapping.table or mapping.query) and not mapping.file
        return TableMap() if stale else mapping

    def request(self, name: str, mapping: TableMap) -> Request:
        table, settings = SOURCE_TABLES[name], self.config.reading
        return Request(table, mapping, settings, self.data.warnings, self.inventory)

    def raw(self, request: Request) -> pl.DataFrame | None:
        if (raw := find_table(self.source, request)) is not None:
            return raw
        name = request.table.name
        taken = {*TABLES, *(plain_name(other.table) for other in self.config.tables.values())}
        spare = [held for held in map(plain_name, self.source.names) if held not in taken]
        if near := get_close_matches(name, spare, n=1, cutoff=0.75):
            request.warnings.append(f"{near[0]} in the source is not read. Is it the table {name}?")
        return None

    def tables(self, names: list[str]) -> Iterator[Problem]:
        data = self.data
        for name in names:
            request = self.request(name, self.mapping(name))
            try:
                if name in data.tables:
                    if file := request.mapping.file:
                        data.warnings.append(
                            f"{file.name} is not read: the extract holds {name} as it was."
                        )
                elif (raw := self.raw(request)) is not None:
                    data.tables[name] = parse_table(raw, request)
            except InputError as error:
                yield from error.problems
                data.unread.add(name)

    def corrections(self) -> list[tuple[pl.DataFrame, Context]]:
        """The source's own corrections, and then those of the config's file."""
        places, lists = [self.mapping("corrections")], []
        places += [TableMap(file=self.config.corrections)] if self.config.corrections else []
        for mapping in places:
            request = self.request("corrections", mapping)
            if (raw := self.raw(request)) is not None:
                rows = checked_table(raw, request)
                if not (lists and rows.equals(lists[0][0])):
                    lists.append((rows, number_context(raw, [rows["new_value"]], request.settings)))
        return lists

    def unread_files(self, names: Collection[str]) -> dict[str, str]:
        """What looks like a part of one of these tables, by its name or the user's name for it."""
        known = {}
        for name in names:
            mapping = self.mapping(name)
            theirs = mapping.file.name if mapping.file else mapping.table or name
            known |= {name: name, theirs.partition(".")[0]: name}
        return leftovers(self.inventory, known, TABLES.keys() | {"dropped_drags"})


def _absent(
    held: set[str], needed: Collection[str], data: Dataset, names: list[str]
) -> Iterator[Problem]:
    lacking = []
    if "drag_extract" in held:
        if both := held & {"drags", "drag_catch"}:
            yield Problem(
                "drag_extract", "", f"the source has {listed(sorted(both))} too; give only one"
            )
    elif "logbooks" in needed or held & set(LOGBOOK_TABLES):
        lacking += LOGBOOK_TABLES
    # Hauls need all three tables. Published or given estimates can stand in for them.
    if (
        "hauls" in needed
        or held & set(HAUL_TABLES)
        or ("surveys" in needed and "survey_estimates" not in held)
    ):
        lacking += HAUL_TABLES
    elif not held and not lacking:
        lacking += LOGBOOK_TABLES
    for name in lacking:
        if name not in held:
            yield Problem(name, "", absence(name, data.origin, names))


def _across_tables(tables: dict[str, pl.DataFrame], config: Config) -> Iterator[Problem]:
    yield from link_problems(tables)
    yield from haul_problems(tables, config)
    if "drag_extract" in tables:
        yield from extract_problems(tables["drag_extract"])
    for name in ("drags", "drag_extract"):
        if name in tables:
            yield from drag_slips(name, tables[name], config)
    if set(LOGBOOK_TABLES) <= set(tables):
        yield from landing_slips(tables, config)
    if {"surveys", "hauls"} <= set(tables):
        yield from haul_slips(tables, config)


def _check(
    data: Dataset, corrections: list[tuple[pl.DataFrame, Context]], config: Config, unread: set[str]
) -> list[Problem]:
    """Correct and check the tables in place."""
    tables = data.tables
    if "drag_extract" in tables:
        tables["drag_extract"] = with_drag_ids(tables["drag_extract"])
    tables["dropped_drags"] = data.dropped_drags
    align_ids(tables)
    problems = apply_corrections(tables, corrections, data, unread)
    for name in tables.keys() & SOURCE_TABLES.keys():
        tables[name], found = finish_table(SOURCE_TABLES[name], tables[name])
        problems += found
    problems += _across_tables(tables, config)
    if "drag_extract" in tables and not problems:
        expanded, data.not_applied, warnings = expand(tables["drag_extract"])
        tables |= expanded
        data.warnings += warnings
        problems += landing_slips(tables, config)
        align_ids(tables)
    data.dropped_drags = tables.pop("dropped_drags")
    if not problems and set(LOGBOOK_TABLES) <= set(tables):
        data.warnings += logbook_warnings(tables, config)
    return problems


def load(
    source: Source,
    frozen: Dataset | None,
    config: Config,
    parts: Collection[str],
    needed: Collection[str],
) -> tuple[Dataset, list[Problem]]:
    """Read the `parts` of a source, of which the `needed` must be there, and list every problem.

    `frozen` holds an extract's tables. They are already in the package's names and units, so only
    the tables that it lacks are read and mapped.
    """
    names = [name for part in parts for name in PARTS[part]]
    with open_source(source, config.reading) as opened:
        data = Dataset(origin=opened.origin)
        if frozen:
            data = replace(frozen, tables={n: t for n, t in frozen.tables.items() if n in names})
        # A flat extract's logbook tables are made again from it, after any new corrections.
        remade = LOGBOOK_TABLES if "drag_extract" in data.tables else ()
        data.tables = {name: table for name, table in data.tables.items() if name not in remade}
        reader = _Reader(opened, config, data, bool(frozen))
        problems = list(reader.tables([name for name in names if name not in remade]))
        try:
            corrections = reader.corrections()
        except InputError as error:
            corrections, problems = [], [*problems, *error.problems]
    if opened.whole and len(opened.names) == 1 and not (data.tables or problems):
        cause = (
            "a source is a folder, a workbook or a database URL. Put the file in a folder, under "
            f"its table's name, or give each table a query on it: {listed(names, 20)}"
        )
        raise refusal(opened.origin, "", cause)
    if not frozen:
        data.unread_files = reader.unread_files(
            [*data.tables, *["corrections"] * bool(corrections)]
        )
    problems += _absent(
        set(data.tables) | data.unread,
        needed,
        data,
        list(frozen.tables) if frozen else opened.names,
    )
    problems += _check(data, corrections, config, (set(SOURCE_TABLES) - set(names)) | data.unread)
    order = list(SOURCE_TABLES)
    problems.sort(key=lambda problem: order.index(problem.table) if problem.table in order else -1)
    return data, problems
