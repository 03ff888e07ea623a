"""Figures of the surveys: biomass with its calibration, and biomass by stratum."""

from collections.abc import Iterator
from math import inf
from typing import NamedTuple

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from ...schemas.stage_result import Tables
from ...schemas.vocabulary import COASTS, SPECIES
from ...surveys.catches import ranked_species
from ..display import short, species_title
from ..survey_choice import main_programmes, shown_species
from .hauls import hauls
from .style import (
    BLUE,
    ORANGE,
    PAGE_WIDTH_IN,
    PINK,
    RED,
    SKY,
    Drawing,
    depth_colour,
    interval,
    label,
    legend,
    panels,
    wrapped_panels,
)

KT = 1000
MOST_SPECIES = 6
# Strata that are not bands of depth take none of the depths' colours.
OTHER_COLOURS = (RED, ORANGE, PINK, "#000000", "#882200", "#FFCCAA", "#777777")
POOLED_COLOUR = "#DDDDDD"
MOST_DEPTH_BANDS = 10
# A wider band is hatched, to tell it from a narrow one about the same middle depth.
WIDE_BAND_M = 200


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
    figure, axes = panels(2, 2, 4.8, wspace=0.25, width_in=PAGE_WIDTH_IN)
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


def biomass(tables: Tables) -> Iterator[Drawing]:
    """Draw each survey's estimate, unless the calibration figure shows it already."""
    if "survey_calibration" in tables:
        return
    index = tables["survey_index"]
    # Surveys of one year stand side by side.
    offset = (pl.int_range(pl.len()) + 0.5) / pl.len() - 0.5
    index = index.with_columns(pl.col("year") + 0.6 * offset.over("year", "species"))
    species = ranked_species(index)[:MOST_SPECIES]
    figure, axes = wrapped_panels(
        len(species), min(len(species), 2), 0.7, 2.1, wspace=0.25, width_in=PAGE_WIDTH_IN
    )
    for one, name in zip(axes, species, strict=True):
        _estimates(one, index.filter(species=name), "Estimate")
        _crosses(one, index.filter(species=name, complete=False), "Incomplete survey")
        one.set_ylim(bottom=0)
        label(one, species_title(name), "Year", "Biomass (kt)")
    legend(figure)
    caption = "Swept-area biomass of each survey, with its lognormal 95% interval."
    if (count := index["species"].n_unique()) > len(species):
        caption += f" These are the main {len(species)} of the {count} species."
    yield Drawing("survey_biomass", "surveys", caption, figure)


class Layer(NamedTuple):
    """One colour of the stacked bars, and the rows of `survey_strata` that it adds up."""

    text: str
    colour: str
    rows: pl.DataFrame
    hatched: bool = False


def _band_words(top: float, bottom: float) -> str:
    """Name a band as Table C1 does. A depth on an edge belongs to the shallower band."""
    if bottom == inf:
        return f"Over {top:g} m"
    return f"{top + 1 if top > 0 and top % 1 == 0 else top:g}-{bottom:g} m"


def _depth_layers(strata: pl.DataFrame) -> list[Layer]:
    """Pool the strata by their depths, from shallow to deep, if all have limits of depth."""
    if strata.select(
        (pl.col("from_depth_m").is_null() & pl.col("to_depth_m").is_null()).any()
    ).item():
        return []
    bands = strata.with_columns(
        pl.col("from_depth_m").fill_null(0), pl.col("to_depth_m").fill_null(inf)
    ).partition_by("from_depth_m", "to_depth_m", as_dict=True)
    return [
        Layer(
            _band_words(top, bottom),
            depth_colour(top, bottom),
            rows,
            bottom - top > WIDE_BAND_M,
        )
        for (top, bottom), rows in sorted(bands.items())
    ]


def _named_layers(strata: pl.DataFrame) -> list[Layer]:
    """Give a layer to each stratum that holds much of any species, and pool the others."""
    share = (pl.col("biomass_t") / pl.sum("biomass_t").over("species")).fill_nan(None)
    totals = strata.with_columns(share=share).group_by("stratum").agg(pl.sum("share"))
    largest = totals.top_k(len(OTHER_COLOURS), by=["share", "stratum"])["stratum"].sort()
    layers = [
        Layer(f"Stratum {short(name, 16)}", colour, strata.filter(stratum=name))
        for name, colour in zip(largest, OTHER_COLOURS, strict=False)
    ]
    if (others := strata.filter(~pl.col("stratum").is_in(largest.implode()))).height:
        layers.append(Layer("Other strata", POOLED_COLOUR, others))
    return layers


def _stacked(axes: Axes, surveys: pl.DataFrame, layers: list[Layer], species: str) -> None:
    """Draw a bar for each survey, stacked by layer. Surveys of one year stand side by side."""
    width = 0.8 / pl.len().over("year")
    surveys = surveys.with_columns(
        left=pl.col("year") - 0.4 + width * pl.int_range(pl.len()).over("year"), width=width
    )
    left, right = surveys["left"].to_numpy(), (surveys["left"] + surveys["width"]).to_numpy()
    low = np.zeros(surveys.height)
    for text, colour, rows, hatched in layers:
        totals = rows.filter(species=species).group_by("survey_id").agg(pl.sum("biomass_t"))
        by_survey = surveys.join(totals, on="survey_id", how="left", maintain_order="left")
        high = low + by_survey["biomass_t"].fill_null(0).to_numpy() / KT
        corners = np.stack([left, low, right, low, right, high, left, high], axis=1)
        bars = list(corners.reshape(-1, 4, 2))
        look = {"facecolor": colour, "edgecolor": "white", "hatch": "////" if hatched else None}
        axes.add_collection(PolyCollection(bars, linewidth=0.3, label=text, **look))
        low = high
    axes.autoscale_view()
    axes.set_ylim(bottom=0)


def by_stratum(tables: Tables) -> Iterator[Drawing]:
    """Draw the biomass by stratum, with a row for each species and a column for each coast."""
    species, columns = shown_species(tables), main_programmes(tables)
    if not columns:
        return
    height_in = 1.1 + 1.9 * len(species)
    figure, axes = panels(
        len(species), len(columns), height_in, top=0.95, wspace=0.25, width_in=PAGE_WIDTH_IN
    )
    shown = tables["survey_strata"].filter(pl.col("species").is_in(species))
    caption = "Survey biomass by stratum, before any calibration."
    by_depth = hatched = False
    for column, programme in zip(axes.T, columns, strict=True):
        strata = shown.join(programme.surveys, on="survey_id", how="semi")
        layers = _depth_layers(strata)
        if 1 < len(layers) <= MOST_DEPTH_BANDS:
            by_depth, hatched = True, hatched or any(layer.hatched for layer in layers)
        else:
            layers = _named_layers(strata)
        for one, name in zip(column, species, strict=True):
            _stacked(one, programme.surveys, layers, name)
            label(one, programme.panel_title(name), y="Biomass (kt)")
        column[-1].set_xlabel("Year")
        column[0].legend(
            loc="lower center",
            bbox_to_anchor=(0.5, 1.15),
            ncols=(6 if by_depth else 4) // len(columns),
            fontsize=8,
            columnspacing=0.8,
            handlelength=1,
            handletextpad=0.4,
            labelspacing=0.2,
        )
    if by_depth:
        caption += " A band of depth has the colour of its middle depth, on any coast."
    if hatched:
        caption += f" Bands that span over {WIDE_BAND_M} m are hatched."
    yield Drawing("survey_strata", "surveys", caption, figure)


FIGURES = (
    ("survey_calibration", calibration),
    ("survey_index", biomass),
    ("survey_strata", by_stratum),
    ("haul_positions", hauls),
)
