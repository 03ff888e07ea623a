"""Arranges the survey estimates as time series, for a stock assessment."""

from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from ..schemas.diagnostics import Diagnostic, instruction, warning
from ..schemas.models import codes_as_text
from ..schemas.settings.survey import Survey
from ..schemas.stage_result import StageResult
from ..schemas.vocabulary import SPECIES
from .calibration import among, plain_name
from .notes import survey_subjects
from .strata import completed

# Surveys that differ in any of these do not measure the same thing.
KIND = ("series", "coast", "season")
INCOMPLETE, CLASH = "incomplete", "more than one in a year"


@dataclass(frozen=True, kw_only=True)
class SurveySeries(StageResult):
    """Uncalibrated biomass in tonnes, with at most one point for each series and year."""

    series: pl.DataFrame


def _why_left_out(settings: Survey, of_hake: bool) -> pl.Expr:
    """Return the reason, if there is one, that a survey can be in no series."""
    too_little = ~pl.col("complete") & (pl.col("area_covered") < settings.export_area_covered)
    return (
        pl.when(~pl.col("usable"))
        .then(pl.lit("marked unusable"))
        .when(too_little | (pl.col("hauls") == 0))
        .then(pl.lit(INCOMPLETE))
        .when(of_hake, pl.col("year") < settings.first_year)
        .then(pl.lit(f"before {settings.first_year}"))
    )


def _vessel_groups(surveys: pl.DataFrame, settings: Survey) -> pl.Series:
    """Give one label to the surveys whose vessels the method takes to fish alike.

    Any other vessel is a group of its own. It is numbered, since its name may be confidential.
    """
    others: dict[str, str] = {}

    def group(vessel: str | None, year: int) -> str:
        industry = among(vessel, settings.industry_vessels)
        if industry and year >= settings.industry_from_year:
            return "industry_vessel"
        if industry or among(vessel, settings.research_vessels):
            return "standard_vessel"
        if vessel is None:
            return "unknown_vessel"
        return others.setdefault(plain_name(vessel), f"vessel_{len(others) + 1}")

    return pl.Series([group(*row) for row in surveys["vessel", "year"].rows()], dtype=pl.String)


def _with_parts(surveys: pl.DataFrame, settings: Survey) -> pl.DataFrame:
    """Add the `part` of its kind that a survey is in, where the vessel or the gear changes."""
    labels = {
        "vessel": pl.lit(_vessel_groups(surveys, settings)),
        "gear": pl.format("{}_gear", pl.col("gear").fill_null("unknown")),
    }
    changing = (pl.when(pl.col(name).n_unique().over(KIND) > 1).then(name) for name in labels)
    part = pl.concat_str(*changing, separator="_", ignore_nulls=True).replace("", None)
    return surveys.with_columns(**labels).with_columns(part=part)


def _warnings(left_out: pl.DataFrame, kept: pl.DataFrame, settings: Survey) -> Iterator[Diagnostic]:
    remedies = {
        INCOMPLETE: instruction("See survey.export_area_covered."),
        f"before {settings.first_year}": instruction("See survey.first_year."),
        CLASH: instruction("Tell them apart by series, coast or season in the table surveys."),
    }
    for (reason,), rows in left_out.group_by("reason", maintain_order=True):
        yield warning(
            "survey_not_exported",
            "The series and exports leave out survey {surveys}: {reason}.{remedy}",
            remedy=remedies.get(reason, ""),
            surveys=survey_subjects(rows["survey_id"]),
            reason=reason,
        )
    for (part,), rows in kept.drop_nulls("part").group_by("part", maintain_order=True):
        yield warning(
            "series_split",
            "The vessel or gear changes, so survey {surveys} forms a separate series.{see}"
            if rows.height == 1
            else "The vessel or gear changes, so surveys {surveys} form a separate series.{see}",
            see=instruction("Its name includes {part}.", part=part),
            surveys=survey_subjects(rows["survey_id"]),
        )


def survey_series(index: pl.DataFrame, surveys: pl.DataFrame, settings: Survey) -> SurveySeries:
    """Arrange the estimates as a series for each species and kind of survey, vessel and gear."""
    coverage = index.unique("survey_id").select("survey_id", "hauls", "area_covered", "complete")
    reason = _why_left_out(settings, of_hake=index["species"].is_in(SPECIES).any())
    described = (
        completed("surveys", codes_as_text(surveys))
        .join(coverage, on="survey_id")
        .sort("year", "survey_id")
        .with_columns(reason=reason)
    )
    no_reason = pl.col("reason").is_null()
    usable = _with_parts(described.filter(no_reason), settings).with_columns(
        reason=pl.when(pl.len().over(*KIND, "part", "year") > 1).then(pl.lit(CLASH))
    )
    left_out = pl.concat(each["survey_id", "reason"] for each in (described, usable)).drop_nulls()
    kept = usable.filter(no_reason).select("survey_id", *KIND, "part")
    # Its order keeps a name apart from the OMP's series, which are calibrated and in kt.
    words = (*KIND, "part", "species", pl.lit("survey"))
    points = index.join(kept, on="survey_id").select(
        "year",
        series=pl.concat_str(*words, separator="_", ignore_nulls=True),
        value="biomass_t",
        se="se_t",
        se_log="se_log",
        filled=False,
        season="season",
        species="species",
    )
    return SurveySeries(
        series=points.sort("series", "year"), diagnostics=tuple(_warnings(left_out, kept, settings))
    )
