"""The offshore fleet's yearly catch by coast and species, for the update of the assessment."""

from collections.abc import Mapping
from dataclasses import dataclass

import polars as pl

from ...schemas import Config
from ...schemas.diagnostics import warning
from ...schemas.models import validated
from ...schemas.stage_result import StageResult
from ...schemas.vocabulary import SIZES, SPECIES
from .split import paradoxus_share

KG_PER_TONNE = 1000


@dataclass(frozen=True, kw_only=True)
class OffshoreCatch(StageResult):
    catch_by_species: pl.DataFrame


def _split_days(days: pl.DataFrame, config: Config) -> pl.DataFrame:
    """Sum each species' tonnes by year and coast, over the days that have a depth and position."""
    parts = [pl.col(f"{size}_kg") * paradoxus_share(size, config.cpue) for size in SIZES]
    paradoxus = pl.sum_horizontal(parts, ignore_nulls=False)
    kept, others = days.lazy().filter(fate="kept"), days.lazy().filter(pl.col("fate") != "kept")
    others = others.with_columns(paradoxus_kg=paradoxus, capensis_kg=pl.col("hake_kg") - paradoxus)
    return (
        pl.concat([kept, others])
        .drop_nulls("paradoxus_kg")
        .group_by("coast", year=pl.col("date").dt.year().cast(pl.Int64))
        .agg((pl.sum(f"{species}_kg") / KG_PER_TONNE).alias(species) for species in SPECIES)
        .unpivot(SPECIES, index=["year", "coast"], variable_name="species", value_name="placed_t")
        .collect()
    )


def offshore_catch(
    days: pl.DataFrame, landed_kg: Mapping[int | None, float], config: Config
) -> OffshoreCatch:
    """Split all of the offshore fleet's hake by coast and species, in tonnes.

    Every vessel-day that has a coast, a depth and a position is split by Table B1, whether it was
    kept for the CPUE index or not. That is `placed_t`. The rest of the year's `landed_kg` is shared
    in the same proportions. Years after the last data year are incomplete, and are left out.
    """
    last_year = config.cleaning.last_data_year
    landed_t = {
        year: mass / KG_PER_TONNE
        for year, mass in landed_kg.items()
        if mass > 0 and (year is None or last_year is None or year <= last_year)
    }
    total = pl.DataFrame(
        list(landed_t.items()), {"year": pl.Int64, "landed_t": pl.Float64}, orient="row"
    )
    share = pl.col("placed_t") / pl.col("placed_t").sum().over("year")
    catch = (
        _split_days(days, config)
        .join(total, on="year")
        .with_columns(catch_t=share * pl.col("landed_t"))
        .drop_nans("catch_t")
    )
    unsplit = total.join(catch, on="year", how="anti").sort("year", nulls_last=True)
    omitted = warning(
        "catch_not_split",
        "The catch by species leaves out {tonnes:,.1f} t of hake landed in {years}, because no "
        "vessel-day of that time has a coast, a depth and a position by which to split it.",
        tonnes=unsplit["landed_t"].sum(),
        years=[year or "an unknown year" for year in unsplit["year"]],
    )
    return OffshoreCatch(
        catch_by_species=validated("catch_by_species", catch),
        diagnostics=(omitted,) if unsplit.height else (),
    )
