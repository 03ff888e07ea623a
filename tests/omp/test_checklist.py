"""The nine yearly checks, and the warnings about bounds."""

from dataclasses import replace

import polars as pl
import pytest

from hakeomp import pipeline
from hakeomp.omp.evidence import Evidence
from hakeomp.omp.harvest import advise
from hakeomp.omp.revisions import TacChange
from hakeomp.schemas.models import published_table
from hakeomp.schemas.rules import load_rule
from hakeomp.schemas.series import SHARE_SERIES
from hakeomp.schemas.settings.tac import Tac
from hakeomp.schemas.stock_status import ModelStatus, StockStatus, YearClass
from support import refused, series_table

PUBLISHED = published_table("tac_2021_series")
RULE = load_rule("omp-2018")
STOCK = StockStatus(
    stock="paradoxus",
    spawning_t=300_000,
    b_msy_t=200_000,
    over_bmsy=1.5,
    over_bmsy_range=(1.2, 1.9),
    limit_t=250_000,
    recent_recruitment=(YearClass(year=2018, estimate=0.9, lower=0.5, upper=1.8),),
)
MODEL = ModelStatus(
    last_year=2020, limit_year=2007, scenarios=3, stocks=(STOCK,), reliable=True, simulated=False
)


def advice_with(table=PUBLISHED, year=2021, **evidence):
    return pipeline.Advice(**vars(advise(RULE, table, year, 146_431, Tac(), Evidence(**evidence))))


def item(number, **terms):
    row = advice_with(**terms).checklist[number - 1]
    return row["status"], row["evidence"]


def tac(**options):
    return pipeline.tac(PUBLISHED, year=2021, last_tac=146_431, config={"tac": options})


def test_the_series_alone_answer_one_item_and_the_others_say_what_is_needed():
    checklist = tac().to_dict()["checklist"]
    assert [row["status"] for row in checklist] == [
        *("to be judged", "within bounds", "not assessed", "not assessed", "not assessed"),
        *("not assessed", "to be judged", "not assessed", "not assessed"),
    ]
    assert "18 of 18" in checklist[1]["evidence"]
    needs = {3: "--shares", 4: "--model", 5: "--previous", 6: "--tac-history", 9: "--model"}
    assert all(flag in checklist[number - 1]["evidence"] for number, flag in needs.items())


def test_a_share_outside_its_bounds_is_named():
    shares = pl.DataFrame(
        {"year": [2018, 2019], "capensis_west_share": 0.2, "capensis_south_share": [0.3, 0.5]}
    )
    status, evidence = item(3, shares=shares)
    assert status == "outside bounds"
    assert "3 of 4. Above the range: M. capensis south share in 2019." in evidence


def test_a_share_from_before_table_e2_begins_is_no_gap_in_the_bounds():
    years = {"year": [2017, 2018, 2019]}
    advice = advice_with(shares=pl.DataFrame(years | dict.fromkeys(SHARE_SERIES, 0.2)))
    assert (advice.checklist[2]["status"], advice.warnings) == ("within bounds", ())


def test_values_later_than_the_bounds_are_warned_of_and_not_passed_as_within():
    last = PUBLISHED.filter(year=2019).drop("year")
    later = pl.DataFrame({"year": [2020, 2021, 2022]}).join(last, how="cross")
    table = pl.concat([PUBLISHED.filter(pl.col("year") < 2020), later])
    assert not advice_with(table, 2022).warnings
    advice = advice_with(table, 2023)
    assert "Some or all values of 2021, 2022" in advice.warnings[-1]
    assert "hakeomp project" in advice.warnings[-1]
    assert advice.checklist[1]["status"] == "partly assessed"


def test_bounds_that_begin_after_the_data_check_nothing():
    bounds = pl.DataFrame(
        {
            "series": ["capensis_west_cpue"],
            "year": 2023,
            "lower": 1,
            "upper": 2,
            "relative_to": 2022,
        }
    )
    advice = advice_with(series_table(), bounds=bounds)
    assert advice.checklist[1]["status"] == "not assessed"
    assert "capensis_west_cpue" in advice.warnings[-1]


@pytest.mark.parametrize(("by", "warned"), [("hakeomp", True), ("the department", False)])
def test_our_own_bounds_are_said_to_be_narrow(by, warned, tmp_path):
    bounds = published_table("table_e1_e2_bounds").with_columns(
        median=(pl.col("lower") + pl.col("upper")) / 2, projected_by=pl.lit(by)
    )
    bounds.write_csv(tmp_path / "bounds.csv")
    advice = tac(bounds=tmp_path / "bounds.csv")
    assert any("narrower than the department's" in text for text in advice.warnings) == warned
    assert ("narrower than the department's" in advice.checklist[1]["evidence"]) == warned
    checked = advice.exceptional_circumstances.filter(series="capensis_west_survey", year=2020)
    assert checked["median"].item() == pytest.approx(165.3)


def test_percentiles_out_of_order_are_refused(tmp_path):
    file = tmp_path / "bounds.csv"
    file.write_text("series,year,lower,upper,lower_95\ncapensis_west_survey,2020,50,200,60\n")
    assert "bounds, lower_95: above lower" in refused(tac, bounds=file)


@pytest.mark.parametrize(
    ("revised_t", "expected"),
    [(3_000, "not substantial"), (-3_001, "substantial"), (None, "not assessed")],
)
def test_revised_data_are_substantial_above_three_percent(revised_t, expected):
    change = TacChange(
        previous_year=2020,
        previous_unconstrained_t=100_000,
        changed_method_t=0,
        revised_data_t=revised_t,
        new_data_t=9_000,
    )
    assert item(5, tac_change=change)[0] == expected


@pytest.mark.parametrize(
    ("catches", "expected"),
    [
        # The years are 2014 to 2020. The first is too old to count, and the last is incomplete.
        ([50, 97, 103, 100, 100, 90, 50], "not substantial"),
        ([100, 96.9, 100, 100, 100, 104, 100], "substantial"),
        ([100, None, None, 100, 100, 100, 100], "partly assessed"),
        ([100, None, None, None, None, None, 100], "not assessed"),
    ],
)
def test_two_large_differences_in_five_years_are_a_series(catches, expected):
    catch_t = pl.Series(catches, dtype=pl.Float64) * 1000
    history = pl.DataFrame({"year": range(2014, 2021), "tac_t": 100_000, "catch_t": catch_t})
    assert item(6, tac_history=history)[0] == expected


def test_the_table_of_tacs_and_catches_is_checked(tmp_path):
    file = tmp_path / "history.csv"
    file.write_text("year,tac_t,catch_t\n2019,140000,126000\n2020,146431,\n")
    advice = tac(history=file)
    assert "2019, 90.0%" in advice.checklist[5]["evidence"]
    file.write_text("year,tac_t,catch_t\n2020,140000,\n", encoding="utf-8")
    assert "tac_t: differs from --last-tac, which is 146,431 t" in refused(tac, history=file)
    file.write_text("year,tac_t,catch_t\n2019,140000,126.0\n")
    assert "catch_t: over 100 times off the last TAC" in refused(tac, history=file)


POOR_CLASS = (YearClass(year=2018, estimate=0.4, lower=0.5, upper=1.8),)
DEPLETED = replace(STOCK, spawning_t=180_000, over_bmsy=0.9, recent_recruitment=POOR_CLASS)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, ["within bounds", "above B_MSY", "above the limit"]),
        ({"stocks": (DEPLETED,)}, ["outside bounds", "below B_MSY", "below the limit"]),
        (
            {"stocks": (replace(STOCK, limit_t=None, recent_recruitment=()),)},
            ["not assessed", "above B_MSY", "not assessed"],
        ),
        (
            {"stocks": (replace(STOCK, stock="hake"),)},
            ["within bounds", "not assessed", "not assessed"],
        ),
        ({"reliable": False}, ["not assessed", "not assessed", "not assessed"]),
        ({"last_year": 2018}, ["out of date", "out of date", "out of date"]),
    ],
)
def test_a_model_answers_recruitment_status_and_the_limit(changes, expected):
    checklist = advice_with(model=replace(MODEL, **changes)).checklist
    assert [checklist[number - 1]["status"] for number in (4, 8, 9)] == expected


@pytest.mark.slow
def test_the_checklist_agrees_with_the_models_own_tables(cases):
    folder = cases / "hake-2017" / "fitted"
    trajectory = pipeline.assess(folder, replay=True)["trajectory"].filter(stock="paradoxus")
    now, limit = (trajectory.filter(year=year)["spawning_t"].median() for year in (2017, 2007))
    evidence = tac(model=folder).checklist[8]["evidence"]
    assert f"{now:,.0f} t in 2017, against {limit:,.0f} t in 2007" in evidence
