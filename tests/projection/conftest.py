"""Simulated stock models, and a plain-loop stock that shares no code with the package."""

from collections import defaultdict
from math import exp, log

import numpy as np
import polars as pl
import pytest

from hakeomp import pipeline
from hakeomp.schemas.series import SERIES

AGES = range(8)


def biology(stock, mortality=0.3, ages=AGES, mature=3, size=1.0):
    return [
        {
            "stock": stock,
            "age": age,
            "natural_mortality": mortality,
            "weight_kg": size * 0.2 * (age + 0.1),
            "catch_weight_kg": size * 0.2 * (age + 0.6),
            "maturity": float(age >= mature),
        }
        for age in ages
    ]


def curve(stock, fleet, half, ages=AGES):
    return [
        {"stock": stock, "fleet": fleet, "age": age, "selectivity": 1 / (1 + 5 ** (half - age))}
        for age in ages
    ]


class PlainStock:
    """One stock of one sex, fish by fish, from a model's tables."""

    def __init__(self, tables, stock):
        self.own = {n: t.filter(stock=stock).to_dicts() for n, t in tables.items() if "stock" in t}
        [self.about], self.ages = self.own["stocks"], self.own["ages"]
        alive = [1.0]
        for age in self.ages[:-1]:
            alive.append(alive[-1] * exp(-age["natural_mortality"]))
        alive[-1] /= 1 - exp(-self.ages[-1]["natural_mortality"])
        self.r0 = self.about["k_t"] / self.spawning(alive)
        self.numbers, self.last = [0.0] + [self.r0 * n for n in alive[1:]], self.about["k_t"]

    def spawning(self, numbers):
        return sum(
            n * a["weight_kg"] * a["maturity"] for n, a in zip(numbers, self.ages, strict=True)
        )

    def selects(self, fleet, year):
        by_age = defaultdict(dict)
        for row in self.own["selectivity"]:
            if row["fleet"] == fleet:
                by_age[row["age"]][row.get("year") or 0] = row["selectivity"]
        return [np.interp(year, list(given), list(given.values())) for given in by_age.values()]

    def mid_year(self, fleet, year):
        return [
            n * exp(-a["natural_mortality"] / 2) * s * a["catch_weight_kg"]
            for n, a, s in zip(self.numbers, self.ages, self.selects(fleet, year), strict=True)
        ]

    def recruit(self, deviation=0.0):
        h, k, gamma = self.about["steepness"], self.about["k_t"], self.about.get("gamma") or 1
        x = (self.last if self.about.get("recruit_lag") else self.spawning(self.numbers)) / k
        if self.about.get("recruitment") == "ricker":
            f = x * exp(log(5 * h) * (1 - x**gamma) / (1 - 0.2**gamma))
        else:
            f = 4 * h * x / (1 - h + (5 * h - 1) * x)
        self.numbers[0] = self.r0 * f * exp(deviation)
        self.last = self.spawning(self.numbers)

    def fish(self, year, catches):
        """Gives the year's row, with what a series of each fleet and timing would see."""
        rates = {fleet: t / sum(self.mid_year(fleet, year)) for fleet, t in catches.items()}
        taken = sum(u * np.array(self.selects(fleet, year)) for fleet, u in rates.items())
        allowed = min(1, 0.9 / max(*taken, 1e-9))
        taken = taken * allowed
        row = {"spawning_t": self.last, "recruits": self.numbers[0], "rates": rates}
        row["catch_t"] = allowed * sum(catches.values())
        for fleet in {given["fleet"] for given in self.own["selectivity"]}:
            weights = [age["weight_kg"] for age in self.ages]
            row[fleet, "start"] = sum(
                np.prod([self.numbers, weights, self.selects(fleet, year)], 0)
            )
            row[fleet, "before_catch"] = sum(self.mid_year(fleet, year))
            row[fleet, "middle"] = sum(self.mid_year(fleet, year) * (1 - taken / 2))
        left = self.numbers * (1 - taken) * np.exp([-a["natural_mortality"] for a in self.ages])
        self.numbers = [0.0, *left[:-2], left[-2] + left[-1]]
        return row

    def history(self):
        deviations = {row["year"]: row["log_deviation"] for row in self.own.get("deviations", ())}
        catches, rows = defaultdict(dict), {}
        for row in self.own["catches"]:
            catches[row["year"]][row["fleet"]] = row["catch_t"]
        for year in sorted(catches):
            self.recruit(deviations.get(year, 0))
            rows[year] = self.fish(year, catches[year])
        return rows


def observe(tables, last_years, first_year, sigma=0.0, seed=0):
    """The tables with observations of each series up to its last year."""
    random, columns = np.random.default_rng(seed), {}
    histories = {stock: PlainStock(tables, stock).history() for stock in tables["stocks"]["stock"]}
    years = range(first_year, max(last_years.values()) + 1)
    for row in tables["indices"].to_dicts():
        true = [histories[row["stock"]][year][row["fleet"], row["timing"]] for year in years]
        values = row["q"] * np.array(true) * np.exp(sigma * random.standard_normal(len(true)))
        columns[row["series"]] = np.where(
            np.array(years) <= last_years[row["series"]], values, np.nan
        )
    return tables | {"observations": pl.DataFrame({"year": years, **columns}).fill_nan(None)}


def frames(**rows):
    return {name: pl.DataFrame(table) for name, table in rows.items()}


@pytest.fixture(scope="session")
def plain():
    return PlainStock


@pytest.fixture(scope="session")
def observed():
    return observe


@pytest.fixture(scope="session")
def one_stock():
    """A simulated stock, fished down by one fleet, with a CPUE series that has no error."""
    tables = frames(
        stocks=[{"stock": "cod", "k_t": 50_000.0, "steepness": 0.75, "sigma_r": 0.4}],
        ages=biology("cod"),
        selectivity=curve("cod", "trawl", 2.5) + curve("cod", "survey", 1),
        catches=[
            {"year": year, "stock": "cod", "fleet": "trawl", "catch_t": float(catch)}
            for year, catch in enumerate(np.interp(range(30), [0, 12, 29], [1e3, 8e3, 3e3]), 1990)
        ],
        indices=[
            {"series": "cpue", "stock": "cod", "fleet": "trawl", "timing": "middle", "q": 1e-3}
        ],
    )
    return observe(tables, {"cpue": 2019}, 1995)


@pytest.fixture(scope="session")
def hake():
    """Two simulated stocks under one fleet to 2017, with the eight series of the hake rules."""
    years = range(1995, 2018)
    tables = frames(
        stocks=[
            {"stock": "capensis", "k_t": 7e5, "steepness": 0.8, "sigma_r": 0.4, "rho": 0.6},
            {"stock": "paradoxus", "k_t": 1.4e6, "steepness": 0.7, "sigma_r": 0.3, "rho": 0.0},
        ],
        ages=biology("capensis", size=1.5) + biology("paradoxus", 0.35),
        selectivity=[
            row
            for stock in ("capensis", "paradoxus")
            for row in curve(stock, "trawl", 2.5)
            + curve(stock, "west", 1)
            + curve(stock, "south", 2)
        ],
        catches=[
            {"year": year, "stock": stock, "fleet": "trawl", "catch_t": catch}
            for year in years
            for stock, catch in (("capensis", 30e3 + 4e3 * (year % 4)), ("paradoxus", 100e3))
        ],
        indices=[
            {
                "series": name,
                "stock": name.split("_")[0],
                "fleet": "trawl" if name.endswith("cpue") else name.split("_")[1],
                "timing": "middle" if name.endswith("cpue") else "start",
                "q": 1e-5 if name.endswith("cpue") else 3e-4,
                "sigma": 0.2,
                "rho": 0.5,
            }
            for name in SERIES
        ],
    )
    return observe(tables, {name: 2017 - name.endswith("cpue") for name in SERIES}, 2000, 0.1)


@pytest.fixture(scope="session")
def lobster():
    """Three simulated areas of rock lobster under one fleet, to 2013."""
    areas = {"a1e": (900.0, 60.0), "a1w": (2500.0, 110.0), "a23": (5000.0, 170.0)}
    tables = frames(
        stocks=[
            {"stock": area, "k_t": k_t, "steepness": 0.8, "sigma_r": 0.4}
            for area, (k_t, _) in areas.items()
        ],
        ages=[row for area in areas for row in biology(area, 0.2)],
        selectivity=[row for area in areas for row in curve(area, "traps", 4)],
        catches=[
            {"year": year, "stock": area, "fleet": "traps", "catch_t": catch}
            for year in range(1990, 2014)
            for area, (_, catch) in areas.items()
        ],
        indices=[
            {"series": f"{a}_cpue", "stock": a, "fleet": "traps", "timing": "middle", "q": 1.9 / k}
            | {"sigma": 0.15}
            for a, (k, _) in areas.items()
        ],
    )
    return observe(tables, {f"{area}_cpue": 2012 for area in areas}, 2000, 0.05)


@pytest.fixture(scope="session")
def project(hake):
    """Projects the simulated hake, with any of its tables replaced and any projection settings."""

    def run(tables=None, rules="omp-2018", config=None, last_tac=130_000, **settings):
        config = {"projection": {"years": 8, "trials": 5} | settings} | (config or {})
        return pipeline.project(
            hake | (tables or {}), rules=rules, last_tac=last_tac, config=config
        )

    return run
