"""The profiles of the surveys. Each survey is a point in the series of its coast."""

from collections.abc import Iterator

import polars as pl

from ....schemas.diagnostics import named
from ....schemas.layouts.table import unit_of
from ....schemas.settings.screening import Screening
from ....schemas.words import column_words, species_words
from ..general.measure import Measure, Profile, points
from ..general.samples import Sample, grouped, profile, unit_values
from ..general.series_tests import COUNT, RATIO, SHARE, Limits, limits_with_step
from .columns import column_profiles
from .hauls import FEWEST_HAULS, HAUL, Surveys

REPORT = "Check it against the cruise report."
SWAPPED = "Are species swapped, or their codes changed? Check the codes in {@haul_catch}."
# The check of each column's typical value, its likely faults, and the index's power of it.
TOWING = {
    "speed_kn": ("survey_speed", "in m/s or km/h", -1),
    "duration_min": ("survey_duration", "in hours, or did the design change", -1),
    "mouth_width_m": ("survey_width", "in feet, or the spread of the doors", -1),
    "swept_nm2": ("survey_swept_area", "in another unit, or did the design change", -1),
    "depth_m": ("survey_depth", "in fathoms, or were other grounds sampled", None),
}


def _by_survey(hauls: pl.DataFrame) -> Sample:
    return grouped(hauls, "survey", "survey_id", "series")


def _points(surveys: pl.DataFrame, value: str | pl.Expr, error: float | pl.Expr) -> pl.DataFrame:
    return points(surveys, value, error, "survey", "survey_id", "series")


def _mean(measure: Measure, sample: Sample, value: pl.Expr) -> Profile:
    return profile(measure, sample, unit_values(sample.units, value, measure))


def _haul_profiles(hauls: pl.DataFrame, settings: Screening) -> Iterator[Profile]:
    """Profile how the used hauls were towed, and the shares of them that are empty or repeated."""
    sample, caught = _by_survey(hauls), pl.col("catch_kg") > 0
    for column, (check, causes, power) in TOWING.items():
        typical = Measure(
            check,
            "hauls",
            f"Typical {column_words(column)} ({unit_of(column)})",
            limits_with_step(RATIO, settings.shift),
            "a typical haul's {column} is {value} {unit}",
            either=f"Is it {{causes}}? {REPORT}",
            subtle="Check in the cruise reports whether {column} was measured in the same way.",
            names={"column": named(column), "unit": unit_of(column), "causes": causes},
            power=power,
        )
        yield _mean(typical, sample, pl.col(column))
    empty = Measure(
        "empty_hauls",
        "haul_catch",
        "Hauls with no catch",
        limits_with_step(SHARE, settings.share_change),
        "{value} of hauls have no catch",
        low="Were the empty hauls left out? Extract them too, or the estimate is too high.",
        high="Are rows of {@haul_catch} missing? A haul with no row counts as empty, so extract "
        "them again.",
        subtle="Check whether the empty hauls were extracted in both periods.",
        power=1,
    )
    yield _mean(empty, sample, ~caught)
    repeated = Measure(
        "repeated_hauls",
        "hauls",
        "Hauls that repeat another",
        Limits(SHARE, settings.share_change / 2),
        "{value} of hauls repeat an earlier one's depth, swept area and catch",
        high="Were they loaded twice, or copied from another survey? Drop the copies.",
    )
    twin = ~pl.struct("depth_m", "swept_nm2", "catch_kg").is_first_distinct()
    yield _mean(repeated, sample, twin & caught & pl.col("depth_m").is_not_null())


def _haul_count(surveys: pl.DataFrame, settings: Screening) -> Profile:
    """Profile each survey's hauls within the strata's depths, both `used` and `lost`."""
    measure = Measure(
        "haul_count",
        "hauls",
        "Hauls",
        limits_with_step(COUNT, settings.volume_change),
        "there are {value} hauls in the strata",
        low=f"Was the survey cut short, or are hauls missing? {REPORT}",
        high=f"Were hauls loaded twice, or two surveys joined? {REPORT}",
        subtle="Check in the cruise reports whether every station was extracted.",
        sensitivity=0.5,
    )
    return Profile(measure, _points(surveys, pl.col("used") + pl.col("lost"), 0.5))


def _catch_rate(hauls: pl.DataFrame, settings: Screening) -> Profile:
    """Profile the geometric mean density of the hauls that caught anything.

    Each haul is first divided by its stratum's usual density, relative to that of its coast, so
    that the number of hauls in each stratum adds no noise.
    """
    measure = Measure(
        "survey_catch_rate",
        "haul_catch",
        "Catch per area swept (kg/nm²)",
        Limits(RATIO, settings.volume_change, least_step=settings.volume_change / 2),
        "a typical haul caught {value} kg per square nautical mile",
        either=f"Is {{@catch_kg}} in another unit, or counted twice? {REPORT}",
        subtle="The change may be real. Check whether the gear, or how the catch is weighed and "
        "raised, changed then.",
        sensitivity=0,
    )
    density = pl.when(pl.col("catch_kg") > 0).then(pl.col("catch_kg") / pl.col("swept_nm2")).log()
    stratum_effect = density.mean().over("series", "stratum") - density.mean().over("series")
    return _mean(measure, _by_survey(hauls), (density - stratum_effect).exp())


def _species_profiles(catches: pl.DataFrame, settings: Screening) -> Iterator[Profile]:
    """Profile how often, and how deep, each species was caught. A rare one is too patchy."""
    caught, depth = pl.col("catch_kg") > 0, pl.col("depth_m")
    # The square root keeps one large catch from setting the species' depth.
    weight = (pl.col("catch_kg") / pl.col("swept_nm2")).sqrt() * (depth > 0)
    mean = (weight * depth).sum() / weight.sum()
    surveys = (
        catches.group_by("species", "series", "survey_id", "year")
        .agg(
            hauls=pl.len(),
            positive=caught.sum(),
            depth=mean,
            error=((weight * (depth / mean - 1)) ** 2).sum().sqrt() / weight.sum(),
        )
        .filter(pl.median("positive").over("species", "series") >= 2 * FEWEST_HAULS)
        .sort("species")
    )
    for (name,), rows in surveys.group_by("species", maintain_order=True):
        presence = Measure(
            "species_presence",
            "haul_catch",
            f"Hauls with {species_words(name)}",
            limits_with_step(SHARE, settings.share_change),
            "{value} of hauls caught {species}",
            low="Are its rows missing, or under another name? Check {@haul_catch}.",
            high=SWAPPED,
            subtle="Check whether the species was identified and extracted in the same way.",
            names={"species": named(name)},
        )
        share, binomial = pl.col("positive") / pl.col("hauls"), pl.col("hauls") ** -0.5
        yield Profile(presence, _points(rows, share, binomial))
        depths = Measure(
            "species_depth",
            "haul_catch",
            f"Depth of {species_words(name)} (m)",
            # Fish move more than a survey's stations do.
            limits_with_step(RATIO, 2 * settings.shift),
            "{species} was caught at a mean depth of {value} m",
            either=SWAPPED,
            subtle=presence.subtle,
            names={"species": named(name)},
        )
        enough = rows.filter(pl.col("positive") >= FEWEST_HAULS)
        yield Profile(depths, _points(enough, "depth", pl.col("error")))


def _column_profiles(
    hauls: pl.DataFrame, catch: pl.DataFrame, settings: Screening
) -> Iterator[Profile]:
    sample = _by_survey(hauls := hauls.with_row_index("unit"))
    catch = catch.join(hauls.select(*HAUL, "unit"), on=HAUL, maintain_order="left")
    # The typical swept area has a check of its own, in whichever unit it is given.
    yield from column_profiles("hauls", hauls, sample, settings, (*TOWING, "swept_km2"))
    yield from column_profiles("haul_catch", catch, sample, settings)


def survey_profiles(surveys: Surveys, settings: Screening) -> list[Profile]:
    """Return every profile of the surveys, with the points that the rule can read marked."""
    covered = pl.col("survey_id").is_in(surveys.covered.implode())
    profiles = [
        _haul_count(surveys.counts, settings),
        *_haul_profiles(surveys.used, settings),
        _catch_rate(surveys.used.filter(covered), settings),
        *_species_profiles(surveys.catches.filter(covered), settings),
        *_column_profiles(surveys.given.filter(covered), surveys.catch_rows, settings),
    ]
    in_rule = pl.col("subject").is_in(surveys.in_rule.implode())
    return [Profile(measure, rows.with_columns(in_rule=in_rule)) for measure, rows in profiles]
