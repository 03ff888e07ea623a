"""Puts findings into words and into the `findings` table.

Findings pass through three steps, in this order. The user's acceptances are applied by
`audit/screen/review.py`. The findings are then worded here, with each subject shown by its own name
or by an alias. Last, a display may be `shortened`. `findings.csv` and the JSON never are.
"""

from collections.abc import Iterable

import polars as pl

from .diagnostics import (
    NAME,
    Diagnostic,
    Naming,
    Subject,
    named,
    of_severity,
    own_name,
    private,
    worded,
)
from .layouts.screening import ERROR_CHECKS, ERROR_RATIOS
from .models import empty
from .words import capitalised

# The subject of a finding about the logbooks as a whole.
FLEET = Subject("fleet", "fleet")
# The `subject` column gives these kinds with their name, as in "company 27".
_KIND_IN_COLUMN = ("company", "vessel", "landing")
# A message also begins with these kinds, as in "2020, survey W2020".
_KIND_IN_MESSAGE = (*_KIND_IN_COLUMN, "survey", "haul", "product", "file")
# A document gives these kinds in words.
_IN_WORDS = ("survey", "haul", "setting", NAME)
# In words, the subjects of these checks would only repeat their messages.
_NAME_THEIR_SUBJECT = ("last_tac", "tac_far_from_last", "previous_tac", "previous_year")
_NAME_THEIR_SUBJECT += ("changed_setting", "revised_data")
# The names of these kinds can contain a vessel's or a company's code.
_PRIVATE_KINDS = ("landing", "drag", "file")
# A display lists this many findings of one check and year.
MOST_OF_A_KIND = 5
# One company's or one vessel's habits can really change by more than the whole fleet's.
_LEAST_ERROR_RATIO = {"company": 1.35, "vessel": 2}
# The code of the warning that an open error has reached the result.
PROVISIONAL = "provisional"


def is_error(finding: Diagnostic) -> bool:
    """Say whether a finding is evidence of faulty data, rather than something that may be real."""
    if finding.is_error is not None:
        return finding.is_error
    ratio = ERROR_RATIOS.get(finding.code)
    if ratio is None or finding.value is None or finding.expected is None:
        return finding.code in ERROR_CHECKS
    ratio = max(ratio, _LEAST_ERROR_RATIO.get((finding.subject or FLEET).kind, 1))
    smaller, larger = sorted((finding.value, finding.expected))
    return larger >= ratio * smaller


def check_subjects(findings: Iterable[Diagnostic]) -> list[Subject]:
    """Return the checks that made these findings, for a message to name."""
    return [Subject("check", code) for code in sorted({each.code for each in findings})]


def _named(subject: Subject, naming: Naming, kinds_shown: tuple[str, ...]) -> str:
    name = naming(private(subject.name) if subject.kind in _PRIVATE_KINDS else subject)
    return f"{subject.kind} {name}" if subject.kind in kinds_shown else name


def subject_text(finding: Diagnostic, naming: Naming = own_name) -> str:
    """Return a finding's subject as `findings.csv` and `screening.accept` spell it."""
    return _named(finding.subject or FLEET, naming, _KIND_IN_COLUMN)


def finding_text(finding: Diagnostic, naming: Naming = own_name) -> str:
    """Return a finding's message, preceded by its year and subject."""
    where, subject = [] if finding.year is None else [str(finding.year)], finding.subject
    # The table of `standardise` is called "table", and its columns have the user's own names.
    if subject and subject.kind in ("column", "table") and finding.table != "table":
        subject = named(subject.name)
    if subject and subject != FLEET:
        shown = _named(subject, naming, _KIND_IN_MESSAGE)
        is_reworded = subject.kind in _IN_WORDS and naming(subject) != subject.name
        if is_reworded and subject.kind in ("survey", "haul"):
            # A survey's name has its year.
            where, shown = [], shown.removeprefix("survey ")
        if not (is_reworded and finding.code in _NAME_THEIR_SUBJECT):
            where.append(capitalised(shown) if is_reworded and not where else shown)
    return f"{', '.join(where) or 'All years'}: {worded(finding, naming)}"


def findings_table(diagnostics: Iterable[Diagnostic], naming: Naming = own_name) -> pl.DataFrame:
    """Return the `findings` table, with a row for every finding among the diagnostics."""
    rows = [
        {
            "check": each.code,
            "table": each.table,
            "year": each.year,
            "subject": subject_text(each, naming),
            "value": each.value,
            "expected": each.expected,
            "in_rule": each.in_rule,
            "accepted": each.accepted and naming(private(each.accepted)),
            "severity": "error" if is_error(each) else "notice",
            "message": finding_text(each, naming),
        }
        for each in of_severity("finding", diagnostics)
    ]
    return reproducible(pl.DataFrame(rows, empty("findings").schema))


def reproducible(table: pl.DataFrame) -> pl.DataFrame:
    """Round to ten figures, because sums made in threads vary in their last bits."""
    return table.with_columns(pl.selectors.float().round_sig_figs(10))


def shortened(findings: pl.DataFrame) -> pl.DataFrame:
    """Keep the first few rows of each check and year of a `findings` table, for a display.

    Accepted findings and notices are counted apart, so that they never hide an open error. The
    last row kept says how many more there are.
    """
    kind = ("check", "year", "severity", pl.col("accepted").is_null())
    position, more = pl.int_range(1, pl.len() + 1).over(kind), pl.len().over(kind) - MOST_OF_A_KIND
    counted = pl.format("{} {} more like it are not listed.", "message", more)
    is_last = (position == MOST_OF_A_KIND) & (pl.len().over(kind) > MOST_OF_A_KIND)
    message = pl.when(is_last).then(counted).otherwise("message")
    return findings.with_columns(message=message).filter(position <= MOST_OF_A_KIND)
