"""Which findings explain which. One fault often trips several checks, and should be listed once."""

_TRIPS_MISSING = ("drag_count", "missing_months")
_MISLOADED = ("landed_to_logged", "repeated_drags", "landings_without_drags", "large_landing")
_GEAR = ("survey_speed", "survey_duration", "survey_width")
_COVERAGE = ("haul_count", "hauls_left_out")
_FILLED_IN = ("constant_column", "missing_code")

# For each check, the checks whose finding in the same year and subject would explain its own.
# No chain of causes may lead back to where it began.
CAUSES: dict[str, tuple[str, ...]] = {
    "landing_count": (*_TRIPS_MISSING, "drags_without_landing"),
    "hake_landed": (*_TRIPS_MISSING, *_MISLOADED, "landing_count"),
    "catch_rate": (*_MISLOADED, "drag_effort"),
    "bycatch_share": _MISLOADED,
    "minutes_as_decimals": ("drag_latitude",),
    "drag_latitude": ("west_share",),
    "drag_longitude": ("west_share",),
    "survey_swept_area": _GEAR,
    "survey_depth": _COVERAGE,
    "empty_hauls": _COVERAGE,
    "survey_catch_rate": (*_GEAR, *_COVERAGE, "survey_swept_area", "survey_depth"),
    "species_presence": (*_COVERAGE, "survey_depth", "empty_hauls", "species_depth"),
    "species_depth": (*_COVERAGE, "survey_depth", "empty_hauls"),
    "dominant_haul": ("odd_haul",),
    "record_covariate": _FILLED_IN,
    "record_effort": _FILLED_IN,
    "record_catch_rate": ("record_effort",),
}
