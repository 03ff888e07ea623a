"""The step plot: how the index changes as each term is added to the model."""

from collections.abc import Iterator

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ...schemas.stage_result import Tables
from ..display import short, species_title
from ..model_words import is_hake, term_title
from .style import BLUE, GREY, ORANGE, PAGE_WIDTH_IN, Drawing, legend, panels, with_gaps

NOMINAL = "#nominal"
# The four by-catch terms of the hake model are drawn as one step, which ends at the last of them.
BYCATCH = ("snoek", "snoek²", "horse_mackerel", "horse_mackerel²")
ROW_IN, TALLEST_IN = 0.8, 9


def scaled_steps(tables: Tables) -> pl.DataFrame:
    """Return nominal CPUE and then each step, divided by its mean over the published years."""
    keys = ["species", "coast"] if is_hake(tables) else []
    steps = tables["steps_by_coast" if keys else "steps"]
    if keys:
        steps = steps.filter(~pl.col("term").is_in(BYCATCH[:-1]))
    published = tables["cpue_index"].drop_nulls("index")
    nominal = published.select(*keys, "year", term=pl.lit(NOMINAL), index="nominal")
    as_text = pl.col(*keys, "term").cast(pl.String)
    both = [frame.select(as_text, "year", "index") for frame in (nominal, steps)]
    nominal = both[0].join(both[1], on=[*keys, "year"], how="semi", maintain_order="left")
    steps = both[1].join(nominal, on=[*keys, "year"], how="semi", maintain_order="left")
    mean = pl.mean("index").over(*keys, "term")
    scaled = pl.concat([nominal, steps], how="vertical_relaxed")
    return scaled.with_columns(pl.when(mean > 0).then(pl.col("index") / mean)).drop_nulls("index")


def _stack(axes: Axes, series: pl.DataFrame, terms: list[str], offsets: np.ndarray) -> None:
    """Draw one series' steps down one pair of axes, which is much quicker than a panel for each."""
    every = with_gaps(series.select("year").unique())["year"].to_numpy()
    # A last empty year breaks the line between one step and the next.
    years = np.tile([*every, np.nan], len(terms))
    values = np.full((len(terms) + 1, len(every) + 1), np.nan)
    for row, term in enumerate([NOMINAL, *terms]):
        step = series.filter(term=term)
        values[row, np.searchsorted(every, step["year"].to_numpy())] = step["index"].to_numpy()
    before, after = ((part + offsets[:, None]).ravel() for part in (values[:-1], values[1:]))
    axes.plot(years, before, "--", color=ORANGE, linewidth=1, label="The step before")
    axes.plot(years, after, ".-", color=BLUE, linewidth=1, markersize=2.5, label="With this term")


def _titles(terms: list[str], tables: Tables) -> list[str]:
    first, *later = (
        "By-catch" if is_hake(tables) and term in BYCATCH else short(term_title(term, tables), 40)
        for term in terms
    )
    return [first, *(f"+ {title}" for title in later)]


def steps(tables: Tables) -> Iterator[Drawing]:
    """Draw a row for each nested model, and a column for each species and coast."""
    hake = is_hake(tables)
    if hake and "steps_by_coast" not in tables:
        return
    scaled = scaled_steps(tables)
    terms = [term for term in scaled["term"].unique(maintain_order=True) if term != NOMINAL]
    if not terms:
        return
    series = {"": scaled}
    if hake:
        ordered = scaled.sort("species", "coast", descending=True, maintain_order=True)
        parts = ordered.group_by("species", "coast", maintain_order=True)
        series = {f"{species_title(str(s))}\n{coast} coast": part for (s, coast), part in parts}

    values = scaled["index"].to_numpy()
    low, high = min(values.min(), 0.95), max(values.max(), 1.05)
    # Each row leaves a quarter of its height for its title.
    span = (high - low) / 0.7
    offsets = -span * np.arange(len(terms))
    floors = low - 0.05 * span + offsets
    top = 0.75 if hake else 0.4
    height = min(top + 0.5 + max(ROW_IN * len(terms), 2), TALLEST_IN)
    figure, (row,) = panels(
        1, len(series), height, left=0.65, top=top, wspace=0.07, width_in=PAGE_WIDTH_IN
    )
    first, last = min(scaled["year"]), max(scaled["year"])
    # The margin keeps the years of neighbouring columns apart.
    margin = 0.5 + 0.025 * len(series) * (last - first)
    for one, (title, part) in zip(row, series.items(), strict=True):
        _stack(one, part, terms, offsets)
        one.set_xlim(first - margin, last + margin)
        across = one.get_yaxis_transform()
        one.hlines(floors[:-1], 0, 1, transform=across, color=GREY, linewidth=0.4)
        one.set(title=title, xlabel="Year", ylim=(floors[-1], floors[0] + span), yticks=[])
    ticks = MaxNLocator(3, steps=[1, 2, 5, 10]).tick_values(low, high)
    ticks = [tick for tick in ticks if low <= tick <= high]
    places = [offset + tick for offset in offsets for tick in ticks]
    row[0].set_yticks(places, [f"{tick:g}" for tick in ticks] * len(terms), fontsize=8)
    row[0].set_ylabel("Index relative to its mean")
    for floor, title in zip(floors, _titles(terms, tables), strict=True):
        place = (0.03, floor + 0.95 * span)
        row[0].text(*place, title, va="top", weight="bold", transform=row[0].get_yaxis_transform())
    # A long title may then run over the next column.
    row[0].set_zorder(1)
    legend(figure)
    caption = (
        f"Step plot of {'each species and coast' if hake else 'the area-weighted index'}. Each row "
        "adds to the model and is drawn over the step before, and the first row over nominal CPUE. "
        "A term matters where the two lines differ. The last row is the standardised index."
    )
    if hake:
        caption += " The coasts share their year effects until the year's interactions are added."
    yield Drawing("steps", "steps", caption, figure)
