"""Checks of single hauls against their own survey, and of all hauls against any trawl's."""

from collections.abc import Iterator

import polars as pl

from ....schemas.diagnostics import (
    Diagnostic,
    Subject,
    finding,
    guidance,
    instruction,
    named,
    phrase,
)
from ....schemas.layouts.table import unit_of
from ....schemas.settings.screening import Screening
from ....schemas.unit_slips import PlausibleRange
from ..general.rows import MINUTES_PER_DAY, copied_rows, past_midnight
from ..general.wording import number, percent
from ..measures.hauls import FEWEST_HAULS, HAUL, Surveys

# Real surveys seldom have a haul that adds this many times as much as the next.
FAR_AHEAD = 3.5
# What any research trawl can have, from a small beam trawl to the spread of a large trawl's doors.
PLAUSIBLE = {
    "speed_kn": (0.5, 8),
    "mouth_width_m": (0.5, 200),
    "distance_nm": (0.02, 15),
    "distance_km": (0.04, 30),
    "distance_m": (40, 30_000),
    "swept_nm2": (1e-5, 0.6),
    "swept_km2": (4e-5, 2),
}


def _implausible_towing(hauls: pl.DataFrame) -> Iterator[Diagnostic]:
    """Find parts of the swept area whose median over all surveys no trawl could have.

    A unit slip that every survey shares cannot be seen by comparing them.
    """
    for column in (name for name in PLAUSIBLE if name in hauls.columns):
        low, high = PLAUSIBLE[column]
        plausible = PlausibleRange(low, high, unit_of(column))
        median = hauls[column].filter(hauls[column] > 0).median()
        if isinstance(median, float) and plausible.excludes(median):
            message = phrase(
                "its median over all hauls is {median}, against {low:g} to {high:g} for any "
                "trawl.{ask}{remedy}",
                ask=guidance("Is it in {unit}?", unit=plausible.likely_unit(median)),
                median=number(median),
                low=plausible.low,
                high=plausible.high,
                remedy=instruction("If so, say so in tables.hauls.units.{column}.", column=column),
            )
            nearest = min(max(median, plausible.low), plausible.high)
            subject = Subject("column", column)
            yield finding("implausible_towing", "hauls", None, subject, message, median, nearest)


def _odd_hauls(hauls: pl.DataFrame, settings: Screening) -> Iterator[Diagnostic]:
    """Find hauls whose speed, width, duration or swept area is far from their survey's median.

    There is one finding for each survey and column. Its subject is the haul that is furthest off,
    and its message names the others.
    """
    ratios = {
        "speed_kn": settings.gear_ratio,
        "mouth_width_m": settings.gear_ratio,
        "duration_min": settings.duration_ratio,
        "swept_nm2": settings.record_ratio,
    }
    for column, ratio in ratios.items():
        value = pl.col(column)
        odd = (
            hauls.filter(value > 0)
            .filter(pl.len().over("survey_id") >= FEWEST_HAULS)
            .with_columns(usual=value.median().over("survey_id"))
            .with_columns(off=pl.max_horizontal(value / pl.col("usual"), pl.col("usual") / value))
            .filter(pl.col("off") > ratio)
            .sort("off", "haul_id", descending=True)
        )
        # The swept area follows from the other three, so a haul is named only once.
        hauls = hauls.join(odd, on=["survey_id", "haul_id"], how="anti")
        for (survey,), rows in odd.group_by("survey_id", maintain_order=True):
            year, haul, seen, usual = rows.select("year", "haul_id", column, "usual").row(0)
            others = rows["haul_id"][1:].to_list()
            message = phrase(
                "its {column} is {seen} {unit}, against {usual} in its survey.{others}{ask}",
                ask=guidance("Is it mistyped, or was the tow cut short? Check the station sheet."),
                column=named(column),
                unit=unit_of(column),
                seen=number(seen),
                usual=number(usual),
                others=phrase(" The same holds for haul {ids:50}.", ids=others) if others else "",
            )
            subject = Subject("haul", f"{survey}/{haul}")
            yield finding("odd_haul", "hauls", year, subject, message, seen, usual)


def _dominant_hauls(catches: pl.DataFrame, settings: Screening) -> Iterator[Diagnostic]:
    """Find hauls that carry much of a survey's estimate of a species.

    `catches` has a row for each haul that caught a species, with its part of the `biomass_t`.
    """
    part, share, second = pl.col("biomass_t"), pl.col("share"), pl.col("second")
    largest = (
        catches.sort("biomass_t", "haul_id", descending=True)
        .group_by("survey_id", "species", maintain_order=True)
        .agg(
            pl.first("year", "haul_id", "catch_kg"),
            share=part.first() / part.sum(),
            second=part.slice(1).first() / part.sum(),
            hauls=pl.len(),
        )
    )
    alone = (share > settings.dominant_share / 2) & (share > FAR_AHEAD * second)
    dominant = largest.filter(
        pl.col("hauls") >= 2 * FEWEST_HAULS, (share > settings.dominant_share) | alone
    )
    for row in dominant.iter_rows(named=True):
        message = phrase(
            "its {mass} kg of {species} make {share} of the estimate, against {second} for the "
            "next haul.{ask}",
            ask=guidance("Is the catch or the swept area mistyped? Check the station sheet."),
            mass=number(row["catch_kg"]),
            species=named(row["species"]),
            share=percent(row["share"]),
            second=percent(row["second"]),
        )
        haul = Subject("haul", f"{row['survey_id']}/{row['haul_id']}")
        yield finding(
            "dominant_haul", "haul_catch", row["year"], haul, message, row["share"], row["second"]
        )


def _copied_hauls(given: pl.DataFrame, used: pl.DataFrame) -> Iterator[Diagnostic]:
    caught = used.select(*HAUL, catch="catch_kg")
    hauls = given.join(caught, on=HAUL, maintain_order="left").drop("haul_id")
    subject, alike = Subject("column", "hauls"), "catch and in every column but their number"
    return copied_rows("copied_hauls", "hauls", subject, hauls, alike)


def _overnight_hauls(given: pl.DataFrame, settings: Screening) -> Iterator[Diagnostic]:
    if "duration_min" in given.columns:
        subject, dated = (
            Subject("column", "duration_min"),
            given.select("year", value="duration_min"),
        )
        yield from past_midnight(
            "overnight_haul", "hauls", subject, dated, MINUTES_PER_DAY, settings
        )


def check_hauls(surveys: Surveys, settings: Screening) -> Iterator[Diagnostic]:
    """Make this file's checks."""
    yield from _implausible_towing(surveys.given)
    yield from _copied_hauls(surveys.given, surveys.used)
    yield from _overnight_hauls(surveys.given, settings)
    yield from _odd_hauls(surveys.used, settings)
    yield from _dominant_hauls(surveys.catches.filter(pl.col("catch_kg") > 0), settings)
