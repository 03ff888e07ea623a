"""The projected ranges of the hake series, for the yearly check for exceptional circumstances.

They have the form of Tables E1 and E2 of the OMP-2018 specification, which `tac --bounds` reads.
"""

from collections.abc import Iterator, Mapping

import numpy as np
import polars as pl

from ...omp.rule_bounds import rule_digest
from ...omp.rules.history import Floats
from ...schemas.layouts.table import YEARS
from ...schemas.models import validated
from ...schemas.series import SERIES, Series
from .closed_loop import Simulation
from .design import MseDesign

# The yearly check uses the 90% range, from `lower` to `upper`.
PERCENTILES = {
    "lower": 5,
    "upper": 95,
    "median": 50,
    "lower_80": 10,
    "upper_80": 90,
    "lower_95": 2.5,
    "upper_95": 97.5,
}
Row = tuple[str | float | None, ...]


def _rows(series: str, by_year: Mapping[int, Floats], base_year: int | None) -> Iterator[Row]:
    """Yield the series, year, base year and percentiles, for each year that has any value."""
    for year, values in by_year.items():
        # A year outside YEARS would be refused when the file is read back.
        if year == base_year or year not in YEARS:
            continue
        ratios = values if base_year is None else values / by_year[base_year]
        if (ordered := np.sort(ratios[~np.isnan(ratios)])).size:
            points = np.percentile(ordered, list(PERCENTILES.values()), overwrite_input=True)
            yield series, year, base_year, *points.tolist()


def _by_year(design: MseDesign, values: Floats) -> dict[int, Floats]:
    return dict(zip(design.years, np.moveaxis(values, -1, 0), strict=True))


def _series_rows(design: MseDesign, simulation: Simulation, series: str) -> Iterator[Row]:
    model = design.model
    place = model.series.index(series)
    last_real = int(model.last_observed[place].max())
    by_year = (
        dict(enumerate(model.observations[:, place], model.years[0]))
        | {year: values[place] for year, values in simulation.series_in_history.items()}
        | _by_year(design, simulation.trajectories[0].series[place])
    )
    simulated = {year: values for year, values in by_year.items() if year > last_real}
    # CPUE is compared as a ratio, since each year's GLM rescales the whole series.
    if Series(series).kind == "cpue" and last_real in by_year:
        return _rows(series, simulated | {last_real: by_year[last_real]}, last_real)
    return _rows(series, simulated, None)


def projected_bounds(design: MseDesign, simulation: Simulation) -> pl.DataFrame | None:
    """Return the first rule's ranges for each year after a series' last real one.

    A model that has none of the hake series has no bounds.
    """
    rows: list[Row] = []
    for series in set(SERIES) & set(design.model.series):
        rows += _series_rows(design, simulation, series)
    for series, shares in simulation.trajectories[0].capensis_shares.items():
        rows += _rows(series, _by_year(design, shares), None)
    if not rows:
        return None
    columns = ["series", "year", "relative_to", *PERCENTILES]
    table = pl.DataFrame(rows, columns, orient="row", infer_schema_length=None)
    # The marks let `tac` say that these bounds are narrower than the department's, and keep it
    # from using them for another rule.
    rule = simulation.trajectories[0].rule
    marks = {"projected_by": "hakeomp", "rule": rule.name, "rule_digest": rule_digest(rule)}
    return validated("bounds", table.with_columns(pl.lit(v).alias(k) for k, v in marks.items()))
