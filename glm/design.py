"""A model's design, held as one column number per record and term, and its cross-products.

The dense design is never built. Every level has its own column, so nothing depends on a
reference level; the fit finds which columns are redundant.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ..schemas.errors import refusal

Floats = NDArray[np.float64]
Integers = NDArray[np.integer[Any]]

# The hake model has about 900. At this size the fit needs about 4 GiB.
MAX_COLUMNS = 12_000
# A factor with this many levels, and under two records for each, is an id and not a factor.
ID_LIKE_LEVELS = 100


@dataclass(frozen=True)
class Model:
    """What to fit. An interaction pairs two of the year, the factors and the covariates."""

    year: str
    factors: tuple[str, ...] = ()
    covariates: tuple[str, ...] = ()
    interactions: tuple[tuple[str, str], ...] = ()
    # Where to hold a factor outside the strata, or a covariate, instead of its median or mean.
    hold: Mapping[str, Any] = field(default_factory=dict)
    # Variables whose influence is shown together. By default each stands alone.
    together: Mapping[str, tuple[str, ...]] = field(default_factory=dict)


@dataclass(frozen=True)
class Term:
    """One block of columns: a level or cell each, multiplied by the term's covariates if any."""

    factors: tuple[str, ...]
    covariates: tuple[str, ...]
    cells: Mapping[tuple[Any, ...], int]
    start: int
    codes: Integers
    values: Floats | None

    @property
    def name(self) -> str:
        return ":".join(self.factors + self.covariates) or "intercept"

    @property
    def columns(self) -> slice:
        return slice(self.start, self.start + len(self.cells))

    def contribution(self, coefficients: Floats) -> Floats:
        effect = coefficients[self.columns][self.codes]
        return effect if self.values is None else effect * self.values


@dataclass(frozen=True)
class Design:
    model: Model
    terms: tuple[Term, ...]
    # Each covariate's mean and spread. Centring and scaling keep X'X well conditioned.
    scaling: Mapping[str, tuple[float, float]]
    records: int

    @property
    def width(self) -> int:
        return self.terms[-1].columns.stop

    def term(self, name: str) -> Term:
        return next(term for term in self.terms[1:] if term.name == name)


def _factor(values: pl.Series, table: str) -> tuple[list[Any], Integers]:
    levels = values.unique().sort()
    if len(levels) > max(ID_LIKE_LEVELS, len(values) / 2) or len(levels) > MAX_COLUMNS:
        cause = f"{len(levels):,} levels in {len(values):,} rows is too many for a factor"
        raise refusal(
            table, values.name, f"{cause}; the limit is {MAX_COLUMNS:,} and half the rows"
        )
    codes = np.searchsorted(levels.to_physical().to_numpy(), values.to_physical().to_numpy())
    return levels.to_list(), codes


def crossed(parts: list[tuple[list[Any], Integers]], records: int) -> tuple[list[Any], Integers]:
    """The combinations of levels that occur, and each record's."""
    if not parts:
        return [()], np.zeros(records, np.intp)
    cells, codes = [(level,) for level in parts[0][0]], parts[0][1]
    for levels, inner in parts[1:]:
        pairs = codes * len(levels) + inner
        seen = np.flatnonzero(np.bincount(pairs))
        cells = [(*cells[pair // len(levels)], levels[pair % len(levels)]) for pair in seen]
        codes = np.searchsorted(seen, pairs)
    return cells, codes


def encode(records: pl.DataFrame, model: Model, table: str) -> Design:
    factors = {}
    for name in (model.year, *model.factors):
        values = records[name]
        if values.dtype == pl.String:
            values = values.cast(pl.Enum(values.unique().sort()))
        factors[name] = _factor(values, table)
    scaling, scaled = {}, {}
    for name in model.covariates:
        values = records[name].to_numpy()
        mean, spread = float(values.mean()), float(values.std())
        constant = spread <= 1e-12 * abs(mean)
        scaling[name] = (mean, 1.0 if constant else spread)
        scaled[name] = np.zeros_like(values) if constant else (values - mean) / spread
    terms, start = [], 0
    for parts in [(), *((name,) for name in (*factors, *scaled)), *model.interactions]:
        levelled = tuple(name for name in parts if name in factors)
        linear = tuple(name for name in parts if name in scaled)
        cells, codes = crossed([factors[name] for name in levelled], records.height)
        if start + len(cells) > MAX_COLUMNS:
            cause = f"this term takes the model past the limit of {MAX_COLUMNS:,} columns"
            raise refusal(table, ":".join(parts), cause)
        values = np.prod([scaled[name] for name in linear], axis=0) if linear else None
        numbered = {cell: number for number, cell in enumerate(cells)}
        terms.append(Term(levelled, linear, numbered, start, codes, values))
        start += len(cells)
    return Design(model, tuple(terms), scaling, records.height)


def _weighted(*factors: Floats | None) -> Floats | None:
    present = [factor for factor in factors if factor is not None]
    return present[0] * present[1] if len(present) == 2 else next(iter(present), None)


def cross_products(design: Design) -> Floats:
    """X'X. Each block is a two-way table of the records."""
    result = np.zeros((design.width, design.width))
    for left, right in combinations_with_replacement(design.terms, 2):
        rows, columns = len(left.cells), len(right.cells)
        cell = (
            right.codes
            if rows == 1
            else left.codes
            if columns == 1
            else left.codes * columns + right.codes
        )
        block = np.bincount(cell, _weighted(left.values, right.values), rows * columns)
        result[left.columns, right.columns] = block.reshape(rows, columns)
        result[right.columns, left.columns] = block.reshape(rows, columns).T
    return result


def response_products(design: Design, response: Floats) -> Floats:
    """X'y."""
    return np.concatenate(
        [np.bincount(t.codes, _weighted(t.values, response), len(t.cells)) for t in design.terms]
    ).astype(np.float64)
