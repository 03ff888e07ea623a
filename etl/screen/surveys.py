"""The screen of the surveys: each against the others, and then its hauls."""

from collections.abc import Iterator, Mapping

import polars as pl

from ...schemas.diagnostics import Diagnostic, Subject, finding, phrase
from ...schemas.settings.screening import Screening
from .hauls import FEWEST_HAULS, dominant_hauls, odd_hauls
from .measure import Measure, points
from .series_tests import COUNT, RATIO, SHARE, Limits
from .years import stray_blocks

HAUL = ["survey_id", "haul_id"]
TOWING = ("speed_kn", "duration_min", "mouth_width_m")
REPORT = "Check it against the cruise report."
# A survey that covers less of its area than this share of the usual meets other fish.
COVERED = 0.98


def _described(surveys: pl.DataFrame) -> pl.DataFrame:
    """The surveys that are not marked unusable. Those of one coast are a `series`."""
    if "usable" in surveys.columns:
        surveys = surveys.filter(pl.col("usable").fill_null(True))
    coast = pl.col("coast").cast(pl.String) if "coast" in surveys.columns else pl.lit("")
    return surveys.select("survey_id", "year", subject="survey_id", series=coast.fill_null(""))


def _mistyped_years(surveys: pl.DataFrame) -> Iterator[Diagnostic]:
    counts = dict(surveys["year"].value_counts().iter_rows())
    strays = {year for block in stray_blocks(counts) for year in block}
    digits = pl.col("survey_id").cast(pl.String).str.extract(r"((?:19|20)\d\d)")
    named = surveys.select("year", "subject", named=digits.cast(pl.Int64)).sort("year", "subject")
    ids_hold_years = (named["named"] == named["year"]).sum() > 0.75 * named.height
    for year, subject, in_id in named.iter_rows():
        remedy = "Is the year mistyped? Correct it in surveys."
        if ids_hold_years and in_id not in (None, year):
            text = phrase(
                "its year is {year}, though its id says {in_id}. {remedy}",
                year=year,
                in_id=in_id,
                remedy=remedy,
            )
            yield finding(
                "survey_year", "surveys", year, Subject("survey", subject), text, year, in_id
            )
        elif year in strays and len(strays) <= 2:
            usual = sorted(counts.keys() - strays)
            text = phrase(
                "its year is far from the others, {first} to {last}. {remedy}",
                first=usual[0],
                last=usual[-1],
                remedy=remedy,
            )
            yield finding("survey_year", "surveys", year, Subject("survey", subject), text, year)


def _typical(
    measure: Measure, hauls: pl.DataFrame, value: pl.Expr, settings: Screening
) -> Iterator[Diagnostic]:
    """Holds each survey's geometric mean against the others' of its series."""
    logs = hauls.filter(value > 0).with_columns(log=value.log())
    means = logs.group_by("series", "subject", "year").agg(
        mean=pl.mean("log").exp(), sd=pl.std("log"), hauls=pl.len()
    )
    error = pl.median("sd").over("series") / pl.col("hauls").sqrt()
    return measure.findings(points(means, "mean", error, kind="survey", series="series"), settings)


def _towing(hauls: pl.DataFrame, settings: Screening) -> Iterator[Diagnostic]:
    shift = Limits(RATIO, settings.shift)
    for check, column, causes in (
        ("survey_speed", "speed_kn", "in m/s or km/h"),
        ("survey_duration", "duration_min", "in hours, or did the design change"),
        ("survey_width", "mouth_width_m", "in feet, or the spread of the doors"),
        ("survey_swept_area", "swept_nm2", "in another unit, or did the design change"),
        ("survey_depth", "depth_m", "in fathoms, or were other grounds sampled"),
    ):
        seen, hint = f"a typical haul's {column} is {{value}}", f"Is it {causes}? {REPORT}"
        measure = Measure(check, "hauls", f"Typical {column}", shift, seen, either=hint)
        yield from _typical(measure, hauls, pl.col(column), settings)


def _coverage(
    surveys: pl.DataFrame, hauls: pl.DataFrame, left_out: pl.DataFrame, settings: Screening
) -> Iterator[Diagnostic]:
    caught = pl.col("catch_kg") > 0
    twin = ~pl.struct("depth_m", "swept_nm2", "catch_kg").is_first_distinct() & caught
    counts = (
        hauls.sort("year", *HAUL)
        .with_columns(repeated=twin & pl.col("depth_m").is_not_null())
        .group_by("survey_id")
        .agg(pl.mean("repeated"), hauls=pl.len(), empty=(~caught).mean())
    )
    # Hauls beyond the strata's depths are part of the design.
    beyond = pl.col("reason").str.contains("^(deeper|shallower)")
    lost = left_out.filter(~beyond).group_by("survey_id")
    lost = lost.agg(lost=pl.len(), reasons=pl.col("reason").unique().sort())
    counts = surveys.join(counts, on="survey_id", how="left").join(lost, on="survey_id", how="left")
    counts = counts.with_columns(pl.col("hauls", "lost").fill_null(0)).sort("year", "subject")
    used, binomial = pl.col("hauls"), pl.col("hauls") ** -0.5

    def judged(measure: Measure, value: pl.Expr, error: pl.Expr | float) -> Iterator[Diagnostic]:
        return measure.findings(
            points(counts, value, error, kind="survey", series="series"), settings
        )

    count = Measure(
        "haul_count",
        "hauls",
        "Hauls",
        Limits(COUNT, settings.volume_change),
        "there are {value} hauls in the strata",
        low=f"Was the survey cut short, or are hauls missing? {REPORT}",
        high=f"Were hauls loaded twice, or two surveys joined? {REPORT}",
    )
    yield from judged(count, used + pl.col("lost"), 0.5)
    empty = Measure(
        "empty_hauls",
        "haul_catch",
        "Hauls with no catch",
        Limits(SHARE, settings.share_change),
        "{value} of hauls have no catch",
        low="Were the empty hauls left out? Extract them too, or the estimate is too high.",
        high="Is haul_catch cut short? A haul with no row counts as empty, so extract it again.",
    )
    yield from judged(empty, pl.col("empty"), binomial)
    repeated = Measure(
        "repeated_hauls",
        "hauls",
        "Hauls that repeat another",
        Limits(SHARE, settings.share_change / 2),
        "{value} of hauls repeat an earlier one's depth, swept area and catch",
        high="Were they loaded twice, or copied from another survey? Drop the copies.",
    )
    yield from judged(repeated, pl.col("repeated"), binomial)
    for row in counts.filter(pl.col("lost") > 1).iter_rows(named=True):
        if (share := row["lost"] / (row["lost"] + row["hauls"])) > settings.share_change:
            text = phrase(
                "{share:.0%} of its hauls are left out ({reasons}), where few should be. Are "
                "values missing or miscoded? hauls_left_out.csv lists them.",
                share=share,
                reasons=row["reasons"],
            )
            yield finding(
                "hauls_left_out",
                "hauls",
                row["year"],
                Subject("survey", row["subject"]),
                text,
                share,
                0,
            )


def _comparable(surveys: pl.DataFrame, index: pl.DataFrame) -> pl.DataFrame:
    covered = index.group_by(pl.col("survey_id").cast(pl.String)).agg(pl.max("area_covered"))
    usual = pl.col("area_covered") >= COVERED * pl.median("area_covered").over("series")
    return surveys.join(covered, on="survey_id").filter(usual).select("survey_id")


def _species(catches: pl.DataFrame, settings: Screening) -> Iterator[Diagnostic]:
    """Where each species was caught. One that few hauls catch is too patchy to judge."""
    caught, depth = pl.col("catch_kg") > 0, pl.col("depth_m")
    # The root keeps one large catch from setting the species' depth.
    weight = (pl.col("catch_kg") / pl.col("swept_nm2")).sqrt() * (depth > 0)
    mean = (weight * depth).sum() / weight.sum()
    by_survey = (
        catches.group_by("species", "series", "subject", "year")
        .agg(
            hauls=pl.len(),
            positive=caught.sum(),
            depth=mean,
            error=((weight * (depth / mean - 1)) ** 2).sum().sqrt() / weight.sum(),
        )
        .filter(pl.median("positive").over("species", "series") >= 2 * FEWEST_HAULS)
        .sort("species")
    )
    swapped = "Are species swapped, or their codes changed? Check the codes in haul_catch."
    for (name,), rows in by_survey.group_by("species", maintain_order=True):
        presence = Measure(
            "species_presence",
            "haul_catch",
            f"Hauls with {name}",
            Limits(SHARE, settings.share_change),
            "{value} of hauls caught {species}",
            names={"species": name},
            low="Are its rows missing, or under another name? Check haul_catch.",
            high=swapped,
        )
        share, binomial = pl.col("positive") / pl.col("hauls"), pl.col("hauls") ** -0.5
        yield from presence.findings(
            points(rows, share, binomial, kind="survey", series="series"), settings
        )
        # Fish move more than a survey's stations do.
        limits = Limits(RATIO, 2 * settings.shift)
        seen = "{species} was caught at a mean depth of {value} m"
        title = f"Depth of {name} (m)"
        deep = Measure(
            "species_depth",
            "haul_catch",
            title,
            limits,
            seen,
            either=swapped,
            names={"species": name},
        )
        enough = rows.filter(pl.col("positive") >= FEWEST_HAULS)
        yield from deep.findings(
            points(enough, "depth", pl.col("error"), kind="survey", series="series"), settings
        )


def screen_surveys(tables: Mapping[str, pl.DataFrame], settings: Screening) -> list[Diagnostic]:
    """`tables` has the source's, and those of the estimates."""
    as_text = pl.col(HAUL).cast(pl.String)
    surveys = _described(tables["surveys"].cast({"survey_id": pl.String}))
    catches = tables["survey_hauls"].with_columns(as_text).join(surveys, on="survey_id")
    given = tables["hauls"].with_columns(as_text)
    towing = [
        pl.col(c) if c in given.columns else pl.lit(None, pl.Float64).alias(c) for c in TOWING
    ]
    hauls = (
        catches.group_by(*HAUL, "year", "subject", "series")
        .agg(pl.first("depth_m", "swept_nm2"), pl.sum("catch_kg").round(6))
        .join(given.select(*HAUL, *towing), on=HAUL)
    )
    rate = Measure(
        "survey_catch_rate",
        "haul_catch",
        "Catch per area swept (kg/nm2)",
        Limits(RATIO, settings.volume_change),
        "a typical haul caught {value} kg per nm2",
        either=f"Is catch_kg in another unit, or counted twice? {REPORT}",
    )
    comparable = _comparable(surveys, tables["survey_index"])
    density = pl.col("catch_kg") / pl.col("swept_nm2")
    found = [
        *_mistyped_years(surveys),
        *_coverage(surveys, hauls, tables["hauls_left_out"].with_columns(as_text), settings),
        *_towing(hauls, settings),
        *_typical(rate, hauls.join(comparable, on="survey_id"), density, settings),
        *_species(catches.join(comparable, on="survey_id"), settings),
    ]
    of_hauls = [
        *odd_hauls(hauls, settings),
        *dominant_hauls(catches.filter(pl.col("catch_kg") > 0), settings),
    ]
    return found + of_hauls
