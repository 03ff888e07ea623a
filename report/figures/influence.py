"""Figures of why the index differs from nominal CPUE: each term's influence."""

import re
from collections.abc import Iterator
from math import ceil

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...schemas.stage_result import Tables
from ..display import short, species_title
from ..model_words import is_hake, minor_terms, records_word, term_title, term_words
from .style import GREY, PAGE_WIDTH_IN, PALETTE, Drawing, groups, label, legend, panels

# A CDI plot with more levels than this pools them into this many classes of similar effect.
MOST_LEVELS = 24
MARKS = ("o-", "s-", "^-", "D-", "v-", "P-", "X-")


def influence(tables: Tables) -> Iterator[Drawing]:
    """Draw each term's influence by year, with a panel for each species."""
    parts = groups(tables["influence_by_year"], "species")
    # The legend has three terms in a row.
    top = 0.4 + 0.2 * ceil(tables["influence_by_year"]["term"].n_unique() / 3)
    figure, axes = panels(1, len(parts), 2.4 + top, top=top, width_in=PAGE_WIDTH_IN)
    for one, (species, part) in zip(axes.flat, parts, strict=True):
        for number, (term, years) in enumerate(groups(part, "term")):
            one.plot(
                years["year"],
                years["influence"],
                MARKS[number % len(MARKS)],
                color=PALETTE[number % len(PALETTE)],
                label=short(term_title(term, tables), 28).lstrip("_"),
            )
        one.axhline(1, color=GREY, linewidth=0.6)
        label(one, species_title(species), "Year", "Influence (multiplier)")
    legend(figure, 3)
    caption = (
        "The influence of each term by year. Above 1, that year's mix of the term raised the catch "
        "rates, and the model takes that out."
    )
    yield Drawing("influence", "influence", caption, figure)


def _classes(effects: pl.DataFrame) -> tuple[pl.DataFrame, bool]:
    """Give each level a place along the axis, and say whether levels had to be pooled.

    A covariate's bins keep their order, and a factor's levels are in order of the first species'
    effect.
    """
    first = groups(effects, "species")[0][1]
    order = first if first["ordered"][0] else first.sort("effect", "position")
    count = min(order.height, MOST_LEVELS)
    places = order.select("position", place=pl.int_range(pl.len()) * count // pl.len())
    return places, order.height > count


def _bubbles(axes: Axes, records: pl.DataFrame) -> None:
    """Draw each place's share of each year's records as a bubble."""
    records = records.group_by("year", "place").agg(pl.sum("records")).sort("year", "place")
    share = records.select(pl.col("records") / pl.sum("records").over("year")).to_numpy()[:, 0]
    largest = min(14, 230 / (records["year"][-1] - records["year"][0] + 1) + 2)
    # A few marker sizes keep the file small: each size is then defined once.
    sizes = np.ceil(np.sqrt(share / share.max()) * 12) / 12 * largest
    look = {"color": GREY, "alpha": 0.55, "markeredgewidth": 0}
    for size in np.unique(sizes):
        chosen = records.filter(sizes == size)
        axes.plot(chosen["place"], chosen["year"], "o", markersize=size, **look)


def _cdi_figure(tables: Tables, term: str, effects: pl.DataFrame) -> Figure:
    """Draw one term's coefficient-distribution-influence (CDI) plot."""
    places, pooled = _classes(effects)
    names = effects.unique("position").join(places, on="position").sort("place")["level"]
    names = [] if pooled else [short(name, 32) for name in names]
    # Names that would not fit side by side are slanted, and need this many more inches.
    longest = max(map(len, names), default=0)
    room = min(0.055 * longest, 1.7) if (longest + 1) * len(names) > 66 else 0
    margins = {"left": 0.75 + room / 5, "top": 0.15, "bottom": 0.5 + room, "right": 0.25}
    grid = {"wspace": 0.04, "hspace": 0.06, "width_ratios": [4, 1], "height_ratios": [1, 2]}
    figure, ((top, corner), (bubbles, side)) = panels(
        2, 2, 4.2 + room, width_in=PAGE_WIDTH_IN, **margins, **grid
    )
    records = tables["level_records"].filter(term=term, species=effects["species"][0])
    _bubbles(bubbles, records.join(places, on="position"))
    placed = effects.join(places, on="position", maintain_order="left")
    for colour, mark, (species, part) in zip(
        PALETTE, MARKS, groups(placed, "species"), strict=False
    ):
        look = {"color": colour, "markersize": 3 if pooled else 5, "label": species_title(species)}
        top.plot(part["place"], part["effect"], mark[0], **look)
        annual = tables["influence_by_year"].filter(term=term, species=species)
        side.plot(annual["influence"], annual["year"], mark, color=colour, markersize=2.5)
    top.axhline(1, color=GREY, linewidth=0.6)
    side.axvline(1, color=GREY, linewidth=0.6)
    years = records["year"].to_list()
    # A term of no influence should look flat, and not be magnified.
    side.update_datalim([(0.95, years[0]), (1.05, years[0])])
    across, up = (-0.7, places["place"][-1] + 0.7), (min(years) - 1, max(years) + 1)
    top.set(xlim=across, xticks=[], ylabel="Effect (multiplier)")
    bubbles.set(xlim=across, ylim=up, ylabel="Year")
    bubbles.locator_params("y", integer=True)
    slant = (
        {"rotation": 55, "ha": "right", "rotation_mode": "anchor", "fontsize": 8} if room else {}
    )
    bubbles.set_xticks(range(len(names)), names, **slant)
    title = short(term_title(term, tables))
    if effects["ordered"][0] and is_hake(tables):
        title += " (kg/min)"
    if pooled:
        title += f": {places.height} levels in {MOST_LEVELS} classes, by rising effect"
    bubbles.xaxis.set_label_coords(0.45, 0.22 / figure.get_figheight(), figure.transFigure)
    bubbles.set_xlabel(title)
    side.set(ylim=up, yticks=[], xlabel="Influence")
    side.locator_params("x", integer=False, nbins=2, min_n_ticks=2)
    corner.remove()
    figure.legend(*top.get_legend_handles_labels(), loc="upper right", handletextpad=0)
    return figure


def cdi_plots(tables: Tables) -> Iterator[Drawing]:
    for number, (term, effects) in enumerate(groups(tables["level_effects"], "term"), start=1):
        if term in minor_terms(tables):
            continue
        name = f"cdi_{number}_{re.sub('[^a-z0-9]+', '_', term.lower())[:30]}"
        caption = (
            f"Coefficient-distribution-influence (CDI) plot for {term_words(term, tables)}: "
            f"each level's effect (top), its share of each year's {records_word(tables)} "
            "(bubbles), and the influence that results (right)."
        )
        yield Drawing(name, "influence", caption, _cdi_figure(tables, term, effects))
