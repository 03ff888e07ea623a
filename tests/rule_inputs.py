"""Input tables for the tests of the harvest rules."""

from math import exp

import polars as pl

from hakeomp import pipeline

# The text of a rule file in which M. capensis has only its west coast survey.
ONE_CAPENSIS_SERIES = """extends = "omp-2018"
weights.capensis = { west_cpue = 0, south_cpue = 0, west_survey = 1, south_survey = 0 }
"""


def tac(table, year=2021, last=140_000, rule=None, **options):
    return pipeline.tac(table, year=year, last_tac=last, rule=rule, config={"tac": options})


def growing(rate):
    return lambda year: exp(rate * (year - 2000))


def lobster(a1e=None, a1w=None, a23=None):
    series = {"a1e_cpue": a1e or a23, "a1w_cpue": a1w or a23, "a23_cpue": a23}
    years = range(2000, 2016)
    return pl.DataFrame(
        {"year": years}
        | {name: [float(value(year)) for year in years] for name, value in series.items()}
    )


AREAS = pl.DataFrame(
    {
        "area": ["a1e", "a1w", "a23"],
        "fishing_mortality": [0.8, 0.3, 0.1],
        "biomass_t": [100, 400, 2200],
    }
)
