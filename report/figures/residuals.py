"""Figures of the CPUE model's residuals: against the fitted values, by year, and by factor."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from ...schemas.stage_result import Tables
from ..display import short, species_title
from ..model_words import is_hake, records_word, term_title, terms_listed
from .style import BLUE, GREY, PAGE_WIDTH_IN, SKY, Drawing, groups, label, panels, year_grid

# A factor shows at most this many levels, those with most records, and a figure this many rows.
MOST_LEVELS, MOST_ROWS = 24, 36
# A box, or a cell of the heat map, is too noisy to be read if it has fewer records.
FEWEST_RECORDS = 10
# The heat map is left out unless this share of its cells have that many.
LEAST_SHOWN = 0.2
# Its colours reach the first of these ratios that covers 95% of the cells.
RATIO_LIMITS = (1.5, 2, 4)
NORMAL_P95 = 1.644854
RESIDUAL = "Residual (SD)"
BOXES = (
    "Each box spans the quartiles, with a line at the median, and its whiskers reach the 5th and "
    "95th percentiles."
)


def _is_lognormal(tables: Tables) -> bool:
    return tables["fit_summary"]["family"][0] == "lognormal"


def _density(axes: Axes, grid: pl.DataFrame) -> None:
    """Shade each cell of fitted value and residual by its number of records."""
    across, up = (
        np.unique(grid.select(f"{name}_from", f"{name}_to").to_numpy())
        for name in ("fitted", "residual")
    )
    column, row = (
        np.rint((grid[f"{name}_from"].to_numpy() - edges[0]) / np.diff(edges).min()).astype(int)
        for name, edges in (("fitted", across), ("residual", up))
    )
    cells = np.full((row.max() + 1, column.max() + 1), np.nan)
    cells[row, column] = grid["records"]
    # The scale starts below 1, so that a single record is not white.
    look = {"cmap": "Blues", "norm": LogNorm(0.2, max(np.nanmax(cells), 10))}
    extent = (across[0], across[-1], up[0], up[-1])
    axes.imshow(cells, origin="lower", aspect="auto", extent=extent, interpolation="none", **look)
    axes.axhline(0, color="black", linewidth=0.6)


def against_fitted(tables: Tables) -> Iterator[Drawing]:
    """Draw each species' residuals against its fitted values, and as a QQ plot."""
    parts = groups(tables["residual_grid"], "species")
    fitted = "Fitted ln(CPUE + δ)" if _is_lognormal(tables) else "ln(fitted CPUE)"
    height = 0.5 + 2.2 * len(parts)
    figure, axes = panels(len(parts), 2, height, top=0.3, hspace=0.45, width_in=PAGE_WIDTH_IN)
    for (left, right), (species, grid) in zip(axes, parts, strict=True):
        _density(left, grid)
        label(left, f"{species_title(species)}: residuals", fitted, RESIDUAL)
        quantiles = tables["residual_quantiles"].filter(species=species)
        for one in (left, right):
            one.locator_params("y", nbins=6)
        right.axline((0, 0), slope=1, color=GREY, linewidth=0.8)
        right.plot(quantiles["normal"], quantiles["residual"], "o", color=BLUE, markersize=2.5)
        label(right, f"{species_title(species)}: QQ plot", "Normal quantile (SD)", RESIDUAL)
    caption = (
        "Residuals, in standard deviations (SD), against the fitted values and as a normal QQ "
        f"plot. Darker cells hold more {records_word(tables)}, on a log scale. Residuals should "
        "form a level band about 0, and follow the line of the QQ plot. Catches of 0 make a "
        "straight lower edge."
    )
    if not _is_lognormal(tables):
        caption += " These are deviance residuals, which leave the line where many catches are 0."
    yield Drawing("residuals", "fit", caption, figure)


def _boxes(axes: Axes, spread: pl.DataFrame, places: pl.Series, upright: bool) -> None:
    """Draw box plots from their quantiles, as collections, which is much quicker than `bxp`."""
    at, (p5, p25, median, p75, p95) = (
        places.to_numpy(),
        spread.select("p5", "p25", "median", "p75", "p95").to_numpy().T,
    )
    left, right = at - 0.32, at + 0.32

    def shapes(*corners: tuple[np.ndarray, np.ndarray]) -> Any:
        return np.array(corners).transpose(2, 0, 1)[:, :, :: 1 if upright else -1]

    fills = np.where(spread["records"].to_numpy() < FEWEST_RECORDS, "white", SKY).tolist()
    boxes = shapes((left, p25), (right, p25), (right, p75), (left, p75))
    lines = [((at, p5), (at, p25)), ((at, p75), (at, p95)), ((left, median), (right, median))]
    axes.add_collection(PolyCollection(boxes, facecolors=fills, edgecolors=BLUE, linewidths=0.6))
    segments: Any = np.concatenate([shapes(*line) for line in lines])
    axes.add_collection(LineCollection(segments, colors="black", linewidths=0.8))
    guide = axes.axhline if upright else axes.axvline
    for value, style in ((0, "-"), (-NORMAL_P95, ":"), (NORMAL_P95, ":")):
        guide(value, color=GREY, linewidth=0.7, linestyle=style, zorder=0)


def _range(spread: pl.DataFrame) -> tuple[float, float]:
    """Return limits that hold every whisker, so that all panels have one scale."""
    return min(*spread["p5"], -2) - 0.2, max(*spread["p95"], 2) + 0.2


def by_year(tables: Tables) -> Iterator[Drawing]:
    """Draw box plots of each year's residuals, with a panel for each species and coast."""
    spread, hake = tables["residuals_by_year"], is_hake(tables)
    keys = ["species", "coast"] if hake else ["species"]
    parts = spread.sort(keys, descending=True).partition_by(keys)
    rows = spread["species"].n_unique()
    layout = {"top": 0.3, "wspace": 0.08, "hspace": 0.35, "width_in": PAGE_WIDTH_IN}
    figure, axes = panels(rows, len(parts) // rows, 0.8 + 1.9 * rows, **layout)
    years = min(spread["year"]) - 0.8, max(spread["year"]) + 0.8
    for one, part in zip(axes.flat, parts, strict=True):
        _boxes(one, part, part["year"], upright=True)
        coast = f", {part['coast'][0]} coast" if hake else ""
        one.set(title=species_title(part["species"][0]) + coast, xlim=years, ylim=_range(spread))
    for one in axes[:, 1:].flat:
        one.set_yticks([])
    for one in axes[:, 0]:
        one.set_ylabel(RESIDUAL)
    for one in axes[-1]:
        one.set_xlabel("Year")
    caption = (
        f"Residuals by year{' on each coast' if hake else ''}. {BOXES} The dotted lines mark "
        f"those percentiles for normal errors, and a white box has under {FEWEST_RECORDS} "
        f"{records_word(tables)}. The model fits each year's mean, so look for a change in the "
        "spread or in one tail."
    )
    yield Drawing("residuals_by_year", "fit", caption, figure)


def _pages(tables: Tables) -> list[pl.DataFrame]:
    """Share the factors among figures, and list each figure's rows: `term`, `level` and `title`.

    A factor has a row of its own, without a level, above the rows of its levels.
    """
    pages: list[pl.DataFrame] = []
    spread = tables["residuals_by_level"]
    counts = spread.group_by("term", "level", maintain_order=True).agg(pl.max("records"))
    for term, levels in groups(counts, "term"):
        shown = levels.filter(pl.col("records").rank("ordinal", descending=True) <= MOST_LEVELS)
        title = short(term_title(term, tables), 24)
        if shown.height < levels.height:
            title = f"{short(title, 12)}: {shown.height} of {levels.height:,}"
        rows = pl.DataFrame(
            {
                "term": term,
                "level": [None, *shown["level"]],
                "title": [title, *(short(level, 26) for level in shown["level"])],
            }
        )
        if pages and pages[-1].height + rows.height <= MOST_ROWS:
            rows = pl.concat([pages.pop(), rows])
        pages.append(rows)
    return [page.with_row_index("row") for page in pages]


def _level_panels(page: pl.DataFrame, species: list[str], right: float) -> tuple[Figure, Any]:
    """Make a panel for each species, with the page's factors and levels down the left."""
    left = 0.3 + 0.08 * max(map(len, page["title"]))
    height = 0.8 + max(0.19 * page.height, 1.4)
    layout = {"top": 0.3, "right": right, "wspace": 0.06, "width_in": PAGE_WIDTH_IN}
    figure, (row,) = panels(1, len(species), height, left=left, **layout)
    for one, name in zip(row, species, strict=True):
        one.set(title=species_title(name), yticks=[], ylim=(page.height - 0.4, -0.5))
    # Plain text is quicker to draw than ticks.
    beside = {"ha": "right", "va": "center", "transform": row[0].get_yaxis_transform()}
    for place, level, title in page.select("row", "level", "title").iter_rows():
        row[0].text(-0.02, place, title, weight="bold" if level is None else "normal", **beside)
    return figure, row


def _level_boxes(page: pl.DataFrame, tables: Tables) -> tuple[str, Figure]:
    spread = tables["residuals_by_level"].join(page, on=["term", "level"], maintain_order="left")
    parts = dict(groups(spread, "species"))
    figure, row = _level_panels(page, list(parts), right=0.15)
    for one, part in zip(row, parts.values(), strict=True):
        _boxes(one, part, part["row"], upright=False)
        one.set(xlabel=RESIDUAL, xlim=_range(spread))
    caption = (
        f"Residuals by {terms_listed(page['term'], tables)}. {BOXES} The model fits each "
        "level's mean, but assumes that the spread is the same in all. A white box has under "
        f"{FEWEST_RECORDS} {records_word(tables)}."
    )
    if page["term"].value_counts()["count"].gt(MOST_LEVELS).any():
        caption += f" A factor shows at most the {MOST_LEVELS} levels that have most records."
    return caption, figure


def _level_trends(page: pl.DataFrame, trends: pl.DataFrame, tables: Tables) -> tuple[str, Figure]:
    enough = pl.col("records") >= FEWEST_RECORDS
    # A ratio of 0 has no logarithm, and would be left blank.
    trends = trends.with_columns(pl.when(enough).then(pl.col("observed_over_fitted").clip(0.01)))
    parts = dict(groups(trends.with_columns(pl.col(pl.Float64).fill_null(np.nan)), "species"))
    figure, row = _level_panels(page, list(parts), right=0.95)
    colours = colormaps["RdBu_r"].with_extremes(bad="#bbbbbb")
    reach = np.exp(np.quantile(trends["observed_over_fitted"].drop_nulls().log().abs(), 0.95))
    limit = next((each for each in RATIO_LIMITS if each >= reach), RATIO_LIMITS[-1])
    look = {"cmap": colours, "norm": LogNorm(1 / limit, limit)}
    headings = page.filter(pl.col("level").is_null())["row"].to_numpy()
    for one, part in zip(row, parts.values(), strict=True):
        year_grid(one, part, "row", page["row"].to_list(), "observed_over_fitted", **look)
        for place in headings:
            one.axhspan(
                place - 0.5, place + 0.5, xmax=1.01, color="white", linewidth=0, clip_on=False
            )
        one.set_xlabel("Year")
        one.locator_params("x", nbins=5)
    bar = figure.colorbar(
        row[0].images[0],
        figure.add_axes((0.895, 0.25, 0.015, 0.55)),
        label="Observed ÷ fitted CPUE",
        extend="both",
    )
    bar.set_ticks([1 / limit, 1, limit], labels=[f"{1 / limit:.2g}", "1", f"{limit:g}"])
    bar.minorticks_off()
    ratio = "geometric mean CPUE + δ" if _is_lognormal(tables) else "mean CPUE"
    caption = (
        f"Residuals over the years by {terms_listed(page['term'], tables)}, as the ratio of "
        f"observed to fitted {ratio}. Grey cells have under {FEWEST_RECORDS} "
        f"{records_word(tables)}. Scattered colours are noise, but a row that turns from blue to "
        "red, or the reverse, has a trend of its own."
    )
    if (crossed := trends.filter("without_interactions")).height:
        caption += (
            f" The rows for {terms_listed(crossed['term'], tables)} come from the model without "
            "interactions, and show what the full model's interactions with the year take up."
        )
    return caption, figure


def by_factor(tables: Tables) -> Iterator[Drawing]:
    """Draw the spread of the residuals in each level, and their pattern over the years."""
    for number, page in enumerate(_pages(tables), start=1):
        yield Drawing(f"residuals_by_level_{number}", "levels", *_level_boxes(page, tables))
        trends = tables["residual_trends"].join(page, on=["term", "level"], maintain_order="left")
        shown = np.mean(trends["records"].to_numpy() >= FEWEST_RECORDS)
        if trends["year"].n_unique() > 1 and shown >= LEAST_SHOWN:
            yield Drawing(
                f"residual_trends_{number}", "levels", *_level_trends(page, trends, tables)
            )
