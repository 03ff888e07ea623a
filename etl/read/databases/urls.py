"""Tells a database's URL from a path, parses it, and shows it without its password."""

import os
import re
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import unquote

from ....schemas.errors import refusal

if TYPE_CHECKING:
    from sqlalchemy import URL

# For each engine: the driver that its extra installs, and the extra.
DRIVERS = {
    "postgresql": ("psycopg", "postgresql"),
    "mysql": ("pymysql", "mariadb"),
    "mariadb": ("pymysql", "mariadb"),
    "mssql": ("pyodbc", "odbc"),
    "oracle": ("oracledb", "oracle"),
}


def is_url(source: object) -> bool:
    return "://" in str(source)


def sqlite_url(path: Path) -> str:
    """Only the two marks that a URL would misread are escaped, so that the path stays legible."""
    return "sqlite:///" + str(path).replace("%", "%25").replace("?", "%3F")


def local_path(source: object) -> Path | None:
    """The file or folder that a source names. A server or a frame has none."""
    if not isinstance(source, str | Path):
        return None
    if not (sqlite := re.match(r"\s*sqlite(?:\+\w+)?:///([^?]*)", str(source))):
        return None if is_url(source) else Path(source)
    typed = sqlite[1].rstrip()
    # %20 is a space, unless the path was pasted from a folder that has %20 in its name.
    return Path(next(filter(os.path.exists, (unquote(typed), typed)), unquote(typed)))


def parse_url(text: str) -> "URL":
    # SQLAlchemy takes a third of a second to import, and files do not need it.
    from sqlalchemy import make_url
    from sqlalchemy.exc import ArgumentError

    try:
        url = make_url(re.sub("^postgres://", "postgresql://", text.strip()))
    except (ArgumentError, ValueError):
        url = None
    # The text is never shown, because any part of a malformed URL could be a password.
    if url is None or (url.host and "@" in url.host + (url.database or "")):
        cause = "not a valid database URL. Leave the password out of it, and put that in "
        raise refusal("source", "", cause + "the variable that reading.password_env names")
    if path := local_path(text):
        return url.set(database=str(path))
    if url.drivername in DRIVERS:
        url = url.set(drivername=f"{url.drivername}+{DRIVERS[url.drivername][0]}")
    return url


def shown_url(url: "URL") -> str:
    """The URL without its password, and without its options, which may hold one too."""
    if url.get_backend_name() == "sqlite":
        return sqlite_url(Path(url.database or ""))
    bare = url.create(url.drivername, url.username, None, url.host, url.port, url.database)
    return bare.render_as_string()


def may_hold_password(path: Path) -> bool:
    """Whether a path that leads nowhere could be a mistyped URL."""
    marked = any(mark in str(path) for mark in "@=")
    return marked and not path.exists() and not any(map(Path.is_dir, path.parents[:-1]))


def shown_source(source: object) -> str:
    """A source as a message or a manifest may name it, without any password."""
    if not isinstance(source, str | Path):
        return "a frame in memory"
    if is_url(source):
        return shown_url(parse_url(str(source)))
    return "source" if may_hold_password(Path(source)) else str(source)
