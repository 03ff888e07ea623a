"""Reads the tables and corrections of an open source into a dataset, before any is checked."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from functools import cached_property

import polars as pl

from ...schemas import Config
from ...schemas.diagnostics import private, warning
from ...schemas.errors import InputError, Problem, listed
from ...schemas.settings.reading import Reading, TableMap
from ...schemas.tables import HAUL_TABLES, LOGBOOK_TABLES, SOURCE_TABLES, TABLES
from ..dataset import Dataset
from ..demersal.raw_tables import RAW_TABLES, is_demersal
from ..demersal.reader import DemersalReader
from ..read.databases.urls import shown_file
from ..read.files.unread import unread_parts
from ..read.parsing import number_context, parse_table
from ..read.request import Inventory, Request
from ..read.single_table import checked_table
from ..read.sources import OpenSource, find_table, no_such_table
from ..read.values.columns import as_text, trimmed
from .corrections import Correction, CorrectionTable
from .misnamed import misnamed_tables

WITHOUT_SURVEYS = (
    "Give the tables surveys, hauls and haul_catch, or a table survey_estimates, or use the "
    "published estimates with --published-surveys (step 3 of docs/yearly-procedure.md)"
)


def _omitted_parts(name: str, mapping: TableMap) -> Iterator[Problem]:
    """Refuse a drafted mapping that reads only one of the tables among which the rows are split."""
    for part in mapping.other_parts:
        in_query = mapping.query_names(part.rpartition(".")[2])
        if not (in_query or fnmatchcase(part.casefold(), (mapping.table or "").casefold())):
            cause = (
                f"{part} seems to hold more of its rows, and is not read. Replace "
                f"tables.{name}.table by a query that joins them (docs/recipes.md), or remove it "
                f"from tables.{name}.other_parts if it does not belong"
            )
            yield Problem(name, "", cause)


def _required_tables(held: set[str], needed: Collection[str]) -> list[str]:
    """Name the tables that the `needed` parts require, and those that go with the ones held."""
    required = []
    if "drag_extract" not in held and ("logbooks" in needed or held & set(LOGBOOK_TABLES)):
        required += LOGBOOK_TABLES
    # Hauls need all three tables. Published or given estimates can stand in for them.
    needs_surveys = "surveys" in needed and "survey_estimates" not in held
    if "hauls" in needed or held & set(HAUL_TABLES) or needs_surveys:
        required += HAUL_TABLES
    return required if required or held else list(LOGBOOK_TABLES)


def _in_one_piece(frame: pl.DataFrame) -> pl.DataFrame:
    """Rechunk a frame in place. Polars would otherwise do it later, with two whole copies held."""
    for position in range(frame.width):
        frame.replace_column(position, frame.to_series(position).rechunk())
    return frame


@dataclass(frozen=True)
class SourceReader:
    """Fills `data` from an open source. With `frozen`, the source is an extract or a run folder."""

    source: OpenSource
    config: Config
    data: Dataset
    frozen: bool
    inventory: Inventory = field(default_factory=Inventory)
    # The tables that were looked for and not found.
    absent: set[str] = field(default_factory=set)

    @cached_property
    def _layout(self) -> DemersalReader:
        return DemersalReader(
            self.source, self.config, lambda name: self._request(name, self._mapping(name))
        )

    def _has_layout(self, name: str) -> bool:
        """Tell whether a table is made from the department's. An extract holds ours already."""
        return bool(self.config.layout) and name in RAW_TABLES and not self.frozen

    def _mapping(self, name: str) -> TableMap:
        mapping = self.config.tables.get(name, TableMap())
        # An extract stands in for all the original sources, with their tables and queries.
        original = mapping.table or mapping.query or mapping.source
        stale = self.frozen and original and not mapping.file
        return TableMap() if stale else mapping

    def _request(self, name: str, mapping: TableMap) -> Request:
        table, settings = SOURCE_TABLES[name], self.config.reading
        return Request(table, mapping, settings, self.data.diagnostics, self.inventory)

    def _unapplied_mapping(self, request: Request) -> Iterator[Problem]:
        """Refuse a missing-value code that a frozen table holds, and warn of an unread file."""
        name, frame = request.table.name, self.data.tables[request.table.name]
        if file := request.mapping.file:
            text = "{file} is not read: the extract holds {table} as it was."
            request.warn(warning("frozen_table", text, file=private(shown_file(file)), table=name))
        for column, codes in self.config.tables.get(name, TableMap()).missing.items():
            if column not in frame.columns:
                continue
            values = as_text(frame[column].unique().drop_nulls())
            if trimmed(values, Reading(missing=codes)).has_nulls():
                cause = (
                    f"tables.{name}.missing.{column} is not applied: the extract holds {name} as "
                    "it was. Read the original source again, or remove the setting"
                )
                yield Problem(name, column, cause)

    def read_tables(self, names: Iterable[str]) -> Iterator[Problem]:
        """Parse each named table that the source has and the dataset lacks, and yield problems."""
        for name in names:
            request = self._request(name, self._mapping(name))
            if name in self.data.tables:
                yield from self._unapplied_mapping(request)
                continue
            yield from _omitted_parts(name, request.mapping)
            try:
                if self._has_layout(name):
                    self.data.tables[name] = _in_one_piece(self._layout.read(request))
                    self.data.origins[name] = request.origin
                elif (table := find_table(self.source, request)) is None:
                    self.absent.add(name)
                else:
                    # Reusing the name frees the raw table, which can be the larger of the two.
                    table = parse_table(table, request)
                    self.data.tables[name] = _in_one_piece(table)
                    self.data.origins[name] = request.origin
            except InputError as error:
                yield from error.problems
                self.data.unread.add(name)

    def read_corrections(self) -> list[CorrectionTable]:
        """Read the source's own corrections, and then those of the config's file."""
        mappings = [self._mapping("corrections")]
        if self.config.corrections:
            mappings.append(TableMap(file=self.config.corrections))
        found: list[CorrectionTable] = []
        for mapping in mappings:
            request = self._request("corrections", mapping)
            if (raw := find_table(self.source, request)) is None:
                self.absent.add("corrections")
            else:
                frame = checked_table(raw, request)
                rows = [Correction(**row) for row in frame.iter_rows(named=True)]
                context = number_context(raw, [frame["new_value"]], request.settings)
                # The config's file may be the very one that lies in the source's folder.
                if not (found and rows == found[0].rows):
                    found.append(CorrectionTable(rows, context))
        return found

    def absent_tables(self, needed: Collection[str]) -> Iterator[Problem]:
        """Yield a problem for each table that is required and absent, or optional and misnamed."""
        held = set(self.data.tables) | self.data.unread
        if "drag_extract" in held and (both := held & {"drags", "drag_catch"}):
            cause = f"the source has {listed(sorted(both))} too; give only one"
            yield Problem("drag_extract", "", cause)
        required = _required_tables(held, needed)
        if is_demersal(self.source.names) and not self.config.layout and set(required) - held:
            cause = 'its tables are named like the department\'s. Set layout = "demersal"'
            yield Problem("source", "", f"{cause}, or let `hakeomp init --from` write the config")
        if "surveys" in needed and held.isdisjoint((*HAUL_TABLES, "survey_estimates")):
            yield Problem("source", "", f"has no surveys, and a TAC needs them. {WITHOUT_SURVEYS}")
        for name in required:
            if name not in held:
                yield from no_such_table(self.source, self._request(name, TableMap())).problems
        # Strata matter only with hauls, and a logbook table is either required or of no use.
        optional = {"corrections", "survey_estimates", "strata" if "hauls" in held else "hauls"}
        optional |= {"grid_blocks"} if "drags" in held else set()
        absent = sorted((optional - set(required)) & self.absent)
        yield from misnamed_tables(absent, self.source.labels, self.inventory, self.config.tables)

    def unread_files(self, names: Collection[str]) -> dict[str, str]:
        """Find unread files that are named like these tables, by our name or by the user's."""
        known = {}
        for name in names:
            mapping = self._mapping(name)
            usual = RAW_TABLES[name].name if self._has_layout(name) else name
            theirs = mapping.file.name if mapping.file else mapping.table or usual
            known |= {name: name, theirs.partition(".")[0]: name}
        # The department's drags_no_effort is worked out afresh from its other tables.
        others = {*TABLES, "dropped_drags", *(["drags_no_effort"] if self.config.layout else [])}
        return unread_parts(self.inventory, known, others)
