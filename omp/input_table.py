"""The OMP input table: eight series by year, from the CPUE index and the calibrated surveys."""

from collections.abc import Iterator

import polars as pl

from ..schemas.errors import Problem
from ..schemas.models import row_problem, validated
from ..schemas.series import SERIES
from ..schemas.tables import TABLES
from ..schemas.unit_slips import PlausibleRange
from ..schemas.vocabulary import COASTS
from .rules.target import TONNES_PER_KT

# No stock moves so far in a year, and a slip between kg, tonnes and kt moves it further.
SLIP_RATIO = 200
# The published input table gives the surveys to 0.01 thousand tonnes.
PUBLISHED_ROUNDING_KT = 0.01
# The name of the series to which a row of the CPUE index, or of the calibration, belongs.
CPUE_NAME = pl.format("{}_{}_cpue", "species", "coast")
SURVEY_NAME = pl.format("{}_{}_survey", "species", "coast")


def survey_points(calibration: pl.DataFrame) -> pl.DataFrame:
    """Return each used survey's series and year, and its calibrated biomass and SE in kt."""
    scale = pl.col("factor") / TONNES_PER_KT
    return calibration.filter("used").select(
        "year",
        series=SURVEY_NAME,
        value=pl.col("biomass_t") * scale,
        se=pl.col("se_t") * scale,
        filled=False,
        se_log=((pl.col("se_t") / pl.col("biomass_t")) ** 2).log1p().sqrt().fill_nan(None),
    )


def survey_sources(calibration: pl.DataFrame) -> pl.DataFrame:
    """Return the survey, vessel, gear and calibration factor behind each survey point."""
    used = calibration.filter("used").with_columns(series=SURVEY_NAME)
    return used.select("series", "year", "survey_id", "vessel", "gear", "factor", "origin")


def published_sources(table: pl.DataFrame, published: pl.DataFrame) -> pl.DataFrame:
    """Return the sources of the table's survey points that equal the `published` calibration's.

    An input table holds only values, so nothing is known of the source of any other point.
    """
    key = ("series", "year")
    both = table_points(table).join(survey_points(published), on=key, suffix="_published")
    same = (pl.col("value") - pl.col("value_published")).abs() <= PUBLISHED_ROUNDING_KT
    return survey_sources(published).join(both.filter(same), on=key, how="semi")


def cpue_points(cpue_index: pl.DataFrame) -> pl.DataFrame:
    """Return the CPUE index of each species and coast as points, in kg per minute."""
    coasts = cpue_index.filter(pl.col("coast").is_in(COASTS)).drop_nulls("index")
    return coasts.select(
        "year", series=CPUE_NAME, value="index", se="se", filled="filled", se_log="se_log"
    )


def series_points(cpue_index: pl.DataFrame, calibration: pl.DataFrame) -> pl.DataFrame:
    """Return the points of all eight series, a row for each series and year that has a value."""
    return pl.concat([cpue_points(cpue_index), survey_points(calibration)]).sort("series", "year")


def input_table(points: pl.DataFrame) -> pl.DataFrame:
    """Arrange the points as one row a year. A `note` column appears only to flag filled strata."""
    value = pl.col("value")
    table = points.group_by("year").agg(
        *(value.filter(series=name).first().alias(name) for name in SERIES),
        note=pl.when(pl.col("filled").any()).then(
            pl.format(
                "filled strata in {}", pl.col("series").filter("filled").sort().str.join(", ")
            )
        ),
    )
    return validated("omp_input", table if points["filled"].any() else table.drop("note"))


def unit_slips(table: pl.DataFrame) -> Iterator[Problem]:
    """Yield the values that differ so much from the one before that their unit must differ."""
    plausible = PlausibleRange.around(1, SLIP_RATIO)
    for name in SERIES:
        ratio = pl.col(name) / pl.col(name).forward_fill().shift()
        cause = (
            f"over {SLIP_RATIO} times off the value before it; is one of the "
            "two years in another unit?"
        )
        yield from row_problem(TABLES["omp_input"], table, plausible.excludes(ratio), name, cause)


def with_published_surveys(
    table: pl.DataFrame, calibration: pl.DataFrame
) -> tuple[pl.DataFrame, int]:
    """Fill the table's empty survey cells from the published estimates, and count those filled."""
    published = input_table(survey_points(calibration))
    joined = table.join(published, on="year", how="full", coalesce=True, suffix="#published")
    joined = joined.with_columns(pl.coalesce(name, f"{name}#published") for name in SERIES)
    added = sum(joined[name].count() - table[name].count() for name in SERIES)
    return validated("omp_input", joined), added


def table_points(table: pl.DataFrame) -> pl.DataFrame:
    """Convert an input table back to points, which then have no standard errors."""
    points = table.unpivot(SERIES, index="year", variable_name="series").drop_nulls("value")
    return points.with_columns(filled=False).sort("series", "year")
