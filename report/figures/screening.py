"""The plots behind the findings."""

from collections.abc import Iterator
from math import ceil
from textwrap import fill

import polars as pl
from matplotlib.axes import Axes

from ...schemas.stage_result import Tables
from .style import BLUE, RED, SKY, Drawing, groups, label, legend, wrapped_panels

MOST_PANELS = 6
COLUMNS = 3
# Beyond this ratio, a linear axis would flatten every other year.
WIDE_RANGE = 20


def _series(axes: Axes, title: str, rows: pl.DataFrame) -> None:
    passes = pl.col("value").is_between(pl.col("lower"), pl.col("upper"))
    odd, values = rows.filter(~passes | pl.col("flagged")), rows["value"].to_numpy()
    bars = (rows["year"], rows["lower"], rows["upper"])
    axes.vlines(*bars, color=SKY, alpha=0.4, linewidth=4, label="Range that passes")
    axes.plot(rows["year"], values, "o", color=BLUE, label="Value")
    axes.plot(odd["year"], odd["value"], "X", color=RED, markersize=8, label="Out of line")
    if 0 < WIDE_RANGE * values.min() < values.max():
        axes.set_yscale("log")
        axes.minorticks_off()
        axes.yaxis.set_major_formatter("{x:,g}")
    label(axes, fill(title, 40))


def behind_findings(tables: Tables) -> Iterator[Drawing]:
    """Plot the series of the first few findings, each with the range that passes."""
    subject = pl.format(", {} {}", "kind", "subject").fill_null("")
    series = groups(tables["screen_series"].with_columns(pl.col("measure") + subject), "measure")
    shown = series[:MOST_PANELS]
    # The rows are made about equally long, and a lone panel takes half the width.
    rows = ceil(len(shown) / COLUMNS)
    columns = max(ceil(len(shown) / rows), 2)
    figure, axes = wrapped_panels(len(shown), columns, 0.7, 2.2, top=0.75, bottom=0.35)
    for one, (title, points) in zip(axes, shown, strict=True):
        _series(one, title, points)
    legend(figure)
    caption = "The series behind the findings, by year. Each range is set by the nearest others."
    if len(series) > len(shown):
        caption += f" These are the first {len(shown)} of {len(series)}."
    yield Drawing("findings", "findings", caption, figure)


FIGURES = (("screen_series", behind_findings),)
