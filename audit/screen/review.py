"""Reviews the findings of all checks together.

Each finding is marked with whether the harvest rule reads its year, and with the user's reason
for accepting it. Only then are symptoms merged into the findings that explain them. A symptom with
the same year and subject as its cause is the same fault seen twice, and is accepted with it. One
with another subject is listed again once the cause is accepted, so that it cannot be hidden.
"""

import json
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from math import log

from ...schemas.diagnostics import Diagnostic, Phrase, of_severity, phrase, private, warning
from ...schemas.findings import FLEET, is_error, subject_text
from ...schemas.layouts.screening import CHECKS
from ...schemas.settings.screening import Acceptance
from ...schemas.tables import HAUL_TABLES, LOGBOOK_TABLES, SURVEY_TABLES
from .causes import causes_of
from .measure import COMMERCIAL

# If more companies or vessels than this have one finding in a year, they share the fleet's fault.
FEW = 2
# The tables from which each kind of series is made.
SOURCES = {"cpue_point": LOGBOOK_TABLES, "survey_point": HAUL_TABLES}


def is_read(finding: Diagnostic, read: Mapping[str, set[int]]) -> bool:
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


def _accepts(acceptance: Acceptance, finding: Diagnostic) -> bool:
    if acceptance.check != finding.code or acceptance.year not in (None, finding.year):
        return False
    # "company 27" may also be given as 27.
    subject, given = subject_text(finding).lower(), str(acceptance.subject).lower()
    return acceptance.subject is None or subject == given or subject.endswith(f" {given}")


def _kinds_accepted(acceptance: Acceptance, findings: Iterable[Diagnostic]) -> list[str]:
    return sorted({_kind(each) for each in findings if _accepts(acceptance, each)})


def _is_ambiguous(acceptance: Acceptance, findings: Iterable[Diagnostic]) -> bool:
    """Say whether a bare code is that of, say, both a company and a vessel with this finding."""
    return acceptance.subject is not None and len(_kinds_accepted(acceptance, findings)) > 1


def _distance(point: Diagnostic) -> float:
    return abs(log((point.value or 1) / (point.expected or 1)))


def _may_explain(cause: Diagnostic, symptom: Diagnostic) -> bool:
    """Keep an error out of a notice, where it would no longer stop the command.

    The exception is a survey that was cut short, whose depths may really be far from the usual.
    """
    cut_short = cause.code == "haul_count" and symptom.code in ("survey_depth", "species_depth")
    return is_error(cause) or not is_error(symptom) or cut_short


def _own_cause(finding: Diagnostic, same_year: Sequence[Diagnostic]) -> Diagnostic | None:
    """Return a finding with the same year and subject that explains this one, if there is one."""
    if finding.accepted:
        return None
    alike = (
        one for one in same_year if one.subject == finding.subject and _may_explain(one, finding)
    )
    return next(
        (one for one in alike if one.code in causes_of(finding.code, bool(one.accepted))), None
    )


def _wider_cause(finding: Diagnostic, still_open: Sequence[Diagnostic]) -> Diagnostic | None:
    """Return an open finding of the same year and another subject that explains this one."""
    subject, causes = finding.subject or FLEET, causes_of(finding.code)
    alike = [other for other in still_open if other.code == finding.code]
    # The columns of one table describe the same records, so one can explain another.
    candidates = [
        other
        for other in still_open
        if other.code in causes and (other.subject == FLEET or finding.code == "record_catch_rate")
    ]
    if subject.kind in COMMERCIAL and sum(_kind(other) == subject.kind for other in alike) > FEW:
        wider = (FLEET.kind, "company") if subject.kind == "vessel" else (FLEET.kind,)
        candidates += [other for other in alike if _kind(other) in wider]
    # A fault in the source moves up to four series, of which the furthest off is enough to list.
    if finding.code in SOURCES and _distance(finding) < max(map(_distance, alike)):
        candidates += [other for other in still_open if other.table in SOURCES[finding.code]]
    return next((other for other in candidates if _may_explain(other, finding)), None)


def _kind(finding: Diagnostic) -> str:
    return (finding.subject or FLEET).kind


def _merge_symptoms(same_year: Sequence[Diagnostic]) -> Iterator[Diagnostic]:
    """Merge each symptom into the finding that explains it, whose message then names its check."""
    causes = {id(each): _own_cause(each, same_year) for each in same_year}
    still_open = [each for each in same_year if not each.accepted and not causes[id(each)]]
    causes |= {id(each): _wider_cause(each, still_open) for each in still_open}
    symptoms: dict[int, list[Diagnostic]] = {}
    for each in same_year:
        root = each
        while cause := causes[id(root)]:
            root = cause
        if root is not each:
            symptoms.setdefault(id(root), []).append(each)
    for each in same_year:
        if explained := symptoms.get(id(each)):
            message = phrase(
                "{cause} The same cause probably explains what was found by {checks}.",
                cause=each.message,
                checks=sorted({symptom.code for symptom in explained}),
            )
            in_rule = any(one.in_rule for one in (each, *explained))
            yield replace(each, message=message, in_rule=in_rule)
        elif causes[id(each)] is None:
            yield each


def accept_and_merge(
    diagnostics: Iterable[Diagnostic], accept: Sequence[Acceptance]
) -> list[Diagnostic]:
    """Apply the acceptances, merge the symptoms into their causes, and sort the findings.

    Those that the rule reads come first, then the open ones, the errors and the latest.
    """
    findings = of_severity("finding", diagnostics)
    accept = [one for one in accept if not _is_ambiguous(one, findings)]
    by_year: dict[int | None, list[Diagnostic]] = {}
    for each in findings:
        reason = next((one.reason for one in accept if _accepts(one, each)), None)
        by_year.setdefault(each.year, []).append(replace(each, accepted=reason))
    return sorted(
        (each for same_year in by_year.values() for each in _merge_symptoms(same_year)),
        key=lambda each: (
            not each.in_rule,
            bool(each.accepted),
            not is_error(each),
            -(each.year or 9999),
        ),
    )


def acceptance_warnings(
    findings: Sequence[Diagnostic], accept: Sequence[Acceptance], parts: Collection[str]
) -> Iterator[Diagnostic]:
    """Warn of each acceptance that matches no finding, or whose subject matches more than one.

    One config serves every command, so only the checks of the `parts` that were screened count.
    """
    made = {check for part in parts for check in CHECKS[part]}
    for each in accept:
        kinds = _kinds_accepted(each, findings)
        if not kinds and each.check in made:
            yield warning(
                "stale_acceptance",
                "The acceptance {entry} matches no finding. If the data are mended, take it out of "
                "screening.accept.",
                entry=_entry(each),
            )
        elif _is_ambiguous(each, findings):
            yield warning(
                "ambiguous_acceptance",
                "The acceptance {entry} accepts nothing, because several kinds of subject share "
                "this code: {kinds}. Give the subject as findings.csv has it.",
                entry=_entry(each),
                kinds=kinds,
            )


def _entry(acceptance: Acceptance) -> Phrase:
    """Quote an acceptance. The user's subject and reason may hold any code, so are never shared."""
    year, subject = acceptance.year, acceptance.subject
    return phrase(
        '{{ check = "{check}"{year}{subject}{reason} }}',
        check=acceptance.check,
        year="" if year is None else phrase(", year = {year}", year=year),
        subject="" if subject is None else _quoted("subject", subject),
        reason=_quoted("reason", acceptance.reason),
    )


def _quoted(name: str, value: str | int) -> Phrase:
    return phrase(", {name} = {value}", name=name, value=private(json.dumps(value)))
