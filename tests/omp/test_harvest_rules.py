"""Every branch of the hake rules, with the expected values worked from the papers' formulas."""

import numpy as np
import pytest
from pytest import approx

from hakeomp import pipeline
from rule_inputs import ONE_CAPENSIS_SERIES, growing, tac
from support import refused, series_table, since_2015


def levels(paradoxus=1.0, capensis=1.0):
    return series_table(paradoxus=since_2015(paradoxus), capensis=since_2015(capensis))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("paradoxus", "last", "expected", "limit"),
    [
        (1.0, 100_000, 103_001, "none"),  # 88.02 × 0.868 + 35 × 0.76 = 103.00136
        (1.0, 90_000, 99_000, "max_increase"),
        (1.0, 140_000, 133_000, "max_decrease"),
        (0.75, 140_000, 133_000, "max_decrease"),
        (0.725, 140_000, 126_000, "max_decrease"),
        (0.65, 140_000, 105_000, "max_decrease"),
        (0.5, 140_000, 105_000, "max_decrease"),
        (0.5, 70_000, 58_991, "none"),
        (2.0, 150_000, 160_000, "cap"),
        (1.0, 180_000, 160_000, "cap"),
        (1.0, 146_430, 139_109, "max_decrease"),  # 139,108.5 rounds up
    ],
)
def test_omp_2018s_limits(paradoxus, last, expected, limit):
    advice = tac(levels(paradoxus), last=last)
    assert (advice.tac_t, advice.limit) == (expected, limit)
    assert advice.catch_t == approx({"paradoxus": 88_020 * (paradoxus - 0.132), "capensis": 26_600})


@pytest.mark.parametrize(
    ("year", "expected"), [(2018, 133_000), (2019, 146_431), (2020, 146_431), (2021, 133_000)]
)
def test_the_fixed_years(year, expected):
    assert tac(levels(), year).tac_t == expected


@pytest.mark.parametrize(
    ("paradoxus", "year", "last", "expected"),
    [
        (1.0, 2020, 146_431, [("Fixed for 2020", "146,431 t  <- binds")]),
        (2.0, 2021, 150_000, [("Cap", "160,000 t  <- binds")]),
        (1.0, 2021, 140_000, [("Largest decrease, -5%", "133,000 t  <- binds")]),
        (1.0, 2021, 100_000, []),
    ],
)
def test_only_what_set_the_tac_is_marked(paradoxus, year, last, expected):
    advice = tac(levels(paradoxus), year, last)
    assert [step for step in advice.to_dict()["steps"] if "binds" in step[1]] == expected
    assert advice.worksheet().count("<- binds") == len(expected)


def test_windows_and_weights():
    table = series_table(
        range(2001, 2025),
        west_cpue=lambda y: y - 2000,
        south_cpue=since_2015(2),
        west_survey=lambda y: y - 2000,
        south_survey=since_2015(4),
    )
    advice = tac(table, 2022)
    assert advice.j == approx(
        {
            "paradoxus": (19 / 11 + 1.5 + 0.5 * 20 / 12 + 1) / 2.5,
            "capensis": (19 / 11 + 1.5 + 0.5 * 20 / 12 + 4) / 3.25,
        }
    )


def test_a_survey_uses_the_means_of_the_years_present():
    advice = tac(series_table(capensis_south_survey={2012: 2.0, 2019: 3.0, 2020: 5.0}.get))
    assert (advice.j_series["capensis_south_survey"], advice.review_due) == (2, False)


def test_a_survey_with_no_recent_year_drops_out():
    advice = tac(
        series_table(
            capensis_south_survey={2012: 1.0, 2017: 9.0}.get, capensis_west_cpue=since_2015(2)
        )
    )
    assert advice.j["capensis"] == approx((2 + 0.75 + 0.5) / 2.25)
    assert advice.review_due
    assert "OMP review is due" in advice.warnings[0]


@pytest.mark.parametrize(("level", "warned"), [(0.6, False), (0.599, True)])
def test_low_capensis_is_warned_of(level, warned):
    assert (
        any("J of M. capensis" in text for text in tac(levels(capensis=level)).warnings) == warned
    )


def without(year):
    return lambda its: None if its == year else 1.0


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (
            series_table(capensis_west_cpue=without(2018)),
            ("omp_input, capensis_west_cpue: no value for 2018"),
        ),
        (
            series_table(capensis_west_cpue=without(2010)),
            ("omp_input, capensis_west_cpue: no value for 2010"),
        ),
        (
            series_table(capensis_west_survey={2020: 1.0}.get),
            ("no value in any of the reference years 2011, 2012, 2013"),
        ),
        (
            series_table(capensis_west_cpue=since_2015(0)),
            ("capensis_west_cpue: not above 0 (10 rows): year 2015"),
        ),
        (series_table(capensis_west_cpue=since_2015(float("inf"))), "not a finite number"),
        (series_table(capensis_west_cpue=since_2015(float("nan"))), "not a finite number"),
        (
            series_table([*range(2000, 2025), 2019]),
            ("omp_input, year: repeated key (1 row): year 2019"),
        ),
        (
            series_table(capensis_west_survey=lambda year: 1000.0 if year == 2020 else 1.0),
            ("capensis_west_survey: over 200 times off the value before it"),
        ),
        (series_table().drop("capensis_west_cpue"), "capensis_west_cpue: no such column"),
    ],
)
def test_the_input_table_is_refused(table, message):
    assert message in refused(tac, table)


def test_a_last_tac_in_thousand_tonnes_is_refused():
    assert "146.431 looks like thousand tonnes" in refused(tac, levels(), last=146.431)
    assert "146,431,000 looks like kg" in refused(tac, levels(), last=146_431_000)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rule", "scale", "cap"),
    [
        ("omp-2014", 1, 150_000),
        *((f"cmp-2018-b{b}-cap{c}", 1 + b / 100, c * 1000) for b in (0, 5, 10) for c in (150, 160)),
        ("cmp-2018-b5-nocap", 1.05, 187_000),
    ],
)
def test_omp_2014_and_the_2018_candidates(rule, scale, cap):
    advice = tac(levels(3), last=170_000, rule=rule)
    assert advice.unconstrained_t == approx(scale * (83_830 * 2.868 + 33_330 * 0.76))
    assert advice.tac_t == cap
    assert tac(levels(), 2019, rule=rule).tac_t == (133_000 if rule == "omp-2014" else 146_431)


def test_omp_2014_fixes_the_tac_of_its_first_two_years():
    """Norman and Japp (2019), Status and management of the South African hake."""
    tacs = [tac(levels(), year, rule="omp-2014").tac_t for year in (2015, 2016, 2017)]
    assert tacs == [147_500, 147_500, 133_000]


@pytest.mark.parametrize(
    ("year", "warned"), [(2018, True), (2019, False), (2022, False), (2023, True)]
)
def test_a_rule_outside_its_years_is_warned_of(year, warned):
    warnings = tac(levels(), year, rule="omp-2018").warnings
    assert any("was adopted for 2019 to 2022" in text for text in warnings) == warned


def test_a_rule_from_a_file(tmp_path):
    file = tmp_path / "next.toml"
    file.write_text(
        'extends = "omp-2018"\nadopted = [2021, 2024]\nb.paradoxus = 100\ncap_t = false\n'
    )
    assert tac(levels(2), last=200_000, rule=file).tac_t == 213_400
    file.write_text('extends = "omp-2018"\nmax_incraese = 0.2\n')
    assert ("max_incraese: unknown setting; did you mean max_increase?") in refused(
        tac, levels(), rule=file
    )
    assert "did you mean omp-2018?" in refused(tac, levels(), rule="omp2018")


def test_the_fleets_have_their_legal_shares():
    assert list(tac(levels(), last=200_000).allocation_t.values()) == approx(
        [160_000 * s for s in (0.62269, 0.21658, 0.06179, 0.05979, 0.00572, 0.03343)]
    )


@pytest.mark.parametrize(("rule", "expected"), [("constant:0", 0), ("Constant:2.5e5", 250_000)])
def test_a_constant_tac_has_no_limits_and_reads_no_series(rule, expected):
    advice = tac(series_table(cpue=without(2019)), rule=rule)
    assert (advice.tac_t, advice.limit, advice.max_decrease) == (expected, "none", None)
    assert advice.series.is_empty()


@pytest.mark.parametrize("tonnes", ["", "140,000", "140kt", "-1", "nan", "1e400"])
def test_a_constant_tac_must_be_a_plain_number_of_tonnes(tonnes):
    assert f"constant:{tonnes}" in refused(tac, levels(), rule=f"constant:{tonnes}")


SLOPE = {"gain": 2, "last_catch_t": {"paradoxus": 100_000, "capensis": 40_000}}


TABLE_4 = {
    "1-10": (6, 0, 10),
    "1-15": (6, 0.0183, 10),
    "1-20": (6, 0.0240, 15),
    "1-25": (6, 0.0303, 20),
    "2-15": (6, 0.0073, 10),
    "2-20": (6, 0.0157, 10),
    "2-25": (6, 0.0355, 10),
    "3-15": (5, 0.0510, 10),
    "3-20": (5, 0.0523, 14),
    "3-25": (5, 0.0572, 20),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", TABLE_4)
def test_the_slope_candidates_aim_at_their_target_for_their_first_years(name):
    years, target, span = TABLE_4[name]
    table = series_table(
        range(2000, 2030),
        cpue=growing(0.04),
        west_survey=growing(0.08),
        south_survey=growing(-0.04),
    )
    for year, rate in ((2006 + span, target), (2007 + span, 0)):
        advice = tac(table, year, rule=f"cmp-2006-{name}", **SLOPE)
        assert advice.catch_t == approx(
            {"paradoxus": 100_000 * (1 + 2 * (0.03 - rate)), "capensis": 42_400}
        )
        assert advice.series["years"].to_list()[:2] == [
            list(range(year - years - 1, year - 1)),
            list(range(year - years, year)),
        ]


def test_the_slope_is_that_of_the_combined_cpue_and_the_last_catch_can_be_a_share():
    advice = tac(
        series_table(west_cpue=lambda y: y - 1999),
        rule="cmp-2006-1-10",
        gain=1,
        paradoxus_share=0.75,
    )
    slope = np.polyfit(range(6), np.log(np.arange(16, 22)), 1)[0]
    assert advice.catch_t == approx(
        {"paradoxus": 105_000 * (1 + slope / 2), "capensis": 35_000 * (1 + slope / 2)}
    )


def test_a_survey_with_no_slope_drops_out():
    advice = tac(
        series_table(cpue=growing(0.03), south_survey={2020: 1.0}.get),
        rule="cmp-2006-1-10",
        **SLOPE,
    )
    assert (advice.unconstrained_t, advice.review_due) == (approx(140_000 * 1.04), True)


@pytest.mark.parametrize(
    ("name", "rate", "expected"),
    [
        ("1-10", 0.3, 154_000),
        ("1-10", -0.3, 126_000),
        ("2-15", 0.3, 147_000),
        ("3-15", 0.3, 147_000),
    ],
)
def test_the_fixed_limits_of_the_slope_rules(name, rate, expected):
    assert (
        tac(series_table(survey=growing(rate)), rule=f"cmp-2006-{name}", **SLOPE).tac_t == expected
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "level", "decrease"),
    [
        ("2-15", 0.95, 0.05),
        ("2-15", 0.8, 0.0875),
        ("2-15", 0.6, 0.2),
        ("3-15", 0.65, 0.05),
        ("3-15", 0.5, 0.098),
        ("3-15", 0.3, 0.35),
    ],
)
def test_the_limit_widens_with_the_lower_species_cpue(name, level, decrease):
    cpue = {2002: 0.5, 2004: 1.5, 2019: level - 0.1, 2020: level + 0.1}
    table = series_table(capensis=lambda year: cpue.get(year, 1.0), survey=growing(-0.9))
    advice = tac(table, rule=f"cmp-2006-{name}", **SLOPE)
    assert (advice.max_decrease, advice.tac_t) == (
        approx(decrease),
        round(140_000 * (1 - decrease)),
    )


def test_a_slope_rule_warns_of_a_negative_catch():
    # With no trend, the catch of M. paradoxus is multiplied by 1 - gain x 0.0303.
    def said(gain):
        config = {"tac": {"gain": gain, "paradoxus_share": 0.7}, "strict": False}
        advice = pipeline.tac(
            levels(), year=2021, last_tac=140_000, rule="cmp-2006-1-25", config=config
        )
        return " ".join(advice.warnings)

    assert "paradoxus is too far below" in said(40)
    assert "negative" not in said(30)


def test_a_slope_rule_invents_neither_its_gain_nor_the_last_catch():
    assert "needs its gain" in refused(tac, levels(), rule="cmp-2006-1-10", paradoxus_share=0.7)
    assert "needs last year's catch" in refused(tac, levels(), rule="cmp-2006-1-10", gain=1)


def test_a_result_too_large_to_be_a_tac_is_refused():
    table = series_table(cpue=growing(0.1))
    options = {"rule": "cmp-2006-1-10", "gain": 1e308, "paradoxus_share": 0.7}
    assert "gives no possible TAC" in refused(tac, table, **options)


def test_a_last_catch_in_thousand_tonnes_is_refused():
    catch = {"paradoxus": 100, "capensis": 46}
    assert "give it in tonnes" in refused(
        tac, levels(), rule="cmp-2006-1-10", gain=1, last_catch_t=catch
    )


def test_the_widening_limit_as_printed_needs_a_year_that_is_not_yet_known(tmp_path):
    table = series_table(range(2000, 2021), cpue=without(2020))
    assert "widening.lag = 2" in refused(tac, table, rule="cmp-2006-2-15", **SLOPE)
    (tmp_path / "rule.toml").write_text('extends = "cmp-2006-2-15"\nwidening.lag = 2')
    assert tac(table, rule=tmp_path / "rule.toml", **SLOPE).tac_t == 140_000


def test_a_series_of_no_weight_is_not_read(tmp_path):
    (tmp_path / "rule.toml").write_text('extends = "omp-2018"\nweights.capensis.south_survey = 0')
    advice = tac(series_table(capensis_south_survey=lambda year: None), rule=tmp_path / "rule.toml")
    assert (advice.j["capensis"], advice.review_due) == (1, False)


def test_a_slope_rules_survey_with_no_weight_calls_for_no_review(tmp_path):
    (rule := tmp_path / "own.toml").write_text(
        'extends = "cmp-2006-1-10"\nweights.south_survey = 0'
    )
    table = series_table(south_survey=lambda year: None)
    assert not tac(table, rule=rule, gain=1, paradoxus_share=0.7).review_due
    assert tac(table, rule="cmp-2006-1-10", gain=1, paradoxus_share=0.7).review_due


def test_a_what_if_is_refused_when_a_species_only_series_drops_out_next_year(tmp_path):
    (rule := tmp_path / "own.toml").write_text(ONE_CAPENSIS_SERIES, encoding="utf-8")
    table = series_table(capensis_west_survey={2012: 1.0, 2018: 1.0}.get)
    assert tac(table, rule=rule).tac_t == 133_000
    message = refused(tac, table, rule=rule, what_if="paradoxus_west_survey")
    assert "no series of capensis has a weight and recent values for 2022" in message
