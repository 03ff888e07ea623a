"""Screens a command's data for what is valid and yet looks wrong."""

from collections.abc import Mapping
from contextlib import suppress

import polars as pl

from ...etl.screen import rule as rule_checks
from ...etl.screen import series
from ...etl.screen.completeness import unread_files
from ...etl.screen.finding import Finding
from ...etl.screen.logbooks import screen_logbooks
from ...etl.screen.records import Roles, screen_table
from ...etl.screen.review import OPEN, as_tables, idle_acceptances, reviewed
from ...etl.screen.surveys import screen_surveys
from ...omp import Advice
from ...omp.input_table import input_table, survey_points
from ...omp.years_read import years_read
from ...schemas import Config
from ...schemas.errors import InputError, Problem, refuse_any
from ...schemas.outcome import Outcome
from ...schemas.rules import LobsterRule, Rule, load_rule
from ...schemas.settings.screening import acceptance_text
from ...schemas.stage_result import Tables
from ...schemas.vocabulary import SPECIES
from ..configuration import CPUE_LAG
from ..results import log, logged
from ..store.contents import tables_of
from .source import CheckedSource


def _screened(found: list[Finding], parts: list[str], read: Mapping[str, set[int]]) -> Outcome:
    """`parts` are those of the input that were screened, which `review` needs to know."""
    return Outcome(
        as_tables(found, read) | {"parts": pl.Series("part", parts, pl.String).to_frame()}
    )


def _latest_tac_year(tables: Tables, last_data_year: int | None) -> int | None:
    """The last year whose TAC these data could set. A stray late date must not decide it."""
    years = []
    if "drags" in tables and tables["drags"].height:
        dates = tables["drags"].select(pl.col("drag_date").to_physical().quantile(0.995))
        newest = dates.cast(pl.Int32).cast(pl.Date).item().year
        years.append((last_data_year or newest) + CPUE_LAG)
    for name in tables.keys() & {"survey_index", "survey_calibration"}:
        hakes = tables[name].filter(pl.col("species").is_in(SPECIES))
        years += [year + 1 for year in hakes["year"].top_k(1)]
    return min(years, default=None)


def _years_read(config: Config, year: int | None) -> dict[str, set[int]]:
    # A command that sets no TAC must not fail for the config's rule.
    with suppress(InputError):
        return years_read(load_rule(config.rule), year) if year else {}
    return {}


def screen_source(checked: CheckedSource, config: Config) -> Outcome:
    """Logbooks and surveys, whichever the source has."""
    tables, settings = {**checked.data.tables, **tables_of(checked)}, config.screening
    last_data_year = config.cleaning.last_data_year
    read = _years_read(config, config.year or _latest_tac_year(tables, last_data_year))
    found, parts = list(unread_files(checked.data.unread_files)), []
    if "drags" in tables:
        last = last_data_year or (config.year and config.year - CPUE_LAG)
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
    return _screened(found, parts, read)


def screen_advice(table: pl.DataFrame, rule: Rule, advice: Advice, config: Config) -> Outcome:
    """A rule's input table and its other inputs."""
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
    return _screened(found, ["advice", "survey_series"], years_read(rule, year))


def screen_records(records: pl.DataFrame, config: Config) -> Outcome:
    """The table of `standardise`, as read."""
    spec = config.standardise
    year, catch = str(spec.year_column), str(spec.catch)
    factors = [name for name in spec.factors if name != year and name not in spec.bands]
    covariates = [*spec.covariates, *spec.splines, *spec.bands]
    roles = Roles(year, catch, spec.effort, covariates, factors)
    return _screened(screen_table(records, roles, config.screening), ["records"], {})


def collate(config: Config, *screened: Outcome) -> Outcome:
    """One `findings` table, in order and with the user's acceptances, and what its plots show."""
    findings, behind, parts = (
        pl.concat(outcome.tables[name] for outcome in screened)
        for name in ("findings", "screen_series", "parts")
    )
    accept = config.screening.accept
    tables = {
        "findings": reviewed(findings, accept),
        "screen_series": behind.unique(maintain_order=True),
    }
    return logged(Outcome(tables, list(idle_acceptances(findings, accept, set(parts["part"])))))


def review(config: Config, *screened: Outcome) -> Outcome:
    """As `collate`. Open findings are logged too, unless there is a worksheet to show them."""
    outcome = collate(config, *screened)
    if not any("advice" in each.tables["parts"]["part"] for each in screened):
        for check, message in _open(outcome.tables).select("check", "message").iter_rows():
            log.warning(f"finding {check}. {message}")
    return outcome


def _open(tables: Tables) -> pl.DataFrame:
    return tables["findings"].filter(OPEN)


def enforce(tables: Tables, config: Config) -> None:
    """With `strict`, fail on findings that are not accepted. Any folder is written by then."""
    refuse_any(
        Problem(
            row["table"],
            "",
            f"{row['message']} To accept it, give a reason and add this to screening.accept: "
            + acceptance_text(row["check"], row["year"], row["subject"]),
        )
        for row in _open(tables).iter_rows(named=True)
        if config.strict
    )
