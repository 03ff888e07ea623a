"""Writes `report.html`: one file that holds its figures, and needs no network or script."""

from base64 import b64encode
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader

from ..schemas.stage_result import Tables
from .figures.picture import Picture
from .views import advice as advice_views
from .views import (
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
TABLE_VIEWS = {**screening.VIEWS, **advice_views.VIEWS, **comparison.VIEWS, **provenance.VIEWS}
SUBJECTS = (logbooks, model, surveys, assessment, projection, reading)


def write_page(
    tables: Tables,
    advice: Mapping[str, Any] | None,
    pictures: Sequence[Picture],
    manifest: Mapping[str, Any],
    path: Path,
) -> None:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["data_uri"] = lambda svg: (
        "data:image/svg+xml;base64," + b64encode(svg).decode()
    )
    views = {name: view_of(tables[name]) for name, view_of in TABLE_VIEWS.items() if name in tables}
    others = {name: shown for subject in SUBJECTS for name, shown in subject.views(tables)}
    page = environment.get_template("report.html").render(
        title=TITLES[manifest["command"]] + (f" for {advice['year']}" if advice else ""),
        advice=advice,
        pictures=pictures,
        v=views | others,
        manifest=manifest,
        settings=dict.fromkeys(provenance.settings_rows(manifest["command"], manifest["settings"])),
    )
    path.write_text(page, encoding="utf-8", newline="\n")
