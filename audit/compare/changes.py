"""Lists the drags, landings and products that differ, from the pairs that `history` found."""

from collections.abc import Mapping, Sequence

import polars as pl

from ...schemas.models import validated
from ..explain.arithmetic import Scan
from .fingerprints import IDS, NUMBERED, id_hash, positions
from .history import ID, TableChanges
from .matching import NEW, YEAR, Matcher, differs, side_by_side

SUFFIXES = ("", NEW)


def _edited_columns(name: str, tables: Mapping[str, TableChanges]) -> pl.DataFrame:
    """Name the columns that were edited in each record or in its catches, by its new ID."""
    own, catches = tables[name], tables[str(NUMBERED[name])]
    ids = [id_hash(name, suffix).alias(ID + suffix) for suffix in SUFFIXES]
    # A removed catch has only the old id of its record, and an added one only the new.
    old_ids, new_ids = (column.implode() for column in catches.rows.select(ids))
    catch_edited = own.pairs.filter(pl.col(ID).is_in(old_ids) | pl.col(ID + NEW).is_in(new_ids))
    edits = [
        own.rows.filter(change="edited").select(ids[1], pl.col("edited").list.join(", ")),
        catch_edited.drop_nulls([ID, ID + NEW]).select(ID + NEW, edited=pl.lit(catches.columns[0])),
    ]
    return pl.concat(edits).group_by(ID + NEW).agg(edited_columns=pl.col("edited").str.join(", "))


def _with_details(
    records: pl.DataFrame, name: str, details: Sequence[pl.LazyFrame], *columns: str
) -> pl.DataFrame:
    """Add some columns of the old and the new run's `details`, which have the records' ids."""
    for rows, suffix in zip(details, SUFFIXES, strict=True):
        if records[ID + suffix].count() == 0:
            rows = rows.clear()
        values = rows.select(id_hash(name).alias(ID), *columns).select(pl.all().name.suffix(suffix))
        values = values.filter(pl.col(ID + suffix).is_in(records[ID + suffix].implode()))
        records = records.join(values.collect(), on=ID + suffix, how="left")
    return records


def _with_change(
    pairs: pl.DataFrame, name: str, tables: Mapping[str, TableChanges]
) -> pl.DataFrame:
    """Add each record's latest `year`, and its `change`, which is empty if there is none."""
    return pairs.join(_edited_columns(name, tables), on=ID + NEW, how="left").with_columns(
        year=pl.coalesce(YEAR + NEW, YEAR).cast(pl.Int64),
        change=pl.when(pl.col(ID).is_null())
        .then(pl.lit("added"))
        .when(pl.col(ID + NEW).is_null())
        .then(pl.lit("removed"))
        .when(pl.col("edited_columns").is_not_null())
        .then(pl.lit("edited")),
    )


def _latest_id(name: str) -> pl.Expr:
    return pl.coalesce(IDS[name] + NEW, IDS[name]).alias(IDS[name])


def _with_dropped_drags(drags: TableChanges, old: Scan, new: Scan) -> pl.DataFrame:
    """Extend the pairs of drags to those that a correction dropped, which only have a fate."""
    sides = []
    for scan, suffix, change in ((old, "", "removed"), (new, NEW, "added")):
        columns = ("drag_id", "drag_date", "effort_min")
        alone = drags.rows.filter(change=change).select(
            pl.col(c + suffix).alias(c) for c in columns
        )
        values = id_hash("drags").alias(ID), pl.col("drag_date").dt.year().alias(YEAR), *columns[1:]
        dropped = scan("inputs/dropped_drags").select(*values, dropped=True).collect()
        sides.append(pl.concat([dropped, alone.select(*values, dropped=False)]))
    before, after = sides
    # Two drags that `history` did not pair are not paired here, unless one of them was dropped.
    dates = pl.concat(sides).filter("dropped")["drag_date"].implode()
    matcher = Matcher(before, after)
    for evidence in (ID, "effort_min"):
        matcher.match_on(
            "drag_date", evidence, where=pl.col("drag_date").is_in(dates, nulls_equal=True)
        )
    found = [drags.pairs.drop_nulls([ID, ID + NEW]), side_by_side(before, after, matcher.pairs())]
    return pl.concat(pairs.select(ID, ID + NEW, YEAR, YEAR + NEW) for pairs in found)


def changed_drags(tables: Mapping[str, TableChanges], old: Scan, new: Scan) -> pl.DataFrame:
    """List the drags that were added, removed or edited, or that only have a different fate."""
    fates = [scan("drag_fates") for scan in (old, new)]
    drags = _with_change(_with_dropped_drags(tables["drags"], old, new), "drags", tables)
    # Most drags are kept, so only the others are looked up.
    for rows, suffix in zip(fates, SUFFIXES, strict=True):
        others = rows.filter(pl.col("fate") != "kept").select(id_hash("drags").alias(ID), "fate")
        places = positions(drags[ID + suffix], (others := others.collect())[ID])
        fate = others["fate"].gather(places).fill_null("kept")
        drags = drags.with_columns(
            pl.when(pl.col(ID + suffix).is_not_null()).then(fate).alias("fate" + suffix)
        )
    new_fate = pl.when(pl.col("fate") != pl.col("fate" + NEW)).then(pl.lit("fate"))
    drags = drags.with_columns(pl.col("change").fill_null(new_fate)).drop_nulls("change")
    drags = _with_details(drags, "drags", fates, "drag_id")
    drags = drags.with_columns(_latest_id("drags"), old_fate="fate", new_fate="fate" + NEW)
    return validated("changed_drags", drags)


def changed_landings(tables: Mapping[str, TableChanges], old: Scan, new: Scan) -> pl.DataFrame:
    """List the landings that differ. Each rescales its drags, though those are not edited."""
    details = [scan("details/landing_fates") for scan in (old, new)]
    landings = _with_change(tables["landings"].pairs, "landings", tables).drop_nulls("change")
    return (
        _with_details(landings, "landings", details, "landing_id", "hake_kg")
        .select(
            _latest_id("landings"),
            "change",
            "edited_columns",
            "year",
            old_hake_kg="hake_kg",
            new_hake_kg="hake_kg" + NEW,
        )
        .sort("landing_id", "change")
    )


def changed_products(products: TableChanges) -> pl.DataFrame:
    """List the product codes whose category was edited, or whose raising factors differ."""
    is_edited = pl.col("change") == "edited"
    edited = pl.when(is_edited).then("edited").otherwise(pl.lit(["valid_from"]))
    code = pl.coalesce("product_code", "product_code" + NEW)
    rows = products.rows.filter(is_edited | pl.col(YEAR).is_not_null())
    return (
        rows.select(code, edited_columns=edited)
        .group_by("product_code")
        .agg(pl.col("edited_columns").explode().unique().sort().str.join(", "))
        .sort("product_code")
    )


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
