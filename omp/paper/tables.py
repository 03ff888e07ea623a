"""The paper's two main tables: the rule's parameters, and the series by year."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import polars as pl

from ...schemas.display import cell, labelled_rows
from ...schemas.document import Table
from ...schemas.rules import LobsterRule, Rule
from ...schemas.series import Series
from ...schemas.vocabulary import SPECIES
from ..advice import Advice
from ..text import AREAS, series_name, tonnes, year_span


def _at_least(decimals: int) -> Callable[[float], str]:
    """Format to so many decimals, or to more if the value has more."""
    return lambda value: (
        f"{value:.{decimals}f}" if round(value, decimals) == value else f"{value:g}"
    )


def _percent(fraction: float) -> str:
    return f"{100 * fraction:g}%"


# The label and format of each parameter, in the table's order. The weights are with the series.
PARAMETERS: dict[str, tuple[str, Callable[[Any], str]]] = {
    "tac_t": ("TAC", tonnes),
    "j0": ("J₀", _at_least(3)),
    "b": ("b (thousand tonnes)", _at_least(2)),
    "b_scale": ("Multiplier of b", _at_least(2)),
    "alpha": ("α", _at_least(1)),
    "delta": ("δ", _at_least(1)),
    "target_cpue": ("Target CPUE", _at_least(2)),
    "target_rate": ("Target rate of increase", _at_least(4)),
    "start_year": ("Year from which the target rate applies", str),
    "target_years": ("Years for which the target rate applies", str),
    "slope_years": ("Years in each slope", str),
    "min_slope_se": ("Lowest standard error of a slope", _at_least(2)),
    "recent_years": ("Years in each recent mean", str),
    "cpue_reference_years": ("Reference years of CPUE", year_span),
    "survey_reference_years": ("Reference years of the surveys", year_span),
    "base_years": ("Base years of CPUE", year_span),
    "min_ratio": ("Lowest value of h(r)", _at_least(1)),
    "max_increase": ("Largest increase", _percent),
    "max_decrease": ("Largest decrease", _percent),
    "j_upper": ("J of M. paradoxus below which a larger decrease is allowed", _at_least(2)),
    "j_lower": ("J of M. paradoxus below which the widest limit applies", _at_least(2)),
    "low_max_decrease": ("Widest limit on decrease", _percent),
    "upper": ("Relative CPUE below which a larger decrease is allowed", _at_least(2)),
    "lower": ("Relative CPUE below which the widest limit applies", _at_least(2)),
    "widest": ("Widest limit on decrease", _percent),
    "lag": ("Years from the last recent year to the TAC's", str),
    "j_capensis_warning": ("J of M. capensis below which its catch is to be cut", _at_least(2)),
    "cap_t": ("Cap", tonnes),
    "fixed_years": ("Years with a fixed TAC", year_span),
    "fixed_tac_t": ("Fixed TAC", tonnes),
    "floor_years": ("Years in which the TAC has a floor", year_span),
    "area_caps_t": ("Cap", tonnes),
}


def _parameter_rows(values: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    for name, (label, show) in PARAMETERS.items():
        value = values.get(name)
        if isinstance(value, Mapping):
            for part, number in value.items():
                yield f"{label}, {AREAS.get(part, f'M. {part}')}", show(number)
        elif value is not None and value is not False and value != ():
            yield label, show(value)


def parameter_table(rule: Rule, title: str) -> Table:
    values = rule.model_dump()
    values |= values.get("widening") or {}
    if values.get("b_scale") == 1:
        del values["b_scale"]
    if not values.get("fixed_years"):
        values["fixed_tac_t"] = None
    rows = list(_parameter_rows(values))
    return Table(f"Parameters of {title}.", labelled_rows(["Parameter", "Value"], rows))


def _level_rows(advice: Advice) -> list[list[str]]:
    """Return a target rule's rows of J and weights. A species' J is in its first column."""
    species_j = [
        f"{advice.j[str(series.species)]:.3f}" if series.part == "west_cpue" else ""
        for series in map(Series, advice.series["series"])
    ]
    return [
        ["Series J", *(cell(j, ".3f") for j in advice.series["j"])],
        ["Weight", *map(_at_least(2), advice.series["weight"])],
        ["Species J", *species_j],
    ]


def series_table(advice: Advice) -> Table:
    """Tabulate the series by year, with the points read shaded and calibrated points in bold."""
    calculation = advice.calculation
    values = {
        name: calculation.history.by_year(name, advice.year - 1)
        for name in calculation.history.values
    }
    years = sorted({year for by_year in values.values() for year in by_year})
    rows = [
        [
            str(year),
            *(
                cell(by_year.get(year), ".2f" if Series(name).kind == "survey" else ".3f")
                for name, by_year in values.items()
            ),
        ]
        for year in years
    ]
    positions = {
        (name, year): (row, column)
        for column, name in enumerate(values, start=1)
        for row, year in enumerate(years)
    }
    shaded = {positions[point] for point in calculation.points}
    calibrated = []
    if (sources := advice.evidence.survey_sources) is not None:
        calibrated = sources.filter(pl.col("factor") != 1).select("series", "year").rows()
    bold = {positions[point] for point in calibrated if point in positions}

    caption = "CPUE in each area."
    if not isinstance(calculation.rule, LobsterRule):
        caption = "Standardised CPUE (kg per minute) and survey biomass (thousand tonnes)."
    if shaded:
        caption += " The rule reads the shaded values."
    if bold:
        caption += " Values in bold have been calibrated for the survey's vessel or gear."
    if advice.j:
        rows += _level_rows(advice)
        bold |= {(len(rows) - 1, column) for column in range(len(values) + 1)}
    headings, groups = list(map(series_name, values)), []
    if not isinstance(calculation.rule, LobsterRule):
        headings = ["West\nCPUE", "South\nCPUE", "West\nsurvey", "South\nsurvey"] * len(SPECIES)
        groups = [f"M. {species}" for species in SPECIES]
    return Table(caption, labelled_rows(["Year", *headings], rows), bold, shaded, groups)
