"""Estimates biomass and its standard error by swept area (OMP-2018, Appendix C5)."""

from dataclasses import dataclass

import polars as pl

from ..schemas import Config
from ..schemas.diagnostics import Diagnostics, warning
from ..schemas.layouts.surveys import DEPTH
from ..schemas.models import validated
from ..schemas.stage_result import StageResult
from ..schemas.vocabulary import SPECIES
from .calibration import left_out_as_incomplete
from .catches import catch_outside_strata, haul_positions, main_species, ranked_species
from .contradictions import contradictions
from .hauls import STRATUM, place_hauls
from .limits import HAUL
from .notes import haul_notes, joined_notes, left_out_warnings, survey_warnings
from .strata import completed, survey_strata

KG_PER_TONNE = 1000
SURVEY = ["survey_id", "species"]
DENSITY = pl.col("catch_kg") / pl.col("swept_nm2")
# From a density in kg/nm² to the stratum's tonnes.
TONNES = pl.col("area_nm2") / KG_PER_TONNE
CV = (pl.col("se_t") / pl.col("biomass_t")).fill_nan(None)
# Hundreds of species on thousands of hauls would fill `survey_hauls` with millions of zeros.
MOST_HAUL_ROWS = 500_000


@dataclass(frozen=True, kw_only=True)
class SurveyEstimates(StageResult):
    """Biomass in tonnes by stratum, by survey and by haul, and the hauls that were not used."""

    survey_strata: pl.DataFrame
    survey_index: pl.DataFrame
    survey_hauls: pl.DataFrame
    hauls_left_out: pl.DataFrame
    catch_outside_strata: pl.DataFrame
    haul_positions: pl.DataFrame
    # Findings, which the screen reviews with its own.
    contradictions: Diagnostics


def _by_stratum(
    hauls: pl.DataFrame, catch: pl.DataFrame, strata: pl.DataFrame, policy: str
) -> pl.DataFrame:
    """Estimate each stratum's biomass and standard error in tonnes, from its hauls' densities.

    A haul with no row for a species caught none of it. `policy` gives the variance of a stratum
    that has one haul.
    """
    count, mean = pl.col("hauls"), DENSITY.sum() / pl.first("hauls")
    zeros = pl.first("hauls") - pl.len()
    caught = (
        catch.join(hauls.with_columns(hauls=pl.len().over(STRATUM)), on=HAUL, maintain_order="left")
        .group_by(*SURVEY, "stratum")
        .agg(
            positive_hauls=(DENSITY > 0).sum(),
            mean=mean,
            squares=((DENSITY - mean) ** 2).sum() + zeros * mean**2,
        )
    )
    sd = (pl.col("squares") / (count - 1)).sqrt()
    relative_variance = ((sd / pl.col("mean")) ** 2).filter(count > 1, pl.col("mean") > 0)
    one_haul = {
        "empty": pl.lit(None),
        "zero": pl.lit(0.0),
        "pooled": pl.when(pl.col("mean") > 0)
        .then(pl.col("mean") * TONNES * relative_variance.mean().over(SURVEY).sqrt())
        .otherwise(0),
    }
    depths = pl.col(DEPTH.low, DEPTH.high)
    return (
        strata.select(*STRATUM, "area_nm2", pl.when(depths.is_finite()).then(depths))
        .join(hauls.group_by(STRATUM).agg(hauls=pl.len()), on=STRATUM, how="left")
        .join(catch.select("species").unique(), how="cross")
        .join(caught, on=[*SURVEY, "stratum"], how="left")
        .with_columns(pl.col("hauls", "positive_hauls", "mean", "squares").fill_null(0))
        .with_columns(
            biomass_t=pl.when(count > 0).then(pl.col("mean") * TONNES),
            se_t=pl.when(count == 1)
            .then(one_haul[policy])
            .when(count > 1)
            .then(sd / count.sqrt() * TONNES),
        )
        .with_columns(cv=CV)
    )


def _totals(by_stratum: pl.DataFrame, surveys: pl.DataFrame, policy: str) -> pl.DataFrame:
    """Sum the biomass and its variance over each survey's sampled strata."""
    sampled = pl.col("hauls") > 0
    variance = pl.col("se_t").filter(sampled) ** 2

    def naming(strata: pl.Expr, text: str) -> pl.Expr:
        names = pl.col("stratum").filter(strata).cast(pl.String).str.join(", ")
        return pl.when(strata.any()).then(pl.format(text, names))

    treatment = (
        pl.when(variance.has_nulls())
        .then(pl.lit("no SE"))
        .otherwise(pl.lit("variance taken as 0" if policy == "zero" else "variance pooled"))
    )
    return (
        by_stratum.group_by(SURVEY)
        .agg(
            pl.sum("hauls"),
            biomass_t=pl.when(sampled.any()).then(pl.sum("biomass_t")),
            se_t=pl.when(sampled.any() & ~variance.has_nulls()).then(variance.sum().sqrt()),
            area_covered=pl.col("area_nm2").filter(sampled).sum() / pl.sum("area_nm2"),
            complete=sampled.all(),
            note=joined_notes(
                naming(~sampled, "no haul in stratum {}"),
                naming(pl.col("hauls") == 1, "one haul in stratum {}: ") + treatment,
            ),
        )
        .join(surveys, on="survey_id")
        .with_columns(cv=CV, se_log=(CV**2).log1p().sqrt(), note=joined_notes("note", "haul_note"))
    )


def _by_haul(hauls: pl.DataFrame, catch: pl.DataFrame, by_stratum: pl.DataFrame) -> pl.DataFrame:
    """Return each haul's part of the estimate, and the change in the estimate without it."""
    count, part = pl.col("hauls"), DENSITY * TONNES / pl.col("hauls")
    return (
        hauls.select(*HAUL, "stratum", "depth_m", "swept_nm2", "standard_width")
        .join(by_stratum, on=STRATUM)
        .join(catch, on=[*HAUL, "species"], how="left")
        .with_columns(pl.col("catch_kg").fill_null(0))
        .with_columns(
            biomass_t=part,
            removal_t=pl.when(count > 1).then((pl.col("biomass_t") - count * part) / (count - 1)),
        )
    )


def survey_biomass(tables: dict[str, pl.DataFrame], config: Config) -> SurveyEstimates:
    """Estimate each survey's biomass and its standard error by the stratified swept-area method."""
    strata, policy = survey_strata(tables, config), config.survey.single_haul
    hauls, placing_warnings = place_hauls(tables, strata, config)
    used = hauls.filter(pl.col("reason").is_null())
    catch = (
        tables["haul_catch"]
        .group_by(*HAUL, pl.col("species").cast(pl.String), maintain_order=True)
        .agg(pl.sum("catch_kg"))
    )
    described = completed("surveys", tables["surveys"])
    surveys = described.select("survey_id", "year", "coast", "season")
    surveys = surveys.join(haul_notes(hauls, config.survey), on="survey_id", how="left")
    by_stratum = validated("survey_strata", _by_stratum(used, catch, strata, policy))
    index = validated("survey_index", _totals(by_stratum, surveys, policy))
    species = ranked_species(index)
    shown = species[: max(len(SPECIES), MOST_HAUL_ROWS // max(used.height, 1))]
    by_haul = _by_haul(used, catch, by_stratum.filter(pl.col("species").is_in(shown)))

    not_in_rule = left_out_as_incomplete(tables, index, config.published_surveys, config.survey)
    warnings = [
        *left_out_warnings(hauls),
        *placing_warnings,
        *survey_warnings(index, not_in_rule),
    ]
    if len(shown) < len(species):
        warnings.append(
            warning(
                "species_not_by_haul",
                "All {species:,} species are estimated, but only the {shown} with the most biomass "
                "are given haul by haul.",
                species=len(species),
                shown=len(shown),
            )
        )
    return SurveyEstimates(
        survey_strata=by_stratum,
        survey_index=index,
        survey_hauls=validated("survey_hauls", by_haul),
        hauls_left_out=validated("hauls_left_out", hauls.drop_nulls("reason")),
        catch_outside_strata=catch_outside_strata(hauls, catch, index),
        haul_positions=haul_positions(
            hauls, catch, described, main_species(index), config.recorded
        ),
        contradictions=tuple(contradictions(hauls, strata, catch, described)),
        diagnostics=tuple(warnings),
    )
