"""Chooses the surveys and species that the report shows by stratum and haul by haul."""

from itertools import groupby
from typing import NamedTuple

import polars as pl

from ..schemas.stage_result import Tables
from ..schemas.vocabulary import COASTS, SEASONS, SPECIES
from ..surveys.catches import main_species
from .display import species_title

# The harvest rule averages the last three years, so these are the surveys that a reviewer checks.
RECENT_SURVEYS = 3
# Fewer surveys are shown if their strata would fill more rows than this.
MOST_STRATUM_ROWS = 40


class Programme(NamedTuple):
    """The surveys of one coast and season. Its title is empty if they have neither."""

    coast: str | None
    title: str
    # Their `survey_id` and `year`, from first to last.
    surveys: pl.DataFrame
    recent: pl.DataFrame

    def panel_title(self, species: str) -> str:
        return ", ".join(filter(None, [species_title(species), self.title]))


def _considered(tables: Tables) -> pl.DataFrame:
    """Return the surveys with hauls, but for those that are too late or out of season for a TAC."""
    index = tables["survey_index"]
    if "survey_calibration" in tables:
        offered = tables["survey_calibration"].filter(origin="hauls")
        wanted = index.filter(
            pl.col("survey_id").cast(pl.String).is_in(offered["survey_id"].implode())
        )
        if wanted.height:
            index = wanted
        if (used := offered.filter("used")).height:
            index = index.join(used, on=["coast", "season"], how="semi")
    return index.select("survey_id", "year", "coast", "season").unique().sort("year", "survey_id")


def programmes(tables: Tables) -> list[Programme]:
    """Group the surveys by coast and season, and pick the latest of each group that have hauls."""
    groups = _considered(tables).partition_by("coast", "season", as_dict=True)
    sailed = tables["haul_positions"]["survey_id"].unique().implode()
    strata = tables["survey_strata"].select("survey_id", "stratum").unique()
    found = []
    for key in ((coast, season) for coast in (*COASTS, None) for season in (*SEASONS, None)):
        if key not in groups:
            continue
        surveys, (coast, season) = groups[key].select("survey_id", "year"), key
        recent = surveys.filter(pl.col("survey_id").is_in(sailed)).tail(RECENT_SURVEYS)
        rows = strata.join(recent, on="survey_id", how="semi").height
        if rows > MOST_STRATUM_ROWS:
            recent = recent.tail(max(1, recent.height * MOST_STRATUM_ROWS // rows))
        if recent.height:
            title = " ".join(filter(None, [coast and f"{coast} coast", season]))
            found.append(Programme(coast, title, surveys, recent))
    return found


def main_programmes(tables: Tables) -> list[Programme]:
    """Return each coast's programme that ran last, or else longest. A figure has room for two."""
    chosen = (
        max(own, key=lambda each: (each.recent["year"][-1], each.surveys.height))
        for _, own in groupby(programmes(tables), lambda each: each.coast)
    )
    return list(chosen)[: len(COASTS)]


def shown_species(tables: Tables) -> list[str]:
    """List the main species. Where the surveys serve the harvest rule, these are the hakes."""
    main = main_species(tables["survey_index"])
    hakes = [name for name in main if name in SPECIES]
    return hakes if hakes and "survey_calibration" in tables else main
