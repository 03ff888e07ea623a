"""Screens a command's data for what is valid and yet looks wrong, and reviews the findings.

Any stage may return a `Screened`. A command passes all of them to `review`, publishes the result,
and then calls `enforce`.
"""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import polars as pl

from ...etl.screen import rule as rule_checks
from ...etl.screen import series
from ...etl.screen.completeness import unread_files
from ...etl.screen.logbooks import screen_logbooks
from ...etl.screen.measure import plotted_series
from ...etl.screen.records import Roles, screen_table
from ...etl.screen.review import is_read, reviewed, stale_acceptances
from ...etl.screen.surveys import screen_surveys
from ...omp import Advice
from ...omp.input_table import input_table, survey_points
from ...omp.years_read import years_read
from ...schemas import Config
from ...schemas.diagnostics import Diagnostic, Diagnostics
from ...schemas.errors import InputError, Problem, refuse_any
from ...schemas.findings import findings_table, shortened
from ...schemas.rules import LobsterRule, Rule, load_rule
from ...schemas.settings.screening import acceptance_text
from ...schemas.stage_result import StageResult, Tables
from ...schemas.vocabulary import SPECIES
from ..configuration import CPUE_LAG
from ..results import log, logged
from ..store.contents import tables_of
from .source import CheckedSource

OPEN = pl.col("accepted").is_null()
# The years that a harvest rule reads, by column of its input table.
YearsRead = Mapping[str, set[int]]


@dataclass(frozen=True, kw_only=True)
class Screened:
    """Findings that are not yet reviewed, and the `parts` of the input that were screened.

    Each part is a key of `CHECKS`. An acceptance is stale only if its check's part was screened.
    """

    findings: Diagnostics
    parts: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Review(StageResult):
    """All of a command's findings, as a table and as `diagnostics`, and the series behind them."""

    findings: pl.DataFrame
    screen_series: pl.DataFrame

    @property
    def tables(self) -> Tables:
        return {"findings": self.findings}


def screened(
    findings: Iterable[Diagnostic], *parts: str, read: YearsRead | None = None
) -> Screened:
    """Gather findings, and mark as `in_rule` those in the years that the rule has `read`."""
    marked = (replace(each, in_rule=each.in_rule or is_read(each, read or {})) for each in findings)
    return Screened(findings=tuple(marked), parts=parts)


def _latest_tac_year(tables: Tables, last_data_year: int | None) -> int | None:
    """Return the last year whose TAC these data could set."""
    years = []
    if "drags" in tables and tables["drags"].height:
        # A quantile is used so that a stray late date does not decide the year.
        dates = tables["drags"].select(pl.col("drag_date").to_physical().quantile(0.995))
        newest = dates.cast(pl.Int32).cast(pl.Date).item().year
        years.append((last_data_year or newest) + CPUE_LAG)
    for name in tables.keys() & {"survey_index", "survey_calibration"}:
        hakes = tables[name].filter(pl.col("species").is_in(SPECIES))
        years += [year + 1 for year in hakes["year"].top_k(1)]
    return min(years, default=None)


def rule_reads(checked: CheckedSource, config: Config) -> YearsRead:
    """Return the years that the config's rule reads, for its year or else the latest possible."""
    tables = {**checked.data.tables, **tables_of(checked)}
    year = config.year or _latest_tac_year(tables, config.cleaning.last_data_year)
    # A command that sets no TAC must not fail for the config's rule.
    with suppress(InputError):
        return years_read(load_rule(config.rule), year) if year else {}
    return {}


def screen_source(checked: CheckedSource, config: Config) -> Screened:
    """Screen the logbooks and the surveys, whichever the source has."""
    tables, settings = {**checked.data.tables, **tables_of(checked)}, config.screening
    read = rule_reads(checked, config)
    found, parts = list(unread_files(checked.data.unread_files)), []
    if "drags" in tables:
        last = config.cleaning.last_data_year or (config.year and config.year - CPUE_LAG)
        found += screen_logbooks(tables, config, last)
        parts += ["logbooks"]
    if "survey_hauls" in tables:
        found += screen_surveys(tables, settings)
        parts += ["hauls"]
    if (calibration := tables.get("survey_calibration")) is not None:
        points = survey_points(calibration).filter(pl.col("value") > 0)
        found += series.far_points(input_table(points), "omp_input", settings)
        parts += ["survey_series"]
        if config.year:
            found += series.missing_surveys(calibration, config.year, read, config.survey)
            parts += ["survey_years"]
    # A command sees only the files that resemble the tables it reads.
    if {"logbooks", "hauls"} <= set(parts):
        parts += ["files"]
    return screened(found, *parts, read=read)


def screen_advice(table: pl.DataFrame, rule: Rule, advice: Advice, config: Config) -> Screened:
    """Screen a rule's input table, its parameters and options, and the last TAC."""
    name = "lobster_input" if isinstance(rule, LobsterRule) else "omp_input"
    year, last_t, settings = advice.year, advice.last_tac_t, config.screening
    found = [
        *rule_checks.last_tac(rule, year, last_t, advice.unconstrained_t, settings),
        *rule_checks.parameters(rule, config.tac, last_t, advice.unconstrained_t),
        *rule_checks.ignored_options(rule, config.tac, year),
        *series.far_points(table, name, settings),
        *series.repeated_points(table, name),
        *series.newest_surveys(table, year),
    ]
    parts = ("advice", "rule", "survey_series")
    return screened(found, *parts, read=years_read(rule, year))


def screen_records(records: pl.DataFrame, config: Config) -> Screened:
    """Screen the table of `standardise`."""
    spec = config.standardise
    year, catch = str(spec.year_column), str(spec.catch)
    factors = [name for name in spec.factors if name != year and name not in spec.bands]
    covariates = [*spec.covariates, *spec.splines, *spec.bands]
    roles = Roles(year, catch, spec.effort, covariates, factors)
    return screened(screen_table(records, roles, config.screening), "records")


def collate(config: Config, *screens: Screened) -> Review:
    """Apply the user's acceptances to every finding, and warn of acceptances that match none."""
    found = [each for screen in screens for each in screen.findings]
    parts = {part for screen in screens for part in screen.parts}
    findings = reviewed(found, config.screening.accept)
    stale = stale_acceptances(found, config.screening.accept, parts)
    return logged(
        Review(
            findings=findings_table(findings),
            screen_series=plotted_series(findings),
            diagnostics=(*findings, *stale),
        )
    )


def review(config: Config, *screens: Screened) -> Review:
    """As `collate`, and also log the open findings, unless a worksheet will show them."""
    result = collate(config, *screens)
    if not any("advice" in screen.parts for screen in screens):
        still_open = shortened(result.findings.filter(OPEN))
        for check, message in still_open.select("check", "message").iter_rows():
            log.warning(f"finding {check}. {message}")
    return result


def enforce(result: Review | Tables, config: Config) -> None:
    """With `strict`, refuse every finding that is not accepted. Write any folder first."""
    findings = result.findings if isinstance(result, Review) else result["findings"]
    refuse_any(
        Problem(
            row["table"],
            "",
            f"{row['message']} To accept it, give a reason and add this to screening.accept: "
            + acceptance_text(row["check"], row["year"], row["subject"]),
        )
        for row in findings.filter(OPEN).iter_rows(named=True)
        if config.strict
    )
