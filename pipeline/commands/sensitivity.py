"""`sensitivity`: the run again, with one thing changed at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import polars as pl

from ...etl.clean.cleaner import Cleaner, VesselDays, open_cleaner
from ...etl.dataset import Dataset
from ...etl.read.databases.urls import shown_source
from ...etl.read.sources import Source
from ...glm.hake import hake_index
from ...omp import Advice
from ...omp.harvest import apply_rule, without_series
from ...omp.revisions import cpue_misfit
from ...schemas import Config
from ...schemas.errors import InputError, refusal
from ...schemas.models import empty, validated
from ...schemas.outcome import Outcome
from ...schemas.rules import Rule
from ..configuration import ConfigLike, chosen_source, for_year, required, resolve
from ..results import Results, log, logged
from ..stages.advice import omp_series, read_input_table, refuse_gaps
from ..stages.index import kept_days
from ..stages.source import Surveys, estimate_surveys, read_source_for_run
from ..store.contents import diagnostics_of
from ..store.output import output
from ..variants import Variant, variants


@dataclass(frozen=True)
class Worked:
    """The stages of one variant, from which another takes those that it does not change."""

    config: Config
    surveys: Surveys
    cleaned: VesselDays
    index: Outcome
    against: pl.DataFrame | None

    @cached_property
    def table(self) -> pl.DataFrame:
        assert self.surveys.calibration is not None
        calibration = self.surveys.calibration.survey_calibration
        return omp_series(self.index.cpue_index, calibration).omp_input

    def misfit(self) -> float | None:
        if self.against is None:
            return None
        if (misfit := cpue_misfit(self.table, self.against)) is None:
            raise refusal(
                "against", "year", "no CPUE series has two years in common with the run's"
            )
        return round(misfit, 10)

    def advice(self, rule: Rule, without: str | None = None) -> Advice:
        year, last_tac = (
            required(self.config.year, "year"),
            required(self.config.last_tac, "last_tac"),
        )
        return apply_rule(
            *without_series(rule, self.table, without), year, last_tac, self.config.tac
        )


class Row(NamedTuple):
    variant: str
    j_paradoxus: float | None = None
    j_capensis: float | None = None
    unconstrained_t: float | None = None
    tac_t: int | None = None
    substantial: bool | None = None
    unconstrained_change: float | None = None
    tac_change: float | None = None
    note: str | None = None
    cpue_misfit: float | None = None


def sensitivity(
    source: Source | None = None,
    *,
    year: int | None = None,
    last_tac: float | None = None,
    out: str | Path | None = None,
    rule: str | Path | None = None,
    published_surveys: bool | None = None,
    against: str | Path | pl.DataFrame | None = None,
    config: ConfigLike = None,
) -> Results:
    """The `sensitivity` table: each variant's J and TAC, ranked by its effect before limits.

    With an input table to work `against`, they are ranked by how closely they reproduce its CPUE.
    """
    settings, harvest_rule = for_year(
        config, rule, year=year, last_tac=last_tac, out=out, published_surveys=published_surveys
    )
    source = chosen_source(source, settings)
    against = settings.against if against is None else against
    with output("sensitivity", settings, source, against) as folder:
        theirs = Outcome({}) if against is None else logged(read_input_table(against, settings))
        checked = read_source_for_run(source, settings)
        data, surveys = checked.data, checked.surveys
        with open_cleaner(data, settings, folder.scratch) as cleaner:
            log.info("Running the base")
            cleaned = _clean(cleaner, settings)
            index = logged(_fit(cleaned, settings))
            base = Worked(settings, surveys, cleaned, index, theirs.tables.get("omp_input"))
            refuse_gaps(harvest_rule, base.table, required(settings.year, "year"), index)
            advice = base.advice(harvest_rule)
            logged(Outcome({}, advice.warnings))
            rows = [_row("base", base, advice, advice)]
            rows += _try_each(base, advice, harvest_rule, data, cleaner)
        folder.record_dataset(data)
        folder.add_to_manifest(rule=harvest_rule.model_dump(mode="json"))
        if against is not None:
            folder.add_to_manifest(against=shown_source(against))
        warnings = [*theirs.warnings, *diagnostics_of(checked), *index.diagnostics, *advice.warnings]
        return folder.publish(Outcome({"sensitivity": _ranked(rows)}, warnings))


def _clean(cleaner: Cleaner, config: Config) -> VesselDays:
    cleaner.run_sql(config)
    return cleaner.days_and_audit(config)


def _fit(cleaned: VesselDays, config: Config) -> Outcome:
    return hake_index(kept_days(cleaned), config.cpue, diagnostics=False)


def _rework(base: Worked, variant: Variant, data: Dataset, cleaner: Cleaner) -> Worked:
    """The base, with the stages redone whose settings the variant changes."""
    config = resolve(base.config, **variant.changes)
    worked = replace(base, config=config)
    if "survey" in variant.changes:
        worked = replace(worked, surveys=estimate_surveys(data, config, for_omp=True))
    if "cleaning" in variant.changes:
        worked = replace(worked, cleaned=_clean(cleaner, config))
    if variant.changes.keys() & {"cleaning", "cpue"}:
        worked = replace(worked, index=_fit(worked.cleaned, config))
    return worked


def _try_each(
    base: Worked, advice: Advice, rule: Rule, data: Dataset, cleaner: Cleaner
) -> Iterator[Row]:
    chosen = list(variants(base.config))
    for number, variant in enumerate(chosen, start=1):
        log.info(f"Variant {number} of {len(chosen)}: {variant.name}")
        if variant.impossible:
            yield Row(variant.name, note=f"not computed: {variant.impossible}")
            continue
        try:
            worked = _rework(base, variant, data, cleaner)
            yield _row(variant.name, worked, worked.advice(rule, variant.without), advice)
        except InputError as error:
            yield Row(variant.name, note=f"not computed: {error.problems[0]}")


def _row(name: str, worked: Worked, advice: Advice, base: Advice) -> Row:
    before_limits = (advice.unconstrained_t - base.unconstrained_t) / (
        abs(base.unconstrained_t) or 1
    )
    after_limits = (advice.tac_t - base.tac_t) / (base.tac_t or 1)
    points, usual = (
        sum(len(years) for column in a.series.select("^.*years$") for years in column)
        for a in (advice, base)
    )
    notes = ["rests on filled strata"] * ("note" in worked.table.columns)
    notes += [f"the rule reads {points} points of the series, and not {usual}"] * (points != usual)
    notes += ["a series drops out, so an OMP review is due"] * advice.review_due
    return Row(
        variant=name,
        j_paradoxus=advice.j.get("paradoxus"),
        j_capensis=advice.j.get("capensis"),
        unconstrained_t=advice.unconstrained_t,
        tac_t=advice.tac_t,
        substantial=max(abs(before_limits), abs(after_limits)) > worked.config.substantial_change,
        # Rounded, so that the last bits of a threaded sum do not rank the variants that tie.
        unconstrained_change=round(before_limits, 10) + 0.0,
        tac_change=round(after_limits, 10) + 0.0,
        note="; ".join(notes) or None,
        cpue_misfit=worked.misfit(),
    )


def _ranked(rows: list[Row]) -> pl.DataFrame:
    """The base first, and those that were not computed last."""
    table = pl.DataFrame([row._asdict() for row in rows], schema=empty("sensitivity").schema)
    order = [pl.col("variant") != "base", "cpue_misfit", -pl.col("unconstrained_change").abs()]
    table = table.sort(order, nulls_last=True, maintain_order=True)
    if table["cpue_misfit"].count():
        table = table.with_columns(misfit_rank=pl.col("cpue_misfit").rank("min"))
    else:
        table = table.drop("cpue_misfit", "misfit_rank")
    return validated("sensitivity", table, sort=False)
