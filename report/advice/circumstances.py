"""The parts of the advice on exceptional circumstances: the projected ranges and the checklist."""

from collections.abc import Iterator

import polars as pl

from ...omp import TacResult
from ...omp.circumstances import (
    ASSESSED,
    NOT_ASSESSED,
    OUTSIDE,
    OWN_BOUNDS,
    RECENT,
    without_bounds,
    years_of,
)
from ...omp.rule_bounds import has_published_bounds
from ...schemas.diagnostics import worded
from ...schemas.series import SERIES, SHARE_SERIES, Series
from ...schemas.words import and_list
from ..blocks import Block, Paragraph, Table
from ..display import View, labelled_rows
from .checklist import checklist, why_no_bounds, years_by_kind
from .words import rule_title, series_name, year_span


def series_drawn(advice: TacResult) -> list[str]:
    """List the series of the figures. The shares are left out if none were given."""
    return [*SERIES, *(() if advice.evidence.shares is None else SHARE_SERIES)]


def range_sentences(advice: TacResult) -> Iterator[str]:
    """Say which recent values lie outside their projected ranges, and which have no range."""
    if (checks := advice.exceptional_circumstances) is None:
        return
    outside = checks.filter(OUTSIDE).group_by("series", "status", maintain_order=True).agg("year")
    if (assessed := checks.filter(ASSESSED)).is_empty():
        yield "The series were not assessed against projected ranges."
        yield why_no_bounds(advice, checks)
        return
    if outside.height:
        points = [
            f"{series_name(name)} in {and_list(years)} ({side})"
            for name, side, years in outside.rows()
        ]
        yield f"These values lie outside their projected 90% ranges: {'; '.join(points)}."
    else:
        yield (
            f"Every value of {year_span(years_of(assessed))} that has a projected 90% range "
            f"({assessed.height} in all) lies within it."
        )
    if (unbounded := without_bounds(checks)).height:
        years = year_span(years_of(unbounded))
        yield f"Values for {years} could not be checked in every series, for lack of ranges."


def range_account(advice: TacResult) -> Iterator[Paragraph]:
    """Say where the ranges come from, what the check found, and what that means."""
    if (checks := advice.exceptional_circumstances) is None:
        return
    figures = 3 if SHARE_SERIES[0] in series_drawn(advice) else 2
    if checks.filter(ASSESSED).is_empty():
        text = " ".join([*range_sentences(advice), "The series are plotted for information."])
        yield Paragraph(text, figures=figures)
        return
    source = f"The projected 90% ranges are those supplied for {rule_title(advice)}."
    if advice.evidence.bounds is None:
        source = (
            "Single years are checked, as in the worked example for 2021, although the caption of "
            "Table E1 speaks of five-year running averages. The projected 90% ranges are from "
            "Tables E1 and E2 of the OMP-2018 specification."
        )
    yield Paragraph(
        f"Only the recent years are judged: {years_by_kind(checks.filter(RECENT))}. A year with no "
        f"value or no bounds is not assessed. {source}",
        tables=1,
        figures=figures,
    )
    meaning = (
        "A value outside its range is evidence on exceptional circumstances, and does not change "
        "the TAC."
    )
    yield Paragraph(" ".join([*range_sentences(advice), meaning]))
    if advice.evidence.own_bounds:
        yield Paragraph(worded(OWN_BOUNDS))


def _against_range(value: float, status: str, bound: float) -> str:
    """Write a value and, if it is outside its range, the bound that it has passed."""
    decimals = 1 if value >= 10 else 2
    if status == "within":
        return f"{value:.{decimals}f} within"
    # Enough decimals are given to tell the value from its bound.
    decimals = next((d for d in range(decimals, 6) if round(value, d) != round(bound, d)), 6)
    return f"{value:.{decimals}f} {status.upper()} {bound:.{decimals}f}"


def ranges(advice: TacResult, last_years: int | None = None) -> Table:
    """Tabulate the check against the ranges, with series in rows and years in columns."""
    checks = advice.exceptional_circumstances
    if checks is None or checks.filter(ASSESSED).is_empty():
        return Table(None)
    years = years_of(checks)[-last_years:] if last_years else years_of(checks)
    rows: dict[str, dict[int, str]] = {}
    for row in checks.filter(RECENT, pl.col("year").is_in(years)).iter_rows(named=True):
        title, text = Series(row["series"]).label, row["status"]
        if row["relative_to"]:
            title += f" / {row['relative_to']}"
        if text != NOT_ASSESSED:
            text = _against_range(row["value"], text, row["lower" if text == "below" else "upper"])
        rows.setdefault(title, {})[row["year"]] = text
    table = labelled_rows(
        ["Series", *map(str, years)],
        [[title, *(cells.get(year, "") for year in years)] for title, cells in rows.items()],
    )
    caption = (
        "Single years against their projected 90% ranges, as evidence on exceptional "
        "circumstances. A value outside its range is followed by the bound that it has passed. "
        "A series whose name ends in a year is relative to that year, surveys are "
        "in thousand tonnes, and a share is that of M. capensis in the offshore trawl catch."
    )
    return Table(table, caption, missing="")


def _checklist_rows(advice: TacResult) -> list[list[str]]:
    return [
        [f"{number}. {row['item']}", row["status"], row["evidence"]]
        for number, row in enumerate(checklist(advice), start=1)
    ]


def checklist_statuses(advice: TacResult) -> Table:
    table = View([], [False, False], [row[:2] for row in _checklist_rows(advice)])
    return Table(table, "Yearly checklist (the paper and the JSON give the evidence)")


def checklist_evidence(advice: TacResult) -> Iterator[Block]:
    text = (
        "The checklist has the nine matters that are listed for yearly review in Appendix D1.2 of "
        "the OMP-2018 specification."
    )
    if not has_published_bounds(advice.calculation.rule):
        text += (
            f" The specification of {rule_title(advice)} may differ, but the same list is followed "
            "here, with its guide to a substantial change and its limit on spawning biomass."
        )
    yield Paragraph(text, tables=1)
    table = View(["Item", "Status", "Evidence"], [False] * 3, _checklist_rows(advice))
    yield Table(table, "The yearly checklist.")
