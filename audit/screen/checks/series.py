"""Checks of abundance series, such as a rule reads: points that are outlying, copied or missing."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import polars as pl

from ....schemas.diagnostics import Diagnostic, Phrase, Subject, finding, guidance, phrase
from ....schemas.models import published_table
from ....schemas.series import LOBSTER_SERIES, SERIES, SURVEY_SERIES
from ....schemas.settings.screening import Screening
from ....schemas.settings.survey import Survey
from ....schemas.vocabulary import COASTS
from ..general.measure import Measure, points
from ..general.series_tests import RATIO, Limits
from ..general.tested import out_of_line

LOAD_IT = phrase(
    "The rule goes on without it.{ask}",
    ask=guidance("Load the survey, or accept this if none sailed."),
)


def _long(table: pl.DataFrame) -> pl.DataFrame:
    """Return a rule's input table with a row for each `series`, `year` and `value`."""
    columns = [name for name in table.columns if name in (*SERIES, *LOBSTER_SERIES)]
    long = table.unpivot(columns, index="year", variable_name="series")
    return long.drop_nulls("value").sort("series", "year")


def outlying_points(
    values: pl.DataFrame,
    check: str,
    table: str,
    ratios: tuple[float, float | None],
    settings: Screening,
) -> Iterator[Diagnostic]:
    """Test any positive yearly series, given as rows of `series`, `year` and `value`.

    A point within the first of `ratios` of its neighbours passes, and one beyond the second never
    does. Between them, the series' year-to-year variability decides.
    """
    least, most = ratios
    limits = Limits(RATIO, least - 1, most)
    advice = "Is it mistyped, or in another unit or column? Check it against its source."
    measure = Measure(check, table, "", limits, "the value is {value}", either=advice)
    return out_of_line(measure, points(values, "value", kind="series", subject="series"), settings)


def far_points(table: pl.DataFrame, name: str, settings: Screening) -> Iterator[Diagnostic]:
    """Find outlying points in a rule's input table. Surveys are noisier, so have wider limits."""
    for kind, ratios in (("cpue", settings.cpue_ratio), ("survey", settings.survey_ratio)):
        values = _long(table).filter(pl.col("series").str.ends_with(kind))
        yield from outlying_points(values, f"{kind}_point", name, ratios, settings)


def repeated_points(table: pl.DataFrame, name: str) -> Iterator[Diagnostic]:
    """Find years in which several series repeat their last value. One alone may do so by chance."""
    long = _long(table)
    repeats = long.filter(pl.col("value") == pl.col("value").shift().over("series"))
    # A table that is mostly flat was made so on purpose.
    if 4 * repeats.height > long.height:
        return
    for year, names in repeats.group_by("year").agg("series").sort("year").iter_rows():
        first, *others = (Subject("series", each) for each in names)
        if others:
            message = phrase(
                "it repeats the value before it exactly, as does {others}, where a new one was "
                "expected.{ask}",
                ask=guidance("Was the row copied? Enter the year's own values."),
                others=others,
            )
            yield finding("repeated_points", name, year, first, message, len(names), 0)


def _none_sailed(year: int) -> bool:
    """Say whether the published estimates cover a year, and have no survey in it."""
    years = set(published_table("table_c3_c4_survey_estimates")["year"])
    return year < max(years) and year not in years


def newest_surveys(table: pl.DataFrame, year: int) -> Iterator[Diagnostic]:
    """Report a table in which every survey series ends too early for the TAC of `year`."""
    newest = _long(table).filter(pl.col("series").is_in(SURVEY_SERIES))["year"].max()
    if isinstance(newest, int) and newest < year - 1:
        message = phrase(
            "the newest is of {newest}, though the TAC for {year} reads {wanted}. {advice}",
            newest=newest,
            year=year,
            wanted=year - 1,
            advice=LOAD_IT,
        )
        subject = Subject("series", "surveys")
        found = finding("newest_surveys", "omp_input", year - 1, subject, message, newest, year - 1)
        yield replace(found, is_error=not _none_sailed(year - 1))


def _advice_on_missing(calibration: pl.DataFrame, year: int, coast: str) -> Phrase:
    """Name any survey of that year that could be the missing one under a wrong label."""
    own = pl.col("origin") != "published"
    # One of the other coast is a candidate only if it is in this coast's season, and so unused.
    candidate = (pl.col("coast") == coast) | ~pl.col("used")
    same_year = calibration.filter(own, candidate, year=year)
    if same_year.filter(coast=coast).height:
        same_year = same_year.filter(coast=coast)
    labels = same_year.select("survey_id", "coast", "season").unique(maintain_order=True)
    present = [
        phrase(
            "{survey}, labelled {coast} coast {season}",
            survey=phrase("survey {id}", id=Subject("survey", name)) if name else "an estimate",
            coast=labelled_coast,
            season=season,
        )
        for name, labelled_coast, season in labels.iter_rows()
    ]
    if not present:
        return LOAD_IT
    return phrase(
        "It does have {present}. The rule goes on without the missing survey.{ask}",
        ask=guidance("If that label is wrong, correct its season or coast."),
        present=present,
    )


def missing_surveys(
    calibration: pl.DataFrame, year: int, read: Mapping[str, set[int]], settings: Survey
) -> Iterator[Diagnostic]:
    """Find surveys that the rule reads for the TAC of `year`, and that the source should have.

    These are the newest of a coast, one between two that are present, and one whose year has a
    survey of that coast in another season only. `read` gives the years read, by series. A survey
    that is present but not used already has its reason in `calibration`.
    """
    # The published record itself says which surveys sailed in the years that it covers.
    published_to = max(calibration.filter(origin="published")["year"].to_list(), default=0)
    for coast in COASTS:
        season = settings.season(coast)
        any_season = set(calibration.filter(coast=coast)["year"])
        present = set(calibration.filter(coast=coast, season=season)["year"])
        own = (series for series in SURVEY_SERIES if series.coast == coast)
        wanted = {year for series in own for year in read.get(series, ())}
        for lacking in sorted(wanted - present) if any_season else ():
            between = {lacking - 1, lacking + 1} <= present
            expected = lacking == year - 1 or between or lacking in any_season
            if expected and lacking > published_to:
                message = phrase(
                    "the source has no {coast} coast {season} survey, though the TAC for {year} "
                    "reads that year. {advice}",
                    coast=coast,
                    season=season,
                    year=year,
                    advice=_advice_on_missing(calibration, lacking, coast),
                )
                subject = Subject("coast", coast)
                # One coast's survey is often cancelled, but seldom are both.
                has_none = calibration.filter(year=lacking).is_empty()
                found = finding("missing_survey", "surveys", lacking, subject, message, 0, 1)
                yield replace(found, is_error=has_none and not _none_sailed(lacking))
