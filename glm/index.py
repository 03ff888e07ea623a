"""The area-weighted index of each region and year, as a function of the coefficients.

In this folder's array shapes, a `cell` of the index is one stratum in one year, and a `point` is
one region in one year. The index at a point is Σ (exp(prediction) − δ) × stratum area, summed over
the region's strata and divided by the area of all strata, so that the regions add up to the
combined index (OMP-2018 specification, Appendix B4).
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
import polars as pl
from scipy.sparse import csr_array, diags_array, eye_array, kron, lil_array, vstack

from ..schemas.diagnostics import Diagnostic, Phrase, joined, note, phrase
from .design import Flags, Floats
from .fit import Fit
from .prediction import HeldLevel, Predictions, Stratum, predict
from .results import FILLED, NOT_ESTIMABLE, NOT_POSITIVE

# The region that consists of all the strata.
COMBINED = "combined"


@dataclass(frozen=True)
class IndexGrid:
    """The years and strata of an index, and whether cells that are not estimable are filled."""

    years: Sequence[int]
    strata: Sequence[Stratum]
    fill: bool = False

    @cached_property
    def regions(self) -> dict[str, Flags]:
        """Flag the strata of each region. The combined region comes last."""
        names = np.array([stratum.region for stratum in self.strata])
        regions = {name: names == name for name in dict.fromkeys(names.tolist())}
        return regions | {COMBINED: np.ones(len(names), bool)}

    @cached_property
    def area_weights(self) -> csr_array:
        """Each cell's share of the total area in each point, of shape (point, cell)."""
        areas = np.array([stratum.area for stratum in self.strata])
        rows = [np.where(inside, areas / areas.sum(), 0) for inside in self.regions.values()]
        return csr_array(vstack([kron(eye_array(len(self.years)), [row], "coo") for row in rows]))

    def any_in_point(self, cells: Flags) -> Flags:
        """Flag the points that include any of the flagged cells."""
        return self.area_weights @ cells.ravel() > 0


@dataclass(frozen=True)
class Index:
    """An index whose points can be computed from the fit's coefficients, or from any others."""

    grid: IndexGrid
    fit: Fit
    held: Mapping[str, HeldLevel]
    # The model's own predictions, before any filling.
    predictions: Predictions
    # Each cell's prediction as a linear combination of the coefficients, after any filling, of
    # shape (cell, width).
    weights: csr_array
    # The cells that were filled, of shape (year, stratum).
    filled: Flags

    @property
    def known(self) -> Flags:
        """Flag the cells that have a value, in the shape (year, stratum)."""
        return self.predictions.estimable | self.filled

    def _exp_predictions(self, coefficients: Floats) -> Floats:
        """Return each cell's CPUE + δ, with 0 where it has no finite prediction."""
        finite = (self.predictions.finite | self.filled).ravel()
        return np.exp(np.where(finite, coefficients @ self.weights.T, -np.inf))

    def values_at(self, coefficients: Floats) -> Floats:
        """Return the points, NaN where unknown. The shape (..., width) gives (..., point)."""
        values = (self._exp_predictions(coefficients) - self.fit.delta) @ self.grid.area_weights.T
        return np.where(self.grid.any_in_point(~self.known), np.nan, values)

    @cached_property
    def values(self) -> Floats:
        return self.values_at(self.fit.coefficients)

    def gradients(self) -> Floats:
        """Differentiate the points by the independent coefficients. The shape is (point, rank)."""
        sizes = diags_array(self._exp_predictions(self.fit.coefficients))
        gradients = (self.grid.area_weights @ sizes @ self.weights).toarray()
        return gradients[:, self.fit.decomposition.independent]

    def point_table(self) -> pl.DataFrame:
        """Return a row for each point, with its region in the column `coast`."""
        keys = list(product(self.grid.regions, self.grid.years))
        return pl.DataFrame(keys, ["coast", "year"], orient="row").with_columns(
            index=pl.Series(self.values).fill_nan(None),
            filled=self.grid.any_in_point(self.filled) & ~np.isnan(self.values),
        )

    def cell_table(self) -> pl.DataFrame:
        """Return a row for each cell. Notes supply the stratum's name and the `note`."""
        keys = [
            (year, number, stratum.region)
            for year in self.grid.years
            for number, stratum in enumerate(self.grid.strata, start=1)
        ]
        cpue = self._exp_predictions(self.fit.coefficients) - self.fit.delta
        return pl.DataFrame(keys, ["year", "stratum_number", "coast"], orient="row").with_columns(
            cpue=pl.Series(np.where(self.known.ravel(), cpue, np.nan)).fill_nan(None),
            estimable=self.predictions.estimable.ravel(),
            filled=self.filled.ravel(),
            stratum=None,
            note=None,
        )


def _fill_weights(finite: Flags, year: int, stratum: int, region: Flags) -> Floats | None:
    """Express a missing cell as a weighted sum of others, of shape (year, stratum), if possible.

    The stratum keeps its log difference from the mean of the region's strata that are finite in
    both years, averaged over the nearest earlier and later year in which it is finite itself.
    """
    usable = np.flatnonzero(finite[:, stratum])
    estimates = []
    for other in (*usable[usable < year][-1:], *usable[usable > year][:1]):
        peers = region & finite[year] & finite[other]
        if peers.any():
            weights = np.zeros(finite.shape)
            weights[other, stratum] = 1
            weights[year, peers] = 1 / peers.sum()
            weights[other, peers] = -1 / peers.sum()
            estimates.append(weights)
    return np.mean(estimates, axis=0) if estimates else None


def area_weighted_index(fit: Fit, grid: IndexGrid, held: Mapping[str, HeldLevel]) -> Index:
    predictions = predict(fit, grid.years, grid.strata, held)
    weights, filled = predictions.weights, np.zeros_like(predictions.estimable)
    if grid.fill and predictions.reasons:
        # Each row expresses a cell in terms of the model's own predictions.
        filling = lil_array(eye_array(filled.size))
        for year, stratum in predictions.reasons:
            region = grid.regions[grid.strata[stratum].region]
            if (row := _fill_weights(predictions.finite, year, stratum, region)) is not None:
                filling[year * len(grid.strata) + stratum] = row.ravel()
                filled[year, stratum] = True
        weights = csr_array(filling @ weights)
    return Index(grid, fit, held, predictions, weights, filled)


def _strata_with_reasons(index: Index, year: int, strata: Flags) -> Phrase:
    """Name the flagged strata of one year, grouped by why they are not estimable."""
    groups: dict[str, tuple[Phrase, list[Phrase]]] = {}
    for number in np.flatnonzero(strata).tolist():
        reason = index.predictions.reasons[year, number]
        # A phrase holds a mapping, so it has no hash.
        groups.setdefault(repr(reason), (reason, []))[1].append(index.grid.strata[number].name)
    parts = [phrase("{strata:4} ({why})", strata=names, why=why) for why, names in groups.values()]
    return joined(parts, "; ")


def point_notes(index: Index, species: str) -> Iterator[Diagnostic]:
    """Yield a note on `cpue_index` for each point that is empty, filled or not above 0."""
    points = product(index.grid.regions.items(), enumerate(index.grid.years))
    for ((region, inside), (position, year)), value in zip(points, index.values, strict=True):
        row = {"species": species, "coast": region, "year": year}
        if np.isnan(value):
            strata = _strata_with_reasons(index, position, inside & ~index.known[position])
            message = phrase("not estimable: {strata}", strata=strata)
            yield note(NOT_ESTIMABLE, "cpue_index", row, message)
            continue
        if value <= 0:
            cause = "predictions fall below δ" if index.fit.delta else "nothing was caught"
            message = phrase("not above 0, as {cause}", cause=cause)
            yield note(NOT_POSITIVE, "cpue_index", row, message)
        if (filled := inside & index.filled[position]).any():
            strata = _strata_with_reasons(index, position, filled)
            message = phrase("filled from other years: {strata}", strata=strata)
            yield note(FILLED, "cpue_index", row, message)


def cell_notes(index: Index, species: str) -> Iterator[Diagnostic]:
    """Yield the notes on `cpue_strata`: each stratum's name, and why a cell is not estimable."""
    for number, stratum in enumerate(index.grid.strata, start=1):
        row = {"stratum_number": number}
        yield note("stratum_name", "cpue_strata", row, stratum.name, column="stratum")
    for (year, stratum), reason in index.predictions.reasons.items():
        row = {"species": species, "year": index.grid.years[year], "stratum_number": stratum + 1}
        yield note("stratum_not_estimable", "cpue_strata", row, reason)
