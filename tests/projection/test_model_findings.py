"""The screen names a slip in a model's tables, and leaves sound models alone."""

import polars as pl
import pytest

from hakeomp import pipeline
from hakeomp.audit.screen.checks.stock_model import screen_model
from hakeomp.demo.stock_model import last_years_model, simulated_model
from hakeomp.schemas import Config, InputError
from hakeomp.schemas.diagnostics import worded

SURVEY, CPUE, WEIGHTS = "capensis_west_survey", "paradoxus_south_cpue", "^.*weight_kg$"
INSHORE, YEAR = "south inshore trawl", pl.col("year")


@pytest.fixture(scope="module")
def model():
    return simulated_model()


def times(column, factor, *tests, **equal):
    where = pl.all_horizontal(True, *tests, *(pl.col(k) == v for k, v in equal.items()))
    scale = pl.when(where).then(factor).otherwise(1)
    return lambda table: table.with_columns(pl.col(column) * scale)


def found_in(tables):
    return screen_model(tables, Config().screening)


# fmt: off
SLIPS = [
    ("catches", times("catch_t", 10, year=1999), "model_catch", 1999, "the catch is"),
    ("catches", times("catch_t", 0.001, year=2022), "model_catch", 2022, "the catch is"),
    ("catches", times("catch_t", 1000, YEAR >= 2010), "model_catch", 2010, "It stays so"),
    ("catches", times("catch_t", 6, year=2005, fleet=INSHORE), "model_catch", 2005, "the catch"),
    ("catches", times("catch_t", 1000), "model_catch", None, "catches in kg?"),
    ("catches", lambda t: t.remove(year=2022, fleet=INSHORE), "model_fleet_absent", 2022, INSHORE),
    ("catches", lambda t: t.remove(year=2001, fleet="west offshore trawl"),
     "model_fleet_absent", 2001, "no row for west offshore trawl"),
    ("observations", times(CPUE, 10, year=2021), "model_observation", 2021, "the value is"),
    ("observations", times(SURVEY, 0.1, year=1994), "model_observation", 1994, "the value is"),
    ("observations", times(CPUE, 60, YEAR >= 2000), "model_observation", 2000, "It stays so"),
    ("ages", times(WEIGHTS, 1000), "model_weight", None, "weights in grams?"),
    ("ages", times("catch_weight_kg", 2.2), "model_weight", None, "Are both in kilograms?"),
    ("ages", times("natural_mortality", 10), "model_rate", None, "mortality is 3.5"),
    ("stocks", times("sigma_r", 10), "model_rate", None, "log recruitment is 3"),
    ("ages", times("weight_kg", 10, age=10), "model_age", None, "at age 10"),
    ("ages", times("natural_mortality", 10, age=4), "model_age", None, "to 3.5 at age 4"),
    ("ages", times("maturity", 0, age=10), "model_age", None, "maturity goes from 1"),
    ("selectivity", times("selectivity", 10, age=6, fleet=INSHORE), "model_age", None, INSHORE),
]
# fmt: on


@pytest.mark.parametrize(("table", "change", "check", "year", "words"), SLIPS)
def test_a_slip_is_named(model, table, change, check, year, words):
    found = found_in(model | {table: change(model[table])})
    assert {each.table for each in found} == {table}
    assert any((each.code, each.year) == (check, year) and words in worded(each) for each in found)


def test_sound_simulated_models_have_no_finding(model, hake, lobster, one_stock):
    for tables in (model, last_years_model()[0], hake, lobster, one_stock):
        assert found_in(tables) == []


@pytest.mark.slow
@pytest.mark.parametrize("name", ["hake-2008/model", "hake-2017/inputs", "haddon-aspm/model"])
def test_a_real_model_has_at_most_one_finding(cases, name):
    files = (cases / name).glob("*.csv")
    assert len(found_in({f.stem: pl.read_csv(f, infer_schema_length=None) for f in files})) <= 1


def test_a_slip_that_the_scenarios_share_is_reported_once(one_stock):
    slipped = times("catch_t", 10, year=2003)(one_stock["catches"])
    three = slipped.join(pl.DataFrame({"scenario": ["a", "b", "c"]}), how="cross")
    assert [each.year for each in found_in(one_stock | {"catches": three})] == [2003]


@pytest.mark.parametrize(
    ("year", "catch_t", "usual_t", "reported"),
    [
        (1990, 2500, 100, []),
        (2004, 2500, 100, [2004]),
        (2019, 2500, 100, [2019]),
        (1990, 100, 2500, [1990]),
        (2019, 100, 2500, [2019]),
    ],
)
def test_a_fleets_catch_may_fall_after_the_first_year(one_stock, year, catch_t, usual_t, reported):
    """A fleet can really fall and stay low. The same slip in another year is still reported."""
    foreign = one_stock["catches"].with_columns(
        fleet=pl.lit("foreign"), catch_t=pl.when(year=year).then(catch_t).otherwise(usual_t)
    )
    # The other fleet keeps the total level, so that only the tests by fleet can find anything.
    trawl = foreign.with_columns(fleet=pl.lit("trawl"), catch_t=4000 - pl.col("catch_t"))
    found = found_in(one_stock | {"catches": pl.concat([trawl, foreign])})
    assert [each.year for each in found if each.subject.name == "cod by foreign"] == reported


def test_an_absent_fleets_catch_is_that_of_both_sexes(one_stock):
    inshore = pl.DataFrame(
        {"year": year, "stock": "cod", "fleet": "inshore", "sex": sex, "catch_t": catch_t}
        for year in range(1990, 2019)
        for sex, catch_t in (("female", 70.0), ("male", 50.0))
    )
    catches = pl.concat([one_stock["catches"], inshore], how="diagonal")
    catches = catches.join(pl.DataFrame({"scenario": ["a", "b"]}), how="cross")
    [found] = found_in(one_stock | {"catches": catches})
    assert "no row for inshore, which caught 120 t the year before" in worded(found)


def test_strict_fails_after_writing_unless_the_finding_is_accepted(one_stock, tmp_path):
    tables = one_stock | {"catches": times("catch_t", 10, year=2003)(one_stock["catches"])}
    config = {"strict": True, "report": False}
    with pytest.raises(InputError, match='check = "model_catch", year = 2003'):
        pipeline.assess(tables, deviations="none", out=tmp_path / "out", config=config)
    assert pl.read_csv(tmp_path / "out" / "findings.csv")["year"].to_list() == [2003]
    accept = [{"check": "model_catch", "year": 2003, "subject": "cod", "reason": "A foreign fleet"}]
    found = pipeline.assess(
        tables, deviations="none", config=config | {"screening": {"accept": accept}}
    )
    assert found["findings"]["accepted"].to_list() == ["A foreign fleet"]


def test_slips_in_two_columns_of_one_stock_are_both_reported(model):
    ages = times("maturity", 0, age=8)(times("weight_kg", 10, age=10)(model["ages"]))
    messages = " ".join(map(worded, found_in(model | {"ages": ages})))
    assert "weight_kg goes from" in messages
    assert "maturity goes from" in messages
