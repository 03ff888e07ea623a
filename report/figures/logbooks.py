"""Figures of the logbooks: exclusions, recovery, and the species split."""

from collections.abc import Iterator

import polars as pl
from matplotlib.cm import ScalarMappable
from matplotlib.colors import PowerNorm

from ...schemas.stage_result import Tables
from ...schemas.vocabulary import COASTS, FATES, SIZES
from ..fate_words import fate_title
from .style import (
    BLUE,
    GREEN,
    ORANGE,
    PALETTE,
    Drawing,
    label,
    legend,
    panels,
    with_gaps,
    year_grid,
)

MEASURES = {"drags": "drags", "effort_min": "effort", "hake_kg": "hake"}
# At this width the text is still legible when a figure is reduced to a portrait page.
WIDTH_IN = 8


def _fitted_years(audit: pl.DataFrame) -> pl.DataFrame:
    kept = pl.col("year").filter(fate="kept")
    return audit.filter(pl.col("year").is_between(kept.min(), kept.max()))


def exclusions(tables: Tables) -> Iterator[Drawing]:
    """Draw heat maps of each rule's share of each year's drags, effort and hake."""
    audit = _fitted_years(tables["audit"])
    shares = audit.with_columns(
        (pl.col(name) * 100 / pl.sum(name).over("year")).fill_nan(0) for name in MEASURES
    )
    excluded = shares.filter(pl.col("fate") != "kept")
    rules = [fate for fate in FATES if fate in excluded["fate"]]
    if not rules:
        return
    figure, axes = panels(
        1,
        3,
        1.2 + 0.2 * max(len(rules), 6),
        left=1.95,
        right=0.85,
        top=0.35,
        wspace=0.12,
        width_in=WIDTH_IN,
    )
    top = max(*excluded.select(*MEASURES).max().row(0), 1)
    scale = ScalarMappable(PowerNorm(0.5, 0, top), "YlOrBr")
    for one, (name, word) in zip(axes.flat, MEASURES.items(), strict=True):
        year_grid(one, shares, "fate", rules, name, cmap=scale.cmap, norm=scale.norm)
        jumps = tables["audit_jumps"].filter(column=name)
        one.plot(
            jumps["year"],
            [rules.index(fate) for fate in jumps["fate"]],
            "^",
            color="black",
            markersize=6,
        )
        titles = [fate_title(rule) for rule in rules]
        one.set_yticks(*((range(len(rules)), titles) if name == "drags" else ([], [])))
        label(one, f"Share of {word}", "Year")
    figure.colorbar(
        scale, figure.add_axes((0.91, 0.2, 0.014, 0.65)), label="Share of the year's total (%)"
    )
    caption = "The share of each year's drags, effort and hake that each rule excludes."
    if tables["audit_jumps"].height:
        caption += " A triangle marks a rule whose share jumps in the latest year."
    yield Drawing("exclusions", "exclusions", caption, figure)


def recovery(tables: Tables) -> Iterator[Drawing]:
    """Draw the share of each year's hake that is kept, and the shares that were recovered."""

    def kept(column: str) -> pl.Expr:
        return pl.col(column).filter(fate="kept").sum()

    shares = {
        "Hake kept, of all landed": 100 * kept("hake_kg") / pl.sum("hake_kg"),
        "Hake recovered, of that kept": 100 * kept("recovered_hake_kg") / kept("hake_kg"),
        "Drags recovered, of those kept": 100 * kept("recovered_drags") / kept("drags"),
    }
    years = with_gaps(_fitted_years(tables["audit"]).group_by("year").agg(**shares))
    figure, axes = panels(1, 1, 2.5, top=0.35, width_in=WIDTH_IN)
    for name, mark, colour in zip(shares, ("o-", "s-", "^--"), (BLUE, ORANGE, GREEN), strict=True):
        axes[0, 0].plot(years["year"], years[name], mark, color=colour, label=name)
    axes[0, 0].set_ylim(0, 102)
    label(axes[0, 0], x="Year", y="Share (%)")
    legend(figure)
    caption = (
        "How much of the catch reaches the model, and how much of that comes "
        "from recovered landings."
    )
    yield Drawing("recovery", "exclusions", caption, figure)


def species_split(tables: Tables) -> Iterator[Drawing]:
    bands = tables["split_by_depth"].filter(pl.col("hake_kg") > 0)
    coasts = [coast for coast in COASTS if coast in bands["coast"]]
    if not coasts:
        return
    figure, axes = panels(1, len(coasts), 2.9, width_in=WIDTH_IN)
    for one, coast in zip(axes.flat, coasts, strict=True):
        for size, mark, colour in zip(SIZES, ("o-", "s-", "^-"), PALETTE, strict=False):
            part = bands.filter(coast=coast, size=size)
            one.plot(
                part["depth_m"],
                100 * part["paradoxus_kg"] / part["hake_kg"],
                mark,
                color=colour,
                label=f"{size.capitalize()} hake",
            )
        one.set_ylim(0, 102)
        label(one, f"{coast.capitalize()} coast", "Depth (m)", "M. paradoxus (% of hake)")
    legend(figure)
    caption = (
        "The share of each size that is taken to be M. paradoxus, over the kept days, in "
        "depth bands of 25 m."
    )
    yield Drawing("species_split", "split", caption, figure)


FIGURES = (
    ("audit", exclusions),
    ("audit", recovery),
    ("split_by_depth", species_split),
)
