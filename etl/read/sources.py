"""Opens a source, which may be a folder, a file, a database or frames, and finds tables in it."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import polars as pl

from ...schemas.errors import InputError, Problem, listed, refusal, suggest
from ...schemas.settings.reading import Reading
from .databases.urls import is_url, local_path, may_hold_password, parse_url, shown_url, sqlite_url
from .files.archives import suggest_neighbour
from .files.contents import (
    Contents,
    file_contents,
    folder_contents,
    frame_contents,
    is_pattern,
    lone_frame,
    pattern_contents,
)
from .files.queries import run_query
from .headers import plain_name
from .request import Request

if TYPE_CHECKING:
    from sqlalchemy import Connection

Source = str | Path | Mapping[str, pl.DataFrame]
SQLITE_SUFFIXES = (".db", ".sqlite", ".sqlite3")

Finder = Callable[[Request], pl.DataFrame | None]


@dataclass(frozen=True)
class OpenSource:
    """A source of any kind, from which tables can be fetched while it is open."""

    # The source as messages and manifests name it, without any password.
    origin: str
    # The names of its tables, files or sheets.
    names: list[str]
    # The same names and those of other files nearby, by the label that messages give each.
    labels: Mapping[str, str]
    # Returns the requested table as a raw frame, or None if the source has none of that name.
    find: Finder
    # Returns a sentence on where a table that `find` missed may be, or nothing.
    hint: Callable[[Request], str]
    # For a source that is one table, such as a CSV file: returns it, whatever its name.
    whole: Finder | None = None
    # The connection, if the source is a database.
    connection: "Connection | None" = None
    # Opens a table's own source, which then stays open for as long as this one does.
    open_other: "Callable[[str | Path, Reading], OpenSource] | None" = None


def _open_files(origin: str, contents: Contents) -> OpenSource:
    def find(request: Request) -> pl.DataFrame | None:
        if request.mapping.query:
            return run_query(contents, request)
        found = contents.find(request.their_name, request)
        return contents.read(found, request, request.wanted) if found else None

    def whole(request: Request) -> pl.DataFrame:
        return contents.read(contents.whole, request, request.wanted)

    as_one = whole if contents.whole else None
    return OpenSource(origin, contents.names, contents.labels, find, contents.unsupported, as_one)


def _schemas_hint(elsewhere: list[tuple[str, str]], request: Request) -> str:
    """Name the tables of other schemas that resemble the requested one, or else all of them."""
    wanted = plain_name(request.their_name.rpartition(".")[2])
    names = {plain_name(table) for _, table in elsewhere}
    similar = {name for name in names if wanted.removesuffix("s") in name}
    similar |= set(get_close_matches(wanted, names, n=5, cutoff=0.7))
    if wanted in names:
        similar = {wanted}
    likely = [f"{schema}.{table}" for schema, table in elsewhere if plain_name(table) in similar]
    if likely:
        example = f'tables.{request.table.name}.table = "{likely[0]}"'
        return f"Other schemas have {listed(likely)}; to read one, set {example}"
    everything = [f"{schema}.{table}" for schema, table in elsewhere]
    return f"Other schemas have {listed(everything, 20)}" if everything else ""


@contextmanager
def _open_database(text: str, settings: Reading) -> Iterator[OpenSource]:
    # SQLAlchemy takes a third of a second to import, and files do not need it.
    from .databases.catalogue import table_names, tables_in_other_schemas
    from .databases.changes import read_watched
    from .databases.connection import refusing_errors, snapshot
    from .databases.relations import read_relation, relation

    url = parse_url(text)
    with snapshot(url, settings.password_env, settings.time_zone, settings.snapshot) as connection:
        # Another database may be open, and would not know which password to hide in an error.
        refusing = refusing_errors(connection.engine.url)

        @refusing
        def find(request: Request) -> pl.DataFrame | None:
            name = request.table.name
            if settings.ignores(request.their_name) and not request.mapping.query:
                return None
            if not (source := relation(connection, name, request.mapping, request.diagnostics)):
                return None
            request.origin.place = "query" if request.mapping.query else request.their_name
            read = partial(read_relation, connection, name, source, request.wanted)
            return read_watched(connection, name, read)

        # Listing every schema can be slow, so it waits until a table is missed.
        elsewhere = cache(refusing(partial(tables_in_other_schemas, connection)))
        names = [name for name in table_names(connection) if not settings.ignores(name)]
        yield OpenSource(
            shown_url(url),
            names,
            {name: name for name in names},
            find,
            lambda request: _schemas_hint(elsewhere(), request),
            connection=connection,
        )


def _path_contents(path: Path) -> Contents:
    if path.is_dir():
        return folder_contents(path)
    if path.exists():
        return file_contents(path)
    if may_hold_password(path):
        raise refusal("source", "", "no such folder or file, and not a database URL")
    if is_pattern(str(path)):
        return pattern_contents(path)
    cause = "no such file" if path.suffix else "no such folder or file, and not a database URL"
    raise refusal(str(path), "", cause + suggest_neighbour(path))


@contextmanager
def _open(source: Source, settings: Reading) -> Iterator[OpenSource]:
    if isinstance(source, Mapping):
        yield _open_files("frames in memory", frame_contents(source).without_ignored(settings))
    elif not isinstance(source, str | Path):
        cause = "must be a path, a URL, or a dict that gives each table's frame by its name"
        raise refusal("source", "", cause)
    elif is_url(source):
        with _open_database(str(source), settings) as database:
            yield database
    elif (path := Path(source)).suffix.lower() in SQLITE_SUFFIXES and path.is_file():
        with _open_database(sqlite_url(path), settings) as database:
            yield database
    else:
        yield _open_files(str(path), _path_contents(path).without_ignored(settings))


def _identity(source: Source) -> object:
    """Return a key that is the same for every spelling of a path."""
    if path := local_path(source):
        return os.path.realpath(path)
    return source if isinstance(source, str) else None


@contextmanager
def open_source(source: Source, settings: Reading) -> Iterator[OpenSource]:
    """Open a source, and when they are needed those that tables have of their own.

    Each is opened once, so all the tables of a database are read from one snapshot of it.
    """
    with ExitStack() as stack:
        main = stack.enter_context(_open(source, settings))
        # A failure is kept too, since repeating a wrong password could lock the account.
        opened: dict[object, OpenSource | InputError] = {_identity(source): main}

        def open_other(other: str | Path, its_settings: Reading) -> OpenSource:
            if (key := _identity(other)) not in opened:
                try:
                    opened[key] = stack.enter_context(_open(other, its_settings))
                except InputError as error:
                    opened[key] = error
            if isinstance(found := opened[key], InputError):
                raise found
            return found

        yield replace(main, open_other=open_other)


def open_frame(name: str, frame: Any) -> OpenSource:
    return _open_files("a frame in memory", lone_frame(name, frame))


def no_such_table(source: OpenSource, request: Request) -> InputError:
    """Build the refusal of a table that the source lacks. The source must still be open."""
    name, theirs = request.table.name, request.mapping.table
    if theirs:
        cause = f"{source.origin} has no {theirs}{suggest(theirs, source.names)}"
    else:
        cause = (
            f"no such table in {source.origin}, which has {listed(source.names, 20) or 'none'}. "
            f"If it has another name, set tables.{name}.table"
        )
    return InputError(Problem(name, "", cause, remedy=source.hint(request)))


def only_table(source: OpenSource, request: Request) -> pl.DataFrame:
    """Fetch the table for which a source was given. A file of one table may have any name."""
    raw = source.find(request)
    if raw is None and source.whole:
        raw = source.whole(request)
    if raw is None:
        raise no_such_table(source, request)
    return raw


def find_table(source: OpenSource, request: Request) -> pl.DataFrame | None:
    """Fetch one of a source's tables, from its own source if the config gives it one.

    The result is None if the table is absent, unless the config names it, which is a refusal.
    """
    mapping = request.mapping
    if mapping.own_source and source.open_other:
        own = source.open_other(mapping.own_source, mapping.reading(request.settings))
        if mapping.source:
            request.inventory.elsewhere |= own.labels
        return only_table(own, request)
    if (raw := source.find(request)) is None and mapping.table:
        raise no_such_table(source, request)
    return raw
