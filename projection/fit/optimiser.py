"""A minimiser for a function that costs little more at many points than at one.

A fit's optimum often lies in a narrow, curved valley beside the stock's collapse. SciPy's methods
try one point of one problem at a time, and take several times as long over it. Here each array's
first axis is the problem, and no problem's path depends on another's.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...omp.rules.history import Flags, Floats

# Takes each problem's points as columns. Gives their values, and terms whose squares, halved,
# curve as the values do.
Surface = Callable[[Floats], tuple[Floats, Floats]]

DIFFERENCE = 1e-6
DAMPINGS = (1e-9, 1, 10, 1e2, 1e3, 1e5)
LENGTHS = (1, 0.7, 0.4, 0.15)
# For when no full step helps, as at a kink.
SHORT_LENGTHS = 0.25 ** np.arange(2, 14)
LONGEST_STEP = 2
MOST_STEPS = 200
PRECISION = 1e-9


class Point(NamedTuple):
    place: Floats
    value: Floats
    gradient: Floats
    hessian: Floats

    @property
    def gain(self) -> Floats:
        """How much lower a Newton step expects to get."""
        step = _damped(self.hessian, DAMPINGS[0], self.gradient[..., None])
        return np.vecdot(self.gradient, step[..., 0]) / 2

    @property
    def variance(self) -> Floats:
        """Of each parameter, by the curvature."""
        inverse = _damped(self.hessian, DAMPINGS[0], np.eye(self.place.shape[1]))
        return inverse.diagonal(axis1=1, axis2=2)


def _point(surface: Surface, place: Floats) -> Point:
    """One call gives every central difference, and from those Gauss and Newton's Hessian."""
    moves = DIFFERENCE * np.eye(place.shape[1])
    values, terms = surface(place[..., None] + np.hstack([0 * moves[:, :1], moves, -moves]))
    gradient, jacobian = (
        np.subtract(*np.split(each[..., 1:], 2, axis=-1)) / (2 * DIFFERENCE)
        for each in (values, terms)
    )
    return Point(place, values[:, 0], gradient, jacobian.mT @ jacobian)


def _damped(hessian: Floats, damping: float, right: Floats) -> Floats:
    """Solves by LU, since LAPACK's eigenvalue routines start threads that stall a busy machine."""
    # The diagonal's small share keeps two parameters that act alike from making it singular.
    added = np.eye(hessian.shape[-1]) * (damping + 1e-13 * np.abs(hessian))
    return np.asarray(np.linalg.solve(hessian + added, right), np.float64)


def _steps(hessian: Floats, gradient: Floats) -> Floats:
    """Levenberg and Marquardt's step for each damping, as columns."""
    return -np.dstack([_damped(hessian, damping, gradient[..., None]) for damping in DAMPINGS])


def _lower(surface: Surface, here: Point, correction: Floats, active: Flags) -> Floats:
    """The best of many steps. A problem that is not active, or has none better, stays."""
    steps = np.dstack([_steps(here.hessian + part, here.gradient) for part in (0, correction)])
    steps /= np.maximum(np.abs(steps).max(axis=1, keepdims=True) / LONGEST_STEP, 1)
    place = here.place.copy()
    for lengths in (LENGTHS, SHORT_LENGTHS):
        if active.any():
            tries = here.place[..., None] + np.dstack([steps * length for length in lengths])
            values = np.nan_to_num(surface(tries)[0], nan=np.inf)
            better = active & (values.min(axis=1) < here.value)
            place[better] = tries[better, :, values.argmin(axis=1)[better]]
            active = active & ~better
    return place


def _update(before: Point, after: Point, correction: Floats) -> Floats:
    """The symmetric rank-one update, which learns the curvature that Gauss and Newton leave out."""
    step = after.place - before.place
    miss = after.gradient - before.gradient - np.vecdot(after.hessian + correction, step[:, None])
    along = np.vecdot(miss, step)
    stable = np.abs(along) > 1e-8 * np.linalg.norm(miss, axis=1) * np.linalg.norm(step, axis=1)
    return miss[:, :, None] * miss[:, None] / np.where(stable, along, np.inf)[:, None, None]


def descend(surface: Surface, start: Floats) -> Point:
    """The lowest points found. Their `gain` says how near to a minimum they are."""
    here = _point(surface, start)
    correction, active = np.zeros_like(here.hessian), np.ones(len(start), bool)
    for _ in range(MOST_STEPS):
        place = _lower(surface, here, correction, active & (here.gain >= PRECISION))
        if not (active := np.any(place != here.place, axis=1)).any():
            break
        before, here = here, _point(surface, place)
        correction += _update(before, here, correction)
    return here
