"""Gives a command the rule and settings of the run folder that is its source."""

from collections.abc import Iterator
from typing import Any

from ..etl.read.databases.urls import local_path
from ..schemas import Config
from ..schemas.adoption import is_adopted
from ..schemas.errors import listed
from ..schemas.frozen import merged
from ..schemas.rules import is_built_in, load_rule
from ..schemas.setting_traits import TRAITS
from ..schemas.settings.marks import PER_RUN
from .configuration import config_values, resolve
from .results import log
from .store.manifest import manifest_of
from .store.stored import Stored, stored_at

# An extract is only a frozen source, and has no method to pass on.
RUNS = ("run", "cpue", "clean", "survey", "tac")
SERIES_FILES = ("omp_input.csv", "lobster_input.csv")
# Of the settings that are no part of the method, these belong to the run's results.
ALSO_TAKEN = ("substantial_change", "min_square_vessels")
# These hold only for the run's own year.
LAST_CATCH = ("tac.last_catch_t", "tac.paradoxus_share")
OF_THE_YEAR = ("year", "last_tac", "cleaning.last_data_year", "tac.floor_t", *LAST_CATCH)
# These hold only for the run's own rule.
OF_THE_RULE = ("tac.gain", "tac.floor_t", *LAST_CATCH)
# These made the frozen inputs, and must not be applied to them again. The limits for unit slips
# are not among them, because the frozen inputs are tested again.
APPLIED_TO_RECORDS = ("layout", "tables", "reading")
SLIP_LIMITS = "reading.slip_"
APPLIED_TO_SERIES = ("published_surveys", "survey")


def run_of_series(source: object) -> Stored | None:
    """Return the run that a folder is, or whose folder holds this table of series."""
    path = local_path(source)
    if path and path.name in SERIES_FILES and manifest_of(path):
        return stored_at(path.resolve().parent if path.is_symlink() else path.parent)
    return stored_at(source) if path and path.is_dir() else None


def _by_name(values: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    """Yield each setting whole, by its dotted name, so that two tables are never mixed."""
    for name, value in values.items():
        if isinstance(value, dict):
            yield from ((f"{name}.{inner}", each) for inner, each in value.items())
        else:
            yield name, value


def _carries_over(name: str, writer: str, command: str) -> bool:
    """Say whether a setting that one command stored is for another to take."""
    if (setting := TRAITS.get(name)) is None:
        return False
    applied = APPLIED_TO_RECORDS + (APPLIED_TO_SERIES if command == "tac" else ())
    if name.partition(".")[0] in applied and not name.startswith(SLIP_LIMITS):
        return False
    is_wanted = setting.role is not PER_RUN or name in (*ALSO_TAKEN, *OF_THE_YEAR)
    return is_wanted and setting.is_read_by(writer) and setting.is_read_by(command)


def rule_of(run: Stored, year: int | None) -> str | None:
    """Name the run's rule, if it is for the run's own year or was adopted for `year`."""
    if (rule := run.rule) is None:
        return None
    if year is not None and year != run.settings["year"] and not is_adopted(rule, year):
        return None
    is_unchanged = is_built_in(rule.name) and load_rule(rule.name) == rule
    return rule.name if is_unchanged else str(run.folder.absolute())


def with_run_settings(command: str, source: object, config: Config) -> Config:
    """Fill in what the config leaves unsaid from the run that is the source, if it is one."""
    source = config.source if source is None else source
    run = run_of_series(source) if command == "tac" else stored_at(source)
    if run is None or run.command not in RUNS:
        return config
    given = {name: value for name, value in _by_name(config_values(config)) if value is not None}
    rule = None if config.rule else rule_of(run, config.year)
    left_out = set(given)
    if config.year not in (None, run.settings["year"]):
        left_out.update(OF_THE_YEAR)
    if rule is None:
        left_out.update(OF_THE_RULE)
    if not left_out.isdisjoint(LAST_CATCH):
        left_out.update(LAST_CATCH)
    if config.previous and command != "tac":
        left_out.add("last_tac")
    if command in ("run", "sensitivity"):
        # For a TAC it follows from the year.
        left_out.add("cleaning.last_data_year")

    defaults = dict(_by_name(Config().model_dump(mode="json")))
    taken = {
        name: value
        for name, value in _by_name(run.settings)
        if name not in left_out
        and _carries_over(name, run.command, command)
        and value != defaults[name]
    } | ({"rule": rule} if rule else {})
    if taken:
        log.info(f"Taking from {run.folder}: {listed(taken, 12)}")
    values: dict[str, Any] = {}
    for name, value in taken.items():
        section, _, setting = name.rpartition(".")
        (values.setdefault(section, {}) if section else values)[setting] = value
    return resolve(merged(config_values(config), values))
