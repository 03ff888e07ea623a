"""`check`: what was read from a source, with its problems and findings. Nothing is written."""

from dataclasses import dataclass
from pathlib import Path

import polars as pl

from ...etl.read.sources import Source
from ...schemas.stage_result import StageResult
from ..configuration import ConfigLike, chosen_source, resolve
from ..results import Results, Stopped, logged
from ..rule_choice import named_rule
from ..run_settings import with_run_settings
from ..stages.exclusions import try_exclusions
from ..stages.previous import compare_with_previous, findings_of
from ..stages.screening import review_quietly, screen_source, stopping_problems
from ..stages.source import EVERYTHING, read_source, row_counts
from ..store.contents import diagnostics_of, results_of


@dataclass(frozen=True, kw_only=True)
class SourceSummary(StageResult):
    inputs: pl.DataFrame
    audit_corrections: pl.DataFrame


def check(
    source: Source | None = None,
    *,
    year: int | None = None,
    previous: str | Path | None = None,
    config: ConfigLike = None,
) -> Results:
    """Raise `InputError` with every problem of a source, or else return what was read from it.

    The results hold the `findings`, and the `exclusions` that a run would make. `year` is that of
    the TAC, and tells which years the harvest rule will read. `previous` is last year's run folder.
    A finding that would stop a run raises too, unless the config has `strict = false`.
    """
    settings = with_run_settings("check", source, resolve(config, year=year, previous=previous))
    # The rule tells which years matter, so one that cannot be loaded is refused at once.
    if settings.rule is not None:
        named_rule(settings.rule)
    source = chosen_source(source, settings)
    checked = read_source(source, settings, EVERYTHING, needed=(), for_omp=None)
    summary = SourceSummary(
        inputs=row_counts(checked.data),
        audit_corrections=checked.audit_corrections,
        diagnostics=diagnostics_of(checked),
    )
    changes = compare_with_previous(checked.data, settings)
    screens = screen_source(checked, settings), findings_of(changes)
    findings = logged(review_quietly(settings, *screens))
    excluded = try_exclusions(checked, settings)
    results = results_of(summary, checked.reading, excluded, changes or StageResult(), findings)
    if problems := [*excluded.problems, *stopping_problems(findings, settings)]:
        raise Stopped(*problems, results=results)
    return results
