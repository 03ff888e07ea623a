"""Bounds on another scale than their series are refused, and a real departure is reported."""

import polars as pl
import pytest

from hakeomp import pipeline
from hakeomp.schemas.models import published_table
from support import refused

SERIES = published_table("tac_2021_series")
CPUE, SURVEY, SHARE = "paradoxus_west_cpue", "capensis_west_survey", "capensis_west_share"
# In 2017, this CPUE was 7.935 and this survey 69.29 thousand tonnes.
RIGHT = [
    (CPUE, 2018, 0.7, 1.3, 2017),
    (CPUE, 2019, 0.6, 1.5, 2017),
    (SURVEY, 2019, 40, 200, None),
    (SURVEY, 2020, 35, 220, None),
    (SHARE, 2019, 0.1, 0.4, None),
]


@pytest.fixture
def check(tmp_path):
    def run(rows, table=SERIES, **files):
        if rows is not None:
            columns = ["series", "year", "lower", "upper", "relative_to"]
            lines = [",".join("" if v is None else str(v) for v in row) for row in [columns, *rows]]
            files["bounds"] = tmp_path / "bounds.csv"
            files["bounds"].write_text("\n".join(lines), encoding="utf-8")
        advice = pipeline.tac(
            table, year=2021, last_tac=146_431, config={"tac": files, "strict": False}
        )
        return advice.exceptional_circumstances.remove(status="not assessed")

    return run


SLIPS = {
    "tonnes": ([(SURVEY, 2019, 40_000, 200_000, None)], "give the bounds in its unit"),
    "one row in tonnes": ([RIGHT[2], (SURVEY, 2020, 35e3, 22e4, None)], "year 2020 has '35000"),
    "million tonnes": ([(SURVEY, 2019, 0.04, 0.2, None)], "give the bounds in its unit"),
    "share in percent": ([(SHARE, 2019, 0.5, 40, None)], "not as a percentage"),
    "ratio in percent": ([(CPUE, 2018, 70, 130, 2017)], "not a ratio to the value of 2017"),
    "change in percent": ([(CPUE, 2018, -30, 30, 2017)], "not a ratio to the value of 2017"),
    "not a ratio": ([(CPUE, 2018, 5.5, 10.3, 2017)], "leave relative_to empty"),
    "no year": ([(CPUE, 2018, 0.7, 1.3, None)], "looks like a ratio"),
    "one year": ([RIGHT[0], (CPUE, 2019, 0.6, 1.5, None)], "give the same year in each"),
    "filled down": ([RIGHT[0], (CPUE, 2019, 0.6, 1.5, 2018)], "give the same year in each"),
    "a projected year": ([(CPUE, 2018, 0.7, 1.3, 2018)], "not before the projected year"),
    "a year with no value": ([(CPUE, 2018, 0.7, 1.3, 1917)], "no value in that year"),
    "Table E1 on another year": ([(CPUE, 2017, 0.68, 1.25, 2010)], "give its year, 2016"),
}


@pytest.mark.slow
@pytest.mark.parametrize("slip", SLIPS)
def test_a_slip_is_refused(check, slip):
    rows, words = SLIPS[slip]
    assert words in refused(check, rows)


def test_ratios_and_absolute_bounds_are_both_read(check):
    assert check(RIGHT)["status"].to_list() == ["within"] * 4
    assert check([(CPUE, 2018, 5.5, 10.3, None)])["status"].to_list() == ["within"]


def test_a_collapse_is_reported_and_not_refused(check):
    fall = pl.when(pl.col("year") > 2017).then(0.3 ** (pl.col("year") - 2017)).otherwise(1)
    table = SERIES.with_columns(pl.col(CPUE, SURVEY) * fall)
    assert check(RIGHT, table)["status"].to_list() == ["below"] * 4


def test_a_survey_in_tonnes_is_not_judged_against_table_e1(check):
    checks = check(None, SERIES.with_columns(pl.col(SURVEY) * 1000))
    assert set(checks["status"]) == {"within"}
    assert SURVEY not in checks["series"]


def test_real_shares_in_percent_are_refused(check, tmp_path):
    file = tmp_path / "shares.csv"
    file.write_text(f"year,{SHARE},capensis_south_share\n2019,21,30\n", encoding="utf-8")
    assert f"{SHARE}: not a fraction" in refused(check, RIGHT, shares=file)
