"""The screen of the surveys."""

from collections.abc import Iterator

import polars as pl

from ...schemas import Config
from ...schemas.diagnostics import Diagnostic, Subject, finding, phrase
from ...schemas.settings.screening import Screening
from ...schemas.stage_result import Tables
from ...schemas.vocabulary import COASTS
from .columns import column_profiles
from .contradictions import MINUTES_PER_DAY, copied_rows, past_midnight
from .hauls import dominant_hauls, implausible_towing, odd_hauls
from .measure import Profile
from .profiles import FindingsAndProfiles
from .survey_measures import (
    TOWING,
    by_survey,
    catch_rate,
    haul_count,
    haul_profiles,
    species_profiles,
)
from .years import stray_blocks

HAUL = ["survey_id", "haul_id"]
IDS_AS_TEXT = pl.selectors.by_name(HAUL, require_all=False).cast(pl.String)
# A survey that covers less than this share of the usual area meets other fish.
COVERED = 0.98
# Gear is taken to be retired once this many successive years of a coast have used another.
RETIRED_AFTER = 5


def _usable(surveys: pl.DataFrame) -> pl.DataFrame:
    """Return the surveys that are not marked unusable. Those of one coast are a `series`."""
    if "usable" in surveys.columns:
        surveys = surveys.filter(pl.col("usable").fill_null(True))
    coast = pl.col("coast").cast(pl.String) if "coast" in surveys.columns else pl.lit("")
    return surveys.with_columns(series=coast.fill_null("")).sort("year", "survey_id")


def _mistyped_years(surveys: pl.DataFrame) -> Iterator[Diagnostic]:
    """Find surveys whose year is contradicted by their id, or is far from all the others."""
    counts = dict(surveys["year"].value_counts().iter_rows())
    strays = {year for block in stray_blocks(counts) for year in block}
    digits = pl.col("survey_id").str.extract(r"((?:19|20)\d\d)")
    named = surveys.select("year", "survey_id", in_id=digits.cast(pl.Int64))
    ids_have_years = (named["in_id"] == named["year"]).sum() > 0.75 * named.height
    if ((named["in_id"] - named["year"]).abs() == 1).sum() > 0.75 * named.height:
        message = phrase(
            "most surveys' ids have a year that is one off this column's. Is it a financial year? "
            "Map the calendar year in which each survey sailed."
        )
        yield finding("survey_year", "surveys", None, Subject("column", "year"), message)
    for year, name, in_id in named.iter_rows():
        if ids_have_years and in_id not in (None, year):
            seen = phrase("is {year}, though its id says {in_id}", year=year, in_id=in_id)
        elif year in strays and len(strays) <= 2:
            usual, in_id = sorted(counts.keys() - strays), None
            seen = phrase(
                "is far from the others, {first} to {last}", first=usual[0], last=usual[-1]
            )
        else:
            continue
        message = phrase("its year {seen}. Is the year mistyped? Correct it in surveys.", seen=seen)
        yield finding("survey_year", "surveys", year, Subject("survey", name), message, year, in_id)


def _retired_gear(surveys: pl.DataFrame) -> Iterator[Diagnostic]:
    """Find surveys that return to a gear that their coast gave up long before.

    A change of ship or gear is ordinary, and so the profiles cannot test these columns. But the
    gear decides the calibration factor, and a retired one is more likely a wrong label.
    """
    if "gear" not in surveys.columns:
        return
    position = pl.col("year").rank("dense").over("series").cast(pl.Int64)
    returned = (
        surveys.drop_nulls("gear")
        .with_columns(position=position)
        .with_columns(last_used=pl.col("year").shift().over("series", "gear"))
        .filter(pl.col("position").diff().over("series", "gear") > RETIRED_AFTER)
    )
    for name, year, gear, last in returned.select("survey_id", "year", "gear", "last_used").rows():
        message = phrase(
            "its gear is {gear}, which no survey of its coast has used since {last}. Is it "
            "mislabelled? The gear sets the calibration factor, so check the cruise report.",
            gear=gear,
            last=last,
        )
        yield finding("retired_gear", "surveys", year, Subject("survey", name), message)


def _haul_counts(surveys: pl.DataFrame, used: pl.DataFrame, left_out: pl.DataFrame) -> pl.DataFrame:
    """Add to each survey its numbers of hauls `used` and `lost`, and the `reasons` for the lost."""
    # Hauls beyond the strata's depths are part of the design.
    lost = left_out.filter(~pl.col("beyond")).group_by("survey_id")
    counts = (
        used.group_by("survey_id").agg(used=pl.len()),
        lost.agg(lost=pl.len(), reasons=pl.col("reason").unique().sort()),
    )
    for count in counts:
        surveys = surveys.join(count, on="survey_id", how="left", maintain_order="left")
    return surveys.with_columns(pl.col("used", "lost").fill_null(0))


def _many_left_out(counts: pl.DataFrame, settings: Screening) -> Iterator[Diagnostic]:
    for row in counts.filter(pl.col("lost") > 1).iter_rows(named=True):
        if (share := row["lost"] / (row["lost"] + row["used"])) > settings.share_change:
            message = phrase(
                "{share:.0%} of its hauls are left out ({reasons}), where few should be. Are "
                "values missing or miscoded? hauls_left_out.csv lists them.",
                share=share,
                reasons=row["reasons"],
            )
            survey = Subject("survey", row["survey_id"])
            yield finding("hauls_left_out", "hauls", row["year"], survey, message, share, 0)


def _copied_hauls(given: pl.DataFrame, used: pl.DataFrame) -> Iterator[Diagnostic]:
    caught = used.select(*HAUL, catch="catch_kg")
    hauls = given.join(caught, on=HAUL, maintain_order="left").drop("haul_id")
    subject, alike = Subject("column", "hauls"), "catch and in every column but haul_id"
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


def _fully_covered(surveys: pl.DataFrame, index: pl.DataFrame) -> pl.DataFrame:
    """Return the ids of the surveys that covered about as much of their area as is usual."""
    covered = index.group_by("survey_id").agg(pl.max("area_covered"))
    usual = pl.col("area_covered") >= COVERED * pl.median("area_covered").over("series")
    return surveys.join(covered, on="survey_id").filter(usual).select("survey_id")


def _read_by_rule(surveys: pl.DataFrame, index: pl.DataFrame, config: Config) -> pl.Series:
    """Return the ids of the surveys that can stand in a rule's window: complete, and in season."""
    if "season" in surveys.columns:
        seasons = {coast: config.survey.season(coast) for coast in COASTS}
        wanted = pl.col("series").replace_strict(seasons, default=None)
        surveys = surveys.filter(pl.col("season").cast(pl.String) == wanted)
    return surveys.join(index.filter("complete"), on="survey_id", how="semi")["survey_id"]


def _column_profiles(
    hauls: pl.DataFrame, catch: pl.DataFrame, settings: Screening
) -> Iterator[Profile]:
    sample = by_survey(hauls := hauls.with_row_index("unit"))
    catch = catch.join(hauls.select(*HAUL, "unit"), on=HAUL, maintain_order="left")
    # The typical swept area has a check of its own, in whichever unit it is given.
    yield from column_profiles("hauls", hauls, sample, settings, (*TOWING, "swept_km2"))
    yield from column_profiles("haul_catch", catch, sample, settings)


def screen_surveys(tables: Tables, config: Config) -> FindingsAndProfiles:
    """Screen the surveys. `tables` has the source's tables, and those of its survey estimates."""
    names = ("surveys", "hauls", "haul_catch", "survey_hauls", "hauls_left_out", "survey_index")
    described, given, catch, by_species, left_out, index = (
        tables[name].with_columns(IDS_AS_TEXT) for name in names
    )
    settings, described = config.screening, _usable(described)
    surveys = described.select("survey_id", "year", "series")
    given = given.join(surveys, on="survey_id", maintain_order="left")
    catches = by_species.join(surveys, on="survey_id", maintain_order="left")
    towing = [
        pl.col(name) if name in given.columns else pl.lit(None, pl.Float64).alias(name)
        for name in TOWING.keys() - catches.columns
    ]
    used = (
        catches.group_by(*HAUL, "year", "series")
        .agg(pl.first("depth_m", "swept_nm2", "stratum"), pl.sum("catch_kg").round(6))
        .join(given.select(*HAUL, *towing), on=HAUL)
        .sort("year", *HAUL)
    )
    counts, covered = _haul_counts(surveys, used, left_out), _fully_covered(surveys, index)

    def comparable(frame: pl.DataFrame) -> pl.DataFrame:
        return frame.join(covered, on="survey_id", maintain_order="left")

    findings = [
        *_mistyped_years(surveys),
        *_retired_gear(described),
        *_many_left_out(counts, settings),
        *implausible_towing(given),
        *_copied_hauls(given, used),
        *_overnight_hauls(given, settings),
        *odd_hauls(used, settings),
        *dominant_hauls(catches.filter(pl.col("catch_kg") > 0), settings),
    ]
    profiles = [
        haul_count(counts, settings),
        *haul_profiles(used, settings),
        catch_rate(comparable(used), settings),
        *species_profiles(comparable(catches), settings),
        *_column_profiles(comparable(given), catch, settings),
    ]
    in_rule = pl.col("subject").is_in(_read_by_rule(described, index, config).implode())
    return FindingsAndProfiles(
        findings, [Profile(m, points.with_columns(in_rule=in_rule)) for m, points in profiles]
    )
