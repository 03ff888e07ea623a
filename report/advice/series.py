"""The parts of the advice on the abundance series, and on the surveys behind them."""

from collections.abc import Iterator

import polars as pl

from ...omp import TacResult
from ...omp.needs import missing_points
from ...schemas.diagnostics import Subject
from ...schemas.series import SURVEY_SERIES, Series
from ...schemas.vocabulary import COASTS, SPECIES
from ...schemas.words import and_list
from ..blocks import Paragraph, Table
from ..display import ColumnSpec, cell, labelled_rows, view
from .words import is_hake, series_name, year_span

ORIGINS = {"hauls": "hauls", "survey_estimates": "supplied", "published": "published"}
# The heading and format of each column of `TacResult.series`. Any other is shown under its name.
COLUMNS: dict[str, ColumnSpec] = {
    "series": ("Series", series_name),
    "years": ("Years", year_span),
    "recent_years": ("Recent years", year_span),
    "recent_mean": ("Recent mean", ".3f"),
    "reference_years": ("Ref. years", year_span),
    "reference_mean": ("Ref. mean", ".3f"),
    "j": ("J", ".4f"),
    "slope": ("Slope", ".4f"),
    "slope_se": ("Slope SE", ".4f"),
    "weight": ("Weight", "g"),
}


def working(advice: TacResult) -> Table:
    """Tabulate what the formula takes from each series."""
    columns = {name: COLUMNS.get(name, (name, ".4g")) for name in advice.series.columns}
    return Table(view(advice.series, **columns), "What the rule takes from each series.")


def _level_rows(advice: TacResult) -> list[list[str]]:
    """Return a target rule's rows of J and weights. A species' J is in its first column."""
    species_j = [
        f"{advice.j[str(series.species)]:.3f}" if series.part == "west_cpue" else ""
        for series in map(Series, advice.series["series"])
    ]
    return [
        ["Series J", *(cell(j, ".3f") for j in advice.series["j"])],
        ["Weight", *(f"{weight:g}" for weight in advice.series["weight"])],
        ["Species J", *species_j],
    ]


def by_year(advice: TacResult) -> Table:
    """Tabulate the series by year, with the points read shaded and calibrated points in bold."""
    calculation = advice.calculation
    values = {
        name: calculation.history.by_year(name, advice.year - 1)
        for name in calculation.history.values
    }
    years = sorted({year for by_year in values.values() for year in by_year})
    rows = [
        [
            str(year),
            *(
                cell(by_year.get(year), ".2f" if Series(name).kind == "survey" else ".3f")
                for name, by_year in values.items()
            ),
        ]
        for year in years
    ]
    positions = {
        (name, year): (row, column)
        for column, name in enumerate(values, start=1)
        for row, year in enumerate(years)
    }
    shaded = {positions[point] for point in calculation.points}
    calibrated = []
    if (sources := advice.evidence.survey_sources) is not None:
        calibrated = sources.filter(pl.col("factor") != 1).select("series", "year").rows()
    bold = {positions[point] for point in calibrated if point in positions}

    caption = "CPUE in each area."
    if is_hake(advice):
        caption = "Standardised CPUE (kg per minute) and survey biomass (thousand tonnes)."
    if shaded:
        caption += " The rule reads the shaded values."
    if bold:
        caption += " Values in bold have been calibrated for the survey's vessel or gear."
    if advice.j:
        rows += _level_rows(advice)
        bold |= {(len(rows) - 1, column) for column in range(len(values) + 1)}
    headings, groups = list(map(series_name, values)), []
    if is_hake(advice):
        headings = ["West\nCPUE", "South\nCPUE", "West\nsurvey", "South\nsurvey"] * len(SPECIES)
        groups = [f"M. {species}" for species in SPECIES]
    table = labelled_rows(["Year", *headings], rows)
    return Table(table, caption, bold=bold, shaded=shaded, groups=groups)


def surveys(advice: TacResult) -> Table:
    """Tabulate the surveys that the rule reads, with a calibration factor for each species."""
    if (points := advice.survey_points) is None:
        return Table(None)
    species = pl.col("series").replace_strict({each: each.species for each in SURVEY_SERIES})
    coast = pl.col("series").replace_strict({each: each.coast for each in SURVEY_SERIES})
    rows = (
        points.group_by("year", coast.alias("coast"), "survey_id", "vessel", "gear", "origin")
        .agg(
            paradoxus=pl.col("factor").filter(species == "paradoxus").first(),
            capensis=pl.col("factor").filter(species == "capensis").first(),
        )
        .sort("coast", "year", "paradoxus", descending=[True, False, False], nulls_last=True)
    )
    # The coast and the year say which survey is meant, unless it has no name in words.
    ids = rows["survey_id"].cast(pl.String)
    unnamed = [each for each in ids.drop_nulls() if advice.naming(Subject("survey", each)) == each]
    table = view(
        rows.with_columns(survey_id=pl.when(pl.lit(ids).is_in(unnamed)).then("survey_id")),
        coast="Coast",
        year="Year",
        survey_id="Survey",
        origin=("Estimate", ORIGINS.__getitem__),
        vessel="Vessel",
        gear="Gear",
        paradoxus=("Factor, M. paradoxus", ".3f"),
        capensis=("Factor, M. capensis", ".3f"),
    )
    caption = "The surveys that the rule reads, and the factors that multiply their estimates."
    if not advice.evidence.from_records:
        caption += " Only those that equal the published estimates are listed."
    return Table(table, caption)


def missing_surveys(advice: TacResult) -> Iterator[str]:
    """Say which of the surveys that the rule reads have no value, and what follows from it."""
    calculation = advice.calculation
    missing = missing_points(calculation.rule, calculation.history, advice.year)
    for coast in COASTS:
        by_species = {
            species: [year for name, year in missing if name == Series.of(species, coast, "survey")]
            for species in SPECIES
        }
        if by_species["paradoxus"] == by_species["capensis"]:
            subjects = {f"The {coast} coast survey": by_species["paradoxus"]}
        else:
            subjects = {f"The {coast} coast survey of M. {s}": by_species[s] for s in SPECIES}
        for subject, years in subjects.items():
            if years:
                yield f"{subject} is missing or not usable for {and_list(years)}."
    if advice.review_due:
        yield "A survey series has dropped out for lack of recent values, so an OMP review is due."


def survey_account(advice: TacResult) -> Iterator[Paragraph]:
    """Say which surveys are missing, and how far the calibration of the others is known."""
    missing = list(missing_surveys(advice))
    if missing and advice.j:
        missing.append("Each mean is taken over the remaining years, which weigh more as a result.")
    yield Paragraph(" ".join(missing) or "No survey that the rule reads is missing.")
    known = 0 if advice.survey_points is None else advice.survey_points.height
    source = "Each survey is calibrated for its vessel and gear."
    if not advice.evidence.from_records:
        source = (
            "The input table gives no vessel or gear. These are known, and calibration is marked, "
            f"only for values that equal the published estimates: {known} of the "
            f"{surveys_read(advice)} survey values that the rule reads."
        )
    yield Paragraph(source, tables=1 if known else 0)


def surveys_read(advice: TacResult) -> int:
    return sum(point.series in SURVEY_SERIES for point in advice.calculation.points)
