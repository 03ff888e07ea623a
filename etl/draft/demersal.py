"""Drafts the config of a source that has the department's layout."""

from collections.abc import Iterator
from pathlib import Path

from ...schemas import Config
from ...schemas.errors import InputError
from ...schemas.settings.reading import Reading, TableMap
from ...schemas.tables import SOURCE_TABLES
from ...schemas.toml_text import comment, setting
from ..demersal.products import CHOICES, SECTION, categories_of, config_lines, product_masses
from ..demersal.raw_tables import RAW_TABLES
from ..demersal.reader import DemersalReader
from ..read.databases.urls import local_path
from ..read.headers import plain_name
from ..read.request import Request
from ..read.sources import OpenSource
from .source_setting import source_setting

_GRID_TABLE = RAW_TABLES["grid_blocks"].name
_GRID_FILE = f"{_GRID_TABLE}.csv"


def _grid_section(source: str | Path, folder: Path) -> list[str]:
    """Name the file of grid blocks, if it lies beside the source or the config."""
    path = local_path(source)
    for place in (path.parent if path else folder, folder):
        if (file := place / _GRID_FILE).is_file():
            return ["[tables.grid_blocks]", setting("file", source_setting(file, folder).text)]
    todo = comment("TODO: give the path of the file of grid blocks.")
    return [*todo, "[tables.grid_blocks]", setting("file", _GRID_FILE)]


def _category_section(opened: OpenSource, settings: Reading) -> list[str]:
    def request(name: str) -> Request:
        return Request(SOURCE_TABLES[name], TableMap(), settings, [])

    reader = DemersalReader(opened, Config(reading=settings), request)
    try:
        masses = product_masses(*(reader.read(request(n)) for n in ("landing_catch", "drag_catch")))
    except InputError as error:
        return comment(f"TODO: the hake products could not be listed. {error.problems[0]}")
    hake = masses.filter(categories_of(masses["product_code"], {}).is_null())
    return [*comment(f"TODO: replace each ? by one of {CHOICES}."), SECTION, *config_lines(hake)]


def demersal_sections(
    opened: OpenSource, source: str | Path, folder: Path, settings: Reading
) -> Iterator[list[str]]:
    """Yield the sections that a config in `folder` needs besides its source and layout."""
    if plain_name(_GRID_TABLE) not in map(plain_name, opened.names):
        yield _grid_section(source, folder)
    yield _category_section(opened, settings)
    yield comment(
        "The surveys are in another database. Give each survey table its own source "
        "(docs/yearly-procedure.md), or run with --published-surveys."
    )
