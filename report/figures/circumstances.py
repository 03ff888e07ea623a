"""Figures of the yearly check: CPUE, surveys and species shares against their projected ranges."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ...schemas.series import SERIES, SHARE_SERIES, SURVEY_SERIES, Series
from .advice import PAPER_WIDTH_IN, unit_label
from .style import BLUE, GREEN, GREY, RED, Drawing, label, legend, panels

# The columns, colour and label of each range, the widest first. Only the 90% range is always given.
RANGES = (
    ("lower_95", "upper_95", "#e6f0f8", "95% range"),
    ("lower", "upper", "#c3dcee", "90% range"),
    ("lower_80", "upper_80", "#9cc5e3", "80% range"),
)
MARKERS = (
    (["not assessed"], ".", GREY, "Not assessed"),
    (["within"], "o", BLUE, "Within"),
    (["below", "above"], "D", RED, "Outside"),
)
# The column that selects the values to be framed, and the frame's marker, colour and label.
FRAMES = (
    ("reference", "o", GREEN, "Reference year"),
    ("later", "s", "black", "Later than the rule reads"),
)
# The name of each figure's file, its series, and what it shows.
FIGURES_OF_SERIES = (
    (
        "exceptional_circumstances",
        tuple(name for name in SERIES if name not in SURVEY_SERIES),
        "Standardised CPUE",
    ),
    ("exceptional_circumstances_surveys", SURVEY_SERIES, "Calibrated survey biomass"),
    (
        "exceptional_circumstances_shares",
        SHARE_SERIES,
        "The proportion of M. capensis in the offshore trawl catch",
    ),
)


def _draw_ranges(axes: Axes, checks: pl.DataFrame) -> None:
    """Draw each year's ranges across the width of that year, so that a lone year shows too."""
    edges = np.add.outer(checks["year"].to_numpy(), [-0.5, 0.5]).ravel()

    def stepped(column: str) -> np.ndarray:
        return checks[column].to_numpy().repeat(2)

    for low, high, colour, text in RANGES:
        if low in checks and high in checks and checks[low].count():
            axes.fill_between(edges, stepped(low), stepped(high), color=colour, lw=0, label=text)
    if "median" in checks and checks["median"].count():
        axes.plot(edges, stepped("median"), color="black", linewidth=0.8, label="Median")


def _draw_series(axes: Axes, name: str, checks: pl.DataFrame) -> None:
    observed = checks.drop_nulls("value")
    # Bounds that are relative to another year than the values are on another scale.
    base = (observed if observed.height else checks)["relative_to"][-1]
    on_scale = pl.col("relative_to").eq_missing(base)
    checks = checks.with_columns(pl.when(on_scale).then(pl.selectors.float()))
    _draw_ranges(axes, checks)
    axes.plot(checks["year"], checks["value"], color=GREY, linewidth=0.8)
    drawn = checks.drop_nulls("value")
    for statuses, marker, colour, text in MARKERS:
        if (chosen := drawn.filter(pl.col("status").is_in(statuses))).height:
            axes.plot(chosen["year"], chosen["value"], marker, color=colour, ms=5, label=text)
    for column, marker, colour, text in FRAMES:
        if (chosen := drawn.filter(column)).height:
            look = {"color": colour, "ms": 9, "fillstyle": "none", "clip_on": False}
            axes.plot(chosen["year"], chosen["value"], marker, label=text, **look)
    if observed.is_empty():
        axes.text(0.05, 0.5, "No values were given", color=GREY, transform=axes.transAxes)
    axes.set(xlim=(checks["year"][0] - 0.5, checks["year"][-1] + 0.5), ylim=(0, None))
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 4, 5, 10]))
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
    label(axes, Series(name).label, "", f"Ratio to {base}" if base else unit_label(name))


def projected_ranges(advice: Mapping[str, Any]) -> Iterator[Drawing]:
    """Draw a figure for CPUE, one for the surveys and one for the shares of M. capensis."""
    if (checks := advice["ranges"]) is None:
        return
    for file_name, names, subject in FIGURES_OF_SERIES:
        if (own := checks.filter(pl.col("series").is_in(names))).is_empty():
            continue
        has_ranges = own["lower"].count() > 0
        rows = len(names) // 2
        figure, axes = panels(
            rows, 2, 0.8 + 1.75 * rows, top=0.7, bottom=0.3, hspace=0.42, width_in=PAPER_WIDTH_IN
        )
        for one, name in zip(axes.flat, names, strict=True):
            _draw_series(one, name, checks.filter(series=name))
        caption = f"{subject}. There are no projected ranges for these years."
        legend(figure, columns=5, columnspacing=1, handlelength=1.3, handletextpad=0.4)
        if has_ranges:
            caption = (
                f"{subject} against the projected ranges. Recent values are checked against the "
                "90% range."
            )
            if advice["own_bounds"]:
                caption += " These ranges are narrower than the department's."
        if own.filter("later")["value"].count():
            caption += " A value in a square is later than those that the rule reads for this TAC."
        yield Drawing(file_name, "circumstances", caption, figure, in_paper=True)
