"""A wrong model or request is refused by table, column and cause."""

import polars as pl
import pytest

from hakeomp import pipeline
from hakeomp.schemas import InputError

col = pl.col


def put(column, value, **where):
    """Sets a column in the rows that match."""

    def change(table):
        old = col(column) if column in table.columns else None
        rows = pl.all_horizontal(True, *(col(name) == wanted for name, wanted in where.items()))
        return table.with_columns(pl.when(rows).then(pl.lit(value)).otherwise(old).alias(column))

    return change


def without(**where):
    return lambda table: table.remove(**where)


def beside(change):
    return lambda table: pl.concat([table, change(table.head(1))], how="diagonal_relaxed")


MODELS = [
    ("stocks", put("steepness", 0.2), "stocks, steepness: not above 0.2"),
    ("stocks", put("steepness", 1.1), "stocks, steepness: above 1"),
    ("stocks", put("rho", 1.0, stock="capensis"), r"stocks, rho: .*\(1 row\): stock capensis"),
    ("stocks", put("recruit_lag", 2), "stocks, recruit_lag: unknown"),
    ("stocks", put("recruitment", "hockey"), "stocks, recruitment: unknown"),
    ("stocks", put("msy_fleet", "trawls"), "stocks, msy_fleet: .*did you mean trawl"),
    ("stocks", put("k_t", None, stock="capensis"), "stocks, k_t: missing.*stock capensis"),
    ("stocks", put("scenario", "a", stock="capensis"), "stocks, scenario: empty"),
    ("stocks", lambda t: t.with_columns(scenario="stock"), "stocks, stock: missing"),
    ("stocks", lambda t: t.clear(), "stocks: has no rows"),
    ("ages", without(stock="capensis", age=3), "ages, age: missing.*stock capensis, age 3"),
    ("ages", without(stock="capensis"), "ages, age: missing.*stock capensis, age 0"),
    ("ages", put("sex", "male", stock="capensis"), "ages, age: missing.*sex female"),
    ("ages", put("sex", "male", age=2), "ages, sex: empty, though"),
    ("ages", put("maturity", 0.1, age=0), "ages, maturity: above 0 at age 0"),
    ("ages", put("maturity", 0.0), "ages, maturity: .*no spawning biomass"),
    ("ages", put("maturity", 50.0, age=4), "ages, maturity: not a fraction"),
    ("ages", put("natural_mortality", 0.0, age=7), "ages, natural_mortality: 0 in the plus"),
    ("ages", put("age", 10**9, age=7), "ages, age: not from 0 to"),
    ("ages", without(age=7), "selectivity, age: older than the last in ages"),
    ("selectivity", without(fleet="west", age=2), "selectivity, age: missing.*fleet west"),
    ("selectivity", without(fleet="trawl", stock="capensis"), "selectivity, fleet: .*has catches"),
    ("selectivity", put("selectivity", 0.0, fleet="west"), "selectivity, fleet: .*indices names"),
    ("selectivity", beside(put("year", 2000)), "selectivity, year: empty, though"),
    ("catches", without(year=2003), "catches, year: no row.*year 2003"),
    ("catches", put("stock", "capensys", stock="capensis"), "catches, stock: .*did you mean"),
    ("catches", put("fleet", "line", year=2000), "catches, fleet: line is not a fleet in"),
    ("catches", put("catch_t", -1.0, year=2000), "catches, catch_t: negative"),
    ("catches", beside(put("sex", "male")), "catches, sex: empty, though"),
    ("catches", beside(put("catch_t", 1.0)), "catches, .*repeated key"),
    ("indices", put("timing", "end"), "indices, timing: unknown"),
    ("indices", without(series="capensis_west_cpue"), "indices, series: no capensis_west_cpue"),
    ("indices", lambda t: t.drop("q"), "indices, q: missing for a series that a rule reads"),
    (
        "indices",
        beside(lambda t: t.with_columns(stock=pl.lit("capensis"), q=9)),
        "indices, q: differs",
    ),
    ("indices", put("series", "year", series="capensis_west_cpue"), "indices, series: year is"),
    ("observations", put("capensis_west_cpue", 0.0, year=2003), "capensis_west_cpue: not above 0"),
    ("observations", without(year=2011), "observations, .*2018 TAC of omp-2018, no value for 2011"),
    ("observations", lambda t: t.drop("capensis_west_cpue"), "observations, series: none for"),
]


@pytest.mark.slow
@pytest.mark.parametrize(("name", "change", "words"), MODELS, ids=[case[2] for case in MODELS])
def test_a_wrong_model(hake, project, name, change, words):
    with pytest.raises(InputError, match=words):
        project({name: change(hake[name])})


def test_a_real_gap_that_only_a_later_tac_reads(hake, project):
    newer = hake["observations"].filter(year=2016).with_columns(year=pl.lit(2019, pl.Int64))
    with pytest.raises(InputError, match="2021 TAC of omp-2018, no value for 2017, 2018"):
        project({"observations": pl.concat([hake["observations"], newer])})


def test_a_scenario_that_a_table_lacks_and_a_deviation_outside_the_history(hake, project):
    deviations = pl.DataFrame(
        {"scenario": "b", "stock": "capensis", "year": 2018, "log_deviation": 0}
    )
    with pytest.raises(InputError) as error:
        project(
            {"stocks": hake["stocks"].with_columns(scenario=pl.lit("a")), "deviations": deviations}
        )
    assert "stocks, scenario: no rows for b" in str(error.value)
    assert "deviations, year: outside the years of catches, 1995 to 2017" in str(error.value)


REQUESTS = [
    ({"last_tac": 130}, "last_tac: 130 is far from the last catch"),
    ({"set_tac": {2018: 133}}, "set_tac: 133 for 2018 is far"),
    ({"set_tac": {2017: 130_000}}, "set_tac: 2017 is not projected"),
    ({"trials": 10**9}, r"projection.trials: .*need about .* GiB"),
    ({"trials": 3 * 10**5, "config": {"memory_gb": 0.25}}, "memory_gb is 0.25"),
    ({"rules": ["omp-2018", "OMP-2018"]}, "more than one is called omp-2018"),
    ({"rules": "lobster-cmp1"}, "no a1e_cpue, a1w_cpue, a23_cpue, which lobster-cmp1 reads"),
    ({"rules": "cmp-2006-1-20"}, "tac, gain"),
    ({"rules": "cmp-2006-2-20", "config": {"tac": {"gain": 1}}}, "widening.lag = 2"),
    (
        {"config": {"tac": {"fleet_shares": {"trawls": 1}}}},
        "(?s)did you mean trawl.*no share for trawl",
    ),
    ({"split_years": {"line": 3}}, "split_years: no fleet line"),
    ({"k_factor": {"hake": 0.5}}, "k_factor: no stock hake"),
    ({"k_change_year": 2100}, "k_change_year: after the last year"),
]


@pytest.mark.slow
@pytest.mark.parametrize(("request_", "words"), REQUESTS, ids=[case[1] for case in REQUESTS])
def test_a_wrong_request(project, request_, words):
    with pytest.raises(InputError, match=words):
        project(**request_)


@pytest.mark.slow
def test_a_fleet_with_a_share_and_no_recent_catch(hake, project):
    tables = {"catches": beside(put("fleet", "west"))(hake["catches"])}
    config = {"tac": {"fleet_shares": {"trawl": 0.9, "west": 0.1}}}
    with pytest.raises(InputError, match="west has a share of the TAC, and no catch in the last 5"):
        project(tables, config=config)
    assert (
        project(tables, config=config, split_years={"west": 30})["paths"]["not_caught_t"].max() == 0
    )


FITS = [
    ({"deviations": "1980-2000"}, {}, "stock.deviations: must be within the years of catches"),
    ({"retrospective": 30}, {}, "stock.retrospective: must be less than the 30 years"),
    ({"retrospective": 25}, {}, "indices, stock: without the years after 1994"),
    (
        {"retrospective": 2, "replay": True, "deviations": None},
        {},
        "a replay fits no retrospective peels",
    ),
    ({"deviations": "2000"}, {}, "must be a first and a last year"),
    ({"deviations": "2000-2010", "replay": True}, {}, "one or the other"),
    ({"deviations": "2000-2010"}, {"stocks": put("sigma_r", 0.0)}, "stocks, sigma_r: 0 or missing"),
    ({}, {"observations": lambda t: t.rename({"cpue": "other"})}, "observations, series: none"),
    ({}, {"indices": lambda t: t.clear()}, "indices, stock: no series with observations"),
    ({}, {"catches": put("catch_t", 0.0)}, "catches, stock: no catch in any year"),
]


@pytest.mark.slow
@pytest.mark.parametrize(("arguments", "changes", "words"), FITS, ids=[case[2] for case in FITS])
def test_what_cannot_be_fitted(one_stock, arguments, changes, words):
    tables = one_stock | {name: change(one_stock[name]) for name, change in changes.items()}
    with pytest.raises(InputError, match=words):
        pipeline.assess(tables, **{"deviations": "none"} | arguments)


def test_a_table_that_is_absent_is_refused_and_what_is_not_read_is_said(one_stock):
    with pytest.raises(InputError, match="ages: no such table"):
        pipeline.assess({name: table for name, table in one_stock.items() if name != "ages"})
    observations = pl.concat([one_stock["observations"], pl.DataFrame({"year": 1980, "cpue": 1.0})])
    tables = one_stock | {
        "deviation": pl.DataFrame({"stock": "cod", "year": 2000, "log_deviation": 1}),
        "observations": observations.with_columns(acoustic=1),
    }
    with pytest.raises(InputError, match="deviations: deviation in the source is not read"):
        pipeline.assess(tables, deviations="none")
    config = {"reading": {"ignore": ["deviation"]}, "strict": False}
    said = " ".join(pipeline.assess(tables, deviations="none", config=config).warnings)
    assert "indices has no acoustic" in said
    assert "observations of 1980 are outside the years of catches" in said


def test_a_misspelt_series_is_not_left_out_of_the_fit(hake):
    observations = hake["observations"].rename({"capensis_west_cpue": "capensis_west_cpeu"})
    with pytest.raises(InputError, match="capensis_west_cpeu"):
        pipeline.assess(hake | {"observations": observations}, replay=True)


def test_a_fit_names_a_series_that_has_no_observations(one_stock):
    given = one_stock["indices"].with_columns(q=1.0, sigma=0.2)
    indices = pl.concat([given, given.with_columns(series=pl.lit("acoustic"))])
    said = " ".join(pipeline.assess(one_stock | {"indices": indices}, deviations="none").warnings)
    assert "observations has nothing for acoustic, so" in said
