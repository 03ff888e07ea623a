"""The findings of `tac`: its table, the last TAC, the rule and its options."""

import polars as pl
import pytest

from hakeomp import pipeline
from hakeomp.schemas.models import published_table
from hakeomp.schemas.rules import built_in_rules
from support import series_table

PUBLISHED = published_table("tac_2021_series")
LOBSTER = pl.DataFrame(
    {"year": range(2000, 2014)} | {f"{area}_cpue": [1.1] * 14 for area in ("a1e", "a1w", "a23")}
)


def named(table=PUBLISHED, year=2021, last_tac=146_431, config=None, **arguments):
    config = {"strict": False, **(config or {})}
    findings = pipeline.tac(
        table, year=year, last_tac=last_tac, config=config, **arguments
    ).findings
    return findings.select("check", "year", "subject", "in_rule").rows()


def with_cell(table, series, year, value):
    return table.with_columns(pl.when(year=year).then(value).otherwise(series).alias(series))


@pytest.mark.parametrize("year", [2019, 2020, 2021])
@pytest.mark.parametrize("published_surveys", [False, True])
def test_the_published_table_has_no_finding(year, published_surveys):
    assert named(year=year, published_surveys=published_surveys) == []


@pytest.mark.parametrize(
    ("series", "year", "value", "in_rule"),
    [
        ("paradoxus_south_survey", 2011, 2.105, True),
        ("capensis_west_survey", 2020, 1099.8, True),
        ("paradoxus_west_cpue", 2019, 16.011, True),
        ("paradoxus_west_cpue", 2013, 3.3, False),
    ],
)
def test_a_mistyped_point(series, year, value, in_rule):
    check = series.rpartition("_")[2] + "_point"
    assert (check, year, series, in_rule) in named(with_cell(PUBLISHED, series, year, value))


def test_a_survey_may_move_further_than_cpue():
    table = with_cell(series_table(), "capensis_west_cpue", 2015, 1.8)
    table = with_cell(table, "capensis_west_survey", 2015, 1.8)
    assert named(table, 2022, 100_000) == [("cpue_point", 2015, "capensis_west_cpue", False)]


def test_a_mistyped_lobster_point():
    table = with_cell(LOBSTER, "a23_cpue", 2012, 11.0)
    assert named(table, 2014, 342, rule="lobster-cmp1") == [("cpue_point", 2012, "a23_cpue", True)]


def test_a_copied_row():
    table = PUBLISHED
    for series in ("paradoxus_west_survey", "capensis_west_survey"):
        table = with_cell(table, series, 2020, table.filter(year=2019)[series].item())
    assert named(table) == [("repeated_points", 2020, "capensis_west_survey", True)]


def test_a_table_that_was_not_brought_up_to_date():
    assert named(PUBLISHED.filter(pl.col("year") < 2020)) == [
        ("newest_surveys", 2020, "surveys", True)
    ]


@pytest.mark.parametrize(
    ("year", "last_tac", "checks"),
    [
        (2021, 146_341, ["last_tac"]),
        (2022, 110_000, []),
        (2022, 11_000, ["tac_far_from_last"]),
        (2022, 60_000, ["tac_far_from_last"]),
        (2022, 200_000, ["last_tac", "tac_far_from_last"]),
    ],
)
def test_a_doubtful_last_tac(year, last_tac, checks):
    found = named(series_table(), year, last_tac)
    assert [check for check, *_ in found] == checks


@pytest.mark.parametrize(
    ("line", "subject"),
    [
        ("max_increase = 10", "max_increase"),
        ("max_decrease = 1", "max_decrease"),
        ("cap_t = 160", "cap_t"),
        ("j0.capensis = 2.4", "j0.capensis"),
    ],
)
def test_a_parameter_in_the_wrong_unit(tmp_path, line, subject):
    (rule := tmp_path / "rule.toml").write_text(f'extends = "omp-2018"\n{line}\n', encoding="utf-8")
    assert ("rule_parameter", None, subject, True) in named(rule=rule)


@pytest.mark.slow
@pytest.mark.parametrize("rule", built_in_rules())
def test_a_built_in_rule_is_plausible(rule):
    if "lobster" in rule:
        assert named(LOBSTER, 2014, 342, rule=rule) == []
    else:
        options = {"gain": 1, "paradoxus_share": 0.75} if "2006" in rule else {}
        assert named(series_table(), 2022, 110_000, rule=rule, config={"tac": options}) == []


@pytest.mark.parametrize(("option", "value"), [("gain", 0), ("floor_t", 140_000)])
def test_an_option_that_the_rule_ignores(option, value):
    assert named(config={"tac": {option: value}}) == [
        ("ignored_option", None, f"tac.{option}", True)
    ]


def test_a_floor_that_the_rule_reads():
    assert named(LOBSTER, 2015, 342, rule="lobster-cmp7", config={"tac": {"floor_t": 342}}) == []
