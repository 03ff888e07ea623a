"""Puts the report together: its title, its opening, and its sections in order."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from string import ascii_uppercase
from typing import Any

from ..schemas.stage_result import Tables
from .advice import Advice
from .advice.page import opening
from .blocks import Block, Figure, Notice, Paragraph, Section
from .figures.picture import Picture
from .render.html import as_html
from .sections import (
    advice,
    assessment,
    comparison,
    fleet,
    logbooks,
    model,
    projection,
    provenance,
    reading,
    screening,
    surveys,
)
from .sections.content import Content

TITLES = {
    "run": "Hake TAC",
    "tac": "TAC",
    "cpue": "Hake CPUE",
    "survey": "Survey biomass",
    "standardise": "Standardised CPUE",
    "sensitivity": "Sensitivity of the TAC",
    "compare": "Comparison of two runs",
    "assess": "Stock assessment",
    "project": "Harvest rules on simulated futures",
    "tune": "A tuned harvest rule",
}
# The subjects that the data paper shares with the report.
DATA_SECTIONS = (logbooks.sections, model.sections, fleet.sections, surveys.sections)
# Each function yields the sections for which a command has results. They appear in this order, but
# for those that are closed, which become the appendices.
SECTIONS = (
    advice.worksheet,
    screening.sections,
    *DATA_SECTIONS,
    advice.evidence,
    comparison.sections,
    assessment.sections,
    projection.sections,
    reading.sections,
    provenance.sections,
)
PROVISIONAL = Notice(
    "These results are provisional, because the checks found an error in the data that no one has "
    "corrected or accepted."
)


def _opening(content: Content) -> Iterator[Block]:
    if content.advice:
        yield from opening(content.advice)
    elif content.manifest.get("provisional"):
        yield PROVISIONAL
    if content.manifest.get("simulated"):
        yield Notice(
            "The data are simulated. This is not the real fishery, and not advice.", "banner"
        )
    if content.advice:
        yield Figure("series")
    if content.settings["anonymise"]:
        hidden = (
            "Codes that could identify someone are replaced by aliases, and record ids, paths and "
            "free text are hidden."
        )
        if "map" in content.drawn:
            fewest = content.settings["min_square_vessels"]
            hidden += f" The map hides squares with under {fewest} vessels."
        yield Paragraph(hidden, "aside")


def _sections(content: Content) -> list[Section]:
    sections = [section for subject in SECTIONS for section in subject(content)]
    closed = zip((each for each in sections if each.closed), ascii_uppercase, strict=False)
    appendices = [
        replace(each, title=f"Appendix {letter}: {each.title}") for each, letter in closed
    ]
    return [each for each in sections if not each.closed] + appendices


def write_page(
    tables: Tables,
    advice: Advice | None,
    pictures: Sequence[Picture],
    manifest: Mapping[str, Any],
    path: Path,
) -> None:
    content = Content(tables, manifest, advice, {picture.section for picture in pictures})
    title = TITLES[manifest["command"]] + (f" for {advice.year}" if advice else "")
    page = as_html(title, _opening(content), _sections(content), pictures)
    path.write_text(page, encoding="utf-8", newline="\n")
