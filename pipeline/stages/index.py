"""From vessel-days to the standardised CPUE series."""

from dataclasses import dataclass
from importlib import import_module

import polars as pl

from ...etl.clean.cleaner import VesselDays
from ...etl.clean.split import capensis_share, split_by_depth
from ...omp.input_table import cpue_points
from ...schemas import Config
from ...schemas.errors import listed, refusal
from ...schemas.stage_result import StageResult
from ...schemas.vocabulary import SIZES, SPECIES
from ..results import log, logged
from ..store.output import Output

MODEL_COLUMNS = (
    *("vessel_code", "date", "coast", "effort_min", "depth_m", "latitude", "longitude"),
    *(f"{name}_kg" for name in (*SIZES, *SPECIES, "snoek", "horse_mackerel")),
)


@dataclass(frozen=True, kw_only=True)
class StandardisedCpue(StageResult):
    """The standardised CPUE of both species, with the tables that describe the fits."""

    cpue_index: pl.DataFrame
    series: pl.DataFrame
    capensis_share: pl.DataFrame
    split_by_depth: pl.DataFrame
    vessel_influence: pl.DataFrame
    cpue_strata: pl.DataFrame
    fit_summary: pl.DataFrame
    coefficients: pl.DataFrame
    terms: pl.DataFrame
    influence: pl.DataFrame
    steps: pl.DataFrame
    influence_by_year: pl.DataFrame
    level_effects: pl.DataFrame
    level_records: pl.DataFrame
    residual_grid: pl.DataFrame
    residual_quantiles: pl.DataFrame


def kept_days(cleaned: VesselDays) -> pl.DataFrame:
    kept = cleaned.days.select("fate", *MODEL_COLUMNS).filter(fate="kept")
    if kept.is_empty():
        fates = cleaned.audit.group_by("fate").agg(pl.sum("drags")).sort("drags", descending=True)
        taken = listed(f"{fate} ({drags:,})" for fate, drags in fates.head(3).rows()) or "none"
        raise refusal("drags", "", f"no day is kept. The commonest fates are: {taken}")
    return kept


def prepare_to_fit(folder: Output) -> None:
    """SciPy and statsmodels take a second to import, which can pass while the SQL runs."""
    folder.in_background(import_module, "hakeomp.glm.hake")


def standardise_cpue(cleaned: VesselDays, config: Config) -> StandardisedCpue:
    from ...glm.hake import hake_index

    log.info("Standardising CPUE")
    kept = kept_days(cleaned)
    fitted = logged(hake_index(kept, config.cpue))
    more = {
        "series": cpue_points(fitted.tables["cpue_index"]),
        "capensis_share": capensis_share(kept),
        "split_by_depth": split_by_depth(kept, config.cpue),
    }
    return StandardisedCpue(**fitted.tables, **more, diagnostics=fitted.diagnostics)
