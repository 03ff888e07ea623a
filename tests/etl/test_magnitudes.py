"""A number of an absurd size is refused by name, in whichever table it is."""

import polars as pl
import pytest

from hakeomp import pipeline
from hakeomp.schemas import InputError

SIZES = {1e-310: "too near 0", 3e-200: "too near 0", 1e308: "too large", 2e40: "too large"}


def with_value(table, column, value):
    third = pl.int_range(pl.len()) == 2
    return table.with_columns(pl.when(third).then(value).otherwise(column).alias(column))


def assert_refused(error, column, value):
    (problem,) = (each for each in error.value.problems if SIZES[value] in each.cause)
    assert (problem.column, problem.rows) == (column, 1)
    assert problem.examples and problem.remedy


def tows():
    values = {"kg": [5.0, 7, 9, 4] * 5, "hours": 2.0, "wind": [float(n % 7) for n in range(20)]}
    return pl.DataFrame({"year": [2019, 2020] * 10, **values})


def standardise(table):
    return pipeline.standardise(
        table, catch="kg", effort="hours", year_column="year", covariates=["wind"]
    )


@pytest.mark.parametrize("value", SIZES)
@pytest.mark.parametrize("column", ["kg", "hours", "wind"])
def test_any_fisherys_table(column, value):
    with pytest.raises(InputError) as error:
        standardise(with_value(tows(), column, value))
    assert_refused(error, column, value)


def test_rounding_error_about_zero_is_not_absurd():
    exact, rounded = (standardise(with_value(tows(), "wind", v)) for v in (0.0, 0.1 + 0.2 - 0.3))
    expected = exact["cpue_index"]["index"].to_list()
    assert rounded["cpue_index"]["index"].to_list() == pytest.approx(expected)


@pytest.mark.parametrize("value", [1e-310, 1e308])
@pytest.mark.parametrize(
    ("command", "table", "column"),
    [
        ("clean", "drags", "effort_min"),
        ("clean", "landing_catch", "landed_kg"),
        ("survey", "hauls", "duration_min"),
        ("survey", "haul_catch", "catch_kg"),
    ],
)
def test_logbooks_and_hauls(fishery, command, table, column, value):
    with pytest.raises(InputError) as error:
        getattr(pipeline, command)(fishery | {table: with_value(fishery[table], column, value)})
    assert_refused(error, column, value)


@pytest.mark.slow
@pytest.mark.parametrize("value", SIZES)
def test_the_rules_input_table(fishery_run, value):
    column = "paradoxus_west_cpue"
    with pytest.raises(InputError) as error:
        pipeline.tac(with_value(fishery_run["omp_input"], column, value), year=2021, last_tac=1e5)
    assert_refused(error, column, value)
