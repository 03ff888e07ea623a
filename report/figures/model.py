"""Figures of the CPUE model: the index, its residuals, and the records under it."""

from collections.abc import Iterator
from math import ceil

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm

from ...schemas.stage_result import Tables
from ...schemas.vocabulary import COASTS
from ..display import short, species_title
from .influence import cdi_plots, influence, steps
from .style import (
    BLUE,
    GREY,
    ORANGE,
    RED,
    SKY,
    Drawing,
    groups,
    label,
    legend,
    log_interval,
    panels,
    with_gaps,
    year_grid,
)

MOST_STRATA = 60
THIN_CELL = 5


def _against_nominal(axes: Axes, index: pl.DataFrame) -> None:
    """Draw one series with its 95% intervals, and nominal CPUE scaled to the same mean."""
    index = with_gaps(index)
    ends = log_interval(index["index"], index["se_log"])
    # Bars, as a band would not show where the years are not consecutive.
    axes.vlines(index["year"], *ends, color=SKY, alpha=0.6, linewidth=4, label="95% interval")
    axes.plot(index["year"], index["index"], "o-", color=BLUE, label="Standardised")
    both = index.drop_nulls(["index", "nominal"])
    scale = float(both["index"].sum()) / (float(both["nominal"].sum()) or 1) if both.height else 1
    axes.plot(
        index["year"],
        index["nominal"] * scale,
        "s--",
        color=ORANGE,
        label="Nominal, scaled to the same mean",
    )
    if "filled" in index.columns and (filled := index.filter("filled")).height:
        axes.plot(
            filled["year"],
            filled["index"],
            "x",
            color=RED,
            markersize=8,
            label="Rests on filled strata",
        )
    axes.set_ylim(bottom=0)


def indices(tables: Tables) -> Iterator[Drawing]:
    """Draw the hake index by species and coast, or the one series of `standardise`."""
    index = tables["cpue_index"]
    if "coast" in index.columns:
        figure, axes = panels(2, 2, 5, wspace=0.2)
        for row, (species, part) in zip(
            axes, groups(index.sort("species", descending=True), "species"), strict=True
        ):
            for one, coast in zip(row, COASTS, strict=True):
                _against_nominal(one, part.filter(coast=coast))
                label(one, f"{species_title(species)}, {coast} coast", "Year", "CPUE (kg/min)")
    else:
        figure, axes = panels(1, 1, 3.2, top=0.4)
        _against_nominal(axes[0, 0], index)
        label(axes[0, 0], x="Year", y="CPUE (catch per unit of effort)")
    legend(figure)
    caption = (
        "The standardised index against the plain mean of the catch rates. Where they differ, a "
        "change in who fished, where or when has misled the plain mean."
    )
    yield Drawing("cpue_index", "index", caption, figure)


def residuals(tables: Tables) -> Iterator[Drawing]:
    """Draw each species' residuals against its fitted values, and as a QQ plot."""
    parts = groups(tables["residual_grid"], "species")
    lognormal = tables["fit_summary"]["family"][0] == "lognormal"
    fitted = "Fitted ln(CPUE + δ)" if lognormal else "ln(fitted CPUE)"
    figure, axes = panels(len(parts), 2, 0.5 + 2.6 * len(parts), top=0.35, wspace=0.25, hspace=0.4)
    for (left, right), (species, grid) in zip(axes, parts, strict=True):
        across, up = (
            np.unique(grid.select(f"{name}_from", f"{name}_to").to_numpy())
            for name in ("fitted", "residual")
        )
        column, row = (
            np.rint((grid[f"{name}_from"].to_numpy() - edges[0]) / np.diff(edges).min()).astype(int)
            for name, edges in (("fitted", across), ("residual", up))
        )
        cells = np.full((row.max() + 1, column.max() + 1), np.nan)
        cells[row, column] = grid["records"]
        extent = (across[0], across[-1], up[0], up[-1])
        image = left.imshow(
            cells,
            origin="lower",
            aspect="auto",
            extent=extent,
            norm=LogNorm(1, max(np.nanmax(cells), 10)),
            interpolation="none",
        )
        bar = figure.colorbar(image, ax=left, label="Records", format="%.0f")
        bar.minorticks_off()
        left.axhline(0, color="black", linewidth=0.6)
        label(left, f"{species_title(species)}: residuals", fitted, "Residual (SD)")
        quantiles = tables["residual_quantiles"].filter(species=species)
        right.axline((0, 0), slope=1, color=GREY, linewidth=0.8)
        right.plot(quantiles["normal"], quantiles["residual"], "o", color=BLUE, markersize=2.5)
        label(right, f"{species_title(species)}: QQ plot", "Normal quantile (SD)", "Residual (SD)")
    caption = (
        "Residuals should form a level band about 0, and follow the line of the QQ plot. Catches "
        "of 0 make a straight lower edge."
    )
    if not lognormal:
        caption += " These are deviance residuals, which leave the line where many catches are 0."
    yield Drawing("residuals", "fit", caption, figure)


def coverage(tables: Tables) -> Iterator[Drawing]:
    """Draw the number of records in each stratum and year, marking thin and empty cells."""
    cells = groups(tables["cpue_strata"], "species")[0][1]
    names = cells["stratum"].unique(maintain_order=True).to_list()
    word = "Days" if "coast" in tables["cpue_index"].columns else "Records"
    figure, axes = panels(
        1, 1, 1.4 + 0.2 * min(len(names), MOST_STRATA), left=2.4, right=0.9, top=0.4
    )
    one = axes[0, 0]
    scale = LogNorm(1, max(*cells["days"], 10))
    image = year_grid(one, cells, "stratum", names, "days", cmap="YlGnBu", norm=scale)
    is_thin = pl.col("days").is_between(1, THIN_CELL - 1)
    dot, frame = {"markersize": 4.5}, {"markersize": 9, "markerfacecolor": "none"}
    for test, mark, colour, look, text in (
        (is_thin, "o", ORANGE, dot, f"Thin: under {THIN_CELL} {word.lower()}"),
        (pl.col("days") == 0, "x", "black", dot, "Empty"),
        (~pl.col("estimable"), "s", RED, frame, "Not estimable"),
    ):
        chosen = cells.filter(test)
        rows = [names.index(name) for name in chosen["stratum"]]
        one.plot(chosen["year"], rows, mark, color=colour, label=text, **look)
    every = ceil(len(names) / MOST_STRATA)
    one.set_yticks(range(0, len(names), every), [short(name) for name in names[::every]])
    label(one, x="Year")
    figure.colorbar(
        image, figure.add_axes((0.925, 0.25, 0.012, 0.55)), label=word, format="%.0f"
    ).minorticks_off()
    legend(figure)
    caption = (
        f"{word} fitted in each stratum and year. An empty cell can still be estimable from the "
        "cells that share its levels."
    )
    yield Drawing("coverage", "fit", caption, figure)


FIGURES = (
    ("cpue_index", indices),
    ("steps", steps),
    ("influence_by_year", influence),
    ("level_effects", cdi_plots),
    ("residual_grid", residuals),
    ("cpue_strata", coverage),
)
