"""Places hauls in strata that are defined by limits of depth, latitude and longitude."""

from collections.abc import Iterator

import polars as pl

from ..schemas.errors import EXAMPLES, Problem
from ..schemas.layouts.surveys import DEPTH, LATITUDE, LIMITS, LONGITUDE, Limit
from ..schemas.settings.cleaning import Recorded

HAUL = ["survey_id", "haul_id"]
# No survey reaches this far from the equator on both sides.
ONE_HEMISPHERE_DEG = 10


def limited(limit: Limit) -> pl.Expr:
    """Test whether a stratum is bounded, on either side, in this measure."""
    return pl.col(limit.low).is_finite() | pl.col(limit.high).is_finite()


HAS_LIMITS = pl.any_horizontal(map(limited, LIMITS))
# Null where the haul lacks a measure that would decide it.
INSIDE = pl.all_horizontal(
    ~limited(limit) | pl.col(limit.measure).is_between(limit.low, limit.high) for limit in LIMITS
)


def positions(hauls: pl.DataFrame, strata: pl.DataFrame, recorded: Recorded) -> pl.DataFrame:
    """Make the hauls' depths and positions comparable with the limits, or empty if unrecorded."""
    edges = pl.concat([strata[LATITUDE.low], strata[LATITUDE.high]])
    edges = edges.filter(edges.is_finite())
    latitude, longitude = pl.col("latitude"), pl.col("longitude")
    # South is written with either sign.
    if (edges > ONE_HEMISPHERE_DEG).all():
        latitude = latitude.abs()
    elif (edges < -ONE_HEMISPHERE_DEG).all():
        latitude = -latitude.abs()
    return hauls.with_columns(
        depth_m=recorded.usable("depth_m"),
        latitude=pl.when(latitude.abs() <= 90).then(latitude),
        longitude=pl.when(longitude.abs() <= 360).then(longitude),
    )


def overlaps(strata: pl.DataFrame) -> Iterator[Problem]:
    """Yield a problem if any two strata of one survey share more than an edge."""
    shared = (
        (pl.col(low) < pl.col(f"{high}_other")) & (pl.col(f"{low}_other") < pl.col(high))
        for _, low, high in LIMITS
    )
    pairs = (
        strata.lazy()
        .join(strata.lazy(), on="survey_id", suffix="_other")
        .filter(pl.col("stratum") < pl.col("stratum_other"), *shared)
        .group_by("stratum", "stratum_other")
        .agg(pl.min("survey_id"))
        .sort("stratum", "stratum_other")
        .select(pl.format("{} and {} in survey {}", "stratum", "stratum_other", "survey_id"))
        .collect()
        .to_series()
    )
    if len(pairs):
        cause = "the limits overlap, so a haul could lie in two strata"
        yield Problem("strata", "stratum", cause, len(pairs), tuple(pairs.head(EXAMPLES)))


def stratum_by_limits(hauls: pl.DataFrame, strata: pl.DataFrame) -> pl.DataFrame:
    """Return the stratum of each haul that lies within one.

    A stratum includes its edges. An edge that two strata share belongs to the shallower one, or to
    the one of higher latitude or longitude, as in Table C1.
    """
    on_a_yielding_edge = [
        pl.col(measure).eq_missing(pl.col(edge))
        for measure, edge in (
            (DEPTH.measure, DEPTH.low),
            (LATITUDE.measure, LATITUDE.high),
            (LONGITUDE.measure, LONGITUDE.high),
        )
    ]
    return (
        hauls.lazy()
        .select(*HAUL, *(limit.measure for limit in LIMITS))
        .join(strata.lazy(), on="survey_id")
        .filter(INSIDE)
        .group_by(HAUL)
        .agg(pl.col("stratum").sort_by(*on_a_yielding_edge, "stratum").first())
        .collect()
    )
