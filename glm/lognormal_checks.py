"""Warnings that a model of ln(CPUE + δ) does not suit the records."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from ..schemas.diagnostics import Diagnostic, instruction, warning
from .analysis import Estimates
from .design import Floats
from .index import COMBINED
from .lognormal import reduce_response

# The share of a year's records that may have no catch before a warning is given.
MANY_ZEROS = 0.1
# The model is refitted with this fraction of δ, and the relative index may then change this much.
SMALLER_DELTA, MAX_DELTA_EFFECT = 0.1, 0.1


def many_zeros(years: pl.Series, rate: Floats, catch: str, remedy: str) -> Iterator[Diagnostic]:
    """Warn if many of some year's records caught nothing. `catch` begins the sentence."""
    records = pl.DataFrame({"year": years, "zero": rate == 0})
    shares = records.group_by("year").agg(pl.mean("zero")).sort("year")
    if len(many := shares.filter(pl.col("zero") > MANY_ZEROS)["year"]):
        yield warning(
            "many_zeros",
            "{catch} is 0 in {zeros:,} of {records:,} records, and in over {share:.0%} of those of "
            "{years}. A lognormal index can then be far out.{remedy}",
            catch=catch,
            zeros=records["zero"].sum(),
            records=records.height,
            share=MANY_ZEROS,
            years=many.to_list(),
            remedy=instruction("Use {remedy}.", remedy=remedy),
        )


def trend_depends_on_delta(estimates: Estimates, species: str, remedy: str) -> Iterator[Diagnostic]:
    """Refit with a tenth of δ, and warn if that changes the trend of the combined index.

    δ is a share of the mean CPUE, so it can exceed the CPUE at the levels for which the index is
    predicted. Each index is divided by its geometric mean over the years in which both are above 0.
    """
    analysis, decomposition = estimates.analysis, estimates.decomposition
    index = estimates.indices[species]
    if index.fit.delta == 0:
        return
    rate, delta = analysis.rates[species], SMALLER_DELTA * index.fit.delta
    refit = reduce_response(decomposition, rate, delta).fit_directly(decomposition.design)
    points = index.point_table().with_columns(refitted=analysis.index_of(refit).values)
    points = points.filter(pl.col("index") > 0, pl.col("refitted") > 0, coast=COMBINED)
    if points.is_empty():
        return
    log_ratios = np.log((points["refitted"] / points["index"]).to_numpy())
    differences = np.expm1(np.abs(log_ratios - log_ratios.mean()))
    if differences.max() > MAX_DELTA_EFFECT:
        yield warning(
            "trend_depends_on_delta",
            "The trend depends on δ: with a tenth of δ, the index relative to its geometric mean "
            "differs by {difference:.0%} in {year}.{remedy}",
            difference=float(differences.max()),
            year=points["year"][int(differences.argmax())],
            remedy=instruction("Use {remedy}.", remedy=remedy),
        )
