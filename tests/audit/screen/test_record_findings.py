"""The findings of `standardise`, on simulated tows."""

import numpy as np
import polars as pl
import pytest
from polars import col

from hakeomp.pipeline.stages.screening import review_quietly, screen_records
from hakeomp.schemas import Config

MODEL = {"catch": "kg", "effort": "hours", "year_column": "year", "covariates": ["depth"]}


def tows(seed=0, years=range(2012, 2020), each=80):
    random, size = np.random.default_rng(seed), len(years) * each
    hours = random.lognormal(1, 0.4, size).round(1)
    return pl.DataFrame(
        {
            "year": np.repeat(years, each),
            "hours": hours,
            "depth": random.uniform(60, 400, size).round(),
            "kg": (hours * random.lognormal(4, 1, size) * (random.random(size) < 0.7)).round(),
        }
    )


def named(records, **model):
    config = Config(standardise=MODEL | model)
    findings = review_quietly(config, screen_records(records, config)).findings
    return findings.select("check", "year", "subject").rows()


def changed(records, where, **values):
    return records.with_columns(
        pl.when(where).then(value).otherwise(name).alias(name) for name, value in values.items()
    )


@pytest.mark.parametrize("each", [6, 30, 500])
def test_sound_tables_have_no_finding(each):
    assert [found for seed in range(5) for found in named(tows(seed, each=each))] == []


@pytest.mark.parametrize(
    ("column", "value", "check"),
    [
        ("hours", col("hours") * 60, "record_effort"),
        ("hours", col("hours") * 1.6, "record_effort"),
        ("depth", col("depth") * 3.28, "record_covariate"),
        ("depth", pl.lit(200.0), "constant_column"),
        ("kg", col("kg") / 10, "record_catch_rate"),
    ],
)
def test_a_year_out_of_line(column, value, check):
    records = changed(tows(), col("year") == 2015, **{column: value})
    assert named(records) == [(check, 2015, column)]


@pytest.mark.parametrize("years", [range(2018, 2020), range(2017, 2020)])
def test_a_short_table_still_shows_a_slip_of_unit(years):
    records = changed(tows(years=years), col("year") == 2019, hours=col("hours") * 60)
    assert ("record_effort", 2019, "hours") in named(records)


def test_two_years_must_differ_more_than_many():
    records = changed(
        tows(years=[2018, 2019], each=500), col("year") == 2019, hours=col("hours") * 1.6
    )
    assert named(records) == []


@pytest.mark.parametrize(("column", "code"), [("depth", -9), ("depth", 9999), ("hours", 99.9)])
def test_a_code_for_not_recorded(column, code):
    records = changed(tows(), pl.int_range(pl.len()) == 100, **{column: pl.lit(code)})
    assert named(records) == [("missing_code", 2013, column)]


def test_a_code_among_real_values_is_found_only_if_heaped_up():
    def with_99(rows):
        return changed(tows(), pl.int_range(pl.len()) < rows, depth=pl.lit(99.0))

    assert named(with_99(2)) == []
    assert ("missing_code", 2012, "depth") in named(with_99(40))


def test_a_covariate_with_one_value_a_year_is_no_finding():
    assert named(tows().with_columns(depth=col("year") % 3 + 0.5)) == []


def test_a_year_that_is_short_doubled_or_stray():
    last = tows().filter(year=2019)
    assert named(tows().head(-60)) == [("record_count", 2019, "records")]
    assert named(pl.concat([tows(), last])) == [("repeated_records", 2019, "records")]
    stray = last.head(2).with_columns(col("year") - 100)
    assert named(pl.concat([tows(), stray])) == [("stray_record_year", 1919, "records")]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(
    "records",
    [
        tows().clear(),
        tows().head(1),
        tows().with_columns(kg=0.0, hours=0.0),
        tows().with_columns(depth=pl.lit(None, pl.Float64)),
        tows().with_columns(year=pl.lit(None, pl.Int64)),
    ],
)
def test_an_odd_table_has_no_finding(records):
    assert named(records) == []


def test_a_table_with_no_effort():
    records = changed(tows().drop("hours"), col("year") == 2015, kg=col("kg") * 10)
    assert named(records, effort=None) == [("record_catch_rate", 2015, "kg")]


def test_columns_may_have_any_name():
    names = {"year": "value", "hours": "year", "depth": "repeated", "kg": "error"}
    records = changed(tows(), col("year") == 2015, hours=col("hours") * 60).rename(names)
    model = {"catch": "error", "effort": "year", "year_column": "value", "covariates": ["repeated"]}
    assert named(records, **model) == [("record_effort", 2015, "year")]
