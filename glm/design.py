"""The design matrix X of a model, and the products with it that fitting needs.

X itself is never built. A record has one non-zero entry in each term's block of columns, so a term
stores only that entry's position and value. Every level has a column of its own, which makes X
rank-deficient but frees the results from any choice of reference level. `decomposition` finds the
columns that are aliased.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import reduce
from itertools import product
from math import prod
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ..schemas.errors import refusal

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Integers = NDArray[np.integer[Any]]
# A value of a factor, such as a vessel's code, the name of a zone or the lower edge of a band.
Level = int | float | str

# The hake model has about 900 columns. At this limit a fit needs about 4 GiB.
MAX_COLUMNS = 12_000
# A factor with more levels than this, and fewer than two records for each, is probably an id.
ID_LIKE_LEVELS = 100


@dataclass(frozen=True)
class Model:
    """The terms to fit, named by the columns of the records.

    The terms are fitted in the order year, factors, covariates, interactions. An interaction
    pairs any two of the year, the factors and the covariates.
    """

    year: str
    factors: tuple[str, ...] = ()
    covariates: tuple[str, ...] = ()
    interactions: tuple[tuple[str, str], ...] = ()
    # The degrees of freedom of each covariate that is fitted as a natural cubic spline.
    splines: Mapping[str, int] = field(default_factory=dict)
    # The index is predicted at these levels and values. Any other factor outside the strata is
    # held at its median effect, and any other covariate at its mean.
    held_levels: Mapping[str, Level] = field(default_factory=dict)
    held_values: Mapping[str, float] = field(default_factory=dict)
    # Variables whose influence is shown together, by the name of their group.
    influence_groups: Mapping[str, tuple[str, ...]] = field(default_factory=dict)


class Factor(NamedTuple):
    """The distinct levels of a factor, and for each record the position of its level."""

    levels: list[Any]
    codes: Integers


@dataclass(frozen=True)
class Covariate:
    """A numeric variable and its `columns` of X, each of shape (record,), by their labels.

    A straight line has one column, and a spline has one for each knot after the first.

    Every column is 0 at the mean, and a line's is divided by `scale`, its standard deviation.
    This keeps X'X well conditioned.
    """

    values: Floats
    mean: float
    scale: float
    columns: Mapping[str, Floats]


@dataclass(frozen=True)
class Term:
    """One block of columns of X, with a column for each combination of levels that occurs.

    Such a combination is a cell. A term without factors has one cell, the empty tuple. A spline
    has one `Term` for each `knot`, and these share a name.
    """

    factors: tuple[str, ...]
    covariates: tuple[str, ...]
    knot: str
    # Each cell's position in the block, which begins at column `start` of X.
    cells: Mapping[tuple[Level, ...], int]
    start: int
    # Each record's position in the block, and its entry there. None stands for entries of 1.
    codes: Integers
    values: Floats | None

    @property
    def variables(self) -> tuple[str, ...]:
        return self.factors + self.covariates

    @property
    def name(self) -> str:
        return ":".join(self.variables) or "intercept"

    @property
    def columns(self) -> slice:
        return slice(self.start, self.start + len(self.cells))

    def weighted(self, values: Floats) -> Floats:
        """Multiply a value for each record by that record's entry in this term."""
        return values if self.values is None else values * self.values

    def contribution(self, coefficients: Floats) -> Floats:
        """Return this term's part of each record's linear predictor."""
        return self.weighted(coefficients[self.columns].take(self.codes))


@dataclass(frozen=True)
class Design:
    """The design matrix X, of shape (records, width), as a sequence of terms."""

    model: Model
    terms: tuple[Term, ...]
    covariates: Mapping[str, Covariate]
    records: int

    @property
    def width(self) -> int:
        return self.terms[-1].columns.stop

    def main_effect(self, variable: str) -> Term:
        return next(term for term in self.terms if term.variables == (variable,))

    def nested_designs(self) -> list["Design"]:
        """Return the design with only the year, then with each further term, short of the whole."""
        return [
            replace(self, terms=self.terms[:count])
            for count in range(2, len(self.terms))
            if self.terms[count].variables != self.terms[count - 1].variables
        ]

    def column_scales(self) -> Floats:
        """Return the number by which each column was divided, which is 1 but for covariates."""
        scales = [prod(self.covariates[c].scale for c in term.covariates) for term in self.terms]
        return np.repeat(np.array(scales, float), [len(term.cells) for term in self.terms])

    def linear_predictor(self, coefficients: Floats) -> Floats:
        """Return Xβ, which has one value for each record."""
        total = np.zeros(self.records)
        for term in self.terms:
            total += term.contribution(coefficients)
        return total

    def column_sums(self, values: Floats) -> Floats:
        """Return X'v, where v has one value for each record."""
        sums = [np.bincount(term.codes, term.weighted(values)) for term in self.terms]
        return np.concatenate(sums, dtype=np.float64)

    def cross_products(self, weights: Floats | None = None) -> Floats:
        """Return X'WX, of shape (width, width). Each block is a two-way table of the records."""
        result = np.zeros((self.width, self.width))
        for number, left in enumerate(self.terms):
            left_weights = _product(weights, left.values)
            for right in self.terms[number:]:
                block = two_way_table(left, right, _product(left_weights, right.values))
                result[left.columns, right.columns] = block
                result[right.columns, left.columns] = block.T
        return result


def two_way_table(left: Term, right: Term, weights: Floats | None) -> Floats:
    """Sum the records' weights by the cells of two terms. The shape is (left cell, right cell)."""
    rows, columns = len(left.cells), len(right.cells)
    if rows == columns == 1 and weights is not None:
        return weights.sum().reshape(1, 1)
    if rows == 1:
        cell = right.codes
    elif columns == 1:
        cell = left.codes
    else:
        cell = left.codes * columns + right.codes
    return np.bincount(cell, weights, rows * columns).reshape(rows, columns).astype(float)


def _product(*columns: Floats | None) -> Floats | None:
    """Multiply columns element by element, where None stands for a column of ones."""
    present = [column for column in columns if column is not None]
    return reduce(np.multiply, present) if present else None


def encode_factor(values: pl.Series) -> Factor:
    """Number the levels of a column in sorted order."""
    if values.dtype == pl.String:
        values = values.cast(pl.Enum(values.unique().sort()))
    levels = values.unique().sort()
    codes = np.searchsorted(levels.to_physical().to_numpy(), values.to_physical().to_numpy())
    return Factor(levels.to_list(), codes)


def crossed(factors: list[Factor], records: int) -> Factor:
    """Combine factors into one whose levels are the tuples of their levels that occur."""
    if not factors:
        return Factor([()], np.zeros(records, np.intp))
    cells, codes = [(level,) for level in factors[0].levels], factors[0].codes
    for levels, inner in factors[1:]:
        pairs = codes * len(levels) + inner
        occurs = np.bincount(pairs) > 0
        seen = np.flatnonzero(occurs)
        cells = [(*cells[pair // len(levels)], levels[pair % len(levels)]) for pair in seen]
        codes = (np.cumsum(occurs) - 1)[pairs]
    return Factor(cells, codes)


def _line(column: pl.Series) -> Covariate:
    values = column.to_numpy()
    mean, deviation = float(values.mean()), float(values.std())
    # A constant becomes a column of zeros, which is aliased, rather than of rounding errors.
    if deviation <= 1e-12 * abs(mean):
        return Covariate(values, mean, 1, {"": np.zeros_like(values)})
    return Covariate(values, mean, deviation, {"": (values - mean) / deviation})


def _spline(column: pl.Series, df: int, table: str) -> Covariate:
    """Build a natural cubic spline with the knots of R's `ns`, at the ends and even quantiles.

    Each coefficient is the rise of the curve from the first knot to the coefficient's own.
    """
    from scipy.interpolate import CubicSpline  # It is slow to import, and seldom needed.

    values = column.to_numpy()
    knots = np.unique(np.quantile(values, np.linspace(0, 1, df + 1)))
    if min(len(knots), column.n_unique()) <= df:
        cause = f"has too few distinct values, or too many alike, for a spline of {df} degrees"
        raise refusal(table, column.name, f"{cause} of freedom; ask for fewer, or fit a factor")
    curves, mean = CubicSpline(knots, np.eye(df + 1)[:, 1:], bc_type="natural"), values.mean()
    heights = np.ascontiguousarray((curves(values) - curves(mean)).T)
    names = [f"at {knot:.12g}" for knot in knots[1:]]
    return Covariate(values, float(mean), 1, dict(zip(names, heights, strict=True)))


def encode(records: pl.DataFrame, model: Model, table: str) -> Design:
    """Build the design of a model from its records. `table` names them in a refusal."""
    factors = {name: encode_factor(records[name]) for name in (model.year, *model.factors)}
    for name, (levels, _) in factors.items():
        if len(levels) > max(ID_LIKE_LEVELS, records.height / 2) or len(levels) > MAX_COLUMNS:
            cause = f"{len(levels):,} levels in {records.height:,} rows is too many for a factor"
            raise refusal(table, name, f"{cause}; the limit is {MAX_COLUMNS:,} and half the rows")
    covariates = {
        name: _spline(records[name], model.splines[name], table)
        if name in model.splines
        else _line(records[name])
        for name in model.covariates
    }
    terms, start = [], 0
    for variables in [(), *((name,) for name in (*factors, *covariates)), *model.interactions]:
        categorical = tuple(name for name in variables if name in factors)
        numeric = tuple(name for name in variables if name in covariates)
        cells, codes = crossed([factors[name] for name in categorical], records.height)
        positions = {cell: number for number, cell in enumerate(cells)}
        # This loops once, or for a spline once for each knot.
        for columns in product(*(covariates[name].columns.items() for name in numeric)):
            if start + len(cells) > MAX_COLUMNS:
                cause = f"this term takes the model past the limit of {MAX_COLUMNS:,} columns"
                raise refusal(table, ":".join(variables), cause)
            knot = ":".join(name for name, _ in columns if name)
            values = _product(*(column for _, column in columns))
            terms.append(Term(categorical, numeric, knot, positions, start, codes, values))
            start += len(cells)
    return Design(model, tuple(terms), covariates, records.height)
