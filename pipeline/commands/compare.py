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
from ...schemas.rules import LobsterRule, Rule, load_rule
from ...schemas.settings.tac import Tac
from ...schemas.stage_result import StageResult
from ..configuration import (
    PUBLISHED,
    PUBLISHED_LAST_TAC_T,
    PUBLISHED_YEAR,
    ConfigLike,
    config_values,
    resolve,
)
from ..results import Results, logged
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
    series: pl.DataFrame | None = None
    omp_input: pl.DataFrame | None = None
    tac: TacSummary | None = None
    diagnostics: Diagnostics = ()


class Terms(NamedTuple):
    """The rule, year, last TAC and options under which both sides' TACs are worked."""

    rule: Rule
    year: int | None
    last_tac: float | None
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
    named = config.model_fields_set if isinstance(config, Config) else config_values(config)
    use_runs_rule = rule is None and "rule" not in named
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
            stages.append(_tacs_on_equal_terms(old, new, settings, use_runs_rule))
        elif old.tac and new.tac and (new_rule := new.run.rule):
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
            name=name, series=table_points(table), omp_input=table, diagnostics=read.diagnostics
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
    return Side(name=name, run=run, series=series, omp_input=table, tac=tac)


def _terms(old: Side, new: Side, settings: Config, use_runs_rule: bool) -> Terms:
    """Return the terms that the user gave, or else a run's, or else the published table's."""
    rule, options = load_rule(settings.rule), settings.tac
    year, last_tac, earlier = None, None, {}
    if PUBLISHED in (old.name, new.name):
        year, last_tac = PUBLISHED_YEAR, PUBLISHED_LAST_TAC_T
    for side in (old, new):
        if side.run and side.tac:
            stored = side.run.settings["tac"]
            # Both sides must be able to give the TAC, so the earlier run supplies the year, and
            # with it the last TAC and the last catch.
            if year is None or side.tac.year <= year:
                year, last_tac, earlier = side.tac.year, side.tac.last_tac_t, stored
            if use_runs_rule:
                rule = side.run.rule or rule
                options = comparison.with_last_catch_of(earlier, build(Tac, stored, side.name))
    given = {name: value for name, value in settings.tac if value != getattr(Tac(), name)}
    options = comparison.with_last_catch_of(given, options.model_copy(update=given))
    if isinstance(rule, LobsterRule):
        cause = f"{rule.name} is for rock lobster, and these are hake tables"
        raise refusal("config", "rule", cause)
    return Terms(rule, settings.year or year, settings.last_tac or last_tac, options)


def _only_series(reason: Phrase) -> StageResult:
    template = "Only the series are compared: {reason}."
    return StageResult(diagnostics=(warning("no_tac_compared", template, reason=reason),))


def _tacs_on_equal_terms(
    old: Side, new: Side, settings: Config, use_runs_rule: bool
) -> StageResult:
    """Work both sides' TACs under the same terms, or else warn of why that cannot be done."""
    for side in (old, new):
        if side.series is None:
            raise refusal(side.name, "", "has no series to set beside an input table")
    rule, year, last_tac, options = _terms(old, new, settings, use_runs_rule)
    if old.omp_input is None or new.omp_input is None:
        return _only_series(phrase("a TAC needs a folder from `run`"))
    if year is None or last_tac is None:
        return _only_series(phrase("a TAC needs --year and --last-tac"))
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
