"""Reviews the findings of all checks together.

Each finding is marked with whether the harvest rule reads its year, and with the user's reason
for accepting it. Only then are symptoms folded into the findings that explain them. A symptom is
folded only while its cause is not accepted, so accepting one finding can never hide another.
"""

import json
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from math import log

from ...schemas.diagnostics import Diagnostic, Phrase, of_severity, phrase, private, warning
from ...schemas.findings import FLEET, subject_text
from ...schemas.layouts.screening import CHECKS
from ...schemas.settings.screening import Acceptance
from ...schemas.tables import HAUL_TABLES, LOGBOOK_TABLES, SURVEY_TABLES
from .causes import CAUSES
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
        return finding.year in read[finding.subject.name]
    kind = "survey" if finding.table in (*SURVEY_TABLES, "omp_input") else "cpue"
    return any(finding.year in years for name, years in read.items() if name.endswith(kind))


def _accepts(acceptance: Acceptance, finding: Diagnostic) -> bool:
    if acceptance.check != finding.code or acceptance.year not in (None, finding.year):
        return False
    # "company 27" may also be given as 27.
    subject, given = subject_text(finding).lower(), str(acceptance.subject).lower()
    return acceptance.subject is None or subject == given or subject.endswith(f" {given}")


def _distance(point: Diagnostic) -> float:
    return abs(log((point.value or 1) / (point.expected or 1)))


def _cause(finding: Diagnostic, same_year: Sequence[Diagnostic]) -> Diagnostic | None:
    """Return the one of the year's open findings that explains this one, if any does."""
    subject = finding.subject or FLEET
    for other in same_year:
        # The columns of one table describe the same records, so one can explain another.
        covers = other.subject in (subject, FLEET) or finding.code == "record_catch_rate"
        if covers and other.code in CAUSES.get(finding.code, ()):
            return other
    alike = [other for other in same_year if other.code == finding.code]
    if subject.kind in COMMERCIAL:
        crowd = [each for each in alike if each.subject and each.subject.kind == subject.kind]
        if len(crowd) > FEW:
            wider = (FLEET.kind, "company") if subject.kind == "vessel" else (FLEET.kind,)
            return next((one for one in alike if one.subject and one.subject.kind in wider), None)
    # A fault in the source moves up to four series, of which the furthest off is enough to list.
    if finding.code in SOURCES and _distance(finding) < max(map(_distance, alike)):
        return next((other for other in same_year if other.table in SOURCES[finding.code]), None)
    return None


def _fold_symptoms(findings: Sequence[Diagnostic]) -> Iterator[Diagnostic]:
    """Leave out each open finding that another open one explains, and say so in that other."""
    by_year: dict[int | None, list[Diagnostic]] = {}
    for each in findings:
        if each.accepted:
            yield each
        else:
            by_year.setdefault(each.year, []).append(each)
    for same_year in by_year.values():
        causes = [_cause(each, same_year) for each in same_year]
        for each, cause in zip(same_year, causes, strict=True):
            if cause is None:
                symptoms = [s for s, its in zip(same_year, causes, strict=True) if its is each]
                yield _with_symptoms(each, symptoms) if symptoms else each


def _with_symptoms(cause: Diagnostic, symptoms: Sequence[Diagnostic]) -> Diagnostic:
    message = phrase(
        "{cause} It also explains findings of {checks}, which are listed if it is accepted.",
        cause=cause.message,
        checks=sorted({each.code for each in symptoms}),
    )
    return replace(cause, message=message, in_rule=any(f.in_rule for f in (cause, *symptoms)))


def reviewed(diagnostics: Iterable[Diagnostic], accept: Sequence[Acceptance]) -> list[Diagnostic]:
    """Apply the acceptances, fold the symptoms, and sort the findings.

    Those that the rule reads come first, among them the open ones, and among those the latest.
    """
    findings = [
        replace(each, accepted=next((one.reason for one in accept if _accepts(one, each)), None))
        for each in of_severity("finding", diagnostics)
    ]
    return sorted(
        _fold_symptoms(findings),
        key=lambda each: (not each.in_rule, bool(each.accepted), -(each.year or 9999)),
    )


def stale_acceptances(
    findings: Sequence[Diagnostic], accept: Sequence[Acceptance], parts: Collection[str]
) -> Iterator[Diagnostic]:
    """Warn of each acceptance that matches no finding.

    One config serves every command, so only the checks of the `parts` that were screened count.
    """
    made = {check for part in parts for check in CHECKS[part]}
    for each in accept:
        if each.check in made and not any(_accepts(each, found) for found in findings):
            # The user's spelling of a subject may be any code, so it is never shared.
            subject = "" if each.subject is None else _quoted("subject", each.subject)
            yield warning(
                "stale_acceptance",
                'The acceptance {{ check = "{check}"{year}{subject}{reason} }} matches no finding. '
                "If the data are mended, take it out of screening.accept.",
                check=each.check,
                year="" if each.year is None else phrase(", year = {year}", year=each.year),
                subject=subject,
                reason=_quoted("reason", each.reason),
            )


def _quoted(name: str, value: str | int) -> Phrase:
    return phrase(", {name} = {value}", name=name, value=private(json.dumps(value)))
