"""The sections on how harvest rules perform on simulated futures.

Table numbers are those of Ross-Gillespie and Butterworth, *Projection results for OMP2018, as well
as other CMPs tested*.
"""

from collections.abc import Iterator, Mapping

import polars as pl

from ...schemas.series import series_label
from ...schemas.settings.projection import POINT_NAMES
from ...schemas.stage_result import Tables
from ...schemas.words import capitalised
from ..blocks import Block, Figure, Heading, Notice, Paragraph, Section, Table
from ..display import View, labelled_rows, species_title, view
from ..stock_words import (
    FISHERY_STATISTICS,
    STOCK_STATISTICS,
    main_statistics,
    quantity_title,
    statistic_title,
    stocks_of,
)
from .assessment import model_caveat
from .content import Content

# The years of the projection that Table 4 shows, besides the last, counted from 1.
MILESTONES = (5, 11, 16)
# Table 6 covers the first five years.
UNCAUGHT_YEARS = 5
POINTS = ("median", "p5", "p95")


def number_format(name: str) -> str:
    if name.endswith("_t"):
        return ",.0f"
    return ".3f" if name in ("aav", "aav_short") else ".2f"


def _median_over_range(name: str, median: float, low: float, high: float) -> str:
    """Format a cell with the range under the median, so that many columns fit on a page."""
    pattern = number_format(name)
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


def _performance(tables: Tables) -> Iterator[Table]:
    """Yield Table 3, in one part for the fishery and one for each stock."""
    titles = {name: statistic_title(name) for name in FISHERY_STATISTICS}
    yield Table(_side_by_side(tables["performance"], "rule", titles), "Catch and its stability")
    for stock in stocks_of(tables):
        titles = {f"{stock}_{n}": capitalised(text) for n, text in STOCK_STATISTICS.items()}
        yield Table(_side_by_side(tables["performance"], "rule", titles), species_title(stock))


def _by_scenario(tables: Tables) -> Iterator[Table]:
    names = [
        name for name in main_statistics(tables) if name not in ("mean_tac_short_t", "aav_short")
    ]
    titles = {name: statistic_title(name) for name in names}
    for (rule,), rows in tables["scenario_performance"].group_by("rule", maintain_order=True):
        yield Table(_side_by_side(rows, "scenario", titles), rule)


def _milestones(envelopes: pl.DataFrame) -> Iterator[Table]:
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
        yield Table(labelled_rows(["Rule", *map(str, years)], rows), quantity_title(quantity))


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


def _rules(content: Content) -> Iterator[Block]:
    yield model_caveat(content)
    if content.settings["projection"]["equation_4"] == "printed":
        yield Paragraph(
            "Future recruitment follows equation 4 of the 2018 projections as it is printed, so "
            "its mean is exp(σ_R²) times that of the history. B at MSY does not allow for this."
        )
    yield Paragraph(
        "Each cell gives the median over every trial of every scenario, above its 90% range. Years "
        "whose TAC was set by hand count only toward the lowest B. AAV, the average annual "
        "variation, is the mean change in catch from one year to the next, as a share of the "
        "earlier catch."
    )
    yield from _performance(content.tables)
    yield Figure("rules")


def _year_by_year(tables: Tables) -> Iterator[Block]:
    yield Figure("futures")
    if "tac_directions" in tables:
        yield Table(
            _directions(tables["tac_directions"]),
            "The first two TACs that are free to move",
            "No change counts as up.",
        )
    yield from _milestones(tables["envelopes"])
    yield Paragraph(
        "Effort is the harvest rate of the fleet with the largest catch. It and CPUE are relative "
        "to their last real values. envelopes.csv has every year.",
        "aside",
    )
    if uncaught := _uncaught(tables["uncaught_tac"]):
        yield Table(
            uncaught,
            "TAC not caught",
            "The fleets may not take more than stock.max_harvest of any age class. A year is "
            "listed if it is among the first five and has a shortfall, or if it is the year in "
            "which the rule most often falls short. The tonnages are over the trials that have a "
            "shortfall. uncaught_tac.csv has every year.",
        )
    else:
        yield Heading("TAC not caught", 2)
        yield Paragraph("The whole TAC is caught in every year of every trial.")


def _scenarios(tables: Tables) -> Iterator[Block]:
    yield Paragraph(
        "The pooled ranges give each scenario the same weight, so a few pessimistic scenarios can "
        "account for the whole of a lower tail."
    )
    yield Figure("scenarios")
    yield from _by_scenario(tables)


def _bounds(bounds: pl.DataFrame) -> Iterator[Block]:
    yield Paragraph(
        "bounds.csv gives the median and the 80%, 90% and 95% ranges of each series under the "
        "first rule. hakeomp tac --bounds checks the real series against the 90% range."
    )
    yield Notice(
        "These bounds are narrower than the department's, because a few scenarios carry little of "
        "the uncertainty."
    )
    yield Paragraph(
        "On the real series to 2017, up to three of 18 later points fell outside bounds made in "
        "this way, and none fell outside Table E1 of the specification. The range of the south "
        "coast share of M. capensis in 2018 was 0.12 to 0.18, against the department's 0.04 to "
        "0.40. A point outside these bounds is therefore weaker evidence of exceptional "
        "circumstances."
    )
    yield Table(_first_bounds(bounds), "The first two years of each series")


def _tuning(content: Content) -> Iterator[Block]:
    simulation = content.settings["projection"]
    yield Paragraph(
        f"The target is a {POINT_NAMES[simulation['point']]} of {simulation['target']:,.7g}. "
        "Every value that was tried met the same random numbers."
    )
    yield Table(tuning_view(content.tables["tuning"]), "The values that were tried")


def sections(content: Content) -> Iterator[Section]:
    tables = content.tables
    if "tuning" in tables:
        yield Section("tuning", "Tuning", list(_tuning(content)))
    if "performance" in tables:
        yield Section("rules", "How the rules perform", list(_rules(content)))
        yield Section("futures", "Year by year", list(_year_by_year(tables)))
    if "scenario_performance" in tables and tables["scenario_performance"].height:
        yield Section("scenarios", "By scenario", list(_scenarios(tables)))
    if "performance" in tables and "bounds" in tables and tables["bounds"].height:
        yield Section("bounds", "Bounds for the yearly check", list(_bounds(tables["bounds"])))
