"""`check`: what was read from a source, with its problems and findings. Nothing is written."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from ...etl.check.source_reader import WITHOUT_SURVEYS
from ...etl.dataset import Dataset
from ...etl.read.sources import Source
from ...schemas import Config
from ...schemas.stage_result import StageResult
from ...schemas.words import capitalised
from ..configuration import ConfigLike, chosen_source, resolve
from ..results import Results, Stopped, logged
from ..rule_choice import named_rule, no_rule, rule_name
from ..run_settings import with_run_settings
from ..stages.exclusions import no_tac, try_exclusions
from ..stages.previous import compare_with_previous, findings_of
from ..stages.screening import review_quietly, screen_source, stopping_problems
from ..stages.source import EVERYTHING, read_source, row_counts
from ..store.contents import diagnostics_of, results_of


@dataclass(frozen=True, kw_only=True)
class SourceSummary(StageResult):
    inputs: pl.DataFrame
    audit_corrections: pl.DataFrame


def _lacking_for_tac(data: Dataset, config: Config) -> Iterator[str]:
    """Say what `run` needs and was not given. Other commands can do without each of these."""
    if "drags" not in data.tables:
        yield "The source has no logbooks. Give them as well as the surveys."
    if not config.published_surveys and data.tables.keys().isdisjoint(
        ("hauls", "survey_estimates")
    ):
        yield f"The source has no surveys. {WITHOUT_SURVEYS}."
    if config.year and rule_name(config, config.year) is None:
        yield f"{capitalised(no_rule(config.year))}."


def check(
    source: Source | None = None,
    *,
    year: int | None = None,
    rule: str | Path | None = None,
    published_surveys: bool | None = None,
    previous: str | Path | None = None,
    config: ConfigLike = None,
) -> Results:
    """Raise `InputError` with every problem of a source, or else return what was read from it.

    The results hold the `findings`, and the `exclusions` that a run would make. `year` is that of
    the TAC, and tells which years the harvest rule will read. `previous` is last year's run folder.
    A finding that would stop a run raises too, unless the config has `strict = false`.
    If a TAC lacks logbooks, surveys or a rule, that is only one of the `warnings`.
    """
    given = resolve(
        config, year=year, rule=rule, published_surveys=published_surveys, previous=previous
    )
    settings = with_run_settings("check", source, given)
    # The rule tells which years matter, so one that cannot be loaded is refused at once.
    if settings.rule is not None:
        named_rule(settings.rule)
    source = chosen_source(source, settings)
    for_omp = True if settings.published_surveys else None
    checked = read_source(source, settings, EVERYTHING, needed=(), for_omp=for_omp)
    summary = SourceSummary(
        inputs=row_counts(checked.data),
        audit_corrections=checked.audit_corrections,
        diagnostics=diagnostics_of(checked),
    )
    changes = compare_with_previous(checked.data, settings)
    screens = screen_source(checked, settings), findings_of(changes)
    findings = logged(review_quietly(settings, *screens))
    excluded = try_exclusions(checked, settings)
    lacking = StageResult(diagnostics=tuple(map(no_tac, _lacking_for_tac(checked.data, settings))))
    results = results_of(
        summary, checked.reading, excluded, changes or StageResult(), findings, lacking
    )
    if problems := [*excluded.problems, *stopping_problems(findings, settings)]:
        raise Stopped(*problems, results=results)
    return results
