"""Small simulated models of two hake-like stocks, to try `assess`, `project` and `tune` on."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import polars as pl

from ..projection.model.assembly import assemble
from ..projection.model.history import replay
from ..schemas.models import published_table
from ..schemas.series import CPUE_SERIES, SERIES
from ..schemas.settings.stock import Stock
from ..schemas.stage_result import Tables
from .simulation import Scenario

SEED = 4
AGES = np.arange(11)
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


def _catches(total_t: Mapping[int, float], random: np.random.Generator) -> pl.DataFrame:
    """Share a total catch, which is linear between the years given, among fleets and stocks."""
    years = np.arange(min(total_t), max(total_t) + 1)
    yearly_t = np.interp(years, list(total_t), list(total_t.values()))
    parts = []
    for fleet, share in published_table("fleet_shares").iter_rows():
        paradoxus = FLEETS[fleet][1] * random.uniform(0.95, 1.05, len(years))
        for stock, split in (("capensis", 1 - paradoxus), ("paradoxus", paradoxus)):
            catch_t = (yearly_t * share * split).round()
            parts.append({"year": years, "stock": stock, "fleet": fleet, "catch_t": catch_t})
    return pl.concat(map(pl.DataFrame, parts)).filter(pl.col("catch_t") > 0)


def _indices() -> pl.DataFrame:
    rows = []
    for series in SERIES:
        fleet, *rest = KINDS[str(series.kind)]
        rows.append((series, series.species, f"{series.coast} {fleet}", *rest))
    return pl.DataFrame(rows, ["series", "stock", "fleet", "timing", "q", "sigma"], orient="row")


def _simulated(stocks: pl.DataFrame, total_t: Mapping[int, float]) -> Tables:
    """Simulate a fishery with these catches, and return its tables without K, recruitment or q."""
    random = np.random.default_rng(SEED)
    tables = {
        "stocks": stocks,
        "ages": _ages(),
        "selectivity": _selectivity(),
        "catches": _catches(total_t, random),
        "indices": _indices(),
    }
    truth = assemble(tables, Stock().max_harvest)
    zeta = truth.sigma_r * random.standard_normal(truth.deviations.shape)
    years = np.reshape(truth.years, (-1, 1, 1, 1))
    deviations = np.where(years >= FIRST_OBSERVED, zeta - truth.sigma_r**2 / 2, 0)
    # A year's CPUE is known only in the next.
    observed = (years >= FIRST_OBSERVED) & ((years < truth.last_year) | truth.is_survey)
    biomass_t = replay(replace(truth, deviations=deviations), observed).index_biomass_t
    values = truth.q * biomass_t * np.exp(truth.sigma * random.standard_normal(biomass_t.shape))
    known = np.where(observed, values.round(3), np.nan)
    observations = pl.DataFrame(known[..., 0, 0], list(truth.series), orient="row")
    scenarios = pl.DataFrame({"scenario": list(STEEPNESS), "steepness": list(STEEPNESS.values())})
    return tables | {
        "stocks": scenarios.join(
            stocks.drop("k_t", "steepness"), how="cross", maintain_order="left_right"
        ).with_columns(simulated_data=True),
        "indices": tables["indices"].drop("q", "sigma"),
        "observations": observations.fill_nan(None)
        .select(pl.Series("year", truth.years), *SERIES)
        .filter(pl.col("year") >= FIRST_OBSERVED),
    }


def simulated_model() -> Tables:
    """Return a model of a fishery that grows, overshoots, is cut back and recovers by 2022."""
    return _simulated(STOCKS, {1975: 40e3, 1990: 200e3, 2000: 190e3, 2008: 115e3, 2022: 130e3})


def last_years_model() -> tuple[Tables, pl.DataFrame]:
    """Return a model to update with the demo's runs, with catches to 2019, and the 2020 catches.

    Its only observations are older CPUE series, which end where the demo's logbooks begin. The
    eight current series come from a run, with `assess --update`.
    """
    # Smaller stocks respond more to the catches, which a fit needs when the series are short.
    stocks = STOCKS.with_columns(k_t=pl.Series([450_000.0, 1_100_000.0]))
    total_t = {1975: 40e3, 1988: 220e3, 1994: 170e3, 2000: 70e3, 2012: 125e3, 2020: 100e3}
    tables = _simulated(stocks, total_t)
    last_old_year = Scenario().first_year - 1
    renamed: dict[str, str] = {name: f"{name}_to_{last_old_year}" for name in CPUE_SERIES}
    indices, catches = tables["indices"], tables["catches"]
    older = indices.filter(pl.col("series").is_in(renamed))
    observations = tables["observations"].filter(pl.col("year") <= last_old_year)
    is_new = pl.col("year") == pl.col("year").max()
    model = {
        **tables,
        "catches": catches.remove(is_new),
        "indices": pl.concat([indices, older.with_columns(pl.col("series").replace(renamed))]),
        "observations": observations.select("year", *renamed).rename(renamed),
    }
    return model, catches.filter(is_new)
