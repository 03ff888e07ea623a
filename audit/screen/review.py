"""Reviews the findings of all checks together, and decides which of them stop a command.

Each finding is marked with whether the harvest rule reads its year, and with the user's reason
for accepting it. Only then are symptoms merged into the findings that explain them.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import polars as pl

from ...schemas import Config
from ...schemas.diagnostics import Diagnostic, Diagnostics, of_severity, warning
from ...schemas.errors import Problem
from ...schemas.findings import PROVISIONAL, check_subjects, findings_table, is_error
from ...schemas.settings.screening import Acceptance, acceptance_text
from ...schemas.stage_result import StageResult
from ...schemas.tables import LOGBOOK_TABLES, SURVEY_TABLES
from .acceptances import acceptance_warnings, with_reasons
from .causes import merge_symptoms
from .general.measure import Profile
from .general.profiles import screen_profiles
from .general.rule_windows import RuleWindows
from .general.tested import plotted_series

OPEN = pl.col("accepted").is_null()
# The years that a harvest rule reads, by column of its input table.
YearsRead = Mapping[str, set[int]]


@dataclass(frozen=True, kw_only=True)
class UnreviewedFindings:
    """Findings that are not yet reviewed, and the `parts` of the input that were screened.

    The parts are those of `schemas/data/checks.csv`. They tell which entries of `screening.accept`
    should have matched a finding. Each of the `profiles` is a yearly series of one summary of the
    data. The review tests them, and compares them between the rule's reference and recent years,
    which are the `windows` of the last screen that has any. They are tested so late because the
    effect of a change in tonnes is known only with the TAC.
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


def is_read(finding: Diagnostic, read: YearsRead) -> bool:
    """Say whether the rule reads what a finding is about. `read` has its years, by series."""
    if finding.year is None or finding.table == "config":
        return bool(read)
    if finding.subject and finding.subject.name in read:
        years = read[finding.subject.name]
    else:
        kind = "survey" if finding.table in (*SURVEY_TABLES, "omp_input") else "cpue"
        years = {year for name in read if name.endswith(kind) for year in read[name]}
    # A lasting change between two years that are read makes them differ.
    parts_them = finding.lasts and bool(years) and min(years) < finding.year <= max(years)
    # A survey under a wrong year is also missing from its own.
    is_missed = finding.code == "survey_year" and finding.expected in years
    return finding.year in years or parts_them or is_missed


def unreviewed(
    findings: Iterable[Diagnostic], *parts: str, read: YearsRead | None = None
) -> UnreviewedFindings:
    """Gather findings, and mark as `in_rule` those in the years that the rule has `read`."""
    marked = (replace(each, in_rule=each.in_rule or is_read(each, read or {})) for each in findings)
    return UnreviewedFindings(findings=tuple(marked), parts=parts, read=read or {})


def _accept_and_merge(
    diagnostics: Iterable[Diagnostic], accept: Sequence[Acceptance]
) -> list[Diagnostic]:
    """Apply the acceptances, merge the symptoms into their causes, and sort the findings.

    Those that the rule reads come first, then the open ones, the errors and the latest.
    """
    by_year: dict[int | None, list[Diagnostic]] = {}
    for each in with_reasons(of_severity("finding", diagnostics), accept):
        by_year.setdefault(each.year, []).append(each)
    return sorted(
        (each for same_year in by_year.values() for each in merge_symptoms(same_year)),
        key=lambda each: (
            not each.in_rule,
            bool(each.accepted),
            not is_error(each),
            -(each.year or 9999),
        ),
    )


def _provisional(errors: Diagnostics) -> Iterator[Diagnostic]:
    if errors:
        yield warning(
            PROVISIONAL,
            "The result is provisional, because the data have {count} that no one has corrected or "
            "accepted, found by {checks}.",
            count="an error" if len(errors) == 1 else f"{len(errors)} errors",
            checks=check_subjects(errors),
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
    findings = _accept_and_merge(found, config.screening.accept)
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


def stopping_problems(result: Review, config: Config) -> Iterator[Problem]:
    """Yield each open finding that stops the command, as the setting `strict` decides."""
    if config.strict is False:
        return
    stopping = result.findings.filter(OPEN) if config.strict else findings_table(result.errors)
    for row in stopping.iter_rows(named=True):
        entry = acceptance_text(row["check"], row["year"], row["subject"])
        remedy = f"If the data are right, give a reason and add this to screening.accept: {entry}"
        yield Problem(row["table"], "", f"{row['message']} {remedy}")
