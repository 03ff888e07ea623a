"""Talks to a PostgreSQL database in SQL_ASCII, which stores whatever bytes it was sent.

Such a database does not record its encoding, and compares text byte by byte. So text that comes
from it is decoded as a file's is, and the accented letters of a statement are sent as the bytes
that the database holds for them. The connection itself uses Latin-1, in which any byte is valid.
"""

import re
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa
from sqlalchemy import event

from ....schemas.errors import refusal
from ....schemas.frozen import decode

# A quoted literal, or else a word with an accented letter, which is part of a name.
_LITERAL_OR_WORD = re.compile(r"""'(?:[^']|'')*'|"(?:[^"]|"")*"|--.*|\w*[^\x00-\x7f]\w*""")
_NOT_ASCII = r"~ '[^\x01-\x7f]'"
_NAMES = f"""
select name from (
    select relname from pg_class
    union select attname from pg_attribute
    union select nspname from pg_namespace
) names (name) where name {_NOT_ASCII}"""
_TEXT_COLUMNS = """
select table_name, format('%I.%I', table_schema, table_name), quote_ident(column_name)
from information_schema.column_privileges
join information_schema.columns using (table_schema, table_name, column_name)
where privilege_type = 'SELECT' and data_type in ('text', 'character varying', 'character')
    and table_schema not in ('pg_catalog', 'information_schema')
    and has_schema_privilege(table_schema, 'usage')
group by 1, 2, 3"""
SAMPLE_VALUES = 1000


def _is_utf8(data: bytes) -> bool:
    return data.decode(errors="ignore").encode() == data


@dataclass(frozen=True)
class SqlAscii:
    """The translation between our text and one database's bytes."""

    # psycopg's own connection, and `reading.encoding`.
    driver: Any
    encoding: str | None

    def _rows(self, statement: bytes) -> list[list[bytes]]:
        """Run a statement without any translation, and return its cells as bytes."""
        result = self.driver.execute(statement).pgresult
        return [
            [result.get_value(row, column) for column in range(result.nfields)]
            for row in range(result.ntuples)
        ]

    def decoded(self, data: bytes) -> str:
        # A name may be in UTF-8 even where `reading.encoding` gives another for the values.
        return data.decode() if _is_utf8(data) else decode(data, self.encoding)

    def _encoding_of_values(self, statement: str) -> str:
        """Infer the encoding from accented values in the tables that a statement names."""
        samples = []
        for table, qualified, column in self._rows(_TEXT_COLUMNS.encode()):
            if re.search(rf"(?i)(?<!\w){re.escape(self.decoded(table))}(?!\w)", statement):
                select = b"select %b from %b where %b " % (column, qualified, column)
                samples += self._rows(select + f"{_NOT_ASCII} limit {SAMPLE_VALUES}".encode())
        in_utf8 = {_is_utf8(value) for (value,) in samples}
        if len(in_utf8) > 1:
            cause = (
                "the query has accented text, and this SQL_ASCII database holds such text in both "
                "UTF-8 and another encoding, so the query could miss rows. Select by another "
                "column, or set reading.encoding to say which is meant"
            )
            raise refusal("source", "", cause)
        return "cp1252" if in_utf8 == {False} else "utf-8"

    def encoded(self, statement: str) -> bytes:
        """Encode a statement's names as the catalogue has them, and its literals as the values."""
        if statement.isascii():
            return statement.encode()
        names = {self.decoded(name).lower(): name for (name,) in self._rows(_NAMES.encode())}
        parts = [part for part in _LITERAL_OR_WORD.findall(statement) if not part.isascii()]
        has_literal = any(part.startswith("'") for part in parts)
        for_values = self.encoding or (self._encoding_of_values(statement) if has_literal else "")

        def as_stored(match: re.Match[str]) -> str:
            part = match[0]
            if part.startswith("'") and not part.isascii():
                encoding = for_values
            elif _is_utf8(names.get(part.strip('"').lower(), b"")):
                encoding = "utf-8"
            else:
                encoding = self.encoding or "cp1252"
            return part.encode(encoding).decode("latin-1")

        return _LITERAL_OR_WORD.sub(as_stored, statement).encode("latin-1")


def translation_of(connection: sa.Connection) -> SqlAscii | None:
    return connection.info.get("sql_ascii")


def column_names(connection: sa.Connection, result: sa.CursorResult) -> list[str]:
    """Return a result's column names, which the driver decodes without our translation."""
    names = list(result.keys())
    if translation := translation_of(connection):
        return [translation.decoded(name.encode("latin-1")) for name in names]
    return names


def translate_if_sql_ascii(connection: sa.Connection, encoding: str | None) -> None:
    """Make a psycopg connection translate its statements and results, if the database needs it."""
    from psycopg.adapt import Loader

    driver: Any = connection.connection.driver_connection
    if driver.info.parameter_status("server_encoding") != "SQL_ASCII":
        return
    translation = connection.info["sql_ascii"] = SqlAscii(driver, encoding)
    connection.exec_driver_sql("set client_encoding = 'LATIN1'")

    class TextLoader(Loader):
        def load(self, data: Any) -> str:
            return translation.decoded(bytes(data))

    for kind in ("text", "varchar", "bpchar", "name"):
        driver.adapters.register_loader(kind, TextLoader)

    def as_name(value: Any) -> Any:
        if not isinstance(value, str) or value.isascii():
            return value
        return translation.encoded(f'"{value}"')[1:-1].decode("latin-1")

    @event.listens_for(connection, "before_cursor_execute", retval=True)
    def translate(_: Any, __: Any, statement: str, parameters: Any, *___: Any) -> tuple[str, Any]:
        # Only SQLAlchemy's look-ups in the catalogue have parameters, and those are names.
        if isinstance(parameters, dict):
            parameters = {key: as_name(value) for key, value in parameters.items()}
        return translation.encoded(statement).decode("latin-1"), parameters
