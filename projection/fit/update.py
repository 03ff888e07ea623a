"""The routine yearly update of a model's tables with new catches and a run's series."""

from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from ...schemas.diagnostics import Diagnostic, Diagnostics, Subject, warning
from ...schemas.errors import Problem, listed, refusal, refuse_any
from ...schemas.models import validated
from ...schemas.stage_result import StageResult, Tables

# If the new points of a survey differ from the model's by more than the first factor, the two are
# not on one scale. Beyond the second, they cannot be in one unit.
RESCALED_FACTOR, OTHER_UNIT_FACTOR = 1.2, 10


@dataclass(frozen=True, kw_only=True)
class UpdatedModel(StageResult):
    """The model's tables after an update, and each point of the updated series before and after."""

    tables: Tables
    series_update: pl.DataFrame


def _other_sex_removed(
    old: pl.DataFrame, new: pl.DataFrame, key: list[str]
) -> Iterator[Diagnostic]:
    """Warn where the new catches give one sex alone, and replace rows that were not of that sex."""
    if "sex" not in new.columns:
        return
    one_sex = new.filter(pl.len().over(key) == 1).drop_nulls("sex").select(*key, given="sex")
    old_sex = pl.col("sex") if "sex" in old.columns else pl.lit(None, pl.String)
    removed = old.join(one_sex, on=key).filter(
        old_sex.ne_missing(pl.col("given")), pl.col("catch_t") > 0
    )
    if removed.height:
        yield warning(
            "update_gives_one_sex",
            "The new catches of {fleets} in {years:50} are of one sex only, but they replace the "
            "model's catches of both. The other sex is left with no catch, so give it a row too.",
            fleets=removed["fleet"].unique().sort().to_list(),
            years=removed["year"].unique().sort().to_list(),
        )


def with_catches(tables: Tables, new: pl.DataFrame) -> tuple[Tables, Diagnostics]:
    """Add catches to a model. They replace any that it has for the same year, stock and fleet."""
    old = tables["catches"]
    if "scenario" in old.columns and "scenario" not in new.columns:
        new = new.join(old.select("scenario").unique(maintain_order=True), how="cross")
    elif "scenario" in new.columns and "scenario" not in old.columns:
        old = old.join(new.select("scenario").unique(maintain_order=True), how="cross")
    key = [name for name in ("scenario", "year", "stock", "fleet") if name in old.columns]
    kept = old.join(new, on=key, how="anti", maintain_order="left")
    catches = pl.concat([kept, new], how="diagonal_relaxed")
    return {**tables, "catches": catches}, tuple(_other_sex_removed(old, new, key))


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


def _check_scale(series: str, points: pl.DataFrame) -> Iterator[Diagnostic]:
    """Check that the survey points that the model keeps are on the scale of the new ones."""
    kept = _years(points, pl.col("offered").is_null() & pl.col("updated").is_not_null())
    ratio = points.select((pl.col("offered") / pl.col("previous")).median()).item()
    if not kept or ratio is None:
        return
    if max(ratio, 1 / ratio) > OTHER_UNIT_FACTOR:
        cause = (
            f"the new points are {ratio:.3g} times the model's in the years that both have, so "
            f"the model's points of {listed(kept, 5)} would be in another unit. Convert the "
            "model's series to thousands of tonnes"
        )
        raise refusal("observations", series, cause)
    if max(ratio, 1 / ratio) > RESCALED_FACTOR:
        yield warning(
            "update_rescales_survey",
            "The new points of {series} are {ratio:.3g} times the model's in the years that both "
            "have. The model keeps its points of {years:5}, which may be on another scale.",
            series=Subject("series", series),
            ratio=ratio,
            years=kept,
        )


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


def _check_overlaps(
    series: str, points: pl.DataFrame, indices: pl.DataFrame
) -> Iterator[Diagnostic]:
    """Warn where a series gains years that an older one of the same fleet and stock covers."""
    own = indices.filter(series=series)
    alike = indices.join(own, on=["fleet", "stock"], how="semi")["series"].unique().sort()
    present = points.drop_nulls("updated")
    is_gained = (pl.col("series") == series) & pl.col("previous").is_null()
    gained = pl.col("year").is_in(_years(present, is_gained))
    for other in alike:
        if years := _years(present, gained & (pl.col("series") == other) & ~pl.col("replaced")):
            yield warning(
                "update_overlaps_series",
                "{series} now overlaps {other}, a series of the same fleet and stock, in "
                "{years:50}. The fit counts those years twice; remove them from {other}.",
                series=Subject("series", series),
                other=Subject("series", other),
                years=years,
            )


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
    for series in names:
        own = points.filter(series=series)
        diagnostics += [*_check_scale(series, own), *_check_years(series, own)]
        diagnostics += _check_overlaps(series, points, indices)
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
