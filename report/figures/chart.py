"""Draws the map of the fishing grounds."""

from collections.abc import Iterator

import numpy as np
import polars as pl
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.ticker import MaxNLocator

from ...schemas.published import published_rows
from ...schemas.stage_result import Tables
from ...schemas.vocabulary import SQUARE_DEG
from .style import GREY, Drawing, label, panels

# For the reader's bearings only: degrees south and east, and the way inland, in points.
PORTS = {
    "Port Nolloth": (29.25, 16.87, (8, 0)),
    "Cape Town": (33.92, 18.42, (8, 3)),
    "Gqeberha": (33.96, 25.60, (-30, 14)),
}
# Degrees south and east that the map always shows, so that it has the coast in it.
GROUNDS = ((28.5, 37), (14, 27.5))


def _land(axes: Axes) -> None:
    """Draw the land over the squares, so that place names never cover any data."""
    coast = pl.DataFrame(published_rows("coastline")).cast(pl.Float64)
    axes.fill(
        coast["longitude"], coast["latitude"], facecolor="#efebe2", edgecolor=GREY, linewidth=0.6
    )
    for port, (south, east, inland) in PORTS.items():
        axes.plot(east, south, "o", color="black", markeredgecolor="white", markersize=5)
        axes.annotate(port, (east, south), inland, textcoords="offset points", fontsize=8)


def effort_map(tables: Tables) -> Iterator[Drawing]:
    squares = tables["effort_squares"]
    row, column = (
        (squares[name] / SQUARE_DEG).round().cast(pl.Int64).to_numpy()
        for name in ("latitude", "longitude")
    )
    west, east, south, north = (
        SQUARE_DEG * float(edge)
        for edge in (column.min(), column.max() + 1, row.max() + 1, row.min())
    )
    across = (min(west, GROUNDS[1][0]), max(east, GROUNDS[1][1]))
    down = (max(south, GROUNDS[0][1]), min(north, GROUNDS[0][0]))
    figure, axes = panels(1, 2, 3.4, width_in=8, left=0.6, top=0.3, wspace=0.2)
    excluded = 100 * squares["excluded_drags"] / squares["drags"]
    layers = (
        ("Effort", "Hours towed", squares["effort_min"] / 60, "Blues"),
        ("Exclusions", "Drags excluded (%)", excluded, "Reds"),
    )
    for one, (title, unit, values, colours) in zip(axes.flat, layers, strict=True):
        cells = np.full((np.ptp(row) + 1, np.ptp(column) + 1), np.nan)
        cells[row - row.min(), column - column.min()] = values
        # A square of one or two drags must not set the scale.
        top = max(float(np.nanquantile(cells, 0.97)), 1)
        image = one.imshow(
            cells,
            extent=(west, east, south, north),
            # The palest shades could be taken for a blank square.
            cmap=ListedColormap(colormaps[colours](np.linspace(0.15, 1, 64))),
            vmin=0,
            vmax=top,
            interpolation="none",
        )
        # The scale lies over the land.
        scale = one.inset_axes((0.5, 0.78, 0.45, 0.04))
        figure.colorbar(
            image, scale, orientation="horizontal", label=unit, extend="max", ticks=MaxNLocator(4)
        )
        _land(one)
        one.set(xlim=across, ylim=down, aspect=1 / np.cos(np.radians(sum(down) / 2)))
        label(one, title, "Longitude (°E)", "Latitude (°S)")
    caption = (
        "Effort and exclusions by 20-minute square, over all years, for the drags that have a "
        "position. A blank square has no drags, or was fished by too few vessels to be shown. The "
        "coastline is Natural Earth's."
    )
    yield Drawing("map", "map", caption, figure)


FIGURES = (("effort_squares", effort_map),)
