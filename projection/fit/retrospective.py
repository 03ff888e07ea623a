"""Retrospective analysis: how the estimates change as the last years of data are removed.

Each shortened fit is called a peel. Mohn's rho summarises them, in the form that ICES uses: the
mean relative difference in the peels' last years.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from ...omp.rules.history import Flags
from ...schemas.diagnostics import warning
from ...schemas.errors import Problem
from ...schemas.models import validated
from ...schemas.settings.stock import Stock
from ...schemas.stage_result import StageResult
from ..model.grids import by_scenario, long_table
from ..model.history import replay
from ..model.operating_model import OperatingModel
from ..progress import progress
from .estimation import Fit, estimation_problems, fit


@dataclass(frozen=True, kw_only=True)
class Retrospective(StageResult):
    """The history that each peel estimates, with the whole fit as peel 0, and Mohn's rho."""

    retrospective: pl.DataFrame
    mohns_rho: pl.DataFrame


def _deviation_years(settings: Stock, peel: int) -> range:
    """Keep the same gap between the last estimated deviation and the last year of data."""
    return range(settings.deviation_years.start, settings.deviation_years.stop - peel)


def peel_problems(model: OperatingModel, settings: Stock) -> Iterator[Problem]:
    """Yield each reason why the shortest peel could not be fitted."""
    peel = settings.retrospective
    if peel >= len(model.years):
        cause = f"must be less than the {len(model.years)} years of catches"
        yield Problem("config", "stock.retrospective", cause)
    elif peel:
        shortest = model.without_last_years(peel)
        for problem in estimation_problems(shortest, _deviation_years(settings, peel)):
            cause = f"without the years after {shortest.last_year} (--retrospective {peel}), "
            yield replace(problem, cause=cause + problem.cause)


def _history(model: OperatingModel, peel: int) -> pl.DataFrame:
    past = replay(model, np.zeros_like(model.observed))
    return long_table(
        {"scenario": model.scenarios, "stock": model.stocks, "year": model.years},
        spawning_t=by_scenario(past.spawning_t),
        recruits=by_scenario(past.recruits),
    ).with_columns(peel=peel)


def _removes_observation(model: OperatingModel, peel: int) -> Flags:
    """Return whether a peel removes any observation of each stock, shape (stock, scenario, 1)."""
    measures_stock = np.any(model.has_component, axis=(2, 3))
    removed = np.any(measures_stock & np.any(model.observed[-peel:], axis=0)[:, None], axis=0)
    return np.broadcast_to(removed, model.k_t.shape)


def _peel_status(whole: Fit, refitted: Fit, peel: int) -> pl.DataFrame:
    """Return, by scenario and stock, whether a peel counts and whether either fit failed."""
    model = whole.model
    failed = np.broadcast_to(~(whole.converged & refitted.converged)[:, None], model.k_t.shape)
    return long_table(
        {"scenario": model.scenarios, "stock": model.stocks},
        counts=by_scenario(_removes_observation(model, peel).astype(float)),
        failed=by_scenario(failed.astype(float)),
    ).with_columns(pl.col("counts", "failed") > 0, peel=peel)


def _mohns_rho(histories: pl.DataFrame, statuses: pl.DataFrame, last_year: int) -> pl.DataFrame:
    """Average each peel's relative difference from the whole fit, in the peel's last year.

    A peel that removes no observation repeats the whole fit, and would draw the mean towards 0.
    """
    whole = histories.filter(peel=0).select("scenario", "stock", "year", whole_t="spawning_t")
    ends = histories.filter(pl.col("year") == last_year - pl.col("peel"))
    difference = pl.col("spawning_t") / pl.col("whole_t") - 1
    reason = (
        pl.when(~pl.col("counts").any())
        .then(pl.lit("no peel removes an observation of this stock; ask for more peels"))
        .when(pl.col("failed").any())
        .then(pl.lit("the whole fit or one of its peels has not converged"))
    )
    return (
        ends.join(whole, on=["scenario", "stock", "year"], maintain_order="left")
        .join(statuses, on=["scenario", "stock", "peel"], maintain_order="left")
        .group_by("scenario", "stock", maintain_order=True)
        .agg(peels=pl.sum("counts"), mohns_rho=difference.filter("counts").mean(), note=reason)
        .with_columns(mohns_rho=pl.when(pl.col("note").is_null()).then("mohns_rho"))
    )


def retrospective_analysis(whole: Fit, settings: Stock) -> Retrospective:
    """Refit a fitted model without its last 1 to `settings.retrospective` years.

    Each peel starts afresh, and so equals a separate fit to the shortened data.
    """
    fitted = whole.model
    histories, statuses, diagnostics = [_history(fitted, 0)], [], []
    for peel in progress(range(1, settings.retrospective + 1), unit="peel"):
        refitted = fit(fitted.without_last_years(peel), _deviation_years(settings, peel), settings)
        histories.append(_history(refitted.model, peel))
        statuses.append(_peel_status(whole, refitted, peel))
        diagnostics += [
            warning(
                "doubtful_peel",
                "In retrospective peel {peel} of scenario {scenarios}, {fault}.",
                peel=peel,
                scenarios=scenarios,
                fault=fault,
            )
            for fault, scenarios in refitted.faults()
        ]
    in_model_order = pl.col("scenario").cast(pl.Enum(fitted.scenarios))
    table = pl.concat(histories).sort(in_model_order, maintain_order=True)
    rho = _mohns_rho(table, pl.concat(statuses), fitted.last_year)
    diagnostics += [
        warning("no_mohns_rho", "Mohn's rho is empty where {reason}.", reason=reason)
        for reason in rho["note"].drop_nulls().unique(maintain_order=True)
    ]
    return Retrospective(
        retrospective=validated("retrospective", table, sort=False),
        mohns_rho=validated("mohns_rho", rho, sort=False),
        diagnostics=tuple(diagnostics),
    )
