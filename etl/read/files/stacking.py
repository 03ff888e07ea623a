"""Stacks the parts of a table, such as a file for each year, as one raw frame."""

from collections.abc import Collection, Sequence

import polars as pl

from ....schemas.errors import listed, refusal
from ..headers import STORED_NUMBERS, plain_name, with_markers
from ..values.columns import concatenated


def _named(frame: pl.DataFrame, wanted: Collection[str]) -> dict[str, pl.Series]:
    """Return the columns by their plain names, leaving out markers and those with no header."""
    return {
        plain_name(column.name): column
        for column in frame.iter_columns()
        if plain_name(column.name) in wanted or not column.name.startswith("#")
    }


def stacked(
    table: str, labels: Sequence[str], frames: Sequence[pl.DataFrame], wanted: Collection[str]
) -> pl.DataFrame:
    """Stack frames that have the same columns in any order, and refuse any that differ."""
    if len(frames) == 1:
        return frames[0]
    first, *_ = parts = [_named(frame, wanted) for frame in frames]
    for label, part in zip(labels, parts, strict=True):
        differences = [
            f"{verb} {listed(sorted(names))}"
            for verb, names in (("lacks", first.keys() - part), ("adds", part.keys() - first))
            if names
        ]
        if differences:
            cause = f"its parts' columns differ: beside {labels[0]}, {label}"
            raise refusal(table, "", f"{cause} {' and '.join(differences)}")
    headers = [name for frame in frames for name in frame.columns]
    if any(dtype.is_float() for frame in frames for dtype in frame.dtypes):
        headers.append(STORED_NUMBERS)
    columns = {
        column.name: concatenated([part[name] for part in parts]) for name, column in first.items()
    }
    return with_markers(pl.DataFrame(columns), headers)
