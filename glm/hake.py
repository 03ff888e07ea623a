"""The hake CPUE model of the OMP-2018 specification, Appendices B3 and B4.

This module classifies the kept vessel-days, states the model and its strata, and adds the tables
and warnings that only hake has. CPUE is in kg per minute.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import polars as pl

from ..schemas.diagnostics import Diagnostic, instruction, phrase, warning
from ..schemas.models import validated
from ..schemas.settings.cpue import Cpue
from ..schemas.vocabulary import COASTS, SEASONS, SPECIES
from ..schemas.words import species_words
from .analysis import Analysis, Estimates, by_species, estimate, indices_only
from .design import Model
from .fit import Family
from .index import COMBINED, Index, IndexGrid
from .leave_one_out import leave_one_out_changes, random_null_directions
from .lognormal_checks import many_zeros
from .model_diagnostics import model_diagnostics
from .prediction import Stratum
from .results import FILLED, NOT_ESTIMABLE, NOT_POSITIVE, StandardisedIndex
from .standard_errors import few_clusters
from .standardisation import standardise

BYCATCH = ("snoek", "horse_mackerel")
RESIDUAL_FACTORS = ("depth", "area", "season")
REMEDY = 'cpue.family = "poisson"'

# The kept days may be given as a lazy selection, which avoids a copy of them.
Days = pl.DataFrame | pl.LazyFrame


def _degrees(value: float) -> str:
    whole, minutes = divmod(round(value * 60), 60)
    return f"{whole}°{minutes:02}'" if minutes else f"{whole}°"


def _labels(coast: str, edges: Sequence[str], unit: str, first: str, last: str) -> list[str]:
    """Name the classes between edges. `first` and `last` are the signs of the open classes."""
    if not edges:
        return [f"{coast} all"]
    middle = [f"{low}-{high}" for low, high in pairwise(edges)]
    return [f"{coast} {text}{unit}" for text in (first + edges[0], *middle, last + edges[-1])]


def depth_labels(coast: str, settings: Cpue) -> list[str]:
    return _labels(coast, [f"{edge:g}" for edge in settings.depth_edges(coast)], " m", "≤", ">")


def area_labels(coast: str, settings: Cpue) -> list[str]:
    edges = [_degrees(edge) for edge in settings.area_edges(coast)]
    return _labels(
        coast, edges, "S" if coast == "west" else "E", "<", ">" if coast == "west" else "≥"
    )


def _classes(numbers: dict[str, pl.Expr], labels: dict[str, list[str]]) -> pl.Expr:
    """Make one factor for both coasts from each coast's class numbers, which start at 0."""
    number = pl.when(pl.col("coast") == "west").then(numbers["west"])
    number = number.otherwise(numbers["south"] + len(labels["west"]))
    names = [*labels["west"], *labels["south"]]
    return pl.lit(pl.Series(names, dtype=pl.Enum(names))).gather(number)


def model_records(kept: Days, settings: Cpue) -> pl.DataFrame:
    """Return each kept day's factors, covariates and catch rates."""
    positions = {"west": pl.col("latitude"), "south": pl.col("longitude")}
    # A day's class number is the count of the edges that it lies beyond.
    zero = pl.lit(0, pl.Int32)
    depth = {c: sum((pl.col("depth_m") > e for e in settings.depth_edges(c)), zero) for c in COASTS}
    area = {c: sum((positions[c] >= e for e in settings.area_edges(c)), zero) for c in COASTS}
    seasons = pl.Series(settings.month_seasons, dtype=pl.Enum(SEASONS))
    rates = {name: pl.col(f"{name}_kg") / pl.col("effort_min") for name in (*SPECIES, *BYCATCH)}
    records = kept.lazy().select(
        pl.col("coast").cast(pl.Enum(COASTS)),
        year=pl.col("date").dt.year().cast(pl.Int64),
        depth=_classes(depth, {coast: depth_labels(coast, settings) for coast in COASTS}),
        area=_classes(area, {coast: area_labels(coast, settings) for coast in COASTS}),
        season=pl.lit(seasons).gather(pl.col("date").dt.month() - 1),
        vessel="vessel_code",
        **rates,
        **{f"{name}²": rates[name] ** 2 for name in BYCATCH},
    )
    # NumPy can share the memory of a column only if it is in one piece.
    return records.collect().rechunk()


def hake_model(records: pl.DataFrame, settings: Cpue) -> Model:
    # By default each by-catch term is held at its own mean, which needs no entry here.
    held_values = {}
    if settings.bycatch_held_at != "term_means":
        for name in BYCATCH:
            rate = records[name].to_numpy().mean() if settings.bycatch_held_at == "mean_cpue" else 0
            held_values |= {name: rate, f"{name}²": rate**2}
    return Model(
        year="year",
        factors=("depth", "area", "season", "vessel"),
        covariates=tuple(term for name in BYCATCH for term in (name, f"{name}²")),
        interactions=(("year", "depth"), ("year", "area"), ("depth", "area")),
        held_levels={"season": settings.season},
        held_values=held_values,
        # Depth class and area are both nested in the coast, so only their sum is estimable.
        influence_groups={
            "depth and area": ("depth", "area"),
            **{name: (name, f"{name}²") for name in BYCATCH},
        },
    )


def hake_strata(settings: Cpue) -> list[Stratum]:
    """Return the strata of Tables B2 and B3, or those that replace them, west coast first."""
    strata = []
    for row in settings.cpue_areas:
        depth = depth_labels(row.coast, settings)[row.depth_class - 1]
        area = area_labels(row.coast, settings)[row.area_class - 1]
        name = phrase("{area},{depth}", area=area, depth=depth.removeprefix(row.coast))
        strata.append(Stratum(name, row.coast, row.area_nm2, {"depth": depth, "area": area}))
    return sorted(strata, key=lambda stratum: COASTS.index(stratum.region))


def hake_analysis(kept: Days, settings: Cpue) -> Analysis:
    records = model_records(kept, settings)
    years = records["year"].to_numpy()
    span = range(years.min(), years.max() + 1)
    return Analysis(
        table="days",
        records=records,
        rates={species: records[species].to_numpy() for species in SPECIES},
        model=hake_model(records, settings),
        family=Family(settings.family, settings.delta_share, settings.power),
        grid=IndexGrid(span, hake_strata(settings), settings.fill_empty_strata),
        cluster="vessel",
    )


def _with_nominal(points: pl.DataFrame, records: pl.DataFrame) -> pl.DataFrame:
    """Add each point's mean daily CPUE, and its numbers of days and of vessels."""
    counts = {"days": pl.len(), "clusters": pl.n_unique("vessel")}
    coasts = records.group_by("coast", "year").agg(pl.mean(*SPECIES), **counts)
    combined = records.group_by("year").agg(pl.mean(*SPECIES), **counts, coast=pl.lit(COMBINED))
    nominal = pl.concat([coasts.cast({"coast": pl.String}), combined], how="diagonal").unpivot(
        SPECIES, index=("coast", "year", *counts), variable_name="species", value_name="nominal"
    )
    points = points.join(nominal, on=("species", "coast", "year"), how="left")
    return validated("cpue_index", points.with_columns(pl.col(*counts).fill_null(0)))


def _vessel_influence(estimates: Estimates) -> pl.DataFrame:
    """Tabulate each vessel's score, and the effect of removing it, for each coast's points."""
    vessel = estimates.decomposition.design.main_effect("vessel")
    codes = pl.DataFrame({"vessel_code": [cell[0] for cell in vessel.cells]})
    null_directions = random_null_directions(estimates.decomposition, vessel)
    tables = {}
    for species, index in estimates.indices.items():
        changes = leave_one_out_changes(estimates.fits[species], index, vessel, null_directions)
        tables[species] = (
            index.point_table()
            .join(codes, how="cross", maintain_order="left_right")
            .with_columns(score=estimates.scores[species].ravel(), removal=changes.ravel())
        )
    return by_species(
        tables,
        lambda table: table.filter(pl.col("index") > 0, pl.col("coast") != COMBINED).select(
            "vessel_code", "coast", "year", pl.col("score", "removal").fill_nan(None)
        ),
    )


def _notes(index: StandardisedIndex, code: str, **row: str) -> list[Diagnostic]:
    """Select the index's notes that have a code and lie in the given rows, in order of year."""
    notes = [n for n in index.diagnostics if n.code == code and row.items() <= n.row.items()]
    return sorted(notes, key=lambda each: each.row["year"])


def _years(notes: Sequence[Diagnostic]) -> list[int]:
    return sorted({each.row["year"] for each in notes})


def _coast_warnings(index: StandardisedIndex) -> Iterator[Diagnostic]:
    for coast in COASTS:
        if empty := _notes(index, NOT_ESTIMABLE, coast=coast):
            yield warning(
                "empty_years",
                "The {coast} coast CPUE index is empty in {years:50}; in {last} it is {why}.{see}",
                see=instruction("See cpue.fill_empty_strata."),
                coast=coast,
                years=_years(empty),
                last=empty[-1].row["year"],
                why=empty[-1].message,
            )
        if filled := _notes(index, FILLED, coast=coast):
            yield warning(
                "filled_years",
                "The {coast} coast CPUE index rests on filled strata in {years:50}.",
                coast=coast,
                years=_years(filled),
            )
    for coast in COASTS:
        # Both species have the same days, and so the same vessels.
        series = index.cpue_index.filter(coast=coast, species=SPECIES[0])
        yield from few_clusters(series, f"The {coast} coast CPUE index", "vessels")


def _lognormal_warnings(analysis: Analysis, index: StandardisedIndex) -> Iterator[Diagnostic]:
    for species, rate in analysis.rates.items():
        catch = f"The catch of {species_words(species)}"
        yield from many_zeros(analysis.records["year"], rate, catch, REMEDY)
        for coast in COASTS:
            if low := _notes(index, NOT_POSITIVE, species=species, coast=coast):
                yield warning(
                    "years_not_positive",
                    "The {coast} coast CPUE index of {species} is not above 0 in {years:50}, as "
                    "predictions fall below δ.{remedy}",
                    coast=coast,
                    species=species_words(species),
                    years=_years(low),
                    remedy=instruction("Use {remedy}.", remedy=REMEDY),
                )


def hake_index(kept: Days, settings: Cpue, diagnostics: bool = True) -> StandardisedIndex:
    """Standardise both species' CPUE on the kept days, with `se_log` clustered by vessel.

    `diagnostics` adds the tables that describe the fits, and each vessel's influence.
    """
    analysis = hake_analysis(kept, settings)
    estimates = estimate(analysis)
    index = standardise(estimates)
    index = replace(index, cpue_index=_with_nominal(index.cpue_index, analysis.records))
    warnings = list(_coast_warnings(index))
    if settings.family == "lognormal":
        warnings += _lognormal_warnings(analysis, index)
    if diagnostics:
        index = replace(
            index,
            model_diagnostics=model_diagnostics(
                estimates, RESIDUAL_FACTORS, analysis.records["coast"]
            ),
            vessel_influence=_vessel_influence(estimates),
        )
    return replace(index, diagnostics=(*index.diagnostics, *warnings))


def hake_index_values(kept: Days, settings: Cpue) -> pl.DataFrame:
    """Return only the values of `hake_index`: species, coast, year, index and filled."""
    return by_species(indices_only(hake_analysis(kept, settings)), Index.point_table)
