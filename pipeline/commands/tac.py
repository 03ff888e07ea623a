"""`tac`: the TAC from an input table, and with `out` its report and the working group's paper."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from ...etl.read.databases.urls import shown_source
from ...etl.read.single_table import read_table
from ...omp.input_table import with_published_surveys
from ...report.advice import Advice
from ...schemas import Config
from ...schemas.diagnostics import Diagnostic, warning
from ...schemas.rules import LobsterRule
from ...schemas.simulated import SIMULATED
from ...schemas.stage_result import StageResult
from ...schemas.tables import TABLES
from ...surveys.calibration import calibrate
from ..configuration import ConfigLike, advice_files, chosen_source, required, resolve
from ..results import log, logged
from ..rule_choice import rule_in_force
from ..run_settings import with_run_settings
from ..stages.advice import complete_advice, logged_advice, table_notes
from ..stages.evidence import kept_bounds, table_evidence
from ..stages.screening import review, screen_advice, screen_origin, stop_for_findings
from ..store.manifest import is_simulated, read_manifest
from ..store.output import output


@dataclass(frozen=True, kw_only=True)
class SuppliedSeries(StageResult):
    """The table that the rule read, which is either for hake or for rock lobster."""

    omp_input: pl.DataFrame | None = None
    lobster_input: pl.DataFrame | None = None


def tac(
    omp_input: str | Path | pl.DataFrame | None = None,
    *,
    year: int | None = None,
    last_tac: float | None = None,
    rule: str | Path | None = None,
    published_surveys: bool | None = None,
    what_if: str | None = None,
    what_if_values: Sequence[float] | None = None,
    out: str | Path | None = None,
    config: ConfigLike = None,
) -> Advice:
    """Apply a harvest rule to an input table, for the TAC of `year`. `last_tac` is in tonnes.

    With `out`, that folder gets the worksheet, `tac.json`, the report and the paper. The `rule`
    is by default the one adopted for `year`. A table in a run's folder brings that run's year, last
    TAC and rule, where none are given.
    """
    settings = resolve(
        config,
        year=year,
        last_tac=last_tac,
        rule=rule,
        published_surveys=published_surveys,
        tac={"what_if": what_if, "what_if_values": what_if_values},
    )
    settings = resolve(settings, out=out) if out else _without_out_if_occupied(settings)
    settings = with_run_settings("tac", omp_input, settings)
    year = required(settings.year, "year")
    required(settings.last_tac, "last_tac")
    settings, harvest_rule = rule_in_force(settings, year)
    name = "lobster_input" if isinstance(harvest_rule, LobsterRule) else "omp_input"
    source = chosen_source(omp_input, settings, name)

    with output("tac", settings, source, *advice_files(settings, harvest_rule)) as folder:
        table, published, diagnostics = _read_series(name, source, settings)
        if simulated := is_simulated(source):
            diagnostics.insert(0, SIMULATED)
        supplied = logged(SuppliedSeries(**{name: table}, diagnostics=tuple(diagnostics)))
        evidence = table_evidence(table, published, harvest_rule, settings)
        advice = logged_advice(harvest_rule, table, evidence, settings)
        advice_findings = screen_advice(table, harvest_rule, advice, settings)
        findings = review(settings, advice_findings, screen_origin(source))
        advice = complete_advice(advice, supplied, findings)

        if settings.out:
            log.info(f"Writing {settings.out}")
        folder.record_inputs(shown_source(source), {name: table})
        folder.add_to_manifest(rule=harvest_rule.model_dump(mode="json"), simulated=simulated)
        folder.publish(supplied, findings, kept_bounds(evidence), advice=advice)
    stop_for_findings(findings, settings)
    return advice


def _without_out_if_occupied(settings: Config) -> Config:
    """Drop a config's `out` if another command's results are there, as with a config for `run`."""
    if settings.out and (settings.out.is_file() or any(settings.out.glob("*"))):
        manifest = read_manifest(settings.out)
        if manifest is None or manifest["command"] != "tac":
            log.info(f"Leaving {settings.out} as it is. Give --out to write the paper")
            return settings.model_copy(update={"out": None})
    return settings


def _read_series(
    name: str, source: str | Path | pl.DataFrame, settings: Config
) -> tuple[pl.DataFrame, pl.DataFrame | None, list[Diagnostic]]:
    """Return the input table, the calibrated published surveys if it is for hake, and warnings."""
    diagnostics: list[Diagnostic] = []
    table = read_table(
        TABLES[name], source, settings.reading, diagnostics, settings.tables.get(name)
    )
    diagnostics += table_notes(table, supplied=True)
    if name != "omp_input":
        return table, None, diagnostics
    if not settings.published_surveys:
        # They serve only to recognise published values, so the user's survey settings do not apply.
        return table, calibrate({}, None, True, Config().survey).survey_calibration, diagnostics
    published = calibrate({}, None, True, settings.survey).survey_calibration
    table, added = with_published_surveys(table, published)
    if added:
        template = "Published estimates fill {added} empty survey cells of the table."
        diagnostics.append(warning("published_surveys", template, added=added))
    return table, published, diagnostics
