"""Draws every figure that the tables allow. As a command, it is the easel's second process."""

import gc
import pickle
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from io import BytesIO

import matplotlib

from ...schemas.stage_result import Tables
from . import advice, chart, logbooks, model, projection, screening, surveys
from .picture import Batch, Picture
from .style import STYLE, Drawing

# Each function is called when the table beside it arrives, if that has rows. Any other table that
# it reads must have arrived by then.
FROM_TABLES: list[tuple[str, Callable[[Tables], Iterator[Drawing]]]] = [
    figure
    for subject in (screening, logbooks, chart, model, surveys, advice, projection)
    for figure in subject.FIGURES
]
PRINT_DPI = 200


def _picture(drawing: Drawing, formats: Sequence[str]) -> Picture:
    files = {suffix: BytesIO() for suffix in ("svg", *formats)}
    undated = dict.fromkeys(("Date", "Creator", "Format", "Type"))
    drawing.figure.savefig(files["svg"], format="svg", metadata=undated)
    for suffix in formats:
        drawing.figure.savefig(files[suffix], format=suffix, dpi=PRINT_DPI)
    contents = {suffix: file.getvalue() for suffix, file in files.items()}
    return Picture(drawing.name, drawing.section, drawing.caption, contents)


def _drawings(batches: Iterable[Batch]) -> Iterator[Drawing]:
    tables = {}
    for batch in batches:
        tables |= batch.tables
        for draw_advice in advice.OF_THE_ADVICE if batch.advice else ():
            yield from draw_advice(tables, batch.advice or {})
        for name, draw_table in FROM_TABLES:
            # The calibration figure shows the same estimates, and more.
            repeats = name == "survey_index" and "survey_calibration" in tables
            if name in batch.tables and tables[name].height and not repeats:
                yield from draw_table(tables)


def draw(batches: Iterable[Batch], formats: Sequence[str]) -> list[Picture]:
    with matplotlib.rc_context(STYLE), warnings.catch_warnings():
        # The SVG holds text, which the reader's browser draws with its own fonts.
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        return [_picture(drawing, formats) for drawing in _drawings(batches)]


def _received() -> Iterator[Batch]:
    with suppress(EOFError):
        while True:
            yield pickle.load(sys.stdin.buffer)


if __name__ == "__main__":
    # Figures make many objects and little garbage, and this process is short-lived.
    gc.disable()
    pipe, sys.stdout = sys.stdout.buffer, sys.stderr
    pickle.dump(draw(_received(), sys.argv[1:]), pipe)
    pipe.flush()
    gc.freeze()
