"""Draws every figure that the tables allow, and saves each in the formats that are wanted."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from io import BytesIO
from typing import Any

import matplotlib

from ...schemas.stage_result import Tables
from . import (
    advice,
    assessment,
    chart,
    circumstances,
    logbooks,
    model,
    projection,
    screening,
    surveys,
)
from .picture import Batch, Picture
from .style import STYLE, Drawing

# Each function is called if the table beside it exists and has rows.
FROM_TABLES: list[tuple[str, Callable[[Tables], Iterator[Drawing]]]] = [
    figure
    for subject in (screening, logbooks, chart, model, surveys, advice, assessment, projection)
    for figure in subject.FIGURES
]
PRINT_DPI = 200


def paper_png(drawing: Drawing) -> bytes:
    file = BytesIO()
    # Light compression is much quicker, and the Word file compresses it again.
    drawing.figure.savefig(file, format="png", dpi=PRINT_DPI, pil_kwargs={"compress_level": 1})
    return file.getvalue()


def _picture(drawing: Drawing, formats: Sequence[str]) -> Picture:
    files = {suffix: BytesIO() for suffix in ("svg", *formats)}
    undated = dict.fromkeys(("Date", "Creator", "Format", "Type"))
    drawing.figure.savefig(files["svg"], format="svg", metadata=undated)
    for suffix in formats:
        drawing.figure.savefig(files[suffix], format=suffix, dpi=PRINT_DPI)
    contents = {suffix: file.getvalue() for suffix, file in files.items()}
    for_paper = paper_png(drawing) if drawing.in_paper else None
    return Picture(drawing.name, drawing.section, drawing.caption, contents, for_paper)


def _drawings(batch: Batch) -> Iterator[Drawing]:
    tables = batch.tables
    if batch.advice:
        yield from advice.abundance_series(tables, batch.advice)
        yield from advice.uncertainty(tables, batch.advice)
    for name, draw_table in FROM_TABLES:
        if name in tables and tables[name].height:
            yield from draw_table(tables)


def _pictures(drawings: Iterable[Drawing], formats: Sequence[str]) -> list[Picture]:
    with matplotlib.rc_context(STYLE), warnings.catch_warnings():
        # The SVG holds text, which the reader's browser draws with its own fonts.
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        return [_picture(drawing, formats) for drawing in drawings]


def draw_figures(batch: Batch, formats: Sequence[str]) -> list[Picture]:
    """Draw the figures of a command's results, as SVG and in the other `formats`."""
    return _pictures(_drawings(batch), formats)


def draw_ranges(advice: Mapping[str, Any], formats: Sequence[str]) -> list[Picture]:
    """Draw the figures of the projected ranges, which `draw_figures` leaves out."""
    return _pictures(circumstances.projected_ranges(advice), formats)
