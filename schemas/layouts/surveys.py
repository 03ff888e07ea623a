"""Survey hauls, and the estimates made from them."""

from typing import NamedTuple

from ..vocabulary import COASTS, SEASONS
from .table import layout


class Limit(NamedTuple):
    """A column of `hauls`, and the two columns of `strata` that bound it."""

    measure: str
    low: str
    high: str


DEPTH = Limit("depth_m", "from_depth_m", "to_depth_m")
LATITUDE = Limit("latitude", "from_latitude", "to_latitude")
LONGITUDE = Limit("longitude", "from_longitude", "to_longitude")
LIMITS = (DEPTH, LATITUDE, LONGITUDE)

# fmt: off
SOURCE = dict([
    layout("surveys", "survey",
           "*survey_id year [coast] [season] [vessel] [gear] [usable] [series]",
           coast=COASTS, season=SEASONS),
    layout("hauls", "haul",
           "*survey_id *haul_id [depth_m] [stratum] [speed_kn] [duration_min] [mouth_width_m] "
           "[swept_nm2] [swept_km2] [latitude] [longitude] [distance_nm] [distance_km] "
           "[distance_m] [usable]"),
    layout("haul_catch", "haul, species and category",
           "*survey_id *haul_id *species [*category] catch_kg"),
    layout("strata", "stratum",
           "*stratum [*coast] [*survey_id] [area_nm2] [area_km2] [from_depth_m] [to_depth_m] "
           "[from_latitude] [to_latitude] [from_longitude] [to_longitude]",
           coast=COASTS),
    layout("survey_estimates", "survey and species",
           "*year *coast *season *species biomass_t [se_t] vessel? gear? [usable]",
           coast=COASTS, season=SEASONS),
])

OUTPUT = dict([
    layout("survey_strata", "survey, species and stratum",
           "*survey_id *species *stratum hauls positive_hauls biomass_t? se_t? area_nm2 cv? "
           "from_depth_m? to_depth_m?"),
    layout("survey_index", "survey and species",
           "*survey_id year *species hauls biomass_t? se_t? cv? area_covered complete note? "
           "se_log? coast? season?"),
    layout("survey_hauls", "used haul and species",
           "*survey_id *haul_id *species stratum depth_m? swept_nm2 catch_kg biomass_t removal_t? "
           "standard_width"),
    layout("hauls_left_out", "haul that was not used",
           "*survey_id *haul_id reason depth_m? stratum? beyond"),
    layout("catch_outside_strata", "survey and species",
           "*survey_id year *species outside_hauls positive_hauls catch_kg survey_catch_kg "
           "catch_share?"),
    layout("haul_positions", "haul, used or not, and main species",
           "*survey_id *haul_id *species stratum? depth_m? latitude? longitude? catch_kg reason?"),
    layout("survey_calibration", "survey and OMP species",
           "species year coast? season? survey_id? origin vessel? gear? biomass_t? se_t? factor? "
           "used reason?"),
])

# fmt: on

# The numbers behind the figures.
DIAGNOSTICS = ("survey_hauls", "haul_positions")
