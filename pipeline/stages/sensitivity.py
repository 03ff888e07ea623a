"""Sets the TAC under each variant of the method, repeating only the stages that it changes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import polars as pl

from ...audit.compare.revisions import cpue_misfit
from ...etl.check.supplied import resupply
from ...etl.clean.audit import rule_status
from ...etl.clean.cleaner import Cleaner, open_cleaner
from ...omp import TacResult
from ...omp.harvest import apply_rule, without_series
from ...report.fate_words import FATE_TITLES
from ...schemas import Config
from ...schemas.diagnostics import Phrase, note, phrase, private
from ...schemas.errors import InputError, Problem, refusal
from ...schemas.models import empty, validated
from ...schemas.rules import Rule
from ...schemas.series import Series
from ...schemas.stage_result import StageResult
from ...schemas.vocabulary import SWITCHABLE
from ...schemas.words import column_words, table_words
from ...surveys.calibration import among
from ..configuration import required, resolve
from ..results import log
from ..variants import Variant
from .advice import omp_series
from .index import index_without_errors
from .rule_totals import removed_by_rule
from .source import CheckedSource, estimate_surveys

# Changes are rounded to this, so that the last bits of a threaded sum do not rank tied variants.
DECIMALS = 10


@dataclass(frozen=True, kw_only=True)
class Sensitivity(StageResult):
    sensitivity: pl.DataFrame
    sensitivity_by_rule: pl.DataFrame


@dataclass(frozen=True)
class BaseRun:
    """The results under the user's own settings, which a variant reuses where it can."""

    config: Config
    rule: Rule
    checked: CheckedSource
    audit: pl.DataFrame
    kept_days: pl.DataFrame
    cpue_index: pl.DataFrame
    omp_input: pl.DataFrame
    advice: TacResult
    # The private folder in which a cleaner may spill records.
    scratch: Path | None


class Row(NamedTuple):
    """One row of the table `sensitivity`. The changes are fractions of the base's values."""

    variant: str
    subject: str
    description: str
    fate: str | None
    j_paradoxus: float | None = None
    j_capensis: float | None = None
    unconstrained_t: float | None = None
    tac_t: int | None = None
    substantial: bool | None = None
    unconstrained_change: float | None = None
    tac_change: float | None = None
    note: str | None = None
    cpue_misfit: float | None = None
    unconstrained_move_t: float | None = None
    tac_move_t: int | None = None


def _named(variant: Variant) -> Row:
    return Row(variant.name, variant.subject, variant.description or variant.name, variant.fate)


def advice_for(
    rule: Rule, table: pl.DataFrame, config: Config, without: Series | None = None
) -> TacResult:
    """Apply the rule to an input table, optionally `without` one of its survey series."""
    year, last_tac = required(config.year, "year"), required(config.last_tac, "last_tac")
    return apply_rule(*without_series(rule, table, without), year, last_tac, config.tac)


def _misfit(table: pl.DataFrame, against: pl.DataFrame | None) -> float | None:
    """Return the root mean square log ratio of two input tables' CPUE, if there are two."""
    if against is None:
        return None
    if (misfit := cpue_misfit(table, against)) is None:
        raise refusal("against", "year", "no CPUE series has two years in common with the run's")
    return round(misfit, DECIMALS)


def _remarks(table: pl.DataFrame, advice: TacResult, base: TacResult) -> Iterator[str]:
    """Yield the parts of a variant's `note`, on what makes its TAC hard to compare."""
    # An input table has a `note` column only if some stratum was filled.
    if "note" in table.columns:
        yield "rests on filled strata"
    points, usual = len(advice.calculation.points), len(base.calculation.points)
    if points != usual:
        yield f"the harvest rule reads {points} points of the series, and not {usual}"
    if advice.review_due:
        yield "a series drops out, so an OMP review is due"


def _row(variant: Variant, table: pl.DataFrame, base: BaseRun, against: pl.DataFrame | None) -> Row:
    """Apply the rule to a variant's input table, and compare the result with the base's."""
    advice, usual = advice_for(base.rule, table, base.config, variant.without), base.advice
    move_t = advice.unconstrained_t - usual.unconstrained_t
    before_limits = move_t / (abs(usual.unconstrained_t) or 1)
    after_limits = (advice.tac_t - usual.tac_t) / (usual.tac_t or 1)
    return _named(variant)._replace(
        j_paradoxus=advice.j.get("paradoxus"),
        j_capensis=advice.j.get("capensis"),
        unconstrained_t=advice.unconstrained_t,
        tac_t=advice.tac_t,
        substantial=max(abs(before_limits), abs(after_limits)) > base.config.substantial_change,
        # Adding 0 turns -0.0 into 0.0.
        unconstrained_change=round(before_limits, DECIMALS) + 0.0,
        tac_change=round(after_limits, DECIMALS) + 0.0,
        note="; ".join(_remarks(table, advice, usual)) or None,
        cpue_misfit=_misfit(table, against),
        unconstrained_move_t=round(move_t, 3) + 0.0,
        tac_move_t=advice.tac_t - usual.tac_t,
    )


def _inapplicable(variant: Variant, base: BaseRun) -> str | None:
    """Say why the data give a variant nothing to act on, so that its move of 0 would be no test."""
    data, config = base.checked.data, base.config
    survey, cleaning = (variant.changes.get(name, {}) for name in ("survey", "cleaning"))
    if survey.keys() & {"single_haul", "post_stratify"} and "hauls" not in data.tables:
        return "the source has no survey hauls"
    if "post_stratify" in survey and "strata" in data.tables:
        return "the source has its own survey strata"
    surveyed = base.checked.survey_calibration["vessel"]
    for listing in ("industry_vessels", "left_out_vessels"):
        vessels = getattr(config.survey, listing)
        if survey.get(listing) == () and not any(among(each, vessels) for each in surveyed):
            return "no survey was made by such a vessel"
    recover = config.cleaning.recover
    rules = set(cleaning.get("recover", recover)) ^ set(recover)
    rules |= {variant.fate, *cleaning} & FATE_TITLES.keys()
    if rules and rules <= set(data.not_applied):
        return "the drag extract cannot support the rule"
    if variant.without:
        points = advice_for(base.rule, base.omp_input, config, variant.without).calculation.points
        if len(points) == len(base.advice.calculation.points):
            return "the harvest rule reads no point of this series"
    return None


def _refusal_words(problem: Problem) -> Phrase:
    column = column_words(problem.column)
    if problem.table == "omp_input" and problem.cause.startswith("no value for"):
        return phrase("not computed: {series} has {gap}", series=column, gap=problem.cause)
    # Any other refusal can name a vessel.
    worded = replace(problem, table=table_words(problem.table), column=column)
    return phrase("not computed: {why}", why=private(worded))


def _cpue_index(variant: Variant, base: BaseRun, cleaner: Cleaner) -> pl.DataFrame:
    if variant.changes.keys().isdisjoint({"recorded", "cleaning", "cpue"}):
        return base.cpue_index
    config = resolve(base.config, **variant.changes)
    if "recorded" in variant.changes:
        data = replace(base.checked.data, tables=dict(base.checked.data.tables))
        resupply(data.tables, config)
        with open_cleaner(data, config, base.scratch) as other:
            return index_without_errors(other.kept_days(config), config)
    kept = cleaner.kept_days(config) if "cleaning" in variant.changes else base.kept_days
    return index_without_errors(kept, config)


def _survey_calibration(variant: Variant, base: BaseRun) -> pl.DataFrame:
    if "survey" not in variant.changes:
        return base.checked.survey_calibration
    config = resolve(base.config, **variant.changes)
    calibration = estimate_surveys(base.checked.data, config, for_omp=True).calibration
    assert calibration is not None
    return calibration.survey_calibration


def _removed(audit: pl.DataFrame, config: Config) -> pl.DataFrame:
    return removed_by_rule(audit, required(config.cleaning.last_data_year, "last_data_year"))


def _removed_when_on(variant: Variant, base: BaseRun, cleaner: Cleaner) -> pl.DataFrame:
    """Return what a rule removes in the variant that switches it on."""
    config = resolve(base.config, **variant.changes)
    return _removed(cleaner.days_and_audit(config).audit, config).filter(fate=variant.fate)


def _by_rule(variants: pl.DataFrame, removed: pl.DataFrame, base: BaseRun) -> pl.DataFrame:
    """Set each rule's hake beside its variant, with the rules that can be switched off first."""
    statuses = rule_status(base.checked.data, base.config).rename({"rule": "fate"})
    switchable = pl.col("fate").is_in(SWITCHABLE)
    table = (
        removed.join(statuses, on="fate", how="left", maintain_order="left")
        .join(variants.drop("^removed_.*$"), on="fate", how="left", maintain_order="left")
        .with_columns(
            pl.col("status").fill_null("applied"),
            fate_title=pl.col("fate").replace_strict(FATE_TITLES),
            note=pl.when(switchable).then("note").otherwise(pl.lit("cannot be switched off")),
        )
        .sort(switchable, pl.col("removed_t").round(6), descending=True, maintain_order=True)
    )
    return validated("sensitivity_by_rule", table, sort=False)


def _ranked(rows: Sequence[Row], removed: pl.DataFrame) -> pl.DataFrame:
    """Put the base first, the variants that were not computed last, and the rest in rank order."""
    schema = empty("sensitivity").select(Row._fields).schema
    table = pl.DataFrame(rows, schema=schema, orient="row")
    table = table.join(removed, on="fate", how="left", maintain_order="left")
    order = [pl.col("variant") != "base", "cpue_misfit", -pl.col("unconstrained_change").abs()]
    table = table.sort(order, nulls_last=True, maintain_order=True)
    if table["cpue_misfit"].count():
        table = table.with_columns(misfit_rank=pl.col("cpue_misfit").rank("min"))
    else:
        table = table.drop("cpue_misfit")
    return validated("sensitivity", table, sort=False)


def try_variants(
    chosen: Sequence[Variant], base: BaseRun, cleaner: Cleaner, against: pl.DataFrame | None
) -> Sensitivity:
    """Set the TAC under each variant. One that is refused or cannot apply has a row saying why.

    `against` is an input table with which each variant's CPUE is compared, if there is one.
    """
    unchanged = Variant("base", subject="The base", description="The run as it was set up")
    rows, notes = [_row(unchanged, base.omp_input, base, against)], []
    removed = _removed(base.audit, base.config)
    for number, variant in enumerate(chosen, start=1):
        log.info(f"Variant {number} of {len(chosen)}: {variant.name}")
        try:
            if reason := _inapplicable(variant, base):
                rows.append(_named(variant)._replace(note=f"not applicable: {reason}"))
                continue
            if variant.fate in base.config.cleaning.rules_off:
                removed = removed.update(_removed_when_on(variant, base, cleaner), on="fate")
            cpue_index = _cpue_index(variant, base, cleaner)
            table = omp_series(cpue_index, _survey_calibration(variant, base)).omp_input
            rows.append(_row(variant, table, base, against))
        except InputError as error:
            rows.append(_named(variant))
            why = _refusal_words(error.problems[0])
            for name in ("sensitivity", "sensitivity_by_rule"):
                notes.append(note("variant_refused", name, {"variant": variant.name}, why))
    ranked = _ranked(rows, removed)
    return Sensitivity(
        sensitivity=ranked,
        sensitivity_by_rule=_by_rule(ranked, removed, base),
        diagnostics=tuple(notes),
    )
