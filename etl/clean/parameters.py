"""Turns the settings into the SQL's bound parameters and small look-up tables."""

from collections.abc import Sequence
from itertools import pairwise
from math import inf
from typing import Any

import polars as pl

from ...schemas import Config
from ...schemas.vocabulary import COASTS, FATES, SQUARE_DEG

# Threaded sums differ in their last bits. A CPUE this close to its quantile is equal to it.
ROUNDING_ERROR = 1e-12


def _bins(edges: dict[str, Sequence[float]], *names: str) -> pl.DataFrame:
    """Tabulate each coast's bins. `names` are those of the number and the two edges."""
    rows = [
        (coast, number, float(low), float(high))
        for coast, inner in edges.items()
        for number, (low, high) in enumerate(pairwise([-inf, *inner, inf]), start=1)
    ]
    return pl.DataFrame(rows, schema=["coast", *names], orient="row")


def _boundary(points: Sequence[tuple[float, float]]) -> pl.DataFrame:
    """Tabulate the segments of the line between the coasts, continued due north and south."""
    line = [(abs(latitude), longitude) for latitude, longitude in points]
    rows = [(a[0], b[0], *a, (b[1] - a[1]) / (b[0] - a[0])) for a, b in pairwise(line)]
    if line:
        rows += [(-inf, line[0][0], *line[0], 0), (line[-1][0], inf, *line[-1], 0)]
    names = ("from_deg", "below_deg", "latitude", "longitude", "slope")
    return pl.DataFrame(rows, schema=dict.fromkeys(names, pl.Float64), orient="row")


def lookup_tables(config: Config) -> dict[str, pl.DataFrame]:
    rules, cpue = config.cleaning, config.cpue
    divisions = dict.fromkeys(rules.west_divisions, "west")
    divisions |= dict.fromkeys(rules.south_divisions, "south")
    return {
        "divisions": pl.DataFrame(
            list(divisions.items()), {"division": pl.String, "coast": pl.String}, orient="row"
        ),
        "depth_classes": _bins(
            {coast: cpue.depth_edges(coast) for coast in COASTS}, "depth_class", "above_m", "to_m"
        ),
        "position_bins": _bins(
            {coast: cpue.position_edges(coast) for coast in COASTS},
            *("position_bin", "from_deg", "below_deg"),
        ),
        "boundary": _boundary(rules.boundary_line),
    }


def bound_parameters(config: Config, not_applied: Sequence[str]) -> dict[str, Any]:
    """Return each cleaning setting by its name, an `apply_` switch for each rule, and constants."""
    rules = config.cleaning
    off = {*rules.rules_off, *not_applied}
    return {
        **rules.model_dump(mode="json"),
        **{f"apply_{fate}": fate not in off for fate in FATES},
        "rule_5_as_printed": rules.dne_sized_hake == "zero",
        "majority": rules.majority[0],
        "majority_of": rules.majority[1],
        "quantile_targeted_only": rules.quantile_days == "hake_targeted",
        "quantile_linear": rules.quantile_method == "linear",
        "new_boundary": rules.coast_boundary == "new",
        "has_boundary_line": bool(rules.boundary_line),
        "decimals": config.recorded.decimals,
        "rounding_error": ROUNDING_ERROR,
        "square_deg": SQUARE_DEG,
    }
