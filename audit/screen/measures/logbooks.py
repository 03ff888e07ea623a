"""The profiles of the logbooks as a whole: each year's totals, and every column."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from ....schemas import Config
from ....schemas.findings import FLEET
from ....schemas.record_ids import positions
from ....schemas.settings.screening import Screening
from ....schemas.stage_result import Tables
from ..general.measure import Measure, Profile, points
from ..general.samples import grouped
from ..general.series_tests import COUNT, SHARE, Limits
from .columns import column_profiles
from .trips import PLACE, Logbooks

AGAIN = "Is part of the year not yet captured, or not extracted? Extract it again."
TWICE = "Were records loaded twice, or do some have the wrong year? Check the extraction."
# The columns are profiled on about this many trips a year, which fixes a share to a few points.
# Using every trip of a large fishery would take longer than the rest of the screen.
PROFILED_TRIPS = 100
GOLDEN_RATIO = (1 + 5**0.5) / 2


def _thinned(trips: pl.DataFrame) -> pl.DataFrame:
    """Keep an even sample of about `PROFILED_TRIPS` of a year's trips, if it has twice as many.

    Multiples of the golden ratio pick the same trips every time, and follow no cycle in the ids.
    """
    draw = pl.int_range(pl.len()).over("year") * GOLDEN_RATIO % 1
    share = PROFILED_TRIPS / pl.len().over("year")
    return trips.filter((draw < share) | (share > 0.5))


def _catch_rows(catch: pl.DataFrame, key: str, parents: pl.DataFrame) -> pl.DataFrame:
    """Select the rows that belong to `parents`, with their `unit`. `catch` is sorted by `key`."""
    first, end = (
        positions(catch[key], parents[key], side).to_numpy() for side in ("left", "right")
    )
    counts = end.astype(np.intp) - first
    rows = np.arange(counts.sum()) + np.repeat(end - counts.cumsum(), counts)
    return catch[rows].with_columns(unit=np.repeat(parents["unit"].to_numpy(), counts))


def _records_of(trips: pl.DataFrame, tables: Tables, config: Config) -> Tables:
    """Return the rows of each logbook table that belong to some trips.

    Each row gains a `unit`, which is the position of its trip. Unusable values are made empty.
    """
    units = trips.select("landing_id").with_row_index("unit")
    wanted = pl.col("landing_id").is_in(units["landing_id"].implode())
    drags = tables["drags"].filter(wanted).join(units, on="landing_id", maintain_order="left")
    return {
        "landings": tables["landings"].join(units, on="landing_id", maintain_order="left"),
        "landing_catch": _catch_rows(tables["landing_catch"], "landing_id", units),
        "drags": drags.with_columns(map(config.recorded.usable, PLACE)),
        "drag_catch": _catch_rows(tables["drag_catch"], "drag_id", drags),
    }


def _yearly_totals(yearly: pl.DataFrame, settings: Screening) -> Iterator[Profile]:
    """Profile each year's `drags`, those `linked` to a landing, and its `landings`."""
    for table, check in (("drags", "drag_count"), ("landings", "landing_count")):
        count = Measure(
            check,
            table,
            table.capitalize(),
            Limits(COUNT, settings.count_change),
            "there are {value} {table}",
            low=AGAIN,
            high=TWICE,
            subtle="Check whether every trip is still captured, the poor ones too.",
            names={"table": table},
            # Trips matter only if the missing ones are unlike the rest. The drags follow them.
            sensitivity=0.25 if table == "landings" else 0,
        )
        # A fleet fishes to a quota, so its counts vary about half as much as Poisson counts.
        yield Profile(count, points(yearly, table, 0.5))
    unlinked = Measure(
        "drags_without_landing",
        "drags",
        "Drags with no landing",
        Limits(SHARE, settings.share_change / 2),
        "{value} of drags name no landing in landings",
        high="Are landings missing, or their ids in another form? Such drags are left out.",
    )
    share, error = 1 - pl.col("linked") / pl.col("drags"), pl.col("landings").clip(1) ** -0.5
    yield Profile(unlinked, points(yearly, share, error))


def logbook_profiles(logbooks: Logbooks, config: Config) -> Iterator[Profile]:
    """Profile the yearly totals, and every column on the records of a sample of trips."""
    yield from _yearly_totals(logbooks.yearly, config.screening)
    trips = _thinned(logbooks.trips)
    sample, measured = grouped(trips, FLEET.kind), ("effort_min", *PLACE)
    for name, records in _records_of(trips, logbooks.tables, config).items():
        yield from column_profiles(name, records, sample, config.screening, measured)
