"""One table from any source, read and checked: the way in for a command that needs only one."""

from collections.abc import Mapping
from contextlib import nullcontext
from pathlib import Path

import polars as pl

from ...schemas.errors import listed, refuse_any
from ...schemas.layouts.table import Table
from ...schemas.models import codes_as_text
from ...schemas.settings.reading import Reading, TableMap
from .headers import plain_name
from .parsing import finish_table, parse_table
from .request import Request
from .sources import Source, find_table, only_table, open_frame, open_source


def checked_table(raw: pl.DataFrame, request: Request) -> pl.DataFrame:
    frame, problems = finish_table(request.table, parse_table(raw, request))
    refuse_any(problems)
    return codes_as_text(frame)


def _spelt_as_ours(table: Table, mapping: TableMap, warnings: list[str]) -> TableMap:
    """The mapping in the table's own spelling. A config cannot check a model's columns itself."""
    ours = {plain_name(column): column for column in table.columns}
    if unused := [name for name in mapping.named_columns if plain_name(name) not in ours]:
        warnings.append(
            f"tables.{table.name} maps {listed(unused)} in vain: the columns in use are "
            f"{listed(table.columns, 20)}."
        )
    return mapping.model_copy(
        update={
            part: {ours.get(plain_name(name), name): value for name, value in given.items()}
            for part, given in mapping
            if isinstance(given, dict)
        }
    )


def read_table(
    table: Table,
    source: Source | pl.DataFrame,
    settings: Reading,
    warnings: list[str],
    mapping: TableMap | None = None,
) -> pl.DataFrame:
    """A table from a file, a pattern of files, a frame, a folder, a workbook or a database."""
    request = Request(
        table, _spelt_as_ours(table, mapping or TableMap(), warnings), settings, warnings
    )
    with (
        open_source(source, settings)
        if isinstance(source, str | Path | Mapping)
        else nullcontext(open_frame(table.name, source))
    ) as opened:
        file = request.mapping.file
        # A file that was given for this table overrides the config's, as any argument does.
        if file and opened.whole and Path(opened.origin) != file:
            warnings.append(f"{file.name} is not read: {opened.origin} was given for {table.name}.")
        raw = None if opened.whole else find_table(opened, request)
        return checked_table(only_table(opened, request) if raw is None else raw, request)
