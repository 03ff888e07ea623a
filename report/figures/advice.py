"""Figures of the answer: its series, its uncertainty and checks, and what would change it."""

from collections.abc import Iterator, Mapping
from math import ceil
from typing import Any

import numpy as np
import polars as pl

from ...schemas.stage_result import Tables
from ...schemas.vocabulary import SERIES, series_title
from ..words import short
from .style import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PINK,
    RED,
    SKY,
    Z_95,
    Drawing,
    groups,
    label,
    legend,
    panels,
    with_gaps,
)

LIMITS = {
    "none": ("No limit", SKY),
    "max_increase": ("Limit on increase", GREEN),
    "max_decrease": ("Limit on decrease", ORANGE),
    "cap": ("Cap", PINK),
    "fixed": ("Fixed", GREY),
}


def _unit(series: str) -> str:
    units = {"survey": "Biomass (kt)", "cpue": "CPUE (kg/min)", "share": "Share of catch"}
    return units[series.rpartition("_")[2]]


def eight_series(tables: Tables, advice: Mapping[str, Any]) -> Iterator[Drawing]:
    figure, axes = panels(2, 4, 4.8, wspace=0.38)
    levels = {row["series"]: row for row in advice["series"]}
    for one, name in zip(axes.flat, SERIES, strict=True):
        points = tables["series"].filter(series=name)
        line = with_gaps(points)
        one.vlines(
            points["year"],
            *(points["value"] * (side * Z_95 * points["se_log"]).exp() for side in (-1, 1)),
            color=SKY,
            linewidth=1,
            label="95% interval",
        )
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
        label(one, series_title(name), "Year", _unit(name))
    legend(figure)
    caption = "The eight abundance series that the rule reads."
    if advice["j"]:
        caption += " Each one's J is its recent mean (orange) over its reference mean (green)."
    yield Drawing("series", "series", caption, figure)


def uncertainty(tables: Tables, advice: Mapping[str, Any]) -> Iterator[Drawing]:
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
    shares.set_yticks(places, list(map(series_title, SERIES)))
    shares.invert_yaxis()
    label(shares, x="Share of the variance (%)")
    legend(figure)
    caption = (
        "The TAC before limits under the series' sampling error, by the limit that then binds."
    )
    yield Drawing("uncertainty", "uncertainty", caption, figure)


def circumstances(_: Tables, advice: Mapping[str, Any]) -> Iterator[Drawing]:
    checks = pl.DataFrame(advice["exceptional_circumstances"], infer_schema_length=None)
    checks = checks.cast(dict.fromkeys(("value", "lower", "upper"), pl.Float64))
    figure, axes = panels(2, 5, 4.6, top=0.75, wspace=0.5, hspace=0.7)
    parts = dict(groups(checks, "series"))
    shares = [name for name in parts if name not in SERIES]
    for one, name in zip(axes.flat, [*SERIES[:4], shares[0], *SERIES[4:], shares[1]], strict=True):
        part = parts[name]
        bounded = part.drop_nulls("lower")
        one.vlines(
            bounded["year"],
            bounded["lower"],
            bounded["upper"],
            color="#cfe3f1",
            linewidth=12,
            label="Projected 90% range",
        )
        for statuses, mark, colour, text in (
            (["within"], "o", BLUE, "Within"),
            (["below", "above"], "D", RED, "Outside"),
            (["not assessed"], "x", GREY, "Not assessed"),
        ):
            if (chosen := part.filter(pl.col("status").is_in(statuses)).drop_nulls("value")).height:
                one.plot(
                    chosen["year"], chosen["value"], mark, color=colour, markersize=5, label=text
                )
        base = part["relative_to"].max()
        unit = f"Ratio to {base}" if base else _unit(name)
        first, last = part["year"][0], part["year"][-1]
        one.update_datalim([(first, 0)])
        one.set(xlim=(first - 0.7, last + 0.7), ylim=(0, None), xticks=sorted({first, last}))
        genus, species, rest = series_title(name).split(" ", 2)
        label(one, f"{genus} {species}\n{rest}", "Year", unit)
    legend(figure)
    caption = "Each year's value against the range that was projected when the OMP was tested."
    yield Drawing("exceptional_circumstances", "circumstances", caption, figure)


def sensitivity(tables: Tables) -> Iterator[Drawing]:
    rows = tables["sensitivity"].slice(1).drop_nulls("tac_t")
    figure, axes = panels(1, 1, 1.1 + 0.21 * max(rows.height, 3), left=3.9, top=0.4)
    one, places = axes[0, 0], range(rows.height)
    one.barh(places, rows["unconstrained_change"] * 100, color=SKY, label="Before limits")
    one.plot(rows["tac_change"] * 100, places, "D", color="black", label="After limits")
    one.axvline(0, color=GREY, linewidth=0.8)
    one.set_yticks(
        places,
        [
            short(name, 58) + " *" * big
            for name, big in rows.select("variant", "substantial").rows()
        ],
    )
    one.set_ylim(rows.height - 0.4, -0.6)
    label(one, x="Change in the TAC (%)")
    legend(figure)
    yield Drawing(
        "sensitivity",
        "sensitivity",
        "What each choice is worth. A star marks a substantial change.",
        figure,
    )


def revisions(tables: Tables) -> Iterator[Drawing]:
    parts = groups(tables["series_revisions"], "series")
    if not parts:
        return
    columns = min(len(parts), 4)
    rows = ceil(len(parts) / columns)
    figure, axes = panels(rows, columns, 0.8 + 2 * rows, wspace=0.38)
    for one, (name, part) in zip(axes.flat, parts, strict=False):
        part = with_gaps(part)
        one.plot(part["year"], part["old_scaled"], "s--", color=ORANGE, label="Old")
        one.plot(part["year"], part["new_scaled"], "o-", color=BLUE, markersize=2.5, label="New")
        label(one, series_title(name), "Year", "Ratio to the mean")
    legend(figure)
    yield Drawing(
        "revisions", "comparison", "Each series on both sides, on a common scale.", figure
    )


OF_THE_ADVICE = (eight_series, uncertainty, circumstances)
FIGURES = (
    ("sensitivity", sensitivity),
    ("series_revisions", revisions),
)
