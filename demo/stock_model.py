"""A small simulated model of two hake-like stocks, to try `assess`, `project` and `tune` on."""

from dataclasses import replace

import numpy as np
import polars as pl

from ..projection.model.assembly import assemble
from ..projection.model.history import replay
from ..schemas.models import published_table
from ..schemas.settings.stock import Stock
from ..schemas.stage_result import Tables
from ..schemas.vocabulary import SERIES

SEED = 4
YEARS, AGES = np.arange(1975, 2023), np.arange(11)
FIRST_OBSERVED = 1985
STOCKS = pl.DataFrame(
    {
        "stock": ["capensis", "paradoxus"],
        "k_t": [600_000.0, 1_300_000.0],
        "steepness": 0.8,
        "sigma_r": 0.3,
        "rho": [0.4, 0],
    }
)
# The scenarios that the user is given lie either side of the true steepness.
STEEPNESS = {"low": 0.7, "high": 0.9}
# For each fleet: the age at which it selects half, and the share of M. paradoxus in its catch.
FLEETS = {
    "west offshore trawl": (2.0, 0.8),
    "south offshore trawl": (2.5, 0.7),
    "south inshore trawl": (3.0, 0.0),
    "west longline": (6.0, 0.6),
    "south longline": (6.0, 0.0),
    "south handline": (5.0, 0.0),
    "west survey": (1.0, 0.0),
    "south survey": (1.5, 0.0),
}
# For each kind of series: its fleet, timing, q (for kg/min or kt) and the SD of its log errors.
KINDS = {
    "cpue": ("offshore trawl", "middle", 1e-5, 0.12),
    "survey": ("survey", "start", 3e-4, 0.25),
}


def _for_both(frame: pl.DataFrame) -> pl.DataFrame:
    return STOCKS.select("stock").join(frame, how="cross", maintain_order="left_right")


def _ages() -> pl.DataFrame:
    def weight_kg(age: np.ndarray) -> np.ndarray:
        return (6 * (1 - np.exp(-0.14 * (age + 0.8))) ** 3).round(4)

    biology = {
        "age": AGES,
        "natural_mortality": 0.35,
        "weight_kg": weight_kg(AGES),
        "catch_weight_kg": weight_kg(AGES + 0.5),
        "maturity": np.clip((AGES - 2) / 2, 0, 1),
    }
    return _for_both(pl.DataFrame(biology))


def _selectivity() -> pl.DataFrame:
    curves = [
        {"fleet": fleet, "age": AGES, "selectivity": (1 / (1 + np.exp(3 * (half - AGES)))).round(3)}
        for fleet, (half, _) in FLEETS.items()
    ]
    return _for_both(pl.concat(map(pl.DataFrame, curves)))


def _catches(random: np.random.Generator) -> pl.DataFrame:
    """A fishery that grows, overshoots, is cut back and recovers."""
    total_t = np.interp(YEARS, [1975, 1990, 2000, 2008, 2022], [40e3, 200e3, 190e3, 115e3, 130e3])
    components = []
    for fleet, share in published_table("fleet_shares").iter_rows():
        paradoxus = FLEETS[fleet][1] * random.uniform(0.95, 1.05, len(YEARS))
        for stock, split in (("capensis", 1 - paradoxus), ("paradoxus", paradoxus)):
            catch_t = (total_t * share * split).round()
            components.append({"year": YEARS, "stock": stock, "fleet": fleet, "catch_t": catch_t})
    return pl.concat(map(pl.DataFrame, components)).filter(pl.col("catch_t") > 0)


def _indices() -> pl.DataFrame:
    rows = []
    for series in SERIES:
        stock, coast, kind = series.split("_")
        fleet, *rest = KINDS[kind]
        rows.append((series, stock, f"{coast} {fleet}", *rest))
    return pl.DataFrame(rows, ["series", "stock", "fleet", "timing", "q", "sigma"], orient="row")


def simulated_model() -> Tables:
    """The tables that a scientist would have: no K, no recruitment and no q."""
    random = np.random.default_rng(SEED)
    tables = {
        "stocks": STOCKS,
        "ages": _ages(),
        "selectivity": _selectivity(),
        "catches": _catches(random),
        "indices": _indices(),
    }
    truth = assemble(tables, Stock().max_harvest)
    zeta = truth.sigma_r * random.standard_normal(truth.deviations.shape)
    years = YEARS.reshape(-1, 1, 1, 1)
    deviations = np.where(years >= FIRST_OBSERVED, zeta - truth.sigma_r**2 / 2, 0)
    # A year's CPUE is known only in the next.
    seen = (years >= FIRST_OBSERVED) & ((years < YEARS[-1]) | truth.is_survey)
    index_biomass_t = replay(replace(truth, deviations=deviations), seen).index_biomass_t
    values = (
        truth.q
        * index_biomass_t
        * np.exp(truth.sigma * random.standard_normal(index_biomass_t.shape))
    )
    known = np.where(seen, values.round(3), np.nan)
    observations = pl.DataFrame(known[..., 0, 0], list(truth.series), orient="row")
    scenarios = pl.DataFrame({"scenario": list(STEEPNESS), "steepness": list(STEEPNESS.values())})
    return tables | {
        "stocks": scenarios.join(
            STOCKS.drop("k_t", "steepness"), how="cross", maintain_order="left_right"
        ),
        "indices": tables["indices"].drop("q", "sigma"),
        "observations": observations.fill_nan(None)
        .select(pl.Series("year", YEARS), *SERIES)
        .filter(pl.col("year") >= FIRST_OBSERVED),
    }
