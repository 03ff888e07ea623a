"""Joins the screen of `audit/screen` to a command: its source, its log and its exit.

Any stage may return `UnreviewedFindings`. A command passes all of them to `review`, publishes the
result, and then calls `stop_for_findings`.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import polars as pl

from ...audit.screen.review import (
    OPEN,
    Review,
    UnreviewedFindings,
    YearsRead,
    review_quietly,
    stopping_problems,
    unreviewed,
)
from ...audit.screen.screens import screen_advice, screen_records, screen_tables
from ...schemas import Config
from ...schemas.diagnostics import finding, guidance, phrase
from ...schemas.errors import InputError
from ...schemas.findings import FLEET, shortened
from ...schemas.rules import Rule
from ...schemas.stage_result import Tables
from ...schemas.vocabulary import SPECIES
from ..configuration import CPUE_LAG, SURVEY_LAG
from ..results import Results, Stopped, log, logged
from ..rule_choice import assumed_rule, rule_name
from ..store.contents import tables_of
from ..store.manifest import manifest_of
from .source import CheckedSource

__all__ = [
    "Review",
    "UnreviewedFindings",
    "YearsRead",
    "findings_shown_on_refusal",
    "latest_tac_year",
    "review",
    "review_quietly",
    "rule_and_year",
    "screen_advice",
    "screen_origin",
    "screen_records",
    "screen_source",
    "stop_for_findings",
    "stopping_problems",
    "unreviewed",
]


def latest_tac_year(tables: Tables, config: Config) -> int | None:
    """Return the last year whose TAC these data could set."""
    years = []
    if "drags" in tables and tables["drags"].height:
        # A quantile is used so that a stray late date does not decide the year.
        dates = tables["drags"].select(pl.col("drag_date").to_physical().quantile(0.995))
        newest = dates.cast(pl.Int32).cast(pl.Date).item().year
        years.append((config.cleaning.last_data_year or newest) + CPUE_LAG)
    for name in tables.keys() & {"survey_index", "survey_calibration"}:
        hakes = tables[name].filter(pl.col("species").is_in(SPECIES))
        years += [year + SURVEY_LAG for year in hakes["year"].top_k(1)]
    return min(years, default=None)


def rule_and_year(tables: Tables, config: Config) -> tuple[Rule, int] | None:
    """Return the config's rule, and its year or else the latest that the data could set."""
    year = config.year or latest_tac_year(tables, config)
    return (assumed_rule(config, year), year) if year else None


def screen_source(
    checked: CheckedSource, config: Config, *, for_tac: bool = True
) -> UnreviewedFindings:
    """Screen the logbooks and the surveys, whichever the source has.

    If the data are not `for_tac`, the result covers every year, whatever the config's `year`.
    """
    tables = {**checked.data.tables, **tables_of(checked)}
    chosen = rule_and_year(tables, config)
    if chosen and not config.year:
        log.info(f"Screening as for the TAC of {chosen[1]}, the latest that these data could set")
    if chosen and rule_name(config, chosen[1]) is None:
        log.info(
            f"No built-in rule was adopted for {chosen[1]}, so the recent and reference years are "
            f"taken to be those of {chosen[0].name}. For a TAC, the setting rule must name one"
        )
    of_tac = config.year - CPUE_LAG if for_tac and config.year else None
    last_year = config.cleaning.last_data_year or of_tac
    screen = screen_tables(tables, checked.data.unread_files, config, chosen, last_year, for_tac)
    if not checked.surveys.estimates:
        return screen
    of_estimates = unreviewed(checked.surveys.estimates.contradictions, read=screen.read)
    return replace(screen, findings=of_estimates.findings + screen.findings)


def screen_origin(series_source: object) -> UnreviewedFindings:
    """Carry forward the errors of the run that wrote a table of series, if it was provisional."""
    message = phrase(
        "these series are from a run that is provisional.{ask}",
        ask=guidance("Correct or accept the errors in its findings.csv, and run it again."),
    )
    found = [finding("provisional_input", "omp_input", None, FLEET, message)]
    return unreviewed(found if manifest_of(series_source).get("provisional") else [])


def _log_open(findings: pl.DataFrame) -> None:
    for row in shortened(findings.filter(OPEN)).iter_rows(named=True):
        log.warning(f"finding {row['check']} ({row['severity']}). {row['message']}")


def review(config: Config, *screens: UnreviewedFindings) -> Review:
    """As `review_quietly`, and log the warnings, and the open findings unless a worksheet will."""
    result = review_quietly(config, *screens)
    if not any("advice" in screen.parts for screen in screens):
        _log_open(result.findings)
    return logged(result)


@contextmanager
def findings_shown_on_refusal(config: Config, *screens: UnreviewedFindings) -> Iterator[None]:
    """Log the open findings if a later stage refuses the data, as one is often the cause."""
    try:
        yield
    except InputError:
        _log_open(review_quietly(config, *screens).findings)
        raise


def stop_for_findings(result: Review, config: Config, results: Results | None = None) -> None:
    """Stop the command if an open finding calls for it. Write any folder first."""
    if problems := list(stopping_problems(result, config)):
        if config.out:
            log.info(f"Wrote {config.out}, which lists the findings. Stopping")
        raise Stopped(*problems, results=results)
