"""The stages in their order, from a checked dataset to the advice and the folder."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import polars as pl

from ..etl.audit import audit_warnings
from ..etl.cleaning import Cleaner, open_cleaner
from ..etl.dataset import Dataset
from ..etl.split import capensis_share, split_by_depth
from ..omp.harvest import Evidence, advise
from ..omp.input_table import cpue_points, input_table, series_points
from ..schemas import Config
from ..schemas.errors import InputError, Problem, listed, refusal
from ..schemas.rules import Rule
from ..schemas.vocabulary import SIZES, SPECIES
from .advising import read_evidence
from .configuration import required
from .publishing import draws, publish_report, publish_tables
from .results import Work, log
from .stored import dataset_details, freeze, write_large_tables

MODEL_COLUMNS = (
    *("vessel_code", "date", "coast", "effort_min", "depth_m", "latitude", "longitude"),
    *(f"{name}_kg" for name in (*SIZES, *SPECIES, "snoek", "horse_mackerel")),
)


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

        def start_jobs() -> list[Future[Any]]:
            return [start() for start in jobs]

        def finish_jobs() -> list[Any]:
            return [future.result() for future in start_jobs()]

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
            about_rule = {"rule": rule.model_dump(mode="json")} if rule else {}
            publish_tables(folder, config, work)
            # Drawing keeps only one core busy, so the large files are written beside it.
            start_jobs()
            publish_report(folder, command, config, work, lambda: finish_jobs()[0] | about_rule)
