"""Reads the tables of an Access file, through Microsoft's driver on Windows and else mdbtools."""

import os
import re
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import polars as pl

from ....schemas.errors import missing_extra, refusal
from ..headers import STORED_NUMBERS, with_markers
from ..values.columns import concatenated
from ..values.numbers import unambiguous_text

ACCESS_SUFFIXES = (".accdb", ".mdb")
DRIVER = "Microsoft Access Driver (*.mdb, *.accdb)"
BATCH_ROWS = 100_000
UNREADABLE = "cannot be read as an Access database"
# Any other type, such as a date or a decimal, is kept as its exact text.
_TYPES = {
    **dict.fromkeys(("Boolean", "Byte", "Integer", "Long Integer"), pl.Int64),
    "Single": pl.Float32,
    "Double": pl.Float64,
}
# The numbers by which Access's catalogue marks a table, and links and saved queries.
_TABLE, _NOT_STORED = "1", ("4", "5", "6")


@contextmanager
def _odbc_cursor(path: Path) -> Iterator[Any]:
    try:
        import pyodbc  # pyright: ignore[reportMissingImports]
    except ImportError:
        what = "pyodbc, which reads an Access database on Windows,"
        raise missing_extra(path.name, what, "odbc") from None
    if DRIVER not in pyodbc.drivers():
        bits = 64 if sys.maxsize > 2**32 else 32
        cause = (
            "an Access database is read with Microsoft's driver, which is not installed for "
            f"{bits}-bit programs. Install the {bits}-bit Microsoft Access Database Engine: its "
            "bitness must match Python's"
        )
        raise refusal(path.name, "", cause)
    # In a connection string, only braces keep a semicolon from ending the file's name.
    file = str(path.absolute())
    file = "{" + file.replace("}", "}}") + "}" if ";" in file else file
    try:
        login = f"DRIVER={{{DRIVER}}};DBQ={file};ReadOnly=1"
        with closing(pyodbc.connect(login, autocommit=True)) as connection:
            yield connection.cursor()
    except pyodbc.Error as error:
        raise refusal(path.name, "", f"{UNREADABLE}: {error}") from None


def _odbc_names(path: Path) -> list[str]:
    with _odbc_cursor(path) as cursor:
        # The driver calls a saved query a view, and a linked table a synonym.
        kinds = ("TABLE", "VIEW", "SYNONYM")
        return [row.table_name for row in cursor.tables() if row.table_type in kinds]


def _odbc_table(path: Path, table: str) -> pl.DataFrame:
    # That module imports SQLAlchemy, which takes a third of a second.
    from ..databases.batches import as_series

    with _odbc_cursor(path) as cursor:
        # Access allows no bracket in a name.
        cursor.execute(f"select * from [{table}]")
        columns = {column[0]: [pl.Series(dtype=pl.Null)] for column in cursor.description}
        while rows := cursor.fetchmany(BATCH_ROWS):
            for parts, values in zip(columns.values(), zip(*rows, strict=True), strict=True):
                parts.append(as_series(values))
    return pl.DataFrame({name: concatenated(parts) for name, parts in columns.items()})


def _mdbtools(program: str, options: list[str], path: Path, *names: str) -> bytes:
    command = [program, *options, "--", str(path.absolute()), *names]
    # The locale decides how a name in the arguments is decoded.
    environment = os.environ | {"LC_ALL": "C.UTF-8", "MDBICONV": "UTF-8"}
    try:
        done = subprocess.run(command, capture_output=True, env=environment, check=False)
    except FileNotFoundError:
        cause = (
            "an Access database is read with mdbtools, which is not installed. Run "
            "apt install mdbtools on Debian or Ubuntu, or brew install mdbtools on macOS"
        )
        raise refusal(path.name, "", cause) from None
    # mdbtools skips a damaged page with only a warning, and so would lose its rows.
    if done.returncode or done.stderr:
        said = done.stderr.decode(errors="replace").strip().partition("\n")[0]
        remedy = "Open it in Access, remove any password, and use Compact and Repair"
        raise refusal(path.name, "", f"{UNREADABLE}: {said or f'{program} failed'}. {remedy}")
    return done.stdout


def _mdbtools_kinds(path: Path) -> dict[str, str]:
    listing = _mdbtools("mdb-tables", ["-1", "--showtype", "--type=any"], path).decode()
    found = re.findall(r"(?m)^(\d+) ([^~].*)$", listing)
    return {name: kind for kind, name in found if kind in (_TABLE, *_NOT_STORED)}


def _mdbtools_table(path: Path, table: str, kind: str) -> pl.DataFrame:
    if kind != _TABLE:
        cause = "is a saved query or a linked table, which only Microsoft's driver can read"
        raise refusal(path.name, table, f"{cause}. Store its rows as a table in Access")
    if table.startswith("-"):
        raise refusal(path.name, table, "mdbtools cannot read a name that starts with -; rename it")
    # The names come from the schema, because an export does not quote those that hold a comma.
    schema = _mdbtools("mdb-schema", [f"--table={table}"], path).decode()
    types = dict(re.findall(r"(?m)^\t\[(.+?)\]\t+(Long Integer|\w+)", schema))
    # By default a year has two digits, and a column that is shown as a date loses its time.
    formats = [f"--{option}-format=%Y-%m-%d %H:%M:%S" for option in ("date", "datetime")]
    rows = _mdbtools("mdb-export", ["--no-header", "--bin=strip", *formats], path, table)
    dtypes = {name: _TYPES.get(theirs, pl.String) for name, theirs in types.items()}
    try:
        frame = pl.read_csv(rows, has_header=False, schema=dtypes, raise_if_empty=False)
    except pl.exceptions.PolarsError as error:
        said = str(error).partition("\n")[0]
        raise refusal(path.name, table, f"{UNREADABLE}: {said}") from None
    decimals = [name for name, theirs in types.items() if theirs in ("Currency", "Numeric")]
    return frame.with_columns(unambiguous_text(frame[name]).alias(name) for name in decimals)


def access_tables(path: Path) -> dict[str, Callable[[], pl.DataFrame]]:
    """Return, by each table's name, a function that reads it as a raw frame.

    Access has no snapshots, so a read is refused if the file has changed since it was listed.
    """

    def version() -> tuple[int, int]:
        status = path.stat()
        return status.st_size, status.st_mtime_ns

    def unchanged(read: Callable[[], pl.DataFrame]) -> pl.DataFrame:
        frame = read()
        if version() != first:
            cause = "was changed during the read, so its tables may not agree. Read a copy of it"
            raise refusal(path.name, "", cause)
        return with_markers(frame, [STORED_NUMBERS])

    first = version()
    if sys.platform == "win32":
        readers = {name: partial(_odbc_table, path, name) for name in _odbc_names(path)}
    else:
        kinds = _mdbtools_kinds(path)
        readers = {name: partial(_mdbtools_table, path, name, kinds[name]) for name in kinds}
    return {name: partial(unchanged, read) for name, read in readers.items()}
