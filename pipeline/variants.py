"""The sensitivity of the TAC: the run again with one thing changed at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import polars as pl

from ..etl.cleaning import Cleaner, open_cleaner
from ..etl.dataset import Dataset
from ..etl.sources import Source
from ..omp import Advice
from ..omp.harvest import apply_rule, without_series
from ..schemas import Config, InputError
from ..schemas.models import empty, validated
from ..schemas.rules import Rule
from ..schemas.vocabulary import RECOVERABLE, SPECIES, SURVEY_SERIES, SWITCHABLE
from .configuration import ConfigLike, required, resolve
from .folders import staged
from .intake import chosen_source, estimate_surveys
from .publishing import publish
from .results import Results, Work, log
from .stages import add_index, add_input_table, with_causes
from .stored import dataset_details
from .yearly import for_year, take_in_for_run


@dataclass(frozen=True)
class Variant:
    name: str
    changes: dict[str, dict[str, Any]] = field(default_factory=dict)
    without: str | None = None
    impossible: str | None = None


def _alternatives(config: Config, section: str, name: str, *values: Any) -> Iterator[Variant]:
    now = getattr(getattr(config, section), name)
    for value in values or (not now,):
        if value != now:
            shown = f"{value:g}" if isinstance(value, float) else str(value).lower()
            yield Variant(f"{section}.{name} = {shown}", {section: {name: value}})


def _toggled(held: tuple[str, ...], item: str) -> list[str]:
    return sorted(set(held) ^ {item})


def variants(config: Config) -> Iterator[Variant]:
    """From the last stage to the first, so that each variant reruns as little as it can."""
    cleaning, survey = config.cleaning, config.survey
    for series in SURVEY_SERIES:
        yield Variant(f"without {series}", without=series)
    yield from _alternatives(config, "survey", "single_haul", "empty", "zero", "pooled")
    yield from _alternatives(config, "survey", "post_stratify")
    for listing in ("industry_vessels", "left_out_vessels"):
        moved = {
            "research_vessels": survey.research_vessels + getattr(survey, listing),
            listing: (),
        }
        yield Variant(f"survey.{listing} taken as the research vessel", {"survey": moved})
    share = config.cpue.delta_share or 0.1
    yield from _alternatives(config, "cpue", "delta_share", share / 2, share * 2)
    yield from _alternatives(config, "cpue", "bycatch_held_at", "term_means", "mean_cpue", "zero")
    yield from _alternatives(config, "cpue", "fill_empty_strata")
    for name in ("quantile_by_species", "quantile_in_turn", "quantile_by_coast"):
        yield from _alternatives(config, "cleaning", name)
    yield from _alternatives(config, "cleaning", "quantile_method", "linear", "step")
    yield from _alternatives(config, "cleaning", "quantile_days", "all", "hake_targeted")
    if cleaning.coast_boundary:
        yield Variant("coasts by Division", {"cleaning": {"coast_boundary": ()}})
    else:
        yield Variant(
            "coasts by the boundary line", impossible="cleaning.coast_boundary gives no line"
        )
    for rule in reversed(SWITCHABLE):
        name = f"rule {rule} {'on' if rule in cleaning.rules_off else 'off'}"
        yield Variant(name, {"cleaning": {"rules_off": _toggled(cleaning.rules_off, rule)}})
    yield from _alternatives(config, "cleaning", "dne_sized_hake", "above_zero", "zero")
    choices = {
        "recover only unmatched_product": ["unmatched_product"],
        "recover nothing": [],
        "recover all": RECOVERABLE,
    }
    for rule in RECOVERABLE:
        choices[f"{'do not' if rule in cleaning.recover else 'also'} recover {rule}"] = _toggled(
            cleaning.recover, rule
        )
    for name, rules in choices.items():
        if set(rules) != set(cleaning.recover):
            yield Variant(name, {"cleaning": {"recover": rules}})


def _rework(
    base: Work, base_config: Config | None, config: Config, data: Dataset, cleaner: Cleaner
) -> Work:
    """The base's tables, with the stages redone whose settings differ from it."""
    work = Work(dict(base.tables), quiet=base_config is not None)
    if base_config and config.survey != base_config.survey:
        estimate_surveys(data, config, work, for_omp=True)
    recleaned = not base_config or config.cleaning != base_config.cleaning
    if recleaned:
        cleaner.run_sql(config)
        work.add(cleaner.days_and_audit(config))
    if recleaned or (base_config and config.cpue != base_config.cpue):
        add_index(work, config, diagnostics=False)
    add_input_table(work)
    return work


def _row(name: str, work: Work, advice: Advice, base: Advice, threshold: float) -> dict[str, Any]:
    changes = {
        "unconstrained_change": (advice.unconstrained_t - base.unconstrained_t)
        / (abs(base.unconstrained_t) or 1),
        "tac_change": (advice.tac_t - base.tac_t) / (base.tac_t or 1),
    }
    points, usual = (
        sum(len(years) for column in a.series.select("^.*years$") for years in column)
        for a in (advice, base)
    )
    notes = ["rests on filled strata"] * ("note" in work.tables["omp_input"].columns)
    notes += [f"the rule reads {points} points of the series, and not {usual}"] * (points != usual)
    notes += ["a series drops out, so an OMP review is due"] * advice.review_due
    return {
        "variant": name,
        **{f"j_{species}": advice.j.get(species) for species in SPECIES},
        "unconstrained_t": advice.unconstrained_t,
        "tac_t": advice.tac_t,
        # Rounded, so that the last bits of a threaded sum do not rank the variants that tie.
        **{column: round(change, 10) + 0.0 for column, change in changes.items()},
        "substantial": max(map(abs, changes.values())) > threshold,
        "note": "; ".join(notes) or None,
    }


def _table(
    data: Dataset, config: Config, rule: Rule, start: Work, cleaner: Cleaner
) -> pl.DataFrame:
    year, last_tac = required(config.year, "year"), required(config.last_tac, "last_tac")
    log.info("Running the base")
    base = _rework(start, None, config, data, cleaner)
    start.warnings += base.warnings
    with with_causes(base):
        base_advice = apply_rule(rule, base.tables["omp_input"], year, last_tac, config.tac)
    start.warn(base_advice.warnings)
    rows = []
    for number, variant in enumerate(chosen := list(variants(config)), start=1):
        log.info(f"Variant {number} of {len(chosen)}: {variant.name}")
        try:
            if variant.impossible:
                rows.append(
                    {"variant": variant.name, "note": f"not computed: {variant.impossible}"}
                )
                continue
            work = _rework(base, config, resolve(config, **variant.changes), data, cleaner)
            its_rule, table = without_series(rule, work.tables["omp_input"], variant.without)
            advice = apply_rule(its_rule, table, year, last_tac, config.tac)
            rows.append(_row(variant.name, work, advice, base_advice, config.substantial_change))
        except InputError as error:
            rows.append({"variant": variant.name, "note": f"not computed: {error.problems[0]}"})
    rows.sort(key=lambda row: -abs(row["unconstrained_change"]) if "tac_t" in row else 1)
    rows.insert(0, _row("base", base, base_advice, base_advice, config.substantial_change))
    return validated(
        "sensitivity", pl.DataFrame(rows, schema=empty("sensitivity").schema), sort=False
    )


def sensitivity(
    source: Source | None = None,
    *,
    year: int | None = None,
    last_tac: float | None = None,
    out: str | Path | None = None,
    rule: str | Path | None = None,
    published_surveys: bool | None = None,
    config: ConfigLike = None,
) -> Results:
    """The `sensitivity` table: each variant's J and TAC, ranked by its effect before limits."""
    settings, harvest_rule = for_year(
        resolve(
            config,
            year=year,
            last_tac=last_tac,
            out=out,
            rule=rule and str(rule),
            published_surveys=published_surveys,
        )
    )
    source, work = chosen_source(source, settings), Work()
    with staged(settings.out, "sensitivity", [source]) as folder:
        data = take_in_for_run(source, settings, work)
        with open_cleaner(data, settings, folder and folder.parent / "spill") as cleaner:
            work.tables = {"sensitivity": _table(data, settings, harvest_rule, work, cleaner)}
        if folder:
            about = dataset_details(data) | {"rule": harvest_rule.model_dump(mode="json")}
            publish(folder, "sensitivity", settings, work, about)
    return work.results(settings.out)
