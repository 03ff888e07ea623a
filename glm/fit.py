"""Least squares from X'X: which columns count, what is estimable, and the fit by statsmodels."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from math import log, pi
from typing import Any

import numpy as np
from scipy.linalg import eigvalsh, solve_triangular
from statsmodels.regression.linear_model import OLS

from ..schemas.errors import listed, refusal
from .design import Design, Floats, Integers, cross_products, response_products

# Both are far above rounding error, and far below what one record among millions contributes.
RANK_TOLERANCE = 1e-11
ESTIMABLE_TOLERANCE = 1e-6
# What a statsmodels model keeps of its inverted design. The next species need not invert it again.
INVERSE = ("pinv_wexog", "normalized_cov_params", "rank", "wexog_singular_values")


@dataclass(frozen=True)
class Decomposition:
    """X'X = R'R over the `kept` columns. Each other column is a combination of earlier ones.

    `null` has a column for each of those, along which the coefficients can move unnoticed.
    Because the order is kept, the model of the first few terms is a leading block of all this.
    """

    design: Design
    kept: Integers
    aliased: Integers
    root: Floats
    null: Floats


@dataclass(frozen=True)
class Fit:
    """The fit of the design's first `terms` terms. Aliased and later columns have coefficient 0."""

    decomposition: Decomposition
    terms: int
    rank: int
    coefficients: Floats
    rss: float
    # R⁻ᵀX'y: each kept column's square is what it takes off the residual sum of squares.
    effects: Floats
    # Of the kept coefficients; a sub-model has none.
    covariance: Floats | None

    @property
    def design(self) -> Design:
        return self.decomposition.design

    @property
    def df_resid(self) -> int:
        return self.design.records - self.rank

    @cached_property
    def null(self) -> Floats:
        width = self.design.terms[self.terms - 1].columns.stop
        return self.decomposition.null[:, : np.searchsorted(self.decomposition.aliased, width)]

    @property
    def tss(self) -> float:
        return self.rss + float(np.sum(self.effects[1 : self.rank] ** 2))

    @property
    def r2(self) -> float | None:
        return 1 - self.rss / self.tss if self.tss > 0 else None

    @property
    def aic(self) -> float | None:
        n = self.design.records
        return n * (log(2 * pi * self.rss / n) + 1) + 2 * self.rank if self.rss > 0 else None

    @property
    def f(self) -> float | None:
        if self.rank == 1 or self.rss == 0:
            return None
        return (self.tss - self.rss) / (self.rank - 1) / (self.rss / self.df_resid)

    def fitted(self) -> Floats:
        total = np.zeros(self.design.records)
        for term in self.design.terms[: self.terms]:
            total += term.contribution(self.coefficients)
        return total


def _ordered_cholesky(products: Floats, floor: float) -> tuple[Floats, list[int]]:
    """Cholesky's method in column order, passing over a column that adds nothing.

    LAPACK's pivoted form would reorder the columns, and lose the nested models.
    """
    factor = np.zeros_like(products)
    kept: list[int] = []
    for column in range(len(products)):
        done = factor[: len(kept)]
        rest = products[column, column:] - done[:, column] @ done[:, column:]
        if rest[0] > floor:
            factor[len(kept), column:] = rest / np.sqrt(rest[0])
            kept.append(column)
    return factor[: len(kept)], kept


def decompose(design: Design, table: str) -> Decomposition:
    products = cross_products(design)
    scale = np.sqrt(np.diag(products))
    scale[scale == 0] = 1
    eigenvalues = eigvalsh(products / scale / scale[:, None], overwrite_a=True)
    rank = int(np.sum(eigenvalues > RANK_TOLERANCE * eigenvalues[-1]))
    factor, columns = _ordered_cholesky(products, RANK_TOLERANCE * design.records)
    if len(columns) != rank:
        cause = "so nearly collinear with other terms that the model's rank is in doubt; drop one"
        raise refusal(table, listed(design.model.covariates), cause)
    if rank >= design.records:
        cause = f"{design.records:,} records are too few for {rank:,} independent model columns"
        raise refusal(table, "", cause)
    kept = np.array(columns)
    aliased = np.setdiff1d(np.arange(design.width), kept)
    root = factor[:, kept]
    null = np.zeros((design.width, len(aliased)))
    null[kept] = -solve_triangular(root, factor[:, aliased])
    null[aliased, np.arange(len(aliased))] = 1
    return Decomposition(design, kept, aliased, root, null)


def fit_each(decomposition: Decomposition, responses: Iterable[Floats]) -> Iterator[Fit]:
    """Give statsmodels a square system with the same solution, residual and covariance."""
    design, kept, root = decomposition.design, decomposition.kept, decomposition.root
    # The last row carries the residual, which no column can explain.
    exog = np.vstack([root, np.zeros(len(kept))])
    inverted: dict[str, Any] = {}
    for response in responses:
        mean = response.mean()
        centred = response - mean
        effects = solve_triangular(root, response_products(design, centred)[kept], trans=1)
        rss = max(float(centred @ centred - effects @ effects), 0)
        effects[0] += mean * root[0, 0]
        system = OLS(np.append(effects, np.sqrt(rss)), exog, hasconst=False)
        system.df_resid = design.records - len(kept)
        vars(system).update(inverted)
        result = system.fit()
        inverted = {name: value for name, value in vars(system).items() if name in INVERSE}
        coefficients = np.zeros(design.width)
        coefficients[kept] = result.params
        covariance = np.asarray(result.cov_params())
        yield Fit(
            decomposition, len(design.terms), len(kept), coefficients, rss, effects, covariance
        )


def sub_model(full: Fit, terms: int) -> Fit:
    """The fit of the first `terms` terms alone."""
    decomposition = full.decomposition
    rank = int(np.sum(decomposition.kept < full.design.terms[terms - 1].columns.stop))
    coefficients = np.zeros(full.design.width)
    coefficients[decomposition.kept[:rank]] = solve_triangular(
        decomposition.root[:rank, :rank], full.effects[:rank]
    )
    rss = full.rss + float(np.sum(full.effects[rank:] ** 2))
    return Fit(decomposition, terms, rank, coefficients, rss, full.effects, None)


def comparable_sets(null_rows: Floats) -> Integers:
    """A label for each effect. Two effects have an estimable difference if they share it."""
    if null_rows.shape[1] == 0:
        return np.zeros(len(null_rows), np.intp)
    return np.unique(null_rows.round(5) + 0.0, axis=0, return_inverse=True)[1].ravel()
