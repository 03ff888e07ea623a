"""Reads and checks one table from any source, for a command that needs only one."""

from collections.abc import Mapping
from contextlib import nullcontext
from itertools import product
from pathlib import Path

import polars as pl

from ...schemas.diagnostics import Diagnostic, private, warning
from ...schemas.errors import refusal, refuse_any
from ...schemas.layouts.table import Table
from ...schemas.models import codes_as_text
from ...schemas.settings.reading import Reading, TableMap
from .databases.urls import shown_file
from .headers import MARKERS, plain_name
from .near_names import is_near_miss
from .parsing import parse_table, without_empty_rows
from .request import Request
from .sources import Source, find_table, only_table, open_frame, open_source
from .validation import finish_table


def checked_table(raw: pl.DataFrame, request: Request) -> pl.DataFrame:
    """Parse a raw frame and refuse any problem in it. Its codes come back as plain text."""
    parsed = parse_table(raw, request)
    frame, problems = finish_table(request.table, parsed, request.origin)
    refuse_any(problems)
    return codes_as_text(frame)


def _matched_to_layout(mapping: TableMap, table: Table, diagnostics: list[Diagnostic]) -> TableMap:
    """Respell a mapping's columns as the layout has them, and warn of those that it lacks.

    The config cannot do this itself where the columns depend on the user's model.
    """
    ours = {plain_name(column): column for column in table.columns}
    if unused := [name for name in mapping.named_columns if plain_name(name) not in ours]:
        for name, column in product(unused, table.columns):
            if is_near_miss(name, column):
                cause = f"no such column is in use. If {column} is meant, correct the config"
                raise refusal(f"tables.{table.name}", name, f"{cause}; if not, remove the setting")
        text = "tables.{table} maps {unused} in vain: the columns in use are {used:20}."
        diagnostics.append(
            warning("unused_mapping", text, table=table.name, unused=unused, used=table.columns)
        )
    return mapping.model_copy(
        update={
            part: {ours.get(plain_name(name), name): value for name, value in given.items()}
            for part, given in mapping
            if isinstance(given, dict)
        }
    )


def _unread_hash(raw: pl.DataFrame, request: Request, name: str) -> list[pl.Series]:
    """Hash the columns that were not read, which can tell apart rows that look alike."""
    read = [each for column in request.origin.columns.values() for each in column.names]
    rows = without_empty_rows(raw.drop(MARKERS, strict=False), request.settings)
    unread = rows.select(~pl.selectors.object()).drop(read, strict=False)
    return [unread.hash_rows().alias(name)] if unread.width else []


def read_table(
    table: Table,
    source: Source | pl.DataFrame,
    settings: Reading,
    diagnostics: list[Diagnostic],
    mapping: TableMap | None = None,
    hash_as: str | None = None,
) -> pl.DataFrame:
    """Read a table from a file, a pattern of files, a frame, a folder, a workbook or a database.

    Warnings are appended to `diagnostics`, and any problem raises `InputError`. With `hash_as`, a
    column of that name holds a hash of each row's unread columns, if the source has any.
    """
    mapping = _matched_to_layout(mapping or TableMap(), table, diagnostics)
    request = Request(table, mapping, settings, diagnostics)
    own = mapping.own_source
    is_own = isinstance(source, str | Path) and Path(source) == Path(own or "")
    with (
        open_source(source, mapping.reading(settings) if is_own else settings)
        if isinstance(source, str | Path | Mapping)
        else nullcontext(open_frame(table.name, source))
    ) as opened:
        # A file that was given for this table overrides the config's, as any argument does.
        if own and opened.whole and not is_own:
            request.warn(
                warning(
                    "file_overridden",
                    "{file} is not read: {given} was given for {table}.",
                    file=private(shown_file(own)),
                    given=private(opened.origin),
                    table=table.name,
                )
            )
        raw = None if opened.whole else find_table(opened, request)
        raw = only_table(opened, request) if raw is None else raw
        frame = checked_table(raw, request)
    return frame.with_columns(_unread_hash(raw, request, hash_as)) if hash_as else frame
