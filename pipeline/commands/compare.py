"""`compare`: what changed between two runs or input tables, and what it did to the TAC."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import polars as pl

from ...audit.compare.revisions import TacSummary
from ...etl.read.databases.urls import shown_source
from ...omp.harvest import apply_rule
from ...omp.input_table import table_points
from ...schemas import Config, InputError
from ...schemas.diagnostics import Diagnostics, Phrase, phrase, private, warning
from ...schemas.errors import refusal
from ...schemas.frozen import build
from ...schemas.rules import LobsterRule, Rule
from ...schemas.settings.tac import Tac
from ...schemas.stage_result import StageResult
from ..configuration import (
    PUBLISHED,
    PUBLISHED_LAST_TAC_T,
    PUBLISHED_YEAR,
    ConfigLike,
    resolve,
)
from ..results import Results, log, logged
from ..rule_choice import named_rule, rule_in_force, say_rule
from ..run_settings import rule_of, run_of_series
from ..stages import comparison
from ..stages.advice import read_omp_input
from ..store.output import output
from ..store.stored import Stored, open_run

COMPARABLE = ("run", "cpue", "clean", "survey", "standardise", "tac")


@dataclass(frozen=True, kw_only=True)
class Side:
    """One side of a comparison: a command's folder, or else an OMP input table alone."""

    name: str
    run: Stored | None = None
    # The run that the side is, or from whose folder its table is.
    origin: Stored | None = None
    series: pl.DataFrame | None = None
    omp_input: pl.DataFrame | None = None
    tac: TacSummary | None = None
    diagnostics: Diagnostics = ()


class Terms(NamedTuple):
    """The rule, year, last TAC and options under which both sides' TACs are worked."""

    rule: Rule
    year: int
    last_tac: float
    options: Tac


def compare(
    old_run: str | Path | pl.DataFrame,
    new_run: str | Path | pl.DataFrame,
    *,
    year: int | None = None,
    last_tac: float | None = None,
    rule: str | Path | None = None,
    out: str | Path | None = None,
    config: ConfigLike = None,
) -> Results:
    """Compare two run folders in whatever both hold. Either may be an input table, or `published`.

    Two runs keep their own TACs. With a table, or any of `year`, `last_tac` and `rule`, both sides
    are worked again under the same terms. The rule is then a run's, unless `rule` or the config
    names one.
    """
    settings = resolve(config, out=out, year=year, last_tac=last_tac, rule=rule)
    if settings.rule and isinstance(named := named_rule(settings.rule), LobsterRule):
        cause = f"{named.name} is for rock lobster, and these are hake tables"
        raise refusal("config", "rule", cause)
    old, new = _read_side(old_run, settings), _read_side(new_run, settings)
    with output("compare", settings, old_run, new_run) as folder:
        stages = [StageResult(diagnostics=old.diagnostics + new.diagnostics)]
        if old.series is not None and new.series is not None:
            stages.append(comparison.compare_series(old.series, new.series))
        if old.run and new.run:
            stages.append(comparison.compare_provenance(old.run, new.run))
            if old.run.holds_dataset and new.run.holds_dataset:
                stages += comparison.compare_stored_inputs(old.run, new.run)
        if not (old.run and new.run) or (year, last_tac, rule) != (None, None, None):
            stages.append(_tacs_on_equal_terms(old, new, settings))
        elif old.tac and new.tac and (new_rule := new.run.rule):
            old_rule = old.run.rule or new_rule
            log.info(f"Each run keeps its rule: {old_rule.name} (old) and {new_rule.name} (new)")
            stages.append(comparison.compare_tacs(old.tac, new.tac, new_rule))
        simulated = any(side.run and side.run.manifest.get("simulated") for side in (old, new))
        folder.add_to_manifest(
            source=f"{old.name} (old) and {new.name} (new)", simulated=simulated, inputs={}
        )
        return folder.publish(*map(logged, stages))


def _read_side(source: str | Path | pl.DataFrame, settings: Config) -> Side:
    name = shown_source(source)
    if isinstance(source, pl.DataFrame) or name == PUBLISHED or not Path(source).is_dir():
        read = read_omp_input(source, settings)
        table = read.omp_input
        return Side(
            name=name,
            origin=run_of_series(source),
            series=table_points(table),
            omp_input=table,
            diagnostics=read.diagnostics,
        )
    run = open_run(source)
    if run.command not in COMPARABLE or run.has("lobster_input.csv"):
        raise refusal(name, "", f"is from `{run.command}`, and holds no run to compare")
    series, table, tac = None, None, None
    if run.has("omp_input.csv"):
        table = read_omp_input(source, settings).omp_input
        series, tac = table_points(table), TacSummary.from_json(run.json("tac"))
    if run.has("series.csv"):
        series = comparison.stored_series(run)
    return Side(name=name, run=run, origin=run, series=series, omp_input=table, tac=tac)


def _terms(old: Side, new: Side, settings: Config) -> Terms | None:
    """Return the terms that the user gave, or else a run's, or else the published table's."""
    runs = [side.origin for side in (old, new) if side.origin and side.origin.rule]
    last_tacs: dict[int, float] = {}
    if PUBLISHED in (old.name, new.name):
        last_tacs[PUBLISHED_YEAR] = PUBLISHED_LAST_TAC_T
    last_tacs |= {run.settings["year"]: run.settings["last_tac"] for run in runs}
    # Both sides must be able to give the TAC, so the earlier supplies the year.
    year = settings.year or min(last_tacs, default=None)
    if year is None or (last_tac := settings.last_tac or last_tacs.get(year)) is None:
        return None
    options = settings.tac
    holding = [run for run in runs if settings.rule is None and rule_of(run, settings.year)]
    if holding:
        settings = resolve(settings, rule=rule_of(holding[-1], settings.year))
        stored = holding[-1].settings["tac"] | dict.fromkeys(("last_catch_t", "paradoxus_share"))
        options = build(Tac, stored, str(holding[-1].folder))
        for run in runs:
            if run.settings["year"] == year:
                options = comparison.with_last_catch_of(run.settings["tac"], options)
    given = {name: value for name, value in settings.tac if value != getattr(Tac(), name)}
    options = comparison.with_last_catch_of(given, options.model_copy(update=given))
    _, rule = rule_in_force(settings, year)
    say_rule(rule, year)
    return Terms(rule, year, last_tac, options)


def _only_series(reason: Phrase) -> StageResult:
    template = "Only the series are compared: {reason}."
    return StageResult(diagnostics=(warning("no_tac_compared", template, reason=reason),))


def _tacs_on_equal_terms(old: Side, new: Side, settings: Config) -> StageResult:
    """Work both sides' TACs under the same terms, or else warn of why that cannot be done."""
    for side in (old, new):
        if side.series is None:
            raise refusal(side.name, "", "has no series to set beside an input table")
    if old.omp_input is None or new.omp_input is None:
        return _only_series(phrase("a TAC needs a folder from `run`"))
    if (terms := _terms(old, new, settings)) is None:
        return _only_series(phrase("a TAC needs --year and --last-tac"))
    rule, year, last_tac, options = terms
    tacs = []
    for name, table in ((old.name, old.omp_input), (new.name, new.omp_input)):
        try:
            advice = apply_rule(rule, table, year, last_tac, options)
        except InputError as error:
            template = "{name} gives no TAC for {year} ({why}). Try another --year"
            return _only_series(
                phrase(template, name=private(name), year=year, why=private(error.problems[0]))
            )
        tacs.append(TacSummary.of(advice))
    return comparison.compare_tacs(tacs[0], tacs[1], rule)
