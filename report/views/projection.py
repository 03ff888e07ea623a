"""A stock model's fit, and how each harvest rule performs on it."""

from collections.abc import Iterator, Mapping

import polars as pl

from ...schemas.stage_result import Tables
from ..stock_words import OF_FISHERY, OF_STOCK, quantity_title, statistic_title, stocks_of
from ..words import species_title
from .view import View, view

# The years of the future that Table 4 of the 2018 projections shows, besides the last.
MILESTONES = (5, 11, 16)
POINTS = ("median", "p5", "p95")


def _pattern(name: str) -> str:
    if name.endswith("_t"):
        return ",.0f"
    return ".3f" if name.startswith("aav") else ".2f"


def _spread(name: str, middle: float, low: float, high: float) -> str:
    """The range goes under the median, so that many statistics fit side by side."""
    return "{0:{3}}\n{1:{3}}–{2:{3}}".format(middle, low, high, _pattern(name))


def _side_by_side(performance: pl.DataFrame, headings: Mapping[str, str]) -> View | None:
    columns = ("rule", "statistic", *POINTS)
    cells = {(rule, row[0]): _spread(*row) for rule, *row in performance.select(columns).rows()}
    names = [name for name in headings if name in performance["statistic"]]
    rules = performance["rule"].unique(maintain_order=True)
    rows = [[rule, *(cells[rule, name] for name in names)] for rule in rules]
    titles = ["Rule", *(headings[name] for name in names)]
    return View(titles, [False] + [True] * len(names), rows, 0) if names else None


def _milestones(envelopes: pl.DataFrame) -> Iterator[tuple[str, View]]:
    years = envelopes["year"].unique().sort().to_list()
    years = [*(years[n - 1] for n in MILESTONES if n < len(years)), years[-1]]
    name = pl.col("quantity")
    shown = envelopes.filter(
        pl.col("year").is_in(years), name != "tac_t", ~name.str.ends_with("_over_bmsy")
    )
    for (quantity,), by_rule in shown.group_by("quantity", maintain_order=True):
        rows = [
            [rule, *(_spread(*row) for row in part.select("quantity", *POINTS).rows())]
            for (rule,), part in by_rule.group_by("rule", maintain_order=True)
        ]
        table = View(["Rule", *map(str, years)], [False] + [True] * len(years), rows, 0)
        yield f"milestones {quantity_title(quantity)}", table


def _rules(tables: Tables) -> Iterator[tuple[str, View | None]]:
    performance = tables["performance"]
    yield "rule_catches", _side_by_side(performance, {n: statistic_title(n) for n in OF_FISHERY})
    for stock in stocks_of(tables):
        titles = {f"{stock}_{name}": text[0].upper() + text[1:] for name, text in OF_STOCK.items()}
        yield f"rule_stock {species_title(stock)}", _side_by_side(performance, titles)
    yield from _milestones(tables["envelopes"])
    if "tac_directions" in tables:
        directions = view(
            tables["tac_directions"],
            rule="Rule",
            year=("First year", "d"),
            up_up=("Up, up", ".0%"),
            up_down=("Up, down", ".0%"),
            down_up=("Down, up", ".0%"),
            down_down=("Down, down", ".0%"),
            first_change_t=("Mean first change (t)", "+,.0f"),
            second_change_t=("Mean second change (t)", "+,.0f"),
        )
        yield "tac_directions", directions


def views(tables: Tables) -> Iterator[tuple[str, View | None]]:
    if "performance" in tables:
        yield from _rules(tables)
    if "tuning" in tables:
        parameter, statistic = tables["tuning"].select("parameter", "statistic").row(0)
        tries = view(
            tables["tuning"],
            parameter_value=(parameter, ".7g"),
            median=(f"Median of {statistic}", ",.7g"),
            chosen="In rule.toml",
        )
        yield "tuning", tries
