"""Simulates what the fleet really does: its trips, its drags and their true catch."""

import numpy as np
import polars as pl

from ..etl.clean.split import paradoxus_share
from ..schemas.settings.cleaning import Cleaning
from ..schemas.settings.cpue import Cpue
from ..schemas.vocabulary import SIZES

# A rough line along the 200 m contour, so that the map looks like the fishery.
WEST_EDGE = ([29, 31, 32.5, 34, 35.2, 36.2], [15.6, 16.6, 17.4, 18.1, 19.1, 19.9])
SOUTH_EDGE = ([20, 20.9, 22, 23.5, 25, 27], [36.1, 36.5, 35.3, 34.6, 34.6, 33.8])
DEGREES_PER_M = 0.002
SEASONAL_AMPLITUDE = 0.15


def simulate_trips(
    years: range, vessels: int, trips_per_year: int, power_gain: float, random: np.random.Generator
) -> pl.DataFrame:
    """Return one row for each trip.

    Old vessels leave the fleet, and each year's new ones have a fishing power that is higher by
    `power_gain` on the log scale.
    """
    life = len(years) // 2 + 1
    built = np.linspace(years[0] - life + 2, years[-1] - 1, vessels).round().astype(int)
    fleet = pl.DataFrame(
        {
            "vessel_code": np.arange(1, vessels + 1),
            "company_code": random.choice(Cleaning().offshore_companies, vessels),
            "built": built,
            "power": np.exp(power_gain * (built - built.mean()) + random.normal(0, 0.08, vessels)),
            "freezer": random.random(vessels) < 0.3,
        }
    )
    trips = (
        fleet.join(pl.DataFrame({"year": years}), how="cross")
        .filter((pl.col("year") - pl.col("built")).is_between(0, life - 1))
        .join(pl.DataFrame({"turn": range(trips_per_year)}), how="cross")
        .sort("year", "turn", "vessel_code")
    )
    size, slot = trips.height, 365 // trips_per_year
    days = random.integers(3, 9, size)
    first_day = trips["turn"].to_numpy() * slot + random.integers(0, slot - days + 1)
    west = random.random(size) < 0.68
    return trips.with_columns(
        landing_id=pl.int_range(1, size + 1),
        start=pl.date("year", 1, 1) + pl.duration(days=pl.lit(pl.Series(first_day))),
        days=days,
        west=west,
        ground=np.where(west, random.uniform(29.3, 35.8, size), random.uniform(20.2, 26.6, size)),
    )


def with_trip_and_skipper_effects(
    trips: pl.DataFrame,
    trip_sd: float,
    skipper_sd: float,
    autocorrelation: float,
    random: np.random.Generator,
) -> pl.DataFrame:
    """Multiply each trip's fishing power by two lognormal random effects.

    One is independent for each trip. The other belongs to a vessel and year, and follows an AR(1)
    process. Both standard deviations are on the log scale.
    """
    years = trips["year"].to_numpy() - trips["year"].to_numpy().min()
    vessels = trips["vessel_code"].to_numpy()
    skipper = random.normal(0, skipper_sd, (years.max() + 1, vessels.max() + 1))
    for year in range(1, len(skipper)):
        skipper[year] = (
            autocorrelation * skipper[year - 1] + np.sqrt(1 - autocorrelation**2) * skipper[year]
        )
    effect = skipper[years, vessels] + random.normal(0, trip_sd, trips.height)
    return trips.with_columns(pl.col("power") * np.exp(effect))


def repeated(frame: pl.DataFrame, counts: np.ndarray) -> tuple[pl.DataFrame, np.ndarray]:
    """Repeat each row `counts` times, and also return each copy's number, counted from 0."""
    rows = np.repeat(np.arange(frame.height), counts)
    return frame[rows], np.arange(len(rows)) - np.repeat(np.cumsum(counts) - counts, counts)


def _tow(trips: pl.DataFrame, random: np.random.Generator) -> pl.DataFrame:
    """Return one row for each drag, with its date, effort, depth and position."""
    carried = trips.select("landing_id", "year", "power", "freezer", "start", "west", "ground")
    days, turn = repeated(carried, trips["days"].to_numpy())
    size, west = days.height, days["west"].to_numpy()
    count = random.choice([1, 2, 3, 4, 5], size, p=[0.05, 0.15, 0.35, 0.35, 0.10])
    days = days.with_columns(
        day=pl.int_range(size),
        drag_date=pl.col("start") + pl.duration(days=pl.lit(pl.Series(turn))),
        depth_m=np.where(
            west, random.uniform(170, 540, size), random.triangular(70, 150, 460, size)
        ),
        ground=pl.col("ground") + random.normal(0, 0.15, size),
        day_effect=random.lognormal(0, 0.3, size),
        drags=count,
    )
    drags, turn = repeated(days.drop("start"), count)
    size, west = drags.height, drags["west"].to_numpy()
    depth = (drags["depth_m"].to_numpy() + random.normal(0, 10, size)).round()
    along = drags["ground"].to_numpy() + random.normal(0, 0.03, size)
    offshore = (depth - 200) * DEGREES_PER_M + random.normal(0, 0.06, size)
    return drags.with_columns(
        drag_id=pl.int_range(1, size + 1),
        last_of_day=pl.col("drags") == turn + 1,
        effort_min=random.uniform(90, 200, size).round(),
        depth_m=depth,
        latitude=np.where(west, along, np.interp(along, *SOUTH_EDGE) + offshore).round(3),
        longitude=np.where(west, np.interp(along, *WEST_EDGE) - offshore, along).round(3),
        coast=pl.when("west").then(pl.lit("west")).otherwise(pl.lit("south")).cast(pl.Categorical),
    ).drop("ground", "drags")


def simulate_drags(
    trips: pl.DataFrame, truth: pl.DataFrame, random: np.random.Generator
) -> pl.DataFrame:
    """Return one row for each drag, with its true kg of each size of hake and of by-catch."""
    drags = _tow(trips, random).join(truth, on="year", maintain_order="left")
    size, effort, depth = drags.height, pl.col("effort_min"), pl.col("depth_m")

    def bycatch(chance: float, rate: float) -> pl.Expr:
        return effort * (random.lognormal(0, 0.8, size) * rate * (random.random(size) < chance))

    drags = drags.with_columns(
        snoek=bycatch(0.15, 1.5),
        horse_mackerel=bycatch(0.2, 1),
        monk=bycatch(0.6, 0.5),
        kingklip=bycatch(0.45, 0.3),
        other=bycatch(0.5, 0.4),
    )
    # A skipper who finds snoek or horse mackerel turns away from hake.
    distraction = (-0.04 * (pl.col("snoek") + pl.col("horse_mackerel")) / effort).exp()
    season = 1 + SEASONAL_AMPLITUDE * (pl.col("drag_date").dt.ordinal_day() * 2 * np.pi / 365).sin()
    density = 14 * (-(((depth - 350) / 400) ** 2)).exp() * random.lognormal(0, 0.25, size)
    drags = drags.with_columns(
        hake=effort * density * season * distraction * pl.col("power") * pl.col("day_effect")
    )
    large = 0.1 + 0.3 * depth / 550
    shares = {"small": 0.65 - large, "medium": pl.lit(0.35), "large": large}
    masses = {}
    for name in SIZES:
        share = paradoxus_share(name, Cpue())
        stock = share * pl.col("paradoxus") + (1 - share) * pl.col("capensis")
        masses[name] = pl.col("hake") * shares[name] * stock
    return drags.with_columns(**masses).drop(
        "hake", "power", "day_effect", "paradoxus", "capensis", "coast"
    )
