"""A config's query, run by DuckDB on a source's files, sheets or frames, and on nothing else."""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import duckdb
import polars as pl

from ....schemas.errors import listed, refusal, suggest
from ...engine import open_duckdb
from ..headers import MARKERS, plain_name
from ..parsing import check_size
from ..request import Request
from .column_types import Uses, as_spelt, typed_table
from .contents import Holdings, Item

_SEALED = {
    "enable_external_access": False,
    "autoload_known_extensions": False,
    "temp_directory": "",
    # With more, sums vary in their last bits, and so would the table's hash.
    "threads": 1,
    # Everywhere else, Hake is hake.
    "default_collation": "nocase.nfc",
}
_ORDERINGS = re.compile("COMPARE_(LESS|GREATER|BETWEEN|NOT_BETWEEN)")
_ARITHMETIC = ("+", "-", "*", "/", "//", "%", "sum", "avg", "min", "max")

Node = dict[str, Any]


@dataclass(frozen=True)
class _Query:
    sql: str
    tables: set[str]
    # Those of its `with`, which may hide a table of the source's and read it too.
    own: set[str]
    uses: Uses


def _nodes(tree: Any) -> Iterator[Node]:
    if isinstance(tree, dict):
        yield tree
    if isinstance(tree, dict | list):
        for branch in tree.values() if isinstance(tree, dict) else tree:
            yield from _nodes(branch)


def _column(node: Any) -> str | None:
    is_column = isinstance(node, dict) and node.get("type") == "COLUMN_REF"
    return plain_name(node["column_names"][-1]) if is_column else None


def _operands(node: Node) -> list[Any]:
    """What the node puts in order or computes with, if it does either."""
    if _ORDERINGS.match(str(node.get("type"))):
        return list(node.values())
    if node.get("function_name") in _ARITHMETIC:
        return [argument.get("expression") for argument in node.get("arguments", ())]
    return []


def _parsed(connection: duckdb.DuckDBPyConnection, request: Request) -> _Query:
    # A table may be called table, which SQL would want in quotation marks.
    sql = re.sub(r"(?i)\b(from|join)(\s+)table\b", r'\1\2"table"', str(request.mapping.query))
    tree = json.loads(connection.sql("select json_serialize_sql(?)", params=[sql]).fetchall()[0][0])
    if tree.get("error_type") == "parser":
        raise refusal(request.table.name, "", f"the query is not valid: {tree['error_message']}")
    if tree["error"] or len(tree["statements"]) != 1:
        raise refusal(request.table.name, "", "the query must be one select statement")
    nodes = list(_nodes(tree))
    own = {e["key"].lower() for node in nodes for e in node.get("cte_map", {}).get("map", ())}
    tables = {node["table_name"].lower() for node in nodes if node.get("type") == "BASE_TABLE"}
    columns = [(name, node) for node in nodes if (name := _column(node))]
    named: dict[str, set[str]] = {}
    for node in nodes:
        for name in (*node.get("column_names", ())[-1:], *node.get("using_columns", ())):
            named.setdefault(plain_name(name), set()).add(name.lower())
    uses = Uses(
        named=named,
        computed={name for node in nodes for one in _operands(node) if (name := _column(one))},
        aliases={plain_name(node["alias"]): name for name, node in columns if node.get("alias")},
    )
    return _Query(sql, tables, own, uses)


def _tables(holdings: Holdings, query: _Query, request: Request) -> dict[str, Sequence[Item]]:
    found: dict[str, Sequence[Item]] = {name: holdings.find(name, request) for name in query.tables}
    unknown = sorted(name for name in query.tables - query.own if not found[name])
    # A source of one table answers to any name, but another file's.
    alone = len(unknown) == 1 and not any(found.values())
    if holdings.whole and alone and not re.search(r"[./\\]", unknown[0]):
        return {unknown[0]: holdings.whole}
    if unknown:
        cause = f"the query reads {unknown[0]}, and the source has {listed(holdings.names, 20)}"
        raise refusal(request.table.name, "", cause + suggest(unknown[0], holdings.names))
    return {name: parts for name, parts in found.items() if parts}


def _result(connection: duckdb.DuckDBPyConnection, sql: str, request: Request) -> pl.DataFrame:
    name = request.table.name
    try:
        relation = connection.sql(sql)
        names = list(map(plain_name, relation.columns))
        for column in request.wanted:
            if names.count(column) > 1:
                raise refusal(name, column, "the query gives two columns of this name")
        result = relation.pl()
    except (duckdb.PermissionException, duckdb.IOException):
        cause = "the query may read only the source's own tables, by their names"
        raise refusal(name, "", cause) from None
    except (duckdb.Error, pl.exceptions.PolarsError) as error:
        cause = " ".join(re.split(r"\n\s*(?:LINE \d|Candidate functions)", str(error))[0].split())
        raise refusal(name, "", f"the query failed: {cause}") from None
    check_size(name, result.height)
    return result


def run_query(holdings: Holdings, request: Request) -> pl.DataFrame:
    """The query's rows, as a raw frame."""
    name = request.table.name
    with open_duckdb(**_SEALED) as connection:
        query = _parsed(connection, request)
        wanted = request.wanted | set(query.uses.named)
        raws = {
            table: holdings.read(parts, request, wanted)
            for table, parts in _tables(holdings, query, request).items()
        }
        for table, raw in raws.items():
            connection.register(table, typed_table(table, raw, query.uses, request).to_arrow())
        result = _result(connection, query.sql, request)
    if not raws and request.wanted.isdisjoint(map(plain_name, result.columns)):
        cause = "a query needs a database or files to select from, and this one names none of"
        raise refusal(name, "", f"{cause} {listed(holdings.names, 20)}")
    if result.is_empty():
        request.warnings.append(f"{name}: the query gives no rows.")
    markers = {column for raw in raws.values() for column in raw.columns if column in MARKERS}
    result = as_spelt(result, list(raws.values()), query.uses, request)
    return result.with_columns(pl.lit(None).alias(marker) for marker in sorted(markers))
