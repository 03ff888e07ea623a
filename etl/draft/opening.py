"""Lists the tables of a folder, a workbook or a database as a catalogue."""

from ...schemas.errors import InputError, listed, refusal
from ...schemas.layouts.table import Table
from ...schemas.settings.reading import Reading, TableMap
from ..read.request import Request
from ..read.sources import OpenSource, only_table
from ..read.values.columns import is_readable
from .catalogue import Catalogue, SourceTable


def _file_catalogue(opened: OpenSource, settings: Reading) -> Catalogue:
    catalogue = Catalogue()
    for name in dict.fromkeys(opened.names):
        # A file's reader returns every column, so the request need name none.
        request = Request(Table(name, "row", (), ()), TableMap(), settings, [])
        try:
            rows = only_table(opened, request)
        except InputError as error:
            catalogue.unreadable[name] = error.problems[0].cause
            continue
        # The columns that begin with # are the reader's own notes.
        named = [column for column in rows.iter_columns() if not column.name.startswith("#")]
        columns = {column.name: column if is_readable(column) else None for column in named}
        catalogue.tables.append(SourceTable(name, name, columns))
    return catalogue


def catalogue_of(opened: OpenSource, settings: Reading) -> Catalogue:
    """List every table of a source, which must stay open while the catalogue is used."""
    if opened.connection is None:
        catalogue = _file_catalogue(opened, settings)
    else:
        # SQLAlchemy takes a third of a second to import, and files do not need it.
        from .database import database_catalogue

        catalogue = database_catalogue(opened.connection)
    if not catalogue.tables:
        causes = listed(f"{name}: {cause}" for name, cause in catalogue.unreadable.items())
        remedy = "Name the folder that holds the files, or a database whose tables you may read"
        raise refusal(opened.origin, "", f"no table was found. {causes or remedy}")
    return catalogue
