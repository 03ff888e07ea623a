"""Figures of a stock model's history: its fit to each series, its biomass and its recruitment."""

from collections.abc import Iterator
from math import ceil

import polars as pl

from ...schemas.stage_result import Tables
from ...schemas.vocabulary import series_title
from ..words import short, species_title
from .style import PALETTE, Drawing, groups, label, legend, panels

MOST_SERIES, MOST_STOCKS = 24, 8


def _colours(tables: Tables) -> tuple[dict[str, str], str]:
    """A colour for each scenario that is drawn, and a sentence if some are not."""
    scenarios = tables["assessment"]["scenario"].to_list()
    colours: dict[str, str] = dict(zip(scenarios, PALETTE[:-1], strict=False))
    more = f" The first {len(colours)} of {len(scenarios):,} scenarios are drawn."
    return colours, more if len(scenarios) > len(colours) else ""


def series_fits(tables: Tables) -> Iterator[Drawing]:
    colours, more = _colours(tables)
    series = groups(tables["series_fit"].filter(pl.col("scenario").is_in(colours)), "series")
    if len(series) > MOST_SERIES:
        more += f" So are the first {MOST_SERIES} of {len(series)} series."
        series = series[:MOST_SERIES]
    if not series:
        return
    columns = min(len(series), 4)
    rows = ceil(len(series) / columns)
    figure, axes = panels(rows, columns, 1.1 + 1.75 * rows, left=0.55)
    for one, (name, points) in zip(axes.flat, series, strict=False):
        real = points.unique(["year", "observed"], maintain_order=True)
        one.plot(real["year"], real["observed"], "ko", markersize=2.5, label="Observed")
        for scenario, line in groups(points, "scenario"):
            one.plot(
                line["year"], line["predicted"], color=colours[scenario], label=short(scenario)
            )
        one.set_ylim(bottom=0)
        one.set_title(short(series_title(name), 32), fontsize=8.5)
    for spare in axes.flat[len(series) :]:
        spare.remove()
    legend(figure)
    caption = "Each series in its own unit, and the model's value for it in each scenario."
    yield Drawing("series_fit", "assessment", caption + more, figure)


def histories(tables: Tables) -> Iterator[Drawing]:
    colours, more = _colours(tables)
    history = tables["trajectory"].filter(pl.col("scenario").is_in(colours))
    stocks = groups(history, "stock")
    if len(stocks) > MOST_STOCKS:
        more += f" So are the first {MOST_STOCKS} of {len(stocks)} stocks."
        stocks = stocks[:MOST_STOCKS]
    figure, axes = panels(len(stocks), 2, 1.1 + 2.3 * len(stocks), wspace=0.22, hspace=0.35)
    for (biomass, recruits), (stock, rows) in zip(axes, stocks, strict=True):
        for scenario, line in groups(rows, "scenario"):
            colour = colours[scenario]
            points = tables["reference_points"].filter(scenario=scenario, stock=stock)
            biomass.plot(
                line["year"], line["spawning_t"] / 1000, color=colour, label=short(scenario)
            )
            for column, dashes in (("b_msy_t", "--"), ("limit_spawning_t", ":")):
                for mass in points[column].drop_nulls():
                    biomass.axhline(mass / 1000, color=colour, linestyle=dashes, linewidth=1)
            recruits.plot(line["year"], line["recruits"] / 1000, color=colour)
        label(biomass, f"{species_title(stock)}: spawning biomass", y="Thousand tonnes")
        label(recruits, f"{species_title(stock)}: recruits", y="Millions")
        biomass.set_ylim(bottom=0)
        recruits.set_ylim(bottom=0)
    axes[0, 0].plot([], [], "k--", linewidth=1, label="B at MSY")
    if tables["reference_points"]["limit_spawning_t"].is_not_null().any():
        axes[0, 0].plot([], [], "k:", linewidth=1, label="Limit")
    legend(figure)
    caption = (
        "Spawning biomass against that at MSY and against the limit, which is each scenario's own "
        "biomass in the limit year; and recruits at age 0."
    )
    yield Drawing("stock_history", "assessment", caption + more, figure)
