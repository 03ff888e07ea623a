"""The table of the hake that each rule excludes in each year."""

from collections.abc import Iterator
from itertools import pairwise
from math import ceil

import polars as pl

from ..blocks import Table, whole_rows
from ..display import labelled_rows
from ..fate_words import fate_title

# A portrait page has room for this many pairs of tonnes and percentages beside the year, and for
# this many characters. The margins of a pair's two cells count as MARGINS characters.
PAIRS_ACROSS, CHARACTERS_ACROSS, MARGINS = 7, 78, 4
NOTE = (
    "The rule that removes the most comes first, and one that removes no hake is left out. The "
    "hake kept and the hake excluded add up to the year's landings. A dash means none."
)

# The tonnes and the percentage of each row of the table, as text.
Pairs = list[list[str]]


def _pair(tonnes: float, share: float) -> list[str]:
    if not tonnes:
        return ["–", "–"]
    return [
        f"{tonnes:,.0f}" if tonnes > 0.5 else "<1",
        f"{100 * share:.1f}" if share >= 0.0005 else "<0.1",
    ]


def _column(rows: pl.DataFrame, landed_t: float) -> Pairs:
    """Return the tonnes and percentage of these fates together, for each year and then for all."""
    yearly = rows.group_by("year", maintain_order=True).agg(pl.sum("hake_t", "hake_share"))
    total_t = float(yearly["hake_t"].sum())
    return [
        *(_pair(*row) for row in yearly.drop("year").rows()),
        _pair(total_t, total_t / landed_t),
    ]


def largest_first(rules: pl.DataFrame) -> pl.DataFrame:
    """Order the rules by their hake. Data after the last year come last, as they are not faulty."""
    in_time = pl.col("fate") != "after_data_year"
    return rules.sort(in_time, "all_years_t", descending=True, maintain_order=True)


def tables_by_year(by_year: pl.DataFrame) -> list[Table]:
    """Return the table with a row for each year, in as many parts as its rules need."""
    excluded = by_year.filter(pl.col("fate") != "kept", pl.col("all_years_t") > 0)
    if excluded.is_empty():
        return []
    parts = {"Kept": by_year.filter(fate="kept"), "Excluded by all rules": excluded}
    for (fate,), rows in largest_first(excluded).group_by("fate", maintain_order=True):
        parts[fate_title(str(fate))] = rows
    landed_t = float(by_year["hake_t"].sum())
    columns = {title: _column(rows, landed_t) for title, rows in parts.items() if rows.height}
    years = [str(year or "No date") for year in by_year["year"].unique(maintain_order=True)]
    return list(_in_parts([*years, "All years"], columns))


def _split(columns: dict[str, Pairs]) -> list[list[str]]:
    """Share the titles evenly among the fewest parts that each fit across a page."""
    titles = list(columns)
    widths = {
        title: MARGINS + sum(max(map(len, cells)) for cells in zip(*pairs, strict=True))
        for title, pairs in columns.items()
    }
    parts = []
    for count in range(ceil(len(titles) / PAIRS_ACROSS), len(titles) + 1):
        edges = [part * len(titles) // count for part in range(count + 1)]
        parts = [titles[start:end] for start, end in pairwise(edges)]
        if all(sum(widths[title] for title in part) <= CHARACTERS_ACROSS for part in parts):
            break
    return parts


def _in_parts(years: list[str], columns: dict[str, Pairs]) -> Iterator[Table]:
    parts = _split(columns)
    for part, titles in enumerate(parts):
        rows = [
            [year, *(text for title in titles for text in columns[title][row])]
            for row, year in enumerate(years)
        ]
        shown = labelled_rows(["Year", *["t", "%"] * len(titles)], rows)
        caption = "Hake excluded by rule and year, in t and % of the hake landed"
        if len(parts) > 1:
            caption += f" (part {part + 1} of {len(parts)})"
        yield Table(shown, caption, "" if part else NOTE, whole_rows(shown, [-1]), groups=titles)
