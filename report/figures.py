"""Draws every figure that the tables allow, and writes each as a file."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib

from . import advice_figures, logbook_figures, model_figures, survey_figures
from .style import STYLE, Drawing, Tables

# Each function is called if the table beside it has rows.
FROM_TABLES = (
    ("audit", logbook_figures.exclusions),
    ("audit", logbook_figures.recovery),
    ("effort_squares", logbook_figures.effort_map),
    ("split_by_depth", logbook_figures.species_split),
    ("cpue_index", model_figures.indices),
    ("steps", model_figures.steps),
    ("influence_by_year", model_figures.influence),
    ("level_effects", model_figures.cdi_plots),
    ("residual_grid", model_figures.residuals),
    ("cpue_strata", model_figures.coverage),
    ("survey_calibration", survey_figures.calibration),
    ("survey_index", survey_figures.biomass),
    ("survey_strata", survey_figures.by_stratum),
    ("sensitivity", advice_figures.sensitivity),
    ("series_revisions", advice_figures.revisions),
)
PRINT_DPI = 200


class Picture(NamedTuple):
    name: str
    section: str
    caption: str
    svg: bytes


def _drawings(tables: Tables, advice: Mapping[str, Any] | None) -> Iterator[Drawing]:
    if advice:
        yield from advice_figures.eight_series(tables, advice)
        yield from advice_figures.circumstances(tables, advice)
    for name, draw in FROM_TABLES:
        # The calibration figure shows the same estimates, and more.
        repeats = name == "survey_index" and "survey_calibration" in tables
        if name in tables and tables[name].height and not repeats:
            yield from draw(tables)


def draw_figures(
    tables: Tables, advice: Mapping[str, Any] | None, folder: Path, formats: Sequence[str]
) -> list[Picture]:
    folder.mkdir()
    pictures = []
    with matplotlib.rc_context(STYLE), warnings.catch_warnings():
        # The SVG holds text, which the reader's browser draws with its own fonts.
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        for drawing in _drawings(tables, advice):
            path = folder / f"{drawing.name}.svg"
            drawing.figure.savefig(
                path, metadata=dict.fromkeys(("Date", "Creator", "Format", "Type"))
            )
            for suffix in formats:
                drawing.figure.savefig(path.with_suffix(f".{suffix}"), dpi=PRINT_DPI)
            pictures.append(
                Picture(drawing.name, drawing.section, drawing.caption, path.read_bytes())
            )
    return pictures
