"""The findings of the screen, and the checks that make them."""

from .table import layout

# fmt: off
# By the part of the input that they look at. A command screens a part whole, or not at all.
CHECKS = {
    "files": ("unread_file",),
    "logbooks": (
        "stray_drag_year", "drag_count", "landing_count", "hake_landed", "missing_months",
        "missing_company", "new_vessels", "repeated_drags", "landings_without_drags",
        "drags_without_landing", "landed_to_logged", "large_landing", "misdated_drags",
        "raising_factor", "drag_effort", "drag_depth", "drag_latitude", "drag_longitude",
        "minutes_as_decimals", "west_share", "unrecorded_values", "hake_targeted",
        "outside_fleet", "size_mix", "bycatch_share", "catch_rate", "unlike_fleet",
    ),
    "hauls": (
        "survey_year", "haul_count", "hauls_left_out", "repeated_hauls", "survey_speed",
        "survey_duration", "survey_width", "survey_swept_area", "survey_depth", "empty_hauls",
        "survey_catch_rate", "species_presence", "species_depth", "odd_haul", "dominant_haul",
    ),
    "hake_logbooks": (
        "known_grounds", "known_targets", "known_effort", "known_fleet", "known_products",
        "known_raising_factors",
    ),
    "hake_surveys": (
        "known_species", "known_survey_depths", "known_biomass", "known_survey_history",
    ),
    "survey_years": ("missing_survey",),
    "survey_series": ("survey_point",),
    "advice": (
        "cpue_point", "repeated_points", "newest_surveys", "last_tac", "tac_far_from_last",
        "ignored_option",
    ),
    "previous": (
        "revised_data", "changed_setting", "changed_corrections", "previous_year", "previous_tac",
    ),
    "rule": ("rule_parameter",),
    "model": (
        "model_catch", "model_fleet_absent", "model_observation", "model_weight", "model_rate",
        "model_age",
    ),
    "records": (
        "stray_record_year", "record_count", "repeated_records", "record_effort",
        "record_covariate", "record_catch_rate", "missing_code", "constant_column",
    ),
}

OUTPUT = dict([
    layout("findings", "thing that looks wrong",
           "check table year? subject value? expected? in_rule accepted? message"),
    layout("screen_series", "point of a series that has a finding",
           "measure year value expected lower upper kind? subject? flagged"),
])

# fmt: on

# The numbers behind the figures.
DIAGNOSTICS = ("screen_series",)
