"""Standardises the CPUE of the kept vessel-days."""

from dataclasses import dataclass, field

import polars as pl

from ...etl.clean.cleaner import MODEL_COLUMNS, VesselDays
from ...etl.clean.split import capensis_share, split_by_depth
from ...glm.results import StandardisedIndex
from ...omp.input_table import cpue_points
from ...schemas import Config
from ...schemas.vocabulary import SPECIES
from ..results import log, logged


@dataclass(frozen=True, kw_only=True)
class StandardisedCpue(StandardisedIndex):
    """Both species' standardised CPUE, as an index and as series, with the species split."""

    vessel_influence: pl.DataFrame = field()
    series: pl.DataFrame
    capensis_share: pl.DataFrame
    split_by_depth: pl.DataFrame


def _select_kept(cleaned: VesselDays) -> pl.LazyFrame:
    columns = (*MODEL_COLUMNS, *(f"{species}_kg" for species in SPECIES))
    return cleaned.days.lazy().filter(fate="kept").select(columns)


def kept_days(cleaned: VesselDays) -> pl.DataFrame:
    """Return the kept days with the columns that the model needs."""
    return _select_kept(cleaned).collect()


def standardise_cpue(cleaned: VesselDays, config: Config) -> StandardisedCpue:
    """Fit the hake model to the kept days, with its standard errors and diagnostics."""
    # SciPy and statsmodels take a second to import, which commands that fit nothing are spared.
    from ...glm.hake import hake_index

    log.info("Standardising CPUE")
    kept = _select_kept(cleaned)
    index = logged(hake_index(kept, config.cpue))
    return StandardisedCpue(
        **vars(index),
        series=cpue_points(index.cpue_index),
        capensis_share=capensis_share(kept),
        split_by_depth=split_by_depth(kept, config.cpue),
    )


def index_without_errors(kept: pl.DataFrame, config: Config) -> pl.DataFrame:
    """Return `cpue_index` with empty standard errors and no diagnostics, which is much quicker."""
    from ...glm.hake import hake_index_values

    empty = pl.lit(None, pl.Float64)
    return hake_index_values(kept, config.cpue).with_columns(se=empty, se_log=empty)
