"""Matches the entries of `screening.accept` to the findings."""

import json
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace

from ...schemas.diagnostics import (
    Diagnostic,
    Phrase,
    Subject,
    instruction,
    phrase,
    private,
    warning,
)
from ...schemas.findings import FLEET, subject_text
from ...schemas.layouts.screening import CHECKS
from ...schemas.settings.screening import Acceptance


def _accepts(acceptance: Acceptance, finding: Diagnostic) -> bool:
    if acceptance.check != finding.code or acceptance.year not in (None, finding.year):
        return False
    # "company 27" may also be given as 27.
    subject, given = subject_text(finding).lower(), str(acceptance.subject).lower()
    return acceptance.subject is None or subject == given or subject.endswith(f" {given}")


def _kinds_accepted(acceptance: Acceptance, findings: Iterable[Diagnostic]) -> list[str]:
    return sorted({(each.subject or FLEET).kind for each in findings if _accepts(acceptance, each)})


def _is_ambiguous(acceptance: Acceptance, findings: Iterable[Diagnostic]) -> bool:
    """Say whether a bare code is that of, say, both a company and a vessel with this finding."""
    return acceptance.subject is not None and len(_kinds_accepted(acceptance, findings)) > 1


def with_reasons(
    findings: Sequence[Diagnostic], accept: Sequence[Acceptance]
) -> Iterator[Diagnostic]:
    """Give each finding the reason of the first acceptance that matches it, if any does."""
    accept = [one for one in accept if not _is_ambiguous(one, findings)]
    for each in findings:
        reason = next((one.reason for one in accept if _accepts(one, each)), None)
        yield replace(each, accepted=reason)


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
                "An acceptance for the check {check} matches no finding.{remedy}",
                check=Subject("check", each.check),
                remedy=instruction(
                    "If the data are mended, take {entry} out of screening.accept.",
                    entry=_entry(each),
                ),
            )
        elif _is_ambiguous(each, findings):
            yield warning(
                "ambiguous_acceptance",
                "An acceptance for the check {check} accepts nothing, because several kinds of "
                "subject share this code: {kinds}.{remedy}",
                check=Subject("check", each.check),
                kinds=kinds,
                remedy=instruction(
                    "In {entry}, give the subject as findings.csv has it.", entry=_entry(each)
                ),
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
