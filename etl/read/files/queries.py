"""Runs a config's query with DuckDB on a source's files, sheets or frames, and on nothing else."""

import json
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import duckdb
import polars as pl
import pyarrow as pa

from ....schemas.diagnostics import warning
from ....schemas.errors import InputError, Problem, listed, refusal, refuse_any, suggest
from ...engine import open_duckdb
from .. import parsing
from ..headers import plain_name, with_markers
from ..request import Request
from .contents import Contents, Entry
from .query_tables import typed_table

# With these settings a query can reach no file, and gives the same result every time.
_SEALED = {
    "enable_external_access": False,
    "autoload_known_extensions": False,
    "temp_directory": "",
    # With more, sums vary in their last bits, and so would the table's hash.
    "threads": 1,
    # Everywhere else, Hake is hake.
    "default_collation": "nocase.nfc",
}
# Whatever may put text in order. DuckDB itself refuses to compare text with a number, as in > 5.
_MAY_ORDER = re.compile(
    r"(?i)(?:(?<![<>-])(?:<(?!>)|>)=?+|\bbetween\b)(?!\s*-?\.?\d)|\border\s+by\b"
    r"|\b(?:(?:arg_?)?(?:min|max)\w*|greatest|least|median|quantile\w*|\w+_sort)\s*\("
)
# A query may use this much memory, or this many times the size of the tables that it reads.
MIN_QUERY_BYTES, QUERY_SIZE_RATIO = 1 << 29, 10
BATCH_ROWS = 100_000


class _Query(NamedTuple):
    """A query's text, with the names in it in lower case."""

    sql: str
    tables: set[str]
    # The names that its `with` defines. One may hide a table of the source's, and read it too.
    cte_names: set[str]
    columns: set[str]


def _parsed(connection: duckdb.DuckDBPyConnection, request: Request) -> _Query:
    """Parse the request's query, and refuse anything but one select statement."""
    # A table may be called table, which SQL would want in quotation marks.
    sql = re.sub(r"(?i)\b(from|join)(\s+)table\b", r'\1\2"table"', str(request.mapping.query))
    parsed = connection.sql("select json_serialize_sql(?)", params=[sql]).fetchall()[0][0]
    parts: list[dict[str, Any]] = []
    tree = json.loads(parsed, object_hook=lambda part: parts.append(part) or part)
    if tree.get("error_type") == "parser":
        raise refusal(request.table.name, "", f"the query is not valid: {tree['error_message']}")
    if tree["error"] or len(tree["statements"]) != 1:
        raise refusal(request.table.name, "", "the query must be one select statement")
    columns = [name for part in parts for name in part.get("column_names", ())[-1:]]
    columns += [name for part in parts for name in part.get("using_columns", ())]
    return _Query(
        sql,
        tables={part["table_name"].lower() for part in parts if part.get("type") == "BASE_TABLE"},
        cte_names={cte["key"].lower() for part in parts for cte in part.get("map", ())},
        columns={name.lower() for name in columns},
    )


def _tables(contents: Contents, query: _Query, request: Request) -> dict[str, Sequence[Entry]]:
    """Find the files, sheets or frames that stand for each table that the query names."""
    found: dict[str, Sequence[Entry]] = {
        name: contents.find(name, request) for name in query.tables
    }
    unknown = sorted(name for name in query.tables - query.cte_names if not found[name])
    # A source of one table answers to any name, but another file's.
    alone = len(unknown) == 1 and not any(found.values())
    if contents.whole and alone and not re.search(r"[./\\]", unknown[0]):
        return {unknown[0]: contents.whole}
    if unknown:
        cause = f"the query reads {unknown[0]}, and the source has {listed(contents.names, 20)}"
        raise refusal(request.table.name, "", cause + suggest(unknown[0], contents.names))
    return {name: parts for name, parts in found.items() if parts}


def _fetch(connection: duckdb.DuckDBPyConnection, sql: str, name: str, limit: int) -> pl.DataFrame:
    """Fetch a query's rows in batches, and raise MemoryError once they exceed `limit` bytes."""
    # A join that lacks its condition is refused here, since counting needs no memory for rows.
    counted = connection.sql(sql).limit(parsing.MAX_ROWS + 1).count("*")
    parsing.check_size(name, counted.fetchall()[0][0])
    reader = connection.sql(sql).to_arrow_reader(BATCH_ROWS)
    batches, size = [], 0
    for batch in reader:
        batches.append(batch)
        if (size := size + batch.nbytes) > limit:
            raise MemoryError
    return pl.DataFrame(pa.Table.from_batches(batches, reader.schema))


def _result(
    connection: duckdb.DuckDBPyConnection,
    sql: str,
    request: Request,
    limit: int,
    as_text: list[Problem],
) -> pl.DataFrame:
    """Run the query within `limit` bytes, and turn each of its failures into a refusal.

    `as_text` are the problems of columns whose numbers or dates had to stay text.
    """
    if _MAY_ORDER.search(sql):
        refuse_any(as_text)
    name = request.table.name
    try:
        names = list(map(plain_name, connection.sql(sql).columns))
        for column in request.wanted:
            if names.count(column) > 1:
                raise refusal(name, column, "the query gives two columns of this name")
        return _fetch(connection, sql, name, limit)
    except (duckdb.PermissionException, duckdb.IOException):
        cause = "the query may read only the source's own tables, by their names"
    except (duckdb.OutOfMemoryException, MemoryError):
        cause = (
            f"the query needs more than the limit of {limit >> 20:,} MiB for tables of this size. "
            "Does a join lack its condition?"
        )
    # Arrow reports an error in a later batch as an OSError.
    except (duckdb.Error, pl.exceptions.PolarsError, pa.ArrowException, OSError) as error:
        text = " ".join(re.split(r"\n\s*(?:LINE \d|Candidate functions)", str(error))[0].split())
        cause = f"the query failed: {text}"
    raise InputError(Problem(name, "", cause), *(as_text if "VARCHAR" in cause else ()))


def run_query(contents: Contents, request: Request) -> pl.DataFrame:
    """Return the rows of the request's query as a raw frame."""
    name = request.table.name
    with open_duckdb(**_SEALED) as connection:
        query = _parsed(connection, request)
    wanted = request.wanted | set(map(plain_name, query.columns))
    entries = _tables(contents, query, request)
    raws = {table: contents.read(parts, request, wanted) for table, parts in entries.items()}
    size = int(sum(raw.estimated_size() for raw in raws.values()))
    limit = max(MIN_QUERY_BYTES, QUERY_SIZE_RATIO * size)
    zone = request.settings.time_zone
    with open_duckdb(zone, memory_limit=f"{limit}B", **_SEALED) as connection:
        as_text = []
        for table, raw in raws.items():
            rows, problems = typed_table(table, raw, query.columns, request)
            connection.register(table, rows.to_arrow())
            as_text += problems
        result = _result(connection, query.sql, request, limit, as_text)
    labels = sorted(part.label for parts in entries.values() for part in parts)
    request.origin.place = f"query on {listed(labels, 2)}" if labels else "query"
    if not raws and request.wanted.isdisjoint(map(plain_name, result.columns)):
        cause = "a query needs a database or files to select from, and this one names none of"
        raise refusal(name, "", f"{cause} {listed(contents.names, 20)}")
    if result.is_empty():
        request.warn(warning("empty_query", "{table}: the query gives no rows.", table=name))
    return with_markers(result, [column for raw in raws.values() for column in raw.columns])
