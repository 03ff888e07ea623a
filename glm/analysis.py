"""What is to be standardised, and the fit and index of each of its species."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np
import polars as pl

from ..schemas.errors import refusal
from .decomposition import Decomposition, decompose
from .design import Floats, Model, encode, encode_factor
from .fit import Family, Fit, FullFit
from .index import Index, IndexGrid, area_weighted_index
from .irls import fit_glm
from .lognormal import fit_lognormal, reduce_response
from .prediction import held_levels
from .standard_errors import cluster_scores

Item = TypeVar("Item")


@dataclass(frozen=True)
class Analysis:
    """Records to standardise, with the model to fit and the index to predict."""

    # The name by which a refusal refers to the records.
    table: str
    records: pl.DataFrame
    # Each species' CPUE, with one value for each record.
    rates: Mapping[str, Floats]
    model: Model
    family: Family
    grid: IndexGrid
    # The column, if any, whose records share their errors.
    cluster: str | None = None

    def index_of(self, fit: Fit) -> Index:
        return area_weighted_index(fit, self.grid, held_levels(fit, self.grid.strata, self.table))


@dataclass(frozen=True)
class Estimates:
    """Each species' fit and index, and the decomposition of the design that they share."""

    analysis: Analysis
    decomposition: Decomposition
    fits: Mapping[str, FullFit]
    indices: Mapping[str, Index]

    @cached_property
    def scores(self) -> dict[str, Floats]:
        """Each species' `cluster_scores`, or nothing if the analysis has no clusters."""
        if self.analysis.cluster is None:
            return {}
        clusters = encode_factor(self.analysis.records[self.analysis.cluster])
        return {
            species: cluster_scores(full, self.indices[species], clusters)
            for species, full in self.fits.items()
        }


def _delta(analysis: Analysis, species: str) -> float:
    """Return δ, which is 0 for a GLM, and refuse catches that the family cannot fit."""
    rate, family, table = analysis.rates[species], analysis.family, analysis.table
    zeros = f"{np.sum(rate == 0):,} records caught nothing"
    if not rate.any():
        raise refusal(table, species, f"all {zeros}")
    if family.name == "lognormal":
        delta = family.delta_share * float(rate.mean())
        if delta == 0 and not rate.all():
            cause = f"{zeros} and δ is 0, so they have no logarithm; raise delta_share"
            raise refusal(table, species, cause)
        return delta
    if family.power == 2 and not rate.all():
        cause = f"{zeros}, which a gamma cannot give; use the family tweedie, with a power below 2"
        raise refusal(table, species, cause)
    return 0


def _fit_species(analysis: Analysis, species: str, decomposition: Decomposition) -> FullFit:
    rate, family, delta = analysis.rates[species], analysis.family, _delta(analysis, species)
    if family.name == "lognormal":
        return fit_lognormal(decomposition, rate, delta)
    return fit_glm(decomposition, rate, family.power, analysis.table, species)


def estimate(analysis: Analysis) -> Estimates:
    """Fit every species and predict its index, without errors or diagnostics."""
    design = encode(analysis.records, analysis.model, analysis.table)
    decomposition = decompose(design, analysis.table)
    fits = {species: _fit_species(analysis, species, decomposition) for species in analysis.rates}
    indices = {species: analysis.index_of(full.fit) for species, full in fits.items()}
    return Estimates(analysis, decomposition, fits, indices)


def indices_only(analysis: Analysis) -> Mapping[str, Index]:
    """Return the indices of a variant of the model, which is fitted only to be compared with it.

    statsmodels always works out the covariance, which is most of the cost and is not needed here.
    A lognormal variant is therefore solved directly, as the nested models of the diagnostics are.
    """
    if analysis.family.name != "lognormal":
        return estimate(analysis).indices
    design = encode(analysis.records, analysis.model, analysis.table)
    decomposition = decompose(design, analysis.table)
    return {
        species: analysis.index_of(
            reduce_response(decomposition, rate, _delta(analysis, species)).fit_directly(design)
        )
        for species, rate in analysis.rates.items()
    }


def by_species(items: Mapping[str, Item], table: Callable[[Item], pl.DataFrame]) -> pl.DataFrame:
    """Make a table from each species' item, and stack the tables under a `species` column."""
    return pl.concat(
        table(item).select(pl.lit(species).alias("species"), pl.all())
        for species, item in items.items()
    )
