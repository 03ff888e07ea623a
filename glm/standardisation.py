"""Fits one design to one or more catch rates, and gathers the indices and diagnostics."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from ..schemas.errors import InputError, listed, refusal
from ..schemas.models import validated
from ..schemas.tables import TABLES
from .design import Floats, Model, encode
from .fit import Fit, decompose, fit_each
from .index import COMBINED, area_index
from .influence import groups, influence
from .prediction import Stratum, references
from .summaries import coefficient_table, nested_fits, residual_tables, term_table


@dataclass(frozen=True)
class Task:
    """Records to standardise. `rates` has each species' CPUE, and errors name `table`."""

    table: str
    records: pl.DataFrame
    rates: Mapping[str, Floats]
    model: Model
    strata: list[Stratum]
    years: Sequence[int]
    delta_share: float
    fill: bool = False


def _response(task: Task, species: str, delta: float) -> Floats:
    if zeros := int(np.sum(task.rates[species] + delta <= 0)):
        cause = f"{zeros:,} records caught nothing and δ is 0, so they have no logarithm"
        raise refusal(task.table, species, f"{cause}; raise delta_share")
    return np.log(task.rates[species] + delta)


def _steps(full: Fit, task: Task, delta: float) -> pl.DataFrame:
    steps = []
    for step in nested_fits(full):
        try:
            held = references(step, task.strata, task.table)
        except InputError:
            continue  # This sub-model has no median level, so its step is not drawn.
        index = area_index(step, task.strata, held, task.years, delta, task.fill).by_region
        term = pl.lit(full.design.terms[step.terms - 1].name).alias("term")
        steps.append(index.filter(coast=COMBINED).select(term, "year", "index", "filled"))
    return pl.concat(steps)


def _stratum_records(task: Task) -> pl.DataFrame:
    factors = list(task.strata[0].levels)
    counts = task.records.group_by(task.model.year, *factors).agg(pl.len().alias("#records"))
    found = {row[:-1]: row[-1] for row in counts.iter_rows()}
    rows = [
        (year, stratum.name, found.get((year, *stratum.levels.values()), 0))
        for year in task.years
        for stratum in task.strata
    ]
    return pl.DataFrame(rows, ["year", "stratum", "days"], orient="row")


def standardise(task: Task, diagnostics: bool) -> tuple[dict[str, pl.DataFrame], list[str]]:
    """Tables by name, each with a `species` column, and warnings."""
    design = encode(task.records, task.model, task.table)
    decomposition = decompose(design, task.table)
    shown = groups(design) if diagnostics else []
    stratum_records = _stratum_records(task)
    parts: dict[str, list[pl.DataFrame]] = defaultdict(list)
    warnings = []
    deltas = {name: task.delta_share * float(rate.mean()) for name, rate in task.rates.items()}
    responses = [_response(task, species, delta) for species, delta in deltas.items()]
    fits = fit_each(decomposition, responses)
    for (species, delta), response, full in zip(deltas.items(), responses, fits, strict=True):
        held = references(full, task.strata, task.table)
        warnings += [
            f"The median {name} effect leaves out {name} {listed(reference.left_out, 50)}, which "
            "cannot be compared with the others."
            for name, reference in held.items()
            if reference.left_out
        ]
        index = area_index(full, task.strata, held, task.years, delta, task.fill)
        summary = {
            "records": design.records,
            "delta": delta,
            **{name: getattr(full, name) for name in ("rank", "df_resid", "rss", "r2", "aic", "f")},
            "held_at": "; ".join(
                f"{n} {' and '.join(map(str, r.levels))}" for n, r in held.items()
            ),
        }
        tables = [
            ("index", index.by_region),
            (
                "cpue_strata",
                index.by_stratum.join(
                    stratum_records, on=("year", "stratum"), maintain_order="left"
                ),
            ),
            (
                "fit_summary",
                pl.DataFrame([summary]).cast(dict.fromkeys(("rss", "r2", "aic", "f"), pl.Float64)),
            ),
        ]
        if diagnostics:
            tables += [("coefficients", coefficient_table(full)), ("terms", term_table(full))]
            tables += [
                ("steps", _steps(full, task, delta)),
                *residual_tables(full, response).items(),
            ]
            for group in shown:
                tables += influence(full, group).items()
        for name, frame in tables:
            parts[name].append(frame.select(pl.lit(species).alias("species"), pl.all()))
    joined = {name: pl.concat(frames) for name, frames in parts.items()}
    checked = {
        name: validated(name, joined[name], sort=False) for name in joined.keys() & TABLES.keys()
    }
    return joined | checked, list(dict.fromkeys(warnings))
