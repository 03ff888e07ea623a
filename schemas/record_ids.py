"""Holds the text ids of landings and drags as dense integers, which show as their text.

A text id is a Polars `Categorical` that all tables share, and whose codes are in the order of the
text. Tables are sorted, searched and joined by those codes. An `Enum` would not do, because Polars
copies all of its categories whenever a frame's schema is read.
"""

from collections.abc import Mapping
from typing import Literal, TypeVar
from uuid import uuid4

import polars as pl

_IN_ORDER = "hakeomp ids in order"

Frame = TypeVar("Frame", pl.DataFrame, pl.LazyFrame)
Side = Literal["left", "right"]


def is_numbered(dtype: pl.DataType) -> bool:
    """Tell whether a type is one of text ids, whose codes sort as their text does."""
    return isinstance(dtype, pl.Categorical) and dtype.categories.namespace() == _IN_ORDER


def runs(values: pl.Series) -> tuple[pl.Series, pl.Series]:
    """Return the value of each run of equal rows, and each row's run, which is null if it is empty.

    A record's rows are usually together, and finding runs is far quicker than hashing every id.
    """
    filled = values.is_not_null()
    starts = values.ne_missing(values.shift()) & filled
    run = pl.select(pl.when(filled).then(starts.cum_sum() - 1)).to_series()
    return values.filter(starts).rechunk(), run


def numbered(columns: Mapping[str, pl.Series]) -> dict[str, pl.Series]:
    """Give columns of ids, which may have any types, one numbered type."""
    first, *others = (values.dtype for values in columns.values())
    if is_numbered(first) and all(dtype == first for dtype in others):
        return dict(columns)
    found = {name: runs(values) for name, values in columns.items()}
    texts = pl.concat([each.cast(pl.String) for each, _ in found.values()], rechunk=True)
    ordered = texts.to_frame("text").with_row_index("place").sort("text", "place")
    distinct, rank = runs(ordered["text"])
    # Each new text gets the next code.
    ids = distinct.cast(pl.Categorical(pl.Categories(uuid4().hex, _IN_ORDER)))
    assert ids.to_physical().is_sorted()
    ids = ids.gather(rank.clone().scatter(ordered["place"], rank))
    result = {}
    for name, (each, run) in found.items():
        result[name], ids = ids.gather(run).alias(columns[name].name), ids.slice(len(each))
    return result


def positions(ordered: pl.Series, ids: pl.Series, side: Side = "left") -> pl.Series:
    """Find where ids belong in a sorted column of the same type, without comparing their text."""
    return ordered.to_physical().search_sorted(ids.to_physical(), side)


def ids_as_text(frame: Frame) -> Frame:
    return frame.with_columns(pl.selectors.categorical().cast(pl.String))
