"""Refuses a whole column or year in the wrong unit, which no test of single values would catch."""

from collections.abc import Iterator

import polars as pl

from ...schemas import Config
from ...schemas.errors import Problem, listed
from ...schemas.missing_codes import is_missing_code
from ...schemas.unit_slips import PlausibleRange
from .links import orphans

_RANGE_HINTS = {
    "depth_m": "is it in another unit, or negative?",
    "latitude": "is it in degrees and minutes, or swapped with longitude?",
    "longitude": "is it in degrees and minutes, or swapped with latitude?",
}
# Survey hauls last well inside this range, which those in hours or seconds fall outside.
HAUL_DURATION = PlausibleRange(3, 600, "min")


def _slip(table: str, column: str, years: pl.DataFrame, cause: str) -> Problem:
    """Build the problem for the slipped `years`, a sorted frame of year, rows and median."""
    cause += f" Its median in {years['year'][0]} is {years['median'][0]:g}."
    cause += f" Set tables.{table}.units, or convert it in a query"
    return Problem(table, column, cause, int(years["rows"].sum()))


def _yearly_medians(frame: pl.DataFrame, column: str, config: Config) -> pl.DataFrame:
    """Return year, rows and median of the positive values, for each year that has enough."""
    return (
        frame.lazy()
        .filter(pl.col(column) > 0)
        .group_by("year")
        .agg(rows=pl.len(), median=pl.col(column).median())
        .filter(pl.col("rows") >= config.reading.slip_min_rows)
        .sort("year")
        .collect()
    )


def _out_of_range(name: str, frame: pl.DataFrame, column: str, config: Config) -> Iterator[Problem]:
    """Refuse depths or positions of which most in a year would count as not recorded."""
    value = pl.col(column)
    placeholder = is_missing_code(value, (0, *config.recorded.missing_depths_m))
    given = frame.lazy().filter(~placeholder).select("year", column)
    outside = config.recorded.usable(column).is_null()
    years = given.group_by("year").agg(given=pl.len(), rows=outside.sum()).collect()
    mostly = (pl.col("given") >= config.reading.slip_min_rows) & (
        2 * pl.col("rows") > pl.col("given")
    )
    # If the column as a whole has slipped, that holds for its small years too.
    if years.sum().filter(mostly).height:
        mostly = pl.col("rows") > 0
    if (slipped := years.filter(mostly)).height:
        medians = given.filter(outside).group_by("year").agg(median=value.median()).collect()
        slipped = slipped.join(medians, on="year").sort("year")
        cause = f"mostly out of range in {listed(slipped['year'])}; {_RANGE_HINTS[column]}"
        yield _slip(name, column, slipped, cause)


def _duration_slips(
    name: str, frame: pl.DataFrame, column: str, usual: PlausibleRange, config: Config
) -> Iterator[Problem]:
    years = _yearly_medians(frame, column, config).filter(usual.excludes(pl.col("median")))
    for (is_short,), slipped in years.group_by(pl.col("median") < usual.low, maintain_order=True):
        unit = "hours" if is_short else "seconds"
        cause = f"looks like {unit}, not minutes, in {listed(slipped['year'])}."
        yield _slip(name, column, slipped, cause)


def drag_slips(name: str, drags: pl.DataFrame, config: Config) -> Iterator[Problem]:
    """Yield the slips in the depth, position and effort of `drags` or `drag_extract`."""
    drags = drags.with_columns(year=pl.col("drag_date").dt.year())
    for column in _RANGE_HINTS:
        yield from _out_of_range(name, drags, column, config)
    if "effort_min" in drags.columns:
        usual = PlausibleRange(*config.reading.slip_effort_min, "min")
        yield from _duration_slips(name, drags, "effort_min", usual, config)


def landing_slips(tables: dict[str, pl.DataFrame], config: Config) -> Iterator[Problem]:
    """Yield the slips in landed mass, against the other years and against the mass logged."""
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
    ratios = PlausibleRange.around(1, settings.slip_mass_ratio)
    years = _yearly_medians(per_drag, "landed_kg", config)
    if (odd := years.filter(ratios.excludes(pl.col("median") / pl.median("median")))).height:
        cause = (
            f"the catch per drag in {listed(odd['year'])} looks like another unit than in the "
            "other years."
        )
        yield _slip("landing_catch", "landed_kg", odd, cause)
    total = float(landed["landed_kg"].sum())
    logged = float(tables["drag_catch"]["estimated_kg"].sum())
    if total > 0 and logged > 0 and ratios.excludes(total / logged):
        like = "looks like tonnes" if total < logged else "it or estimated_kg is in another unit"
        cause = (
            f"{like}: {total:,.0f} were landed and {logged:,.0f} logged. "
            "Set tables.landing_catch.units or tables.drag_catch.units"
        )
        yield Problem("landing_catch", "landed_kg", cause, landed.height)


def haul_slips(tables: dict[str, pl.DataFrame], config: Config) -> Iterator[Problem]:
    """Yield the slips in the hauls' duration, and in whatever places them in built-in strata."""
    hauls = tables["hauls"].join(tables["surveys"].select("survey_id", "year"), on="survey_id")
    if "strata" not in tables:
        used = _RANGE_HINTS if config.survey.post_stratify else ("depth_m",)
        for column in used:
            if column in hauls.columns:
                yield from _out_of_range("hauls", hauls, column, config)
    if "duration_min" in hauls.columns:
        yield from _duration_slips("hauls", hauls, "duration_min", HAUL_DURATION, config)
