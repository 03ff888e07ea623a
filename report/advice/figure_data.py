"""What the figures of the advice are drawn from."""

from typing import Any

import polars as pl

from ...omp import TacResult
from ...omp.circumstances import check_circumstances
from ...omp.rules.history import newest_year
from .circumstances import series_drawn
from .words import is_hake, series_name


def _with_roles(advice: TacResult, checks: pl.DataFrame) -> pl.DataFrame:
    """Mark each series' `reference` years, and those that are `later` than the rule can read."""
    reference = {
        row["series"]: row.get("reference_years") or () for row in advice.series.to_dicts()
    }
    points = checks.select("series", "year").rows()
    return checks.with_columns(
        reference=pl.Series([year in reference.get(name, ()) for name, year in points]),
        later=pl.Series([year > newest_year(name, advice.year) for name, year in points]),
    )


def figure_data(advice: TacResult) -> dict[str, Any]:
    """Return the data of the figures of the series, their ranges and the sampling error.

    It is pickled to the process that draws the figures. It must hold no class from `omp`, which
    would take that process half a second to import.
    """
    history, evidence = advice.calculation.history, advice.evidence
    points = [
        (name, year, value)
        for name in history.values
        for year, value in history.by_year(name, advice.year - 1).items()
    ]
    schema = {"series": pl.String, "year": pl.Int64, "value": pl.Float64}
    ranges = None
    if is_hake(advice):
        ranges = check_circumstances(advice.calculation, evidence, for_figures=True)
        ranges = ranges.filter(pl.col("series").is_in(series_drawn(advice)))
        ranges = _with_roles(advice, ranges)
    return {
        "is_hake": is_hake(advice),
        "j": advice.j,
        "unconstrained_t": advice.unconstrained_t,
        "uncertainty": advice.sampling_error,
        "series": advice.series.to_dicts(),
        "series_titles": {name: series_name(name) for name in history.values},
        "points": pl.DataFrame(points, schema, orient="row"),
        "ranges": ranges,
        "own_bounds": evidence.own_bounds,
    }
