"""Checks the references between tables: one type and spelling for each id, and no orphan row."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import polars as pl

from ...schemas.diagnostics import Diagnostic, Subject, phrase, warning
from ...schemas.errors import Problem
from ...schemas.models import row_problem
from ...schemas.record_ids import is_numbered, numbered
from ...schemas.tables import SOURCE_TABLES
from ..dataset import recoded
from ..read.origins import mapping_remedy
from ..read.values.columns import folded


class Link(NamedTuple):
    """A foreign key: the `columns` by which a row of the child table names its parent."""

    child: str
    parent: str
    columns: tuple[str, ...]
    # What to call a row with no parent. None where the method gives such a row a fate.
    cause: str | None


LINKS = (
    Link("drags", "landings", ("landing_id",), None),
    Link("dropped_drags", "landings", ("landing_id",), None),
    Link("dropped_drags", "drags", ("drag_id",), None),
    Link("landing_catch", "landings", ("landing_id",), "no such landing in landings"),
    Link("drag_catch", "drags", ("drag_id",), "no such drag in drags"),
    Link("landing_catch", "products", ("product_code",), "unknown product code"),
    Link("drag_catch", "products", ("product_code",), "unknown product code"),
    Link("hauls", "surveys", ("survey_id",), "no such survey in surveys"),
    Link("strata", "surveys", ("survey_id",), None),
    Link("hauls", "strata", ("stratum",), None),
    Link("haul_catch", "hauls", ("survey_id", "haul_id"), "no such haul in hauls"),
)


def _present(tables: dict[str, pl.DataFrame]) -> Iterator[Link]:
    """Yield the links whose tables and columns are all there."""
    for link in LINKS:
        ends = [tables.get(link.child), tables.get(link.parent)]
        if all(end is not None and set(link.columns) <= set(end.columns) for end in ends):
            yield link


def respellings(child: pl.Series, parent: pl.Series) -> dict[str, str]:
    """Map each value that the parent lacks to the one parent value that differs only in form."""
    if child.dtype != parent.dtype:
        child, parent = child.unique().cast(pl.String), parent.unique().cast(pl.String)
    stray = child.filter(~child.to_physical().is_in(parent.to_physical().implode()))
    if stray.is_empty():
        return {}
    stray, known = (values.unique().drop_nulls().cast(pl.String) for values in (stray, parent))
    forms = pl.DataFrame({"to": known, "form": folded(known)}).unique("form", keep="none")
    found = pl.DataFrame({"from": stray, "form": folded(stray)}).join(forms, on="form")
    return dict(zip(found["from"], found["to"], strict=True))


def _respell_references(tables: dict[str, pl.DataFrame]) -> None:
    """Give each reference the spelling that its parent has, in place."""
    for link in _present(tables):
        for column in link.columns:
            child, parent = tables[link.child][column], tables[link.parent][column]
            if child.dtype.is_integer() and parent.dtype.is_integer():
                continue
            # A dropped drag 007 must not become the drag 7 that was kept.
            if (link.child, link.parent) != ("dropped_drags", "drags"):
                changes = respellings(child, parent)
                child = child.cast(pl.String).replace(changes) if changes else child
            if parent.dtype.is_integer():
                integers = child.cast(pl.Int64, strict=False)
                child = integers if integers.cast(pl.String).equals(child) else child
            tables[link.child] = tables[link.child].with_columns(child)


def _number_text_ids(tables: dict[str, pl.DataFrame]) -> None:
    """Number the ids of landings, and those of drags, if they are text, in place."""
    for parent, column in (("landings", "landing_id"), ("drags", "drag_id")):
        held = _columns(tables, column)
        if parent in held and held[parent].count() and not held[parent].dtype.is_integer():
            for name, values in numbered(held).items():
                tables[name] = tables[name].with_columns(values)


def _columns(tables: dict[str, pl.DataFrame], column: str) -> dict[str, pl.Series]:
    return {name: frame[column] for name, frame in tables.items() if column in frame.columns}


def align_ids(tables: dict[str, pl.DataFrame]) -> None:
    """Give each reference its parent's spelling, and each id one type in all tables, in place."""
    _number_text_ids(tables)
    _respell_references(tables)
    for column in {column for link in LINKS for column in link.columns}:
        held = _columns(tables, column)
        if column == "product_code" and held:
            codes = pl.concat([values.unique().cast(pl.String) for values in held.values()])
            shared = pl.Enum(codes.drop_nulls().unique().sort())
            held = {name: recoded(values, shared) for name, values in held.items()}
        elif not all(is_numbered(values.dtype) for values in held.values()):
            filled = [values for values in held.values() if values.null_count() < len(values)]
            dtype = pl.Int64 if all(values.dtype.is_integer() for values in filled) else pl.String
            held = {name: values.cast(dtype) for name, values in held.items()}
        for name, values in held.items():
            tables[name] = tables[name].with_columns(values)
    # A reference that was respelt is plain text again.
    _number_text_ids(tables)


def align_levels(tables: dict[str, pl.DataFrame], factors: Iterable[str]) -> list[Diagnostic]:
    """Give a factor's levels that differ only in form their commonest spelling, and warn of it."""
    warnings = []
    for factor in factors:
        held = _columns(tables, factor)
        if all(values.dtype.is_integer() for values in held.values()):
            continue
        text = pl.concat([values.cast(pl.String).alias("level") for values in held.values()])
        counts = text.drop_nulls().value_counts().sort("count", "level", descending=[True, False])
        counts = counts.with_columns(form=folded(counts["level"]))
        spelling = counts.select("level", usual=pl.first("level").over("form"))
        changes = dict(spelling.filter(pl.col("level") != pl.col("usual")).iter_rows())
        for name, values in held.items():
            tables[name] = tables[name].with_columns(values.cast(pl.String).replace(changes))
        if changes:
            pairs = [
                phrase("{old} is read as {new}", old=Subject(factor, old), new=Subject(factor, new))
                for old, new in changes.items()
            ]
            warnings.append(
                warning("respelt_levels", "{factor}: {pairs}.", factor=factor, pairs=pairs)
            )
    return warnings


def orphans(child: pl.DataFrame, parent: pl.DataFrame, columns: tuple[str, ...]) -> pl.Series:
    """Flag the rows of `child` that name a parent which does not exist."""
    if len(columns) == 1:
        values, known = (frame[columns[0]].to_physical() for frame in (child, parent))
        return ~values.is_in(known.implode())
    found = parent.select(columns).unique().with_columns(found=True)
    joined = child.select(columns).join(found, on=columns, how="left", maintain_order="left")
    named = pl.all_horizontal(pl.col(columns).is_not_null())
    return joined.select(pl.col("found").is_null() & named).to_series()


def link_problems(tables: dict[str, pl.DataFrame]) -> Iterator[Problem]:
    """Yield a problem for each link that has rows whose parent does not exist."""
    for link in _present(tables):
        if link.cause is None:
            continue
        child, table = tables[link.child], SOURCE_TABLES[link.child]
        where = orphans(child, tables[link.parent], link.columns)
        for problem in row_problem(table, child, where, ", ".join(link.columns), link.cause):
            if link.parent == "products":
                codes = child["product_code"].filter(where).unique().cast(pl.String).sort()
                remedy = mapping_remedy(link.child, "product_code", codes.to_list())
                yield replace(problem, remedy=f"{remedy}, or add a row to products")
            else:
                yield problem


def drop_children(tables: dict[str, pl.DataFrame], parent: str, dropped: pl.DataFrame) -> int:
    """Drop the rows that belonged to a dropped landing, drag, survey or haul, and count them."""
    count = 0
    for link in _present(tables):
        if link.parent == parent and link.cause and parent != "products":
            child = tables[link.child]
            of_dropped = ~orphans(child, dropped, link.columns)
            # A repeated key may have lost one row and kept another.
            gone = (of_dropped & orphans(child, tables[parent], link.columns)).fill_null(False)
            tables[link.child] = child.filter(~gone)
            count += int(gone.sum()) + drop_children(tables, link.child, child.filter(gone))
    return count
