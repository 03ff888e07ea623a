"""Puts the report together: its title, its opening, and its sections in order."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from ..schemas.stage_result import Tables
from .advice import Advice
from .advice.page import opening
from .blocks import Block, Notice, Paragraph
from .figures.picture import Picture
from .render.html import as_html
from .sections import (
    advice,
    assessment,
    comparison,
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
# Each function yields the sections for which a command has results, and they appear in this order.
SECTIONS = (
    advice.worksheet,
    screening.sections,
    advice.evidence,
    comparison.sections,
    logbooks.sections,
    model.sections,
    surveys.sections,
    assessment.sections,
    projection.sections,
    reading.sections,
    provenance.sections,
)


def _opening(content: Content) -> Iterator[Block]:
    if content.advice:
        yield from opening(content.advice)
    if content.settings["anonymise"]:
        hidden = (
            "Codes that could identify someone are replaced by aliases, and record ids, paths and "
            "free text are hidden."
        )
        if "map" in content.drawn:
            fewest = content.settings["min_square_vessels"]
            hidden += f" The map hides squares with under {fewest} vessels."
        yield Paragraph(hidden, "aside")
    if content.manifest.get("simulated"):
        yield Notice(
            "The data are simulated. This is not the real fishery, and not advice.", "banner"
        )


def write_page(
    tables: Tables,
    advice: Advice | None,
    pictures: Sequence[Picture],
    manifest: Mapping[str, Any],
    path: Path,
) -> None:
    content = Content(tables, manifest, advice, {picture.section for picture in pictures})
    title = TITLES[manifest["command"]] + (f" for {advice.year}" if advice else "")
    sections = [section for subject in SECTIONS for section in subject(content)]
    page = as_html(title, _opening(content), sections, pictures)
    path.write_text(page, encoding="utf-8", newline="\n")
