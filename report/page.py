"""report.html: one file, with its figures inside it, that needs no network and no script."""

from base64 import b64encode
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader

from ..schemas import Config
from .figures import Picture
from .style import Tables
from .views import settings_rows, views

TITLES = {
    "run": "Hake TAC",
    "cpue": "Hake CPUE",
    "survey": "Survey biomass",
    "standardise": "Standardised CPUE",
    "sensitivity": "Sensitivity of the TAC",
    "compare": "Comparison of two runs",
}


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
    page = environment.get_template("report.html").render(
        title=TITLES[manifest["command"]] + (f" for {advice['year']}" if advice else ""),
        advice=advice,
        pictures=pictures,
        v=views(tables),
        manifest=manifest,
        settings=list(settings_rows(manifest["settings"], Config().model_dump(mode="json"))),
    )
    path.write_text(page, encoding="utf-8", newline="\n")
