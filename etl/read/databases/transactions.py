"""Asks each engine for one unchanging snapshot of its data, in the user's time zone."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import sqlalchemy as sa

from ....schemas.diagnostics import Diagnostic, warning

MYSQL = ("mysql", "mariadb")
UNISOLATED = "READ COMMITTED"
SERIALIZABLE = warning(
    "no_snapshot",
    "This SQL Server database does not allow snapshots, so nobody could change the tables while "
    "they were read. Its administrator can set ALLOW_SNAPSHOT_ISOLATION ON.",
)


def _standard_offset(time_zone: str) -> str:
    """Return a zone's offset, such as +02:00. MariaDB may not have been taught zones' names."""
    now = datetime.now(ZoneInfo(time_zone))
    offset = (now.utcoffset() or timedelta()) - (now.dst() or timedelta())
    hours, minutes = divmod(abs(offset) // timedelta(minutes=1), 60)
    return f"{'-' if offset < timedelta() else '+'}{hours:02}:{minutes:02}"


def _sql_server_level(connection: sa.Connection) -> str:
    """Choose the snapshot isolation level if the database allows it."""
    state = "select snapshot_isolation_state from sys.databases where database_id = db_id()"
    allowed = connection.exec_driver_sql(state).scalar() == 1
    # A transaction cannot become a snapshot once it has begun.
    connection.rollback()
    return "SNAPSHOT" if allowed else "SERIALIZABLE"


def begin(connection: sa.Connection, time_zone: str, isolated: bool) -> None:
    """Start the transaction in which every table is read."""
    run = connection.exec_driver_sql
    match connection.dialect.name:
        case "sqlite":
            run("begin")
        case "postgresql":
            run("set transaction isolation level repeatable read, read only")
            run("set local datestyle = 'ISO'")
            run("set local extra_float_digits = 3")
            connection.execute(sa.select(sa.func.set_config("timezone", time_zone, True)))
        case "mysql" | "mariadb":
            run(f"set time_zone = '{_standard_offset(time_zone)}'")
            run("set session transaction isolation level repeatable read")
            run("start transaction with consistent snapshot, read only")
        case "oracle":
            run("set transaction read only")
        case "mssql":
            level = _sql_server_level(connection) if isolated else UNISOLATED
            connection.execution_options(isolation_level=level)


def session_offset(connection: sa.Connection) -> str:
    """Return the offset in which MariaDB gives a TIMESTAMP, which it sends without one."""
    return connection.exec_driver_sql("select @@session.time_zone").scalar_one()


def snapshot_warning(connection: sa.Connection) -> Diagnostic | None:
    """Warn if the read holds up data entry, for want of a snapshot."""
    is_locking = connection.get_execution_options().get("isolation_level") == "SERIALIZABLE"
    return SERIALIZABLE if is_locking else None
