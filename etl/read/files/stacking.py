"""Stacks the parts of a table, such as a file for each year, as one raw frame."""

from collections.abc import Sequence

import polars as pl

from ....schemas.errors import listed, refusal
from ..headers import MARKERS, STORED_NUMBERS, plain_name
from ..parsing import is_readable
from ..values.columns import as_text
from ..values.numbers import unambiguous_text


def _named(frame: pl.DataFrame) -> dict[str, pl.Series]:
    """Return the columns by their plain names, leaving out markers and those with no header."""
    return {plain_name(c.name): c for c in frame.iter_columns() if not c.name.startswith("#")}


def _joined(parts: list[pl.Series]) -> pl.Series:
    """Concatenate the parts of one column, as text if their types differ."""
    types = {part.dtype for part in parts} - {pl.Null}
    if len(types) <= 1:
        return pl.concat([part.cast(next(iter(types), pl.Null)) for part in parts])
    if not all(map(is_readable, parts)):
        # The column is refused if it is wanted.
        return pl.repeat(None, sum(map(len, parts)), dtype=pl.Binary, eager=True)
    return pl.concat(
        [unambiguous_text(as_text(p)) if p.dtype.is_numeric() else as_text(p) for p in parts]
    )


def stacked(table: str, labels: Sequence[str], frames: Sequence[pl.DataFrame]) -> pl.DataFrame:
    """Stack frames that have the same columns in any order, and refuse any that differ."""
    if len(frames) == 1:
        return frames[0]
    first, *_ = parts = list(map(_named, frames))
    for label, part in zip(labels, parts, strict=True):
        differences = [
            f"{verb} {listed(sorted(names))}"
            for verb, names in (("lacks", first.keys() - part), ("adds", part.keys() - first))
            if names
        ]
        if differences:
            cause = f"its parts' columns differ: beside {labels[0]}, {label}"
            raise refusal(table, "", f"{cause} {' and '.join(differences)}")
    markers = {name for frame in frames for name in frame.columns if name in MARKERS}
    if any(dtype.is_float() for frame in frames for dtype in frame.dtypes):
        markers.add(STORED_NUMBERS)
    columns = {
        column.name: _joined([part[name] for part in parts]) for name, column in first.items()
    }
    return pl.DataFrame(columns).with_columns(pl.lit(None).alias(name) for name in sorted(markers))
