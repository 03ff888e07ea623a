"""The yearly run, and its stages as commands of their own."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, Literal

import polars as pl

from ..etl.audit import audit_warnings
from ..etl.cleaning import Cleaner, open_cleaner
from ..etl.dataset import Dataset
from ..etl.sources import Source
from ..etl.split import capensis_share, split_by_depth
from ..omp.harvest import Evidence, advise
from ..omp.input_table import cpue_points, input_table, series_points
from ..schemas import Config
from ..schemas.errors import InputError, Problem, listed, refusal
from ..schemas.rules import LobsterRule, Rule, load_rule
from ..schemas.vocabulary import SIZES, SPECIES
from .advising import read_evidence
from .configuration import ConfigLike, required, resolve
from .folders import staged
from .intake import EVERYTHING, chosen_source, take_in
from .publishing import draws, publish
from .results import Results, Work, log
from .stored import dataset_details, freeze, write_large_tables

# A year's logbooks are complete only in the next, so they reach the TAC of the year after that.
CPUE_LAG = 2
MODEL_COLUMNS = (
    *("vessel_code", "date", "coast", "effort_min", "depth_m", "latitude", "longitude"),
    *(f"{name}_kg" for name in (*SIZES, *SPECIES, "snoek", "horse_mackerel")),
)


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

    kept = work.tables["days"].select("fate", *MODEL_COLUMNS).filter(fate="kept")
    if kept.is_empty():
        fates = (
            work.tables["audit"]
            .group_by("fate")
            .agg(pl.sum("drags"))
            .sort("drags", descending=True)
        )
        taken = listed(f"{fate} ({drags:,})" for fate, drags in fates.head(3).rows()) or "none"
        raise refusal("drags", "", f"no day is kept. The commonest fates are: {taken}")
    work.add(*hake_index(kept, config.cpue, diagnostics))
    work.add({"series": cpue_points(work.tables["cpue_index"])})
    if diagnostics:
        work.add(
            {
                "capensis_share": capensis_share(kept),
                "split_by_depth": split_by_depth(kept, config.cpue),
            }
        )


def add_input_table(work: Work) -> None:
    points = series_points(work.tables["cpue_index"], work.tables["survey_calibration"])
    work.add({"series": points, "omp_input": input_table(points)})


@contextmanager
def with_causes(work: Work) -> Iterator[None]:
    """A rule knows only that a CPUE value is missing. The index knows why, so add that."""
    try:
        yield
    except InputError as error:
        gaps = work.tables["cpue_index"].filter(pl.col("index").is_null())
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


def _add_advice(work: Work, config: Config, rule: Rule, evidence: Evidence) -> None:
    add_input_table(work)
    if evidence.shares is None:
        evidence = replace(evidence, shares=work.tables["capensis_share"])
    year, last_tac = required(config.year, "year"), required(config.last_tac, "last_tac")
    with with_causes(work):
        advice = advise(rule, work.tables["omp_input"], year, last_tac, config.tac, evidence)
    work.warn(advice.warnings)
    work.advice = replace(advice, warnings=tuple(work.warnings))


def _import_later_stages(modules: list[str]) -> None:
    for module in modules:
        import_module(module, __package__)


def _store_inputs(data: Dataset, folder: Path) -> dict[str, Any]:
    freeze(data, folder / "inputs")
    details = dataset_details(data)
    data.tables.clear()
    return details


def _store_cleaning(
    cleaner: Cleaner, session: ExitStack, tables: dict[str, pl.DataFrame], folder: Path
) -> None:
    with session:
        cleaner.write_details(folder / "details")
    write_large_tables(tables, folder)


def execute(
    command: str,
    data: Dataset,
    config: Config,
    work: Work,
    folder: Path | None,
    rule: Rule | None = None,
) -> None:
    """Do a command's stages on a dataset, and write them to the folder if there is one.

    Python does one thing at a time, so background threads import while the SQL runs, and write
    the large files while the figures are drawn.
    """
    evidence = read_evidence(config, work.warnings) if rule else Evidence()
    fits = command in ("cpue", "run")
    # Each job is started when it is first called for, and calling again gives the same future.
    jobs: list[Callable[[], Future[Any]]] = []
    with ExitStack() as session, ThreadPoolExecutor(2) as background:

        def later(job: Callable[..., Any], *arguments: Any) -> None:
            if folder:
                jobs.append(cache(lambda: background.submit(job, *arguments, folder)))

        def finish_jobs() -> list[Any]:
            return [future.result() for future in [start() for start in jobs]]

        modules = ["..glm.hake"] * fits + ["..report.figures"] * bool(
            folder and draws(command, config)
        )
        background.submit(_import_later_stages, modules)
        later(_store_inputs, data)
        if command != "survey":
            log.info(f"Cleaning {data.tables['drags'].height:,} drags")
            cleaner = session.enter_context(
                open_cleaner(data, config, folder and folder.parent / "spill")
            )
            cleaner.run_sql(config)
            work.add(cleaner.input_audit(config))
            # On large data memory matters more than time, so files are written at once to free it.
            if cleaner.spills:
                finish_jobs()
            work.add(cleaner.results(config))
            work.warn(audit_warnings(work.tables, data))
            later(_store_cleaning, cleaner, session, dict(work.tables))
            if cleaner.spills:
                finish_jobs()
        if fits:
            log.info("Standardising CPUE")
            add_index(work, config)
        if rule:
            log.info("Applying the harvest rule")
            _add_advice(work, config, rule, evidence)
        if folder:
            for start in jobs:
                start()
            about_rule = {"rule": rule.model_dump(mode="json")} if rule else {}
            publish(folder, command, config, work, lambda: finish_jobs()[0] | about_rule)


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
