"""The model's prediction for each year and stratum, and whether it is estimable.

A prediction is a weighted sum of coefficients. It is estimable if it has the same value under
every solution of the rank-deficient model, that is, if its weights are orthogonal to the null
space of X.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from math import prod

import numpy as np
from scipy.sparse import csr_array

from ..schemas.diagnostics import Phrase, joined, phrase
from ..schemas.errors import refusal
from .decomposition import ESTIMABLE_TOLERANCE
from .design import Design, Flags, Floats, Integers, Level, Term
from .fit import Fit
from .phrases import cell_phrase, subjects


@dataclass(frozen=True)
class Stratum:
    """One area of the index, defined by a level of each of some factors.

    `region` is the part of the index to which it belongs, such as a coast.
    """

    name: Phrase
    region: str
    area: float
    levels: Mapping[str, Level]


@dataclass(frozen=True)
class HeldLevel:
    """The level at which a factor outside the strata is held, or the middle two of a median."""

    levels: tuple[Level, ...]
    # For a median: the levels whose effects cannot be compared with the others', and a flag for
    # each level over which the median was taken.
    left_out: tuple[Level, ...] = ()
    compared: Flags | None = None


@dataclass(frozen=True)
class Predictions:
    """The predictions for every year and stratum. The flags have shape (year, stratum)."""

    # The weights on the coefficients, of shape (year × stratum, width).
    weights: csr_array
    estimable: Flags
    # Those that are estimable and have a logarithm. One in a level that caught nothing is 0.
    finite: Flags
    # The reason for each that is not estimable, by the positions of its year and stratum.
    reasons: Mapping[tuple[int, int], Phrase]


def comparable_levels(null_rows: Floats, records: np.ndarray) -> Flags | None:
    """Flag the largest set of levels whose differences are estimable.

    The difference of two levels is estimable if their rows of the null space, `null_rows`, are
    equal. `records` counts each level's records. Of two sets of the same size, that with more
    records is taken, and None is returned if they tie in that too.
    """
    fitted = records > 0
    labels = np.full(len(records), -1)
    # Adding 0 turns -0.0 into 0.0. Columns that are 0 throughout would only slow the comparison.
    rows = null_rows[fitted].round(5) + 0.0
    labels[fitted] = np.unique(rows[:, rows.any(axis=0)], axis=0, return_inverse=True)[1].ravel()
    counts = np.bincount(labels[fitted]), np.bincount(labels[fitted], records[fitted])
    sizes = list(zip(*counts, strict=True))
    return labels == sizes.index(max(sizes)) if sizes.count(max(sizes)) == 1 else None


def _median_level(fit: Fit, term: Term, table: str) -> HeldLevel:
    levels = [cell[0] for cell in term.cells]
    records = np.bincount(term.codes, fit.decomposition.used)
    compared = comparable_levels(fit.decomposition.null_space[term.columns], records)
    if compared is None:
        cause = "its levels cannot be told apart from other effects, so it has no median effect"
        raise refusal(table, term.name, cause)
    members = np.flatnonzero(compared)
    ranked = members[np.argsort(fit.coefficients[term.columns][members], kind="stable")]
    middle = ranked[(len(ranked) - 1) // 2 : len(ranked) // 2 + 1]
    left_out = np.flatnonzero(~compared & (records > 0))
    return HeldLevel(tuple(levels[i] for i in middle), tuple(levels[i] for i in left_out), compared)


def _chosen_level(fit: Fit, term: Term, table: str) -> HeldLevel:
    level = fit.design.model.held_levels[term.name]
    if (level,) in term.cells and term.start + term.cells[level,] in fit.zero_catch.columns:
        raise refusal(table, term.name, f"cannot be held at {level}, which caught nothing")
    return HeldLevel((level,))


def held_levels(fit: Fit, strata: Sequence[Stratum], table: str) -> dict[str, HeldLevel]:
    """Find where each factor outside the strata is held: at a chosen level, or at its median."""
    model, held = fit.design.model, {}
    for term in fit.design.terms[1:]:
        if term.name in model.factors and term.name not in strata[0].levels:
            choose = _chosen_level if term.name in model.held_levels else _median_level
            held[term.name] = choose(fit, term, table)
    return held


def _held_value(design: Design, name: str) -> float:
    """Return the value at which a covariate is held, centred and scaled like its column of X."""
    covariate = design.covariates[name]
    return (design.model.held_values.get(name, covariate.mean) - covariate.mean) / covariate.scale


def _positions(term: Term, levels: Sequence[np.ndarray]) -> Integers:
    """Look up the term's cell for each year and stratum, with -1 where it has no records.

    `levels` has an array for each of the term's factors, which broadcasts to (year, stratum).
    """
    if not levels:
        return np.array(0)
    look_up = np.frompyfunc(lambda *cell: term.cells.get(cell, -1), len(levels), 1)
    return np.asarray(look_up(*levels), np.intp)


def _weights(
    design: Design, years: Sequence[int], strata: Sequence[Stratum], held: Mapping[str, HeldLevel]
) -> tuple[csr_array, dict[tuple[int, int], Phrase]]:
    """Return the predictions' weights, and a reason for each that needs an empty cell."""
    shape = (len(years), len(strata))
    # A factor has one array of levels, or two if it is held between the middle two.
    choices = {design.model.year: [np.array(years, object)[:, None]]}
    choices |= {n: [np.array([s.levels[n] for s in strata], object)] for n in strata[0].levels}
    choices |= {n: [np.array([level], object) for level in held[n].levels] for n in held}
    columns, weights, reasons = [], [], {}
    for term in design.terms:
        value = prod(_held_value(design, name) for name in term.covariates)
        if value == 0:
            continue
        combinations = list(product(*(choices[name] for name in term.factors)))
        for levels in combinations:
            positions = np.broadcast_to(_positions(term, levels), shape)
            for year, stratum in np.argwhere(positions < 0).tolist():
                if (year, stratum) not in reasons:
                    cell = [np.broadcast_to(level, shape)[year, stratum] for level in levels]
                    missing = cell_phrase(term.factors, cell)
                    reasons[year, stratum] = phrase("no records for {cell}", cell=missing)
            columns.append(term.start + positions.clip(min=0).ravel())
            weights.append(value / len(combinations))
    count = prod(shape)
    row_starts = np.arange(count + 1) * len(columns)
    entries = (np.tile(weights, count), np.column_stack(columns).ravel(), row_starts)
    return csr_array(entries, shape=(count, design.width)), reasons


def _confounding_reason(held: Mapping[str, HeldLevel]) -> Phrase:
    suspects = [
        phrase("{factor} {levels:5}", factor=name, levels=subjects(name, level.left_out))
        for name, level in held.items()
        if level.left_out
    ]
    others = joined(suspects, " or ") if suspects else "other terms"
    return phrase("its records cannot separate it from the effect of {others}", others=others)


def predict(
    fit: Fit, years: Sequence[int], strata: Sequence[Stratum], held: Mapping[str, HeldLevel]
) -> Predictions:
    """Predict every year in every stratum, with the other factors at their `held` levels."""
    shape = (len(years), len(strata))
    weights, reasons = _weights(fit.design, years, strata, held)
    zero = fit.zero_catch.predict_zero(weights).reshape(shape)
    along_null_space = np.abs(weights @ fit.decomposition.null_space).max(axis=1, initial=0)
    estimable = zero | (along_null_space.reshape(shape) < ESTIMABLE_TOLERANCE)
    for cell in reasons:
        estimable[cell] = False
    confounded = _confounding_reason(held)
    for year, stratum in np.argwhere(~estimable).tolist():
        reasons.setdefault((year, stratum), confounded)
    return Predictions(weights, estimable, estimable & ~zero, reasons)
