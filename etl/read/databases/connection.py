"""A read-only connection to one snapshot of a database, with its password kept out of sight."""

import os
import re
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote, quote_plus

import sqlalchemy as sa
from sqlalchemy.exc import NoSuchModuleError, SQLAlchemyError

from ....schemas.errors import InputError, missing_extra, refusal
from ....schemas.settings.reading import Reading
from .transactions import begin
from .urls import DRIVERS, shown_url

# What to do about an error in connecting, by words that it has.
REMEDIES = {
    "'cryptography' package": 'Run pip install "pymysql[rsa]"',
    "SSL Provider.*certificate": (
        "If the server's certificate is self-signed, install it on this computer, or add "
        "&TrustServerCertificate=yes to the URL to go without that check"
    ),
}


def url_secrets(url: sa.URL) -> list[str]:
    found = [url.password or ""]
    for key, values in url.normalized_query.items():
        for value in values:
            found += re.findall(r"(?i)(?:pwd|password)=\{?([^;}]+)", value)
            found += [value] if re.search("(?i)pass|pwd|token|secret", key) else []
    return [secret for secret in found if secret]


def error_text(error: Exception, url: sa.URL) -> str:
    text = " ".join(str(getattr(error, "orig", None) or error).split())
    for secret in url_secrets(url):
        for form in (secret, quote(secret, safe=""), quote_plus(secret)):
            text = text.replace(form, "***")
    return text


def _read_only_uri(path: Path) -> str:
    # A mapped drive resolves to a share, whose server SQLite takes only as part of the path.
    return re.sub("^file://(?!/)", "file:////", path.resolve().as_uri()) + "?mode=ro"


def _with_password(url: sa.URL, password: str | None) -> sa.URL:
    if not password:
        return url
    url = url.set(password=password)
    if not url.drivername.endswith("+pyodbc"):
        return url
    # SQLAlchemy gives ODBC its PWD only beside a user's name, and an Access file has none.
    if whole := url.normalized_query.get("odbc_connect"):
        braced = "{" + password.replace("}", "}}") + "}"
        value = braced if re.search("[;{}]", password) else password
        return url.update_query_dict({"odbc_connect": f"{whole[0].rstrip(';')};PWD={value}"})
    return (
        url
        if url.username
        else url._replace(password=None).set(query={"PWD": password, **url.query})
    )


def _engine(url: sa.URL) -> sa.Engine:
    if url.get_backend_name() == "sqlite":
        path = Path(url.database or "")
        if not path.is_file():
            raise refusal(shown_url(url), "", "no such database file")
        return sa.create_engine(
            "sqlite://",
            creator=lambda: sqlite3.connect(_read_only_uri(path), uri=True, isolation_level=None),
            poolclass=sa.NullPool,
        )
    if url.drivername.startswith("postgresql+psycopg"):
        # The default is the database's own encoding, and in SQL_ASCII the driver gives bytes.
        url = url.update_query_dict({"client_encoding": "utf8"})
    try:
        return sa.create_engine(url, poolclass=sa.NullPool)
    except NoSuchModuleError:
        cause = f"SQLAlchemy has no dialect {url.drivername}; pip install the package that gives "
        raise refusal(shown_url(url), "", cause + "it, such as sqlalchemy-access") from None
    except ImportError as error:
        driver, extra = DRIVERS.get(url.get_backend_name(), ("", ""))
        if url.get_driver_name() == driver:
            raise missing_extra(shown_url(url), f"the driver {driver}", extra) from None
        cause = f"the driver is not installed. Run pip install {error.name}"
        raise refusal(shown_url(url), "", cause) from None


def _connect(url: sa.URL) -> sa.Connection:
    try:
        return _engine(url).connect()
    except InputError:
        raise
    # A driver may raise anything: PyMySQL has a RuntimeError for a package that it lacks.
    except Exception as error:
        said = error_text(error, url)
        remedies = [remedy for words, remedy in REMEDIES.items() if re.search(words, said)]
        cause = ". ".join([f"cannot connect: {said}", *remedies])
        raise refusal(shown_url(url), "", cause) from None


@contextmanager
def snapshot(
    url: sa.URL, password_env: str, time_zone: str = Reading().time_zone
) -> Iterator[sa.Connection]:
    """A connection whose reads all see the database as it was at one moment."""
    url = _with_password(
        url, os.environ.get(password_env) if url.password is None else url.password
    )
    try:
        with _connect(url) as connection:
            begin(connection, time_zone)
            yield connection
    except SQLAlchemyError as error:
        raise refusal(shown_url(url), "", error_text(error, url)) from None
