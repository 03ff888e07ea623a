"""Draws the fleet's turnover, and each coast's depth of fishing with its share of M. capensis."""

from collections.abc import Iterator

import polars as pl

from ...schemas.stage_result import Tables
from ...schemas.vocabulary import COASTS
from .style import BLUE, GREY, ORANGE, PALETTE, Drawing, label, legend, panels, with_gaps

# Narrower than most figures, so that the text keeps its size on a portrait page.
WIDTH_IN = 8


def turnover(tables: Tables) -> Iterator[Drawing]:
    table = with_gaps(tables["fleet_turnover"])
    years, share = table["year"], 100 * table["reference_vessel_share"]
    has_reference = share.is_not_null().any()
    figure, axes = panels(1, 1 + has_reference, 2.9, width_in=WIDTH_IN)
    counts = axes[0, 0]
    counts.plot(years, table["vessels"], "o-", color="black", label="Vessels fishing")
    for column, shift, colour in (("entries", -0.2, BLUE), ("exits", 0.2, ORANGE)):
        bars = table.filter(pl.col(column) > 0)
        if bars.height:
            name = column.capitalize()
            counts.bar(bars["year"] + shift, bars[column], 0.4, color=colour, label=name)
    counts.set_ylim(0, 1.1 * max(table["vessels"].drop_nulls()))
    counts.yaxis.get_major_locator().set_params(integer=True)
    label(counts, "Size of the fleet", "Year", "Vessels")
    caption = "The number of vessels with kept days, and their entries and exits."
    if has_reference:
        effort = axes[0, 1]
        effort.plot(years, share, "o-", color="black")
        effort.set_ylim(0, 105)
        label(effort, "Effort by the reference years' vessels", "Year", "Share of effort (%)")
        for column, name, colour in (
            ("in_reference", "Reference years", GREY),
            ("in_recent", "Recent years", PALETTE[2]),
        ):
            if (within := years.filter(table[column])).len():
                effort.bar(within, 105, 1, color=colour, alpha=0.2, linewidth=0, label=name)
        caption += (
            " On the right is the share of each year's effort by vessels that fished in the "
            "reference years."
        )
    legend(figure)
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
