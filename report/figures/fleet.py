"""Draws the fleet's turnover, and each coast's depth of fishing with its share of M. capensis."""

from collections.abc import Iterator

import polars as pl

from ...schemas.stage_result import Tables
from ...schemas.vocabulary import COASTS
from .style import GREEN, GREY, PALETTE, RED, Drawing, label, legend, panels, with_gaps

# Narrower than most figures, so that the text keeps its size on a portrait page.
WIDTH_IN = 8


def turnover(tables: Tables) -> Iterator[Drawing]:
    table = with_gaps(tables["fleet_turnover"])
    figure, grid = panels(1, 1, 2.5, width_in=WIDTH_IN, top=0.35)
    axes = grid[0, 0]
    axes.plot(table["year"], table["vessels"], "o-", color="black", label="Vessels fishing")
    for column, shift, colour in (("entries", -0.15, GREEN), ("exits", 0.15, RED)):
        bars = table.filter(pl.col(column) > 0)
        if bars.height:
            name = column.capitalize()
            axes.bar(bars["year"] + shift, bars[column], 0.3, color=colour, label=name)
    axes.set_ylim(0, 1.1 * max(table["vessels"].drop_nulls()))
    axes.yaxis.get_major_locator().set_params(integer=True)
    label(axes, x="Year", y="Vessels")
    legend(figure)
    caption = "The number of vessels with kept days in each year, and their entries and exits."
    yield Drawing("fleet_turnover", "turnover", caption, figure)


def depth_and_share(tables: Tables) -> Iterator[Drawing]:
    figure, axes = panels(1, 2, 3.0, width_in=WIDTH_IN)
    depth, share = axes[0]
    for coast, mark, colour in zip(COASTS, "os", PALETTE, strict=False):
        rows = with_gaps(tables["fishing_by_coast"].filter(coast=coast))
        if rows.is_empty():
            continue
        years, name = rows["year"], f"{coast.capitalize()} coast"
        depth.plot(years, rows["depth_m"], marker=mark, color=colour, label=name)
        share.plot(years, 100 * rows["capensis_share"], marker=mark, color=colour)
        share.plot(years, 100 * rows["share_from_depth"], "--", color=colour, linewidth=1)
    share.plot([], [], "--", color=GREY, linewidth=1, label="Share from depth alone")
    depth.invert_yaxis()
    share.set_ylim(bottom=0)
    label(depth, "Depth of the catch", "Year", "Mean depth (m)")
    label(share, "Share of M. capensis", "Year", "Share of the hake (%)")
    legend(figure)
    caption = (
        "The mean depth of each coast's catch, with shallower water uppermost, and the share of "
        "M. capensis in it, over the kept days. A dashed line is the share that the year's depths "
        "alone would give. Where it follows the solid line, depth accounts for the change."
    )
    yield Drawing("fishing_by_coast", "depth", caption, figure)


FIGURES = (("fishing_by_coast", depth_and_share), ("fleet_turnover", turnover))
