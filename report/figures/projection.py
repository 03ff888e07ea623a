"""Figures of a stock model's fit, and of harvest rules on its simulated futures."""

from collections.abc import Iterator
from math import ceil

import polars as pl

from ...schemas.stage_result import Tables
from ..stock_words import main_statistics, quantity_title, statistic_title, stocks_of
from ..words import short, species_title
from .assessment import MOST_STOCKS, histories, series_fits
from .style import BLUE, GREY, ORANGE, PALETTE, SKY, Drawing, groups, label, legend, panels

MARKERS = "osD^v"


def _scale(name: str) -> float:
    return 1000 if name.endswith("_t") else 1


def _look(place: int) -> dict[str, str]:
    """A rule keeps its colour and marker from figure to figure."""
    colour, lap = PALETTE[place % len(PALETTE)], place // len(PALETTE)
    return {"color": colour, "marker": MARKERS[lap % len(MARKERS)]}


def ranges(tables: Tables) -> Iterator[Drawing]:
    performance, names = tables["performance"], main_statistics(tables)[: 4 + 2 * MOST_STOCKS]
    rules = performance["rule"].unique(maintain_order=True).to_list()
    rows, each_in = ceil(len(names) / 4), 0.25 + 0.16 * len(rules)
    figure, axes = panels(
        rows, 4, 0.2 + rows * (each_in + 0.75), left=1.9, wspace=0.15, hspace=0.8 / each_in
    )
    for place, (one, name) in enumerate(zip(axes.flat, names, strict=False)):
        for row, (median, low, high) in enumerate(
            performance.filter(statistic=name).select("median", "p5", "p95").to_numpy()
            / _scale(name)
        ):
            one.plot([low, median, high], [row] * 3, markevery=[1], markersize=5, **_look(row))
        if name.endswith("bmsy"):
            one.axvline(1, color=GREY, linestyle="--", linewidth=0.8)
        one.set_ylim(len(rules) - 0.5, -0.5)
        first = place % 4 == 0
        one.set_yticks(range(len(rules) * first), [short(rule, 26) for rule in rules] * first)
        one.locator_params(axis="x", integer=False, nbins=4, min_n_ticks=2)
        one.set_title(statistic_title(name, "kt").replace(": ", "\n"), fontsize=8.5)
    for spare in axes.flat[len(names) :]:
        spare.remove()
    yield Drawing("rule_statistics", "rules", "Each rule's median and 90% range.", figure)


def catch_against_risk(tables: Tables) -> Iterator[Drawing]:
    rules, stocks = groups(tables["performance"], "rule"), stocks_of(tables)[:4]
    if len(rules) < 2 or "mean_catch_t" not in rules[0][1]["statistic"]:
        return
    top = 0.4 + 0.22 * ceil(len(rules) / 4)
    figure, axes = panels(1, len(stocks), 2.8 + top, top=top)
    for one, stock in zip(axes.flat, stocks, strict=True):
        for place, (rule, rows) in enumerate(rules):
            catch_kt = rows.filter(statistic="mean_catch_t")["median"] / 1000
            lowest = rows.filter(statistic=f"{stock}_lowest_over_bmsy")["p5"]
            one.plot(catch_kt, lowest, ls="", markersize=7, label=short(rule, 26), **_look(place))
        # Without a least span, rules that differ by a tonne would stand at opposite corners.
        one.update_datalim(one.dataLim.get_points() * [[0.99], [1.01]])
        one.locator_params(axis="x", integer=False)
        label(one, species_title(stock), "Mean catch (kt), median", "Lowest B / B at MSY, 5% point")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="upper center", ncols=4)
    caption = "Catch against risk. A rule does better the higher and the further right it is."
    yield Drawing("catch_against_risk", "rules", caption, figure)


def envelopes(tables: Tables) -> Iterator[Drawing]:
    every = tables["envelopes"].filter(pl.col("quantity") != "tac_t")
    quantities, first = groups(every, "quantity")[-3 - MOST_STOCKS :], every["rule"][0]
    rows = ceil(len(quantities) / 3)
    figure, axes = panels(rows, 3, 1.0 + 2.1 * rows, left=0.5, wspace=0.22, hspace=0.38)
    for one, (name, by_rule) in zip(axes.flat, quantities, strict=False):
        (_, own), *others = groups(by_rule, "rule")
        low, median, high = (own[column] / _scale(name) for column in ("p5", "median", "p95"))
        one.fill_between(own["year"], low, high, color=SKY, alpha=0.35, lw=0, label="90% range")
        few = tables["single_trials"].filter(rule=first, quantity=name)
        for _, trial in few.group_by("scenario", "trial", maintain_order=True):
            values = trial["trial_value"] / _scale(name)
            one.plot(trial["year"], values, color=ORANGE, linewidth=0.7, label="Single trials")
        for _, other in others:
            values = other["median"] / _scale(name)
            one.plot(other["year"], values, color=GREY, lw=0.7, label="Other rules' medians")
        one.plot(own["year"], median, color=BLUE, linewidth=2, label="Median")
        if name.endswith("bmsy"):
            one.axhline(1, color="black", linestyle="--", linewidth=0.8)
        one.set_ylim(bottom=0)
        one.locator_params(axis="x", nbins=4)
        label(one, quantity_title(name, "kt"))
    for spare in axes.flat[len(quantities) :]:
        spare.remove()
    legend(figure)
    caption = (
        f"The futures under {first}. A median joins each year's middle value, and is smoother than "
        "any future will be: the single trials show how rough."
    )
    yield Drawing("envelopes", "futures", caption, figure)


FIGURES = (
    ("series_fit", series_fits),
    ("trajectory", histories),
    ("performance", ranges),
    ("performance", catch_against_risk),
    ("envelopes", envelopes),
)
