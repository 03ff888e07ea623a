"""What the hauls caught and where, whether or not the estimates use them."""

import polars as pl

from ..schemas.models import validated
from ..schemas.settings.cleaning import Recorded
from ..schemas.vocabulary import SPECIES
from .limits import HAUL

# The report has room for this many species side by side.
MAIN_SPECIES = 3


def ranked_species(index: pl.DataFrame) -> list[str]:
    """List the OMP's species in its own order, and then the others in order of their biomass."""
    totals = index.group_by("species").agg(pl.sum("biomass_t"))
    names = totals.sort("biomass_t", "species", descending=True)["species"].to_list()
    return [name for name in SPECIES if name in names] + [n for n in names if n not in SPECIES]


def main_species(index: pl.DataFrame) -> list[str]:
    """List the species that the report shows haul by haul and stratum by stratum."""
    return ranked_species(index)[:MAIN_SPECIES]


def catch_outside_strata(
    hauls: pl.DataFrame, catch: pl.DataFrame, index: pl.DataFrame
) -> pl.DataFrame:
    """Return each survey's catch in kg in the hauls outside its strata, and its share of all.

    `hauls` come from `place_hauls`. Those marked unusable count on neither side of the share.
    """
    usable = hauls.filter(pl.col("usable").fill_null(True)).select(*HAUL, "outside")
    outside_kg = pl.col("catch_kg").filter("outside")
    caught = (
        catch.join(usable, on=HAUL, maintain_order="left")
        .group_by("survey_id", "species")
        .agg(
            positive_hauls=(outside_kg > 0).sum(),
            catch_kg=outside_kg.sum(),
            survey_catch_kg=pl.sum("catch_kg"),
        )
    )
    counts = usable.group_by("survey_id").agg(outside_hauls=pl.sum("outside"))
    table = (
        index.select("survey_id", "year", "species")
        .join(counts, on="survey_id", how="left")
        .join(caught, on=["survey_id", "species"], how="left")
        .with_columns(
            pl.col("outside_hauls", "positive_hauls", "catch_kg", "survey_catch_kg").fill_null(0)
        )
        .with_columns(catch_share=(pl.col("catch_kg") / pl.col("survey_catch_kg")).fill_nan(None))
    )
    return validated("catch_outside_strata", table)


def haul_positions(
    hauls: pl.DataFrame,
    catch: pl.DataFrame,
    surveys: pl.DataFrame,
    species: list[str],
    recorded: Recorded,
) -> pl.DataFrame:
    """Return every haul's catch of these species in kg, with its depth and position if recorded.

    Off South Africa's coasts either sign of a latitude means south, and it is made negative.
    """
    latitude, longitude = pl.col("latitude"), pl.col("longitude")
    located = (
        (latitude.abs() <= 90) & (longitude.abs() <= 360) & ((latitude != 0) | (longitude != 0))
    )
    southern = pl.col("coast").is_not_null() & (longitude > 0)
    table = (
        hauls.join(surveys.select("survey_id", "coast"), on="survey_id")
        .with_columns(
            depth_m=recorded.usable("depth_m"),
            latitude=pl.when(located & southern).then(-latitude.abs()).when(located).then(latitude),
            longitude=pl.when(located).then(longitude),
        )
        .select(*HAUL, "stratum", "depth_m", "latitude", "longitude", "reason")
        .join(pl.DataFrame({"species": species}, {"species": pl.String}), how="cross")
        .join(catch, on=[*HAUL, "species"], how="left")
        .with_columns(pl.col("catch_kg").fill_null(0))
    )
    return validated("haul_positions", table)
