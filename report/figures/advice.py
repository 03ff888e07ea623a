"""Figures of the TAC: its series, its sampling error, its sensitivity, and revisions to it."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import polars as pl

from ...schemas.series import SERIES, Series, series_label
from ...schemas.stage_result import Tables
from ..display import short
from .style import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PINK,
    RED,
    SKY,
    Drawing,
    groups,
    label,
    legend,
    log_interval,
    panels,
    with_gaps,
    wrapped_panels,
)

LIMITS = {
    "none": ("No limit", SKY),
    "max_increase": ("Limit on increase", GREEN),
    "max_decrease": ("Limit on decrease", ORANGE),
    "cap": ("Cap", PINK),
    "fixed": ("Fixed", GREY),
}
# The axis label of a hake series, by its kind.
UNITS = {"survey": "Biomass (kt)", "cpue": "CPUE (kg/min)", "share": "Share of catch"}
# A figure that the paper shows is drawn narrower, so that its text is legible on an A4 page.
PAPER_WIDTH_IN = 7.5


def unit_label(series: str) -> str:
    return UNITS[str(Series(series).kind)]


def abundance_series(tables: Tables, advice: Mapping[str, Any]) -> Iterator[Drawing]:
    """Draw each series, with its standard errors if a run gave some, and the rule's two means."""
    if advice["is_hake"]:
        figure, axes = panels(2, 4, 4.8, wspace=0.38)
    else:
        figure, axes = panels(1, 3, 2.8, wspace=0.38, width_in=PAPER_WIDTH_IN)
    every_point = tables.get("series", advice["points"].with_columns(filled=False))
    levels = {row["series"]: row for row in advice["series"]}
    for one, (name, title) in zip(axes.flat, advice["series_titles"].items(), strict=True):
        points = every_point.filter(series=name)
        line = with_gaps(points)
        if "se_log" in points.columns:
            ends = log_interval(points["value"], points["se_log"])
            one.vlines(points["year"], *ends, color=SKY, linewidth=1, label="95% interval")
        one.plot(
            line["year"],
            line["value"],
            "o-",
            color=BLUE,
            markersize=2.5,
            linewidth=1,
            label="Series",
        )
        if (filled := points.filter("filled")).height:
            one.plot(
                filled["year"],
                filled["value"],
                "x",
                color=RED,
                markersize=7,
                label="Rests on filled strata",
            )
        for window, colour in (("reference", GREEN), ("recent", ORANGE)):
            if years := levels.get(name, {}).get(f"{window}_years"):
                span = [min(years) - 0.4, max(years) + 0.4]
                one.plot(
                    span,
                    [levels[name][f"{window}_mean"]] * 2,
                    color=colour,
                    linewidth=3,
                    label=f"{window.capitalize()} mean",
                )
        one.set_ylim(bottom=0)
        label(one, title, "Year", unit_label(name) if advice["is_hake"] else "CPUE")
    legend(figure)
    caption = "The eight abundance series." if advice["is_hake"] else "CPUE in each area."
    if advice["j"]:
        caption += " Each one's J is its recent mean (orange) over its reference mean (green)."
    yield Drawing("series", "series", caption, figure, in_paper=not advice["is_hake"])


def uncertainty(tables: Tables, advice: Mapping[str, Any]) -> Iterator[Drawing]:
    """Draw the histogram of the TAC's draws, and each series' share of their variance."""
    if not (summary := advice["uncertainty"]):
        return
    figure, axes = panels(1, 2, 3.2, wspace=0.62, width_ratios=[3, 2])
    draws, shares = axes[0]
    below = 0
    for limit, bars in groups(tables["tac_draws"], "limit"):
        edges = np.append(bars["from_t"], bars["to_t"][-1]) / 1000
        top = below + 100 * bars["draws"].to_numpy() / summary["draws"]
        text, colour = LIMITS[limit]
        draws.stairs(top, edges, baseline=below, fill=True, color=colour, label=text)
        below = top
    draws.axvline(advice["unconstrained_t"] / 1000, color="black", label="Estimate")
    for end in summary["unconstrained_t"]:
        draws.axvline(end / 1000, color="black", linestyle=":", label="90% range")
    label(draws, x="TAC before limits (kt)", y="Draws (%)")
    places, share = range(len(SERIES)), summary["variance_share"]
    shares.barh(places, [100 * share[name] for name in SERIES], color=GREY)
    shares.set_yticks(places, list(map(series_label, SERIES)))
    shares.invert_yaxis()
    label(shares, x="Share of the variance (%)")
    legend(figure)
    caption = (
        "The TAC before limits under the series' sampling error, by the limit that then binds."
    )
    yield Drawing("uncertainty", "uncertainty", caption, figure)


def sensitivity(tables: Tables) -> Iterator[Drawing]:
    """Draw each variant's change in the TAC, before and after limits, grouped by subject."""
    rows = tables["sensitivity"].slice(1).drop_nulls("tac_t")
    if rows.is_empty():
        return
    labels, places, subjects = [], [], groups(rows, "subject")
    for subject, part in subjects:
        labels.append(subject)
        for words, substantial in part.select("description", "substantial").rows():
            places.append(len(labels))
            labels.append(short(words, 58) + (" *" if substantial else ""))
    rows = pl.concat(part for _, part in subjects)
    figure, axes = panels(1, 1, 1.1 + 0.19 * max(len(labels), 3), left=3.9, top=0.4)
    one = axes[0, 0]
    one.barh(places, rows["unconstrained_change"] * 100, color=SKY, label="Before limits")
    one.plot(rows["tac_change"] * 100, places, "D", color="black", label="After limits")
    one.axvline(0, color=GREY, linewidth=0.8)
    one.set_yticks(range(len(labels)), labels)
    one.tick_params(axis="y", length=0)
    for place, text in enumerate(one.get_yticklabels()):
        if place not in places:
            text.set_fontweight("bold")
            one.axhline(place, color=GREY, linewidth=0.4)
    one.set_ylim(len(labels) - 0.4, -0.6)
    label(one, x="Change in the TAC (%)")
    legend(figure)
    caption = "The change in the TAC under each variant. A star marks a substantial change."
    yield Drawing("sensitivity", "sensitivity", caption, figure)


def revisions(tables: Tables) -> Iterator[Drawing]:
    """Draw each series as two runs have it."""
    parts = groups(tables["series_revisions"], "series")
    figure, axes = wrapped_panels(len(parts), min(len(parts), 4), 0.8, 2, wspace=0.38)
    for one, (name, part) in zip(axes, parts, strict=True):
        part = with_gaps(part)
        one.plot(part["year"], part["old_scaled"], "s--", color=ORANGE, label="Old")
        one.plot(part["year"], part["new_scaled"], "o-", color=BLUE, markersize=2.5, label="New")
        label(one, Series(name).label, "Year", "Ratio to the mean")
    legend(figure)
    yield Drawing(
        "revisions", "comparison", "Each series on both sides, on a common scale.", figure
    )


FIGURES = (
    ("sensitivity", sensitivity),
    ("series_revisions", revisions),
)
