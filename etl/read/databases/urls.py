"""Tells a database's URL from a path, parses it, and shows it without its password."""

import os
import re
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import unquote

from ....schemas.errors import refusal
from ....schemas.passwords import holds_password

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
    """Build a SQLite file's URL, escaping only the two marks that a URL would misread."""
    return "sqlite:///" + str(path).replace("%", "%25").replace("?", "%3F")


def local_path(source: object) -> Path | None:
    """Return the file or folder that a source names, or None for a server or a frame."""
    if not isinstance(source, str | Path):
        return None
    if not (sqlite := re.match(r"\s*sqlite(?:\+\w+)?:///([^?]*)", str(source))):
        return None if is_url(source) else Path(source)
    typed = sqlite[1].rstrip()
    # %20 is a space, unless the path was pasted from a folder that has %20 in its name.
    return Path(next(filter(os.path.exists, (unquote(typed), typed)), unquote(typed)))


def _is_plain(url: "URL", text: str) -> bool:
    """Tell whether the parts of a URL that are shown hold only names, and so no stray password."""
    if path := local_path(text):
        return not holds_password(str(path)) or path.exists()
    # SQLAlchemy ends a password at its first @, and takes the rest of it for the host.
    if url.password is not None and text.split(":", 2)[2].count("@") > 1:
        return False
    # Options that follow ; or & instead of ? become part of a name.
    marks = (("[=:]", url.username), ("[=;&@]", url.host), ("[=@]", url.database))
    return not any(re.search(pattern, part or "") for pattern, part in marks)


def parse_url(text: str) -> "URL":
    """Parse a database's URL, and name in it the driver that our extra installs."""
    # SQLAlchemy takes a third of a second to import, and files do not need it.
    from sqlalchemy import make_url
    from sqlalchemy.exc import ArgumentError

    try:
        url = make_url(re.sub("^postgres://", "postgresql://", text.strip()))
    except (ArgumentError, ValueError):
        url = None
    # The text is never shown, because any part of a malformed URL could be a password.
    if url is None or not _is_plain(url, text):
        cause = (
            "not a valid database URL. Leave the password out of it, and put that in the variable "
            "that reading.password_env names. Any other options follow a ?"
        )
        raise refusal("source", "", cause)
    if path := local_path(text):
        return url.set(database=str(path))
    if url.drivername in DRIVERS:
        url = url.set(drivername=f"{url.drivername}+{DRIVERS[url.drivername][0]}")
    return url


def shown_url(url: "URL") -> str:
    """Show a URL without its password, and without its options, which may hold one too."""
    if url.get_backend_name() == "sqlite":
        return sqlite_url(Path(url.database or ""))
    bare = url.create(url.drivername, url.username, None, url.host, url.port, url.database)
    return bare.render_as_string()


def may_hold_password(path: Path) -> bool:
    """Tell whether a path that leads nowhere could be a mistyped URL or connection string."""
    if os.path.exists(path):  # noqa: PTH110, as Path.exists raises for a name that is too long
        return False
    folder = next(filter(os.path.isdir, path.parents), Path(path.anchor))
    absent = str(path.relative_to(folder))
    # Beneath a real folder, = is common in names such as year=2019.
    return (
        "@" in absent or holds_password(absent) or ("=" in absent and folder == Path(path.anchor))
    )


def shown_file(source: str | Path) -> str:
    """Name a file without its folder, unless it is a URL or could be a mistyped one."""
    if is_url(source):
        return "the config's database"
    path = Path(source)
    return "the config's file" if may_hold_password(path) else path.name


def shown_source(source: object) -> str:
    """Name a source for a message or a manifest, without any password."""
    if not isinstance(source, str | Path):
        return "a frame in memory"
    if is_url(source):
        return shown_url(parse_url(str(source)))
    return "source" if may_hold_password(Path(source)) else str(source)
