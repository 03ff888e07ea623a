"""From a source to a validated dataset. Every command comes this way, and has the same checks."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from difflib import get_close_matches

import polars as pl

from ..schemas import Config
from ..schemas.config import TableMap
from ..schemas.errors import InputError, Problem, listed, suggest
from ..schemas.tables import HAUL_TABLES, LOGBOOK_TABLES, SOURCE_TABLES, SURVEY_TABLES
from .corrections import apply_corrections
from .dataset import Dataset
from .drag_extract import expand, extract_problems, with_drag_ids
from .files import read_raw
from .headers import plain_name, wanted_names
from .links import align_ids, link_problems
from .parsing import finish_table, parse_table
from .slips import drag_slips, haul_slips, landing_slips, target_warnings
from .sources import OpenSource, Source, open_source

PARTS = {"logbooks": (*LOGBOOK_TABLES, "drag_extract"), "surveys": SURVEY_TABLES}


def _mapping(name: str, config: Config) -> TableMap:
    mapping = config.tables.get(name, TableMap())
    if name == "corrections" and config.corrections:
        return mapping.model_copy(update={"file": config.corrections, "query": None})
    return mapping


def _read(source: OpenSource | None, name: str, config: Config, data: Dataset) -> None:
    table, mapping = SOURCE_TABLES[name], _mapping(name, config)
    wanted = wanted_names(table, mapping)
    if mapping.file:
        raw = read_raw(mapping.file, wanted, mapping.table or name, config.reading)
    elif source is None:
        return
    elif (raw := source.read(name, mapping, wanted)) is None:
        if mapping.table:
            cause = f"{source.origin} has no {mapping.table}{suggest(mapping.table, source.names)}"
            raise InputError(Problem(name, "", cause))
        spare = [held for held in map(plain_name, source.names) if held not in SOURCE_TABLES]
        spare = [
            held
            for held in spare
            if held not in {plain_name(m.table) for m in config.tables.values()}
        ]
        if near := get_close_matches(name, spare, n=1, cutoff=0.75):
            data.warnings.append(f"{near[0]} in the source is not read. Is it the table {name}?")
        return
    data.tables[name] = parse_table(table, raw, mapping, config.reading, data.warnings)


def _absent(
    held: set[str], needed: Collection[str], data: Dataset, names: list[str]
) -> Iterator[Problem]:
    lacking = []
    if "drag_extract" in held:
        if both := held & {"drags", "drag_catch"}:
            yield Problem(
                "drag_extract", "", f"the source has {listed(sorted(both))} too; give only one"
            )
    elif "logbooks" in needed or held & set(LOGBOOK_TABLES):
        lacking += LOGBOOK_TABLES
    # Hauls need all three tables. Published or given estimates can stand in for them.
    if (
        "hauls" in needed
        or held & set(HAUL_TABLES)
        or ("surveys" in needed and "survey_estimates" not in held)
    ):
        lacking += HAUL_TABLES
    elif not held and not lacking:
        lacking += LOGBOOK_TABLES
    for name in lacking:
        if name not in held:
            cause = f"no such table in {data.origin}, which has {listed(names, 20) or 'none'}"
            yield Problem(name, "", f"{cause}. If it has another name, set tables.{name}.table")


def _haul_columns(tables: dict[str, pl.DataFrame]) -> Iterator[Problem]:
    def lacks(name: str, *options: set[str]) -> bool:
        return name in tables and not any(option <= set(tables[name].columns) for option in options)

    if lacks("hauls", {"swept_nm2"}, {"swept_km2"}, {"speed_kn", "duration_min", "mouth_width_m"}):
        cause = "no such column; give it, or swept_km2, or speed_kn, duration_min and mouth_width_m"
        yield Problem("hauls", "swept_nm2", cause)
    if "strata" in tables and lacks("hauls", {"stratum"}):
        yield Problem("hauls", "stratum", "no such column, and a strata table needs it")
    if "strata" not in tables and lacks("hauls", {"depth_m"}):
        yield Problem("hauls", "depth_m", "no such column; give it, or stratum and a strata table")
    if lacks("strata", {"area_nm2"}, {"area_km2"}):
        yield Problem("strata", "area_nm2", "no such column; give it or area_km2")


def _across_tables(tables: dict[str, pl.DataFrame], config: Config) -> Iterator[Problem]:
    yield from link_problems(tables)
    yield from _haul_columns(tables)
    if "drag_extract" in tables:
        yield from extract_problems(tables["drag_extract"])
    for name in ("drags", "drag_extract"):
        if name in tables:
            yield from drag_slips(name, tables[name], config)
    if set(LOGBOOK_TABLES) <= set(tables):
        yield from landing_slips(tables, config)
    if {"surveys", "hauls"} <= set(tables):
        yield from haul_slips(tables, config)


def _check(data: Dataset, config: Config, unread: set[str]) -> list[Problem]:
    """Correct and check the tables in place."""
    tables, problems = data.tables, []
    if "drag_extract" in tables:
        tables["drag_extract"] = with_drag_ids(tables["drag_extract"])
    tables["dropped_drags"] = data.dropped_drags
    align_ids(tables)
    if "corrections" in tables:
        given, problems = finish_table(SOURCE_TABLES["corrections"], tables.pop("corrections"))
        if not problems:
            data.corrections, problems = apply_corrections(
                tables, given, data.corrections, unread, config.reading
            )
    for name in tables.keys() & SOURCE_TABLES.keys():
        tables[name], found = finish_table(SOURCE_TABLES[name], tables[name])
        problems += found
    problems += _across_tables(tables, config)
    if "drag_extract" in tables and not problems:
        expanded, data.not_applied, warnings = expand(tables.pop("drag_extract"))
        tables |= expanded
        data.warnings += warnings
        problems += landing_slips(tables, config)
        align_ids(tables)
    if "drags" in tables:
        data.warnings += target_warnings(tables["drags"])
    data.dropped_drags = tables.pop("dropped_drags")
    return problems


def load(
    source: Source | Dataset, config: Config, parts: Collection[str], needed: Collection[str]
) -> tuple[Dataset, list[Problem]]:
    """Read the `parts` of a source, of which the `needed` must be there, and list every problem.

    A dataset as the source is an extract. Its tables are already in the package's names and
    units, so only tables that it lacks follow the config's mappings, and only from a file.
    """
    names = [*(name for part in parts for name in PARTS[part]), "corrections"]
    problems: list[Problem] = []

    def read_all(opened: OpenSource | None, data: Dataset) -> None:
        for name in names:
            try:
                if name not in data.tables and not (name == "drag_extract" and opened is None):
                    _read(opened, name, config, data)
            except InputError as error:
                problems.extend(error.problems)
                data.unread.add(name)

    if isinstance(source, Dataset):
        data = replace(source, tables={n: t for n, t in source.tables.items() if n in names})
        read_all(None, data)
        present = list(source.tables)
    else:
        with open_source(source, config.reading) as opened:
            data, present = Dataset(origin=opened.origin), opened.names
            read_all(opened, data)
    problems += _absent((set(data.tables) | data.unread) - {"corrections"}, needed, data, present)
    problems += _check(data, config, (set(SOURCE_TABLES) - set(names)) | data.unread)
    order = list(SOURCE_TABLES)
    problems.sort(key=lambda problem: order.index(problem.table) if problem.table in order else -1)
    return data, problems
