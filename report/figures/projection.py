"""The figures that show how harvest rules perform in a closed-loop simulation.

Figure numbers are those of Ross-Gillespie and Butterworth, *Projection results for OMP2018, as well
as other CMPs tested*.
"""

from collections.abc import Iterator
from math import ceil
from typing import Any

import polars as pl
from matplotlib.axes import Axes

from ...schemas.stage_result import Tables
from ..display import short, species_title
from ..stock_words import main_statistics, mass_unit, quantity_title, statistic_title, stocks_of
from .assessment import MOST_STOCKS
from .style import (
    BLUE,
    GREY,
    ORANGE,
    PALETTE,
    SKY,
    Drawing,
    groups,
    label,
    legend,
    panels,
    wrapped_panels,
)

MARKERS = "osD^v"
# The breakdown by scenario has a panel for each of at most this many.
MOST_SCENARIOS = 12


def _rule_style(place: int) -> dict[str, Any]:
    """Return the colour and marker that a rule keeps from figure to figure."""
    marker, colour = divmod(place, len(PALETTE))
    return {"color": PALETTE[colour], "marker": MARKERS[marker % len(MARKERS)]}


def zeh_plots(tables: Tables) -> Iterator[Drawing]:
    """Draw each rule's median and 90% range of the main statistics: a Zeh plot (Figure 1)."""
    performance, names = tables["performance"], main_statistics(tables)[: 4 + 2 * MOST_STOCKS]
    rules = performance["rule"].unique(maintain_order=True).to_list()
    unit, tonnes = mass_unit(tables)
    panel_in = 0.25 + 0.16 * len(rules)
    figure, axes = wrapped_panels(
        len(names), 4, 0.2, panel_in + 0.75, left=1.9, wspace=0.15, hspace=0.8 / panel_in
    )
    for place, (panel, name) in enumerate(zip(axes, names, strict=True)):
        ranges = performance.filter(statistic=name).select("p5", "median", "p95").to_numpy()
        for row, points in enumerate(ranges / (tonnes if name.endswith("_t") else 1)):
            panel.plot(points, [row, row, row], markevery=[1], markersize=5, **_rule_style(row))
        if name.endswith("bmsy"):
            panel.axvline(1, color=GREY, linestyle="--", linewidth=0.8)
        panel.set_ylim(len(rules) - 0.5, -0.5)
        labels = [short(rule, 26) for rule in rules] if place % 4 == 0 else []
        panel.set_yticks(range(len(labels)), labels)
        panel.locator_params(axis="x", integer=False, nbins=4, min_n_ticks=2)
        panel.set_title(statistic_title(name, unit).replace(": ", "\n"), fontsize=8.5)
    yield Drawing("rule_statistics", "rules", "Each rule's median and 90% range.", figure)


def catch_against_risk(tables: Tables) -> Iterator[Drawing]:
    """Draw the trade-off between mean catch and the lowest biomass, if there are several rules."""
    rules, stocks = groups(tables["performance"], "rule"), stocks_of(tables)[:4]
    if len(rules) < 2 or "mean_catch_t" not in rules[0][1]["statistic"]:
        return
    unit, tonnes = mass_unit(tables)
    top = 0.4 + 0.22 * ceil(len(rules) / 4)
    figure, axes = panels(1, len(stocks), 2.8 + top, top=top)
    for panel, stock in zip(axes.flat, stocks, strict=True):
        for place, (rule, rows) in enumerate(rules):
            catch = rows.filter(statistic="mean_catch_t")["median"] / tonnes
            lowest = rows.filter(statistic=f"{stock}_lowest_over_bmsy")["p5"]
            style = _rule_style(place)
            panel.plot(catch, lowest, linestyle="", markersize=7, label=short(rule, 26), **style)
        # Without a least span, rules that differ by a tonne would stand at opposite corners.
        panel.update_datalim(panel.dataLim.get_points() * [[0.99], [1.01]])
        panel.locator_params(axis="x", integer=False)
        x_title = f"Mean catch ({unit}), median"
        label(panel, species_title(stock), x_title, "Lowest B / B at MSY, 5% point")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="upper center", ncols=4)
    caption = "Catch against risk. A rule does better the higher and the further right it is."
    yield Drawing("catch_against_risk", "rules", caption, figure)


def _draw_envelope(panel: Axes, by_rule: pl.DataFrame, scale: float = 1) -> None:
    """Draw the first rule's yearly median and 90% range, and the other rules' medians."""
    (_, first), *others = groups(by_rule, "rule")
    low, median, high = (first[column] / scale for column in ("p5", "median", "p95"))
    panel.fill_between(first["year"], low, high, color=SKY, alpha=0.35, lw=0, label="90% range")
    for _, other in others:
        values = other["median"] / scale
        panel.plot(other["year"], values, color=GREY, lw=0.7, label="Other rules' medians")
    panel.plot(first["year"], median, color=BLUE, linewidth=2, label="Median", zorder=3)
    panel.locator_params(axis="x", nbins=4)


def envelopes(tables: Tables) -> Iterator[Drawing]:
    """Draw biomass, catch, effort and CPUE by year, with a few single trials (Figure 3)."""
    shown = tables["envelopes"].filter(pl.col("quantity") != "tac_t")
    quantities, first_rule = groups(shown, "quantity")[-3 - MOST_STOCKS :], shown["rule"][0]
    unit, tonnes = mass_unit(tables)
    figure, axes = wrapped_panels(len(quantities), 3, 1.0, 2.1, left=0.5, wspace=0.22, hspace=0.38)
    for panel, (name, by_rule) in zip(axes, quantities, strict=True):
        scale = tonnes if name.endswith("_t") else 1
        _draw_envelope(panel, by_rule, scale)
        trials = tables["single_trials"].filter(rule=first_rule, quantity=name)
        for _, trial in trials.group_by("scenario", "trial", maintain_order=True):
            values = trial["trial_value"] / scale
            panel.plot(trial["year"], values, color=ORANGE, linewidth=0.7, label="Single trials")
        if name.endswith("bmsy"):
            panel.axhline(1, color="black", linestyle="--", linewidth=0.8)
        panel.set_ylim(bottom=0)
        label(panel, quantity_title(name, unit))
    legend(figure)
    caption = (
        f"The projection under {first_rule}. The median joins each year's middle value, so it is "
        "smoother than any real future will be. The single trials show how much one can vary."
    )
    yield Drawing("envelopes", "futures", caption, figure)


def _scenario_groups(tables: Tables, stock: str) -> Iterator[tuple[str, pl.DataFrame]]:
    """Yield the title and the envelopes of B / B_MSY of each group of scenarios to be drawn."""
    if "status_envelopes" in tables:
        for status, rows in groups(tables["status_envelopes"].filter(stock=stock), "start_status"):
            yield f"Starting {status} B at MSY (n = {rows['scenarios'][0]:,})", rows
    if "scenario_envelopes" in tables:
        scenarios = groups(tables["scenario_envelopes"].filter(stock=stock), "scenario")
        if len(scenarios) <= MOST_SCENARIOS:
            yield from ((short(name, 28), rows) for name, rows in scenarios)


def scenario_breakdown(tables: Tables) -> Iterator[Drawing]:
    """Draw each stock's B / B_MSY over all scenarios, by starting status and singly (Figure 4)."""
    for number, stock in enumerate(stocks_of(tables)[:MOST_STOCKS], 1):
        if not (parts := list(_scenario_groups(tables, stock))):
            continue
        parts.insert(
            0, ("All scenarios", tables["envelopes"].filter(quantity=f"{stock}_over_bmsy"))
        )
        columns = 4 if len(parts) == 4 or len(parts) > 9 else 3
        figure, axes = wrapped_panels(
            len(parts), columns, 1.0, 1.9, left=0.6, wspace=0.2, hspace=0.38
        )
        highest = max(1, *(value for _, by_rule in parts for value in by_rule["p95"]))
        for panel, (title, by_rule) in zip(axes, parts, strict=True):
            _draw_envelope(panel, by_rule)
            panel.axhline(1, color="black", linestyle="--", linewidth=0.8)
            panel.set_ylim(0, 1.05 * highest)
            label(panel, title)
        for panel in axes[::columns]:
            panel.set_ylabel("B / B at MSY")
        legend(figure)
        caption = f"{species_title(stock)} under {tables['envelopes']['rule'][0]}, by scenario."
        yield Drawing(f"by_scenario_{number}", "scenarios", caption, figure)


FIGURES = (
    ("performance", zeh_plots),
    ("performance", catch_against_risk),
    ("envelopes", envelopes),
    ("envelopes", scenario_breakdown),
)
