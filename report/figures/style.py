"""The look that all figures share."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil, inf
from typing import Any

import numpy as np
import polars as pl
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, RED, PINK, SKY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
)
PALETTE = (BLUE, ORANGE, GREEN, RED, PINK, SKY, "#000000")
GREY = "#777777"
# Depths in metres, and their places on the viridis scale, which darkens steadily for any reader.
# The shallow strata are narrower, so they have more of the scale.
DEPTH_SCALE = {0: 1.0, 100: 0.75, 500: 0.1, 1000: 0.0}
WIDTH_IN = 10
# At this width, a figure's text is still about 8 points high on a portrait page.
PAGE_WIDTH_IN = 7.5
Z_95 = 1.959964
# A longer span comes from a mistyped year, and its gaps are not filled in.
LONGEST_SPAN_YEARS = 500
STYLE: dict[Any, Any] = {
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "axes.titlesize": 9.5,
    "axes.titley": 1.0,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "lines.linewidth": 1.3,
    "lines.markersize": 3.5,
    "svg.fonttype": "none",
    "svg.hashsalt": "hakeomp",
    # A $ in a user's label is a dollar sign.
    "text.parse_math": False,
}


@dataclass(frozen=True)
class Drawing:
    """A figure with its file's name, its section of the report, and whether the paper shows it."""

    name: str
    section: str
    caption: str
    figure: Figure
    in_paper: bool = False


def depth_colour(from_m: float, to_m: float | None = None) -> str:
    """Return the colour of a depth or, given both its edges, of the middle of a range of depths.

    The scale is fixed, from yellow inshore to dark purple, so that it holds in every figure. A
    range whose `to_m` is infinite is taken to end at 500 m, or 100 m deeper if that is more.
    """
    top = max(from_m, 0)
    bottom = top if to_m is None else max(500, top + 100) if to_m == inf else to_m
    place = np.interp((top + bottom) / 2, list(DEPTH_SCALE), list(DEPTH_SCALE.values()))
    return to_hex(colormaps["viridis"](float(place)))


def panels(
    rows: int,
    columns: int,
    height_in: float,
    *,
    left: float = 0.75,
    right: float = 0.15,
    top: float = 0.6,
    bottom: float = 0.5,
    width_in: float = WIDTH_IN,
    **grid: Any,
) -> tuple[Figure, Any]:
    """Make a grid of axes, with margins in inches. Automatic layout would triple the time."""
    figure = Figure((width_in, height_in))
    margins = {
        "left": left / width_in,
        "right": 1 - right / width_in,
        "top": 1 - top / height_in,
        "bottom": bottom / height_in,
    }
    axes = figure.subplots(
        rows, columns, squeeze=False, gridspec_kw={"wspace": 0.3, "hspace": 0.5, **margins, **grid}
    )
    for one in axes.flat:
        one.xaxis.set_major_locator(
            MaxNLocator(4 if columns > 2 else 8, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)
        )
        # Placing the label by hand saves laying out every tick label a second time.
        one.xaxis.set_label_coords(0.5, -0.3 / (one.get_position().height * height_in))
        one.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    return figure, axes


def wrapped_panels(
    count: int, columns: int, margin_in: float, row_in: float, **layout: Any
) -> tuple[Figure, list[Axes]]:
    """Make `count` axes in rows of `columns`. The height is `margin_in` plus `row_in` a row."""
    rows = ceil(count / columns)
    figure, axes = panels(rows, columns, margin_in + row_in * rows, **layout)
    for spare in axes.flat[count:]:
        spare.remove()
    return figure, list(axes.flat[:count])


def label(axes: Axes, title: str = "", x: str = "", y: str = "") -> None:
    axes.set_title(title)
    axes.set_xlabel(x)
    axes.set_ylabel(y)


def legend(figure: Figure, columns: int = 6, **look: Any) -> None:
    """Draw one legend above the panels, with each label once."""
    entries = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    if entries:
        figure.legend(
            entries.values(),
            entries.keys(),
            loc="upper center",
            ncols=min(len(entries), columns),
            borderaxespad=0.2,
            **look,
        )


def groups(frame: pl.DataFrame, column: str) -> list[tuple[Any, pl.DataFrame]]:
    """Return each value of the column with its rows, in order of first appearance."""
    return [(key[0], part) for key, part in frame.group_by(column, maintain_order=True)]


def log_interval(value: pl.Series, se_log: pl.Series) -> tuple[pl.Series, pl.Series]:
    """Return the ends of a lognormal 95% interval, from the standard error of the value's log."""
    spread = (Z_95 * se_log).exp()
    return value / spread, value * spread


def interval(value: pl.Series, se: pl.Series) -> tuple[pl.Series, pl.Series]:
    """Return the ends of a lognormal 95% interval, from the value's own standard error."""
    return log_interval(value, ((se / value) ** 2).log1p().sqrt())


def with_gaps(frame: pl.DataFrame) -> pl.DataFrame:
    """Add a row for every year in the range, so that a line breaks where a year has no value."""
    years = frame["year"].drop_nulls().to_list()
    if not years or max(years) - min(years) > LONGEST_SPAN_YEARS:
        return frame.sort("year")
    every = pl.DataFrame({"year": range(min(years), max(years) + 1)})
    return every.join(frame, on="year", how="left", maintain_order="left")


def year_grid(
    axes: Axes, frame: pl.DataFrame, row: str, names: Sequence[Any], value: str, **look: Any
) -> Any:
    """Draw a heat map of `value`, with a row for each name and a column for each year."""
    years = frame["year"].unique().sort().to_list()
    if years[-1] - years[0] <= LONGEST_SPAN_YEARS:
        years = list(range(years[0], years[-1] + 1))
    cells = np.full((len(names), len(years)), np.nan)
    rows, columns = (
        {item: number for number, item in enumerate(items)} for items in (names, years)
    )
    for name, year, amount in frame.select(row, "year", value).iter_rows():
        if name in rows:
            cells[rows[name], columns[year]] = amount
    extent = (years[0] - 0.5, years[-1] + 0.5, len(names) - 0.5, -0.5)
    return axes.imshow(cells, aspect="auto", extent=extent, interpolation="none", **look)
