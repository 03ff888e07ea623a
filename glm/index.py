"""The area-weighted index of each region and year, with its standard error by the delta method."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from scipy.sparse import csr_array, diags_array, eye_array, kron

from ..schemas.errors import listed
from .design import Floats
from .fit import Fit
from .prediction import Prediction, Reference, Stratum, as_matrix, predict

COMBINED = "combined"
Grid = dict[tuple[Any, int], Prediction]


@dataclass(frozen=True)
class Index:
    by_region: pl.DataFrame
    by_stratum: pl.DataFrame


def _sum(parts: Sequence[tuple[float, Prediction]]) -> Prediction:
    return Prediction(
        [column for _, part in parts for column in part.columns],
        [factor * weight for factor, part in parts for weight in part.weights],
        None,
    )


def _filled(
    grid: Grid, years: Sequence[Any], year: Any, number: int, peers: list[int]
) -> Prediction | None:
    """Keep the stratum's log difference from its peers' mean in the nearest years that have it."""
    usable = [other for other in years if grid[other, number].why is None]
    nearest = [*[y for y in usable if y < year][-1:], *[y for y in usable if y > year][:1]]
    estimates = []
    for other in nearest:
        both = [p for p in peers if grid[year, p].why is None and grid[other, p].why is None]
        if both:
            shift = [(s / len(both), grid[y, p]) for p in both for s, y in ((1, year), (-1, other))]
            estimates.append(_sum([(1, grid[other, number]), *shift]))
    return _sum([(1 / len(estimates), part) for part in estimates]) if estimates else None


def _standard_errors(fit: Fit, gradients: Floats) -> list[float | None]:
    if fit.covariance is None:
        return [None] * len(gradients)
    kept = gradients[:, fit.decomposition.kept]
    return np.sqrt(((kept @ fit.covariance) * kept).sum(axis=1).clip(min=0)).tolist()


def _note(prefix: str, strata: list[Stratum], reasons: dict[int, str]) -> str:
    by_reason: dict[str, list[str]] = {}
    for number, why in reasons.items():
        by_reason.setdefault(why, []).append(strata[number].name)
    return prefix + "; ".join(f"{listed(names, 4)} ({why})" for why, names in by_reason.items())


def area_index(
    fit: Fit,
    strata: list[Stratum],
    held: dict[str, Reference],
    years: Sequence[Any],
    delta: float,
    fill: bool,
) -> Index:
    keys = [(year, number) for year in years for number in range(len(strata))]
    cells = [{fit.design.model.year: year, **strata[number].levels} for year, number in keys]
    grid = dict(zip(keys, predict(fit, cells, held), strict=True))
    regions: dict[str, list[int]] = {}
    for number, stratum in enumerate(strata):
        regions.setdefault(stratum.region, []).append(number)
    final = dict(grid)
    for (year, number), prediction in grid.items():
        if fill and prediction.why:
            peers = regions[strata[number].region]
            final[year, number] = _filled(grid, years, year, number, peers) or prediction
    regions[COMBINED] = list(range(len(strata)))
    matrix = as_matrix(list(final.values()), fit.design.width)
    sizes = np.exp(matrix @ fit.coefficients)
    shares = np.array([stratum.weight for stratum in strata]) / sum(s.weight for s in strata)

    totals = []
    for region, members in regions.items():
        # One row a year, with each of the region's strata at its share of the whole area.
        inside = np.where(np.isin(range(len(strata)), members), shares, 0)
        summing = csr_array(kron(eye_array(len(years)), inside[None, :]))
        indices = summing @ (sizes - delta)
        errors = _standard_errors(fit, (summing @ diags_array(sizes) @ matrix).toarray())
        for year, index, se in zip(years, indices, errors, strict=True):
            gaps = {n: why for n in members if (why := grid[year, n].why)}
            if unfilled := {n: why for n, why in gaps.items() if final[year, n].why}:
                totals.append(
                    (region, year, None, None, False, _note("not estimable: ", strata, unfilled))
                )
            else:
                note = _note("filled from other years: ", strata, gaps) if gaps else None
                if index <= 0:
                    note = "; ".join(
                        filter(None, ["not above 0, as predictions fall below δ", note])
                    )
                totals.append((region, year, index, se, bool(gaps), note))
    by_stratum = [
        (
            strata[number].region,
            year,
            strata[number].name,
            None if used.why else size - delta,
            grid[year, number].why is None,
            used.why is None and grid[year, number].why is not None,
            grid[year, number].why,
        )
        for ((year, number), used), size in zip(final.items(), sizes.tolist(), strict=True)
    ]
    head = {"coast": pl.String, "year": pl.Int64}
    tail = {"filled": pl.Boolean, "note": pl.String}
    middle = {"stratum": pl.String, "cpue": pl.Float64, "estimable": pl.Boolean}
    return Index(
        pl.DataFrame(totals, head | {"index": pl.Float64, "se": pl.Float64} | tail, orient="row"),
        pl.DataFrame(by_stratum, head | middle | tail, orient="row"),
    )
