"""The screen of each kind of input, which gathers the findings and profiles that apply to it."""

from collections.abc import Mapping
from dataclasses import replace

import polars as pl

from ...etl.factors import at_latest_factors
from ...omp import TacResult
from ...omp.input_table import input_table, survey_points
from ...omp.rules.decision import years_read
from ...schemas import Config
from ...schemas.diagnostics import Diagnostic
from ...schemas.rules import LobsterRule, Rule
from ...schemas.stage_result import Tables
from .checks import rule as rule_checks
from .checks import series
from .checks.completeness import check_completeness, unread_files
from .checks.fishery_knowledge import screen_hake_logbooks, screen_hake_surveys
from .checks.hauls import check_hauls
from .checks.logbooks import check_logbooks
from .checks.products import raising_factors
from .checks.records import Roles, screen_table
from .checks.surveys import check_surveys
from .general.companies import screen_trips
from .general.measure import Profile
from .general.rule_windows import rule_windows
from .measures.hauls import prepare_surveys
from .measures.logbooks import logbook_profiles
from .measures.survey_measures import survey_profiles
from .measures.trip_measures import trip_measures
from .measures.trips import prepare_logbooks
from .review import UnreviewedFindings, unreviewed


def _screen_logbooks(
    tables: Tables, config: Config, last_year: int | None
) -> tuple[list[Diagnostic], list[Profile]]:
    found = list(raising_factors(tables["products"]))
    if tables["drags"].is_empty():
        return found, []
    # A declared change of factor then leaves no trace in the trips' masses.
    restated = at_latest_factors(tables)
    logbooks = prepare_logbooks(restated, config, last_year)
    of_companies, of_fleet = screen_trips(logbooks.trips, trip_measures(config), config.screening)
    found += check_logbooks(logbooks, config)
    found += check_completeness(logbooks, config.screening)
    found += of_companies
    found += screen_hake_logbooks(restated, logbooks.all_trips, config)
    # The columns are profiled as they were recorded, with their round numbers.
    return found, [*of_fleet, *logbook_profiles(logbooks._replace(tables=tables), config)]


def screen_tables(
    tables: Tables,
    unread: Mapping[str, str],
    config: Config,
    rule_and_year: tuple[Rule, int] | None,
    last_logbook_year: int | None,
    for_tac: bool,
) -> UnreviewedFindings:
    """Screen the logbooks and the surveys, whichever a source has.

    `tables` has the source's tables and those of its survey estimates, and `unread` gives the table
    that each unread file resembles. After `last_logbook_year` the logbooks may be incomplete. If
    the data are not `for_tac`, the result covers every year.
    """
    settings, read = config.screening, years_read(*rule_and_year) if rule_and_year else {}
    found, profiles, parts = [], [], []
    if "drags" in tables:
        found, profiles = _screen_logbooks(tables, config, last_logbook_year)
        parts += ["logbooks", "hake_logbooks"]
    if "survey_hauls" in tables:
        surveys = prepare_surveys(tables, config)
        found += [*check_surveys(surveys, settings), *check_hauls(surveys, settings)]
        profiles += survey_profiles(surveys, settings)
        parts += ["hauls"]
    if tables.keys() & {"survey_hauls", "survey_estimates"}:
        found += screen_hake_surveys(tables, config)
        parts += ["hake_surveys"]
    if (calibration := tables.get("survey_calibration")) is not None:
        points = survey_points(calibration).filter(pl.col("value") > 0)
        found += series.far_points(input_table(points), "omp_input", settings)
        parts += ["survey_series"]
        if for_tac and config.year:
            found += series.missing_surveys(calibration, config.year, read, config.survey)
            parts += ["survey_years"]
    found += unread_files(unread)
    # A command sees only the files that resemble the tables it reads.
    if {"logbooks", "hauls"} <= set(parts):
        parts += ["files"]
    return replace(
        unreviewed(found, *parts, read=read),
        profiles=tuple(profiles),
        windows=rule_windows(*rule_and_year, config) if rule_and_year else None,
        for_tac=for_tac and rule_and_year is not None,
    )


def screen_advice(
    table: pl.DataFrame, rule: Rule, advice: TacResult, config: Config
) -> UnreviewedFindings:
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
    result = unreviewed(found, "advice", "rule", "survey_series", read=years_read(rule, year))
    windows = rule_windows(rule, year, config, advice.j_series)
    return replace(result, windows=windows, for_tac=True)


def screen_records(records: pl.DataFrame, config: Config) -> UnreviewedFindings:
    """Screen the table of `standardise`."""
    spec = config.standardise
    year, catch = str(spec.year_column), str(spec.catch)
    factors = [name for name in spec.factors if name != year and name not in spec.bands]
    covariates = [*spec.covariates, *spec.splines, *spec.bands]
    roles = Roles(year, catch, spec.effort, covariates, factors)
    return unreviewed(screen_table(records, roles, config.screening), "records")
