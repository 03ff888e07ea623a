"""Checks of whole surveys: their years, their gear, and the share of their hauls that is lost."""

from collections.abc import Iterator

import polars as pl

from ....schemas.diagnostics import Diagnostic, Subject, finding, guidance, instruction, phrase
from ....schemas.settings.screening import Screening
from ..general.stray_years import stray_blocks
from ..measures.hauls import Surveys

# Gear is taken to be retired once this many successive years of a coast have used another.
RETIRED_AFTER = 5


def _mistyped_years(surveys: pl.DataFrame) -> Iterator[Diagnostic]:
    """Find surveys whose year is contradicted by their id, or is far from all the others."""
    counts = dict(surveys["year"].value_counts().iter_rows())
    strays = {year for block in stray_blocks(counts) for year in block}
    digits = pl.col("survey_id").str.extract(r"((?:19|20)\d\d)")
    named = surveys.select("year", "survey_id", in_id=digits.cast(pl.Int64))
    ids_have_years = (named["in_id"] == named["year"]).sum() > 0.75 * named.height
    if ((named["in_id"] - named["year"]).abs() == 1).sum() > 0.75 * named.height:
        message = phrase(
            "most surveys' ids have a year that is one off this column's.{ask}",
            ask=guidance(
                "Is it a financial year? Map the calendar year in which each survey sailed."
            ),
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
        message = phrase(
            "its year {seen}.{ask}",
            ask=guidance("Is the year mistyped? Correct it in {@surveys}."),
            seen=seen,
        )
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
            "its gear is {gear}, which no survey of its coast has used since {last}.{ask}",
            ask=guidance(
                "Is it mislabelled? The gear sets the calibration factor, so check the cruise "
                "report."
            ),
            gear=gear,
            last=last,
        )
        yield finding("retired_gear", "surveys", year, Subject("survey", name), message)


def _many_left_out(counts: pl.DataFrame, settings: Screening) -> Iterator[Diagnostic]:
    for row in counts.filter(pl.col("lost") > 1).iter_rows(named=True):
        if (share := row["lost"] / (row["lost"] + row["used"])) > settings.share_change:
            message = phrase(
                "{share:.0%} of its hauls are left out ({reasons}), where few should "
                "be.{ask}{where}",
                ask=guidance("Are values missing or miscoded?"),
                where=instruction("hauls_left_out.csv lists them."),
                share=share,
                reasons=row["reasons"],
            )
            survey = Subject("survey", row["survey_id"])
            yield finding("hauls_left_out", "hauls", row["year"], survey, message, share, 0)


def check_surveys(surveys: Surveys, settings: Screening) -> Iterator[Diagnostic]:
    """Make this file's checks."""
    yield from _mistyped_years(surveys.described)
    yield from _retired_gear(surveys.described)
    yield from _many_left_out(surveys.counts, settings)
