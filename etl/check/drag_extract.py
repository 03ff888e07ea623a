"""Checks the flat drag extract of the specification's Table A1, and makes logbooks of it."""

from collections.abc import Iterator

import polars as pl

from ...schemas.diagnostics import Diagnostic, named, warning
from ...schemas.errors import Problem
from ...schemas.models import row_problem, sort_by_key
from ...schemas.tables import SOURCE_TABLES
from ...schemas.vocabulary import BYCATCH_CATEGORIES, CATEGORIES, HAKE_CATEGORIES, SIZES

TABLE = SOURCE_TABLES["drag_extract"]
# Scaling has already removed what these rules test.
NEED_LANDED_CATCH = (
    "no_landing",
    "no_drags",
    "dne_fillets",
    "dne_pq_without_large",
    "dne_sized_hake",
    "unmatched_product",
)
NEED_TRIPS = ("single_drag", "no_hake", "no_sized_hake")
# The total and each of its parts may have been rounded to a whole kg.
ROUNDING_KG = 0.5 * (len(HAKE_CATEGORIES) + 1)


def _masses(frame: pl.DataFrame, categories: tuple[str, ...]) -> list[str]:
    """Name the frame's columns of mass for these categories."""
    return [f"{name}_kg" for name in categories if f"{name}_kg" in frame.columns]


def _joined(*parts: pl.Expr | str) -> pl.Expr:
    return pl.concat_str(*parts, separator="-", ignore_nulls=True)


def with_drag_ids(frame: pl.DataFrame) -> pl.DataFrame:
    """Name each drag by its vessel, day and turn, so that other days' rows cannot change it."""
    if "drag_id" in frame.columns:
        return frame
    turn = pl.int_range(1, pl.len() + 1).over("vessel_code", "drag_date")
    return frame.with_columns(drag_id=_joined("vessel_code", "drag_date", turn))


def _trip_column(frame: pl.DataFrame) -> str | None:
    """Name the column that tells one trip from another, if there is one with any value."""
    held = (name for name in ("landing_id", "landing_date") if name in frame.columns)
    return next((name for name in held if frame[name].null_count() < frame.height), None)


def extract_problems(frame: pl.DataFrame) -> Iterator[Problem]:
    """Yield a problem for each mass that is empty or inconsistent, and each unsound trip."""
    hake = _masses(frame, HAKE_CATEGORIES)
    if not hake:
        yield Problem(TABLE.name, "hg_small_kg", "the table has no column of hake by category")
        return
    total = ["hake_kg"] if "hake_kg" in frame.columns else []
    for column in total + hake + _masses(frame, BYCATCH_CATEGORIES):
        cause = "empty; write 0 where nothing was caught"
        yield from row_problem(TABLE, frame, pl.col(column).is_null(), column, cause)
    if total:
        short = pl.col("hake_kg") < pl.sum_horizontal(hake) - ROUNDING_KG
        yield from row_problem(
            TABLE, frame, short, "hake_kg", "less than the sum of its categories"
        )
    if trip := _trip_column(frame):
        yield from row_problem(TABLE, frame, pl.col(trip).is_null(), trip, "empty")
    if trip == "landing_id":
        for column in ("vessel_code", "company_code"):
            mixed = pl.col(column).n_unique().over("landing_id") > 1
            yield from row_problem(TABLE, frame, mixed, column, "differs within one landing")


def unaccounted_hake(frame: pl.DataFrame) -> Iterator[Problem]:
    """Yield a problem for an absent size of hake, and for a total that its parts contradict."""
    if not (hake := _masses(frame, HAKE_CATEGORIES)):
        return
    for column in (f"hg_{size}_kg" for size in SIZES):
        if column not in hake:
            cause = (
                "no such column, and the species split needs all three sizes. If it has another "
                f"name, set tables.{TABLE.name}.columns.{column}. If none was caught, give 0s"
            )
            yield Problem(TABLE.name, column, cause)
    if {"hake_kg", "broken_kg"} <= set(frame.columns):
        excess = pl.col("hake_kg") > pl.sum_horizontal(hake) + ROUNDING_KG
        cause = "more than the sum of its categories, broken_kg included; is a category absent?"
        yield from row_problem(TABLE, frame, excess, "hake_kg", cause)


def unsupported_rules(frame: pl.DataFrame) -> tuple[str, ...]:
    """Name the exclusion rules for which the extract lacks the data."""
    return NEED_LANDED_CATCH if _trip_column(frame) else NEED_LANDED_CATCH + NEED_TRIPS


def extract_warnings(frame: pl.DataFrame) -> Iterator[Diagnostic]:
    expected = (f"{name}_kg" for name in HAKE_CATEGORIES + BYCATCH_CATEGORIES if name != "broken")
    if absent := [name for name in expected if name not in frame.columns]:
        text = "The table of drags lacks {columns:20}, which count as 0."
        yield warning("absent_categories", text, columns=list(map(named, absent)))


def as_logbook_tables(frame: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """Build the five logbook tables, in which each landing is the sum of its drags.

    The ids that are made up here contain vessel and company codes, so they must never be shared.
    """
    trip = _trip_column(frame)
    if trip != "landing_id":
        frame = frame.with_columns(
            landing_id=_joined("vessel_code", "company_code", trip or "drag_date")
        )
    if "hake_kg" in frame.columns:
        # Table A1 has no column for broken hake: it is what the total holds beyond the others.
        rest = pl.col("hake_kg") - pl.sum_horizontal(_masses(frame, HAKE_CATEGORIES))
        broken = pl.col("broken_kg") if "broken_kg" in frame.columns else pl.lit(0.0)
        frame = frame.with_columns(broken_kg=broken + pl.when(rest > 1e-6).then(rest).otherwise(0))
    codes = pl.Enum(sorted(CATEGORIES))
    catch = (
        frame.unpivot(
            _masses(frame, CATEGORIES), index=["drag_id", "landing_id"], value_name="estimated_kg"
        )
        .filter(pl.col("estimated_kg") > 0)
        .with_columns(product_code=pl.col("variable").str.strip_suffix("_kg").cast(codes))
    )
    products = pl.DataFrame({"product_code": codes.categories.cast(codes)})
    tables = {
        "landings": frame.unique("landing_id", keep="first"),
        "landing_catch": catch.group_by("landing_id", "product_code").agg(
            # Rounded, so that the order of the sum cannot change the table's hash.
            landed_kg=pl.col("estimated_kg").sum().round_sig_figs(12)
        ),
        "drags": frame,
        "drag_catch": catch,
        "products": products.with_columns(category="product_code", raising_factor=pl.lit(1.0)),
    }
    for name, held in tables.items():
        table = SOURCE_TABLES[name]
        tables[name] = sort_by_key(table, held.select(c for c in table.columns if c in held))
    return tables
