"""Each haul's stratum and swept area, or why it is left out."""

from collections.abc import Iterator
from typing import NamedTuple

import polars as pl

from ..schemas import Config
from ..schemas.diagnostics import Diagnostic, warning
from ..schemas.errors import Problem, refusal, refuse_any
from ..schemas.layouts.surveys import DEPTH, LATITUDE, LIMITS, LONGITUDE
from .limits import HAS_LIMITS, HAUL, INSIDE, limited, overlaps, positions, stratum_by_limits
from .notes import survey_subjects
from .strata import completed
from .swept_area import swept_area_warnings, with_swept_area

STRATUM = ["survey_id", "stratum"]


class Placed(NamedTuple):
    """The hauls with their strata and swept areas.

    A haul that has a `reason` is left out. `beyond` marks one that is outside the strata's depths,
    and `unknown_code` holds a stratum code that its survey does not have. `astray` marks one
    that is outside the limits of the stratum that it names. `outside` marks a usable haul that
    lies in no stratum, unless that is only for want of a depth or position.
    """

    hauls: pl.DataFrame
    warnings: list[Diagnostic]


def _placed_by_limits(hauls: pl.DataFrame, strata: pl.DataFrame) -> pl.DataFrame:
    """Return the strata of the surveys whose hauls are placed by limits, and not by codes.

    No haul of such a survey names one of its strata. The survey has either strata with limits, or
    a single stratum and no codes at all.
    """
    coded = hauls.drop_nulls("stratum")
    naming = coded.join(strata, on=STRATUM, how="semi")
    one_stratum = (pl.len() == 1) & ~pl.col("survey_id").is_in(coded["survey_id"].implode())
    unnamed = strata.join(naming, on="survey_id", how="anti")
    return unnamed.filter((HAS_LIMITS.any() | one_stratum).over("survey_id"))


def _given_strata_problems(
    given: pl.DataFrame, strata: pl.DataFrame, by_limits: pl.DataFrame
) -> Iterator[Problem]:
    if "stratum" not in given.columns and by_limits.height < strata.height:
        cause = "no such column, and a strata table needs it, unless it has limits or one stratum"
        yield Problem("hauls", "stratum", cause)
    for limit in LIMITS:
        if limit.measure not in given.columns and by_limits.filter(limited(limit)).height:
            cause = "no such column, and the strata have limits of it"
            yield Problem("hauls", limit.measure, cause)
    yield from overlaps(by_limits)


def _why_outside(hauls: pl.DataFrame, strata: pl.DataFrame) -> pl.DataFrame:
    """Say what keeps each haul out of every stratum, where the strata are limits.

    `why` is the reason, if one is plain. `beyond` flags a depth outside all the strata's, and
    `unlocated` a haul that lacks a depth or position that the limits need.
    """
    extent = strata.group_by("survey_id").agg(
        *(pl.min(limit.low) for limit in LIMITS),
        *(pl.max(limit.high) for limit in LIMITS),
        *(limited(limit).any().alias(f"needs_{limit.measure}") for limit in LIMITS),
    )

    def lacks(measure: str) -> pl.Expr:
        return pl.col(f"needs_{measure}") & pl.col(measure).is_null()

    def metres(edge: str) -> pl.Expr:
        return pl.col(edge).round(2).cast(pl.String).str.strip_suffix(".0")

    depth = pl.col(DEPTH.measure)
    return hauls.join(extent, on="survey_id").select(
        *HAUL,
        beyond=(depth > pl.col(DEPTH.high)) | (depth < pl.col(DEPTH.low)),
        unlocated=pl.any_horizontal(lacks(limit.measure) for limit in LIMITS),
        why=pl.when(lacks(DEPTH.measure))
        .then(pl.lit("no depth"))
        .when(depth > pl.col(DEPTH.high))
        .then(pl.format("deeper than {} m", metres(DEPTH.high)))
        .when(depth < pl.col(DEPTH.low))
        .then(pl.format("shallower than {} m", metres(DEPTH.low)))
        .when(lacks(LATITUDE.measure) | lacks(LONGITUDE.measure))
        .then(pl.lit("no position")),
    )


def _placing_warnings(hauls: pl.DataFrame, by_limits: pl.DataFrame) -> Iterator[Diagnostic]:
    recoded = hauls.drop_nulls("stratum").join(by_limits, on="survey_id", how="semi")
    if recoded.height:
        yield warning(
            "stratum_codes_not_used",
            "The hauls of survey {surveys} go by the limits of the strata, because no stratum has "
            "any of their stratum codes.",
            surveys=survey_subjects(recoded["survey_id"].unique().sort()),
        )
    if by_limits.filter(~HAS_LIMITS).height:
        yield warning(
            "stratum_without_limits",
            "The one stratum has no limits, so it takes hauls of any depth and position.",
        )


def place_hauls(tables: dict[str, pl.DataFrame], strata: pl.DataFrame, config: Config) -> Placed:
    """Give each haul its stratum and swept area, or else the reason that it is left out."""
    hauls, width = completed("hauls", tables["hauls"]), config.survey.standard_width_m or None
    strata = strata.join(hauls, on="survey_id", how="semi")
    code = pl.col("stratum") if "strata" in tables else pl.lit(None)
    hauls = hauls.with_columns(stratum=code.cast(strata.schema["stratum"]))
    by_limits = _placed_by_limits(hauls, strata)
    if "strata" in tables:
        refuse_any(_given_strata_problems(tables["hauls"], strata, by_limits))
    elif config.survey.post_stratify and not hauls["latitude"].count() + hauls["longitude"].count():
        raise refusal("hauls", "latitude, longitude", "missing, and post_stratify needs them")
    located = positions(hauls, strata, config.recorded)
    found = pl.concat(
        [
            hauls.join(strata, on=STRATUM, how="semi").select(*HAUL, "stratum"),
            stratum_by_limits(located, by_limits),
        ]
    )
    if "strata" in tables and by_limits.height and found.is_empty():
        cause = "no haul lies within the limits; do hauls and strata have the same units and signs?"
        raise refusal("strata", "", cause)
    coded = ~pl.col("survey_id").is_in(by_limits["survey_id"].unique().implode())
    unplaced, usable = pl.col("stratum").is_null(), pl.col("usable").fill_null(True)
    no_stratum = unplaced & usable & pl.col("swept_nm2").is_not_null()
    astray = located.join(strata, on=STRATUM).select(*HAUL, astray=~INSIDE)
    placed = (
        with_swept_area(hauls, width)
        .rename({"stratum": "code"})
        .join(found, on=HAUL, how="left", maintain_order="left")
        .join(astray, on=HAUL, how="left", maintain_order="left")
        .join(_why_outside(located, by_limits), on=HAUL, how="left", maintain_order="left")
        .with_columns(
            reason=pl.when(~pl.col("usable"))
            .then(pl.lit("marked unusable"))
            .when(pl.col("swept_nm2").is_null())
            .then(pl.lit("no usable swept area"))
            .when(unplaced)
            .then(pl.col("why").fill_null("in no stratum"))
        )
        .with_columns(
            beyond=(no_stratum & pl.col("beyond")).fill_null(False),
            unknown_code=pl.when(coded, no_stratum, pl.col("why").is_null()).then("code"),
            outside=usable & unplaced & (pl.col("beyond") | ~pl.col("unlocated")).fill_null(coded),
            stratum=pl.coalesce("stratum", "code"),
        )
    )
    wanted = hauls.filter(usable)
    warnings = [*_placing_warnings(located, by_limits), *swept_area_warnings(wanted, width)]
    return Placed(placed, warnings)
