"""Which findings explain which. One fault often trips several checks, and should be listed once."""

from ...schemas.layouts.screening import COLUMN_CHECKS

_TRIPS_MISSING = ("drag_count", "missing_months")
_MISLOADED = ("landed_to_logged", "repeated_drags", "landings_without_drags", "large_landing")
_GEAR = ("survey_speed", "survey_duration", "survey_width")
_COVERAGE = ("haul_count", "hauls_left_out")
_FILLED_IN = ("constant_column", "missing_code")

# For each check, the checks whose finding in the same year and subject would explain its own.
# No chain of causes may lead back to where it began.
_CAUSES: dict[str, tuple[str, ...]] = {
    "landing_count": (*_TRIPS_MISSING, "drags_without_landing"),
    "hake_landed": (*_TRIPS_MISSING, *_MISLOADED, "landing_count"),
    "catch_rate": (*_MISLOADED, "drag_effort", "empty_drags", "mean_raising_factor"),
    "bycatch_share": _MISLOADED,
    "minutes_as_decimals": ("drag_latitude",),
    "drag_latitude": ("west_share",),
    "drag_longitude": ("west_share",),
    "survey_swept_area": _GEAR,
    "survey_depth": _COVERAGE,
    "empty_hauls": (*_COVERAGE, "survey_without_catch"),
    "hauls_left_out": ("unknown_stratum",),
    "vessel_in_two_places": ("misdated_drags",),
    "unrecorded_values": ("overnight_effort",),
    "survey_catch_rate": (*_GEAR, *_COVERAGE, "survey_swept_area", "survey_depth"),
    "species_presence": (
        *_COVERAGE,
        "survey_without_catch",
        "survey_depth",
        "empty_hauls",
        "species_depth",
    ),
    "species_depth": (*_COVERAGE, "survey_depth", "empty_hauls"),
    "dominant_haul": ("odd_haul",),
    "drags_per_day": ("empty_drags", "misdated_drags", *_MISLOADED),
    "empty_drags": ("landings_without_drags",),
    "mean_raising_factor": _MISLOADED,
    "record_covariate": _FILLED_IN,
    "record_effort": _FILLED_IN,
    "record_catch_rate": ("record_effort",),
}

# The profile of a column repeats what a named check says of the same column.
_POSITION = ("drag_latitude", "drag_longitude", "west_share", "minutes_as_decimals")
_PRODUCTS = ("size_mix", "mean_raising_factor", "bycatch_share")
_DATES = ("misdated_drags", "missing_company")
_SPECIES = ("species_presence", "species_depth", "survey_catch_rate", "empty_hauls")
_SAME_COLUMN = {
    "landings.landing_date": ("drags.drag_date", *_DATES),
    "landing_catch.product_code": _PRODUCTS,
    "landing_catch.landed_kg": ("landing_catch.product_code", *_PRODUCTS),
    "drag_catch.product_code": ("landing_catch.product_code", *_PRODUCTS),
    "drag_catch.estimated_kg": (
        "catch_rate",
        "drag_catch.product_code",
        "landing_catch.landed_kg",
        *_PRODUCTS,
    ),
    "drags.drag_date": _DATES,
    "drags.effort_min": ("drag_effort",),
    "drags.depth_m": ("drag_depth", "unrecorded_values"),
    "drags.target": ("hake_targeted",),
    "drags.division": (*_POSITION, "unrecorded_values"),
    "drags.grid": _POSITION,
    "drags.latitude": (*_POSITION, "unrecorded_values"),
    "drags.longitude": (*_POSITION, "unrecorded_values"),
    "drags.mesh_mm": ("west_share",),
    "hauls.speed_kn": ("survey_speed",),
    "hauls.duration_min": ("survey_duration",),
    "hauls.mouth_width_m": ("survey_width",),
    "hauls.swept_nm2": ("survey_swept_area",),
    "hauls.swept_km2": ("survey_swept_area",),
    "hauls.depth_m": ("survey_depth",),
    "haul_catch.species": _SPECIES,
    "haul_catch.catch_kg": _SPECIES,
}
# When records are missing or repeated, any column's profile may move.
_INCOMPLETE = (*_TRIPS_MISSING, *_MISLOADED, *_COVERAGE, "repeated_hauls")


def causes_of(check: str, accepted: bool = False) -> tuple[str, ...]:
    """Return the checks whose open findings, or else `accepted` ones, can explain this one's.

    Missing records are only a possible cause of a change in a column. Accepting that they are
    missing must therefore not hide it.
    """
    if check in COLUMN_CHECKS:
        return (*_SAME_COLUMN.get(check, ()), *(() if accepted else _INCOMPLETE))
    return _CAUSES.get(check, ())
