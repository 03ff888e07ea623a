"""Why the standardised index differs from the nominal one: each term's influence, year by year.

The measures and the coefficient-distribution-influence (CDI) plot are those of the R package
influ. A term's contribution to the linear predictor is centred over all records, and its mean in
a year is that year's influence on the log scale.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from ..schemas.diagnostics import Diagnostic, note, phrase
from ..schemas.models import validated
from .decomposition import ESTIMABLE_TOLERANCE
from .design import Covariate, Design, Factor, Flags, Floats, Term, crossed
from .fit import Fit
from .prediction import comparable_levels
from .results import Influence

COVARIATE_BINS = 10


@dataclass(frozen=True)
class Group:
    """Variables whose influence is shown together, with the records classified for the CDI plot.

    The classes are the combinations of the factors' levels, or bins of the first covariate.
    """

    name: str
    variables: tuple[str, ...]
    classes: Factor
    is_covariate: bool

    def main_effects(self, design: Design) -> list[Term]:
        return [t for t in design.terms if len(t.variables) == 1 and t.name in self.variables]


def _bins(covariate: Covariate) -> Factor:
    """Class the records by quantiles of a covariate. Each bin is named by its upper edge."""
    values = covariate.values
    # By-catch is mostly 0, so the lowest value has a bin of its own.
    edges = np.array([values.min()])
    if len(above := values[values > edges[0]]):
        inner = np.quantile(above, np.linspace(0, 1, COVARIATE_BINS)[1:], method="lower")
        edges = np.unique([*edges, *inner])
    labels = [f"≤{round(edge, 9) + 0.0:.3g}" for edge in edges]
    return Factor(labels, np.searchsorted(edges, values))


def _level_combinations(design: Design, factors: Sequence[str]) -> Factor:
    terms = [design.main_effect(name) for name in factors]
    parts = [Factor([cell[0] for cell in term.cells], term.codes) for term in terms]
    cells, codes = crossed(parts, design.records)
    labels = [", ".join(map(str, cell)) for cell in cells]
    if len(factors) > 1:
        # A word that the levels share, such as the coast, is shown once.
        labels = [" ".join(dict.fromkeys(label.split())) for label in labels]
    return Factor(labels, codes)


def _groups(design: Design) -> Iterator[Group]:
    model = design.model
    group_of = {member: name for name, group in model.influence_groups.items() for member in group}
    members: dict[str, list[str]] = {}
    for variable in (*model.factors, *model.covariates):
        members.setdefault(group_of.get(variable, variable), []).append(variable)
    for name, variables in members.items():
        if variables[0] in model.covariates:
            yield Group(name, tuple(variables), _bins(design.covariates[variables[0]]), True)
        else:
            yield Group(name, tuple(variables), _level_combinations(design, variables), False)


def _comparable_classes(fit: Fit, group: Group) -> Flags | None:
    """Flag the group's classes whose differences are estimable, or return None if none are."""
    terms, null_space = group.main_effects(fit.design), fit.decomposition.null_space
    labels, codes = group.classes
    if group.is_covariate:
        # Covariates that are aliased only with each other, as x and x² can be, have a definite sum.
        own = np.zeros(len(null_space), bool)
        own[[term.start for term in terms]] = True
        involved = np.abs(null_space) > ESTIMABLE_TOLERANCE
        confounded = involved[own].any(axis=0) & involved[~own].any(axis=0)
        return None if confounded.any() else np.ones(len(labels), bool)
    # Any one record of a class shows which columns the class has.
    example = np.zeros(len(labels), np.intp)
    example[codes] = np.arange(len(codes))
    null_rows = np.sum([null_space[term.columns][term.codes[example]] for term in terms], axis=0)
    return comparable_levels(null_rows, np.bincount(codes, fit.decomposition.used))


def influence_measures(annual: Floats, positions: Floats) -> tuple[float, float | None]:
    """Return the overall and the trend influence, from each year's influence on the log scale.

    They are exp(mean |annual|) − 1, and exp(slope) − 1 for the slope of `annual` on the years'
    `positions`, as in the R package influ.
    """
    overall = float(np.expm1(np.abs(annual).mean()))
    if len(annual) == 1:
        return overall, None
    return overall, float(np.expm1(np.polyfit(positions, annual, 1)[0]))


def _influence_notes(row: Mapping[str, str], interacts: bool, lost: int) -> Iterator[Diagnostic]:
    if interacts:
        message = phrase("from the model without interactions")
        yield note("influence_without_interactions", "influence", row, message)
    if lost:
        message = phrase("without {count} levels whose effects are not estimable", count=lost)
        yield note("influence_without_levels", "influence", row, message)


def _group_influence(species: str, nested: Sequence[Fit], group: Group) -> Influence | None:
    """Measure one group's influence, or return None if its effects are not estimable."""
    design, model = nested[-1].design, nested[-1].design.model
    # A main effect has no meaning of its own beside its interactions, so a group that is in one
    # takes its effects from the model of main effects.
    interacts = any(name in pair for pair in model.interactions for name in group.variables)
    fit = nested[-1 - len(model.interactions)] if interacts else nested[-1]
    comparable = _comparable_classes(fit, group)
    if comparable is None or not fit.converged:
        return None

    # Count the records, and sum their centred contributions, in the shape (year, class).
    year, (labels, codes) = design.main_effect(model.year), group.classes
    years = np.array([cell[0] for cell in year.cells])
    contribution = sum(term.contribution(fit.coefficients) for term in group.main_effects(design))
    shape, cell = (len(years), len(labels)), year.codes * len(labels) + codes
    counts, sums = (
        np.where(comparable, np.bincount(cell, weights, shape[0] * shape[1]).reshape(shape), 0)
        for weights in (None, np.asarray(contribution))
    )
    sums = sums - counts * sums.sum() / counts.sum()

    present, classes = np.flatnonzero(counts.sum(axis=1)), np.flatnonzero(counts.sum(axis=0))
    annual = sums.sum(axis=1)[present] / counts.sum(axis=1)[present]
    overall, trend = influence_measures(annual, present.astype(float))
    year_of, class_of = np.nonzero(counts)
    key = {"species": species, "term": group.name}
    return Influence(
        influence=pl.DataFrame(
            key | {"overall": overall, "trend": pl.Series([trend], dtype=pl.Float64), "note": None}
        ),
        influence_by_year=pl.DataFrame(key | {"year": years[present], "influence": np.exp(annual)}),
        level_effects=pl.DataFrame(
            {
                **key,
                "position": classes,
                "level": [labels[number] for number in classes],
                "effect": np.exp(sums.sum(axis=0)[classes] / counts.sum(axis=0)[classes]),
                "ordered": group.is_covariate,
            }
        ),
        level_records=pl.DataFrame(
            key | {"year": years[year_of], "position": class_of, "records": counts[counts > 0]}
        ),
        diagnostics=tuple(_influence_notes(key, interacts, int(np.sum(~comparable)))),
    )


def term_influence(design: Design, nested_fits: Mapping[str, Sequence[Fit]]) -> Influence | None:
    """Measure every group's influence, given each species' fits from the year to the full model."""
    groups = list(_groups(design))
    parts = [
        part
        for species, nested in nested_fits.items()
        for group in groups
        if (part := _group_influence(species, nested, group))
    ]
    if not parts:
        return None
    return Influence(
        influence=validated("influence", pl.concat(p.influence for p in parts), sort=False),
        influence_by_year=pl.concat(part.influence_by_year for part in parts),
        level_effects=pl.concat(part.level_effects for part in parts),
        level_records=pl.concat(part.level_records for part in parts),
        diagnostics=tuple(each for part in parts for each in part.diagnostics),
    )
