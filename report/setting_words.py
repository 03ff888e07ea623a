"""The titles of the method's settings and of the harvest rules' parameters."""

from collections.abc import Iterator
from typing import Any, get_args

from pydantic import BaseModel

from ..schemas.rules import Rule
from ..schemas.series import AREA_NAMES
from ..schemas.words import species_words
from .fate_words import FATE_TITLES

SETTING_TITLES = {
    "year": "Year of the TAC",
    "last_tac": "Last TAC",
    "rule": "Harvest rule",
    "harvest_rule": "Harvest rule",
    "corrections": "Corrections",
    "exclusion rules": "Exclusion rules",
    "strata": "Survey strata",
    "products.category": "Categories of the products",
    "published_surveys": "Use of the published survey estimates",
    "recorded.missing_depths_m": "Depths that mean not recorded (m)",
    "recorded.max_depth_m": "Greatest valid depth (m)",
    "recorded.latitude": "Range of valid latitudes",
    "recorded.longitude": "Range of valid longitudes",
    "recorded.position_from_block": "Missing positions taken from the grid block",
    "recorded.division_edges": "Longitudes at which the Divisions begin",
    "recorded.decimals": "Decimal places of the daily means",
    "cleaning.rules_off": "Exclusion rules switched off",
    "cleaning.recover": "Landing rules whose landings are recovered",
    "cleaning.dne_sized_hake": "Unlogged sized hake at which rule 5 applies",
    "cleaning.max_grid": "Last valid grid block",
    "cleaning.min_donors": "Fewest drags from which sizes are imputed",
    "cleaning.first_foreign_vessel": "First code of a foreign vessel",
    "cleaning.offshore_companies": "Offshore companies",
    "cleaning.majority": "Share of drags that decides a day's Division, mesh and target",
    "cleaning.west_divisions": "Divisions of the west coast",
    "cleaning.south_divisions": "Divisions of the south coast",
    "cleaning.coast_boundary": "Boundary between the coasts",
    "cleaning.browns_bank_longitude": "Longitude of the boundary at Browns Bank",
    "cleaning.browns_bank_depth_m": "Depth of the boundary at Browns Bank (m)",
    "cleaning.first_year": "First year of the logbooks",
    "cleaning.outlier_quantile": "Quantile above which a day's CPUE is an outlier",
    "cleaning.quantile_by_coast": "Outlier quantiles taken by coast",
    "cleaning.quantile_days": "Days that give the outlier quantiles",
    "cleaning.quantile_in_turn": "By-catch quantile taken after the hake outliers are removed",
    "cleaning.quantile_method": "Definition of a quantile",
    "cleaning.quantile_by_species": "By-catch quantiles taken by species",
    "cleaning.west_max_effort_min": "Most effort in a west coast day (min)",
    "cleaning.south_max_effort_min": "Most effort in a south coast day (min)",
    "cpue.family": "Error distribution of the CPUE model",
    "cpue.power": "Power of the Tweedie distribution",
    "cpue.delta_share": "Constant added to CPUE, as a share of its mean",
    "cpue.bycatch_held_at": "Level at which the index holds the by-catch",
    "cpue.fill_empty_strata": "Empty CPUE strata filled from nearby years",
    "cpue.season": "Season of the CPUE index",
    "cpue.month_seasons": "Season of each month",
    "cpue.west_depths_m": "West coast depth classes (m)",
    "cpue.south_depths_m": "South coast depth classes (m)",
    "cpue.west_areas_deg": "Latitudes of the west coast areas",
    "cpue.south_areas_deg": "Longitudes of the south coast areas",
    "cpue.cpue_areas": "Areas of the CPUE strata",
    "cpue.species_split": "Coefficients of the species split",
    "survey.post_stratify": "Surveys stratified by one-degree substrata",
    "survey.standard_width_m": "Width of a net that was not measured (m)",
    "survey.first_year": "First year of the surveys",
    "survey.west_season": "Season of the west coast survey",
    "survey.south_season": "Season of the south coast survey",
    "survey.research_vessels": "Research vessels",
    "survey.industry_vessels": "Industry survey vessels",
    "survey.left_out_vessels": "Survey vessels left out",
    "survey.paradoxus_old_gear": "Old gear's calibration factor for M. paradoxus",
    "survey.capensis_old_gear": "Old gear's calibration factor for M. capensis",
    "survey.industry_factor": "Industry vessels' calibration factor",
    "survey.industry_from_year": "First year of the industry vessels' factor",
    "tac.gain": "Gain of the slope rule",
    "tac.fleet_shares": "Fleets' shares of the TAC",
    "tac.last_catch_t": "Last catch by species",
    "tac.paradoxus_share": "Share of M. paradoxus in the last catch",
    "tac.floor_t": "Floor of the TAC",
    "tac.lobster_areas": "Rock lobster areas",
    "tac.bounds": "Projected ranges",
    "tac.shares": "Shares of M. capensis",
    "tac.history": "Earlier TACs and catches",
    "tac.model": "Stock model",
    "tac.what_if_values": "Values for the what-if analysis",
}
# The choices of settings that are not words already.
CHOICES = {
    "above_zero": "above zero",
    "hake_targeted": "those that targeted hake",
    "term_means": "each term's own mean",
    "mean_cpue": "the mean CPUE",
}


def _models(annotation: object) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models(argument)


def _key_words(key: str) -> str:
    """Name a species, an area or a part of a series' name, such as `west_cpue`."""
    return AREA_NAMES.get(key) or species_words(key).replace("cpue", "CPUE")


def _parameter_titles(annotation: object, path: list[str]) -> list[str] | None:
    """Return the title of each part of a parameter's path, or None if no rule has it."""
    name, *rest = path
    for model in _models(annotation):
        if field := model.model_fields.get(name):
            inner = _parameter_titles(field.annotation, rest) if rest else []
            keys = [_key_words(key) for key in rest]
            return [field.title or _key_words(name), *(keys if inner is None else inner)]
    return None


def setting_words(name: str) -> str:
    """Return the title of a setting or of a rule's parameter. Any other name is unchanged."""
    if name in SETTING_TITLES:
        return SETTING_TITLES[name]
    path = name.removeprefix("rule.").removeprefix("harvest_rule.").split(".")
    return ", ".join(_parameter_titles(Rule, path) or [SETTING_TITLES.get(f"tac.{name}", name)])


def value_words(value: Any) -> str:
    """Put the value of a setting or of a rule's parameter into words."""
    match value:
        case None:
            return "not set"
        case bool():
            return "yes" if value else "no"
        case float():
            return f"{value:.10g}"
        case list():
            items = (f"({value_words(i)})" if isinstance(i, list) else i for i in value)
            return ", ".join(map(value_words, items)) or "none"
        case dict():
            return ", ".join(
                f"{name.replace('_', ' ')} {value_words(item)}" for name, item in value.items()
            )
        case str() if value in FATE_TITLES:
            return f"“{FATE_TITLES[value]}”"
        case str() if value in CHOICES:
            return CHOICES[value]
    return str(value)
