"""Simulated research surveys: a west coast summer one and a south coast autumn one each year."""

import numpy as np
import polars as pl

from ..schemas.models import published_table
from ..schemas.settings.survey import Survey
from ..schemas.vocabulary import COASTS, SPECIES
from .fishing import SOUTH_EDGE, WEST_EDGE, repeated

# Peak density in kg per nm², and the depth and spread of that peak in metres.
HABITAT = {"paradoxus": (26_000, 380, 130), "capensis": (7_000, 170, 130)}
HAULS_PER_CELL = 4
# These follow the real history, so that every calibration is exercised.
OLD_GEAR_YEARS = (2006, 2010)
OTHER_VESSELS = {2008: "Dr Fridtjof Nansen", 2013: "Andromeda", 2020: "Compass Challenger"}
SHALLOW_ONLY = "S2015"


def _surveys(years: list[int]) -> pl.DataFrame:
    rows = [
        {
            "survey_id": f"{coast[0].upper()}{year}",
            "year": year,
            "coast": coast,
            "season": Survey().season(coast),
            "vessel": OTHER_VESSELS.get(year, "Africana"),
            "gear": "old" if year in OLD_GEAR_YEARS else "new",
        }
        for year in years
        for coast in COASTS
    ]
    return pl.DataFrame(rows)


def simulate_surveys(
    truth: pl.DataFrame, faults: bool, random: np.random.Generator
) -> dict[str, pl.DataFrame]:
    """Return the three survey tables, with catches in proportion to the true abundance."""
    surveys, settings = _surveys(truth["year"].to_list()), Survey()
    cells = surveys.join(truth, on="year").join(
        published_table("table_c1_survey_strata"), on="coast"
    )
    cells = cells.sort("year", "coast", "to_m", "from_deg")
    if faults:
        cells = cells.filter((pl.col("survey_id") != SHALLOW_ONLY) | (pl.col("to_m") <= 200))
    hauls, _ = repeated(cells, np.full(cells.height, HAULS_PER_CELL))
    size, west = hauls.height, (hauls["coast"] == "west").to_numpy()
    along = random.uniform(hauls["from_deg"], hauls["to_deg"] - 0.001)
    depth = (
        random.integers(np.maximum(hauls["above_m"].to_numpy(), 20), hauls["to_m"].to_numpy()) + 1.0
    )
    hauls = hauls.with_columns(
        haul_id=pl.int_range(1, pl.len() + 1).over("survey_id"),
        depth_m=np.where(faults & (random.random(size) < 0.002), 560, depth),
        speed_kn=random.normal(3.5, 0.15, size).round(1),
        duration_min=random.integers(20, 33, size),
        mouth_width_m=random.normal(26, 0.8, size).round(1),
        latitude=np.where(west, along, np.interp(along, *SOUTH_EDGE)).round(3),
        longitude=np.where(west, np.interp(along, *WEST_EDGE), along).round(3),
    )
    swept = pl.col("speed_kn") * pl.col("duration_min") / 60 * pl.col("mouth_width_m") / 1852
    industry = pl.col("vessel").is_in(settings.industry_vessels) & (
        pl.col("year") >= settings.industry_from_year
    )
    catches = []
    for species in SPECIES:
        peak, centre, spread = HABITAT[species]
        efficiency = (
            pl.when(gear="old")
            .then(getattr(settings, f"{species}_old_gear"))
            .when(industry)
            .then(1 / settings.industry_factor)
            .otherwise(1)
        )
        density = pl.col(species) * peak * (-(((pl.col("depth_m") - centre) / spread) ** 2)).exp()
        mass = (density * swept * efficiency * random.gamma(1.5, 1 / 1.5, size)).round(1)
        catches.append(hauls.select("survey_id", "haul_id", species=pl.lit(species), catch_kg=mass))
    measures = ("depth_m", "speed_kn", "duration_min", "mouth_width_m", "latitude", "longitude")
    return {
        "surveys": surveys,
        "hauls": hauls.select("survey_id", "haul_id", *measures),
        "haul_catch": pl.concat(catches).filter(pl.col("catch_kg") > 0),
    }
