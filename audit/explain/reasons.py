"""Words the reason for each exclusion rule's verdict, with the record's value and the threshold."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from ...schemas.settings.cleaning import Cleaning
from ...schemas.vocabulary import RECOVERABLE

# A row of a stored table, or part of an explanation, as it will be printed in JSON.
Row = dict[str, Any]
_ANY = "the rule applies to any amount"


def _kg(mass: float) -> str:
    return f"{mass:,.1f} kg"


def landing_reason(rule: str, landing: Row, settings: Cleaning) -> str:
    """Say why a landing meets a landing rule, from its row of `landing_fates`."""
    as_printed = settings.dne_sized_hake == "zero"
    return {
        "no_drags": "0 drags; a landing needs at least 2",
        "single_drag": "1 drag; a landing needs at least 2",
        "no_hake": "0 kg of hake landed; a landing needs more than 0",
        "no_sized_hake": (
            f"{_kg(landing['hake_kg'])} of hake landed, and 0 kg of sized hake on its drags"
        ),
        "dne_fillets": (
            f"{_kg(landing['dne_fillets_kg'])} of fillets landed and not logged; {_ANY}"
        ),
        "dne_pq_without_large": (
            f"{_kg(landing['dne_pq_kg'])} of PQ landed and not logged, and 0 kg of "
            "large hake to share it by"
        ),
        "dne_sized_hake": f"{_kg(landing['dne_sized_kg'])} of sized hake landed and not logged; "
        + (
            "as the specification prints it, the rule excludes a trip with none"
            if as_printed
            else _ANY
        ),
        "unmatched_product": (
            f"{_kg(landing['unmatched_kg'])} of hake products logged and not landed; {_ANY}"
        ),
    }[rule]


def day_reason(day: Row, settings: Cleaning) -> str:
    """Say why a vessel-day has its fate, from its row of `days`."""
    fate, coast = day["fate"], day["coast"]
    majority = "a day is kept only if that is true of at least {} in every {} of its drags".format(
        *settings.majority
    )
    if fate.endswith("outlier"):
        quantile = f"{100 * settings.outlier_quantile:g}% quantile for {day['date'].year}"
        return (
            f"{day['outlier_of']} CPUE of {day['outlier_value']:,.3f} kg/min; the {quantile} "
            f"is {day['outlier_limit']:,.3f}"
        )
    if fate == "effort_too_long":
        return (
            f"{day['effort_min']:,g} minutes; the {coast} coast limit is "
            f"{getattr(settings, f'{coast}_max_effort_min'):,g}"
        )
    divisions = ", ".join(settings.west_divisions + settings.south_divisions)
    position = "latitude" if coast == "west" else "longitude"
    needs = "latitude and longitude" if settings.boundary_line else position
    return {
        "no_dominant_division": (
            f"at most {day['division_drags']} of {day['drags']} drags are in one "
            f"Division; {majority}"
        ),
        "outside_divisions": f"Division {day['division']}; the coasts are {divisions}",
        "before_1978": f"fished in {day['date'].year}; the first year is {settings.first_year}",
        "no_catch": "0 kg of hake and 0 kg of by-catch; a day needs more than 0",
        "not_hake_targeted": (
            f"hake was the target on {day['targeted_drags']} of {day['drags']} drags; {majority}"
        ),
        "no_depth": f"none of the day's {day['drags']} drags has a recorded depth",
        "no_position": f"the day has no recorded {needs} in Division {day['division']}",
        "kept": "it meets no exclusion rule",
    }[fate]


def coast_reason(day: Row, settings: Cleaning) -> str:
    """Say why a vessel-day is on its coast, from its row of `days`."""
    if settings.boundary_line and None not in (day["latitude"], day["longitude"]):
        return "its side of the line in cleaning.coast_boundary"
    if day["coast"] == "west" and day["division"] in settings.south_divisions:
        return (
            f"west of {settings.browns_bank_longitude:g}°E and deeper than "
            f"{settings.browns_bank_depth_m:g} m, on the new boundary"
        )
    boundary = "" if settings.boundary_line else f", on the {settings.coast_boundary} boundary"
    return f"Division {day['division']}{boundary}"


def drag_reason(
    fate: str, drag: Row, landing: Row | None, ungraded: float, settings: Cleaning
) -> str:
    """Say why a drag with `ungraded` kg of ungraded hake did not reach a vessel-day."""
    if landing is None:
        return (
            f"landing {drag['landing_id']} is not in landings"
            if drag["landing_id"] is not None
            else "it names no landing"
        )
    effort = (
        "no effort is recorded" if drag["effort_min"] is None else f"{drag['effort_min']:g} minutes"
    )
    return {
        "ungraded_only": f"{_kg(ungraded)} of ungraded hake, and 0 kg of sized hake to share it by",
        "after_data_year": (
            f"fished in {drag['drag_date'].year}; the last data year is {settings.last_data_year}"
        ),
        "grid_above_899": (
            f"logged in grid block {drag['grid']}; only blocks numbered up to "
            f"{settings.max_grid} are used"
        ),
        "no_effort": f"{effort}; a drag needs more than 0",
        "foreign_vessel": (
            f"vessel {landing['vessel_code']}; codes from "
            f"{settings.first_foreign_vessel} are foreign"
        ),
        "not_offshore_company": (
            f"company {landing['company_code']} is not among the "
            f"{len(settings.offshore_companies)} offshore companies"
        ),
    }[fate]


def landing_verdict(landing: Row, settings: Cleaning) -> str:
    """Say why an excluded landing meets its rule, and why it was not recovered."""
    reason = landing_reason(landing["fate"], landing, settings)
    if landing["fate"] in settings.recover:
        return f"{reason}. It cannot be recovered, as no drag logged any hake"
    if landing["fate"] in RECOVERABLE:
        return f"{reason}. Recovery is switched off for this rule"
    return reason


def landing_outcome(fates: Sequence[str]) -> str:
    """Say what became of a landing, given the fates of its drags."""
    rules = Counter(fate for fate in fates if fate != "kept").most_common()
    excluded = sum(count for _, count in rules)
    if not fates:
        return "it was excluded by the rule no_drags"
    if not rules:
        return f"all of its {len(fates)} drags were kept" if fates[1:] else "its one drag was kept"
    if excluded < len(fates):
        part = f"{excluded} of its {len(fates)} drags {'were' if excluded > 1 else 'was'}"
    else:
        part = f"all of its {excluded} drags were" if excluded > 1 else "its one drag was"
    if len(rules) == 1:
        return f"{part} excluded by the rule {rules[0][0]}"
    return f"{part} excluded: {', '.join(f'{count} by {rule}' for rule, count in rules)}"
