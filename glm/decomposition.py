"""The Cholesky factor of X'X, and the aliased columns that the records cannot determine."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import get_lapack_funcs, solve_triangular

from ..schemas.errors import listed, refusal
from .design import Design, Flags, Floats, Integers

# Both are far above rounding error, and far below what one record among millions contributes.
RANK_TOLERANCE = 1e-11
ESTIMABLE_TOLERANCE = 1e-6
# The number of columns that are factored between two large matrix products.
BLOCK_SIZE = 128


@dataclass(frozen=True)
class Decomposition:
    """X'X = R'R over the independent columns of X. The other columns are aliased.

    An aliased column is a linear combination of earlier columns, and its coefficient is fixed at
    0. Because the columns keep their order, a nested model's factor is a leading block of R.
    """

    design: Design
    # Which records are rows of X. None means all of them.
    used: Flags | None
    # The numbers of the independent columns, of shape (rank,).
    independent: Integers
    # R, upper triangular, of shape (rank, rank).
    cholesky: Floats
    # A basis of the changes to the coefficients that leave every fitted value as it is, of shape
    # (width, width - rank).
    null_space: Floats

    @property
    def rank(self) -> int:
        return len(self.independent)

    @property
    def records(self) -> int:
        return self.design.records if self.used is None else int(self.used.sum())

    def nested(self, design: Design) -> "Decomposition":
        """Return the decomposition of a design that has only the first few of these terms."""
        rank = int(np.searchsorted(self.independent, design.width))
        return replace(
            self,
            design=design,
            independent=self.independent[:rank],
            cholesky=self.cholesky[:rank, :rank],
            null_space=self.null_space[: design.width, : design.width - rank],
        )

    def with_aliased(self, values: Floats) -> Floats:
        """Widen the last axis from the independent columns to all, with 0 for the aliased."""
        widened = np.zeros((*values.shape[:-1], self.design.width))
        widened[..., self.independent] = values
        return widened


def cholesky_inverse(cholesky: Floats) -> Floats:
    """Return the inverse of R'R, given R."""
    (invert,) = get_lapack_funcs(["potri"])
    upper = np.triu(invert(cholesky)[0])
    return upper + np.triu(upper, 1).T


def _ordered_cholesky(products: Floats, least_pivot: float) -> tuple[Floats, Integers]:
    """Factor X'X in column order, skipping each column that earlier ones already span.

    Returns the rows of R, of shape (rank, width), and the numbers of the independent columns.
    LAPACK cannot do this: its plain routine needs full rank, and its pivoted routine reorders the
    columns, which would lose the nested models.
    """
    factor = np.zeros_like(products)
    independent: list[int] = []
    for start in range(0, len(products), BLOCK_SIZE):
        # One matrix product removes all earlier rows from a block, which is most of the work.
        first, block = len(independent), slice(start, start + BLOCK_SIZE)
        rows = products[block, start:] - factor[:first, block].T @ factor[:first, start:]
        for column, row in enumerate(rows, start):
            done = factor[first : len(independent)]
            rest = row[column - start :] - done[:, column] @ done[:, column:]
            if rest[0] > least_pivot:
                factor[len(independent), column:] = rest / np.sqrt(rest[0])
                independent.append(column)
    return factor[: len(independent)], np.array(independent)


def _pivoted_rank(products: Floats, terms: int) -> int:
    """Find the rank again by a pivoted Cholesky, which ignores the columns' order and scale."""
    scale = np.sqrt(np.diag(products))
    scale[scale == 0] = 1
    (pivoted_cholesky,) = get_lapack_funcs(["pstrf"])
    # No eigenvalue of the scaled matrix is above the number of terms.
    return pivoted_cholesky(products / scale / scale[:, None], tol=RANK_TOLERANCE * terms)[2]


def decompose(design: Design, table: str, used: Flags | None = None) -> Decomposition:
    """Factor X'X over the `used` records, and refuse a model whose rank is in doubt."""
    products = design.cross_products(None if used is None else used.astype(float))
    records = round(products[0, 0])
    factor, independent = _ordered_cholesky(products, RANK_TOLERANCE * records)
    if len(independent) != _pivoted_rank(products, len(design.terms)):
        cause = "so nearly collinear with other terms that the model's rank is in doubt; drop one"
        raise refusal(table, listed(design.model.covariates), cause)
    if len(independent) >= records:
        cause = (
            f"{records:,} records are too few for {len(independent):,} independent model columns"
        )
        raise refusal(table, "", cause)
    aliased = np.setdiff1d(np.arange(design.width), independent)
    cholesky = factor[:, independent]
    null_space = np.zeros((design.width, len(aliased)))
    null_space[independent] = -solve_triangular(cholesky, factor[:, aliased])
    null_space[aliased, np.arange(len(aliased))] = 1
    return Decomposition(design, used, independent, cholesky, null_space)
