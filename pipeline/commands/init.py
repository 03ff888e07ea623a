"""`init`: writes a config that explains every setting, or one that drafts a source's mapping."""

from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from textwrap import wrap
from typing import Any, NamedTuple

from ...etl.draft.config_text import draft_config
from ...schemas import Config
from ...schemas.errors import refusal
from ...schemas.frozen import Frozen
from ...schemas.toml_text import toml_value
from ..configuration import ConfigLike, resolve
from ..results import log

HEAD = """\
# A config for hakeomp. Use it with: hakeomp run --config hakeomp.toml
# To change a setting, remove the # before it. The values shown are the defaults, which are
# OMP-2018's, or examples where the comment says so. Paths are relative to this file.
# For a year after 2022, set rule to a file of the rule in force: see `hakeomp rules omp-2018`.
# Never write a password here: put it in the environment variable HAKEOMP_DB_PASSWORD.
"""
TABLES = """\
# Where your data differ from the package's tables, add a section like these for each table.
# docs/columns.md lists the tables and their columns.

# [tables.drags]
# table = "demersal.trawl"
# columns = { drag_id = "TRAWL_NO", effort_min = "HOURS", latitude = ["LAT_DEG", "LAT_MIN"] }
# units = { effort_min = "hours" }
# values.target = { HKE = "hake" }

# [tables.landing_catch]
# query = "select trip_no as landing_id, code as product_code, mass as landed_kg from offload"
# units = { landed_kg = "tonnes" }

# [tables.products]
# file = "products.xlsx"
"""


class Setting(NamedTuple):
    """One setting, with its default value, or with an example where it has no default to show.

    The `section` of a setting at the top level is empty.
    """

    section: str
    name: str
    value: Any
    is_example: bool
    meaning: str


def described_settings() -> Iterator[Setting]:
    """Yield every setting but those of `tables`, in the order of a config."""
    config = Config()
    sections = {"": config} | {name: value for name, value in config if isinstance(value, Frozen)}
    for section, model in sections.items():
        for name, field in type(model).model_fields.items():
            if section or (name not in sections and name != "tables"):
                value = field.examples[0] if field.examples else getattr(model, name)
                yield Setting(section, name, value, bool(field.examples), field.description or "")


def config_template() -> str:
    """Return a config in which every setting is explained and commented out."""
    lines = [HEAD]
    for section, settings in groupby(described_settings(), lambda setting: setting.section):
        if section:
            lines += ["", f"[{section}]", ""]
        for setting in settings:
            meaning = f"{setting.meaning} For example:" if setting.is_example else setting.meaning
            lines += wrap(meaning, 98, initial_indent="## ", subsequent_indent="## ")
            lines += [f"# {setting.name} = {toml_value(setting.value)}", ""]
    return "\n".join([*lines, "", TABLES])


def _refuse_unwritable(path: Path) -> None:
    if path.exists():
        raise refusal(str(path), "", "exists already; name another file")
    if not path.parent.is_dir():
        raise refusal(str(path), "", "its folder does not exist")


def write_new_file(path: Path, text: str) -> None:
    """Write a file for the user to edit, and never over one that exists."""
    _refuse_unwritable(path)
    with path.open("x", encoding="utf-8") as file:
        file.write(text)


def _drafted(path: Path, source: str | Path, settings: Config) -> str:
    """Return the text of a config that maps a source."""
    # Reading a source takes a while, so the user should not learn of these only afterwards.
    _refuse_unwritable(path)
    log.info("Listing the source's tables")
    return draft_config(source, path, settings.reading)


def init(
    path: str | Path = "hakeomp.toml",
    *,
    source: str | Path | None = None,
    config: ConfigLike = None,
) -> Path:
    """Write a config, and never over a file that exists.

    Without a `source`, it has every setting explained and commented out. With one, it is a draft of
    that source's mapping, for which `config` may give the settings of `[reading]`.
    """
    path = Path(path)
    text = config_template() if source is None else _drafted(path, source, resolve(config))
    write_new_file(path, text)
    return path
