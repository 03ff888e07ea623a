"""Joins the simulated stock, fleet, logbooks and surveys into the package's input tables."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from ..schemas.vocabulary import SPECIES
from .fishing import simulate_drags, simulate_trips, with_trip_and_skipper_effects
from .hauls import simulate_surveys
from .logbooks import PRODUCTS, simulate_logbooks


@dataclass(frozen=True)
class Scenario:
    """The size of the fishery. The defaults give the demo's, of about 80,000 drags."""

    seed: int = 2018
    first_year: int = 2004
    last_year: int = 2020
    vessels: int = 45
    # At most 36: a trip and its turn-round take ten days.
    trips_per_year: int = 16
    # How much more a vessel catches than one built a year before it.
    power_gain: float = 0.035
    faults: bool = True
    first_foreign_vessel: int = 500
    # On the log scale, the spread of an effect that a whole trip shares.
    trip_sd: float = 0
    # The same for a vessel's year, and the correlation of that effect with the year before's.
    skipper_sd: float = 0
    skipper_carry_over: float = 0.8


@dataclass(frozen=True)
class Simulation:
    """`tables` can be given to any command as its source. `truth` has each species' abundance."""

    tables: dict[str, pl.DataFrame]
    truth: pl.DataFrame


def _abundance(scenario: Scenario, random: np.random.Generator) -> pl.DataFrame:
    """A slow decline with a cycle that the species share, and a little that they do not."""
    years = np.arange(scenario.first_year, scenario.last_year + 1)
    elapsed = np.linspace(0, 1, len(years))
    shared = -0.25 * elapsed + 0.12 * np.sin((years - 2008) * 2 * np.pi / 9)
    series = {name: np.exp(shared + random.normal(0, 0.03, len(years))) for name in SPECIES}
    return pl.DataFrame({"year": years, **series})


def simulate(scenario: Scenario | None = None) -> Simulation:
    """Simulate logbooks and surveys. The same scenario always gives the same tables."""
    scenario = scenario or Scenario()
    if not 1 <= scenario.trips_per_year <= 36 or scenario.vessels >= scenario.first_foreign_vessel:
        raise ValueError("trips_per_year must be 1 to 36, and vessels below first_foreign_vessel")
    if min(scenario.trip_sd, scenario.skipper_sd) < 0 or abs(scenario.skipper_carry_over) > 1:
        raise ValueError("an SD cannot be negative, and skipper_carry_over must be from -1 to 1")
    stock, fleet, books, surveys, form = np.random.default_rng(scenario.seed).spawn(5)
    truth = _abundance(scenario, stock)
    years = range(scenario.first_year, scenario.last_year + 1)
    trips = simulate_trips(
        years, scenario.vessels, scenario.trips_per_year, scenario.power_gain, fleet
    )
    trips = with_trip_and_skipper_effects(
        trips, scenario.trip_sd, scenario.skipper_sd, scenario.skipper_carry_over, form
    )
    drags = simulate_drags(trips, truth, fleet)
    foreign = scenario.first_foreign_vessel
    tables = simulate_logbooks(trips, drags, scenario.faults, foreign, books) | {
        "products": PRODUCTS
    }
    return Simulation(tables | simulate_surveys(truth, scenario.faults, surveys), truth)
