"""Opens a source, be it a folder, a file, a database or frames, and finds each table in it."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import polars as pl

from ...schemas.errors import InputError, listed, refusal, suggest
from ...schemas.settings.reading import Reading
from .databases.urls import is_url, may_hold_password, parse_url, shown_url, sqlite_url
from .files.contents import (
    Holdings,
    file_holdings,
    folder_holdings,
    frame_holdings,
    is_pattern,
    lone_frame,
    pattern_holdings,
)
from .files.queries import run_query
from .request import Request

Source = str | Path | Mapping[str, pl.DataFrame]
SQLITE_SUFFIXES = (".db", ".sqlite", ".sqlite3")

Finder = Callable[[Request], pl.DataFrame | None]


@dataclass(frozen=True)
class OpenSource:
    """`find` gives a table as the source has it, or None. `whole` gives a file's only table."""

    origin: str
    names: list[str]
    find: Finder
    whole: Finder | None = None


def _find(holdings: Holdings, request: Request) -> pl.DataFrame | None:
    if request.mapping.query:
        return run_query(holdings, request)
    found = holdings.find(request.their_name, request)
    return holdings.read(found, request, request.wanted) if found else None


def _whole(holdings: Holdings, request: Request) -> pl.DataFrame:
    return holdings.read(holdings.whole, request, request.wanted)


def _held(origin: object, holdings: Holdings) -> OpenSource:
    whole = partial(_whole, holdings) if holdings.whole else None
    return OpenSource(str(origin), holdings.names, partial(_find, holdings), whole)


@contextmanager
def _database(text: str, settings: Reading) -> Iterator[OpenSource]:
    # SQLAlchemy takes a third of a second to import, and files do not need it.
    from .databases.connection import snapshot
    from .databases.relations import read_relation, relation, table_names

    url = parse_url(text)
    with snapshot(url, settings.password_env, settings.time_zone) as connection:

        def find(request: Request) -> pl.DataFrame | None:
            name = request.table.name
            if not (source := relation(connection, name, request.mapping, request.warnings)):
                return None
            return read_relation(connection, name, source, request.wanted, settings.encoding)

        yield OpenSource(shown_url(url), table_names(connection), find)


def _holdings(path: Path) -> Holdings:
    if path.is_dir():
        return folder_holdings(path)
    if path.exists():
        return file_holdings(path)
    if may_hold_password(path):
        raise refusal("source", "", "no such folder or file, and not a database URL")
    if is_pattern(str(path)):
        return pattern_holdings(path)
    near = suggest(path.name, (other.name for other in path.parent.glob("*")))
    if path.suffix:
        raise refusal(str(path), "", f"no such file{near}")
    raise refusal(str(path), "", f"no such folder or file, and not a database URL{near}")


@contextmanager
def open_source(source: Source, settings: Reading) -> Iterator[OpenSource]:
    if isinstance(source, Mapping):
        yield _held("frames in memory", frame_holdings(source))
    elif not isinstance(source, str | Path):
        cause = "must be a path, a URL, or a dict that gives each table's frame by its name"
        raise refusal("source", "", cause)
    elif is_url(source):
        with _database(str(source), settings) as database:
            yield database
    elif (path := Path(source)).suffix.lower() in SQLITE_SUFFIXES and path.is_file():
        with _database(sqlite_url(path), settings) as database:
            yield database
    else:
        yield _held(path, _holdings(path))


def open_frame(name: str, frame: Any) -> OpenSource:
    return _held("a frame in memory", lone_frame(name, frame))


def only_table(source: OpenSource, request: Request) -> pl.DataFrame:
    """The table that a source was given for. A file of one table is that, whatever its name."""
    raw = source.find(request)
    if raw is None and source.whole:
        raw = source.whole(request)
    if raw is None:
        raise no_such_table(source, request)
    return raw


def no_such_table(source: OpenSource, request: Request) -> InputError:
    name, theirs = request.table.name, request.mapping.table
    if theirs:
        return refusal(name, "", f"{source.origin} has no {theirs}{suggest(theirs, source.names)}")
    return refusal(name, "", absence(name, source.origin, source.names))


def absence(name: str, origin: str, names: list[str]) -> str:
    cause = f"no such table in {origin}, which has {listed(names, 20) or 'none'}"
    return f"{cause}. If it has another name, set tables.{name}.table"


def find_table(source: OpenSource, request: Request) -> pl.DataFrame | None:
    """One of a source's tables, or None if it is absent. The config may give it its own file."""
    if file := request.mapping.file:
        with open_source(file, request.settings) as own:
            return only_table(own, request)
    if (raw := source.find(request)) is None and request.mapping.table:
        raise no_such_table(source, request)
    return raw
