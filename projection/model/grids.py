"""Conversions between long tables and arrays with named axes."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray

from ...omp.rules.history import Flags, Floats
from ...schemas.errors import EXAMPLES, Problem

# Each axis' column, and its labels in order.
Axes = Mapping[str, Sequence[Any]]


def _positions(column: pl.Series, labels: Sequence[Any]) -> NDArray[np.intp]:
    if column.dtype == pl.String:
        return column.cast(pl.Enum(labels)).to_physical().to_numpy()
    return np.searchsorted(labels, column.to_numpy())


def grid(frame: pl.DataFrame, axes: Axes, value: pl.Expr | str, fill: float = np.nan) -> Floats:
    """Lay out a column or an expression as an array along `axes`, with a last axis for trials.

    An axis whose column the frame lacks has length 1, and a cell with no row has `fill`.
    """
    shape = [len(labels) if name in frame.columns else 1 for name, labels in axes.items()]
    positions = tuple(
        _positions(frame[name], labels)
        if name in frame.columns
        else np.zeros(frame.height, np.intp)
        for name, labels in axes.items()
    )
    values = np.full(shape, fill, np.float64)
    values[positions] = frame.with_columns(cell=value)["cell"].cast(pl.Float64).to_numpy()
    return values[..., None]


def long_table(axes: Axes, **columns: ArrayLike) -> pl.DataFrame:
    """Return a row for each cell of the axes, with each array broadcast to them and NaN as null."""
    shape = tuple(map(len, axes.values()))
    labels = {
        name: pl.Series(list(names)).gather(np.broadcast_to(positions, shape).ravel())
        for (name, names), positions in zip(
            axes.items(), np.indices(shape, np.uint32, sparse=True), strict=True
        )
    }
    cells = {name: np.broadcast_to(values, shape).ravel() for name, values in columns.items()}
    return pl.DataFrame(labels | cells, nan_to_null=True)


def by_scenario(values: NDArray[Any]) -> NDArray[Any]:
    """Drop the trial axis and reverse the others, so that scenario is first, as in the tables."""
    return values[..., 0].T


def cell_problems(table: str, column: str, cause: str, where: Flags, axes: Axes) -> list[Problem]:
    """Return a problem that names the cells for which `where` holds, if there are any."""
    if not where.any():
        return []
    cells = np.argwhere(where[..., 0])
    examples = (
        ", ".join(
            f"{name} {labels[position]}"
            for (name, labels), position, length in zip(
                axes.items(), cell, where.shape, strict=False
            )
            if length == len(labels) and (length > 1 or name not in ("scenario", "sex"))
            if labels[position] is not None
        )
        for cell in cells[:EXAMPLES]
    )
    return [Problem(table, column, cause, len(cells), tuple(examples))]
