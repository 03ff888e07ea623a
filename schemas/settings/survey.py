"""Swept-area estimates, and their calibration."""

from typing import Annotated, Literal

from pydantic import Field, PositiveFloat

from ..frozen import Frozen
from ..vocabulary import Season
from .common import Year
from .marks import CARRIED_OVER, PUBLIC, UNORDERED


class Survey(Frozen):
    """Swept-area estimates, and their calibration."""

    single_haul: Annotated[Literal["empty", "zero", "pooled"], CARRIED_OVER] = "empty"
    """The variance of a stratum with one haul: unknown, zero, or pooled from the other strata."""
    post_stratify: bool = False
    """Use the one-degree substrata of Table C1 instead of its depth bands."""
    standard_width_m: Annotated[PositiveFloat, Field(strict=True)] | Literal[False] = False
    """The width of a net that was not measured. Without it, such a haul is left out."""
    lost_share: Annotated[float, CARRIED_OVER] = Field(default=0.1, ge=0, le=1)
    """An estimate's note says so if more than this share of the survey's hauls was left out."""
    export_area_covered: Annotated[float, CARRIED_OVER] = Field(default=1, ge=0, le=1)
    """`survey` exports an incomplete survey only if it covers this share of its area."""
    first_year: Year = 1985
    """Earlier surveys are left out of the OMP input."""
    west_season: Season = "summer"
    """The season of the west coast series."""
    south_season: Season = "autumn"
    """The season of the south coast series."""
    research_vessels: Annotated[tuple[str, ...], PUBLIC, UNORDERED] = (
        "Africana",
        "FRS Africana",
        "RV Africana",
    )
    """Vessels whose new gear is the standard. Case and punctuation do not matter."""
    industry_vessels: Annotated[tuple[str, ...], PUBLIC, UNORDERED] = (
        "Andromeda",
        "Compass Challenger",
    )
    """Vessels whose estimates take the industry factor."""
    left_out_vessels: Annotated[tuple[str, ...], PUBLIC, UNORDERED] = (
        "Dr Fridtjof Nansen",
        "Dr Fridjtof Nansen",
        "Dr Fridjof Nansen",
        "Fridtjof Nansen",
        "Nansen",
    )
    """Vessels whose surveys are left out of the OMP input."""
    paradoxus_old_gear: PositiveFloat = 0.883
    """Old-gear estimates of M. paradoxus are divided by this."""
    capensis_old_gear: PositiveFloat = 0.652
    """Old-gear estimates of M. capensis are divided by this."""
    industry_factor: PositiveFloat = 1.25
    """Industry vessels' estimates are multiplied by this."""
    industry_from_year: Year = 2019
    """The first year in which the industry factor applies."""

    def season(self, coast: str) -> Season:
        return getattr(self, f"{coast}_season")
