"""Gathers what goes with a TAC: the optional files, and the departures from the adopted method."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from ...etl.read.single_table import read_table
from ...omp import departures
from ...omp.bounds import table_problems
from ...omp.evidence import Evidence
from ...omp.input_table import published_sources, survey_sources
from ...omp.needs import CATCH_RATIO
from ...omp.rule_bounds import has_published_bounds, other_rules
from ...schemas import Config
from ...schemas.diagnostics import Diagnostic, instruction, warning
from ...schemas.errors import Problem, refusal, refuse_any
from ...schemas.models import row_problem
from ...schemas.rules import LobsterRule, Rule
from ...schemas.simulated import SIMULATED
from ...schemas.stage_result import StageResult
from ...schemas.tables import TABLES
from ...schemas.unit_slips import PlausibleRange
from ..configuration import own_file, required
from ..store.manifest import PRODUCT, manifest_of
from ..store.migrations import projected_by
from .source import CheckedSource

SIMULATED_MODEL = warning(
    "simulated_model",
    "The stock model is simulated, so its part of the checklist says nothing of the real stocks.",
)


@dataclass(frozen=True, kw_only=True)
class KeptBounds(StageResult):
    """A copy of the bounds that the rule names, so that the folder does not depend on that file."""

    bounds: pl.DataFrame | None = None


def kept_bounds(evidence: Evidence) -> KeptBounds:
    return KeptBounds(bounds=evidence.bounds if evidence.bounds_from_rule else None)


def _with_origin(bounds: pl.DataFrame, file: str | Path) -> pl.DataFrame:
    """Add who projected the bounds and under which rule, where only their folder shows that."""
    manifest = manifest_of(file)
    if "projected_by" not in bounds.columns:
        by = next(iter(projected_by(bounds, manifest)), None)
        bounds = bounds.with_columns(projected_by=pl.lit(by, pl.String))
    performance = Path(file).with_name("performance.csv") if manifest else None
    if "rule" not in bounds.columns and performance and performance.is_file():
        # The bounds are those of the projection's first rule.
        first = pl.read_csv(performance, n_rows=1, infer_schema=False).row(0, named=True)
        bounds = bounds.with_columns(rule=pl.lit(first.get("rule"), pl.String))
    return bounds


def read_bounds(rule: Rule, config: Config) -> Evidence:
    """Read and check the bounds that the user gives, or else those that the rule names."""
    given, named = config.tac.bounds or own_file("bounds", config), rule.bounds
    if (file := given or named) is None or isinstance(rule, LobsterRule):
        return Evidence()
    if not given and not Path(file).is_file():
        cause = f"there is no file {file}. The path is relative to the rule's file"
        raise refusal(f"rule {rule.name}", "bounds", cause)
    diagnostics: list[Diagnostic] = []
    mapping = config.tables.get("bounds") if given else None
    bounds = read_table(TABLES["bounds"], file, config.reading, diagnostics, mapping)
    refuse_any(table_problems(bounds))
    bounds = _with_origin(bounds, file)
    if other := next(other_rules(bounds, rule), None):
        set_aside = warning(
            "bounds_of_another_rule",
            "The bounds that were supplied are not used, because they were projected under another "
            "rule or other parameters ({other}).{remedy}",
            other=other,
            remedy=instruction(
                "Give the bounds from the testing of this rule, or make them with `hakeomp "
                "project`, with this rule first."
            ),
        )
        return Evidence(other_rule=other, diagnostics=(*diagnostics, set_aside))
    from_rule = named is not None and Path(file).resolve() == Path(named).resolve()
    replaced = ()
    if not from_rule and (named or has_published_bounds(rule)):
        adopted = "the rule's own" if named else "Tables E1 and E2"
        replaced = (departures.Departure("tac.bounds", adopted, "another table"),)
    return Evidence(
        bounds=bounds,
        own_bounds=PRODUCT in bounds["projected_by"].to_list(),
        bounds_from_rule=from_rule,
        departures=replaced,
        diagnostics=tuple(diagnostics),
    )


def _history_problems(history: pl.DataFrame, year: int, last_tac: float) -> Iterator[Problem]:
    plausible = PlausibleRange.around(last_tac, CATCH_RATIO)
    cause = f"over {CATCH_RATIO} times off the last TAC; give it in tonnes"
    for name in ("tac_t", "catch_t"):
        slipped = plausible.excludes(pl.col(name)) & (pl.col(name) > 0)
        yield from row_problem(TABLES["tac_history"], history, slipped, name, cause)
    differs = (pl.col("year") == year - 1) & ((pl.col("tac_t") - last_tac).abs() >= 1)
    cause = f"differs from --last-tac, which is {last_tac:,.0f} t; correct the one that is wrong"
    yield from row_problem(TABLES["tac_history"], history, differs, "tac_t", cause)


def _read_evidence(rule: Rule, config: Config, unused: tuple[str, ...] = ()) -> Evidence:
    """Read the files that the config names, and list the departures outside `unused` sections."""
    options, diagnostics = config.tac, []
    year, last_tac = required(config.year, "year"), required(config.last_tac, "last_tac")

    def read(name: str, file: str | Path | None) -> pl.DataFrame | None:
        if (file := file or own_file(name, config)) is None:
            return None
        return read_table(TABLES[name], file, config.reading, diagnostics, config.tables.get(name))

    with_bounds, history = read_bounds(rule, config), read("tac_history", options.history)
    shares = read("capensis_share", options.shares)
    areas = read("lobster_areas", options.lobster_areas)
    if history is not None:
        refuse_any(_history_problems(history, year, last_tac))
    model = None
    if options.model:
        # The stock model's code is slow to import, and most TACs do without it.
        from .stock_model import model_status

        model = model_status(options.model, config)
        # A simulated model does not make the series or the TAC simulated.
        diagnostics += (
            SIMULATED_MODEL if each.code == SIMULATED.code else each for each in model.diagnostics
        )
    differences = departures.rule_departures(rule, year)
    if not isinstance(rule, LobsterRule):
        differences += departures.setting_departures(config, unused)
    return replace(
        with_bounds,
        shares=shares,
        lobster_areas=areas,
        tac_history=history,
        model=model,
        departures=(*differences, *with_bounds.departures),
        substantial_change=config.substantial_change,
        diagnostics=(*with_bounds.diagnostics, *diagnostics),
    )


def source_evidence(checked: CheckedSource, rule: Rule, config: Config) -> Evidence:
    """Gather the evidence for `run`."""
    evidence, data = _read_evidence(rule, config), checked.data
    return replace(
        evidence,
        departures=(
            *evidence.departures,
            *departures.table_departures(data.tables, data.not_applied),
            *departures.correction_departures(data.corrections, data.dropped_drags),
        ),
        survey_sources=survey_sources(checked.survey_calibration),
        from_records=True,
    )


def table_evidence(
    table: pl.DataFrame, published: pl.DataFrame | None, rule: Rule, config: Config
) -> Evidence:
    """Gather the evidence for `tac`. `published` is the calibration of the published surveys."""
    # The survey settings reach a supplied table only through the published estimates that fill it.
    unused = ("recorded", "cleaning", "cpue", *(() if config.published_surveys else ("survey",)))
    evidence = _read_evidence(rule, config, unused)
    sources = None if published is None else published_sources(table, published)
    return replace(evidence, survey_sources=sources)
