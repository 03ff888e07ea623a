"""Catches a whole column or year in the wrong unit, which no test of single values would."""

from collections.abc import Iterator
from difflib import get_close_matches

import polars as pl

from ..schemas import Config
from ..schemas.errors import Problem, listed
from .links import orphans

_RANGE_HINTS = {
    "depth_m": "is it in another unit, or negative?",
    "latitude": "is it in degrees and minutes, or swapped with longitude?",
    "longitude": "is it in degrees and minutes, or swapped with latitude?",
}
# No survey haul is this short, and any is if it is in hours.
MIN_HAUL_MIN = 3


def _by_year(name: str, column: str, years: pl.DataFrame, cause: str) -> Iterator[Problem]:
    """A problem for the years given, from their `rows` and `median`."""
    if years.height:
        years = years.sort("year")
        cause = cause.format(years=listed(years["year"]))
        cause += f" Its median in {years['year'][0]} is {years['median'][0]:g}."
        cause += f" Set tables.{name}.units, or convert it in a query"
        yield Problem(name, column, cause, int(years["rows"].sum()))


def _out_of_range(name: str, frame: pl.DataFrame, column: str, config: Config) -> Iterator[Problem]:
    value = pl.col(column)
    placeholders = [0.0, *map(float, config.recorded.missing_depths_m)]
    given = frame.lazy().filter(~value.is_in(placeholders)).select("year", column)
    outside = config.recorded.usable(column).is_null()
    years = given.group_by("year").agg(given=pl.len(), rows=outside.sum()).collect()
    mostly = (pl.col("given") >= config.reading.slip_min_rows) & (
        2 * pl.col("rows") > pl.col("given")
    )
    if years.sum().filter(mostly).height:
        mostly = pl.col("rows") > 0
    if (slipped := years.filter(mostly)).height:
        medians = given.filter(outside).group_by("year").agg(median=value.median()).collect()
        cause = f"mostly out of range in {{years}}; {_RANGE_HINTS[column]}"
        yield from _by_year(name, column, slipped.join(medians, on="year"), cause)


def _medians(frame: pl.DataFrame, column: str, config: Config) -> pl.DataFrame:
    return (
        frame.lazy()
        .filter(pl.col(column) > 0)
        .group_by("year")
        .agg(rows=pl.len(), median=pl.col(column).median())
        .filter(pl.col("rows") >= config.reading.slip_min_rows)
        .collect()
    )


def drag_slips(name: str, drags: pl.DataFrame, config: Config) -> Iterator[Problem]:
    drags = drags.with_columns(year=pl.col("drag_date").dt.year())
    for column in _RANGE_HINTS:
        yield from _out_of_range(name, drags, column, config)
    low, high = config.reading.slip_effort_min
    effort = _medians(drags, "effort_min", config)
    for unit, slipped in (("hours", pl.col("median") < low), ("seconds", pl.col("median") > high)):
        cause = f"looks like {unit}, not minutes, in {{years}}."
        yield from _by_year(name, "effort_min", effort.filter(slipped), cause)


def landing_slips(tables: dict[str, pl.DataFrame], config: Config) -> Iterator[Problem]:
    drags, landed, settings = tables["drags"], tables["landing_catch"], config.reading
    if drags.height < settings.slip_min_rows:
        return
    lost = int(orphans(drags, tables["landings"], ("landing_id",)).fill_null(True).sum())
    if 2 * lost > drags.height:
        cause = "most drags name no landing in landings; are the ids in the same form?"
        yield Problem("drags", "landing_id", cause, lost)
    trips = drags.group_by("landing_id").agg(
        year=pl.col("drag_date").min().dt.year(), drags=pl.len()
    )
    per_drag = (
        landed.group_by("landing_id")
        .agg(pl.sum("landed_kg"))
        .join(trips, on="landing_id")
        .with_columns(pl.col("landed_kg") / pl.col("drags"))
    )
    years = _medians(per_drag, "landed_kg", config)
    ratio = pl.col("median") / pl.col("median").median()
    odd = years.filter(~ratio.is_between(1 / settings.slip_mass_ratio, settings.slip_mass_ratio))
    cause = "the catch per drag in {years} looks like another unit than in the other years."
    yield from _by_year("landing_catch", "landed_kg", odd, cause)
    total, logged = landed["landed_kg"].sum(), tables["drag_catch"]["estimated_kg"].sum()
    if 0 < float(total) * settings.slip_mass_ratio < logged:
        cause = (
            f"looks like tonnes: {total:,.0f} were landed and {logged:,.0f} logged. "
            "Set tables.landing_catch.units"
        )
        yield Problem("landing_catch", "landed_kg", cause, landed.height)


def haul_slips(tables: dict[str, pl.DataFrame], config: Config) -> Iterator[Problem]:
    hauls = tables["hauls"].join(tables["surveys"].select("survey_id", "year"), on="survey_id")
    if "strata" not in tables:
        used = _RANGE_HINTS if config.survey.post_stratify else ("depth_m",)
        for column in used:
            if column in hauls.columns:
                yield from _out_of_range("hauls", hauls, column, config)
    if "duration_min" in hauls.columns:
        short = _medians(hauls, "duration_min", config).filter(pl.col("median") < MIN_HAUL_MIN)
        yield from _by_year("hauls", "duration_min", short, "looks like hours in {years}.")


def target_warnings(drags: pl.DataFrame) -> list[str]:
    """Any target but hake is valid, so a misspelt or unmapped one would pass unnoticed."""
    counts = dict(drags["target"].value_counts().drop_nulls().iter_rows())
    doubtful = (
        sorted(counts)
        if "hake" not in counts
        else sorted(
            target
            for target in counts
            if target != "hake"
            and ("hake" in target or get_close_matches(target, ["hake"], cutoff=0.75))
        )
    )
    if not doubtful:
        return []
    named = listed(f"{target!r} ({counts[target]:,} drags)" for target in doubtful)
    return [
        (
            f"These targets do not count as hake: {named}. If one is, map it in "
            "tables.drags.values.target."
        )
    ]
