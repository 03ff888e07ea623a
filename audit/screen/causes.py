"""Which findings explain which. One fault often trips several checks, and should be listed once.

A symptom with the same year and subject as its cause is the same fault seen twice, and is accepted
with it. One with another subject is listed again once the cause is accepted, so that it cannot be
hidden. A check that is not named here is always listed by itself.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import log

from ...schemas.diagnostics import Diagnostic, phrase
from ...schemas.findings import FLEET, check_subjects, is_error
from ...schemas.layouts.screening import COLUMN_CHECKS
from ...schemas.tables import HAUL_TABLES, LOGBOOK_TABLES
from .general.measure import COMMERCIAL

# If more companies or vessels than this have one finding in a year, they share the fleet's fault.
FEW = 2
# The tables from which each kind of series is made.
SOURCES = {"cpue_point": LOGBOOK_TABLES, "survey_point": HAUL_TABLES}

_TRIPS_MISSING = ("drag_count", "missing_months")
_MISLOADED = ("landed_to_logged", "repeated_drags", "landings_without_drags", "large_landing")
_GEAR = ("survey_speed", "survey_duration", "survey_width")
_COVERAGE = ("haul_count", "hauls_left_out")
_FILLED_IN = ("constant_column", "missing_code")

# For each check, the checks whose finding in the same year and subject would explain its own.
# No chain of causes may lead back to where it began.
_CAUSES: dict[str, tuple[str, ...]] = {
    "landing_count": (*_TRIPS_MISSING, "drags_without_landing"),
    "catch_rate": (*_MISLOADED, "drag_effort", "empty_drags", "mean_raising_factor"),
    "minutes_as_decimals": ("drag_latitude",),
    "drag_latitude": ("drags.division",),
    "drag_longitude": ("drags.division",),
    "survey_swept_area": _GEAR,
    "survey_depth": _COVERAGE,
    "empty_hauls": (*_COVERAGE, "survey_without_catch"),
    "hauls_left_out": ("unknown_stratum",),
    "vessel_in_two_places": ("misdated_drags",),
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
_POSITION = ("drag_latitude", "drag_longitude", "drags.division", "minutes_as_decimals")
_PRODUCTS = ("size_mix", "mean_raising_factor")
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
    "drags.effort_min": ("drag_effort", "overnight_effort"),
    "drags.depth_m": ("drag_depth",),
    "drags.grid": _POSITION,
    "drags.latitude": _POSITION,
    "drags.longitude": _POSITION,
    "drags.mesh_mm": ("drags.division",),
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


def _causes_of(check: str, accepted: bool = False) -> tuple[str, ...]:
    """Return the checks whose open findings, or else `accepted` ones, can explain this one's.

    Missing records are only a possible cause of a change in a column. Accepting that they are
    missing must therefore not hide it.
    """
    if check in COLUMN_CHECKS:
        return (*_SAME_COLUMN.get(check, ()), *(() if accepted else _INCOMPLETE))
    return _CAUSES.get(check, ())


def _distance(point: Diagnostic) -> float:
    return abs(log((point.value or 1) / (point.expected or 1)))


def _may_explain(cause: Diagnostic, symptom: Diagnostic) -> bool:
    """Keep an error out of a notice, where it would no longer stop the command.

    The exception is a survey that was cut short, whose depths may really be far from the usual.
    """
    cut_short = cause.code == "haul_count" and symptom.code in ("survey_depth", "species_depth")
    return is_error(cause) or not is_error(symptom) or cut_short


def _own_cause(finding: Diagnostic, same_year: Sequence[Diagnostic]) -> Diagnostic | None:
    """Return a finding with the same year and subject that explains this one, if there is one."""
    if finding.accepted:
        return None
    alike = (
        one for one in same_year if one.subject == finding.subject and _may_explain(one, finding)
    )
    return next(
        (one for one in alike if one.code in _causes_of(finding.code, bool(one.accepted))), None
    )


def _wider_cause(finding: Diagnostic, still_open: Sequence[Diagnostic]) -> Diagnostic | None:
    """Return an open finding of the same year and another subject that explains this one."""
    subject, causes = finding.subject or FLEET, _causes_of(finding.code)
    alike = [other for other in still_open if other.code == finding.code]
    # The columns of one table describe the same records, so one can explain another.
    candidates = [
        other
        for other in still_open
        if other.code in causes and (other.subject == FLEET or finding.code == "record_catch_rate")
    ]
    if subject.kind in COMMERCIAL and sum(_kind(other) == subject.kind for other in alike) > FEW:
        wider = (FLEET.kind, "company") if subject.kind == "vessel" else (FLEET.kind,)
        candidates += [other for other in alike if _kind(other) in wider]
    # A fault in the source moves up to four series, of which the furthest off is enough to list.
    if finding.code in SOURCES and _distance(finding) < max(map(_distance, alike)):
        candidates += [other for other in still_open if other.table in SOURCES[finding.code]]
    return next((other for other in candidates if _may_explain(other, finding)), None)


def _kind(finding: Diagnostic) -> str:
    return (finding.subject or FLEET).kind


def merge_symptoms(same_year: Sequence[Diagnostic]) -> Iterator[Diagnostic]:
    """Merge each symptom into the finding that explains it, whose message then names its check."""
    causes = {id(each): _own_cause(each, same_year) for each in same_year}
    still_open = [each for each in same_year if not each.accepted and not causes[id(each)]]
    causes |= {id(each): _wider_cause(each, still_open) for each in still_open}
    symptoms: dict[int, list[Diagnostic]] = {}
    for each in same_year:
        root = each
        while cause := causes[id(root)]:
            root = cause
        if root is not each:
            symptoms.setdefault(id(root), []).append(each)
    for each in same_year:
        if explained := symptoms.get(id(each)):
            message = phrase(
                "{cause} The same cause probably explains what was found by {checks}.",
                cause=each.message,
                checks=check_subjects(explained),
            )
            in_rule = any(one.in_rule for one in (each, *explained))
            yield replace(each, message=message, in_rule=in_rule)
        elif causes[id(each)] is None:
            yield each
