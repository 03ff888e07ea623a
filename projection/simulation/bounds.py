"""The ranges within which the real series should fall, for the yearly check of a hake TAC."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import polars as pl

from ...omp.rules.history import Floats
from ...schemas.layouts.table import YEARS
from ...schemas.models import validated
from ...schemas.vocabulary import SERIES, SHARE_SERIES
from .closed_loop import Futures
from .design import Experiment

RANGE = (5, 95)


class Bound(NamedTuple):
    series: str
    year: int
    lower: float
    upper: float
    relative_to: int | None


def _ranges(name: str, points: Mapping[int, Floats], base: int | None = None) -> Iterator[Bound]:
    for year, values in points.items():
        ratios = values if base is None else values / points[base]
        if year != base and (held := np.sort(ratios[~np.isnan(ratios)])).size:
            lower, upper = np.percentile(held, RANGE, overwrite_input=True)
            yield Bound(name, year, lower, upper, base)


def _bounds(experiment: Experiment, futures: Futures, name: str) -> Iterator[Bound]:
    model = experiment.model
    points = dict(zip(experiment.years, np.moveaxis(futures.columns[name][0], -1, 0), strict=True))
    if name in SHARE_SERIES:
        return _ranges(name, points)
    place = model.series.index(name)
    last_real = int(model.last_observed[place].max())
    real = dict(enumerate(model.observations[:, place], model.years[0]))
    points = real | {year: values[place] for year, values in futures.before.items()} | points
    later = {year: values for year, values in points.items() if year > last_real}
    # CPUE is compared as a ratio, since each year's GLM rescales the whole series.
    if name.endswith("cpue") and last_real in points:
        return _ranges(name, later | {last_real: points[last_real]}, last_real)
    return _ranges(name, later)


def bounds(experiment: Experiment, futures: Futures) -> pl.DataFrame | None:
    """The first rule's, for each year after a series' last real one. None without hake series."""
    names = [name for name in (*SERIES, *SHARE_SERIES) if name in futures.columns]
    ranges = (bound for name in names for bound in _bounds(experiment, futures, name))
    # A later year would be refused when the file is read back.
    rows = [bound for bound in ranges if bound.year in YEARS]
    return validated("bounds", pl.DataFrame(rows, infer_schema_length=None)) if rows else None
