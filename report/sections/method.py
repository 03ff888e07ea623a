"""The data paper's statement of the method, as the settings of one run made it."""

from collections.abc import Iterator, Mapping
from typing import Any

from ...schemas.stage_result import Tables
from ..advice.words import percent
from ..blocks import Paragraph
from .content import Content

SPECIFICATION = (
    "The data were prepared by the method that is specified in Ross-Gillespie, Butterworth, Glazer "
    "and Fairweather, “The 2018 Operational Management Procedure for the South African Merluccius "
    "paradoxus and M. capensis resources”. Any departure from it is listed below."
)
SINGLE_HAUL = {
    "empty": "A stratum with one haul has no variance, so its survey has no standard error.",
    "zero": "The variance of a stratum with one haul is taken as zero.",
    "pooled": "The variance of a stratum with one haul is pooled from the other strata.",
}


def _logbooks(cleaning: Mapping[str, Any]) -> Iterator[str]:
    off = cleaning["rules_off"]
    yield "Each drag's catch is the whole mass that follows from the trip's weighed landing and the"
    yield "skipper's estimates."
    yield "Landings, drags and vessel-days were tested against the exclusion rules, in that order."
    if "hake_cpue_outlier" not in off or "bycatch_cpue_outlier" not in off:
        yield f"The rules on outliers use the {percent(cleaning['outlier_quantile'])} quantile."
    if "effort_too_long" not in off:
        yield f"A day's effort may be at most {cleaning['west_max_effort_min']:,g} minutes on the"
        yield f"west coast, and {cleaning['south_max_effort_min']:,g} on the south coast."
    if last_year := cleaning["last_data_year"]:
        yield f"Drags after {last_year} were left out."
    yield "The hake of each kept vessel-day was split between M. paradoxus and M. capensis by its"
    yield "depth, position and sizes."


def _model(cpue: Mapping[str, Any]) -> Iterator[str]:
    yield "Each species' catch per unit of effort (CPUE, in kg per minute towed) was standardised"
    if cpue["family"] == "lognormal":
        share = percent(cpue["delta_share"])
        yield f"with a linear model of ln(CPUE + δ), where δ is {share} of the mean daily CPUE."
    else:
        family = cpue["family"].capitalize()
        power = f" of power {cpue['power']:g}" if cpue["family"] == "tweedie" else ""
        yield f"with a generalised linear model that has a log link and a {family} variance{power}."
    yield "The terms are year, depth class, area, season and vessel, quadratics in the CPUE of"
    yield "snoek and horse mackerel, and the two-way interactions of year, depth class and area."
    yield f"The index is the prediction for {cpue['season']} and the median vessel, weighted by the"
    yield "area of each stratum."
    if cpue["fill_empty_strata"]:
        yield "A stratum that could not be estimated was filled from its nearest years."


def _surveys(tables: Tables, settings: Mapping[str, Any]) -> Iterator[str]:
    survey = settings["survey"]
    if "survey_index" in tables:
        yield "Survey biomass was estimated from the hauls by swept area: each stratum's mean catch"
        yield "per area swept was raised to its area, and the strata were added up."
        yield SINGLE_HAUL[survey["single_haul"]]
        if width_m := survey["standard_width_m"]:
            yield f"A net whose width was not measured was taken to be {width_m:g} m wide."
    if "survey_calibration" in tables:
        origins = set(tables["survey_calibration"].filter("used")["origin"])
        for origin, kind in (("published", "Published"), ("survey_estimates", "Supplied")):
            if origin in origins:
                which = "some" if len(origins) > 1 else "all"
                yield f"{kind} estimates of biomass were used for {which} of the surveys."
        yield (
            "The research vessel's estimates with its old gear were divided by "
            f"{survey['paradoxus_old_gear']:g} for M. paradoxus and by "
            f"{survey['capensis_old_gear']:g} for M. capensis, and industry vessels' estimates "
            f"from {survey['industry_from_year']} were multiplied by {survey['industry_factor']:g}."
        )


def method(content: Content) -> Iterator[Paragraph]:
    """Yield a paragraph for each part of the method that the command applied."""
    yield Paragraph(SPECIFICATION)
    if "fit_summary" in content.tables:
        yield Paragraph(" ".join(_logbooks(content.settings["cleaning"])))
        yield Paragraph(" ".join(_model(content.settings["cpue"])))
    if surveys := " ".join(_surveys(content.tables, content.settings)):
        yield Paragraph(surveys)
    if "fit_summary" in content.tables:
        yield Paragraph(
            "Commercial vessels and companies are shown by aliases, and maps leave out the squares "
            f"in which fewer than {content.settings['min_square_vessels']} vessels fished."
        )
