"""Compares the settings, records, series and TACs of two runs, for `compare` and `--previous`."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import polars as pl

from ...audit.compare import changes, summaries
from ...audit.compare.history import TableChanges, compare_inputs
from ...audit.compare.revisions import TacSummary, series_revisions, tac_moves, tac_table
from ...audit.compare.settings import changed_corrections, differences_table
from ...schemas.diagnostics import warning
from ...schemas.digits import significant
from ...schemas.rules import Rule
from ...schemas.setting_traits import differences
from ...schemas.settings.tac import Tac
from ...schemas.stage_result import StageResult
from ...schemas.tables import SURVEY_TABLES
from ..store.stored import Stored

# A table's hash is shown to this many characters.
HASH_LENGTH = 12
TRIP_TABLES = ("landings", "landing_catch", "drags", "drag_catch")


@dataclass(frozen=True, kw_only=True)
class ProvenanceChanges(StageResult):
    """The settings, rule parameters, library versions and hashes of input tables that differ."""

    changed_settings: pl.DataFrame
    changed_inputs: pl.DataFrame


@dataclass(frozen=True, kw_only=True)
class InputChanges(StageResult):
    """How each input table differs in each year, the edits to surveys, and the corrections."""

    changed_records: pl.DataFrame
    changed_surveys: pl.DataFrame
    changed_corrections: pl.DataFrame


@dataclass(frozen=True, kw_only=True)
class LogbookChanges(StageResult):
    """The drags, landings and products that differ, and what that did to the audit."""

    changed_drags: pl.DataFrame
    changed_landings: pl.DataFrame
    changed_products: pl.DataFrame
    audit_changes: pl.DataFrame


@dataclass(frozen=True, kw_only=True)
class SeriesChanges(StageResult):
    """Each point of both sides' series, on a common scale."""

    series_revisions: pl.DataFrame


@dataclass(frozen=True, kw_only=True)
class TacChanges(StageResult):
    """The two TACs, and their difference split among the series, the rule and the limits."""

    tacs: pl.DataFrame
    tac_moves: pl.DataFrame


def with_rule(settings: Mapping[str, Any], rule: Rule | None) -> dict[str, Any]:
    """Add a rule's parameters to the JSON of the settings, as the section `harvest_rule`."""
    # The path of the bounds is private, and neither it nor `based_on` bears on the TAC.
    values = rule.model_dump(mode="json", exclude={"bounds", "based_on"}) if rule else {}
    return {**settings, "harvest_rule": values}


def with_last_catch_of(stored: Mapping[str, Any], options: Tac) -> Tac:
    """Give the options the last catch of other `[tac]` settings, in either form, if they have one.

    A slope rule starts from the catch of the year before the TAC's, which is data and not method.
    """
    catch = {name: stored.get(name) for name in ("last_catch_t", "paradoxus_share")}
    is_given = any(value is not None for value in catch.values())
    return options.model_copy(update=catch) if is_given else options


def stored_series(run: Stored) -> pl.DataFrame:
    return run.csv("series", series=pl.String, value=pl.Float64, filled=pl.Boolean)


def compare_provenance(old: Stored, new: Stored) -> ProvenanceChanges:
    def settings(run: Stored) -> dict[str, Any]:
        return with_rule(run.settings, run.rule) | {"versions": run.manifest["versions"]}

    def inputs(run: Stored) -> dict[str, str]:
        return {
            name: f"{about['rows']} rows, {about['sha256'][:HASH_LENGTH]}"
            for name, about in run.manifest["inputs"].items()
        }

    return ProvenanceChanges(
        changed_settings=differences_table(differences(settings(old), settings(new)), "setting"),
        changed_inputs=differences_table(differences(inputs(old), inputs(new)), "table"),
    )


def _shared_parts(run: Stored, other: Stored) -> dict[str, pl.LazyFrame]:
    """Return a run's logbook tables if the other run has any too, and likewise its surveys."""

    def part(table: str) -> str:
        return "surveys" if table in SURVEY_TABLES else "logbooks"

    shared = set(map(part, other.inputs()))
    tables = {name: frame for name, frame in run.inputs().items() if part(name) in shared}
    ours, theirs = run.manifest["inputs"], other.manifest["inputs"]
    if all(name in ours and ours[name] == theirs.get(name) for name in TRIP_TABLES):
        # The trips are the same, so only what is needed to compare the drags' fates is read.
        tables |= {name: tables[name].clear() for name in ("landing_catch", "drag_catch")}
        tables["drags"] = tables["drags"].select("drag_id", "landing_id", "drag_date", "effort_min")
    return tables


def compare_stored_inputs(old: Stored, new: Stored) -> Iterator[StageResult]:
    """Compare the logbooks if both folders hold logbooks, and likewise the surveys."""
    tables = compare_inputs(_shared_parts(old, new), _shared_parts(new, old))
    years = [year for table in tables.values() for year in summaries.by_year(table)]
    yield InputChanges(
        changed_records=summaries.changed_records(years),
        changed_surveys=summaries.changed_surveys(tables.values()),
        changed_corrections=changed_corrections(old.corrections(), new.corrections()),
    )
    if old.has("audit.csv") and new.has("audit.csv"):
        yield _compare_logbooks(tables, old, new)


def _compare_logbooks(
    tables: Mapping[str, TableChanges], old: Stored, new: Stored
) -> LogbookChanges:
    before, after = (
        run.csv("audit", drags=pl.Int64, effort_min=pl.Float64, hake_kg=pl.Float64)
        for run in (old, new)
    )
    return LogbookChanges(
        changed_drags=changes.changed_drags(tables, old.scan, new.scan),
        changed_landings=changes.changed_landings(tables, old.scan, new.scan),
        changed_products=changes.changed_products(tables["products"]),
        audit_changes=changes.audit_changes(before, after),
    )


def compare_series(old: pl.DataFrame, new: pl.DataFrame) -> SeriesChanges:
    # A stored series is rounded, and that must not show as a revision.
    revisions = series_revisions(significant(old), significant(new))
    filled = revisions.filter(pl.col("old_filled") | pl.col("new_filled"))
    warnings = []
    if points := [f"{name} {year}" for name, year in filled.select("series", "year").rows()]:
        template = "In one run or both, these rest on filled strata: {points:50}."
        warnings.append(warning("filled_strata_compared", template, points=points))
    if revisions["revision"].count() == 0:
        template = "The two sides have no series with a year in common."
        warnings.append(warning("no_common_years", template))
    return SeriesChanges(series_revisions=revisions, diagnostics=tuple(warnings))


def compare_tacs(old: TacSummary, new: TacSummary, new_rule: Rule) -> TacChanges:
    return TacChanges(tacs=tac_table(old, new), tac_moves=tac_moves(old, new, new_rule))
