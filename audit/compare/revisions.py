"""How the abundance series and the TAC differ between two runs or input tables."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import polars as pl

from ...omp import TacResult
from ...omp.input_table import table_points
from ...omp.rules.target import parts_of_j, tonnes_per_j
from ...schemas.digits import significant
from ...schemas.rules import Rule, TargetRule
from ...schemas.series import Series

# The fields that a `TacSummary` takes as they are from a TAC.
FIGURES = ("year", "last_tac_t", "unconstrained_t", "tac_t", "limit", "j", "j_series")


@dataclass(frozen=True, kw_only=True)
class TacSummary:
    """The figures of one TAC that a comparison needs. Masses are in tonnes.

    `j` is by species, and `j_series` and `weights` are by series. They are empty for a rule that
    has no J.
    """

    year: int
    last_tac_t: float
    unconstrained_t: float
    tac_t: int
    limit: str
    j: Mapping[str, float]
    j_series: Mapping[str, float | None]
    weights: Mapping[str, float]

    @classmethod
    def from_json(cls, advice: Mapping[str, Any]) -> Self:
        """Read the content of a `tac.json` of any release, to the digits that such a file has."""
        advice = significant(advice)
        weights = {row["series"]: row["weight"] for row in advice["series"] if advice["j"]}
        return cls(**{name: advice[name] for name in FIGURES}, weights=weights)

    @classmethod
    def of(cls, result: TacResult) -> Self:
        """Summarise a TAC that has just been worked, to the digits that a stored one has."""
        figures = {name: getattr(result, name) for name in FIGURES}
        return cls.from_json(figures | {"series": result.series.to_dicts()})


class Move(NamedTuple):
    """A row of `tac_moves`."""

    cause: str
    change_in_tac_t: float
    change_in_j: float | None = None
    old_j: float | None = None
    new_j: float | None = None


def series_revisions(old: pl.DataFrame, new: pl.DataFrame) -> pl.DataFrame:
    """Put two runs' `series` tables on a common scale, and give each point's relative revision.

    The level of a CPUE series is arbitrary, and moves with each refit. Each run's series is
    therefore divided by its own geometric mean over the years that both runs have. Survey
    estimates are absolute, so both runs' are divided by the old run's mean.
    """
    both = old.select("series", "year", old="value", old_filled="filled").join(
        new.select("series", "year", new="value", new_filled="filled"),
        on=["series", "year"],
        how="full",
        coalesce=True,
    )
    common = (pl.col("old") > 0) & (pl.col("new") > 0)
    level = {
        name: pl.col(name).filter(common).log().mean().exp().over("series")
        for name in ("old", "new")
    }
    survey = pl.col("series").str.ends_with("survey")
    return (
        both.with_columns(
            old_scaled=pl.col("old") / level["old"],
            new_scaled=pl.col("new") / pl.when(survey).then(level["old"]).otherwise(level["new"]),
        )
        .with_columns(revision=pl.col("new_scaled") / pl.col("old_scaled") - 1)
        .sort("series", "year")
    )


def rounded_tonnes(mass_t: float) -> float:
    """Round to a gram. Less than a kilogram is only the rounding of a stored run, and is 0."""
    return round(mass_t, 6) if abs(mass_t) >= 0.001 else 0.0


def change_from_limits(old: TacSummary, new: TacSummary) -> float:
    """Return the part of the change in the TAC that the limits and rounding made, in tonnes."""
    return rounded_tonnes(new.tac_t - old.tac_t - (new.unconstrained_t - old.unconstrained_t))


def tac_moves(old: TacSummary, new: TacSummary, new_rule: Rule) -> pl.DataFrame:
    """Split the change in the TAC among the series, the rule's parameters and the limits."""
    moves = []
    if old.j and isinstance(new_rule, TargetRule):
        before, after = (parts_of_j(tac.j_series, tac.weights, old.j) for tac in (old, new))
        for series in after:
            in_j = after[series] - before[series]
            in_tac_t = in_j * tonnes_per_j(new_rule, str(Series(series).species))
            moves.append(Move(series, in_tac_t, in_j, old.j_series[series], new.j_series[series]))
    rest_t = new.unconstrained_t - old.unconstrained_t - sum(m.change_in_tac_t for m in moves)
    moves.append(Move("rule parameters" if moves else "rule and series", rounded_tonnes(rest_t)))
    moves.append(Move("limits and rounding", change_from_limits(old, new)))
    numbers = dict.fromkeys(("old_j", "new_j", "change_in_j", "change_in_tac_t"), pl.Float64)
    return pl.DataFrame([move._asdict() for move in moves], {"cause": pl.String, **numbers})


def tac_table(old: TacSummary, new: TacSummary) -> pl.DataFrame:
    """Set the two TACs side by side, as the table `tacs`."""
    names = ("year", "last_tac_t", "unconstrained_t", "tac_t", "limit")
    rows = [
        {"run": run}
        | {f"j_{species}": j for species, j in tac.j.items()}
        | {name: getattr(tac, name) for name in names}
        for run, tac in (("old", old), ("new", new))
    ]
    return pl.DataFrame(rows)


def cpue_misfit(ours: pl.DataFrame, theirs: pl.DataFrame) -> float | None:
    """Return the root mean square log ratio of two input tables' CPUE, on a common scale.

    It is None if no CPUE series has two years in common.
    """
    revisions = series_revisions(table_points(theirs), table_points(ours))
    gaps = revisions.filter(pl.col("series").str.ends_with("cpue")).drop_nulls("revision")
    # A series with one year in common matches any other.
    gaps = gaps.filter(pl.len().over("series") > 1)
    return gaps.select((pl.col("revision").log1p() ** 2).mean().sqrt()).item()
