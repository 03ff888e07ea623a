"""Supplies the logbook tables to the SQL, in batches of whole vessels if they are large."""

from collections.abc import Collection, Iterator
from math import ceil

import polars as pl

from ...schemas import Config
from ...schemas.record_ids import positions
from ...schemas.tables import LOGBOOK_TABLES
from ...schemas.vocabulary import BYCATCH_CATEGORIES, HAKE_CATEGORIES
from ..dataset import Dataset
from ..factors import factor_periods

# DuckDB can join and add up this many drags for each GiB of memory without spilling to disk.
DRAGS_PER_GB = 1_000_000
# If the drags do not fit in `memory_gb`, the steps' results go to disk in any case. The SQL then
# takes only this share of that memory, which leaves the rest for the large input tables.
SHARE_WHEN_BATCHED = 0.4
# Each of DuckDB's threads needs about this much memory.
GB_PER_THREAD = 0.25


def _look_up(keys: pl.Series, sorted_keys: pl.Series, values: pl.Series) -> pl.Series:
    """Return each key's value, or null if it has none. This costs a tenth as much as a join."""
    if sorted_keys.is_empty():
        return values.clear(len(keys))
    rows = positions(sorted_keys, keys).clip(upper_bound=len(sorted_keys) - 1)
    return pl.select(
        pl.when(sorted_keys.gather(rows) == keys).then(values.gather(rows))
    ).to_series()


def _batch_numbers(tables: dict[str, pl.DataFrame], count: int) -> dict[str, pl.Series]:
    """Number each table's rows by batch. A batch is a range of vessel codes.

    The ranges are chosen to hold about equal numbers of drags.
    """
    landings = tables["landings"]
    # A drag with no landing has no vessel, and may be in any batch.
    vessels = _look_up(
        tables["drags"]["landing_id"], landings["landing_id"], landings["vessel_code"]
    ).fill_null(0)
    cuts = vessels.sort().gather([len(vessels) * batch // count for batch in range(1, count)])
    numbers = {
        "landings": cuts.search_sorted(landings["vessel_code"]).cast(pl.UInt16),
        "drags": cuts.search_sorted(vessels).cast(pl.UInt16),
    }
    for child, parent, key in (
        ("landing_catch", "landings", "landing_id"),
        ("drag_catch", "drags", "drag_id"),
    ):
        numbers[child] = numbers[parent].gather(positions(tables[parent][key], tables[child][key]))
    return numbers


class Batches:
    """A dataset divided into `count` batches, each of which the SQL can clean in `memory_gb`."""

    def __init__(self, data: Dataset, config: Config) -> None:
        self._data, self._recorded = data, config.recorded
        drags, self.memory_gb = data.tables["drags"].height, config.memory_gb
        if drags > DRAGS_PER_GB * self.memory_gb:
            self.memory_gb = max(SHARE_WHEN_BATCHED * self.memory_gb, GB_PER_THREAD)
        self.count = max(1, ceil(drags / (DRAGS_PER_GB * self.memory_gb)))
        self._numbers = _batch_numbers(data.tables, self.count) if self.count > 1 else None

    def _rows(self, name: str, batch: int) -> pl.DataFrame:
        table = self._data.tables[name]
        return table.filter(self._numbers[name] == batch) if self._numbers else table

    def _table(self, name: str, batch: int) -> pl.DataFrame:
        """Return a batch's rows of one table, with the columns that the SQL expects."""
        if name == "dropped_drags":
            # These have no vessel, so they all go in the first batch.
            return self._data.dropped_drags.clear() if batch else self._data.dropped_drags
        if name == "products":
            category = pl.col("category").cast(pl.String)
            return factor_periods(self._data.tables[name]).with_columns(
                category,
                code_text=pl.col("product_code").cast(pl.String),
                is_hake=category.is_in(HAKE_CATEGORIES),
                is_bycatch=category.is_in(BYCATCH_CATEGORIES),
            )
        rows = self._rows(name, batch)
        if name == "landings" and "landing_date" not in rows.columns:
            return rows.with_columns(landing_date=pl.lit(None, pl.Date))
        if name == "drag_catch":
            drags = self._data.tables["drags"]
            return rows.with_columns(
                drags["landing_id"].gather(positions(drags["drag_id"], rows["drag_id"]))
            )
        if name == "drags":
            return rows.select(
                *("drag_id", "landing_id", "drag_date", "effort_min", "division", "grid"),
                *map(self._recorded.usable, ("depth_m", "latitude", "longitude", "mesh_mm")),
                hake_targeted=pl.col("target").cast(pl.String).eq_missing("hake"),
            )
        return rows

    def tables(self, batch: int, wanted: Collection[str]) -> Iterator[tuple[str, pl.DataFrame]]:
        """Yield the name and one batch of each input table that is among the `wanted` names."""
        for name in (*LOGBOOK_TABLES, "dropped_drags"):
            if name in wanted:
                # The tables share one enum of product codes, whose numbers join faster than text.
                numbered = pl.col("^product_code$").to_physical()
                yield name, self._table(name, batch).with_columns(numbered)
