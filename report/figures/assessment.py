"""Figures of a stock assessment: the fit to each series, the history and the retrospective."""

from collections.abc import Iterator

import polars as pl
from matplotlib import colormaps

from ...schemas.series import Series
from ...schemas.stage_result import Tables
from ..display import short, species_title
from .style import PALETTE, Drawing, groups, label, legend, panels, wrapped_panels

MOST_SERIES, MOST_STOCKS, MOST_RETROSPECTIVE_SCENARIOS = 24, 8, 3
# One row of a legend has room for this many entries.
MOST_LABELS = 6
# The years that are drawn before the end of the shortest peel.
RETROSPECTIVE_YEARS = 25


def _colours(tables: Tables) -> tuple[dict[str, str], str]:
    """Return a colour for each scenario that is drawn, and a sentence if some are not."""
    scenarios = tables["assessment"]["scenario"].to_list()
    colours: dict[str, str] = dict(zip(scenarios, PALETTE[:-1], strict=False))
    omitted = f" The first {len(colours)} of {len(scenarios):,} scenarios are drawn."
    return colours, omitted if len(scenarios) > len(colours) else ""


def series_fits(tables: Tables) -> Iterator[Drawing]:
    """Draw each series' observations with the model's predictions."""
    colours, omitted = _colours(tables)
    series = groups(tables["series_fit"].filter(pl.col("scenario").is_in(colours)), "series")
    if len(series) > MOST_SERIES:
        omitted += f" So are the first {MOST_SERIES} of {len(series)} series."
        series = series[:MOST_SERIES]
    if not series:
        return
    figure, axes = wrapped_panels(len(series), min(len(series), 4), 1.1, 1.75, left=0.55)
    for panel, (name, points) in zip(axes, series, strict=True):
        real = points.unique(["year", "observed"], maintain_order=True)
        panel.plot(real["year"], real["observed"], "ko", markersize=2.5, label="Observed")
        for scenario, line in groups(points, "scenario"):
            panel.plot(
                line["year"], line["predicted"], color=colours[scenario], label=short(scenario)
            )
        panel.set_ylim(bottom=0)
        panel.set_title(short(Series(name).label, 32), fontsize=8.5)
    legend(figure)
    caption = "Each series in its own unit, and the model's value for it in each scenario."
    yield Drawing("series_fit", "assessment", caption + omitted, figure)


def histories(tables: Tables) -> Iterator[Drawing]:
    """Draw each stock's spawning biomass against its reference points, and its recruitment."""
    colours, omitted = _colours(tables)
    history = tables["trajectory"].filter(pl.col("scenario").is_in(colours))
    stocks = groups(history, "stock")
    if len(stocks) > MOST_STOCKS:
        omitted += f" So are the first {MOST_STOCKS} of {len(stocks)} stocks."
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
    yield Drawing("stock_history", "assessment", caption + omitted, figure)


def retrospective(tables: Tables) -> Iterator[Drawing]:
    """Draw each peel's spawning biomass, in a row for each stock and a column for each scenario."""
    rho, history = tables["mohns_rho"], tables["retrospective"]
    scenarios = rho["scenario"].unique(maintain_order=True)[:MOST_RETROSPECTIVE_SCENARIOS]
    stocks = rho["stock"].unique(maintain_order=True)[:MOST_STOCKS]
    last_year, peels = max(history["year"]), max(history["peel"])
    recent = history.filter(pl.col("year") > last_year - peels - RETROSPECTIVE_YEARS)
    figure, axes = panels(len(stocks), len(scenarios), 1.1 + 2.3 * len(stocks), hspace=0.35)
    for row, stock in zip(axes, stocks, strict=True):
        for panel, scenario in zip(row, scenarios, strict=True):
            for peel, line in groups(recent.filter(scenario=scenario, stock=stock), "peel"):
                panel.plot(
                    line["year"],
                    line["spawning_t"] / 1000,
                    color=colormaps["viridis"](0.85 * peel / peels) if peel else "black",
                    marker="o",
                    markevery=[-1],
                    label=f"Data to {last_year - peel}" if peels < MOST_LABELS else None,
                )
            value = rho.filter(scenario=scenario, stock=stock)["mohns_rho"].item()
            title = f"{species_title(stock)}, {short(scenario, 16)}"
            panel.set_title(title if value is None else f"{title}: rho {value:+.2f}")
            panel.set_ylim(0, 1.08 * panel.get_ylim()[1])
        row[0].set_ylabel("Thousand tonnes")
    legend(figure)
    caption = (
        "Spawning biomass from the whole fit (black) and from each fit without the last years of "
        "data. A dot marks the last year of each, and the titles give Mohn's rho."
    )
    if len(scenarios) * len(stocks) < rho.height:
        caption += " Only the first scenarios and stocks are drawn."
    yield Drawing("retrospective", "assessment", caption, figure)


# Each figure, after the table that it needs.
FIGURES = (
    ("series_fit", series_fits),
    ("trajectory", histories),
    ("retrospective", retrospective),
)
