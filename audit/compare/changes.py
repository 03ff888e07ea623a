"""Lists the drags, landings and products that differ between two runs, matched by their ids."""

from collections.abc import Sequence

import polars as pl

from ...schemas.models import validated
from ..explain.arithmetic import Scan
from .history import UNUSED
from .matching import NEW, differs


def _comparable(old: pl.LazyFrame, new: pl.LazyFrame) -> list[pl.LazyFrame]:
    """Keep the columns that both versions have, as text wherever their types differ."""
    before, after = old.collect_schema(), new.collect_schema()
    columns = [
        pl.col(name) if before[name] == after[name] else pl.col(name).cast(pl.String)
        for name in before
        if name in after and name not in UNUSED
    ]
    # Latitudes are read as degrees south, whatever their sign.
    return [frame.select(columns).with_columns(pl.col("^latitude$").abs()) for frame in (old, new)]


def _edits(
    old: Scan, new: Scan, table: str, key: str, catch: tuple[str, str] | None
) -> pl.DataFrame:
    """Name the columns that differ, for each record that both runs have. The key becomes text.

    `catch` names the records' table of catches and its column of masses, if they have one.
    """
    before, after = _comparable(old(f"inputs/{table}"), new(f"inputs/{table}"))
    both = before.join(after, on=key, suffix=NEW)
    tests = {
        name: differs(name, dtype) for name, dtype in before.collect_schema().items() if name != key
    }
    if catch:
        catches = _comparable(old(f"inputs/{catch[0]}"), new(f"inputs/{catch[0]}"))
        masses = catches[0].join(
            catches[1], on=[key, "product_code"], how="full", coalesce=True, suffix=NEW
        )
        # No row and a row of 0 kg say the same.
        masses = masses.with_columns(pl.col(catch[1], catch[1] + NEW).fill_null(0))
        edited = masses.filter(differs(catch[1], pl.Float64())).select(key, catch=True).unique()
        both = both.join(edited, on=key, how="left")
        tests[catch[1]] = pl.col("catch").is_not_null()
    names = [pl.when(test).then(pl.lit(name)) for name, test in tests.items()]
    return (
        both.filter(pl.any_horizontal(tests.values()))
        .select(
            pl.col(key).cast(pl.String),
            edited_columns=pl.concat_str(names, separator=", ", ignore_nulls=True),
        )
        .collect()
    )


def _classified(
    old: pl.LazyFrame, new: pl.LazyFrame, edits: pl.DataFrame, key: str, values: Sequence[str]
) -> pl.LazyFrame:
    """Join both versions' `values`, and keep the records that differ with their `change`."""
    before, after = (
        frame.with_columns(present=True)
        for frame in _comparable(old.select(key, *values), new.select(key, *values))
    )
    change = (
        pl.when(pl.col("present").is_null())
        .then(pl.lit("added"))
        .when(pl.col("present" + NEW).is_null())
        .then(pl.lit("removed"))
        .when(pl.col("edited_columns").is_not_null())
        .then(pl.lit("edited"))
    )
    if "fate" in values:
        change = change.when(pl.col("fate").ne_missing(pl.col("fate" + NEW))).then(pl.lit("fate"))
    edited = edits.lazy().cast({key: before.collect_schema()[key]})
    return (
        before.join(after, on=key, how="full", coalesce=True, suffix=NEW)
        .join(edited, on=key, how="left")
        .with_columns(change=change)
        .drop_nulls("change")
    )


def changed_drags(old: Scan, new: Scan) -> pl.DataFrame:
    """List the drags that were added, removed or edited, or that only have a different fate."""

    def fates(scan: Scan) -> pl.LazyFrame:
        dated = [
            scan(f"inputs/{name}").select("drag_id", year=pl.col("drag_date").dt.year())
            for name in ("drags", "dropped_drags")
        ]
        return scan("drag_fates").join(pl.concat(dated), on="drag_id", how="left")

    edits = _edits(old, new, "drags", "drag_id", ("drag_catch", "estimated_kg"))
    changed = _classified(fates(old), fates(new), edits, "drag_id", ("fate", "year"))
    changed = changed.with_columns(
        year=pl.coalesce("year" + NEW, "year"), old_fate="fate", new_fate="fate" + NEW
    )
    return validated("changed_drags", changed.collect())


def changed_landings(old: Scan, new: Scan) -> pl.DataFrame:
    """List the landings that differ. Each rescales its drags, though those are not edited."""
    edits = _edits(old, new, "landings", "landing_id", ("landing_catch", "landed_kg"))
    before, after = (scan("details/landing_fates") for scan in (old, new))
    changed = _classified(before, after, edits, "landing_id", ("year", "hake_kg"))
    return (
        changed.select(
            "landing_id",
            "change",
            "edited_columns",
            year=pl.coalesce("year" + NEW, "year"),
            old_hake_kg="hake_kg",
            new_hake_kg="hake_kg" + NEW,
        )
        .sort("landing_id")
        .collect()
    )


def changed_products(old: Scan, new: Scan) -> pl.DataFrame:
    """List the product codes whose category or raising factor was edited."""
    return _edits(old, new, "products", "product_code", None).sort("product_code")


def audit_changes(old: pl.DataFrame, new: pl.DataFrame) -> pl.DataFrame:
    """Subtract two runs' `audit` tables, keeping the years and fates that differ."""
    measures = ("drags", "effort_min", "hake_kg")
    both = old.join(
        new, on=["year", "fate"], how="full", coalesce=True, nulls_equal=True, suffix=NEW
    )
    both = both.with_columns(pl.exclude("year", "fate").fill_null(0))
    return (
        both.filter(pl.any_horizontal(differs(name, pl.Float64()) for name in measures))
        .select(
            "year",
            "fate",
            *((pl.col(name + NEW) - pl.col(name)).alias(f"change_in_{name}") for name in measures),
        )
        .sort("year", "fate")
    )
