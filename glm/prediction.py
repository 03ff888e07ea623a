"""The model's prediction for each year and stratum, and whether the data determine it."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from ..schemas.errors import listed, refusal
from .design import Term
from .fit import ESTIMABLE_TOLERANCE, Fit, comparable_sets


@dataclass(frozen=True)
class Stratum:
    """A cell of the area-weighted index. `region` names the index that it belongs to."""

    name: str
    region: str
    weight: float
    levels: dict[str, Any]


@dataclass(frozen=True)
class Reference:
    """Where a factor outside the strata is held: one level, or the mean of the middle two."""

    levels: tuple[Any, ...]
    left_out: tuple[Any, ...] = ()


@dataclass(frozen=True)
class Prediction:
    """A prediction as weights on a few coefficients. `why` says why it cannot be estimated."""

    columns: list[int]
    weights: list[float]
    why: str | None


def largest_set(labels: np.ndarray, records: np.ndarray) -> np.ndarray | None:
    """Which levels are in the largest set; of equals, that with most records. None for a tie."""
    sizes = list(zip(np.bincount(labels), np.bincount(labels, records), strict=True))
    return labels == sizes.index(max(sizes)) if sizes.count(max(sizes)) == 1 else None


def median_level(fit: Fit, term: Term, table: str) -> Reference:
    levels = [cell[0] for cell in term.cells]
    inside = largest_set(comparable_sets(fit.null[term.columns]), np.bincount(term.codes))
    if inside is None:
        cause = "its levels cannot be told apart from other effects, so it has no median effect"
        raise refusal(table, term.name, cause)
    members = np.flatnonzero(inside)
    ranked = members[np.argsort(fit.coefficients[term.columns][members], kind="stable")]
    middle = ranked[(len(ranked) - 1) // 2 : len(ranked) // 2 + 1]
    return Reference(
        tuple(levels[i] for i in middle), tuple(levels[i] for i in np.flatnonzero(~inside))
    )


def references(fit: Fit, strata: list[Stratum], table: str) -> dict[str, Reference]:
    model = fit.design.model
    fitted = {term.name: term for term in fit.design.terms[1 : fit.terms]}
    return {
        name: Reference((model.hold[name],))
        if name in model.hold
        else median_level(fit, fitted[name], table)
        for name in model.factors
        if name in fitted and name not in strata[0].levels
    }


def _weights(fit: Fit, levels: dict[str, Any], held: dict[str, Reference]) -> Prediction:
    design = fit.design
    columns, weights = [], []
    for term in design.terms[: fit.terms]:
        value = 1.0
        for name in term.covariates:
            mean, spread = design.scaling[name]
            value *= (design.model.hold.get(name, mean) - mean) / spread
        if value == 0:
            continue
        # Only a factor in no interaction can be held at two levels.
        cells = list(
            product(*[held[n].levels if n in held else (levels[n],) for n in term.factors])
        )
        for cell in cells:
            if cell not in term.cells:
                where = " and ".join(
                    f"{n} {level}" for n, level in zip(term.factors, cell, strict=True)
                )
                return Prediction([], [], f"no records for {where}")
            columns.append(term.start + term.cells[cell])
            weights.append(value / len(cells))
    return Prediction(columns, weights, None)


def as_matrix(predictions: Sequence[Prediction], width: int) -> csr_array:
    """One row of weights on the coefficients for each prediction."""
    ends = np.cumsum([0, *(len(one.columns) for one in predictions)])
    weights = np.array([weight for one in predictions for weight in one.weights], np.float64)
    columns = np.array([column for one in predictions for column in one.columns], np.intp)
    return csr_array((weights, columns, ends), shape=(len(predictions), width))


def predict(
    fit: Fit, cells: Sequence[dict[str, Any]], held: dict[str, Reference]
) -> list[Prediction]:
    """The prediction for each cell, which gives a year and the levels of a stratum."""
    predictions = [_weights(fit, levels, held) for levels in cells]
    # A prediction is estimable if it is the same under every solution.
    drift = np.abs(as_matrix(predictions, fit.design.width) @ fit.null).max(axis=1, initial=0)
    suspects = [f"{name} {listed(ref.left_out, 5)}" for name, ref in held.items() if ref.left_out]
    others = " or ".join(suspects) or "other terms"
    confounded = Prediction([], [], f"its records cannot separate it from the effect of {others}")
    return [
        one if moves < ESTIMABLE_TOLERANCE else confounded
        for one, moves in zip(predictions, drift, strict=True)
    ]
