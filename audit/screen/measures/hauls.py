"""Prepares the surveys and their hauls for the screen."""

from typing import NamedTuple

import polars as pl

from ....schemas import Config
from ....schemas.stage_result import Tables
from ....schemas.vocabulary import COASTS

HAUL = ["survey_id", "haul_id"]
IDS_AS_TEXT = pl.selectors.by_name(HAUL, require_all=False).cast(pl.String)
# A survey that covers less than this share of the usual area meets other fish.
COVERED = 0.98
# With fewer hauls than this, none can be told from the rest.
FEWEST_HAULS = 10


class Surveys(NamedTuple):
    """The usable surveys. Every frame but `catch_rows` has their `year` and `series`."""

    described: pl.DataFrame
    # Each survey's numbers of hauls that are `used` and `lost`, and the `reasons` for the lost.
    counts: pl.DataFrame
    # The source's own `hauls` and `haul_catch`.
    given: pl.DataFrame
    catch_rows: pl.DataFrame
    # The hauls that the estimates use, with a row for each haul, and for each haul and species.
    used: pl.DataFrame
    catches: pl.DataFrame
    # The ids of the surveys that covered their usual area, and of those that the rule can read.
    covered: pl.Series
    in_rule: pl.Series


def _usable(surveys: pl.DataFrame) -> pl.DataFrame:
    """Return the surveys that are not marked unusable. Those of one coast are a `series`."""
    if "usable" in surveys.columns:
        surveys = surveys.filter(pl.col("usable").fill_null(True))
    coast = pl.col("coast").cast(pl.String) if "coast" in surveys.columns else pl.lit("")
    return surveys.with_columns(series=coast.fill_null("")).sort("year", "survey_id")


def _haul_counts(surveys: pl.DataFrame, used: pl.DataFrame, left_out: pl.DataFrame) -> pl.DataFrame:
    """Add to each survey its numbers of hauls `used` and `lost`, and the `reasons` for the lost."""
    # Hauls beyond the strata's depths are part of the design.
    lost = left_out.filter(~pl.col("beyond")).group_by("survey_id")
    counts = (
        used.group_by("survey_id").agg(used=pl.len()),
        lost.agg(lost=pl.len(), reasons=pl.col("reason").unique().sort()),
    )
    for count in counts:
        surveys = surveys.join(count, on="survey_id", how="left", maintain_order="left")
    return surveys.with_columns(pl.col("used", "lost").fill_null(0))


def _fully_covered(surveys: pl.DataFrame, index: pl.DataFrame) -> pl.Series:
    """Return the ids of the surveys that covered about as much of their area as is usual."""
    covered = index.group_by("survey_id").agg(pl.max("area_covered"))
    usual = pl.col("area_covered") >= COVERED * pl.median("area_covered").over("series")
    return surveys.join(covered, on="survey_id").filter(usual)["survey_id"]


def _read_by_rule(surveys: pl.DataFrame, index: pl.DataFrame, config: Config) -> pl.Series:
    """Return the ids of the surveys that can stand in a rule's window: complete, and in season."""
    if "season" in surveys.columns:
        seasons = {coast: config.survey.season(coast) for coast in COASTS}
        wanted = pl.col("series").replace_strict(seasons, default=None)
        surveys = surveys.filter(pl.col("season").cast(pl.String) == wanted)
    return surveys.join(index.filter("complete"), on="survey_id", how="semi")["survey_id"]


def prepare_surveys(tables: Tables, config: Config) -> Surveys:
    """Join the source's survey tables to those of its estimates, which `tables` holds too."""
    names = ("surveys", "hauls", "haul_catch", "survey_hauls", "hauls_left_out", "survey_index")
    described, given, catch, by_species, left_out, index = (
        tables[name].with_columns(IDS_AS_TEXT) for name in names
    )
    described = _usable(described)
    surveys = described.select("survey_id", "year", "series")
    given = given.join(surveys, on="survey_id", maintain_order="left")
    catches = by_species.join(surveys, on="survey_id", maintain_order="left")
    towing = [
        pl.col(name) if name in given.columns else pl.lit(None, pl.Float64).alias(name)
        for name in ("speed_kn", "duration_min", "mouth_width_m")
    ]
    used = (
        catches.group_by(*HAUL, "year", "series")
        .agg(pl.first("depth_m", "swept_nm2", "stratum"), pl.sum("catch_kg").round(6))
        .join(given.select(*HAUL, *towing), on=HAUL)
        .sort("year", *HAUL)
    )
    counts, covered = _haul_counts(surveys, used, left_out), _fully_covered(surveys, index)
    in_rule = _read_by_rule(described, index, config)
    return Surveys(described, counts, given, catch, used, catches, covered, in_rule)
