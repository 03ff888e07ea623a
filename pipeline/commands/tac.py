"""`tac`: the TAC from an input table."""

from collections.abc import Sequence
from pathlib import Path

import polars as pl

from ...etl.read.single_table import read_table
from ...omp import Advice
from ...omp.harvest import advise
from ...omp.input_table import with_published_surveys
from ...schemas import Config
from ...schemas.outcome import Outcome
from ...schemas.rules import LobsterRule, Rule, load_rule
from ...schemas.tables import TABLES
from ...surveys.calibration import calibrate
from ..configuration import ConfigLike, chosen_source, required, resolve
from ..results import logged
from ..stages.advice import read_evidence, with_context
from ..stages.screening import enforce, review, screen_advice


def tac(
    omp_input: str | Path | pl.DataFrame | None = None,
    *,
    year: int | None = None,
    last_tac: float | None = None,
    rule: str | Path | None = None,
    published_surveys: bool | None = None,
    what_if: str | None = None,
    what_if_values: Sequence[float] | None = None,
    config: ConfigLike = None,
) -> Advice:
    """Apply a harvest rule to an input table, for the TAC of `year`. `last_tac` is in tonnes."""
    settings = resolve(
        config,
        year=year,
        last_tac=last_tac,
        rule=rule and str(rule),
        published_surveys=published_surveys,
        tac={"what_if": what_if, "what_if_values": what_if_values},
    )
    year, last_tac = required(settings.year, "year"), required(settings.last_tac, "last_tac")
    harvest_rule = load_rule(settings.rule)
    table, warnings = _read_series(omp_input, harvest_rule, settings)
    advice = advise(harvest_rule, table, year, last_tac, settings.tac, read_evidence(settings))
    logged(Outcome({}, [*warnings, *advice.warnings]))
    findings = review(settings, screen_advice(table, harvest_rule, advice, settings))
    enforce(findings.tables, settings)
    return with_context(advice, Outcome({}, warnings), findings)


def _read_series(
    given: str | Path | pl.DataFrame | None, rule: Rule, settings: Config
) -> tuple[pl.DataFrame, list[str]]:
    name = "lobster_input" if isinstance(rule, LobsterRule) else "omp_input"
    source = chosen_source(given, settings, name)
    warnings: list[str] = []
    table = read_table(TABLES[name], source, settings.reading, warnings, settings.tables.get(name))
    if settings.published_surveys and name == "omp_input":
        table, added = with_published_surveys(
            table, calibrate({}, None, True, settings.survey).survey_calibration
        )
        if added:
            warnings.append(f"Published estimates fill {added} empty survey cells of the table.")
    return table, warnings
