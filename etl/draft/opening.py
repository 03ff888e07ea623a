"""Opens a folder, a workbook or a database, and lists its tables as a catalogue."""

from collections.abc import Iterator
from contextlib import contextmanager

from ...schemas.errors import InputError
from ...schemas.layouts.table import Table
from ...schemas.settings.reading import Reading, TableMap
from ..read.request import Request
from ..read.sources import OpenSource, Source, only_table, open_source
from .catalogue import Catalogue, SourceTable, named_columns


def _file_catalogue(opened: OpenSource, settings: Reading) -> Catalogue:
    catalogue = Catalogue()
    for name in dict.fromkeys(opened.names):
        # A file's reader returns every column, so the request need name none.
        request = Request(Table(name, "row", (), ()), TableMap(), settings, [])
        try:
            rows = named_columns(only_table(opened, request))
        except InputError as error:
            catalogue.unlisted[name] = error.problems[0].cause
        else:
            catalogue.tables.append(SourceTable(name, rows, settings))
    return catalogue


@contextmanager
def open_catalogue(source: Source, settings: Reading) -> Iterator[Catalogue]:
    """List every table of a source. A database stays open, read-only, inside the block."""
    with open_source(source, settings) as opened:
        if opened.connection is None:
            yield _file_catalogue(opened, settings)
        else:
            # SQLAlchemy takes a third of a second to import, and files do not need it.
            from .database import database_catalogue

            yield database_catalogue(opened.connection, settings)
