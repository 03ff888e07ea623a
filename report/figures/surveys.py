"""Figures of the surveys: biomass with its calibration, and biomass by stratum."""

from collections.abc import Iterator

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.ticker import MaxNLocator

from ...schemas.stage_result import Tables
from ...schemas.vocabulary import COASTS, SPECIES
from ..display import short, species_title
from .style import (
    BLUE,
    GREY,
    ORANGE,
    PALETTE,
    RED,
    SKY,
    Drawing,
    groups,
    interval,
    label,
    legend,
    panels,
    wrapped_panels,
)

KT = 1000
MOST_SPECIES = 6
STRATUM_COLOURS = (*PALETTE, "#F0E442", GREY, "#CCCCCC")
# The smaller strata are pooled, and take one more colour.
MOST_STRATA = len(STRATUM_COLOURS) - 1
MOST_DESIGNS = 3


def _estimates(axes: Axes, rows: pl.DataFrame, text: str) -> None:
    axes.vlines(
        rows["year"],
        *interval(rows["biomass_t"] / KT, rows["se_t"] / KT),
        color=SKY,
        label="95% interval",
    )
    axes.plot(rows["year"], rows["biomass_t"] / KT, "o", color=BLUE, markersize=4, label=text)


def _crosses(axes: Axes, rows: pl.DataFrame, text: str) -> None:
    if rows.height:
        axes.plot(rows["year"], rows["biomass_t"] / KT, "x", color=RED, markersize=6, label=text)


def calibration(tables: Tables) -> Iterator[Drawing]:
    """Draw each species' biomass on each coast, before and after calibration."""
    figure, axes = panels(2, 2, 5, wspace=0.2)
    for row, species in zip(axes, SPECIES, strict=True):
        for one, coast in zip(row, COASTS, strict=True):
            rows = tables["survey_calibration"].filter(species=species, coast=coast)
            used = rows.filter("used")
            _estimates(
                one,
                used.with_columns(pl.col("biomass_t", "se_t") * pl.col("factor")),
                "Used, after calibration",
            )
            if (changed := used.filter(pl.col("factor") != 1)).height:
                one.plot(
                    changed["year"],
                    changed["biomass_t"] / KT,
                    "s",
                    color=ORANGE,
                    markerfacecolor="none",
                    markersize=5,
                    label="Before calibration",
                )
            _crosses(one, rows.filter(~pl.col("used")), "Left out")
            one.set_ylim(bottom=0)
            label(one, f"{species_title(species)}, {coast} coast", "Year", "Biomass (kt)")
    legend(figure)
    caption = "Survey biomass, as estimated and as calibrated to the research vessel's new gear."
    yield Drawing("survey_calibration", "surveys", caption, figure)


def _largest_species(index: pl.DataFrame) -> list[str]:
    totals = (
        index.group_by("species")
        .agg(pl.sum("biomass_t"))
        .sort("biomass_t", "species", descending=True)
    )
    return totals["species"].head(MOST_SPECIES).to_list()


def biomass(tables: Tables) -> Iterator[Drawing]:
    """Draw each survey's estimate, unless the calibration figure shows it already."""
    if "survey_calibration" in tables:
        return
    index = tables["survey_index"]
    # Surveys of one year stand side by side.
    offset = (pl.int_range(pl.len()) + 0.5) / pl.len() - 0.5
    index = index.with_columns(pl.col("year") + 0.6 * offset.over("year", "species"))
    species = _largest_species(index)
    figure, axes = wrapped_panels(len(species), min(len(species), 2), 0.7, 2.2, wspace=0.2)
    for one, name in zip(axes, species, strict=True):
        _estimates(one, index.filter(species=name), "Estimate")
        _crosses(one, index.filter(species=name, complete=False), "Incomplete survey")
        one.set_ylim(bottom=0)
        label(one, species_title(name), "Year", "Biomass (kt)")
    legend(figure)
    caption = f"Swept-area biomass of each survey, for up to {MOST_SPECIES} species with the most."
    yield Drawing("survey_biomass", "surveys", caption, figure)


def _stacked(axes: Axes, rows: pl.DataFrame) -> None:
    """Draw a bar for each survey, stacked by stratum. Surveys of one year stand side by side."""
    surveys = rows.select("survey_id", "year").unique().sort("year", "survey_id")
    width = 0.8 / pl.len().over("year")
    surveys = surveys.with_columns(
        left=pl.col("year") - 0.4 + width * pl.int_range(pl.len()).over("year"), width=width
    )
    left, right = surveys["left"].to_numpy(), (surveys["left"] + surveys["width"]).to_numpy()
    largest = (
        rows.group_by("stratum")
        .agg(pl.sum("biomass_t"))
        .top_k(MOST_STRATA, by=["biomass_t", "stratum"])["stratum"]
    )
    named = (
        pl.when(pl.col("stratum").is_in(largest.to_list()))
        .then(pl.col("stratum").cast(pl.String))
        .otherwise(pl.lit("others"))
    )
    low = np.zeros(surveys.height)
    strata = groups(rows.with_columns(stratum=named).sort("stratum"), "stratum")
    for colour, (stratum, part) in zip(STRATUM_COLOURS, strata, strict=False):
        totals = part.group_by("survey_id").agg(pl.sum("biomass_t"))
        by_survey = surveys.join(totals, on="survey_id", how="left", maintain_order="left")
        high = low + by_survey["biomass_t"].fill_null(0).to_numpy() / KT
        corners = np.stack([left, low, right, low, right, high, left, high], axis=1)
        bars, text = list(corners.reshape(-1, 4, 2)), short(stratum, 22).lstrip("_")
        axes.add_collection(PolyCollection(bars, facecolor=colour, linewidth=0, label=text))
        low = high
    axes.autoscale_view()
    axes.set_ylim(bottom=0)


def by_stratum(tables: Tables) -> Iterator[Drawing]:
    strata = tables["survey_strata"].join(
        tables["survey_index"].select("survey_id", "species", "year"), on=["survey_id", "species"]
    )
    # Surveys with the same strata, such as those of one coast, share a panel.
    strata = strata.with_columns(
        design=pl.col("stratum").cast(pl.String).sort().str.join("|").over("survey_id", "species")
    )
    if strata["design"].n_unique() > MOST_DESIGNS:
        strata = strata.with_columns(design=pl.lit("all"))
    species = _largest_species(tables["survey_index"])
    designs = groups(strata.sort("design", descending=True), "design")
    figure, axes = panels(
        len(species), len(designs), 0.6 + 2.1 * len(species), top=0.35, right=1.5, wspace=0.65
    )
    for column, (_, rows) in zip(axes.T, designs, strict=True):
        ids = rows.sort("year", "survey_id")["survey_id"]
        for one, name in zip(column, species, strict=True):
            _stacked(one, rows.filter(species=name))
            one.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
            one.legend(
                title="Stratum",
                fontsize=7.5,
                loc="center left",
                bbox_to_anchor=(1, 0.5),
                labelspacing=0.25,
                reverse=True,
            )
            label(
                one,
                f"{species_title(name)}: {short(ids[0], 12)} to {short(ids[-1], 12)}",
                "Year",
                "Biomass (kt)",
            )
    yield Drawing(
        "survey_strata", "surveys", "Each survey's biomass by stratum, before calibration.", figure
    )


FIGURES = (
    ("survey_calibration", calibration),
    ("survey_index", biomass),
    ("survey_strata", by_stratum),
)
