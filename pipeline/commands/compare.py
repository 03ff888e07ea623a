"""`compare`: what changed between two runs or input tables, and what it did to the TAC."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from ...etl.explain.changes import audit_changes, changed_drags, changed_landings, changed_products
from ...etl.read.databases.urls import shown_source
from ...omp.harvest import apply_rule
from ...omp.input_table import table_points
from ...omp.revisions import series_revisions, tac_moves
from ...schemas import Config, InputError
from ...schemas.errors import listed, refusal
from ...schemas.frozen import build
from ...schemas.outcome import Outcome, gathered
from ...schemas.rules import KINDS, LobsterRule, Rule, load_rule
from ...schemas.settings.tac import Tac
from ..configuration import PUBLISHED, PUBLISHED_LAST_TAC_T, PUBLISHED_YEAR, ConfigLike, resolve
from ..results import Results, logged
from ..stages.advice import read_input_table
from ..store.output import output
from ..store.stored import Stored, open_run, stored_at

COMPARABLE = ("run", "cpue", "clean", "survey", "standardise")


@dataclass(frozen=True)
class Side:
    """A run folder, or else an input table alone. Either may have the series and the table."""

    name: str
    run: Stored | None
    series: pl.DataFrame | None
    table: pl.DataFrame | None
    warnings: tuple[str, ...] = ()

    @property
    def advice(self) -> dict[str, Any] | None:
        return self.run.json("tac") if self.run and self.run.has("tac.json") else None


class Terms(NamedTuple):
    """What both sides' TACs are worked under."""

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
    are worked again under the same terms.
    """
    settings = resolve(config, out=out, year=year, last_tac=last_tac, rule=rule and str(rule))
    old, new = _side(old_run, settings), _side(new_run, settings)
    with output("compare", settings, old_run, new_run) as folder:
        parts = [_series(old, new)]
        if old.run and new.run:
            parts += [_provenance(old.run, new.run), _records(old.run, new.run)]
        if old.run and new.run and (year, last_tac, rule) == (None, None, None):
            parts.append(_own_tacs(old, new))
        else:
            own_rule = rule is None and settings.rule == Config().rule
            parts.append(_like_for_like(old, new, settings, own_rule))
        simulated = any(side.run and side.run.manifest.get("simulated") for side in (old, new))
        folder.add_to_manifest(
            source=f"{old.name} (old) and {new.name} (new)", simulated=simulated, inputs={}
        )
        return folder.publish(logged(gathered(Outcome({}, old.warnings + new.warnings), *parts)))


def _side(source: str | Path | pl.DataFrame, settings: Config) -> Side:
    name, run = shown_source(source), stored_at(source)
    if (
        run is None
        and name != PUBLISHED
        and isinstance(source, str | Path)
        and Path(source).is_dir()
    ):
        run = open_run(source)
    if run is None:
        tables, warnings = read_input_table(source, settings)
        return Side(
            name, None, table_points(tables["omp_input"]), tables["omp_input"], tuple(warnings)
        )
    if (command := run.manifest["command"]) not in COMPARABLE:
        raise refusal(name, "", f"is from `{command}`, and holds no run to compare")
    types = {"series": pl.String, "value": pl.Float64, "filled": pl.Boolean}
    series = run.csv("series", **types) if run.has("series.csv") else None
    table = (
        read_input_table(source, settings).tables["omp_input"] if run.has("omp_input.csv") else None
    )
    return Side(name, run, series, table)


def _flat(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for name, value in values.items():
        if isinstance(value, Mapping):
            yield from _flat(value, f"{prefix}{name}.")
        else:
            yield prefix + name, json.dumps(value, ensure_ascii=False)


def _differences(old: Mapping[str, Any], new: Mapping[str, Any], name: str) -> pl.DataFrame:
    before, after = dict(_flat(old)), dict(_flat(new))
    rows = [(key, before.get(key), after.get(key)) for key in sorted(before | after)]
    schema = dict.fromkeys((name, "old", "new"), pl.String)
    return pl.DataFrame([row for row in rows if row[1] != row[2]], schema, orient="row")


def _provenance(old: Stored, new: Stored) -> Outcome:
    def settings(run: Stored) -> dict[str, Any]:
        about = run.manifest
        return about["settings"] | {
            "harvest_rule": about.get("rule", {}),
            "versions": about["versions"],
        }

    def inputs(run: Stored) -> dict[str, Any]:
        return {
            name: f"{about['rows']} rows, {about['sha256'][:12]}"
            for name, about in run.manifest["inputs"].items()
        }

    return Outcome(
        {
            "changed_settings": _differences(settings(old), settings(new), "setting"),
            "changed_inputs": _differences(inputs(old), inputs(new), "table"),
        }
    )


def _records(old: Stored, new: Stored) -> Outcome:
    if not (old.has("audit.csv") and new.has("audit.csv")):
        return Outcome({})
    audits = (
        run.csv("audit", drags=pl.Int64, effort_min=pl.Float64, hake_kg=pl.Float64)
        for run in (old, new)
    )
    return Outcome(
        {
            "changed_drags": changed_drags(old.scan, new.scan),
            "changed_landings": changed_landings(old.scan, new.scan),
            "changed_products": changed_products(old.scan, new.scan),
            "audit_changes": audit_changes(*audits),
        }
    )


def _series(old: Side, new: Side) -> Outcome:
    if old.series is None or new.series is None:
        return Outcome({})
    revisions = series_revisions(old.series, new.series)
    filled = revisions.filter(pl.col("old_filled") | pl.col("new_filled"))
    warnings = []
    if names := [f"{name} {year}" for name, year in filled.select("series", "year").rows()]:
        warnings.append(f"In one run or both, these rest on filled strata: {listed(names, 50)}.")
    if revisions["revision"].count() == 0:
        warnings.append("The two sides have no series with a year in common.")
    return Outcome({"series_revisions": revisions}, warnings)


def _tacs(old: Mapping[str, Any], new: Mapping[str, Any], new_rule: Mapping[str, Any]) -> Outcome:
    names = ("year", "last_tac_t", "unconstrained_t", "tac_t", "limit")
    rows = [
        {"run": run, **{f"j_{s}": j for s, j in a["j"].items()}, **{n: a[n] for n in names}}
        for run, a in (("old", old), ("new", new))
    ]
    return Outcome({"tac_moves": tac_moves(old, new, new_rule), "tacs": pl.DataFrame(rows)})


def _own_tacs(old: Side, new: Side) -> Outcome:
    if old.advice and new.advice and new.run:
        return _tacs(old.advice, new.advice, new.run.manifest["rule"])
    return Outcome({})


def _terms(sides: tuple[Side, Side], settings: Config, own_rule: bool) -> Terms:
    """What the user gave, or else the run's own, or else those of the published table."""
    rule, options = load_rule(settings.rule), settings.tac
    year, last_tac = None, None
    if any(side.name == PUBLISHED for side in sides):
        year, last_tac = PUBLISHED_YEAR, PUBLISHED_LAST_TAC_T
    for side in sides:
        if side.run and (advice := side.advice):
            about = side.run.manifest
            # The published table gives no later TAC than its own.
            if year is None or advice["year"] <= year:
                year, last_tac = advice["year"], advice["last_tac_t"]
            if own_rule:
                rule = build(KINDS[about["rule"]["kind"]], about["rule"], side.name)
                options = build(Tac, about["settings"]["tac"], side.name)
    if isinstance(rule, LobsterRule):
        raise refusal(
            "config", "rule", f"{rule.name} is for rock lobster, and these are hake tables"
        )
    return Terms(rule, settings.year or year, settings.last_tac or last_tac, options)


def _like_for_like(old: Side, new: Side, settings: Config, own_rule: bool) -> Outcome:
    if old.series is None or new.series is None:
        lacking = old if old.series is None else new
        raise refusal(lacking.name, "", "has no series to set beside an input table")
    rule, year, last_tac, options = _terms((old, new), settings, own_rule)
    if old.table is None or new.table is None:
        return Outcome({}, ["Only the series are compared: a TAC needs a folder from `run`."])
    if year is None or last_tac is None:
        return Outcome({}, ["Only the series are compared: a TAC needs --year and --last-tac."])
    advice = []
    for name, table in ((old.name, old.table), (new.name, new.table)):
        try:
            advice.append(apply_rule(rule, table, year, last_tac, options).to_dict())
        except InputError as error:
            why = f"{name} gives no TAC for {year} ({error.problems[0]})"
            return Outcome({}, [f"Only the series are compared: {why}. Try another --year."])
    return _tacs(advice[0], advice[1], rule.model_dump())
