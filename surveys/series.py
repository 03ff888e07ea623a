"""Arranges the survey estimates as time series, for a stock assessment."""

from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from ..schemas.diagnostics import Diagnostic, warning
from ..schemas.models import codes_as_text
from ..schemas.settings.survey import Survey
from ..schemas.stage_result import StageResult
from .notes import survey_subjects
from .strata import completed

# Surveys that differ in any of these do not measure the same thing.
KIND = ("series", "coast", "season")


@dataclass(frozen=True, kw_only=True)
class SurveySeries(StageResult):
    """Uncalibrated biomass in tonnes, with at most one point for each series and year."""

    series: pl.DataFrame


def _with_reasons(surveys: pl.DataFrame, settings: Survey) -> pl.DataFrame:
    """Add the `reason`, if there is one, that a survey is in no series."""
    too_little = ~pl.col("complete") & (pl.col("area_covered") < settings.export_area_covered)
    reason = (
        pl.when(~pl.col("usable"))
        .then(pl.lit("marked unusable"))
        .when(too_little | (pl.col("hauls") == 0))
        .then(pl.lit("incomplete; see survey.export_area_covered"))
    )
    rivals = reason.is_null().sum().over(*KIND, "year") > 1
    clash = "more than one in a year; tell them apart by series, coast or season in surveys"
    return surveys.with_columns(reason=pl.coalesce(reason, pl.when(rivals).then(pl.lit(clash))))


def _warnings(surveys: pl.DataFrame) -> Iterator[Diagnostic]:
    for (reason,), rows in surveys.drop_nulls("reason").group_by("reason", maintain_order=True):
        yield warning(
            "survey_not_exported",
            "The series and exports leave out survey {surveys}: {reason}.",
            surveys=survey_subjects(rows["survey_id"]),
            reason=reason,
        )
    kept = surveys.filter(pl.col("reason").is_null())
    if kept.filter(pl.struct("vessel", "gear").n_unique().over(KIND) > 1).height:
        yield warning(
            "series_not_calibrated",
            "The series and exports are not calibrated, and the vessel or gear changes in them.",
        )


def survey_series(index: pl.DataFrame, surveys: pl.DataFrame, settings: Survey) -> SurveySeries:
    """Arrange the estimates as a series for each species and kind of survey."""
    coverage = index.unique("survey_id").select("survey_id", "hauls", "area_covered", "complete")
    described = completed("surveys", codes_as_text(surveys))
    described = described.join(coverage, on="survey_id", maintain_order="left")
    described = _with_reasons(described, settings)
    kept = described.filter(pl.col("reason").is_null()).select("survey_id", *KIND)
    # Its order keeps a name apart from the OMP's series, which are calibrated and in kt.
    name = pl.concat_str(*KIND, "species", pl.lit("survey"), separator="_", ignore_nulls=True)
    points = index.join(kept, on="survey_id").select(
        "year",
        series=name,
        value="biomass_t",
        se="se_t",
        se_log="se_log",
        filled=False,
        season="season",
        species="species",
    )
    return SurveySeries(
        series=points.sort("series", "year"), diagnostics=tuple(_warnings(described))
    )
