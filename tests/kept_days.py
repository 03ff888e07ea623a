"""Simulated vessel-days in every stratum of the hake model, and their index."""

from datetime import date
from itertools import product
from math import exp

import numpy as np
import polars as pl

from hakeomp.glm.hake import hake_index
from hakeomp.pipeline.store.contents import results_of
from hakeomp.schemas.settings.cpue import Cpue

# Tables B2 and B3: a depth and a position inside each stratum, and its area.
WEST = zip(
    product((30.0, 32.0, 34.0, 35.0), (250.0, 350.0, 450.0)),
    (3598, 801, 657, 2842, 2383, 1427, 882, 458, 501, 1357, 726, 586),
    strict=True,
)
SOUTH = zip(product((21.0, 23.0), (150.0, 250.0)), (6911, 839, 8470, 2535), strict=True)
STRATA = [("west", *place, area) for place, area in WEST] + [
    ("south", *place, area) for place, area in SOUTH
]
YEARS = (2010, 2011, 2012, 2013)


def kept_days(log_cpue, vessels=(1, 2, 3), noise=0.0):
    """Every vessel in every stratum, year and two seasons, with CPUE from a function of the row."""
    random = np.random.default_rng(0)
    rows = [
        {
            "year": year,
            "date": date(year, month, 1),
            "vessel_code": vessel,
            "coast": coast,
            "depth_m": depth,
            "latitude": at,
            "longitude": at,
        }
        for year, month, vessel, (coast, at, depth, _) in product(YEARS, (4, 12), vessels, STRATA)
    ]
    for row in rows:
        row |= {
            "effort_min": 1.0,
            "snoek_kg": random.exponential(2),
            "horse_mackerel_kg": random.exponential(1),
        }
        row["paradoxus_kg"] = row["capensis_kg"] = exp(log_cpue(row) + noise * random.normal())
    return pl.DataFrame(rows)


def index_of(days, coast="west", **settings):
    results = results_of(hake_index(days, Cpue(**{"delta_share": 0} | settings)))
    index = results["cpue_index"].filter(species="paradoxus", coast=coast)
    return index, results.tables, results.warnings
