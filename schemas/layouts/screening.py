"""The tables of the screen, and the names of its checks, which `data/checks.csv` describes."""

from dataclasses import replace

from ..published import published_rows
from . import logbooks, surveys
from .table import Table, layout

# The codes of vessels and companies are confidential, and have named checks of their own.
_NOT_PROFILED = ("landing_id", "drag_id", "survey_id", "haul_id", "company_code", "vessel_code")
# These are screened through the effort that they give, or do not reach the result.
_NOT_PROFILED += ("start_time", "end_time", "nominal_kg")


def profiled_columns(table: Table) -> list[str]:
    return [name for name in table.columns if name not in _NOT_PROFILED]


def _column_checks(tables: dict[str, Table], *names: str) -> tuple[str, ...]:
    """Name the check of each profiled column, as in `drags.mesh_mm`."""
    return tuple(f"{name}.{column}" for name in names for column in profiled_columns(tables[name]))


_PROFILED = {
    "logbooks": _column_checks(logbooks.SOURCE, "landings", "landing_catch", "drags", "drag_catch"),
    "hauls": _column_checks(surveys.SOURCE, "hauls", "haul_catch"),
}
COLUMN_CHECKS = tuple(check for checks in _PROFILED.values() for check in checks)


def _checks_by_part() -> dict[str, tuple[str, ...]]:
    checks = dict(_PROFILED)
    for row in published_rows("checks"):
        part = str(row["part"])
        checks[part] = (*checks.get(part, ()), str(row["check"]))
    return checks


# The checks of each part of the input. A command screens a part whole, or not at all.
CHECKS = _checks_by_part()
CHECK_TITLES = {str(row["check"]): str(row["title"]) for row in published_rows("checks")}
# The checks whose findings are errors. Those of any other check are notices, unless the value is
# at least the check's `error_ratio` times larger or smaller than was expected.
ERROR_CHECKS = {row["check"] for row in published_rows("checks") if row["severity"] == "error"}
ERROR_RATIOS = {
    row["check"]: float(ratio) for row in published_rows("checks") if (ratio := row["error_ratio"])
}

# fmt: off
OUTPUT = dict([
    layout("findings", "thing that looks wrong",
           "check table year? subject value? expected? in_rule accepted? severity message"),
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
