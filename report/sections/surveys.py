"""The section on the survey estimates, their strata and hauls, and what was left out of them."""

from collections.abc import Iterator, Mapping
from itertools import groupby

import polars as pl

from ...schemas.stage_result import Tables
from ...schemas.words import capitalised, survey_names
from ..advice.words import year_span
from ..blocks import Block, Figure, Heading, Paragraph, Section, Table, whole_rows
from ..display import ColumnSpec, Format, View, species_title, view
from ..survey_choice import programmes, shown_species
from .content import Content

ORIGINS = {
    "hauls": "the hauls",
    "survey_estimates": "the estimates supplied with the data",
    "published": "the published estimates in Tables C3 and C4 of the OMP-2018 specification",
}
SHORT_ORIGINS = {"hauls": "Hauls", "survey_estimates": "Supplied", "published": "Published"}
TOTALS = ("All strata", "Sampled strata")
MOST_OUTSIDE_SURVEYS = 15
MOST_OTHER_SPECIES = 30
YEARS = pl.col("year").unique().sort()


def _years(years: list[int]) -> str:
    """List years with each unbroken run as a range, such as "1985-1988, 1990"."""
    runs = groupby(enumerate(years), lambda pair: pair[1] - pair[0])
    return ", ".join(year_span([year for _, year in run]) for _, run in runs)


def _years_as_text(frame: pl.DataFrame) -> pl.DataFrame:
    texts = [_years(years) for years in frame["years"].to_list()]
    return frame.with_columns(years=pl.Series(texts, dtype=pl.String))


def _named(names: Mapping[str, str]) -> pl.Expr:
    return pl.col("survey_id").cast(pl.String).replace(names).alias("survey")


def _tonnes(value: float) -> str:
    return f"{value:,.1f}" if 0 < value < 10 else f"{value:,.0f}"


def _side_by_side(
    rows: pl.DataFrame,
    species: list[str],
    shared: Mapping[str, ColumnSpec],
    **measures: tuple[str, Format],
) -> View | None:
    """Show the `shared` columns once, and then the `measures` of each species.

    A measure's heading may hold `{}` for the species. Every species must have the same rows.
    """
    wide, columns = rows.filter(species=species[0]).select(*shared), dict(shared)
    for name in species:
        for measure, (heading, pattern) in measures.items():
            wide = wide.with_columns(rows.filter(species=name)[measure].alias(f"{measure} {name}"))
            columns[f"{measure} {name}"] = (heading.format(species_title(name)), pattern)
    return view(wide, **columns)


def _sources(calibration: pl.DataFrame) -> Iterator[Block]:
    """Say where the estimates that the harvest rule may use come from."""
    used = calibration.filter("used").unique(["origin", "year", "coast", "season"])
    counts = [(used.filter(origin=origin).height, words) for origin, words in ORIGINS.items()]
    parts = [
        f"{count} {'survey' if count == 1 else 'surveys'} from {words}"
        for count, words in counts
        if count
    ]
    if parts:
        yield Paragraph(
            f"The biomass series use {', and '.join(parts)}. Each estimate is calibrated to the "
            "research vessel's new gear.",
            figures=1,
        )


def _calibration(rows: pl.DataFrame) -> Iterator[Table]:
    changed = (
        rows.filter(pl.col("factor") != 1)
        .group_by("species", "vessel", "gear", "factor", maintain_order=True)
        .agg(years=YEARS)
        .pipe(_years_as_text)
    )
    factors = view(
        changed,
        species="Species",
        vessel="Vessel",
        gear="Gear",
        factor=("Multiplied by", ".4f"),
        years="Years",
    )
    yield Table(factors, "Calibration factors for the survey vessel and gear")
    kind = pl.format("{} coast {}", pl.col("coast").str.to_titlecase(), "season")
    left_out = (
        rows.filter(~pl.col("used"))
        .group_by(
            pl.coalesce(kind, "survey_id").alias("surveys"),
            pl.col("origin").replace(SHORT_ORIGINS),
            "reason",
        )
        .agg(years=YEARS)
        .pipe(_years_as_text)
        .sort("surveys", "years", "origin", "reason")
    )
    shown = view(
        left_out, surveys="Surveys", years="Years", origin="Source", reason=("Reason", capitalised)
    )
    yield Table(shown, "Surveys that the harvest rule does not use")


def _estimates(index: pl.DataFrame, species: list[str]) -> Iterator[Table]:
    shared = {"survey": "Survey", "year": ("Year", "d"), "hauls": ("Hauls", ",")}
    if index.select(pl.col("survey").str.contains(pl.col("year").cast(pl.String)).all()).item():
        del shared["year"]
    if not index["complete"].all():
        shared["area_covered"] = ("Area covered", ".1%")
    shown = _side_by_side(index, species, shared, biomass_t=("{} (t)", _tonnes), cv=("CV", ".2f"))
    yield Table(shown, "Swept-area biomass of each survey, and its coefficient of variation (CV)")
    latest = index.filter(survey=index["survey"][-1])
    others = view(
        latest.filter(~pl.col("species").is_in(species)).sort(
            "biomass_t", descending=True, nulls_last=True
        ),
        MOST_OTHER_SPECIES,
        species="Species",
        biomass_t=("Biomass (t)", _tonnes),
        cv=("CV", ".2f"),
    )
    yield Table(
        others, f"Biomass of the other species in the latest survey ({latest['survey'][0]})"
    )


def _strata(tables: Tables, index: pl.DataFrame, species: list[str]) -> Iterator[Block]:
    """Tabulate the latest surveys of each coast by stratum, with each survey's total."""
    yield Heading("Biomass by stratum", 2)
    groups = programmes(tables)
    yield Paragraph(
        "Each survey's biomass is drawn by stratum. The latest "
        "surveys are also tabulated, with the hauls on which each stratum's estimate rests.",
        tables=len(groups),
        figures=1,
    )
    yield Figure("survey_strata")
    strata = tables["survey_strata"].sort("from_depth_m", "stratum")
    stratum = pl.col("stratum").cast(pl.String)
    # The built-in strata's names are padded with zeros, so that they sort.
    stratum = stratum.str.replace(r"^0*(\d+)-0*(\d+) m", "${1}-${2} m")
    for programme in groups:
        parts = []
        for survey_id in programme.recent["survey_id"]:
            total = index.filter(survey_id=survey_id)
            # The caption gives the coast and season.
            name = total["survey"][0].removeprefix(f"{capitalised(programme.title)} ")
            whole = pl.when("complete").then(pl.lit(TOTALS[0])).otherwise(pl.lit(TOTALS[1]))
            parts += [
                strata.filter(survey_id=survey_id).with_columns(
                    stratum,
                    survey=pl.when(pl.int_range(pl.len()).over("species") == 0).then(pl.lit(name)),
                ),
                total.with_columns(stratum=whole, survey=pl.lit(None, pl.String)),
            ]
        columns = ("survey", "stratum", "species", "hauls", "biomass_t", "cv")
        rows = pl.concat((part.select(columns) for part in parts), how="vertical_relaxed")
        shared = {"survey": "Survey", "stratum": "Stratum", "hauls": ("Hauls", ",")}
        shown = _side_by_side(
            rows, species, shared, biomass_t=("{} (t)", _tonnes), cv=("CV", ".2f")
        )
        assert shown is not None
        totals = [number for number, row in enumerate(shown.rows) if row[1] in TOTALS]
        which = " ".join(filter(None, ["latest", programme.title, "survey"]))
        yield Table(
            shown,
            f"Biomass, CV and hauls by stratum in the {which}{'s' * (programme.recent.height > 1)}",
            "Biomass is before any calibration. The coefficient of variation (CV) is empty where "
            "nothing was caught, or where there are too few hauls to estimate it.",
            bold=whole_rows(shown, totals),
            missing="",
        )
    yield Paragraph("survey_strata.csv has every survey and species.", "aside")


def _outside(rows: pl.DataFrame, species: list[str]) -> Iterator[Block]:
    """Give the catch of the hauls outside the strata, for the latest surveys that have any."""
    one = rows.filter(species=species[0])
    surveys = one.filter(pl.col("outside_hauls") > 0)["survey"]
    if surveys.is_empty():
        yield Paragraph("No haul is known to lie outside the strata.")
        return
    amounts = ("outside_hauls", "catch_kg", "survey_catch_kg")
    total = rows.group_by("species").agg(pl.sum(*amounts), survey=pl.lit("All surveys"))
    share = (pl.col("catch_kg") / pl.col("survey_catch_kg")).fill_nan(None)
    latest = rows.filter(pl.col("survey").is_in(surveys.tail(MOST_OUTSIDE_SURVEYS).implode()))
    table = pl.concat([latest, total.with_columns(catch_share=share)], how="diagonal_relaxed")
    how_many = f" in {len(surveys)} of the {one.height} surveys" if one.height > 1 else ""
    yield Paragraph(
        f"Some hauls lie outside the strata{how_many}. They are not "
        "in the estimates, so a large or growing share of the catch in them suggests that the "
        "strata miss part of the stock. It is a share of catch and not of biomass, and it depends "
        "on how many hauls were made there.",
        tables=1,
    )
    shown = _side_by_side(
        table,
        species,
        {"survey": "Survey", "outside_hauls": ("Hauls outside", ",")},
        catch_kg=("{} (kg)", ",.0f"),
        catch_share=("Share", ".1%"),
    )
    assert shown is not None
    note = "Each share is of that species' catch in all hauls, other than any marked unusable."
    if len(surveys) > MOST_OUTSIDE_SURVEYS:
        note += f" The latest {MOST_OUTSIDE_SURVEYS} surveys with such hauls are listed."
    caption = "Catch of the hauls that lie outside the strata"
    yield Table(shown, caption, note, bold=whole_rows(shown, [-1]))
    yield Paragraph("catch_outside_strata.csv has every survey and species.", "aside")


def _hauls(tables: Tables, named: pl.Expr, species: list[str]) -> Iterator[Block]:
    yield Heading("The hauls", 2)
    yield Paragraph(
        "The plot of the latest hauls shows how well they cover the stock, and whether a few "
        "large catches dominate an estimate.",
        figures=1,
    )
    yield Figure("survey_hauls")
    counts = (
        tables["hauls_left_out"]
        .group_by("reason")
        .agg(hauls=pl.len(), surveys=pl.n_unique("survey_id"))
    )
    if counts.height:
        shown = view(
            counts.sort("reason"),
            reason=("Reason", capitalised),
            hauls=("Hauls", ","),
            surveys=("Surveys", ","),
        )
        yield Table(shown, "Hauls left out of the estimates, over all surveys")
        yield Paragraph("hauls_left_out.csv lists these hauls.", "aside")
        outside = tables["catch_outside_strata"].with_columns(named).sort("year", "survey_id")
        yield from _outside(outside, species)
    else:
        yield Paragraph("No haul was left out of the estimates.")


def _surveys(tables: Tables) -> Iterator[Block]:
    calibration = tables.get("survey_calibration")
    has_hauls = "survey_index" in tables and not tables["survey_index"].is_empty()
    if has_hauls:
        yield Paragraph(
            "A survey's biomass is the mean catch per area swept in each stratum, raised to the "
            "area of the stratum and summed over the strata."
        )
    if calibration is not None:
        yield from _sources(calibration)
        yield Figure("survey_calibration")
        yield from _calibration(calibration)
    if not has_hauls:
        yield Paragraph(
            "The data hold no catches of survey hauls, so the estimates are taken as given. Their "
            "strata, their hauls and "
            "any catch outside the strata cannot be examined here."
        )
        yield Paragraph("To see those, give the tables surveys, hauls and haul_catch.", "aside")
        return
    named, species = _named(survey_names(tables["survey_index"])), shown_species(tables)
    index = tables["survey_index"].with_columns(named).sort("year", "survey_id")
    if calibration is None:
        yield Figure("survey_biomass")
        yield from _estimates(index, species)
    noted = index.unique("survey_id", maintain_order=True).drop_nulls("note")
    yield Table(view(noted, survey="Survey", note=("Note", capitalised)), "Notes on the surveys")
    yield from _strata(tables, index, species)
    yield from _hauls(tables, named, species)


def sections(content: Content) -> Iterator[Section]:
    if "surveys" in content.drawn:
        yield Section("surveys", "Surveys", list(_surveys(content.tables)))
