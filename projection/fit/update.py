"""The routine yearly update of a model's tables with new catches and a run's series."""

from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from ...schemas.diagnostics import Diagnostic, Subject, warning
from ...schemas.errors import Problem, listed, refusal, refuse_any
from ...schemas.models import validated
from ...schemas.stage_result import StageResult, Tables

# If the new points of a survey differ from the model's by more than this factor in the same years,
# the two are not on one scale. Different years of one survey can differ much more.
SAME_YEARS_FACTOR, OTHER_YEARS_FACTOR = 1.2, 100
# A CPUE series that loses more than this share of its years no longer shows the same history.
MOST_LOST_SHARE = 0.25


@dataclass(frozen=True, kw_only=True)
class UpdatedModel(StageResult):
    """The model's tables after an update, and each point of the updated series before and after."""

    tables: Tables
    series_update: pl.DataFrame


def _other_sex_removed(old: pl.DataFrame, new: pl.DataFrame, key: list[str]) -> Iterator[Problem]:
    """Yield a problem if catches of one sex alone would replace rows that were not of that sex."""
    if "sex" not in new.columns:
        return
    one_sex = new.filter(pl.len().over(key) == 1).drop_nulls("sex").select(*key, given="sex")
    old_sex = pl.col("sex") if "sex" in old.columns else pl.lit(None, pl.String)
    removed = old.join(one_sex, on=key).filter(
        old_sex.ne_missing(pl.col("given")), pl.col("catch_t") > 0
    )
    if removed.height:
        fleets, years = (listed(removed[name].unique().sort(), 50) for name in ("fleet", "year"))
        cause = (
            f"the new catches of {fleets} in {years} are of one sex only, and would replace the "
            "model's catches of both. Give the other sex a row too, with 0 if it had no catch"
        )
        yield Problem("catches", "sex", cause)


def with_catches(tables: Tables, new: pl.DataFrame) -> Tables:
    """Add catches to a model. They replace any that it has for the same year, stock and fleet."""
    old = tables["catches"]
    if "scenario" in old.columns and "scenario" not in new.columns:
        new = new.join(old.select("scenario").unique(maintain_order=True), how="cross")
    elif "scenario" in new.columns and "scenario" not in old.columns:
        old = old.join(new.select("scenario").unique(maintain_order=True), how="cross")
    key = [name for name in ("scenario", "year", "stock", "fleet") if name in old.columns]
    refuse_any(_other_sex_removed(old, new, key))
    kept = old.join(new, on=key, how="anti", maintain_order="left")
    catches = pl.concat([kept, new], how="diagonal_relaxed")
    return {**tables, "catches": catches}


def _points(observations: pl.DataFrame, key: list[str], name: str) -> pl.DataFrame:
    """Return a row for each point of a table that has a column for each series."""
    long = observations.unpivot(index=key, variable_name="series", value_name=name)
    return long.cast({name: pl.Float64}).drop_nulls(name)


def _merged(observations: pl.DataFrame, new: pl.DataFrame) -> pl.DataFrame:
    """Return each point of the model or the update: its `previous`, `offered` and `updated` value.

    A new GLM rescales a CPUE series, so the whole series is replaced. A survey estimate stands on
    its own, so only the years that the update has are replaced.
    """
    key = [name for name in ("scenario", "year") if name in observations.columns]
    if "scenario" in key:
        new = new.join(observations.select("scenario").unique(), how="cross")
    points = _points(observations, key, "previous").join(
        new, on=[*key, "series"], how="full", coalesce=True
    )
    replaced = pl.col("offered").is_not_null().any().over("series")
    whole = replaced & pl.col("series").str.ends_with("cpue")
    updated = pl.when(whole).then("offered").otherwise(pl.coalesce("offered", "previous"))
    return points.with_columns(updated=updated, replaced=replaced).sort("series", *key)


def _missing_catches(catches: pl.DataFrame, new: pl.DataFrame) -> Iterator[Problem]:
    last_year = max(catches["year"])
    if years := range(last_year + 1, max(new["year"]) + 1):
        fished = catches.filter(pl.col("catch_t") > 0)
        fleets = fished.filter(pl.col("year") == pl.col("year").max())["fleet"].unique().sort()
        cause = (
            f"the new series reach {years[-1]}, and the catches end in {last_year}. Add each "
            f"stock's catches of {listed(years, 50)} by {listed(fleets, 50)} to this table, or "
            "give them with --catches"
        )
        yield Problem("catches", "year", cause)


def _years(points: pl.DataFrame, where: pl.Expr) -> list[int]:
    return points.filter(where)["year"].unique().sort().to_list()


def _other_scale(series: str, points: pl.DataFrame) -> Iterator[Problem]:
    """Yield a problem if the survey points that the model keeps are not on the new ones' scale."""
    kept = _years(points, pl.col("offered").is_null() & pl.col("updated").is_not_null())
    if not kept:
        return
    offered, previous = pl.col("offered"), pl.col("previous")
    ratio, most = points.select((offered / previous).median()).item(), SAME_YEARS_FACTOR
    if ratio is None:
        ratio, most = points.select(offered.median() / previous.median()).item(), OTHER_YEARS_FACTOR
    if max(ratio, 1 / ratio) > most:
        cause = (
            f"the new points are {ratio:.3g} times the model's, so the model's points of "
            f"{listed(kept, 5)} would be on another scale or in another unit. Put the model's "
            "points on the new scale, in thousands of tonnes, or make them a series of their own"
        )
        yield Problem("observations", series, cause)


def _shortened(series: str, points: pl.DataFrame) -> Iterator[Problem]:
    """Yield a problem if a CPUE series would lose its newest year, or much of its history."""
    had = _years(points, pl.col("previous").is_not_null())
    lost = _years(points, pl.col("updated").is_null())
    newest = _years(points, pl.col("offered").is_not_null())[-1]
    if lost and (lost[-1] > newest or len(lost) > MOST_LOST_SHARE * len(had)):
        cause = (
            f"the update replaces this series whole, and lacks {listed(lost, 50)}. Update from a "
            "run that has those years, or make them a series of their own, or delete them"
        )
        yield Problem("observations", series, cause)


def _check_years(series: str, points: pl.DataFrame) -> Iterator[Diagnostic]:
    """Warn of points that the update removes, and of those that it leaves in its own gaps."""
    if lost := _years(points, pl.col("updated").is_null()):
        yield warning(
            "update_loses_years",
            "The update replaces {series} whole, and so it loses {years:50}. To keep those years, "
            "give them to the model as a series of their own.",
            series=Subject("series", series),
            years=lost,
        )
    offered = _years(points, pl.col("offered").is_not_null())
    in_gap = pl.col("offered").is_null() & (pl.col("year") > offered[0])
    if kept := _years(points, in_gap & pl.col("updated").is_not_null()):
        yield warning(
            "update_keeps_points",
            "The update has no {series} for {years:50}, so the model keeps its own. Remove any "
            "that has been withdrawn.",
            series=Subject("series", series),
            years=kept,
        )


def _overlaps(series: str, points: pl.DataFrame, indices: pl.DataFrame) -> Iterator[Problem]:
    """Yield a problem where a series gains years that an older one of its fleet and stock covers.

    Two series that the model already has side by side are taken to be independent.
    """
    own = indices.filter(series=series)
    alike = indices.join(own, on=["fleet", "stock"], how="semi")["series"].unique().sort()
    had, has = (
        set(_years(points.drop_nulls(name), pl.col("series") == series))
        for name in ("previous", "updated")
    )
    for other in alike:
        covered = set(_years(points, (pl.col("series") == other) & ~pl.col("replaced")))
        if covered & has and not covered & had:
            cause = (
                f"the update gives {series}, a series of the same fleet and stock, for "
                f"{listed(sorted(covered & has), 50)}. The fit would count those years twice, so "
                "remove them from this series"
            )
            yield Problem("observations", other, cause)


def _coverage(offered: set[str], modelled: set[str], columns: list[str]) -> Iterator[Diagnostic]:
    """Warn of the series that only the update has, and of those for which it has nothing."""
    if unused := sorted(offered - modelled):
        yield warning(
            "update_series_unused",
            "The model's indices has no {series}, so that part of the update is not used.",
            series=unused,
        )
    if stale := sorted((modelled - offered) & set(columns)):
        yield warning(
            "update_series_empty",
            "The update has no value of {series}, so the model keeps what it has.",
            series=stale,
        )


def with_series(tables: Tables, omp_input: pl.DataFrame) -> UpdatedModel:
    """Bring the series of an OMP input table into a model, which keeps its other series."""
    omp_input = omp_input.drop("note", strict=False)
    new = _points(omp_input, ["year"], "offered")
    modelled = set(tables["indices"]["series"]) if "indices" in tables else set()
    diagnostics = list(_coverage(set(new["series"]), modelled, omp_input.columns))
    if (new := new.filter(pl.col("series").is_in(modelled))).is_empty():
        cause = "none is a series for which the update has values; name them as omp_input.csv does"
        raise refusal("indices", "series", cause)
    refuse_any(_missing_catches(tables["catches"], new))

    previous = tables.get("observations", omp_input.clear())
    points, indices = _merged(previous, new), tables["indices"]
    names = new["series"].unique().sort().to_list()
    problems: list[Problem] = []
    for series in names:
        own = points.filter(series=series)
        problems += [*_other_scale(series, own), *_shortened(series, own)]
        problems += _overlaps(series, points, indices)
        diagnostics += _check_years(series, own)
    refuse_any(problems)
    key = [name for name in ("scenario", "year") if name in points.columns]
    observations = points.drop_nulls("updated").pivot("series", index=key, values="updated")
    # The catchability and errors that were fitted to the old points do not hold for the new.
    stale = [name for name in ("q", "sigma", "rho") if name in indices.columns]
    indices = indices.with_columns(
        pl.when(~pl.col("series").is_in(names)).then(name).alias(name) for name in stale
    )
    changes = points.filter("replaced").rename(
        {"previous": "previous_point", "updated": "updated_point"}
    )
    return UpdatedModel(
        tables={**tables, "indices": indices, "observations": observations.sort(key)},
        series_update=validated("series_update", changes),
        diagnostics=tuple(diagnostics),
    )
