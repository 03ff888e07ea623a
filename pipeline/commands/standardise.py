"""`standardise`: the CPUE model for any fishery's table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from ...audit.screen.checks.records import OTHER_COLUMNS
from ...etl.check.links import align_levels
from ...etl.read.databases.urls import shown_source
from ...etl.read.single_table import read_table
from ...etl.read.values.dates import is_date_number
from ...glm.any_fishery import general_index
from ...glm.results import StandardisedIndex
from ...glm.user_model import AREAS, TABLE, areas_layout, records_layout
from ...schemas import Config
from ...schemas.diagnostics import Diagnostic, warning
from ...schemas.errors import InputError
from ...schemas.layouts.table import YEARS, Table
from ...schemas.stage_result import StageResult, Tables
from ..configuration import ConfigLike, chosen_source, from_keywords, own_file, required
from ..results import Results, log, logged
from ..stages.screening import review, screen_records, stop_for_findings
from ..store.output import output

# JABBA's files have a row for every step from the first to the last.
MAX_TIME_STEPS = 10_000

TableSource = str | Path | pl.DataFrame


@dataclass(frozen=True, kw_only=True)
class Inputs(StageResult):
    """The user's records and, if there is one, their table of strata. Neither is published."""

    tables: Tables
    # A hash of the records' other columns, if they have any, by which the screen knows a copy.
    other_columns: list[pl.Series]


@dataclass(frozen=True, kw_only=True)
class IndexSeries(StageResult):
    """The index as a series of points, from which the exports are written."""

    series: pl.DataFrame


def standardise(
    table: str | Path | pl.DataFrame | None = None,
    *,
    catch: str | None = None,
    effort: str | None = None,
    year_column: str | None = None,
    factors: Sequence[str] | None = None,
    covariates: Sequence[str] | None = None,
    interactions: Sequence[str] | None = None,
    areas: str | Path | pl.DataFrame | None = None,
    delta_share: float | None = None,
    bands: Mapping[str, float] | None = None,
    hold: Mapping[str, str | int] | None = None,
    splines: Mapping[str, int] | None = None,
    family: str | None = None,
    power: float | None = None,
    cluster: str | None = None,
    out: str | Path | None = None,
    config: ConfigLike = None,
) -> Results:
    """Fit catch / effort, and return the area-weighted `cpue_index` with its diagnostics.

    Factors outside the areas table are held at their median effect, and covariates at their mean.
    The table `model_choices` says which family, interactions and clusters were used, and why.
    The statsmodels results are in `models`, under the name of the catch column.
    """
    # A frame of areas is data, and only a file of them is a setting.
    keywords = locals() | {"areas": None if isinstance(areas, pl.DataFrame) else areas}
    settings = from_keywords(keywords, "standardise", data="table")
    spec = settings.standardise
    for name in ("catch", "year_column"):
        required(getattr(spec, name), f"standardise.{name}")
    table = chosen_source(table, settings, "table")
    if not isinstance(areas, pl.DataFrame):
        # `[tables.areas]` without a file of its own is in the table's source.
        mapped = own_file("areas", settings) or table if "areas" in settings.tables else None
        areas = spec.areas or mapped
    with output("standardise", settings, table, areas) as folder:
        inputs = logged(_read_inputs(table, areas, settings))
        whole_rows = inputs.tables[TABLE].with_columns(inputs.other_columns)
        findings = review(settings, screen_records(whole_rows, settings))
        log.info("Standardising CPUE")
        index = logged(general_index(inputs.tables[TABLE], inputs.tables.get(AREAS), spec))
        folder.record_inputs(shown_source(table), inputs.tables)
        results = folder.publish(inputs, _as_series(index), index, findings, models=index.models)
    stop_for_findings(findings, settings)
    return results


def _as_series(index: StandardisedIndex) -> IndexSeries:
    points = index.cpue_index.drop_nulls("index")
    return IndexSeries(
        series=points.select(
            "year", series=pl.lit("index"), value="index", se="se", filled=False, se_log="se_log"
        )
    )


def _read_inputs(table: TableSource, areas: TableSource | None, settings: Config) -> Inputs:
    """Read the records and the strata, and give each level one spelling in both."""
    log.info("Reading and checking the table")
    spec = settings.standardise
    records, warnings = _read_records(table, settings)
    other = [each for each in records if each.name == OTHER_COLUMNS]
    tables = {TABLE: records.drop(OTHER_COLUMNS, strict=False)}
    if areas is not None:
        tables[AREAS], more = _read(areas_layout(spec), areas, settings)
        warnings += more
    named = dict.fromkeys((*spec.factors, spec.cluster_column))
    warnings += align_levels(tables, [name for name in named if name and name not in spec.bands])
    return Inputs(tables=tables, other_columns=other, diagnostics=tuple(warnings))


def _read(
    layout: Table, source: TableSource, settings: Config
) -> tuple[pl.DataFrame, list[Diagnostic]]:
    warnings: list[Diagnostic] = []
    mapping = settings.tables.get(layout.name)
    hash_as = OTHER_COLUMNS if layout.name == TABLE else None
    return read_table(layout, source, settings.reading, warnings, mapping, hash_as), warnings


def _read_records(table: TableSource, settings: Config) -> tuple[pl.DataFrame, list[Diagnostic]]:
    """Read the records with calendar years or, if no value is a year, with numbered time steps."""
    spec, year = settings.standardise, str(settings.standardise.year_column)

    def is_about_years(error: InputError) -> bool:
        return any(problem.column == year for problem in error.problems)

    try:
        return _read(records_layout(spec), table, settings)
    except InputError as error:
        if not is_about_years(error):
            raise
        not_years = error
    try:
        records, warnings = _read(records_layout(spec, year_kind="whole"), table, settings)
    except InputError as error:
        raise (not_years if is_about_years(error) else error) from None
    steps = records[year].drop_nulls().unique().to_list()
    dated = any(step in YEARS or is_date_number(step) for step in steps)
    if dated or max(steps) - min(steps) > MAX_TIME_STEPS:
        raise not_years
    numbered = warning(
        "numbered_time_steps",
        "{column} holds no calendar year, so its values are taken as numbered time steps.",
        column=year,
    )
    return records, [*warnings, numbered]
