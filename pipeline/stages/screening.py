"""Screens a command's data for what is valid and yet looks wrong, and reviews the findings.

Any stage may return `UnreviewedFindings`. A command passes all of them to `review`, publishes the
result, and then calls `stop_for_findings`.
"""

from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace

import polars as pl

from ...audit.screen import rule as rule_checks
from ...audit.screen import series
from ...audit.screen.completeness import unread_files
from ...audit.screen.fishery_knowledge import screen_hake_surveys
from ...audit.screen.logbooks import screen_logbooks
from ...audit.screen.measure import Profile
from ...audit.screen.profiles import screen_profiles
from ...audit.screen.records import Roles, screen_table
from ...audit.screen.review import accept_and_merge, acceptance_warnings, is_read
from ...audit.screen.surveys import screen_surveys
from ...audit.screen.tested import plotted_series
from ...audit.screen.windows import RuleWindows, Window
from ...omp import Advice
from ...omp.input_table import input_table, survey_points
from ...omp.rules import target
from ...omp.years_read import years_read
from ...schemas import Config
from ...schemas.diagnostics import Diagnostic, Diagnostics, finding, phrase, warning
from ...schemas.errors import InputError, Problem, refuse_any
from ...schemas.findings import FLEET, PROVISIONAL, findings_table, is_error, shortened
from ...schemas.rules import LobsterRule, Rule, TargetRule, load_rule
from ...schemas.series import CPUE_SERIES, SERIES, SURVEY_SERIES, Series
from ...schemas.settings.screening import acceptance_text
from ...schemas.stage_result import StageResult, Tables
from ...schemas.tables import LOGBOOK_TABLES
from ...schemas.vocabulary import COASTS, SPECIES
from ..configuration import CPUE_LAG, SURVEY_LAG
from ..results import log, logged
from ..store.contents import tables_of
from ..store.manifest import manifest_of
from .source import CheckedSource

OPEN = pl.col("accepted").is_null()
# The years that a harvest rule reads, by column of its input table.
YearsRead = Mapping[str, set[int]]


@dataclass(frozen=True, kw_only=True)
class UnreviewedFindings:
    """Findings that are not yet reviewed, and the `parts` of the input that were screened.

    The parts are those of `schemas/data/checks.csv`. They tell which entries of `screening.accept`
    should have matched a finding. Each of the `profiles` is a yearly series of one summary of the
    data. The review tests them, and compares them between the rule's reference and recent years,
    which are the `windows` of the last screen that has any.
    """

    findings: Diagnostics
    parts: tuple[str, ...]
    read: YearsRead = field(default_factory=dict)
    profiles: tuple[Profile, ...] = ()
    windows: RuleWindows | None = None
    # Whether the result is a TAC, which an error reaches only through the years that are `read`.
    for_tac: bool = False


@dataclass(frozen=True, kw_only=True)
class Review(StageResult):
    """All of a command's findings, as a table and as `diagnostics`, and the series behind them."""

    findings: pl.DataFrame
    screen_series: pl.DataFrame
    # Only a rule with reference years has this, and only for logbooks or hauls.
    window_comparison: pl.DataFrame | None
    # The open errors that reach the command's result, and so make it provisional.
    errors: Diagnostics


def unreviewed(
    findings: Iterable[Diagnostic], *parts: str, read: YearsRead | None = None
) -> UnreviewedFindings:
    """Gather findings, and mark as `in_rule` those in the years that the rule has `read`."""
    marked = (replace(each, in_rule=each.in_rule or is_read(each, read or {})) for each in findings)
    return UnreviewedFindings(findings=tuple(marked), parts=parts, read=read or {})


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
        years += [year + SURVEY_LAG for year in hakes["year"].top_k(1)]
    return min(years, default=None)


def _rule_and_year(checked: CheckedSource, config: Config) -> tuple[Rule, int] | None:
    """Return the config's rule, and its year or else the latest that the data could set."""
    tables = {**checked.data.tables, **tables_of(checked)}
    year = config.year or _latest_tac_year(tables, config.cleaning.last_data_year)
    # A command that sets no TAC must not fail for the config's rule.
    with suppress(InputError):
        return (load_rule(config.rule), year) if year else None
    return None


def _rule_windows(
    rule: Rule, year: int, config: Config, j_series: Mapping[str, float | None] | None = None
) -> RuleWindows | None:
    """Return a target rule's windows, with what each source adds to the TAC before limits.

    That TAC is linear in each series' J, and so a series adds b × its share of the weights × J.
    """
    if not isinstance(rule, TargetRule):
        return None

    def added_t(j: Mapping[str, float | None]) -> dict[str, float]:
        added: dict[str, float] = dict.fromkeys(SERIES, 0.0)
        for species in SPECIES:
            own = {Series.of(species, part): weight for part, weight in rule.weights.of(species)}
            # A survey with no recent year has no J, and drops out.
            weights = {name: weight for name, weight in own.items() if weight and j.get(name)}
            per_weight = target.tonnes_per_j(rule, species) / (sum(weights.values()) or 1)
            added |= {name: per_weight * w * (j[name] or 0) for name, w in weights.items()}
        return added

    at_one = added_t(dict.fromkeys(SERIES, 1.0))
    actual = added_t(j_series) if j_series else at_one
    tac_at_one = sum(target.tonnes_per_j(rule, s) * (1 - rule.j0.of(s)) for s in SPECIES)
    sources = {}
    surveys = {c: [series for series in SURVEY_SERIES if series.coast == c] for c in COASTS}
    for source, own in {FLEET.name: CPUE_SERIES, **surveys}.items():
        if names := [name for name in own if at_one[name]]:
            recent, reference = target.windows(rule, names[0], year)
            share = sum(at_one[name] for name in names) / max(abs(tac_at_one), 1)
            sources[source] = Window(reference, recent, share, sum(actual[name] for name in names))
    return RuleWindows(sources, config.substantial_change, fitted=bool(j_series))


def screen_source(
    checked: CheckedSource, config: Config, *, for_tac: bool = True
) -> UnreviewedFindings:
    """Screen the logbooks and the surveys, whichever the source has.

    If the data are not `for_tac`, the result covers every year, whatever the config's `year`.
    """
    tables, settings = {**checked.data.tables, **tables_of(checked)}, config.screening
    chosen = _rule_and_year(checked, config)
    read = years_read(*chosen) if chosen else {}
    if chosen and not config.year:
        log.info(f"Screening as for the TAC of {chosen[1]}, the latest that these data could set")
    found, parts, started = list(unread_files(checked.data.unread_files)), [], []
    # The two screens read different tables, and each leaves a core idle for much of its time.
    with ThreadPoolExecutor(2) as threads:
        if "drags" in tables:
            of_tac = config.year - CPUE_LAG if for_tac and config.year else None
            last = config.cleaning.last_data_year or of_tac
            started += [threads.submit(screen_logbooks, tables, config, last)]
            parts += ["logbooks", "hake_logbooks"]
        if "survey_hauls" in tables:
            started += [threads.submit(screen_surveys, tables, config)]
            parts += ["hauls"]
    if checked.surveys.estimates:
        found += checked.surveys.estimates.contradictions
    screens = [each.result() for each in started]
    if tables.keys() & {"survey_hauls", "survey_estimates"}:
        found += screen_hake_surveys(tables, config)
        parts += ["hake_surveys"]
    found += [each for screen in screens for each in screen.findings]
    if (calibration := tables.get("survey_calibration")) is not None:
        points = survey_points(calibration).filter(pl.col("value") > 0)
        found += series.far_points(input_table(points), "omp_input", settings)
        parts += ["survey_series"]
        if for_tac and config.year:
            found += series.missing_surveys(calibration, config.year, read, config.survey)
            parts += ["survey_years"]
    # A command sees only the files that resemble the tables it reads.
    if {"logbooks", "hauls"} <= set(parts):
        parts += ["files"]
    return replace(
        unreviewed(found, *parts, read=read),
        profiles=tuple(each for screen in screens for each in screen.profiles),
        windows=_rule_windows(*chosen, config) if chosen else None,
        for_tac=for_tac and chosen is not None,
    )


def screen_advice(
    table: pl.DataFrame, rule: Rule, advice: Advice, config: Config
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
    windows = _rule_windows(rule, year, config, advice.j_series)
    return replace(result, windows=windows, for_tac=True)


def screen_origin(series_source: object) -> UnreviewedFindings:
    """Carry forward the errors of the run that wrote a table of series, if it was provisional."""
    message = phrase(
        "these series are from a run that is provisional. Correct or accept the errors in its "
        "findings.csv, and run it again."
    )
    found = [finding("provisional_input", "omp_input", None, FLEET, message)]
    return unreviewed(found if manifest_of(series_source).get("provisional") else [])


def screen_records(records: pl.DataFrame, config: Config) -> UnreviewedFindings:
    """Screen the table of `standardise`."""
    spec = config.standardise
    year, catch = str(spec.year_column), str(spec.catch)
    factors = [name for name in spec.factors if name != year and name not in spec.bands]
    covariates = [*spec.covariates, *spec.splines, *spec.bands]
    roles = Roles(year, catch, spec.effort, covariates, factors)
    return unreviewed(screen_table(records, roles, config.screening), "records")


def _provisional(errors: Diagnostics) -> Iterator[Diagnostic]:
    if errors:
        yield warning(
            PROVISIONAL,
            "The result is provisional, because the data have {count} that no one has corrected or "
            "accepted, found by {checks}.",
            count="an error" if len(errors) == 1 else f"{len(errors)} errors",
            checks=sorted({each.code for each in errors}),
        )


def _reaches_result(finding: Diagnostic, config: Config, for_tac: bool) -> bool:
    if finding.year is None:
        return True
    if for_tac:
        return finding.in_rule
    first, last = config.cleaning.first_year, config.cleaning.last_data_year or finding.year
    return finding.table not in LOGBOOK_TABLES or first <= finding.year <= last


def review_quietly(config: Config, *screens: UnreviewedFindings) -> Review:
    """Test the profiles, apply the acceptances, and find the errors that reach the result."""
    profiles = [each for screen in screens for each in screen.profiles]
    windows = next((screen.windows for screen in reversed(screens) if screen.windows), None)
    read = {name: years for screen in screens for name, years in screen.read.items()}
    of_profiles, comparison = screen_profiles(profiles, windows, config.screening)
    found = [each for screen in screens for each in screen.findings]
    found += unreviewed(of_profiles, read=read).findings
    parts = {part for screen in screens for part in screen.parts}
    findings = accept_and_merge(found, config.screening.accept)
    for_tac = any(screen.for_tac for screen in screens)
    still_open = (each for each in findings if is_error(each) and not each.accepted)
    errors = tuple(each for each in still_open if _reaches_result(each, config, for_tac))
    warnings = acceptance_warnings(found, config.screening.accept, parts)
    return Review(
        findings=findings_table(findings),
        screen_series=plotted_series(findings),
        window_comparison=comparison if comparison.height else None,
        errors=errors,
        diagnostics=(*findings, *_provisional(errors), *warnings),
    )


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


def stopping_problems(result: Review, config: Config) -> Iterator[Problem]:
    """Yield each open finding that stops the command, as the setting `strict` decides."""
    if config.strict is False:
        return
    stopping = result.findings.filter(OPEN) if config.strict else findings_table(result.errors)
    for row in stopping.iter_rows(named=True):
        entry = acceptance_text(row["check"], row["year"], row["subject"])
        remedy = f"If the data are right, give a reason and add this to screening.accept: {entry}"
        yield Problem(row["table"], "", f"{row['message']} {remedy}")


def stop_for_findings(result: Review, config: Config) -> None:
    """Stop the command if an open finding calls for it. Write any folder first."""
    problems = list(stopping_problems(result, config))
    if problems and config.out:
        log.info(f"Wrote {config.out}, which lists the findings. Stopping")
    refuse_any(problems)
