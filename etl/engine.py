"""The one way to open DuckDB, so that every query is quiet, offline and stops at Ctrl-C."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import duckdb

SETTINGS = {"autoinstall_known_extensions": False, "python_enable_replacements": False}


@contextmanager
def open_duckdb(
    time_zone: str | None = None, **settings: Any
) -> Iterator[duckdb.DuckDBPyConnection]:
    """Open a database in memory. Ctrl-C during one of its queries raises KeyboardInterrupt.

    Timestamps that have a zone are converted to dates and times in `time_zone`.
    """
    try:
        with duckdb.connect(config=SETTINGS | settings) as connection:
            connection.execute("set enable_progress_bar = false")
            if time_zone:
                # Both would otherwise be the machine's. They cannot be given when connecting.
                connection.execute("set TimeZone = ?", [time_zone])
                connection.execute("set Calendar = 'gregorian'")
            connection.execute("set lock_configuration = true")
            yield connection
    except RuntimeError as error:
        # DuckDB swallows the KeyboardInterrupt, and raises this instead.
        if str(error) == "Query interrupted":
            raise KeyboardInterrupt from None
        raise
