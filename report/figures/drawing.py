"""Draws every figure that the tables allow, and saves each in the formats that are wanted."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from io import BytesIO
from typing import NamedTuple

import matplotlib

from . import (
    advice,
    assessment,
    chart,
    circumstances,
    fleet,
    logbooks,
    model,
    projection,
    screening,
    surveys,
)
from .picture import Batch, Picture
from .style import STYLE, Drawing

IN_DATA_PAPER = (logbooks, chart, model, fleet, surveys)
# Each function in a subject's `FIGURES` is called if the table beside it exists and has rows.
SUBJECTS = (*IN_DATA_PAPER, screening, advice, assessment, projection)
PRINT_DPI = 200
# Word scales every figure to the width of the text, where this gives about 200 dots an inch.
PAPER_WIDTH_PIXELS = 1350


class Job(NamedTuple):
    """The drawing of one or more figures. Its `name` is the same in every process."""

    name: str
    drawings: Callable[[], Iterator[Drawing]]
    in_data_paper: bool = False


def jobs(batch: Batch) -> Iterator[Job]:
    """Yield a job for each figure that the batch allows, in the order of the report."""
    tables = batch.tables
    for subject in SUBJECTS:
        in_data_paper = batch.for_data_paper and subject in IN_DATA_PAPER
        for number, (table, drawings) in enumerate(subject.FIGURES):
            if table in tables and tables[table].height:
                yield Job(f"{subject.__name__}.{number}", partial(drawings, tables), in_data_paper)
    if batch.advice:
        yield Job("series", partial(advice.abundance_series, tables, batch.advice))
        yield Job("uncertainty", partial(advice.uncertainty, tables, batch.advice))
        yield Job("ranges", partial(circumstances.projected_ranges, batch.advice))


def paper_png(drawing: Drawing) -> bytes:
    file, dpi = BytesIO(), PAPER_WIDTH_PIXELS / drawing.figure.get_figwidth()
    # Hinting only helps on a coarse screen, and costs a fifth of the time. Light compression is
    # much quicker, and the Word file compresses it again.
    with matplotlib.rc_context({"text.hinting": "no_hinting"}):
        drawing.figure.savefig(file, format="png", dpi=dpi, pil_kwargs={"compress_level": 1})
    return file.getvalue()


def _picture(drawing: Drawing, formats: Sequence[str], in_data_paper: bool) -> Picture:
    files = {suffix: BytesIO() for suffix in ("svg", *formats)}
    undated = dict.fromkeys(("Date", "Creator", "Format", "Type"))
    drawing.figure.savefig(files["svg"], format="svg", metadata=undated)
    for suffix in formats:
        drawing.figure.savefig(files[suffix], format=suffix, dpi=PRINT_DPI)
    contents = {suffix: file.getvalue() for suffix, file in files.items()}
    for_paper = paper_png(drawing) if drawing.in_paper or in_data_paper else None
    return Picture(drawing.name, drawing.section, drawing.caption, contents, for_paper)


def draw(job: Job, formats: Sequence[str] = ()) -> list[Picture]:
    """Draw a job's figures, as SVG and in the other `formats`."""
    with matplotlib.rc_context(STYLE), warnings.catch_warnings():
        # The SVG holds text, which the reader's browser draws with its own fonts.
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        return [_picture(drawing, formats, job.in_data_paper) for drawing in job.drawings()]
