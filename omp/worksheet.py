"""The advice as plain text. It keeps to ASCII, so that any console and any editor can show it."""

from collections.abc import Sequence
from textwrap import fill
from typing import Any

import polars as pl

from ..schemas.vocabulary import series_title
from .advice import NO_LIMIT, Advice, tonnes, whole_tonnes
from .circumstances import NOT_ASSESSED

WIDTH = 98
HEADINGS = {
    "j": "J",
    "slope_se": "Slope SE",
    "tac_t": "TAC",
    "unconstrained_t": "Before limits",
    "below": "Limit below",
    "above": "Limit above",
}
BOUND_BY = {
    NO_LIMIT: "no limit binds",
    "max_increase": "the limit on increase binds",
    "max_decrease": "the limit on decrease binds",
    "cap": "the cap binds",
    "fixed": "it is fixed for this year",
    "floor": "the floor binds",
}


def year_span(years: Sequence[int]) -> str:
    if len(years) > 1 and list(years) == list(range(years[0], years[-1] + 1)):
        return f"{years[0]}-{years[-1]}"
    return ", ".join(map(str, years)) or "none"


def _cell(column: str, value: Any) -> str:
    if value is None:
        return "-"
    if isinstance(value, list):
        return year_span(value)
    if isinstance(value, str):
        return series_title(value) if column == "series" else value
    if column.endswith("_t"):
        return tonnes(value)
    return (
        f"{value:g}"
        if column == "weight"
        else f"{value:.{3 if 'mean' in column or column == 'value' else 4}f}"
    )


def shown_rows(frame: pl.DataFrame) -> list[list[str]]:
    """A table of the advice as text: its headings, then its rows."""
    names = [name for name in frame.columns if frame[name].null_count() < frame.height]
    headings = [HEADINGS.get(name, name.replace("_", " ").capitalize()) for name in names]
    return [headings, *([_cell(name, row[name]) for name in names] for row in frame.to_dicts())]


def circumstance_rows(checks: pl.DataFrame) -> list[list[str]]:
    """The check as text, with a row for each series and a column for each year."""
    years = checks["year"].unique().sort().to_list()
    rows: dict[str, dict[int, str]] = {}
    for row in checks.to_dicts():
        title = series_title(row["series"]) + (
            f" / {row['relative_to']}" if row["relative_to"] else ""
        )
        text = row["status"]
        if text != NOT_ASSESSED:
            text = (
                f"{row['value']:.{1 if row['value'] >= 10 else 2}f} "
                f"{text if text == 'within' else text.upper()}"
            )
        rows.setdefault(title, {})[row["year"]] = text
    return [
        ["Series", *map(str, years)],
        *([title, *(cells.get(y, "") for y in years)] for title, cells in rows.items()),
    ]


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
        for row in rows
    ]


def headline(advice: Advice) -> str:
    change = advice.tac_t / advice.last_tac_t - 1
    return f"{advice.tac_t:,} t ({change:+.1%} on the last TAC; {BOUND_BY[advice.limit]})"


def worksheet(advice: Advice) -> str:
    title = f"TAC worksheet for {advice.year}, rule {advice.rule}"
    steps = [(label, *value.partition("  ")[::2]) for label, value in advice.steps]
    series = shown_rows(advice.series)
    series[0] = [heading.replace("Reference", "Ref.") for heading in series[0]]
    blocks = [[title, "=" * len(title)], _aligned(series), _aligned(steps)]
    if advice.allocation_t:
        shares = [
            (name, f"{mass:,.1f} t" if advice.tac_t < 10_000 else f"{whole_tonnes(mass):,} t")
            for name, mass in advice.allocation_t.items()
        ]
        blocks.append(["Allocation", *_aligned(shares)])
    if advice.exceptional_circumstances is not None:
        heading = (
            "Exceptional circumstances: single years against the projected "
            "90% range (evidence only)"
        )
        blocks.append([heading, *_aligned(circumstance_rows(advice.exceptional_circumstances))])
    if advice.what_if is not None and advice.what_if_limits is not None:
        blocks.append(
            [fill(f"What if: {advice.what_if_note}", WIDTH), *_aligned(shown_rows(advice.what_if))]
        )
        if advice.what_if_limits.height:
            heading = (
                "Where the binding limit changes, with the other series as they are "
                "(-: no value reaches it)"
            )
            blocks.append([heading, *_aligned(shown_rows(advice.what_if_limits))])
    if advice.warnings:
        blocks.append(
            [fill(f"Warning: {text}", WIDTH, subsequent_indent="  ") for text in advice.warnings]
        )
    blocks.append([f"TAC for {advice.year}: {headline(advice)}"])
    return "\n\n".join("\n".join(block) for block in blocks)
