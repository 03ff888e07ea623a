"""Figures of the CPUE model: the index, and the records under it."""

from collections.abc import Iterator
from math import ceil

import polars as pl
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm

from ...schemas.stage_result import Tables
from ...schemas.vocabulary import COASTS
from ...schemas.words import capitalised
from ..display import short, species_title
from ..model_words import is_hake, records_word
from . import residuals
from .influence import cdi_plots, influence
from .steps import steps
from .style import (
    BLUE,
    ORANGE,
    PAGE_WIDTH_IN,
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

MOST_STRATA = 45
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
    if is_hake(tables):
        figure, axes = panels(2, 2, 5, wspace=0.25, width_in=PAGE_WIDTH_IN)
        for row, (species, part) in zip(
            axes, groups(index.sort("species", descending=True), "species"), strict=True
        ):
            for one, coast in zip(row, COASTS, strict=True):
                _against_nominal(one, part.filter(coast=coast))
                label(one, f"{species_title(species)}, {coast} coast", "Year", "CPUE (kg/min)")
    else:
        figure, axes = panels(1, 1, 3.2, top=0.4, width_in=PAGE_WIDTH_IN)
        _against_nominal(axes[0, 0], index)
        label(axes[0, 0], x="Year", y="CPUE (catch per unit of effort)")
    legend(figure, columnspacing=1.2, handlelength=1.5)
    caption = (
        "The standardised index with its 95% intervals, and nominal CPUE, which is the plain mean "
        "of the catch rates. They differ where there was a change in who fished, where or when."
    )
    yield Drawing("cpue_index", "index", caption, figure)


def coverage(tables: Tables) -> Iterator[Drawing]:
    """Draw the number of records in each stratum and year, marking thin and empty cells."""
    cells = groups(tables["cpue_strata"], "species")[0][1]
    names = cells["stratum"].unique(maintain_order=True).to_list()
    word = capitalised(records_word(tables))
    left = 0.3 + 0.072 * max(len(short(name)) for name in names)
    height = 1.4 + 0.18 * min(len(names), MOST_STRATA)
    figure, axes = panels(1, 1, height, left=left, right=0.95, top=0.4, width_in=PAGE_WIDTH_IN)
    one = axes[0, 0]
    scale = LogNorm(1, max(*cells["days"], 10))
    image = year_grid(one, cells, "stratum", names, "days", cmap="Blues", norm=scale)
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
        image, figure.add_axes((0.895, 0.25, 0.015, 0.55)), label=word, format="%.0f"
    ).minorticks_off()
    legend(figure)
    caption = (
        f"{word} fitted in each stratum and year. An empty cell can still be estimable from the "
        "cells that share its levels."
    )
    yield Drawing("coverage", "coverage", caption, figure)


FIGURES = (
    ("cpue_index", indices),
    ("steps", steps),
    ("influence_by_year", influence),
    ("level_effects", cdi_plots),
    ("residual_grid", residuals.against_fitted),
    ("residuals_by_year", residuals.by_year),
    ("residuals_by_level", residuals.by_factor),
    ("cpue_strata", coverage),
)
