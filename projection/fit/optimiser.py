"""A Levenberg-Marquardt minimiser that solves a batch of problems at once.

We keep our own instead of using SciPy's for speed. The population model costs little more at a
hundred parameter vectors than at one, so a whole finite-difference Jacobian, or a whole line
search, is one call. SciPy's methods evaluate one point of one problem at a time, and take several
times as long in the narrow, curved valley that lies beside a stock's collapse.

The first axis of each array is the problem, and no problem's path depends on another's.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...omp.rules.history import Flags, Floats

# Takes parameters of shape (problem, parameter, point). Returns the values, of shape (problem,
# point), and residuals of shape (problem, residual, point), whose Jacobian J gives the Hessian J'J.
Objective = Callable[[Floats], tuple[Floats, Floats]]

# The step of the finite differences.
DIFFERENCE = 1e-6
DAMPINGS = (1e-9, 1, 10, 1e2, 1e3, 1e5)
# The multiples of each step that are tried.
LENGTHS = (1, 0.7, 0.4, 0.15)
# For when no full step helps, as at a kink.
SHORT_LENGTHS = 0.25 ** np.arange(2, 14)
# No parameter, each of which is a log, moves further than this in one step.
LONGEST_STEP = 2
MOST_STEPS = 200
# The search stops when the expected gain is below this.
PRECISION = 1e-9


class Iterate(NamedTuple):
    """Parameters of shape (problem, parameter), and the objective's value and derivatives there.

    The Hessian is the Gauss-Newton approximation J'J.
    """

    parameters: Floats
    value: Floats
    gradient: Floats
    hessian: Floats

    @property
    def expected_gain(self) -> Floats:
        """The fall in the objective that a Newton step predicts, which is 0 at a minimum."""
        step = _solve_damped(self.hessian, DAMPINGS[0], self.gradient[..., None])
        return np.vecdot(self.gradient, step[..., 0]) / 2

    @property
    def variance(self) -> Floats:
        """Each parameter's variance, from the diagonal of the inverse Hessian."""
        inverse = _solve_damped(self.hessian, DAMPINGS[0], np.eye(self.parameters.shape[1]))
        return inverse.diagonal(axis1=1, axis2=2)


def evaluate(objective: Objective, parameters: Floats) -> Iterate:
    """Evaluate the objective, with its gradient and Hessian by central differences, in one call."""
    moves = DIFFERENCE * np.eye(parameters.shape[1])
    values, terms = objective(parameters[..., None] + np.hstack([0 * moves[:, :1], moves, -moves]))
    gradient, jacobian = (
        np.subtract(*np.split(each[..., 1:], 2, axis=-1)) / (2 * DIFFERENCE)
        for each in (values, terms)
    )
    return Iterate(parameters, values[:, 0], gradient, jacobian.mT @ jacobian)


def _solve_damped(hessian: Floats, damping: float, right: Floats) -> Floats:
    """Solve (Hessian + damping) x = right for each problem.

    It uses LU, since LAPACK's eigenvalue routines start threads that stall a busy machine.
    """
    # The diagonal's small share keeps two parameters that act alike from making it singular.
    added = np.eye(hessian.shape[-1]) * (damping + 1e-13 * np.abs(hessian))
    return np.asarray(np.linalg.solve(hessian + added, right), np.float64)


def _steps(hessian: Floats, gradient: Floats) -> Floats:
    """Return the Levenberg-Marquardt step for each damping, as (problem, parameter, damping)."""
    return -np.dstack(
        [_solve_damped(hessian, damping, gradient[..., None]) for damping in DAMPINGS]
    )


def _best_step(objective: Objective, current: Iterate, correction: Floats, active: Flags) -> Floats:
    """Return the best parameters among steps of several dampings and lengths.

    Steps are tried with and without the quasi-Newton `correction` to the Hessian. A problem that is
    not active, or for which no step is better, keeps its parameters.
    """
    steps = np.dstack(
        [_steps(current.hessian + part, current.gradient) for part in (0, correction)]
    )
    steps /= np.maximum(np.abs(steps).max(axis=1, keepdims=True) / LONGEST_STEP, 1)
    parameters = current.parameters.copy()
    for lengths in (LENGTHS, SHORT_LENGTHS):
        if active.any():
            candidates = current.parameters[..., None] + np.dstack(
                [steps * length for length in lengths]
            )
            values = np.nan_to_num(objective(candidates)[0], nan=np.inf)
            better = active & (values.min(axis=1) < current.value)
            parameters[better] = candidates[better, :, values.argmin(axis=1)[better]]
            active = active & ~better
    return parameters


def _rank_one_update(before: Iterate, after: Iterate, correction: Floats) -> Floats:
    """Return the symmetric rank-one (SR1) update of the curvature that Gauss-Newton leaves out."""
    step = after.parameters - before.parameters
    secant_error = (
        after.gradient - before.gradient - np.vecdot(after.hessian + correction, step[:, None])
    )
    along = np.vecdot(secant_error, step)
    stable = np.abs(along) > 1e-8 * np.linalg.norm(secant_error, axis=1) * np.linalg.norm(
        step, axis=1
    )
    return (
        secant_error[:, :, None]
        * secant_error[:, None]
        / np.where(stable, along, np.inf)[:, None, None]
    )


def minimise(objective: Objective, start: Floats) -> Iterate:
    """Minimise each problem from its row of `start`, and return the lowest points found.

    The caller judges convergence by their `expected_gain`.
    """
    current = evaluate(objective, start)
    correction, active = np.zeros_like(current.hessian), np.ones(len(start), bool)
    for _ in range(MOST_STEPS):
        parameters = _best_step(
            objective, current, correction, active & (current.expected_gain >= PRECISION)
        )
        if not (active := np.any(parameters != current.parameters, axis=1)).any():
            break
        before, current = current, evaluate(objective, parameters)
        correction += _rank_one_update(before, current, correction)
    return current
