"""Says which differences from the previous run are findings, and words them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, Literal, NamedTuple

import polars as pl

from ...schemas.diagnostics import (
    PRIVATE,
    Diagnostic,
    Phrase,
    Subject,
    finding,
    guidance,
    instruction,
    joined,
    named,
    phrase,
    private,
)
from ...schemas.setting_traits import Difference, traits
from ...schemas.tables import LOGBOOK_TABLES
from .settings import json_text
from .summaries import ColumnEdit, YearChange

Verdict = Literal["revised", "late returns", "renumbered", "unused codes"]

# Logbook returns may still arrive for this many of a run's last years.
LATE_YEARS = 2
# Added rows that come near to doubling a year are more likely a second load of it.
MOST_LATE_SHARE = 0.9
# Changes in more years than this probably have one cause, so they make one finding.
MOST_YEARS = 5
# These describe a rule and do not affect its TAC.
RULE_LABELS = ("harvest_rule.name", "harvest_rule.source", "harvest_rule.adopted")


class Revision(NamedTuple):
    """A change to a year that the previous run used, and whether this year's rule reads it."""

    change: YearChange
    verdict: Verdict
    in_rule: bool


def verdict(change: YearChange, last_data_year: int, amended_share: float) -> Verdict:
    """Say whether a change to a year that the previous run used is a normal one.

    Late returns are rows added to the last years of the logbooks. They may come with amendments
    to at most `amended_share` of the rows and of the mass that were already there.
    """
    if not (change.added or change.removed or change.edited):
        return "renumbered"
    if change.table not in LOGBOOK_TABLES:
        return "revised"
    if change.table == "products":
        # A row with a year is a change of factor. An earlier catch that took a new code, or lost
        # an old one, is a change of its own.
        return "revised" if change.edited or change.year else "unused codes"
    if change.year is None:
        return "revised" if change.edited else "late returns"
    is_late = (
        change.year > last_data_year - LATE_YEARS
        and change.added < MOST_LATE_SHARE * change.old_rows
        and change.removed + change.edited <= amended_share * change.old_rows
        and change.amended_mass_t <= amended_share * (change.old_mass_t or 0)
    )
    return "late returns" if is_late else "revised"


def _cell(value: object) -> Subject | str:
    if value is None:
        return "empty"
    return private(f"{value:.7g}" if isinstance(value, float) else value)


def _edit_text(edit: ColumnEdit, single_row: bool) -> Phrase:
    values = {"old": _cell(edit.old), "new": _cell(edit.new)}
    if single_row:
        size = instruction("(from {old} to {new})", **values)
    elif edit.change is None:
        size = instruction("(for example from {old} to {new})", **values)
    else:
        example = instruction("and for example from {old} to {new}", **values)
        size = phrase(" (by {change:+.1%} in all{example})", change=edit.change, example=example)
    return phrase("{column}{size}", column=named(edit.column), size=size)


def _table_text(years: Sequence[YearChange], name: str) -> Phrase:
    """Describe one table's changes in one or more years."""
    counts = {
        kind: sum(getattr(each, kind) for each in years) for kind in ("added", "removed", "edited")
    }
    # Over several years, the latest edit to each column serves as its example.
    edits = {edit.column: edit for each in years for edit in each.edits}.values()
    if len(years) > 1:
        edits = [replace(edit, change=None) for edit in edits]
    parts = [phrase("{rows:,} {kind}", rows=n, kind=kind) for kind, n in counts.items() if n]
    if edits:
        columns = [_edit_text(edit, counts["edited"] == 1) for edit in edits]
        parts[-1] = phrase("{edited} in {columns}", edited=parts[-1], columns=columns)
    old_t = sum(each.old_mass_t or 0 for each in years)
    new_t = sum(each.new_mass_t or 0 for each in years)
    mass = phrase("; the total mass went from {old:,.1f} t to {new:,.1f} t", old=old_t, new=new_t)
    return phrase(
        "Rows of {table}, which had {rows:,}: {parts}{mass}.{examples}",
        table=named(name),
        rows=sum(each.old_rows for each in years),
        parts=parts,
        mass=mass if old_t or new_t else "",
        examples=instruction("Examples: {keys}.", keys=list(map(private, years[-1].examples))),
    )


def _revision_finding(revisions: Sequence[Revision], flat_extract: bool) -> Diagnostic:
    """Make one finding of the revisions that belong together. It is about the first table."""
    by_table: dict[str, list[YearChange]] = {}
    for change, _, _ in revisions:
        by_table.setdefault(change.table, []).append(change)
    years = sorted({change.year for change, _, _ in revisions if change.year is not None})
    message = phrase(
        "data that the previous run used have changed{when}. {tables}{ask}{where}",
        ask=guidance(
            "Earlier data should change only by a deliberate correction, so ask who changed them "
            "and why."
        ),
        where=instruction("changed_records has the size of the change in each year."),
        when=phrase(" in {years:50}", years=years) if len(years) > 1 else "",
        tables=joined([_table_text(changes, table) for table, changes in by_table.items()], " "),
    )
    table, changes = next(iter(by_table.items()))
    if flat_extract and table in LOGBOOK_TABLES:
        table = "drag_extract"
    has_mass = changes[0].old_mass_t is not None
    old = sum((each.old_mass_t or 0) if has_mass else each.old_rows for each in changes)
    new = sum((each.new_mass_t or 0) if has_mass else each.new_rows for each in changes)
    year = years[0] if len(years) == 1 else None
    found = finding("revised_data", table, year, Subject("table", table), message, new, old)
    return replace(found, in_rule=any(each.in_rule for each in revisions))


def revised_data(revisions: Sequence[Revision], flat_extract: bool) -> Iterator[Diagnostic]:
    """Make a finding for each revised year of the logbooks and of the surveys.

    A table that holds for all years, such as `products`, has a finding of its own.
    """
    revised = [each for each in revisions if each.verdict == "revised"]
    for each in revised:
        if each.change.year is None:
            yield _revision_finding([each], flat_extract)
    for logbooks in (True, False):
        dated = [
            each
            for each in revised
            if each.change.year is not None and (each.change.table in LOGBOOK_TABLES) == logbooks
        ]
        years = dict.fromkeys(each.change.year for each in dated)
        if len(years) > MOST_YEARS:
            yield _revision_finding(dated, flat_extract)
            continue
        for year in years:
            yield _revision_finding([r for r in dated if r.change.year == year], flat_extract)


def _setting_text(difference: Difference) -> Phrase:
    name, old, new = difference
    setting = Subject("setting", name)
    if isinstance(new, list) and any(isinstance(row, dict) for row in new):
        return phrase("the table {name} differs from the previous run's", name=setting)
    if traits(name).unordered:

        def only_in(one: list[Any], other: list[Any]) -> list[Any] | str:
            items = [item for item in one if item not in other]
            if name == "cleaning.offshore_companies":
                items = [Subject("company", str(code)) for code in items]
            elif name in ("cleaning.rules_off", "cleaning.recover"):
                items = list(map(named, items))
            return items or "nothing"

        return phrase(
            "{name} has gained {gained} and lost {lost}",
            name=setting,
            gained=only_in(new, old),
            lost=only_in(old, new),
        )
    kind = PRIVATE if traits(name).private else "setting value"
    old_text, new_text = (
        "not set" if value is None else Subject(kind, json_text(value)) for value in (old, new)
    )
    return phrase("{name} is {new} (it was {old})", name=setting, old=old_text, new=new_text)


def changed_method(differences: Sequence[Difference]) -> Iterator[Diagnostic]:
    """Make a finding for each setting of the method that differs, and one for the harvest rule."""
    by_subject: dict[str, list[Difference]] = {}
    for each in differences:
        if each.is_method and each.name not in RULE_LABELS:
            subject = "harvest_rule" if each.name.startswith("harvest_rule.") else each.name
            by_subject.setdefault(subject, []).append(each)
    for subject, group in by_subject.items():
        message = phrase(
            "the method has changed since the previous run: {changes}.{ask}",
            ask=guidance("Check that this was agreed, and that the run has the right config file."),
            changes=[_setting_text(each) for each in group],
        )
        yield finding("changed_setting", "config", None, Subject("setting", subject), message)


def other_corrections(changed: pl.DataFrame) -> Iterator[Diagnostic]:
    """Make a finding for each table whose corrections differ, from `changed_corrections`."""
    for (table,), rows in changed.group_by("table", maintain_order=True):
        keys = {
            change: [private(key) for key in rows.filter(change=change)["key"]]
            for change in ("added", "removed")
        }
        message = phrase(
            "the corrections differ from the previous run's. New: {added}. No longer made: "
            "{removed}.{ask}{where}",
            ask=guidance("Check that each was agreed."),
            where=instruction("changed_corrections gives their reasons."),
            added=keys["added"] or "none",
            removed=keys["removed"] or "none",
        )
        subject = Subject("table", table)
        yield finding("changed_corrections", "corrections", None, subject, message, rows.height, 0)
