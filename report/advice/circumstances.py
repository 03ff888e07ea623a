"""The parts of the advice on exceptional circumstances: the projected ranges and the checklist."""

from collections.abc import Iterator

import polars as pl

from ...omp import TacResult
from ...omp.circumstances import NOT_ASSESSED, OUTSIDE, OWN_BOUNDS, without_bounds, years_of
from ...schemas.diagnostics import worded
from ...schemas.series import Series
from ...schemas.words import and_list
from ..blocks import Block, Paragraph, Table
from ..display import View, labelled_rows
from .checklist import checklist
from .words import series_name, year_span


def range_sentences(advice: TacResult) -> Iterator[str]:
    """Say which values lie outside their projected ranges, and which have no range."""
    if (checks := advice.exceptional_circumstances) is None:
        return
    outside = checks.filter(OUTSIDE).group_by("series", "status", maintain_order=True).agg("year")
    assessed = checks.filter(OUTSIDE | (pl.col("status") == "within")).height
    if outside.height:
        points = [
            f"{series_name(name)} in {and_list(years)} ({side})"
            for name, side, years in outside.rows()
        ]
        yield f"These values lie outside their projected 90% ranges: {'; '.join(points)}."
    elif assessed:
        yield f"Every value that has a projected 90% range ({assessed} in all) lies within it."
    if (unbounded := without_bounds(checks)).height:
        years = year_span(years_of(unbounded))
        yield f"Values for {years} could not be checked in every series, for lack of ranges."


def range_account(advice: TacResult) -> Iterator[Paragraph]:
    """Say where the ranges come from, what the check found, and what that means."""
    source = "Tables E1 and E2 of the OMP-2018 specification"
    if advice.evidence.bounds is not None:
        source = "a table that replaces " + source
    yield Paragraph(
        "Single years are checked, as in the worked example for 2021, although the caption of "
        "Table E1 speaks of five-year running averages. A year with no value or no bounds is not "
        f"assessed. The projected 90% ranges are from {source}.",
        tables=1,
        figures=3,
    )
    meaning = (
        "A value outside its range is evidence on exceptional circumstances, and does not change "
        "the TAC."
    )
    yield Paragraph(" ".join([*range_sentences(advice), meaning]))
    if advice.evidence.own_bounds:
        yield Paragraph(worded(OWN_BOUNDS))


def ranges(advice: TacResult, last_years: int | None = None) -> Table:
    """Tabulate the check against the ranges, with series in rows and years in columns."""
    if (checks := advice.exceptional_circumstances) is None:
        return Table(None)
    years = years_of(checks)[-last_years:] if last_years else years_of(checks)
    rows: dict[str, dict[int, str]] = {}
    for row in checks.filter(pl.col("year").is_in(years)).iter_rows(named=True):
        title, text = Series(row["series"]).label, row["status"]
        if row["relative_to"]:
            title += f" / {row['relative_to']}"
        if text != NOT_ASSESSED:
            decimals = 1 if row["value"] >= 10 else 2
            text = f"{row['value']:.{decimals}f} {text if text == 'within' else text.upper()}"
        rows.setdefault(title, {})[row["year"]] = text
    table = labelled_rows(
        ["Series", *map(str, years)],
        [[title, *(cells.get(year, "") for year in years)] for title, cells in rows.items()],
    )
    caption = (
        "Single years against their projected 90% ranges, as evidence on exceptional "
        "circumstances. A series whose name ends in a year is relative to that year, surveys are "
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
    yield Paragraph(
        "Appendix D1.2 of the OMP-2018 specification lists nine matters that the working group "
        "considers every year.",
        tables=1,
    )
    table = View(["Item", "Status", "Evidence"], [False] * 3, _checklist_rows(advice))
    yield Table(table, "The yearly checklist.")
    yield Paragraph(
        "In tac.json, each item also names the flag that supplies what it lacks.", "aside"
    )
