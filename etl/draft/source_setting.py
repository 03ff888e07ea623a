"""The `source` of a drafted config: a path from the config's folder, or a URL without secrets."""

from pathlib import Path
from typing import NamedTuple

from ..read.databases.urls import local_path, parse_url, shown_url, sqlite_url
from ..read.sources import SQLITE_SUFFIXES

# The options of a URL that say how to connect. Any other could be a secret, whatever its name.
_PLAIN_OPTIONS = {
    *("driver", "service_name", "host", "port", "unix_socket", "charset", "connect_timeout"),
    *("sslmode", "sslrootcert", "ssl_ca", "encrypt", "trustservercertificate"),
    *("trusted_connection", "authentication", "applicationintent", "client_encoding"),
}


class SourceSetting(NamedTuple):
    """`is_shortened` says that a URL had options which were left out."""

    text: str
    is_shortened: bool = False


def source_setting(source: str | Path, folder: Path) -> SourceSetting:
    """Return what a config in `folder` should give as its source."""
    if (path := local_path(source)) is None:
        url = parse_url(str(source))
        kept = {name: value for name, value in url.query.items() if name.lower() in _PLAIN_OPTIONS}
        options = url.create("options", query=kept).render_as_string().removeprefix("options://")
        return SourceSetting(shown_url(url) + options, len(kept) < len(url.query))
    path, folder = path.absolute(), folder.absolute()
    is_inside = path.is_relative_to(folder) and ".." not in path.parts
    written = path.relative_to(folder) if is_inside else path
    # A path is taken for an SQLite database only if its name ends as one does.
    needs_url = "://" in str(source) and path.suffix.lower() not in SQLITE_SUFFIXES
    return SourceSetting(sqlite_url(written) if needs_url else written.as_posix())
