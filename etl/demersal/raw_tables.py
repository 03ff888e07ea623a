"""The department's tables and columns, and their fetching from any source.

The names are those in N. Besseling and J. Currie's scripts for the inshore trawl records
(github.com/TashBes/masters_inshore_trawl).
"""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import polars as pl

from ...schemas.errors import Problem, listed, refusal, refuse_any, suggest
from ...schemas.layouts.table import Table
from ..read.headers import MARKERS, plain_name, unique_headers, with_markers
from ..read.parsing import number_context, without_empty_rows
from ..read.request import Request
from ..read.sources import OpenSource, find_table, no_such_table
from ..read.values.columns import Context, as_text, plain_integers, read_column, trimmed


class RawTable(NamedTuple):
    """One of the department's tables.

    In `columns`, `theirs:ours` is a column that simply becomes one of the package's, and a leading
    `?` marks one that may be absent.
    """

    name: str
    columns: str

    @property
    def ours(self) -> dict[str, str]:
        """The package's name for each column, which is empty if it has none."""
        words = (word.lstrip("?").partition(":") for word in self.columns.split())
        return {theirs: ours for theirs, _, ours in words}

    def is_optional(self, column: str) -> bool:
        return f"?{column}:" in self.columns


# By the name of the package's table, which is also that of its section in the config.
RAW_TABLES = {
    "landings": RawTable(
        "landings",
        "land_id:landing_id vessel_number:vessel_code ?company_number:company_code "
        "docking_date_yy docking_date_mm docking_date_dd",
    ),
    "landing_catch": RawTable(
        "landings_catches", "land_id:landing_id species_code category_code landed_mass:landed_kg"
    ),
    "drags": RawTable(
        "drags",
        "drag_id:drag_id land_id:landing_id company_number grid_code:grid depth:depth_m "
        "target_species_code:target start_latitude:latitude start_longitude:longitude "
        "end_date_yy end_date_mm end_date_dd end_date_hh end_date_mi "
        "?mesh_size:mesh_mm ?effort_min:effort_min ?division:division",
    ),
    "drag_catch": RawTable(
        "drag_catches",
        "drag_id:drag_id species_code category_code cleaned_mass:estimated_kg "
        "?nominal_mass:nominal_kg",
    ),
    "products": RawTable(
        "REF_dbo_product_category_factors",
        "species_code category_code raising_factor:raising_factor date_valid_from:valid_from",
    ),
    "grid_blocks": RawTable(
        "ComGrids",
        "code:grid minimum_latitude maximum_latitude minimum_longitude maximum_longitude "
        "?division:division",
    ),
}
_WHOLE_NUMBERS = ("_yy", "_mm", "_dd", "_hh", "_mi", "company_number")


def is_demersal(names: Collection[str]) -> bool:
    """Tell whether a source with these tables has the department's layout."""
    return {"landings_catches", "drag_catches"} <= set(map(plain_name, names))


def renamed_columns(request: Request) -> dict[str, str]:
    """Return the config's name for each raw column, which it may give by the package's name."""
    name = request.table.name
    known = RAW_TABLES[name].ours
    theirs = {ours: raw for raw, ours in known.items() if ours} | {raw: raw for raw in known}
    renamed = {}
    for column, given in request.mapping.columns.items():
        if plain_name(column) not in theirs or not isinstance(given, str):
            cause = (
                f"the layout reads one column for each of {listed(known, 20)}. To use any other, "
                f"give your own SQL file as tables.{name}.sql{suggest(column, theirs)}"
            )
            raise refusal("config", f"tables.{name}.columns.{column}", cause)
        renamed[theirs[plain_name(column)]] = given
    return renamed


def _find(source: OpenSource, request: Request) -> pl.DataFrame:
    """Fetch a table from where the config says, or by the department's name or the package's."""
    name, mapping = request.table.name, request.mapping
    if mapping.table or mapping.query:
        found = find_table(source, request)
    else:
        theirs = replace(request, table=replace(request.table, name=RAW_TABLES[name].name))
        found = find_table(source, theirs)
        if found is None and name == "grid_blocks":
            found = find_table(source, request)
    if found is not None:
        return found
    if name == "grid_blocks":
        cause = "the layout needs the positions in ComGrids.csv. Set tables.grid_blocks.file"
        raise refusal(name, "", cause)
    named = mapping.model_copy(update={"table": RAW_TABLES[name].name})
    (problem,) = no_such_table(source, replace(request, mapping=named)).problems
    remedy = problem.remedy or f"If it has another name, set tables.{name}.table"
    raise refusal(name, "", f"{problem.cause}. {remedy}")


def _for_sql(values: pl.Series, context: Context, table: str) -> pl.Series:
    """Give a column on which the SQL works one type and spelling, whatever its source."""
    name = values.name
    if name in ("species_code", "category_code"):
        text = as_text(values)
        codes = text.unique().drop_nulls()
        tidy = trimmed(codes, context.settings).str.to_uppercase().str.replace_all(r"\s+", " ")
        return text if tidy.equals(codes) else text.replace(codes, tidy)
    if name.endswith(_WHOLE_NUMBERS):
        if (whole := plain_integers(values, exact_text=False)) is not None:
            return whole
        # What cannot be read stays as text, so that it is refused in the row that has it.
        whole = read_column(values, "whole", context).values
        return as_text(whole).fill_null(trimmed(as_text(values), context.settings))
    if name.startswith(("minimum_", "maximum_")):
        edges, why = read_column(values, "number", context)
        if why is not None and why.count():
            bad = as_text(values).filter(why.is_not_null())
            raise refusal(table, name, f"{why.drop_nulls()[0]}: {listed(bad)}. Correct the file")
        return edges.fill_nan(None).abs()
    return as_text(values) if name in ("land_id", "drag_id") or values.dtype == pl.Null else values


def fetch(
    source: OpenSource, request: Request, known: Collection[str], extra: Collection[str]
) -> pl.DataFrame:
    """Fetch the raw table behind one of the package's, with the reader's `MARKERS`.

    Its `known` columns are required, or empty if optional and absent. Of the `extra` words,
    those that name a column are fetched too.
    """
    name, settings = request.table.name, request.settings
    table, renamed = RAW_TABLES[name], renamed_columns(request)
    mapping = request.mapping.model_copy(update={"columns": renamed})
    columns = tuple(dict.fromkeys((*known, *sorted(extra))))
    request = replace(request, table=Table(name, "row", (), columns), mapping=mapping)
    raw = _find(source, request)
    rows = raw.drop(MARKERS, strict=False)
    rows = rows.drop(
        c for c in rows.columns if settings.ignores(f"{name}.{c}", f"{table.name}.{c}")
    )
    headers = unique_headers(rows.columns, request.wanted, name)
    present = dict(zip(map(plain_name, headers), without_empty_rows(rows, settings), strict=True))
    found, problems = [], []
    for column in columns:
        theirs = renamed.get(column, column)
        if (values := present.get(plain_name(theirs))) is not None:
            found.append(values.alias(column))
        elif column in known and (column in renamed or not table.is_optional(column)):
            cause = f"no such column among {listed(rows.columns, 30)}{suggest(theirs, present)}"
            remedy = f"If it has another name, set tables.{name}.columns.{column}"
            problems.append(Problem(name, theirs, cause, remedy=remedy))
    refuse_any(problems)
    edges = [values for values in found if values.name.startswith(("minimum_", "maximum_"))]
    context = number_context(raw, edges, settings)
    frame = pl.DataFrame([_for_sql(values, context, name).alias(values.name) for values in found])
    absent = [pl.lit(None, pl.String).alias(c) for c in known if c not in frame.columns]
    return with_markers(frame.with_columns(absent), raw.columns)
