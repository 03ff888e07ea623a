"""What a standardisation returns. This module imports neither SciPy nor statsmodels."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import polars as pl

from ..schemas.stage_result import StageResult

if TYPE_CHECKING:
    from .model_results import ModelResults

# The codes of the notes on `cpue_index`. Their `row` has the point's species, coast and year, or
# for the `standardise` command only its year.
NOT_ESTIMABLE = "index_not_estimable"
NOT_POSITIVE = "index_not_positive"
FILLED = "index_filled"


@dataclass(frozen=True, kw_only=True)
class Influence(StageResult):
    """Each term's influence on the index, and the numbers behind its CDI plot."""

    influence: pl.DataFrame
    influence_by_year: pl.DataFrame
    level_effects: pl.DataFrame
    level_records: pl.DataFrame


@dataclass(frozen=True, kw_only=True)
class ModelDiagnostics(StageResult):
    """The tables that describe the fits. Each has a `species` column."""

    coefficients: pl.DataFrame
    terms: pl.DataFrame
    steps: pl.DataFrame
    # Only the hake model has coasts.
    steps_by_coast: pl.DataFrame | None
    residual_grid: pl.DataFrame
    residual_quantiles: pl.DataFrame
    residuals_by_year: pl.DataFrame
    # These two are None if the model has no factor but the year.
    residuals_by_level: pl.DataFrame | None
    residual_trends: pl.DataFrame | None
    # This is None if the model has no term but the year whose effect is estimable.
    term_influence: Influence | None


@dataclass(frozen=True, kw_only=True)
class StandardisedIndex(StageResult):
    """A standardised index with its errors, and the statsmodels results of each species.

    The columns `note`, `held_at` and `stratum` are empty, because their text can name a vessel. It
    stays in `diagnostics` until the tables are written, when any aliases can be applied.
    """

    cpue_index: pl.DataFrame
    cpue_strata: pl.DataFrame
    fit_summary: pl.DataFrame
    models: Mapping[str, "ModelResults"]
    model_diagnostics: ModelDiagnostics | None = None
    # Only the hake model has the first of these, and only `standardise` the others.
    vessel_influence: pl.DataFrame | None = None
    rows_left_out: pl.DataFrame | None = None
    model_choices: pl.DataFrame | None = None
