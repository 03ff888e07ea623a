"""The yearly run, and its stages as commands of their own."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import polars as pl

from ..etl.audit import audit_warnings
from ..etl.cleaning import clean_logbooks, write_details
from ..etl.dataset import Dataset
from ..etl.runner import SqlRunner, sql_runner
from ..etl.sources import Source
from ..etl.split import capensis_share, split_by_depth
from ..omp.harvest import Evidence, advise
from ..omp.input_table import cpue_points, input_table, series_points
from ..schemas import Config
from ..schemas.errors import InputError, Problem, refusal
from ..schemas.rules import LobsterRule, Rule, load_rule
from .advising import read_evidence
from .configuration import ConfigLike, required, resolve
from .folders import staged
from .intake import EVERYTHING, chosen_source, take_in
from .publishing import publish
from .results import Results, Work, log
from .stored import dataset_details, freeze, write_large_tables

# A year's logbooks are complete only in the next, so they reach the TAC of the year after that.
CPUE_LAG = 2


def for_year(config: Config) -> tuple[Config, Rule]:
    """The config of a whole run, with its last data year, and its harvest rule."""
    last_data_year = required(config.year, "year") - CPUE_LAG
    required(config.last_tac, "last_tac")
    if config.cleaning.last_data_year not in (None, last_data_year):
        cause = f"must be {last_data_year} for the TAC of {config.year}; leave it out"
        raise refusal("config", "cleaning.last_data_year", cause)
    if isinstance(rule := load_rule(config.rule), LobsterRule):
        raise refusal(
            "config", "rule", f"{rule.name} is for rock lobster; use it with `hakeomp tac`"
        )
    return resolve(config, cleaning={"last_data_year": last_data_year}), rule


def take_in_for_run(source: Source, config: Config, work: Work) -> Dataset:
    needed = ("logbooks",) if config.published_surveys else EVERYTHING
    return take_in(source, config, work, EVERYTHING, needed, for_omp=True)


def add_index(work: Work, config: Config, diagnostics: bool = True) -> None:
    from ..glm.hake import hake_index

    kept = work.tables["days"].filter(fate="kept")
    work.add(*hake_index(kept, config.cpue, diagnostics))
    work.add({"series": cpue_points(work.tables["cpue_index"])})
    if diagnostics:
        work.add(
            {
                "capensis_share": capensis_share(kept),
                "split_by_depth": split_by_depth(kept, config.cpue),
            }
        )


def add_input_table(work: Work, config: Config) -> None:
    year = required(config.year, "year")
    points = series_points(work.tables["cpue_index"], work.tables["survey_calibration"], year)
    work.add({"series": points, "omp_input": input_table(points)})


def _add_advice(work: Work, config: Config, rule: Rule, evidence: Evidence) -> None:
    add_input_table(work, config)
    if evidence.shares is None:
        evidence = replace(evidence, shares=work.tables["capensis_share"])
    year, last_tac = required(config.year, "year"), required(config.last_tac, "last_tac")
    try:
        advice = advise(rule, work.tables["omp_input"], year, last_tac, config.tac, evidence)
    except InputError as error:
        # The rule knows only that a value is missing. The index knows why.
        gaps = work.tables["cpue_index"].filter(
            pl.col("index").is_null(), pl.col("coast") != "combined"
        )
        causes = [
            Problem("cpue_index", f"{coast} {year}", f"{note}. See cpue.fill_empty_strata")
            for coast, year, note in gaps.select("coast", "year", "note")
            .unique(maintain_order=True)
            .rows()
            if any(
                f"{coast}_cpue" in p.column and str(year) in p.cause.partition(";")[0]
                for p in error.problems
            )
        ]
        raise InputError(*error.problems, *causes) from None
    work.warn(advice.warnings)
    work.advice = replace(advice, warnings=tuple(work.warnings))


def _store_large(
    data: Dataset,
    tables: dict[str, pl.DataFrame],
    runner: SqlRunner | None,
    folder: Path,
    sql: ExitStack,
) -> dict[str, Any]:
    """Write the large files, and free the memory of the SQL and the inputs as soon as possible."""
    with sql:
        if runner:
            write_details(runner, data, folder / "details")
    freeze(data, folder / "inputs")
    details = dataset_details(data)
    data.tables.clear()
    write_large_tables(tables, folder)
    return details


def execute(
    command: str,
    data: Dataset,
    config: Config,
    work: Work,
    folder: Path | None,
    rule: Rule | None = None,
) -> None:
    """Do a command's stages on a dataset, and write them to the folder if there is one."""
    evidence = read_evidence(config, work.warnings) if rule else Evidence()
    # The background thread writes the large files while this one fits and draws.
    with ExitStack() as sql, ThreadPoolExecutor(1) as background:
        runner = None
        if command != "survey":
            log.info(f"Cleaning {data.tables['drags'].height:,} drags")
            spill = folder and folder.parent / "spill"
            runner = sql.enter_context(sql_runner(config.memory_gb, spill))
            work.add(clean_logbooks(runner, data, config))
            work.warn(audit_warnings(work.tables, data))
        stored = None
        if folder:
            stored = background.submit(
                _store_large, data, dict(work.tables), runner, folder, sql.pop_all()
            )
        sql.close()
        if command in ("cpue", "run"):
            log.info("Standardising CPUE")
            add_index(work, config)
        if rule:
            log.info("Applying the harvest rule")
            _add_advice(work, config, rule, evidence)
        if folder and stored:
            about_rule = {"rule": rule.model_dump(mode="json")} if rule else {}
            publish(folder, command, config, work, lambda: stored.result() | about_rule)


def _stage(command: str, source: Source | None, config: Config, part: str, needed: str) -> Results:
    source, work = chosen_source(source, config), Work()
    with staged(config.out, command, [source]) as folder:
        data = take_in(source, config, work, [part], [needed])
        execute(command, data, config, work, folder)
    return work.results(config.out)


def clean(
    source: Source | None = None, *, out: str | Path | None = None, config: ConfigLike = None
) -> Results:
    """Logbooks to `drag_fates`, `days` and `audit`. Nothing is written unless there is an `out`."""
    return _stage("clean", source, resolve(config, out=out), "logbooks", "logbooks")


def cpue(
    source: Source | None = None, *, out: str | Path | None = None, config: ConfigLike = None
) -> Results:
    """As `clean`, and then the standardised `cpue_index` with its diagnostics."""
    return _stage("cpue", source, resolve(config, out=out), "logbooks", "logbooks")


def survey(
    source: Source | None = None,
    *,
    out: str | Path | None = None,
    single_haul: Literal["empty", "zero", "pooled"] | None = None,
    config: ConfigLike = None,
) -> Results:
    """Survey hauls to `survey_strata` and `survey_index`."""
    settings = resolve(config, out=out, survey={"single_haul": single_haul})
    return _stage("survey", source, settings, "surveys", "hauls")


def run(
    source: Source | None = None,
    *,
    year: int | None = None,
    last_tac: float | None = None,
    out: str | Path | None = None,
    rule: str | Path | None = None,
    published_surveys: bool | None = None,
    config: ConfigLike = None,
) -> Results:
    """Everything, from logbooks and hauls to the TAC for `year`, which is in `advice`."""
    settings, harvest_rule = for_year(
        resolve(
            config,
            year=year,
            last_tac=last_tac,
            out=out,
            rule=rule and str(rule),
            published_surveys=published_surveys,
        )
    )
    source, work = chosen_source(source, settings), Work()
    with staged(settings.out, "run", [source]) as folder:
        execute(
            "run", take_in_for_run(source, settings, work), settings, work, folder, harvest_rule
        )
    return work.results(settings.out)
