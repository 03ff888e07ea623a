"""One validated config from a file, a mapping or a `Config`, with the arguments laid over it."""

import re
import tomllib
from collections.abc import Mapping, Sequence
from functools import reduce
from pathlib import Path
from typing import Any

from ..schemas import Config
from ..schemas.config import Reading
from ..schemas.errors import refusal
from ..schemas.frozen import build, merged, read_toml
from ..schemas.rules import built_in_rules
from ..schemas.tables import TABLES

ConfigLike = str | Path | Mapping[str, Any] | Config | None

PATHS = (
    "source out rule corrections tac.lobster_areas tac.bounds tac.shares standardise.areas "
    "cpue.cpue_areas cpue.species_split tables.*.file"
)


def _anchor(values: Any, path: Sequence[str], folder: Path) -> None:
    if not isinstance(values, dict):
        return
    for key in list(values) if path[0] == "*" else values.keys() & {path[0]}:
        value = values[key]
        if path[1:]:
            _anchor(value, path[1:], folder)
        elif isinstance(value, str) and value.startswith("sqlite:///"):
            values[key] = f"sqlite:///{folder / value.removeprefix('sqlite:///')}"
        elif (
            isinstance(value, str)
            and "://" not in value
            and not (key == "rule" and value.lower() in built_in_rules())
        ):
            values[key] = str(folder / Path(value).expanduser())


def config_values(config: ConfigLike) -> dict[str, Any]:
    """A config as nested values. The paths in a file are relative to that file."""
    if isinstance(config, Config):
        return config.model_dump()
    if config is None or isinstance(config, Mapping):
        return dict(config or {})
    values = read_toml(Path(config))
    if re.search(r"(?i)://[^/@]*:[^@]*@|(pwd|password)(=|%3D)", str(values.get("source", ""))):
        cause = "holds a password; put that in the variable that reading.password_env names"
        raise refusal(str(config), "source", cause)
    for path in PATHS.split():
        _anchor(values, path.split("."), Path(config).parent)
    return values


def _given(arguments: Mapping[str, Any]) -> dict[str, Any]:
    return {
        name: _given(value) if isinstance(value, dict) else value
        for name, value in arguments.items()
        if value is not None
    }


def _assignment(text: str) -> dict[str, Any]:
    """`section.name=value` as nested values. Text needs no quotes, as shells remove them."""
    name, equals, value = (part.strip() for part in text.partition("="))
    if not equals:
        raise refusal("--set", text, "must be NAME=VALUE")
    nested: Any
    try:
        nested = tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError:
        listing = value.startswith("[") and value.endswith("]")
        nested = [item.strip() for item in value[1:-1].split(",")] if listing else value
    for part in reversed(name.split(".")):
        nested = {part: nested}
    return nested


def resolve(config: ConfigLike, assignments: Sequence[str] = (), /, **arguments: Any) -> Config:
    """Arguments that are None leave the config as it is."""
    values = reduce(
        merged, [*map(_assignment, assignments), _given(arguments)], config_values(config)
    )
    origin = str(config) if isinstance(config, str | Path) else "config"
    cpue = values.get("cpue")
    for name in ("cpue_areas", "species_split") if isinstance(cpue, Mapping) else ():
        if isinstance(file := values["cpue"].get(name), str | Path):
            from ..etl.files import read_table

            reading = build(Reading, values.get("reading", {}), origin)
            rows = read_table(TABLES[name], file, reading, []).to_dicts()
            values = merged(values, {"cpue": {name: rows}})
    return build(Config, values, origin)


def required(value: Any, name: str) -> Any:
    if value is None:
        flag = "SOURCE" if name == "source" else f"--{name.rpartition('.')[2].replace('_', '-')}"
        raise refusal("config", name, f"missing; give {flag}, or set {name} in the config")
    return value
