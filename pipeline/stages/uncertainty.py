"""Measures the TAC's sampling error, and the leverage of each haul, vessel and point on it."""

from dataclasses import dataclass, replace

import polars as pl

from ...omp.leverage import leverage
from ...omp.uncertainty import uncertainty
from ...report.advice import Advice
from ...schemas import Config
from ...schemas.diagnostics import series_point, warning
from ...schemas.models import empty
from ...schemas.stage_result import StageResult
from ..results import logged
from .advice import OmpSeries
from .index import StandardisedCpue
from .source import CheckedSource


@dataclass(frozen=True, kw_only=True)
class TacUncertainty(StageResult):
    """The leverage table, and the histogram of the Monte Carlo draws of the TAC before limits."""

    leverage: pl.DataFrame
    tac_draws: pl.DataFrame | None = None


def add_uncertainty(
    advice: Advice,
    config: Config,
    checked: CheckedSource,
    index: StandardisedCpue,
    series: OmpSeries,
) -> tuple[Advice, TacUncertainty]:
    """Return the advice with its `uncertainty`, and the tables. The TAC is unchanged."""
    calculation, vessels = advice.calculation, index.vessel_influence
    if not calculation.points:
        # A constant TAC reads no data, so it has no sampling error.
        return advice, TacUncertainty(leverage=empty("leverage"))
    summary, histogram = uncertainty(calculation, series.series, vessels, config.tac)
    warnings = []
    if exact := summary["without_se"]:
        template = "The TAC's range is too narrow, as these points have no SE: {points:50}."
        points = [series_point(*each.split()) for each in exact]
        warnings.append(warning("points_without_se", template, points=points))
    hauls = checked.surveys.estimates.survey_hauls if checked.surveys.estimates else None
    result = TacUncertainty(
        leverage=leverage(calculation, vessels, hauls, checked.survey_calibration),
        tac_draws=histogram,
        diagnostics=tuple(warnings),
    )
    return replace(advice, sampling_error=summary), logged(result)
