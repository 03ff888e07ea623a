"""The standardisation of any fishery's table of catch and effort, for `standardise`."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from ..schemas.diagnostics import Diagnostic, warning, warning_texts, worded
from ..schemas.errors import listed, refusal
from ..schemas.settings.standardise import Standardise
from .analysis import Analysis, Estimates, estimate
from .defaults import Choice, choose_errors, choose_family, choose_interactions
from .index import COMBINED, IndexGrid, point_notes
from .lognormal_checks import many_zeros, trend_depends_on_delta
from .model_diagnostics import model_diagnostics
from .phrases import subjects
from .results import StandardisedIndex
from .standard_errors import few_clusters
from .standardisation import standardise
from .user_model import AREAS, TABLE, check_clusters, chosen_levels, user_model, user_strata

REMEDY = "--family tweedie or poisson"


def _usable_rows(table: pl.DataFrame, settings: Standardise) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Return the rows that can be fitted, and the number of each other row with its reason."""
    reasons = {f"no {name}": pl.col(name).is_null() for name in table.columns}
    if settings.effort:
        reasons[f"{settings.effort} is not above 0"] = pl.col(settings.effort) <= 0
    if settings.family in (None, "lognormal") and settings.delta_share == 0:
        reasons[f"{settings.catch} is 0, which has no logarithm when δ is 0"] = (
            pl.col(str(settings.catch)) == 0
        )
    reason = table.select(
        pl.coalesce(pl.when(test).then(pl.lit(text)) for text, test in reasons.items()).alias(
            "reason"
        )
    )
    left_out = reason.with_row_index("row", offset=1).drop_nulls()
    return table.filter(reason["reason"].is_null()), left_out


def _band(edge: pl.Expr, width: float) -> pl.Expr:
    """Name a band by its lower edge, rounded so that the records and the areas table agree."""
    # The replacement also matches -0.0, which would otherwise become the name of a band.
    rounded = edge.round(9).replace(0.0, 0.0)
    return rounded.cast(pl.Int64) if width.is_integer() else rounded


def _banded(
    records: pl.DataFrame, areas: pl.DataFrame | None, settings: Standardise
) -> tuple[pl.DataFrame, pl.DataFrame | None]:
    """Cut numeric factors into bands. The areas table gives each band by its lower edge."""
    for name, width in settings.bands.items():
        edge = (pl.col(name) / width).round(9).floor() * width
        records = records.with_columns(_band(edge, width))
        if areas is not None and name in areas.columns:
            if len(inside := areas[name].filter((areas[name] / width).round(6) % 1 != 0)):
                cause = f"has {listed(inside)}, where no band of width {width:g} starts"
                raise refusal(AREAS, name, f"{cause}; give each band by its lower edge")
            areas = areas.with_columns(_band(pl.col(name), width))
    return records, areas


def _analysis(
    records: pl.DataFrame, areas: pl.DataFrame | None, settings: Standardise
) -> tuple[Analysis, list[Choice]]:
    model, catch = user_model(settings), records[str(settings.catch)]
    rate = catch / records[settings.effort] if settings.effort else catch
    records, areas = _banded(records, areas, settings)
    strata = user_strata(areas, model)
    family, family_choice = choose_family(catch, settings)
    model, interactions_choice = choose_interactions(model, strata, settings)
    if settings.cluster_column:
        check_clusters(records, model, settings.cluster_column)
    analysis = Analysis(
        table=TABLE,
        records=records,
        rates={catch.name: rate.to_numpy()},
        model=replace(model, held_levels=chosen_levels(records, model, strata, settings)),
        family=family,
        grid=IndexGrid(records[model.year].unique().sort().to_list(), strata),
    )
    return analysis, [family_choice, interactions_choice]


def _left_out_warnings(left_out: pl.DataFrame) -> list[Diagnostic]:
    return [
        warning("rows_left_out", "{rows:,} rows are left out: {reason}.", rows=rows, reason=reason)
        for reason, rows in left_out.group_by("reason").len().sort("reason").iter_rows()
    ]


def _input_warnings(analysis: Analysis, settings: Standardise) -> Iterator[Diagnostic]:
    """Warn of levels that look like mistakes, and of settings that have no effect."""
    records, strata = analysis.records, analysis.grid.strata
    for name in analysis.model.factors:
        if len(single := records[name].filter(records[name].is_unique()).sort()):
            yield warning(
                "level_with_one_record",
                "{factor} {levels} has only one record. Is it a slip?",
                factor=name,
                levels=subjects(name, single),
            )
    for name in strata[0].levels:
        if outside := sorted(set(records[name].unique()) - {s.levels[name] for s in strata}):
            yield warning(
                "level_in_no_stratum",
                "{factor} {levels} is fitted, but is in no stratum of the index.",
                factor=name,
                levels=subjects(name, outside),
            )
    for name, family in (("power", "tweedie"), ("delta_share", "lognormal")):
        used = analysis.family.name
        if used != family and getattr(settings, name) != getattr(Standardise(), name):
            yield warning(
                "setting_of_another_family",
                "{setting} is for the family {family}, and has no effect on {used}.",
                setting=name,
                family=family,
                used=used,
            )


def _lognormal_warnings(table: pl.DataFrame, estimates: Estimates) -> Iterator[Diagnostic]:
    ((catch, rate),) = estimates.analysis.rates.items()
    remedy = f"{REMEDY}, or --delta-share 0, since no catch is 0" if rate.all() else REMEDY
    yield from trend_depends_on_delta(estimates, catch, remedy)
    # The zeros are counted in the whole table, as a δ of 0 leaves them out of the records.
    years, catches = table.select(estimates.analysis.model.year, catch).drop_nulls()
    yield from many_zeros(years, catches.to_numpy(), catch, REMEDY)


def _index_by_year(points: pl.DataFrame, analysis: Analysis, cluster: str | None) -> pl.DataFrame:
    """Reduce the points to one row a year, and add nominal CPUE and the counts of records."""
    (rate,) = analysis.rates.values()
    records = pl.DataFrame({"year": analysis.records[analysis.model.year], "rate": rate})
    summary = {"nominal": pl.mean("rate"), "records": pl.len()}
    if cluster:
        records = records.with_columns(cluster=analysis.records[cluster])
        summary["clusters"] = pl.n_unique("cluster")
    return (
        points.filter(coast=COMBINED)
        .join(records.group_by("year").agg(**summary), on="year")
        .sort("year")
        .select("year", "index", "se", "nominal", "records", "note", "se_log", "^clusters$")
    )


def _notes_by_year(index: StandardisedIndex) -> Iterator[Diagnostic]:
    """Yield the diagnostics, with each note on a point keyed by year and repeated as a warning."""
    for each in index.diagnostics:
        if each.table != "cpue_index":
            yield each
        elif each.row["coast"] == COMBINED:
            yield replace(each, row={"year": each.row["year"]})
            year = each.row["year"]
            yield warning(each.code, "The index for {year} is {why}.", year=year, why=each.message)


def _check_index(estimates: Estimates) -> None:
    """Refuse an index that δ has taken to 0 or below, or that is empty in every year."""
    ((catch, index),) = estimates.indices.items()
    points = index.point_table().filter(coast=COMBINED)
    # A year that caught nothing is fitted as δ, so that only rounding error is left of its index.
    low = points.filter(pl.col("index") <= 1e-9 * index.fit.delta)["year"]
    if index.fit.delta and len(low):
        cause = f"the index is not above 0 in {listed(low)}, where predictions do not exceed δ"
        raise refusal(TABLE, catch, f"{cause}; leave out --delta-share, and use {REMEDY}")
    if not points["index"].count():
        why = worded(next(point_notes(index, catch)))
        remedy = "join or drop some strata or terms, or give --interactions none"
        cause = f"no year has an index. That of {points['year'][0]} is {why}; {remedy}"
        raise refusal(TABLE, catch, cause)


def general_index(
    table: pl.DataFrame, areas: pl.DataFrame | None, settings: Standardise
) -> StandardisedIndex:
    """Fit the user's model to a table of records, and weight its predictions by `areas`."""
    records, left_out = _usable_rows(table, settings)
    warnings = _left_out_warnings(left_out)
    if records.is_empty():
        raise refusal(TABLE, "", " ".join(["no row can be used.", *warning_texts(warnings)]))
    analysis, choices = _analysis(records, areas, settings)
    estimates = estimate(analysis)
    _check_index(estimates)
    index = standardise(estimates)
    se_log, cluster, errors_choice = choose_errors(estimates, settings)
    cpue_index = _index_by_year(index.cpue_index, analysis, cluster).with_columns(se_log=se_log)

    warnings += _input_warnings(analysis, settings)
    if analysis.family.name == "lognormal":
        warnings += _lognormal_warnings(table, estimates)
    warnings += _notes_by_year(index)
    if cluster:
        warnings += few_clusters(cpue_index, "The index", f"levels of {cluster}")
    return replace(
        index,
        cpue_index=cpue_index,
        model_diagnostics=model_diagnostics(estimates, analysis.model.factors),
        rows_left_out=left_out,
        model_choices=pl.DataFrame([*choices, errors_choice], Choice._fields, orient="row"),
        diagnostics=tuple(warnings),
    )
