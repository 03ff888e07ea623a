"""Opens a read-only connection to one snapshot of a database, and never shows its password."""

import os
import re
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote, quote_plus

import sqlalchemy as sa
from sqlalchemy import event
from sqlalchemy.exc import NoSuchModuleError, SQLAlchemyError

from ....schemas.errors import InputError, listed, missing_extra, refusal
from ....schemas.passwords import HIDDEN, passwords_in, without_passwords
from ....schemas.settings.reading import Reading
from .changes import changed_tables, start_watching
from .transactions import begin
from .urls import DRIVERS, shown_url

ENCODING_REMEDY = (
    "Give the database's encoding in its URL. For PostgreSQL in SQL_ASCII, add "
    "?client_encoding=win1252 if Windows programs wrote the text, or else ?client_encoding=utf8"
)
# The remedy for a failure, by a pattern in the driver's message.
REMEDIES = {
    "invalid byte sequence for encoding": ENCODING_REMEDY,
    "'cryptography' package": 'Run pip install "pymysql[rsa]"',
    # A linked server takes part in no snapshot, and in a serializable read only if set up for it.
    "Remote access is not supported for transaction isolation|begin a distributed transaction": (
        "To read through a linked server, set reading.snapshot = false"
    ),
    "SSL Provider.*certificate": (
        "If the server's certificate is self-signed, install it on this computer, or add "
        "&TrustServerCertificate=yes to the URL to go without that check"
    ),
}


def _secrets(url: sa.URL) -> set[str]:
    """Return every password that a URL holds, in each spelling in which a driver may echo it."""
    found = [url.password or ""]
    for key, values in url.normalized_query.items():
        for value in values:
            if re.search("(?i)pass|pwd|token|secret", key):
                found.append(value)
            for password in passwords_in(f"&{key}={value}"):
                found += [password, password.strip("{}'\"").replace("}}", "}")]
    return {
        spelling
        for secret in filter(None, found)
        for spelling in (secret, quote(secret, safe=""), quote_plus(secret), repr(secret)[1:-1])
    }


def error_text(error: Exception, url: sa.URL) -> str:
    """Return the driver's own message on one line, with any password hidden and any remedy."""
    text = str(getattr(error, "orig", None) or error)
    # The longest go first, in case one secret is part of another.
    for secret in sorted(_secrets(url), key=len, reverse=True):
        text = text.replace(secret, HIDDEN)
    said = " ".join(without_passwords(text).split())
    remedies = [remedy for words, remedy in REMEDIES.items() if re.search(words, said)]
    return ". ".join([said, *remedies])


def lacks_encoding(connection: sa.Connection) -> bool:
    """Tell whether neither a PostgreSQL database nor its URL says how its text is encoded."""
    if connection.dialect.name != "postgresql" or "client_encoding" in connection.engine.url.query:
        return False
    return connection.exec_driver_sql("show server_encoding").scalar() == "SQL_ASCII"


def _read_only_uri(path: Path) -> str:
    # A mapped drive resolves to a share, whose server SQLite takes only as part of the path.
    return re.sub("^file://(?!/)", "file:////", path.resolve().as_uri()) + "?mode=ro"


def _with_password(url: sa.URL, password: str | None) -> sa.URL:
    """Put a password into the URL, in the place where its driver looks for one."""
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
    options = {}
    if url.drivername.startswith("postgresql+psycopg") and "client_encoding" not in url.query:
        # The default is the database's own encoding, and in SQL_ASCII the driver gives bytes.
        options["client_encoding"] = "utf8"
    try:
        return sa.create_engine(url, connect_args=options, poolclass=sa.NullPool)
    except NoSuchModuleError:
        cause = f"SQLAlchemy has no dialect {url.drivername}; pip install the package that gives "
        raise refusal(shown_url(url), "", cause + "it, such as sqlalchemy-access") from None
    except ImportError as error:
        if not isinstance(error, ModuleNotFoundError):
            cause = f"the driver is installed, but cannot be loaded: {error}"
            if "libodbc" in str(error):
                cause += ". Install unixODBC, with apt install unixodbc or brew install unixodbc"
            raise refusal(shown_url(url), "", cause) from None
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
        raise refusal(shown_url(url), "", f"cannot connect: {error_text(error, url)}") from None


@contextmanager
def _reporting_loss(connection: sa.Connection, url: sa.URL) -> Iterator[None]:
    """Refuse a read that lost its connection, in place of all the failures that follow from it."""
    ends: list[BaseException | None] = []
    event.listen(connection.engine, "invalidate", lambda _, __, error: ends.append(error))
    try:
        yield
    finally:
        if ends and isinstance(error := ends[0], connection.dialect.loaded_dbapi.Error):
            cause = f"the connection was lost during the read ({error_text(error, url)}). Try again"
            raise refusal(shown_url(url), "", cause) from None


@contextmanager
def refusing_errors(url: sa.URL) -> Iterator[None]:
    """Turn a database's error into a refusal that does not show its password."""
    try:
        yield
    except SQLAlchemyError as error:
        raise refusal(shown_url(url), "", error_text(error, url)) from None


@contextmanager
def snapshot(
    url: sa.URL, password_env: str, time_zone: str = Reading().time_zone, isolated: bool = True
) -> Iterator[sa.Connection]:
    """Open a connection whose reads all see the database as it was at one moment.

    The read is refused if it proves otherwise, or if the connection is lost. The password is the
    URL's own, or else that in the environment variable `password_env`. Unless `isolated`, SQL
    Server is asked for no snapshot, and the moment is confirmed by reading each table again.
    """
    url = _with_password(
        url, os.environ.get(password_env) if url.password is None else url.password
    )
    with refusing_errors(url), _connect(url) as connection, _reporting_loss(connection, url):
        begin(connection, time_zone, isolated)
        start_watching(connection)
        yield connection
        # A read that was given up has ended the connection, and has a refusal of its own.
        if not connection.invalidated and (changed := changed_tables(connection)):
            cause = (
                f"{listed(changed)} was emptied, replaced or changed by someone else during "
                "the read, so the tables may not agree. Try again when they have finished"
            )
            raise refusal(shown_url(url), "", cause)
