"""Supplies the effort, position and Division of drags that did not record them.

A supplied value takes the place of a recorded one, so no later stage needs to tell them apart. The
column `NAME_from` says how each was supplied, and `NAME_recorded` keeps any value that it replaced.
A frozen table can therefore be put back as it was read, for other corrections or settings.
"""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from ...schemas import Config
from ...schemas.errors import Problem, refuse_any
from ...schemas.layouts.logbooks import SUPPLIED
from ...schemas.models import empty, row_problem
from ...schemas.settings.reading import Reading
from ...schemas.tables import SOURCE_TABLES
from ..factors import factor_problems
from ..read.times import read_times

DRAGS = SOURCE_TABLES["drags"]
TIMES = DRAGS.stand_ins["effort_min"]
POSITION = ("latitude", "longitude")
Method = pl.Enum(
    [
        BY_TIMES := "the start and end times",
        PAST_MIDNIGHT := "the start and end times, with the end on the next day",
        BY_BLOCK := "the grid block",
        BY_LONGITUDE := "the longitude",
    ]
)


def _has_values(table: pl.DataFrame, column: str) -> bool:
    return column in table.columns and table[column].count() > 0


def _with_supplied(drags: pl.DataFrame, name: str, value: pl.Expr, method: pl.Expr) -> pl.DataFrame:
    """Put each `value` that is not null in a column, and mark it."""
    drags = drags.with_columns(new=value, method=pl.when(value.is_not_null()).then(method))
    if not _has_values(drags, "new"):
        return drags.drop("new", "method")
    if name in POSITION:
        replaced = pl.when(pl.col("new").is_not_null()).then(name)
        drags = drags.with_columns(replaced.alias(f"{name}_recorded"))
    drags = drags.with_columns(pl.coalesce("new", name).alias(name), pl.col("method").cast(Method))
    return drags.drop("new").rename({"method": f"{name}_from"})


def withdraw_supplied(tables: dict[str, pl.DataFrame]) -> None:
    """Put frozen drags back as they were recorded, in place."""
    for name in SUPPLIED:
        if "drags" in tables and f"{name}_from" in (drags := tables["drags"]).columns:
            before = drags.get_column(f"{name}_recorded", default=None)
            recorded = pl.when(pl.col(f"{name}_from").is_null()).then(name).otherwise(before)
            drags = drags.with_columns(recorded.alias(name))
            was_absent = name in DRAGS.stand_ins and not _has_values(drags, name)
            added = [f"{name}_from", f"{name}_recorded", *([name] if was_absent else [])]
            tables["drags"] = drags.drop(added, strict=False)


def _read_times(tables: dict[str, pl.DataFrame], config: Config) -> Iterator[Problem]:
    """Make the start and end times timestamps, in place, and refuse those that cannot be."""
    remedy = "Effort is taken from start_time and end_time, so correct these or give effort_min"
    for name in TIMES:
        drags = tables["drags"]
        times, causes = read_times(drags[name], config.reading)
        if causes is not None:
            for cause in causes.drop_nulls().unique().sort():
                found = row_problem(DRAGS, drags, causes == cause, name, cause)
                yield from (replace(problem, remedy=remedy) for problem in found)
        if times.count() > 1 and (times == times.dt.truncate("1d")).all():
            yield Problem("drags", name, "holds dates with no time of day", remedy=remedy)
        tables["drags"] = drags.with_columns(times.alias(name))


def _with_effort(drags: pl.DataFrame) -> pl.DataFrame:
    start, end = map(pl.col, TIMES)
    past_midnight = (end < start) & (end.dt.date() == start.dt.date())
    minutes = (end - start).dt.total_seconds() / 60 + past_midnight * 24 * 60
    method = pl.when(past_midnight).then(pl.lit(PAST_MIDNIGHT, Method))
    return _with_supplied(drags, "effort_min", minutes, method.otherwise(pl.lit(BY_TIMES, Method)))


def _takes_effort_from_times(drags: pl.DataFrame) -> bool:
    return not _has_values(drags, "effort_min") and all(_has_values(drags, n) for n in TIMES)


def with_any_effort(drags: pl.DataFrame, settings: Reading) -> pl.DataFrame:
    """Give drags that a correction drops the effort of their times, where those can be read."""
    if "effort_min" in drags.columns or not _takes_effort_from_times(drags):
        return drags
    times = {name: read_times(drags[name], settings).values for name in TIMES}
    return _with_effort(drags.with_columns(**times, effort_min=pl.lit(None, pl.Float64)))


def _of_block(blocks: pl.DataFrame, value: pl.Expr) -> pl.Expr:
    """Look up a value of each drag's grid block."""
    values = blocks.select(value).to_series()
    if not values.count():
        return pl.lit(None, values.dtype)
    return pl.col("grid").replace_strict(blocks["grid"], values, default=None)


def _with_division(
    drags: pl.DataFrame, blocks: pl.DataFrame, config: Config, has_column: bool
) -> pl.DataFrame:
    recorded, edges = config.recorded, config.recorded.division_edges
    if _has_values(blocks, "division"):
        value, method = _of_block(blocks, pl.col("division").cast(pl.String)), BY_BLOCK
    elif has_column:
        return drags
    else:
        longitude = recorded.usable("longitude")
        longitude = longitude.fill_null(_of_block(blocks, longitude))
        passed = (longitude >= edges[0]).cast(pl.UInt8) + (longitude >= edges[1])
        value, method = pl.lit(pl.Series(["1.6", "2.1", "2.2"])).gather(passed), BY_LONGITUDE
    missing = pl.when(pl.col("division").is_null()).then(value)
    drags = drags.cast({"division": pl.String})
    drags = _with_supplied(drags, "division", missing, pl.lit(method, Method))
    return drags.cast({"division": pl.Enum(drags["division"].unique().drop_nulls().sort())})


def _block_problems(blocks: pl.DataFrame, config: Config) -> Iterator[Problem]:
    for name in POSITION:
        if (blocks[name] != 0).any() and not _has_values(
            blocks.select(config.recorded.usable(name)), name
        ):
            cause = f"no block is within recorded.{name}; is it swapped, or not in decimal degrees?"
            yield Problem("grid_blocks", name, cause, blocks.height)


def supply_values(tables: dict[str, pl.DataFrame], config: Config) -> list[Problem]:
    """Complete the drags of valid logbooks in place, and return what prevents their use."""
    blocks = tables.get("grid_blocks", empty("grid_blocks"))
    drags = tables["drags"]
    from_times, has_division = _takes_effort_from_times(drags), "division" in drags.columns
    problems = [*factor_problems(tables), *_block_problems(blocks, config)]
    problems += _read_times(tables, config) if from_times else []
    drags = tables["drags"]
    absent = {"effort_min": pl.Float64, "division": pl.Enum([])}
    drags = drags.with_columns(
        pl.lit(None, dtype).alias(name) for name, dtype in absent.items() if name not in drags
    )
    drags = drags.select(name for name in DRAGS.columns if name in drags)
    if from_times:
        drags = _with_effort(drags)
    if blocks.height and config.recorded.position_from_block:
        for name in POSITION:
            usable = config.recorded.usable(name)
            middle = pl.when(usable.is_null()).then(_of_block(blocks, usable))
            drags = _with_supplied(drags, name, middle, pl.lit(BY_BLOCK, Method))
    tables["drags"] = _with_division(drags, blocks, config, has_division)
    return problems


def resupply(tables: dict[str, pl.DataFrame], config: Config) -> None:
    """Supply the values of loaded logbooks afresh under other settings, in place."""
    withdraw_supplied(tables)
    refuse_any(supply_values(tables, config))
