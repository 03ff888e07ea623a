"""Separation: levels, and cells of interactions, in which no record caught anything.

Under a log link the estimate of such an effect is −∞. Its records are therefore left out of the
fit, and any prediction that depends on it is exactly 0.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from .design import Design, Flags, Floats


@dataclass(frozen=True)
class ZeroCatchLevels:
    """The columns of X whose records all caught nothing.

    A record can lie in several such columns, and the data cannot say which of them is the cause.
    `causes` therefore holds each distinct set of them in which some record lies.
    """

    causes: frozenset[frozenset[int]] = frozenset()

    @cached_property
    def columns(self) -> frozenset[int]:
        return frozenset().union(*self.causes)

    def predict_zero(self, predictions: csr_array) -> Flags:
        """Flag the predictions that are 0, given their weights of shape (prediction, column).

        A prediction must involve all the possible causes of some record. For example, a year that
        was fished only in a depth band that never catches says nothing about the other bands.
        """
        zero = np.zeros(len(predictions.indptr) - 1, bool)
        involved = predictions.tocsc()
        for cause in self.causes:
            zero |= involved[:, list(cause)].toarray().all(axis=1)
        return zero


def find_zero_catch_levels(design: Design, rate: Floats) -> tuple[ZeroCatchLevels, Flags]:
    """Return the levels and cells that caught nothing, and flag the records outside them all."""
    inside: dict[tuple[str, ...], Flags] = {}
    causes = []
    for term in design.terms:
        if term.factors and not term.covariates:
            zero = (np.bincount(term.codes, rate) == 0)[term.codes]
            # A cell of an interaction is no further cause if one of its levels caught nothing.
            for name in term.factors:
                zero &= ~inside.get((name,), np.False_)
            inside[term.factors] = zero
            causes.append(np.where(zero, term.start + term.codes, -1))
    anywhere = np.any(list(inside.values()), axis=0)
    distinct = np.unique(np.column_stack([cause[anywhere] for cause in causes]), axis=0)
    return ZeroCatchLevels(frozenset(frozenset(row) - {-1} for row in distinct.tolist())), ~anywhere
