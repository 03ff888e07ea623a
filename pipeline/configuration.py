"""Builds one validated config from a file, a mapping or a `Config`, and a command's arguments."""

import logging
import re
from collections.abc import Mapping, Sequence
from functools import reduce
from pathlib import Path
from typing import Any, TypeVar

from ..etl.read.databases.urls import is_url, local_path, sqlite_url
from ..schemas import Config
from ..schemas.diagnostics import Diagnostic, warning_texts
from ..schemas.errors import listed, refusal
from ..schemas.frozen import build, merged, parse_toml, read_toml
from ..schemas.passwords import holds_password
from ..schemas.rules import LobsterRule, Rule, is_built_in
from ..schemas.setting_traits import TRAITS, traits
from ..schemas.settings.reading import Reading
from ..schemas.tables import TABLES
from .rule_choice import rule_in_force
from .store.migrations import migrated_config

ConfigLike = str | Path | Mapping[str, Any] | Config | None
Value = TypeVar("Value")

# A year's logbooks are complete only in the next, so they reach the TAC of the year after that.
CPUE_LAG = 2
# A survey reaches the TAC of the next year.
SURVEY_LAG = 1
# Stands for the input table that ships with the package.
PUBLISHED = "published"
# The year of the TAC, and the TAC of the year before, in the published worked example.
PUBLISHED_YEAR, PUBLISHED_LAST_TAC_T = 2021, 146_431


def _anchored(key: str, value: Any, folder: Path) -> Any:
    """Make a setting's path relative to `folder`, unless it is a URL or a built-in name."""
    if isinstance(value, list):
        return [_anchored(key, item, folder) for item in value]
    if not isinstance(value, str) or (path := local_path(value)) is None:
        return value
    if key in ("rule", "rules") and is_built_in(value):
        return value
    if (key, value) == ("against", PUBLISHED):
        return value
    return sqlite_url(folder / path) if is_url(value) else str(folder / path.expanduser())


def _anchor(values: Any, path: Sequence[str], folder: Path) -> None:
    """Anchor in place the setting at a dotted path, in which * stands for any key."""
    if not isinstance(values, dict):
        return
    for key in list(values) if path[0] == "*" else values.keys() & {path[0]}:
        if path[1:]:
            _anchor(values[key], path[1:], folder)
        else:
            values[key] = _anchored(key, values[key], folder)


def _refuse_passwords(file: str, name: str, value: Any) -> None:
    """Refuse a password in any setting of a config file, since such files are passed around."""
    if isinstance(value, dict):
        for key, inner in value.items():
            # Free text is no URL, and a query may have a column called password.
            if key not in ("query", "reason", "values"):
                _refuse_passwords(file, f"{name}.{key}" if name else key, inner)
    elif isinstance(value, list):
        for inner in value:
            _refuse_passwords(file, name, inner)
    elif isinstance(value, str) and holds_password(value):
        cause = "holds a password; put that in the variable that reading.password_env names"
        raise refusal(file, name, cause)


def config_values(config: ConfigLike) -> dict[str, Any]:
    """Return a config as nested values. The paths in a file are relative to that file."""
    if isinstance(config, Config):
        # What was never set stays so, for a run folder's settings to fill in.
        return config.model_dump(exclude_unset=True)
    if config is None or isinstance(config, Mapping):
        return dict(config or {})
    values = read_toml(Path(config))
    _refuse_passwords(str(config), "", values)
    for name, setting in TRAITS.items():
        if setting.may_be_file:
            _anchor(values, name.split("."), Path(config).parent)
    return values


def _given(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Leave out the arguments that are None, at any depth."""
    return {
        name: _given(value) if isinstance(value, dict) else value
        for name, value in arguments.items()
        if value is not None
    }


def _name_and_value(assignment: str) -> tuple[str, str]:
    name, equals, value = (part.strip() for part in assignment.partition("="))
    # Part of a URL's password may come before an =, and would be shown as the setting's name.
    if not re.fullmatch(r"[\w. ]+", name) and holds_password(assignment):
        raise refusal("--set", "", "must be NAME=VALUE")
    if not equals:
        raise refusal("--set", assignment, "must be NAME=VALUE")
    return name, value


def _assignment(text: str) -> dict[str, Any]:
    """Parse `section.name=value` as nested values. Text needs no quotes, as shells remove them."""
    name, value = _name_and_value(text)
    nested: Any
    try:
        nested = parse_toml(f"value = {value}")["value"]
    except ValueError:
        listing = value.startswith("[") and value.endswith("]")
        nested = [item.strip() for item in value[1:-1].split(",")] if listing else value
    for part in reversed(name.split(".")):
        nested = {part: nested}
    return nested


def refuse_unread(command: str, assignments: Sequence[str]) -> None:
    """Refuse a `--set` of something that the command does not read, as it would have no effect."""
    for text in assignments:
        name, _ = _name_and_value(text)
        section, _, setting = name.partition(".")
        if command == "init" and section != "reading":
            raise refusal("--set", name, "`init` reads only [reading]; put this in the config")
        if not traits(name).is_read_by(command):
            own = [
                other
                for other, each in TRAITS.items()
                if setting
                and other.partition(".")[2] == setting.partition(".")[0]
                and each.is_read_by(command)
            ]
            remedy = f"Did you mean {own[0]}?" if own else "Leave it out"
            readers = listed(traits(name).read_by)
            cause = f"`{command}` does not read this, which is for {readers}. {remedy}"
            raise refusal("--set", name, cause)


def resolve(config: ConfigLike, assignments: Sequence[str] = (), /, **arguments: Any) -> Config:
    """Lay `--set` assignments and then arguments over a config, and validate the result.

    An argument that is None leaves its setting as it is.
    """
    values = reduce(
        merged, [*map(_assignment, assignments), _given(arguments)], config_values(config)
    )
    origin = str(config) if isinstance(config, str | Path) else "config"
    cpue = values.get("cpue")
    for name in ("cpue_areas", "species_split") if isinstance(cpue, Mapping) else ():
        if isinstance(file := values["cpue"].get(name), str | Path):
            from ..etl.read.single_table import read_table

            reading = build(Reading, values.get("reading", {}), origin)
            mapping = {"layout": values.get("layout"), "tables": values.get("tables", {})}
            maps = build(Config, mapping, origin).tables
            diagnostics: list[Diagnostic] = []
            rows = read_table(TABLES[name], file, reading, diagnostics, maps.get(name)).to_dicts()
            for text in warning_texts(diagnostics):
                logging.getLogger("hakeomp").warning(text)
            values = merged(values, {"cpue": {name: rows}})
    return build(Config, migrated_config(values), origin)


def from_keywords(arguments: Mapping[str, Any], section: str, *, data: str) -> Config:
    """Resolve the arguments of a command's function, as `locals()` gives them on its first line.

    Apart from `config`, and the argument that `data` names, each is the setting of the same name in
    `section`, or else at the top level.
    """
    given = {name: value for name, value in arguments.items() if name not in ("config", data)}
    inner = {name: given.pop(name) for name in list(given) if f"{section}.{name}" in TRAITS}
    return resolve(arguments["config"], **given, **{section: inner})


def required(value: Value | None, name: str) -> Value:
    """Return a setting's value, or refuse its absence and name the flag that gives it."""
    if value is None:
        flag = "SOURCE" if name == "source" else f"--{name.rpartition('.')[2].replace('_', '-')}"
        raise refusal("config", name, f"missing; give {flag}, or set {name} in the config")
    return value


def own_file(table: str, config: Config) -> str | Path | None:
    """Return the file or other source that the config gives for a table, if any."""
    return config.tables[table].own_source if table in config.tables else None


def rule_files(names: Sequence[str | None]) -> list[Path]:
    """Return those of the rules that are files, which the output folder must not replace."""
    return [Path(name) for name in names if name and not is_built_in(name)]


def advice_files(config: Config, rule: Rule) -> list[Path]:
    """Return the optional inputs of a TAC, which the output folder must not replace."""
    tac = config.tac
    given = (config.previous, tac.bounds, tac.model, tac.shares, tac.history, tac.lobster_areas)
    selects = (mapping.sql for mapping in config.tables.values())
    return [*rule_files([config.rule]), *filter(None, (rule.bounds, *given, *selects))]


def chosen_source(source: Value | None, config: Config, table: str = "") -> Value | str:
    """Return the source given, or the config's, or the file of the one `table` that is read."""
    if source is not None:
        return source
    file = own_file(table, config)
    return required(config.source or (file and str(file)), "source")


def for_year(
    config: ConfigLike, rule: str | Path | None = None, **arguments: Any
) -> tuple[Config, Rule]:
    """Return the config of a whole run, with its last data year set, and its harvest rule."""
    settings = resolve(config, rule=rule, **arguments)
    year = required(settings.year, "year")
    last_data_year = year - CPUE_LAG
    required(settings.last_tac, "last_tac")
    if settings.cleaning.last_data_year not in (None, last_data_year):
        cause = f"must be {last_data_year} for the TAC of {settings.year}; leave it out"
        raise refusal("config", "cleaning.last_data_year", cause)
    settings, harvest_rule = rule_in_force(settings, year)
    if isinstance(harvest_rule, LobsterRule):
        cause = f"{harvest_rule.name} is for rock lobster; use it with `hakeomp tac`"
        raise refusal("config", "rule", cause)
    return resolve(settings, cleaning={"last_data_year": last_data_year}), harvest_rule
