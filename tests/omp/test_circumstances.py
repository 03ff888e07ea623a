"""Exceptional circumstances and what-if."""

import polars as pl
import pytest
from pytest import approx

from hakeomp import pipeline
from hakeomp.schemas.models import published_table
from support import refused, series_table

PUBLISHED = published_table("tac_2021_series")


def tac(table=PUBLISHED, year=2021, rule=None, **options):
    return pipeline.tac(table, year=year, last_tac=146_431, rule=rule, config={"tac": options})


def status(advice, series, year):
    return advice.exceptional_circumstances.filter(series=series, year=year)["status"].item()


def test_the_published_series_are_inside_table_e1():
    advice = tac()
    checks = advice.exceptional_circumstances
    assert dict(checks["status"].value_counts().rows()) == {"within": 18, "not assessed": 16}
    assert checks.filter(series="capensis_south_cpue", year=2018).select(
        "value", "lower", "upper"
    ).row(0) == approx((9.195 / 3.807, 1.10, 3.07))
    assert status(advice, "paradoxus_west_survey", 2017) == "not assessed"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("value", "expected"), [(51.5, "below"), (51.6, "within"), (279.0, "within"), (279.1, "above")]
)
def test_a_survey_at_its_bounds_and_the_tac_does_not_depend_on_them(value, expected, tmp_path):
    table = PUBLISHED.with_columns(
        capensis_west_survey=pl.when(year=2020).then(value).otherwise("capensis_west_survey")
    )
    advice = tac(table)
    assert status(advice, "capensis_west_survey", 2020) == expected
    assert bool(advice.warnings) == (expected != "within")
    (tmp_path / "bounds.csv").write_text("series,year,lower,upper\ncapensis_west_survey,2020,1,2\n")
    replaced = tac(table, bounds=tmp_path / "bounds.csv")
    assert status(replaced, "capensis_west_survey", 2020) == "above"
    assert status(replaced, "paradoxus_west_survey", 2020) == "not assessed"
    assert replaced.unconstrained_t == advice.unconstrained_t


def test_a_year_with_no_bounds_or_no_base_is_not_assessed():
    assert (
        status(tac(series_table(), 2024, "omp-2018"), "capensis_west_cpue", 2021) == "not assessed"
    )
    assert (
        status(tac(PUBLISHED.filter(pl.col("year") != 2016)), "capensis_west_cpue", 2018)
        == "not assessed"
    )


def test_the_share_of_capensis_is_checked(tmp_path):
    (tmp_path / "shares.csv").write_text(
        "year,capensis_west_share,capensis_south_share\n2019,0.37,0.42\n"
    )
    advice = tac(shares=tmp_path / "shares.csv")
    assert [status(advice, f"capensis_{coast}_share", 2019) for coast in ("west", "south")] == [
        "within",
        "above",
    ]
    assert "0.42 ABOVE" in advice.worksheet()


@pytest.mark.slow
def test_a_run_checks_the_share_in_its_kept_days(fishery_run):
    days = fishery_run["days"].filter(pl.col("date").dt.year() == 2019, fate="kept", coast="west")
    check = fishery_run.advice.exceptional_circumstances.filter(
        series="capensis_west_share", year=2019
    )
    assert check["value"].item() == approx(days["capensis_kg"].sum() / days["hake_kg"].sum())


def test_what_if_fills_the_missing_newest_point():
    advice = tac(what_if="capensis_south_survey", what_if_values=[132.1, 342.94])
    # The second value raises the survey's J by 1, and the species' by 1 / 3.25.
    assert advice.what_if["unconstrained_t"].to_list() == approx(
        [112_904, 112_904 + 35_000 / 3.25], abs=0.5
    )
    assert advice.tac_t == 139_109


def test_what_if_gives_the_j_at_which_each_limit_binds():
    limits = tac(what_if="paradoxus_west_cpue@2019").what_if_limits
    capensis = 35_000 * (1.19635 - 0.24)
    expected = [
        0.65,
        0.75,
        *(0.132 + (bound - capensis) / 88_020 for bound in (0.95 * 146_431, 160_000)),
    ]
    assert limits["j"].to_list() == approx(expected, abs=1e-4)
    assert limits["above"].to_list() == [
        "max_decrease (sliding)",
        "max_decrease (5%)",
        "none",
        "cap",
    ]
    at_cap = PUBLISHED.with_columns(
        paradoxus_west_cpue=pl.when(year=2019)
        .then(limits["value"][3])
        .otherwise("paradoxus_west_cpue")
    )
    assert tac(at_cap).unconstrained_t == approx(160_000)
    assert limits["value"][0] is None


def test_what_if_looks_a_year_ahead_when_the_series_is_up_to_date():
    advice = tac(what_if="paradoxus_west_survey", what_if_values=[1e5])
    assert "in 2021 is varied, and the TAC is that for 2022" in advice.what_if_note
    assert advice.what_if["tac_t"].item() == round(139_109 * 1.1)


def test_what_if_for_a_rule_without_j():
    table = pl.DataFrame({"year": [2010, 2011, 2012], "a1e_cpue": 1, "a1w_cpue": 1, "a23_cpue": 1})
    advice = pipeline.tac(
        table, year=2014, last_tac=400, rule="lobster-cmp3", what_if="a23_cpue@2012"
    )
    assert advice.what_if_limits["value"].to_list() == approx(
        [1 + 3 * (level - 0.999) / 0.868 for level in (0.95, 1.05)]
    )


def test_what_if_names_the_series_that_it_knows():
    assert "did you mean capensis_west_cpue?" in refused(tac, what_if="capensis_west_cpeu")
    assert "series@year" in refused(tac, what_if="capensis_west_cpue@" + "9" * 5000)


def test_what_if_refuses_a_reference_year():
    assert "2011 is a reference year" in refused(tac, what_if="paradoxus_west_cpue@2011")


def test_what_if_for_next_year_starts_from_this_years_catch_and_floor():
    catch = {"paradoxus": 100_000, "capensis": 10_000}
    advice = tac(
        series_table(range(2000, 2021)),
        rule="cmp-2006-1-10",
        gain=1,
        last_catch_t=catch,
        what_if="capensis_west_survey",
        what_if_values=[1],
    )
    # The limit held this year's TAC at 90% of the last, and flat series keep it there.
    assert advice.what_if["unconstrained_t"].item() == approx(round(0.9 * 146_431))
    table = pl.DataFrame(
        {"year": [2010, 2011, 2012], "a1e_cpue": 1.5, "a1w_cpue": 1.5, "a23_cpue": 1.5}
    )
    low = pipeline.tac(
        table,
        year=2014,
        last_tac=400,
        rule="lobster-cmp7",
        what_if="a23_cpue",
        what_if_values=[0.001],
    )
    # From 420 t the limit would allow 399 t.
    assert low.what_if["tac_t"].item() == 400
