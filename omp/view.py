"""The advice as the report's templates and figures read it."""

from typing import Any

import polars as pl

from . import text
from .advice import Advice, departure_scope, headline
from .circumstances import check_circumstances


def advice_view(advice: Advice) -> dict[str, Any]:
    """Return the content of `tac.json`, with its tables formatted and the data of its figures.

    It is pickled to the process that draws the figures. It must hold no class from `omp`, which
    would take that process half a second to import.
    """
    history, evidence = advice.calculation.history, advice.evidence
    checks, surveys = advice.exceptional_circumstances, advice.survey_points
    is_hake = checks is not None
    content = advice.to_dict()
    values = [
        (name, year, value)
        for name in history.values
        for year, value in history.by_year(name, advice.year - 1).items()
    ]
    return content | {
        "is_hake": is_hake,
        "headline": headline(advice),
        "arithmetic": list(map(tuple, advice.arithmetic)),
        "departure_scope": departure_scope(advice),
        "own_bounds": evidence.own_bounds,
        "series_titles": {name: text.series_name(name) for name in history.values},
        "series_view": text.series_view(advice.series),
        "allocation_rows": text.allocation_rows(advice.allocation_t, advice.tac_t),
        "departure_view": text.departure_view(content["departures"]),
        "survey_view": None if surveys is None else text.survey_view(surveys),
        "uncertainty_views": advice.uncertainty and text.uncertainty_views(advice.uncertainty),
        "circumstance_view": None if checks is None else text.circumstance_view(checks),
        "checklist_view": text.checklist_view(content["checklist"]),
        "what_if_views": [
            text.what_if_view(table)
            for table in (advice.what_if, advice.what_if_limits)
            if table is not None
        ],
        "points": pl.DataFrame(
            values, {"series": pl.String, "year": pl.Int64, "value": pl.Float64}, orient="row"
        ),
        "ranges": check_circumstances(history, evidence, advice.year, for_figures=True)
        if is_hake
        else None,
    }
