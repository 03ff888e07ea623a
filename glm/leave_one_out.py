"""How the index would change without each level of a factor, such as each vessel, with no refit.

Let H = X'WX be the Hessian, H_g the part of it that comes from the records of level g, and s_g
their score. Without level g the coefficients change by the x that solves (H − H_g) x = −s_g. This
is exact for least squares, and is one step of Newton's method for the other families.

An array of shape (level, width) has one row for each level that is left out.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from .decomposition import Decomposition, cholesky_inverse
from .design import Design, Flags, Floats, Term, two_way_table
from .fit import FullFit
from .index import Index

# The changes are found to this fraction of the standard error of any prediction.
CHANGE_TOLERANCE = 1e-3
NULL_DIRECTION_TOLERANCE = 1e-6
# Along a random null direction, a prediction that is not estimable moves by about 1 / √records,
# and one that is estimable moves by far less than this.
ESTIMABLE_MOVE = 1e-5
# Below this share of the full curvature, a direction is determined by the left-out level alone.
FLAT_CURVATURE = 1e-9

Operator = Callable[[Floats], Floats]


def _sums_by_level(design: Design, factor: Term, values: Floats) -> Floats:
    """Return X_g'v for each level g, of shape (level, width). v has a value for each record."""
    return np.hstack([two_way_table(factor, term, term.weighted(values)) for term in design.terms])


def _times_own_hessian(
    design: Design, factor: Term, weights: Floats | None, vectors: Floats
) -> Floats:
    """Multiply each level's row of `vectors` by that level's own H_g."""
    row_starts = factor.codes * design.width
    linear = np.zeros(design.records)
    for term in design.terms:
        linear += term.weighted(vectors.ravel()[term.start :].take(row_starts + term.codes))
    return _sums_by_level(design, factor, linear if weights is None else weights * linear)


def _times_inverse(decomposition: Decomposition, inverse: Floats, vectors: Floats) -> Floats:
    """Multiply each row of `vectors` by the inverse of H."""
    return decomposition.with_aliased(vectors[:, decomposition.independent] @ inverse)


def _conjugate_gradients(
    own: Operator, inverse: Operator, targets: Floats, tolerance: float
) -> Floats:
    """Solve (H − H_g) x = target for every level g, by conjugate gradients preconditioned by H.

    `own` multiplies by H_g, and `inverse` by the inverse of H. One level is a small part of H, so
    a few iterations suffice. SciPy's `cg` would take the levels one at a time, at the cost of a
    pass over the records for each, and does not allow H − H_g to be singular.
    """
    solution, direction, full_product = (np.zeros_like(targets) for _ in range(3))
    residual, previous_size = targets.copy(), np.ones(len(targets))
    active = np.ones(len(targets), bool)
    for _ in range(targets.shape[1]):
        preconditioned = inverse(residual)
        size = np.vecdot(residual, preconditioned)
        active &= size > tolerance**2
        if not active.any():
            break
        beta = np.divide(size, previous_size, out=np.zeros_like(size), where=active)[:, None]
        direction, previous_size = preconditioned + beta * direction, size
        # `full_product` is H times `direction`, which this recurrence gives for nothing.
        full_product = residual + beta * full_product
        product = full_product - own(direction)
        curvature = np.vecdot(direction, product)
        active &= curvature > FLAT_CURVATURE * np.vecdot(direction, full_product)
        alpha = np.divide(size, curvature, out=np.zeros_like(size), where=active)[:, None]
        solution += alpha * direction
        residual -= alpha * product
    return solution


def random_null_directions(decomposition: Decomposition, factor: Term) -> Floats:
    """For each level, draw a change of coefficients that alters no other level's fitted values.

    A prediction that moves along this direction is not estimable without that level. The
    directions depend only on the design, so the species can share them.
    """
    design = decomposition.design
    own = partial(_times_own_hessian, design, factor, None)
    inverse = partial(_times_inverse, decomposition, cholesky_inverse(decomposition.cholesky))
    noise = _sums_by_level(design, factor, np.random.default_rng(0).normal(size=design.records))
    direction = inverse(noise)
    # Subtract the part of each direction that the other levels' records determine.
    determined = noise - own(direction)
    return direction - _conjugate_gradients(own, inverse, determined, NULL_DIRECTION_TOLERANCE)


def _at_remaining_median(coefficients: Floats, factor: Term, compared: Flags) -> Floats:
    """In each row, set all the factor's effects to the median over the levels that remain."""
    remaining = compared & ~np.eye(len(compared), dtype=bool)
    effects = np.ma.masked_array(coefficients[:, factor.columns], ~remaining)
    held = coefficients.copy()
    held[:, factor.columns] = np.ma.median(effects, axis=1).filled(np.nan)[:, None]
    return held


def leave_one_out_changes(
    full: FullFit, index: Index, factor: Term, null_directions: Floats
) -> Floats:
    """Return the change in ln index without each level, of shape (point, level).

    It is NaN if the point would then not be estimable, or not above 0. The factor must be held at
    its median, and be in no interaction.
    """
    fit, compared = full.fit, index.held[factor.name].compared
    assert compared is not None
    changes = _conjugate_gradients(
        partial(_times_own_hessian, fit.design, factor, full.hessian_weights),
        partial(_times_inverse, fit.decomposition, full.inverse_hessian()),
        -_sums_by_level(fit.design, factor, full.scores),
        CHANGE_TOLERANCE * np.sqrt(full.system.dispersion),
    )
    without = index.values_at(_at_remaining_median(fit.coefficients + changes, factor, compared))
    moves = np.abs(_at_remaining_median(null_directions, factor, compared) @ index.weights.T)
    lost = ((moves > ESTIMABLE_MOVE) @ index.grid.area_weights.T > 0) | (without <= 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.log(np.where(lost, np.nan, without) / index.values).T
