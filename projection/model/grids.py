"""Between tables and arrays: a column laid out along named axes, and back."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray

from ...omp.rules.history import Flags, Floats
from ...schemas.errors import EXAMPLES, Problem

# Each axis' column, and its labels in order.
Axes = Mapping[str, Sequence[Any]]


def _places(column: pl.Series, labels: Sequence[Any]) -> NDArray[np.intp]:
    if column.dtype == pl.String:
        return column.cast(pl.Enum(labels)).to_physical().to_numpy()
    return np.searchsorted(labels, column.to_numpy())


def grid(frame: pl.DataFrame, axes: Axes, value: pl.Expr | str, fill: float = np.nan) -> Floats:
    """`value` along the axes and one for trials. An axis that the frame lacks has length 1."""
    shape = [len(labels) if name in frame.columns else 1 for name, labels in axes.items()]
    places = tuple(
        _places(frame[name], labels) if name in frame.columns else np.zeros(frame.height, np.intp)
        for name, labels in axes.items()
    )
    values = np.full(shape, fill, np.float64)
    values[places] = frame.with_columns(cell=value)["cell"].cast(pl.Float64).to_numpy()
    return values[..., None]


def long_table(axes: Axes, **columns: ArrayLike) -> pl.DataFrame:
    """A row for each cell of the axes, which the arrays are broadcast to. NaN becomes a gap."""
    shape = tuple(map(len, axes.values()))
    labels = {
        name: pl.Series(list(names)).gather(np.broadcast_to(places, shape).ravel())
        for (name, names), places in zip(
            axes.items(), np.indices(shape, np.uint32, sparse=True), strict=True
        )
    }
    cells = {name: np.broadcast_to(values, shape).ravel() for name, values in columns.items()}
    return pl.DataFrame(labels | cells, nan_to_null=True)


def by_scenario(values: NDArray[Any]) -> NDArray[Any]:
    """An array of one trial as tables list it: scenario first, and then its other axes reversed."""
    return values[..., 0].T


def cell_problems(table: str, column: str, cause: str, where: Flags, axes: Axes) -> list[Problem]:
    """A problem that names the cells where `where` holds, if there are any."""
    if not where.any():
        return []
    cells = np.argwhere(where[..., 0])
    examples = (
        ", ".join(
            f"{name} {labels[place]}"
            for (name, labels), place, length in zip(axes.items(), cell, where.shape, strict=False)
            if length == len(labels) and (length > 1 or name not in ("scenario", "sex"))
            if labels[place] is not None
        )
        for cell in cells[:EXAMPLES]
    )
    return [Problem(table, column, cause, len(cells), tuple(examples))]
