"""The findings of the screen, and the checks that make them."""

from dataclasses import replace

from . import logbooks, surveys
from .table import Table, layout

# The codes of vessels and companies are confidential, and have named checks of their own.
_NOT_PROFILED = ("landing_id", "drag_id", "survey_id", "haul_id", "company_code", "vessel_code")


def profiled_columns(table: Table) -> list[str]:
    return [name for name in table.columns if name not in _NOT_PROFILED]


def _column_checks(tables: dict[str, Table], *names: str) -> tuple[str, ...]:
    """Name the check of each profiled column, as in `drags.mesh_mm`."""
    return tuple(f"{name}.{column}" for name in names for column in profiled_columns(tables[name]))


_LOGBOOK_COLUMNS = _column_checks(
    logbooks.SOURCE, "landings", "landing_catch", "drags", "drag_catch"
)
_SURVEY_COLUMNS = _column_checks(surveys.SOURCE, "hauls", "haul_catch")
COLUMN_CHECKS = _LOGBOOK_COLUMNS + _SURVEY_COLUMNS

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
        "empty_drags", "drags_per_day", "mean_raising_factor", *_LOGBOOK_COLUMNS,
    ),
    "hauls": (
        "survey_year", "haul_count", "hauls_left_out", "repeated_hauls", "survey_speed",
        "survey_duration", "survey_width", "survey_swept_area", "survey_depth", "empty_hauls",
        "survey_catch_rate", "species_presence", "species_depth", "odd_haul", "dominant_haul",
        "implausible_towing", "retired_gear", *_SURVEY_COLUMNS,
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
    layout("window_comparison", "screened quantity, in the rule's two windows",
           "table quantity series reference recent change? scale deviations effect_t? vessel_mix "
           "flagged"),
])
# In the dictionary, `change` is the label that `compare` gives a drag.
OUTPUT["window_comparison"] = replace(OUTPUT["window_comparison"], kinds={"change": "number"})

# fmt: on

# The numbers behind the figures.
DIAGNOSTICS = ("screen_series",)
