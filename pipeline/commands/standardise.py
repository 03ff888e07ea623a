"""`standardise`: the CPUE model for any fishery's table."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import polars as pl

from ...etl.check.links import align_levels
from ...etl.read.databases.urls import shown_source
from ...etl.read.single_table import read_table
from ...glm.any_fishery import areas_layout, general_index, records_layout
from ...schemas import Config
from ...schemas.errors import InputError
from ...schemas.layouts.table import YEARS, Table
from ...schemas.outcome import Outcome, gathered
from ..configuration import ConfigLike, chosen_source, own_file, required, resolve
from ..results import Results, log, logged
from ..stages.screening import enforce, review, screen_records
from ..store.output import output

# JABBA's files have a row for every step from the first to the last.
MOST_STEPS = 10_000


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
    """
    model = {
        "catch": catch,
        "effort": effort,
        "year_column": year_column,
        "factors": factors,
        "covariates": covariates,
        "interactions": interactions,
        "areas": None if isinstance(areas, pl.DataFrame) else areas,
        "delta_share": delta_share,
        "bands": bands,
        "hold": hold,
        "splines": splines,
        "family": family,
        "power": power,
        "cluster": cluster,
    }
    settings = resolve(config, out=out, standardise=model)
    spec = settings.standardise
    for name in ("catch", "year_column"):
        required(getattr(spec, name), f"standardise.{name}")
    table = chosen_source(table, settings, "table")
    if not isinstance(areas, pl.DataFrame):
        # `[tables.areas]` without a file of its own is in the table's source.
        mapped = own_file("areas", settings) or table if "areas" in settings.tables else None
        areas = spec.areas or mapped
    with output("standardise", settings, table, areas) as folder:
        inputs, warnings = logged(_read_inputs(table, areas, settings))
        findings = review(settings, screen_records(inputs["table"], settings))
        log.info("Standardising CPUE")
        index = logged(general_index(inputs["table"], inputs.get("areas"), spec))
        points = index.tables["cpue_index"].drop_nulls("index")
        series = points.select(
            "year", series=pl.lit("index"), value="index", se="se", filled=False, se_log="se_log"
        )
        folder.record_inputs(shown_source(table), inputs)
        results = folder.publish(Outcome({"series": series}, warnings), index, findings)
    enforce(results.tables, settings)
    return results


def _read_inputs(
    table: str | Path | pl.DataFrame, areas: str | Path | pl.DataFrame | None, settings: Config
) -> Outcome:
    log.info("Reading and checking the table")
    spec = settings.standardise
    read = [_read_records(table, settings)]
    if areas is not None:
        read.append(_read(areas_layout(spec), areas, settings))
    whole = gathered(*read)
    inputs, named = dict(whole.tables), dict.fromkeys((*spec.factors, spec.cluster))
    levelled = [name for name in named if name and name not in spec.bands]
    return Outcome(inputs, [*whole.warnings, *align_levels(inputs, levelled)])


def _read(layout: Table, source: str | Path | pl.DataFrame, settings: Config) -> Outcome:
    warnings: list[str] = []
    frame = read_table(layout, source, settings.reading, warnings, settings.tables.get(layout.name))
    return Outcome({layout.name: frame}, warnings)


def _read_records(table: str | Path | pl.DataFrame, settings: Config) -> Outcome:
    """The years are of the calendar, or else none is: then they are numbered steps, as 1, 2, 3."""
    spec, year = settings.standardise, str(settings.standardise.year_column)

    def faults_years(error: InputError) -> bool:
        return any(problem.column == year for problem in error.problems)

    try:
        return _read(records_layout(spec), table, settings)
    except InputError as error:
        if not faults_years(error):
            raise
        not_years = error
    try:
        numbered = _read(records_layout(spec, year_kind="whole"), table, settings)
    except InputError as error:
        raise (not_years if faults_years(error) else error) from None
    steps = numbered.tables["table"][year].drop_nulls().unique().to_list()
    if any(step in YEARS for step in steps) or max(steps) - min(steps) > MOST_STEPS:
        raise not_years
    warning = f"{year} holds no calendar year, so its values are taken as numbered time steps."
    return gathered(numbered, Outcome({}, [warning]))
