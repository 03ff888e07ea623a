"""The figure of the recent surveys' hauls: where they were, and what they caught."""

from collections.abc import Iterator
from math import cos, radians
from typing import Any

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter

from ...schemas.stage_result import Tables
from ...schemas.words import survey_names
from ..display import short, species_title
from ..survey_choice import Programme, main_programmes, shown_species
from .style import BLUE, GREY, ORANGE, PAGE_WIDTH_IN, RED, Drawing, label, legend, panels

# A measure places the hauls only if this share of them have it.
ENOUGH = 0.5
MOST_STRATUM_LABELS = 12
# The diameters in points of the circles for catches that differ tenfold.
DIAMETERS = (2.5, 4.5, 8, 14)
# The latest survey comes first.
SURVEY_LOOKS = ((BLUE, "o"), (ORANGE, "^"), (GREY, "s"))
LEFT_OUT: dict[str, Any] = {"marker": "x", "color": RED, "markersize": 5, "label": "Left out"}
USED = pl.col("reason").is_null()


def _points(axes: Axes, rows: pl.DataFrame, **look: Any) -> None:
    """Draw the rows' `x` and `y`. Markers of one size share one shape, so the SVG stays small."""
    if rows.height:
        axes.plot(rows["x"], rows["y"], linestyle="", markeredgewidth=0.8, **look)


def _degrees(positive: str, negative: str) -> FuncFormatter:
    def text(value: float, _: int) -> str:
        value = (value + 180) % 360 - 180
        return f"{abs(value):g}°{negative if value < 0 else positive}"

    return FuncFormatter(text)


def _catch_classes(largest_kg: float) -> list[tuple[pl.Expr, dict[str, Any]]]:
    """Return the test and the look of each class of catch. Their limits are powers of ten."""
    top = int(np.floor(np.log10(max(largest_kg, 1))))
    limits = [10.0**power for power in range(top - len(DIAMETERS) + 2, top + 1)]
    kg = pl.col("catch_kg")
    none = {"marker": "+", "color": GREY, "markersize": 2.5, "label": "No catch"}
    classes = [(kg <= 0, none)]
    for low, high, size in zip([0, *limits], [*limits, np.inf], DIAMETERS, strict=True):
        text = f"{low:,g}-{high:,g} kg" if low else f"Under {high:,g} kg"
        text = f"{low:,g} kg or more" if high == np.inf else text
        look = {"marker": "o", "color": BLUE, "fillstyle": "none", "markersize": size}
        classes.append(((kg > 0) & (kg >= low) & (kg < high), look | {"label": text}))
    return classes


def _maps(rows: pl.DataFrame, ids: list[Any], species: list[str], tables: Tables) -> Figure:
    """Draw a map for each species and survey."""
    # A survey that crosses the 180th meridian is drawn in one piece.
    given, east = pl.col("longitude"), pl.col("longitude") % 360
    crosses = (east.max() - east.min() < given.max() - given.min() - 1).over("survey_id")
    rows = rows.with_columns(x=pl.when(crosses).then(east).otherwise(given), y="latitude")
    # Wide surveys, such as those along a parallel, need less height.
    squeeze = cos(radians(min(abs(rows.select(pl.mean("y")).item()), 80)))
    spans = (pl.col("x", "y").max() - pl.col("x", "y").min() + 0.1).name.keep()
    shape = rows.group_by("survey_id").agg(spans).select((pl.col("y") / pl.col("x")).max()).item()
    tall = shape / squeeze
    # Two species of a single survey stand side by side, unless its area is long and low.
    across = 2 if (len(ids), len(species)) == (1, 2) and tall > 0.6 else len(ids)
    down = len(species) * len(ids) // across
    row_in = float(np.clip(tall * 6 / across, 1.5, 7.5 / max(down, 2)))
    figure, axes = panels(
        down,
        across,
        0.5 + (row_in + 0.7) * down,
        left=0.65,
        top=0.85,
        bottom=0.35,
        hspace=0.75 / row_in,
        width_in=PAGE_WIDTH_IN,
    )
    names = survey_names(tables["survey_index"])
    classes = _catch_classes(rows.select(pl.max("catch_kg")).item())
    for row, name in zip(axes.reshape(len(species), -1), species, strict=True):
        for one, survey_id in zip(row, ids, strict=True):
            own = rows.filter(species=name, survey_id=survey_id)
            for test, look in classes:
                _points(one, own.filter(test), **look)
            _points(one, own.filter(~USED), **LEFT_OUT)
            one.margins(0.08)
            one.set_aspect(1 / squeeze, adjustable="datalim")
            one.locator_params(nbins=5, integer=False, min_n_ticks=2)
            one.xaxis.set_major_formatter(_degrees("E", "W"))
            one.yaxis.set_major_formatter(_degrees("N", "S"))
            survey = names[str(survey_id)]
            survey = f"Survey {short(survey, 20)}" if survey == str(survey_id) else survey
            one.set_title(f"{species_title(name)}\n{survey}")
    looks = [look for _, look in classes] + [LEFT_OUT] * rows["reason"].is_not_null().any()
    handles = [Line2D([], [], linestyle="", markeredgewidth=0.8, **look) for look in looks]
    figure.legend(
        handles=handles, loc="upper center", ncols=len(looks), columnspacing=0.8, handletextpad=0.3
    )
    return figure


def _along_strata(axes: Axes, rows: pl.DataFrame) -> pl.DataFrame:
    """Label the axis with the strata, and spread each one's hauls evenly over its width."""
    strata = rows["stratum"].unique().sort(nulls_last=True).to_list()
    every = -(-len(strata) // MOST_STRATUM_LABELS)
    letters = max(6, 40 // len(strata))
    texts = ["None" if name is None else short(name, letters) for name in strata[::every]]
    axes.set_xticks(range(0, len(strata), every), texts)
    place = (pl.col("stratum").rank("dense") - 1).fill_null(len(strata) - 1)
    within = ((pl.int_range(pl.len()) + 0.5) / pl.len() - 0.5).over("stratum")
    return rows.with_columns(x=place + 0.7 * within)


def _catches(
    rows: pl.DataFrame, columns: list[Programme], species: list[str], by_depth: bool, tables: Tables
) -> Figure:
    """Draw the catches against depth or stratum, for each species and coast."""
    figure, axes = panels(
        len(species), len(columns), 0.8 + 2.1 * len(species), top=0.7, width_in=PAGE_WIDTH_IN
    )
    rows = rows.with_columns(x="depth_m", y=pl.col("catch_kg").clip(0).log1p())
    largest = max(rows.select(pl.max("catch_kg")).item(), 1)
    ticks = [0, *(10**power for power in range(int(np.log10(largest)) + 2))]
    years = rows["year"].unique().sort(descending=True).to_list()
    for column, programme in zip(axes.T, columns, strict=True):
        strata = tables["survey_strata"].join(programme.recent, on="survey_id", how="semi")
        edges = pl.concat([strata["from_depth_m"], strata["to_depth_m"]]).drop_nulls().unique()
        for one, name in zip(column, species, strict=True):
            own = rows.filter(species=name).join(programme.recent, on="survey_id", how="semi")
            if by_depth:
                across = one.get_xaxis_transform()
                one.vlines(edges.sort(), 0, 1, transform=across, color="#CCCCCC", linewidth=0.7)
            else:
                own = _along_strata(one, own.sort("year", "survey_id", "haul_id"))
            for year in own["year"].unique().sort():
                place = years.index(year)
                colour, marker = SURVEY_LOOKS[min(place, len(SURVEY_LOOKS) - 1)]
                last = place >= len(SURVEY_LOOKS) - 1 and len(years) > len(SURVEY_LOOKS)
                text = f"{years[len(SURVEY_LOOKS) - 1]} or earlier" if last else str(year)
                look = {"color": colour, "marker": marker, "fillstyle": "none", "label": text}
                _points(one, own.filter(USED, year=year), **look)
            _points(one, own.filter(~USED), **LEFT_OUT)
            one.set_yticks(np.log1p(ticks), [f"{tick:,}" for tick in ticks])
            one.set_ylim(-0.3, np.log1p(largest) + 0.5)
            label(one, programme.panel_title(name), y="Catch (kg)")
        column[-1].set_xlabel("Depth (m)" if by_depth else "Stratum")
    legend(figure)
    return figure


def hauls(tables: Tables) -> Iterator[Drawing]:
    """Draw the recent hauls by position, or else by depth, or else by stratum."""
    columns, species = main_programmes(tables), shown_species(tables)
    if not columns:
        return
    recent = pl.concat(each.recent for each in columns)
    rows = tables["haul_positions"].join(recent, on="survey_id", maintain_order="left")
    rows = rows.filter(pl.col("species").is_in(species))

    def most_have(measure: str) -> bool:
        shares = rows.group_by("survey_id").agg(pl.col(measure).is_not_null().mean())
        return (shares[measure] >= ENOUGH).all()

    if most_have("latitude"):
        # Maps of several years would hide each other, so each survey has its own.
        ids = [name for each in columns for name in each.recent["survey_id"][-1:]]
        rows = rows.filter(pl.col("survey_id").is_in(ids))
        placed, lacking = rows.drop_nulls("latitude"), "position"
        figure = _maps(placed, ids, species, tables)
        caption = "The position and catch of each haul in the latest survey"
        caption += " of each coast." if len(ids) > 1 else "."
    else:
        by_depth = most_have("depth_m")
        placed, lacking = rows.drop_nulls("depth_m") if by_depth else rows, "depth"
        figure = _catches(placed, columns, species, by_depth, tables)
        across = "depth" if by_depth else "stratum"
        caption = f"Each haul's catch in the latest surveys, by {across}, on a log(1 + kg) scale."
        if by_depth and tables["survey_strata"]["to_depth_m"].count():
            caption += " The grey lines are the edges of the strata."
    if placed["reason"].count():
        caption += " A cross marks a haul that the estimates leave out."
    if missing := (rows.height - placed.height) // len(species):
        hauls_have = "1 haul has" if missing == 1 else f"{missing:,} hauls have"
        caption += f" {hauls_have} no {lacking}, and cannot be shown."
    yield Drawing("survey_hauls", "surveys", caption, figure)
