"""How often J's 90% range holds the truth, in simulated fisheries with trip and skipper effects.

The true J is the harvest rule's, with every series replaced by its species' true abundance. So a
range is also tried against what it leaves out: the bias of δ, and of the species split.
"""

import argparse
import logging
import sys
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, count
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl
from scipy.special import ndtri

from hakeomp import pipeline
from hakeomp.demo import Scenario, simulate
from hakeomp.glm.analysis import estimate
from hakeomp.glm.hake import hake_analysis
from hakeomp.omp.uncertainty import uncertainty
from hakeomp.pipeline.configuration import for_year
from hakeomp.schemas.errors import InputError
from hakeomp.schemas.series import SERIES

FISHERY = Scenario(
    first_year=2010, vessels=60, trips_per_year=8, faults=False, trip_sd=0.2, skipper_sd=0.15
)
YEAR, LAST_TAC = 2021, 100_000
# So small a fishery leaves a stratum empty now and then.
CONFIG, _ = for_year({"cpue": {"fill_empty_strata": True}}, None, year=YEAR, last_tac=LAST_TAC)


class Trial(NamedTuple):
    seed: int
    quantity: str
    errors: str
    truth: float
    estimate: float
    low: float
    high: float


def independent_scores(results: pipeline.Results) -> pl.DataFrame:
    """Return scores like `vessel_influence`, whose products are the unclustered covariance."""
    estimates = estimate(hake_analysis(results["days"].filter(fate="kept"), CONFIG.cpue))
    columns = pl.DataFrame({"vessel_code": range(estimates.decomposition.rank)})
    parts = []
    for species, index in estimates.indices.items():
        scores = index.gradients() @ np.linalg.cholesky(estimates.fits[species].system.covariance())
        rows = index.point_table().join(columns, how="cross", maintain_order="left_right")
        score = pl.Series(scores.ravel()) / rows["index"]
        parts.append(rows.with_columns(species=pl.lit(species), score=score))
    return pl.concat(parts)


def trials(seed: int) -> Iterator[Trial]:
    fishery = simulate(replace(FISHERY, seed=seed))
    results = pipeline.run(fishery.tables, config=CONFIG)
    stock = fishery.truth.select("year", **{name: name.partition("_")[0] for name in SERIES})
    truth, advice = pipeline.tac(stock, year=YEAR, last_tac=LAST_TAC), results.advice
    scores = independent_scores(results)
    independent = uncertainty(advice.calculation, results["series"], scores, CONFIG.tac).summary
    for errors, ranges in (("independent days", independent), ("clustered", advice.uncertainty)):
        for key in ("j", "j_series"):
            for name, ends in ranges[key].items():
                values = getattr(truth, key)[name], getattr(advice, key)[name]
                yield Trial(seed, name, errors, *values, *ends)


def summary(table: pl.DataFrame) -> pl.DataFrame:
    """Bias and spreads are of ln J. `stated_sd` is what the ranges' widths imply."""
    error = (pl.col("estimate") / pl.col("truth")).log()
    stated = (pl.col("high") / pl.col("low")).log() / (2 * ndtri(0.95))
    return table.group_by("quantity", "errors").agg(
        fisheries=pl.len(),
        covered=pl.col("truth").is_between("low", "high").mean(),
        covered_less_bias=(pl.col("truth") * error.mean().exp()).is_between("low", "high").mean(),
        bias=error.mean(),
        real_sd=error.std(),
        stated_sd=(stated**2).mean().sqrt(),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fisheries", type=int, default=300)
    parser.add_argument("--trials", type=Path, help="a CSV file for every fishery's ranges")
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    fisheries, seeds = [], count()
    while len(fisheries) < arguments.fisheries:
        seed = next(seeds)
        try:
            fisheries.append(list(trials(seed)))
            print(f"Fishery {len(fisheries)} of {arguments.fisheries}", file=sys.stderr)
        except InputError as error:
            print(f"Seed {seed} gives no TAC, and is passed over: {error}", file=sys.stderr)
    table = pl.DataFrame(list(chain.from_iterable(fisheries)))
    if arguments.trials:
        table.write_csv(arguments.trials)
    with pl.Config(
        tbl_rows=-1,
        tbl_cols=-1,
        tbl_width_chars=200,
        tbl_formatting="ASCII_MARKDOWN",
        float_precision=3,
    ):
        print(summary(table).sort("quantity", "errors"))


if __name__ == "__main__":
    main()
