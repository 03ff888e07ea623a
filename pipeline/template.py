"""`init`: a config in which every setting is present, explained and commented out."""

import json
from collections.abc import Iterator
from pathlib import Path
from textwrap import wrap
from typing import Any

from ..schemas import Config
from ..schemas.errors import refusal
from ..schemas.frozen import Frozen

HEAD = """\
# A config for hakeomp. Use it with: hakeomp run --config hakeomp.toml
# To change a setting, remove the # before it. The values shown are the defaults, which are
# OMP-2018's, or examples where the comment says so. Paths are relative to this file.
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
# For settings that have no default, or one too long to show.
EXAMPLES: dict[str, Any] = {
    "source": "postgresql://analyst@localhost/demersal",
    "out": "tac-2021",
    "year": 2021,
    "last_tac": 146431,
    "corrections": "corrections.csv",
    "last_data_year": 2019,
    "cpue_areas": "areas.csv",
    "species_split": "split.csv",
    "gain": 1.0,
    "last_catch_t": {"paradoxus": 110000, "capensis": 36000},
    "paradoxus_share": 0.75,
    "floor_t": 342,
    "lobster_areas": "lobster_areas.csv",
    "bounds": "bounds.csv",
    "shares": "capensis_share.csv",
    "what_if": "paradoxus_west_survey",
    "fleet_shares": {"trawl": 0.9, "line": 0.1},
    "catch": "catch_kg",
    "effort": "hours",
    "year_column": "year",
    "areas": "areas.csv",
    "date_order": "dmy",
    "decimal_mark": ",",
    "serial_origin": "1960-01-01",
    "encoding": "cp850",
}


def toml_value(value: Any) -> str:
    if isinstance(value, dict):
        return (
            "{ " + ", ".join(f"{key} = {toml_value(item)}" for key, item in value.items()) + " }"
            if value
            else "{}"
        )
    return json.dumps(value, ensure_ascii=False)


def described_settings() -> Iterator[tuple[str, str, Any, str]]:
    """Each setting's section, name, default and meaning. The top level's section is empty."""
    config = Config()
    sections = {"": config} | {name: value for name, value in config if isinstance(value, Frozen)}
    for section, model in sections.items():
        for name, field in type(model).model_fields.items():
            if section or (name not in sections and name != "tables"):
                default = None if name in EXAMPLES else getattr(model, name)
                yield section, name, default, field.description or ""


def config_template() -> str:
    lines, current = [HEAD], ""
    for section, name, default, meaning in described_settings():
        if section != current:
            lines += ["", f"[{(current := section)}]", ""]
        lines += wrap(
            meaning + " For example:" * (name in EXAMPLES),
            98,
            initial_indent="## ",
            subsequent_indent="## ",
        )
        lines += [f"# {name} = {toml_value(EXAMPLES.get(name, default))}", ""]
    return "\n".join([*lines, "", TABLES])


def init(path: str | Path = "hakeomp.toml") -> Path:
    """Write a commented config, and never over a file that exists."""
    try:
        with Path(path).open("x", encoding="utf-8") as file:
            file.write(config_template())
    except FileExistsError:
        raise refusal(str(path), "", "exists already; name another file") from None
    return Path(path)
