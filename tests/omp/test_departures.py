"""Departures from the adopted method, and the survey behind each point that the rule reads."""

from datetime import date

import polars as pl
import pytest
from pytest import approx

from hakeomp import pipeline
from hakeomp.omp import departures
from hakeomp.pipeline.configuration import resolve
from hakeomp.schemas import Config
from hakeomp.schemas.diagnostics import Phrase, subjects_of, worded
from hakeomp.schemas.models import published_table
from hakeomp.schemas.rules import load_rule
from support import books, drag, trip

PUBLISHED = published_table("tac_2021_series")
DEFAULTS = Config()
EXPIRED = "omp-2018, which was adopted for 2019 to 2022 and has expired"
CANDIDATE = "lobster-cmp1, which is not marked as adopted for any year"


def of_settings(**config):
    return departures.setting_departures(resolve(config))


def texts(found):
    return [worded(each.used) if isinstance(each.used, Phrase) else each.used for each in found]


def test_a_changed_setting_is_listed_with_both_values():
    found = of_settings(survey={"industry_factor": 0.8}, recorded={"max_depth_m": 900})
    assert found == [("recorded.max_depth_m", 2000, 900), ("survey.industry_factor", 1.25, 0.8)]


@pytest.mark.parametrize(
    "config",
    [
        {},
        {"survey": {"industry_factor": 1.25, "single_haul": "zero", "lost_share": 0.5}},
        {"cleaning": {"recover": DEFAULTS.cleaning.recover[::-1], "last_data_year": 2019}},
        {"cpue": {"power": 1.2, "species_split": DEFAULTS.cpue.species_split[::-1]}},
        {"anonymise": True, "strict": True, "tac": {"draws": 500}},
    ],
)
def test_what_cannot_change_the_tac_is_no_departure(config):
    assert of_settings(**config) == []


def test_the_order_of_the_months_seasons_matters():
    seasons = DEFAULTS.cpue.month_seasons
    found = of_settings(cpue={"month_seasons": (*seasons[1:], seasons[0])})
    assert [each.setting for each in found] == ["cpue.month_seasons"]


def test_a_replaced_table_is_described_by_what_differs():
    first, *rest = DEFAULTS.cpue.cpue_areas
    (found,) = of_settings(cpue={"cpue_areas": [first.model_copy(update={"area_nm2": 1}), *rest]})
    assert found.adopted == "Tables B2 and B3"
    assert "1 of the 16 rows" in worded(found.used)


def test_codes_in_settings_are_marked_so_that_they_can_be_withheld():
    gone, *kept = DEFAULTS.cleaning.offshore_companies
    found = of_settings(cleaning={"offshore_companies": [*kept, 9876], "first_foreign_vessel": 650})
    assert texts(found) == ["650", f"companies added: 9876; companies left out: {gone}"]
    named = [subject.name for each in found for subject in subjects_of(each.used)]
    assert named == ["650", "9876", str(gone)]


@pytest.mark.parametrize(
    ("rule", "year", "expected"),
    [
        ("omp-2018", 2021, []),
        ("omp-2018", 2030, [("rule", "the rule in force for 2030", EXPIRED)]),
        ("omp-2014", 2016, []),
        ("lobster-omp-2010", 2013, []),
        ("cmp-2006-1-10", 2021, [("rule", "omp-2018", "cmp-2006-1-10")]),
        ("constant:5", 2016, [("rule", "omp-2014", "constant:5")]),
        ("lobster-cmp1", 2014, [("rule", "the rule in force for 2014", CANDIDATE)]),
    ],
)
def test_a_rule_is_compared_with_the_one_adopted_for_its_year(rule, year, expected):
    assert departures.rule_departures(load_rule(rule), year) == expected


def test_a_rule_file_cannot_pass_for_the_adopted_rule(tmp_path):
    file = tmp_path / "omp-2018.toml"
    file.write_text('extends = "omp-2018"\nadopted = [2019, 2022]\nweights.capensis.west_cpue = 2')
    advice = pipeline.tac(
        PUBLISHED, year=2021, last_tac=146_431, rule=file, config={"strict": True}
    )
    assert advice.to_dict()["departures"] == [
        {"setting": "rule", "adopted": "omp-2018", "used": "omp-2018-edited"},
        {"setting": "rule.weights.capensis.west_cpue", "adopted": 1, "used": 2},
    ]
    assert "- Weight, M. capensis, west CPUE: 2 (adopted: 1)" in advice.worksheet()


def test_tac_lists_survey_settings_only_when_they_reach_its_table():
    def listed(**config):
        config["survey"] = {"capensis_old_gear": 0.5}
        advice = pipeline.tac(PUBLISHED, year=2021, last_tac=146_431, config=config)
        return [row["setting"] for row in advice.departures]

    assert listed() == []
    assert listed(published_surveys=True) == ["published_surveys", "survey.capensis_old_gear"]


def test_other_fleet_shares_split_the_tac_and_are_listed():
    config = {"tac": {"fleet_shares": {"trawl": 0.9, "line": 0.1}}}
    advice = pipeline.tac(PUBLISHED, year=2021, last_tac=146_431, config=config)
    assert advice.allocation_t == approx({"trawl": 0.9 * 139_109, "line": 0.1 * 139_109})
    shown = "- Fleets' shares of the TAC: trawl 0.9, line 0.1 (adopted: the legal shares)"
    assert shown in advice.worksheet()


def test_the_mass_landed_under_ignored_products():
    tables = books(trip(drag({"hg_small": 7_500}), dne={"ignore": 2_500}))
    assert texts(departures.table_departures(tables, ())) == [
        "2.5 t landed under products marked ignore, 25.0% of all landed mass: ignore 2.5 t"
    ]
    assert not list(departures.table_departures(books(trip(drag())), ()))


def test_corrections_are_summarised_without_their_keys_or_reasons():
    columns = ["table", "key", "column", "new_value", "rows", "catch_rows"]
    rows = [
        ("hauls", "W2020|4", None, "drop", 1, 2),
        ("hauls", "S2019|7", "depth_m", "DROP", 1, 1),
        ("landings", "77", "vessel_code", "12", 1, 0),
        ("drags", "5", "depth_m", None, 1, 0),
    ]
    dropped = pl.DataFrame({"drag_date": [date(2018, 1, 1), date(2019, 1, 1)], "effort_min": 45.0})
    found = departures.correction_departures(pl.DataFrame(rows, columns, orient="row"), dropped)
    assert texts(found) == [
        "hauls (survey S2019, W2020): 2 of its rows dropped, with 3 dependent rows of other tables",
        "landings: vessel_code changed in 1 of its rows",
        "drags: depth_m changed in 1 of its rows",
        "in all, 2 drags and 1.5 hours of effort removed from 2018, 2019",
    ]


def test_only_a_published_value_is_given_the_published_vessel_and_gear():
    edited = PUBLISHED.with_columns(
        capensis_west_survey=pl.when(year=2013).then(31.0).otherwise("capensis_west_survey")
    )
    points = pipeline.tac(edited, year=2021, last_tac=146_431).survey_points.filter(year=2013)
    assert points.select("series", "vessel").rows() == [("paradoxus_west_survey", "Andromeda")]


@pytest.mark.slow
def test_a_run_shows_its_departures_everywhere(reference, tmp_path):
    fillets = pl.col("product_code") == "FU"
    products = reference["products"].with_columns(
        category=pl.when(fillets).then(pl.lit("ignore")).otherwise("category")
    )
    config = {"survey": {"capensis_old_gear": 1.6}}
    source = reference | {"products": products}
    advice = pipeline.run(source, year=2021, last_tac=110_000, config=config, out=tmp_path).advice
    assert [row["setting"] for row in advice.departures] == [
        "survey.capensis_old_gear",
        "products.category",
    ]
    point = advice.survey_points.filter(series="capensis_west_survey", year=2011).row(0, named=True)
    assert (point["vessel"], point["gear"], point["factor"]) == ("Africana", "old", 1 / 1.6)
    ignored_t = reference["landing_catch"].filter(fillets)["landed_kg"].sum() / 1000
    for name in ("worksheet.txt", "report.html", "tac.json"):
        text = " ".join((tmp_path / name).read_text("utf-8").split())
        assert "survey.capensis_old_gear" in text
        assert f"FU {ignored_t:,.1f} t" in text
