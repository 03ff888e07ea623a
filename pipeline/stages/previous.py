"""`--previous`: checks this year's data, settings and last TAC against last year's accepted run."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from ...audit.compare import findings, summaries
from ...audit.compare.findings import Revision
from ...audit.compare.history import TableChanges, compare_inputs
from ...audit.compare.matching import YEAR
from ...audit.compare.revisions import TacSummary
from ...audit.compare.settings import (
    between_years,
    changed_corrections,
    differences_table,
)
from ...audit.screen.review import is_read
from ...etl.dataset import Dataset
from ...omp.rules.decision import years_read
from ...schemas import Config
from ...schemas.diagnostics import Diagnostic, Subject, finding, instruction, phrase
from ...schemas.errors import refusal
from ...schemas.setting_traits import Difference, differences
from ...schemas.tables import SURVEY_TABLES
from ..configuration import CPUE_LAG, SURVEY_LAG, required, resolve
from ..results import log
from ..rule_choice import assumed_rule, rule_name
from ..store.manifest import shown_settings
from ..store.stored import Stored, open_run
from .comparison import InputChanges, with_rule
from .screening import UnreviewedFindings, YearsRead, unreviewed


@dataclass(frozen=True)
class PreviousRun:
    stored: Stored
    tac: TacSummary

    def last_year_of(self, table: str) -> int:
        """Return the last year of an input table that the run used."""
        return self.tac.year - (SURVEY_LAG if table in SURVEY_TABLES else CPUE_LAG)

    def last_tac_for(self, year: int | None) -> float:
        """Return the last TAC, in tonnes. A run that is done again for its year keeps its own."""
        return self.tac.last_tac_t if year == self.tac.year else self.tac.tac_t


@dataclass(frozen=True, kw_only=True)
class ChangesSincePrevious(InputChanges):
    """What differs from the previous run, in the years that it used, and the findings of that."""

    changed_settings: pl.DataFrame
    previous: PreviousRun
    settings: tuple[Difference, ...]
    revisions: tuple[Revision, ...]
    unreviewed: UnreviewedFindings


def open_previous(folder: Path) -> PreviousRun:
    stored = open_run(folder)
    if stored.command != "run":
        cause = f"{folder} is from `{stored.command}`; give the folder that `run` wrote last year"
        raise refusal("config", "previous", cause)
    stored.verify("series.csv", *stored.input_names())
    return PreviousRun(stored, TacSummary.from_json(stored.json("tac")))


def with_last_tac(config: Config) -> Config:
    """Take the last TAC from the previous run, if there is one and the user gave none."""
    if config.previous is None:
        return config
    # The folder is opened in any case, so that a wrong one is refused before the source is read.
    previous = open_previous(config.previous)
    if config.last_tac is not None:
        return config
    if (year := required(config.year, "year")) != previous.tac.year + 1:
        cause = (
            f"{config.previous} set the TAC for {previous.tac.year}, so it cannot give the last "
            f"TAC for {year}. Give the run for {year - 1}, or give --last-tac as well"
        )
        raise refusal("config", "previous", cause)
    if previous.stored.json("tac").get("provisional"):
        cause = (
            f"the TAC in {config.previous} is provisional, so it cannot stand as the last TAC. "
            "Give the accepted run, or give --last-tac as well"
        )
        raise refusal("config", "previous", cause)
    return resolve(config, last_tac=previous.tac.tac_t)


def _sequence_findings(previous: PreviousRun, config: Config) -> Iterator[Diagnostic]:
    """Check that the year and the last TAC follow on from the previous run."""
    year, old = config.year, previous.tac
    if year is not None and year != old.year + 1:
        message = phrase(
            "the previous run set the TAC for {old_year}, so the next is that for {next}.{remedy}",
            remedy=instruction("Check --year, and that --previous names last year's accepted run."),
            old_year=old.year,
            next=old.year + 1,
        )
        subject = Subject("setting", "year")
        yield finding("previous_year", "config", year, subject, message, year, old.year + 1)
    expected_t = previous.last_tac_for(year)
    # A run's TAC is a whole number of tonnes.
    if config.last_tac is not None and abs(config.last_tac - expected_t) >= 1:
        tac_year = old.year - 1 if year == old.year else old.year
        message = phrase(
            "the last TAC is given as {given:,.0f} t, but the previous run has {expected:,.0f} t "
            "for this year.{remedy}",
            remedy=instruction("Leave out --last-tac, unless a different TAC was finally set."),
            given=config.last_tac,
            expected=expected_t,
        )
        subject = Subject("setting", "last_tac")
        yield finding(
            "previous_tac", "config", tac_year, subject, message, config.last_tac, expected_t
        )


def _in_years_used(changes: TableChanges, previous: PreviousRun) -> TableChanges:
    """Leave out the years that are new to this run, whatever the previous source held of them."""
    is_used = (pl.col(YEAR) <= previous.last_year_of(changes.table.name)).fill_null(True)
    return replace(
        changes, rows=changes.rows.filter(is_used), totals=changes.totals.filter(is_used)
    )


def _revisions(
    changes: TableChanges, previous: PreviousRun, read: YearsRead, config: Config
) -> Iterator[Revision]:
    last_year = previous.last_year_of(changes.table.name)
    for change in summaries.by_year(changes):
        verdict = findings.verdict(change, last_year, config.screening.stray_share)
        # `is_read` takes a finding, so a stand-in asks whether the rule reads this table and year.
        # A raising factor holds for the years after its own too.
        year = None if change.table == "products" else change.year
        about = Diagnostic("revised_data", "finding", phrase(""), change.table, year)
        yield Revision(change, verdict, is_read(about, read))


def compare_with_previous(data: Dataset, config: Config) -> ChangesSincePrevious | None:
    """Compare a dataset and its settings with those of `config.previous`, if that is given."""
    if config.previous is None:
        return None
    log.info("Comparing the source with the previous run")
    previous = open_previous(config.previous)
    stored, year = previous.stored, config.year or previous.tac.year + 1
    # `check` may know of no rule for this year, and then has no change of rule to report.
    rule = (rule_name(config, year) is None and stored.rule) or assumed_rule(config, year)

    current = {name: frame.lazy() for name, frame in data.tables.items()}
    compared = compare_inputs(stored.inputs(), current)
    tables = [_in_years_used(each, previous) for each in compared.values()]
    read = years_read(rule, year)
    revisions = [each for table in tables for each in _revisions(table, previous, read, config)]
    corrections = changed_corrections(stored.corrections(), data.corrections)
    settings = between_years(
        differences(
            with_rule(stored.settings, stored.rule), with_rule(shown_settings(config), rule)
        )
    )

    of_whole_run = [
        *_sequence_findings(previous, config),
        *findings.changed_method(settings),
        *findings.other_corrections(corrections),
    ]
    found = [
        *findings.revised_data(revisions, flat_extract="drag_extract" in current),
        *(replace(each, in_rule=True) for each in of_whole_run),
    ]
    return ChangesSincePrevious(
        changed_records=summaries.changed_records(each.change for each in revisions).with_columns(
            verdict=pl.Series([each.verdict for each in revisions], dtype=pl.String),
            in_rule=pl.Series([each.in_rule for each in revisions], dtype=pl.Boolean),
        ),
        changed_surveys=summaries.changed_surveys(tables),
        changed_corrections=corrections,
        changed_settings=differences_table(settings, "setting"),
        previous=previous,
        settings=tuple(settings),
        revisions=tuple(revisions),
        unreviewed=unreviewed(found, "previous"),
    )


def findings_of(changes: ChangesSincePrevious | None) -> UnreviewedFindings:
    """Return the findings to review, of which a command without `--previous` has none."""
    return changes.unreviewed if changes else unreviewed([])
