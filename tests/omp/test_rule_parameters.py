"""No parameter of a built-in rule is without effect."""

import numpy as np
import polars as pl
import pytest

from hakeomp import pipeline
from hakeomp.omp.evidence import Evidence
from hakeomp.omp.harvest import advise
from hakeomp.schemas.frozen import merged
from hakeomp.schemas.rules import load_rule
from hakeomp.schemas.settings.tac import Tac
from rule_inputs import AREAS, growing, lobster
from support import series_table


def nudges(values):
    """For each parameter, its name and the change to it."""
    for name, value in values.items():
        if isinstance(value, dict):
            yield from ((f"{name}.{inner}", {name: change}) for inner, change in nudges(value))
        elif isinstance(value, tuple) and value:
            yield name, {name: [year + 1 for year in value]}
        elif isinstance(value, int | float) and value is not False:
            yield name, {name: value + 1 if isinstance(value, int) else value * 1.05 + 0.001}


def situations(rule):
    random = np.random.default_rng(1)

    def wander(level):
        values = {
            year: random.lognormal(0, 0.3 if "lobster" in rule.kind else 0.03)
            * (level if year > 2013 - 7 * ("lobster" in rule.kind) else 1)
            for year in range(1999, 2030)
        }
        return values.get

    for level in (0.3, 0.5, 0.61, 0.7, 0.8, 0.9, 1.2, 1.4, 2.5):
        if "lobster" in rule.kind:
            table = lobster(wander(level), wander(level), wander(level))
            falling = lobster(a23=growing(-0.3 * level))
            yield from ((t, year, 400) for t in (table, falling) for year in (2014, 2015, 2016))
        else:
            table = series_table(
                range(2000, 2030), **{name: wander(level) for name in series_table().columns[1:]}
            )
            yield from (
                (table, year, last)
                for year in (2015, 2016, 2019, 2021)
                for last in (90_000, 155_000)
            )


@pytest.mark.slow
@pytest.mark.parametrize("name", pipeline.rules()["rule"])
def test_every_parameter_of_every_rule_can_change_its_result(name):
    rule = load_rule(name)
    options = Tac(gain=3, paradoxus_share=0.7, floor_t=399)
    cases = list(situations(rule))
    evidence = Evidence(
        lobster_areas=AREAS,
        bounds=pl.DataFrame(schema=["series", "year", "lower", "upper"]).cast(pl.Int64),
    )
    seen = {}

    def result(changed, number):
        advice = advise(changed, *cases[number], options, evidence)
        low_capensis = any("J of M. capensis" in text for text in advice.warnings)
        return advice.tac_t, advice.unconstrained_t, advice.allocation_t, low_capensis

    values = rule.model_dump(exclude={"adopted"})
    if rule.kind == "slope":
        # A longer span of target years shows only in the year after the old one's last.
        cases.insert(0, (cases[0][0], rule.start_year + rule.target_years + 1, 100_000))
        rule = rule.model_copy(
            update={
                "target_rate": rule.target_rate.model_copy(
                    update={"paradoxus": rule.target_rate.paradoxus or 0.01}
                )
            }
        )
    for parameter, change in nudges(values):
        changed = type(rule).model_validate(merged(rule.model_dump(), change))
        assert any(
            result(changed, n) != (seen[n] if n in seen else seen.setdefault(n, result(rule, n)))
            for n in range(len(cases))
        ), parameter
