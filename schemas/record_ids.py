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


def numbered(columns: Mapping[str, pl.Series], known: pl.Series) -> dict[str, pl.Series]:
    """Give columns of ids one numbered type. This is quickest if `known` holds all of the ids."""
    first, *others = (values.dtype for values in columns.values())
    if is_numbered(first) and all(dtype == first for dtype in others):
        return dict(columns)
    dtype = pl.Categorical(pl.Categories(uuid4().hex, _IN_ORDER))
    # Each new text gets the next code.
    codes = known.cast(pl.String).drop_nulls().sort().rechunk().cast(dtype).to_physical()
    assert codes.is_sorted()
    result = {name: values.cast(pl.String).cast(dtype) for name, values in columns.items()}
    last = codes[-1] if len(codes) else -1
    if any((values.to_physical() > last).any() for values in result.values()):
        return numbered(columns, pl.concat([values.unique() for values in result.values()]))
    return result


def positions(ordered: pl.Series, ids: pl.Series, side: Side = "left") -> pl.Series:
    """Find where ids belong in a sorted column of the same type, without comparing their text."""
    return ordered.to_physical().search_sorted(ids.to_physical(), side)


def ids_as_text(frame: Frame) -> Frame:
    return frame.with_columns(pl.selectors.categorical().cast(pl.String))
