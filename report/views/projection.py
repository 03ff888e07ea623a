"""The tables that show how harvest rules perform, in the report and in the terminal.

Table numbers are those of Ross-Gillespie and Butterworth, *Projection results for OMP2018, as well
as other CMPs tested*.
"""

from collections.abc import Iterator, Mapping

import polars as pl

from ...schemas.display import View, labelled_rows, species_title, text_lines, view
from ...schemas.series import series_label
from ...schemas.settings.projection import POINT_NAMES
from ...schemas.stage_result import Tables
from ..stock_words import (
    FISHERY_STATISTICS,
    STOCK_STATISTICS,
    main_statistics,
    mass_unit,
    quantity_title,
    statistic_title,
    stocks_of,
)

# The years of the projection that Table 4 shows, besides the last, counted from 1.
MILESTONES = (5, 11, 16)
# Table 6 covers the first five years.
UNCAUGHT_YEARS = 5
POINTS = ("median", "p5", "p95")


def _number_format(name: str) -> str:
    if name.endswith("_t"):
        return ",.0f"
    return ".3f" if name in ("aav", "aav_short") else ".2f"


def _median_over_range(name: str, median: float, low: float, high: float) -> str:
    """Format a cell with the range under the median, so that many columns fit on a page."""
    pattern = _number_format(name)
    return f"{median:{pattern}}\n{low:{pattern}}–{high:{pattern}}"


def _side_by_side(performance: pl.DataFrame, key: str, titles: Mapping[str, str]) -> View | None:
    """Make a row for each rule or scenario, and a column for each statistic in `titles`."""
    names = [name for name in titles if name in performance["statistic"]]
    if not names:
        return None
    cells = {
        (label, name): _median_over_range(name, *points)
        for label, name, *points in performance.select(key, "statistic", *POINTS).rows()
    }
    labels = performance[key].unique(maintain_order=True)
    rows = [[label, *(cells[label, name] for name in names)] for label in labels]
    return labelled_rows([key.capitalize(), *(titles[name] for name in names)], rows)


def _performance(tables: Tables) -> Iterator[tuple[str, View | None]]:
    """Yield Table 3, in one part for the fishery and one for each stock."""
    titles = {name: statistic_title(name) for name in FISHERY_STATISTICS}
    yield "rule_catches", _side_by_side(tables["performance"], "rule", titles)
    for stock in stocks_of(tables):
        titles = {
            f"{stock}_{n}": text[0].upper() + text[1:] for n, text in STOCK_STATISTICS.items()
        }
        shown = _side_by_side(tables["performance"], "rule", titles)
        yield f"rule_stock {species_title(stock)}", shown


def _by_scenario(tables: Tables) -> Iterator[tuple[str, View | None]]:
    names = [
        name for name in main_statistics(tables) if name not in ("mean_tac_short_t", "aav_short")
    ]
    titles = {name: statistic_title(name) for name in names}
    for (rule,), rows in tables["scenario_performance"].group_by("rule", maintain_order=True):
        yield f"by_scenario {rule}", _side_by_side(rows, "scenario", titles)


def _milestones(envelopes: pl.DataFrame) -> Iterator[tuple[str, View]]:
    """Yield Table 4: catch, effort and CPUE in a few years."""
    years = envelopes["year"].unique().sort().to_list()
    years = [*(years[n - 1] for n in MILESTONES if n < len(years)), years[-1]]
    name = pl.col("quantity")
    shown = envelopes.filter(
        pl.col("year").is_in(years), name != "tac_t", ~name.str.ends_with("_over_bmsy")
    )
    for (quantity,), by_rule in shown.group_by("quantity", maintain_order=True):
        rows = [
            [rule, *(_median_over_range(*row) for row in part.select("quantity", *POINTS).rows())]
            for (rule,), part in by_rule.group_by("rule", maintain_order=True)
        ]
        table = labelled_rows(["Rule", *map(str, years)], rows)
        yield f"milestones {quantity_title(quantity)}", table


def _directions(directions: pl.DataFrame) -> View | None:
    """Return Table 5."""
    return view(
        directions,
        rule="Rule",
        year=("First year", "d"),
        up_up=("Up, up", ".0%"),
        up_down=("Up, down", ".0%"),
        down_up=("Down, up", ".0%"),
        down_down=("Down, down", ".0%"),
        first_change_t=("Mean first change (t)", "+,.0f"),
        second_change_t=("Mean second change (t)", "+,.0f"),
    )


def _uncaught(uncaught: pl.DataFrame) -> View | None:
    """Return Table 6 with each rule's worst year added, leaving out years with no shortfall."""
    year, share = pl.col("year"), pl.col("share_of_trials")
    is_early = year < year.min() + UNCAUGHT_YEARS
    is_worst = year == year.get(share.arg_max()).over("rule")
    return view(
        uncaught.filter(is_early | is_worst, share > 0).sort("year", maintain_order=True),
        year=("Year", "d"),
        rule="Rule",
        share_of_trials=("Trials with a shortfall", ".2%"),
        mean_not_caught_t=("Mean shortfall (t)", ",.0f"),
        min_not_caught_t=("Smallest (t)", ",.0f"),
        max_not_caught_t=("Largest (t)", ",.0f"),
    )


def _first_bounds(bounds: pl.DataFrame) -> View | None:
    year = pl.col("year")
    return view(
        bounds.filter(year <= year.min().over("series") + 1),
        series=("Series", series_label),
        year=("Year", "d"),
        relative_to=("Relative to", "d"),
        median=("Median", ",.2f"),
        lower=("5% point", ",.2f"),
        upper=("95% point", ",.2f"),
    )


def tuning_view(tuning: pl.DataFrame) -> View | None:
    parameter, statistic, point = tuning.select("parameter", "statistic", "tuned_point").row(0)
    return view(
        tuning,
        parameter_value=(parameter, ",.7g"),
        achieved=(f"{POINT_NAMES[point].capitalize()} of {statistic}", ",.7g"),
        chosen="In rule.toml",
    )


def views(tables: Tables) -> Iterator[tuple[str, View | None]]:
    """Yield the report's tables. The template shows what follows a space in a name as a heading."""
    if "performance" in tables:
        yield from _performance(tables)
        yield from _milestones(tables["envelopes"])
        yield "uncaught_tac", _uncaught(tables["uncaught_tac"])
        if "bounds" in tables:
            yield "projected_bounds", _first_bounds(tables["bounds"])
    if "scenario_performance" in tables:
        yield from _by_scenario(tables)
    if "tac_directions" in tables:
        yield "tac_directions", _directions(tables["tac_directions"])
    if "tuning" in tables:
        yield "tuning", tuning_view(tables["tuning"])


def terminal_views(tables: Tables, width: int) -> Iterator[View]:
    """Yield Table 3 with a column for each rule, in as many parts as `width` characters require."""
    unit, tonnes = mass_unit(tables)
    cells: dict[str, dict[str, str]] = {}
    for rule, name, *points in tables["performance"].select("rule", "statistic", *POINTS).rows():
        if name.endswith("_t"):
            texts = [f"{point / tonnes:,.1f}" for point in points]
        else:
            texts = [format(point, _number_format(name)) for point in points]
        cells.setdefault(name, {})[rule] = "{} ({}, {})".format(*texts)

    def side_by_side(rules: list[str]) -> View:
        rows = [
            [statistic_title(name, unit), *(by_rule[rule] for rule in rules)]
            for name, by_rule in cells.items()
        ]
        return labelled_rows(["Statistic", *rules], rows)

    part: list[str] = []
    for rule in tables["performance"]["rule"].unique(maintain_order=True):
        if part and max(map(len, text_lines(side_by_side([*part, rule])))) > width:
            yield side_by_side(part)
            part = []
        part.append(rule)
    yield side_by_side(part)
