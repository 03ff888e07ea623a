"""A company's or a vessel's statement, as a workbook that can be handed to the company."""

import re
from collections.abc import Mapping
from datetime import date, datetime, time
from io import BytesIO
from math import ceil
from pathlib import Path
from textwrap import wrap
from typing import NamedTuple
from zipfile import BadZipFile, ZipFile

import polars as pl
from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

from ..audit.explain.statement import Statement
from .fate_words import FATE_TITLES
from .statement import EFFECT_NOTE, FLEET_NOTE, WITHHELD, outcome, rule_rows, subject

# Excel has 1,048,576 rows. A longer table goes on in another sheet.
SHEET_ROWS = 1_000_000
# This is among the workbook's properties, where it shows that the file is a statement.
MARK = "A statement of exclusions from hakeomp"
LINE_POINTS = 15
# A longer id is wrapped, so that the page need not be printed in small type.
WIDEST_ID = 24
COUNT, TONNES, SHARE, DATE = "#,##0", "#,##0.000", "0.00%", "yyyy-mm-dd"
NOTES = (
    EFFECT_NOTE,
    "A drag is one tow of the net, a trip ends in one landing, and a day is one vessel's drags on "
    "one date. Hake is in tonnes of nominal (whole) mass, with the logbook's estimates scaled to "
    "the landing. Sized hake is graded as small, medium or large, and PQ is prime quality.",
    FLEET_NOTE,
    "A drag counts in the year in which it was fished. If a whole trip is excluded, its hake is "
    "not shared among its drags, and counts in the year of its first drag. Drags that cannot be "
    "linked to a landing belong to no company, and are not listed.",
    "The sheet Vessels has the totals by year and vessel. Trips has a row for each trip and rule, "
    "and Drags has every excluded drag, with its reason.",
)


class Column(NamedTuple):
    heading: str
    # In characters. A column of ids is widened to hold them.
    width: int
    number_format: str = "@"
    # What stands in an empty cell.
    missing: str = ""


_RULE = Column("Rule", 24)
_REASON = Column("Reason (for a rule that tests a day, the values are those of the whole day)", 46)
_VESSEL, _LANDING = Column("Vessel", 10, "0"), Column("Landing", 12)
_DRAGS, _HAKE = Column("Drags", 11, COUNT), Column("Hake (t)", 12, TONNES)
_LOST_DRAGS, _LOST_HAKE = (
    Column("Drags excluded", 10, COUNT),
    Column("Hake excluded (t)", 14, TONNES),
)
SUMMARY = {
    "fate": _RULE,
    "drags": _DRAGS,
    "drag_share": Column("Share of drags", 11, SHARE),
    "fleet_drag_share": Column("Fleet's share of drags", 13, SHARE, WITHHELD),
    "hake_kg": _HAKE,
    "hake_share": Column("Share of hake", 11, SHARE),
    "fleet_hake_share": Column("Fleet's share of hake", 13, SHARE, WITHHELD),
    "meaning": Column("What the rule means", 46),
}
LISTS = {
    "Vessels": {
        "year": Column("Year", 10, "0", "unknown"),
        "vessel_code": _VESSEL,
        "drags": _DRAGS,
        "excluded_drags": _LOST_DRAGS,
        "hake_kg": _HAKE,
        "excluded_hake_kg": _LOST_HAKE,
    },
    "Trips": {
        "landing_id": _LANDING,
        "vessel_code": _VESSEL,
        "first_drag_date": Column("First drag", 12, DATE),
        "landing_date": Column("Landed", 12, DATE),
        "trip_drags": Column("Drags on the trip", 10, COUNT),
        "drags": _LOST_DRAGS,
        "hake_kg": _LOST_HAKE,
        "fate": _RULE,
        "reason": _REASON,
    },
    "Drags": {
        "drag_id": Column("Drag", 12),
        "landing_id": _LANDING,
        "vessel_code": _VESSEL,
        "drag_date": Column("Date", 12, DATE),
        "effort_min": Column("Effort (minutes)", 10, COUNT),
        "hake_kg": _HAKE,
        "fate": _RULE,
        "reason": _REASON,
    },
}


def _as_shown(frame: pl.DataFrame) -> pl.DataFrame:
    """Put masses in tonnes and rules in words. Ids are text, as Excel would round a long one."""
    return frame.with_columns(
        pl.col("^.*hake_kg$") / 1000,
        pl.col("^fate$").replace(FATE_TITLES),
        pl.col("^.*_id$").cast(pl.String),
    )


def _table(
    book: Workbook, sheet: Worksheet, top: int, frame: pl.DataFrame, columns: Mapping[str, Column]
) -> None:
    """Write a table with its headings in row `top`, to be printed one page wide."""
    sheet.set_row(top, 2 * LINE_POINTS)
    frame = _as_shown(frame)
    lines = [1] * frame.height
    heading = {"bold": True, "bottom": 1, "text_wrap": True, "bg_color": "#E8EDF2"}
    for place, (name, column) in enumerate(columns.items()):
        is_text = column.number_format == "@"
        style = {"align": "left", "indent": 1} if is_text else {"align": "right"}
        # Headings are at the top, clear of the filter's button.
        style |= {"valign": "top"}
        cells = book.add_format(style | {"num_format": column.number_format, "text_wrap": is_text})
        values = frame[name].to_list()
        longest = max(map(len, values), default=0) + 3 if name.endswith("_id") else 0
        width = max(column.width, min(longest, WIDEST_ID))
        sheet.set_column(place, place, width)
        if is_text:
            needs = {text: len(wrap(text or "", width - 2)) for text in set(values)}
            lines = [max(most, needs[text]) for most, text in zip(lines, values, strict=True)]
        sheet.write_string(top, place, column.heading, book.add_format(style | heading))
        for row, value in enumerate(values, start=top + 1):
            if isinstance(value, str):
                sheet.write_string(row, place, value, cells)
            elif value is not None or column.missing:
                sheet.write(row, place, column.missing if value is None else value, cells)
    # LibreOffice does not always make a row high enough for its wrapped text.
    for row, count in enumerate(lines, start=top + 1):
        if count > 1:
            sheet.set_row(row, count * LINE_POINTS)
    sheet.set_margins(left=0.4, right=0.4)
    sheet.set_landscape()
    sheet.set_paper(9)  # A4
    sheet.fit_to_pages(1, 0)
    sheet.set_footer("&L&A&RPage &P of &N")


def _summary(book: Workbook, statement: Statement, title: str, origin: str) -> None:
    sheet = book.add_worksheet("Summary")
    sheet.hide_gridlines(2)
    prose = book.add_format({"text_wrap": True, "valign": "top"})
    line_length = sum(column.width for column in SUMMARY.values())

    def paragraph(row: int, text: str) -> None:
        sheet.merge_range(row, 0, row, len(SUMMARY) - 1, text, prose)
        sheet.set_row(row, LINE_POINTS * ceil(len(text) / line_length) + 4)

    sheet.write_string(0, 0, title, book.add_format({"bold": True, "font_size": 14}))
    paragraph(1, origin)
    paragraph(2, outcome(statement))
    rules = rule_rows(statement)
    _table(book, sheet, 4, rules, SUMMARY)
    for row, note in enumerate(NOTES, start=rules.height + 6):
        paragraph(row, note)


def statement_workbook(statement: Statement, run_date: date, *, simulated: bool) -> bytes:
    """Return the workbook's content. Of the run, it gives only the date."""
    title = f"{subject(statement)}: logbook records excluded from the hake CPUE index"
    origin = f"From the analysis of {run_date}." + (" The data are simulated." if simulated else "")
    file = BytesIO()
    with Workbook(file, {"in_memory": True}) as book:
        created = datetime.combine(run_date, time())
        book.set_properties({"title": title, "comments": MARK, "created": created})
        _summary(book, statement, title, origin)
        for name, columns in LISTS.items():
            frame: pl.DataFrame = getattr(statement, name.lower())
            for number, part in enumerate([*frame.iter_slices(SHEET_ROWS)] or [frame], start=1):
                sheet = book.add_worksheet(name if number == 1 else f"{name} {number}")
                _table(book, sheet, 0, part, columns)
                sheet.freeze_panes(1, 0)
                sheet.repeat_rows(0)
                sheet.autofilter(0, 0, part.height, len(columns) - 1)
    return file.getvalue()


def is_unedited_statement(path: Path) -> bool:
    """Say whether a file is a statement that no other program has saved since it was written."""
    try:
        with ZipFile(path) as book:
            properties = book.read("docProps/core.xml").decode(errors="replace")
    except (BadZipFile, KeyError):
        return False
    times = re.findall(r"<dcterms:(?:created|modified)[^>]*>([^<]*)", properties)
    return MARK in properties and len(times) == 2 and times[0] == times[1]
