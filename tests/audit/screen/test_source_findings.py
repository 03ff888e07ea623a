"""Faults are planted in the reference case, and each must be named by its year and subject."""

from datetime import date

import polars as pl
import pytest
from polars import col

from hakeomp import pipeline
from hakeomp.demo import Scenario, simulate
from hakeomp.schemas.models import published_table
from planted_faults import FAULTS, LANDED, Source, part, planted, screen, swapped
from support import books, drag, trip, write_folder

# At half their size these are within what chance does to the reference case's 130 trips a year,
# or its 85 hauls a survey.
WHOLE_ONLY = ("company missing", "survey in fathoms")
CASES = [(name, 2011, 1) for name in FAULTS]
CASES += [(name, 2017, 0.5) for name in FAULTS if name not in WHOLE_ONLY]


def found(tables, **arguments):
    """The findings, but for the one survey of the reference case that was cut short."""
    return screen(tables, **arguments).findings.filter(col("subject") != "S2018au")


def named(findings):
    return findings.select("check", "year", "subject").rows()


@pytest.fixture
def logbooks(reference):
    return Source(part(reference, surveys=False), 2016)


@pytest.fixture
def surveys(reference):
    return Source(part(reference, surveys=True), 2016)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "year", "size"), CASES)
def test_a_planted_fault_gives_a_few_findings_that_name_it(reference, name, year, size):
    tables, names_it = planted(name, reference, year, size)
    findings = found(tables)
    assert FAULTS[name].check in findings.filter(names_it)["check"]
    assert findings.height <= 5
    assert all(message.isascii() for message in findings["message"])


@pytest.mark.slow
def test_the_reference_case_has_one_short_survey(reference):
    findings = pipeline.check(reference, year=2021)["findings"]
    assert named(findings) == [("haul_count", 2018, "S2018au")]
    assert findings["value"][0] == reference["hauls"].filter(survey_id="S2018au").height


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "vessels", "trips"), [(1, 10, 8), (2, 24, 18), (3, 60, 6)])
def test_a_simulated_fishery_has_no_false_finding(seed, vessels, trips):
    tables = simulate(Scenario(seed=seed, vessels=vessels, trips_per_year=trips)).tables
    # The simulator dates a few trips in 1976 on purpose.
    assert named(found(tables, year=2021).filter(col("year").ne_missing(1976))) == []


def test_a_message_gives_what_was_seen_and_expected():
    def doubled(year):
        catch = {"hg_medium": 100}
        drags = [drag(catch, drag_date=date(year, 3, day)) for day in (1, 2)]
        landed = {"hg_medium": 400 if year == 2013 else 200}
        return trip(*drags, landed=landed, landing_date=date(year, 3, 3), vessel_code=1)

    tables = books(*[doubled(year) for year in range(2010, 2016) for _ in range(3)])
    row = found(tables).filter(check="landed_to_logged").row(0, named=True)
    assert (row["year"], row["value"], row["expected"]) == (2013, pytest.approx(2), 1)
    assert row["message"].startswith(
        "2013: 2 kg of hake were landed for each kg logged, against 1 in nearby years. Are drags"
    )


def test_a_lasting_change_is_found_once_where_it_starts(logbooks):
    logbooks.scale("drags", col("drag_date").dt.year() >= 2015, "effort_min", 1.5)
    findings = found(logbooks.tables)
    assert named(findings) == [("drag_effort", 2015, "fleet")]
    assert "It stays so in the years after" in findings["message"][0]


def test_a_fault_of_every_year_is_held_against_what_is_plausible(logbooks):
    logbooks.scale("landing_catch", True, "landed_kg", 2.2)
    assert named(found(logbooks.tables)) == [("landed_to_logged", None, "fleet")]


def test_a_company_that_was_always_wrong_is_held_against_the_others(logbooks):
    ids = logbooks.tables["landings"].filter(company_code=27)["landing_id"].to_list()
    logbooks.scale("drags", col("landing_id").is_in(ids), "effort_min", 1 / 60)
    assert ("unlike_fleet", 2019, "company 27") in named(found(logbooks.tables))


def test_a_company_that_others_replace_is_not_missed(logbooks):
    left = (LANDED.year() == 2019) & (col("company_code") == 27)
    logbooks.change("landings", left, company_code=pl.lit(213))
    assert named(found(logbooks.tables)) == []


def test_a_company_that_stops_early_every_year_is_not_missed(logbooks):
    late = logbooks.tables["landings"].filter(LANDED.month() > 5, company_code=27)["landing_id"]
    logbooks.lose_trips(col("landing_id").is_in(late.to_list()))
    assert named(found(logbooks.tables)) == []


def test_a_company_under_a_code_that_is_not_offshore(logbooks):
    logbooks.change("landings", logbooks.of_largest("company_code"), company_code=pl.lit(998))
    assert ("outside_fleet", 2016, "fleet") in named(found(logbooks.tables))


def test_one_mistyped_landing(logbooks):
    heavy = logbooks.tables["landing_catch"].filter(logbooks.trips(), product_code="HM")
    landing = heavy.sort("landed_kg")["landing_id"][-20]
    logbooks.scale("landing_catch", col("landing_id") == landing, "landed_kg", 10)
    assert named(found(logbooks.tables)) == [("large_landing", 2016, f"landing {landing}")]


def test_minutes_written_as_decimals(logbooks):
    latitude = col("latitude").abs()
    logbooks.change("drags", logbooks.drags(), latitude=latitude // 1 + latitude % 1 * 0.6)
    assert named(found(logbooks.tables)) == [("minutes_as_decimals", 2016, "fleet")]


def test_swapped_sizes(logbooks):
    for table, rows in (("landing_catch", logbooks.trips()), ("drag_catch", logbooks.drags())):
        logbooks.change(table, rows, **swapped("product_code", "HS", "HL"))
    assert ("size_mix", 2016, "fleet") in named(found(logbooks.tables))


@pytest.mark.slow
@pytest.mark.parametrize(("code", "factor"), [("HM", 14.6), ("HL", 1.0), ("FS", 0.52), ("MK", 34)])
def test_a_raising_factor_that_no_product_has(logbooks, code, factor):
    logbooks.change("products", col("product_code") == code, raising_factor=pl.lit(factor))
    findings = found(logbooks.tables).filter(check="raising_factor")
    assert findings.select("subject", "value", "in_rule").rows() == [(code, factor, True)]


def test_a_fault_of_every_product_gives_a_finding_for_each(logbooks):
    logbooks.scale("products", True, "raising_factor", 100)
    assert found(logbooks.tables)["check"].to_list() == ["raising_factor"] * 14


def test_a_year_that_is_still_being_captured_is_not_screened(logbooks):
    logbooks.year = 2019
    logbooks.lose_trips(logbooks.trips(LANDED.month() > 3))
    assert named(found(logbooks.tables, year=2020)) == []
    assert set(found(logbooks.tables, year=2021)["year"]) == {2019}


def test_the_last_data_year_is_missed_if_absent(logbooks):
    assert ("drag_count", 2020, "fleet") in named(found(logbooks.tables, year=2022))


def test_a_year_with_no_logbooks_does_not_make_the_next_a_stray(logbooks):
    logbooks.year = 2018
    logbooks.lose_trips(logbooks.trips())
    assert set(found(logbooks.tables)["year"]) == {2018}


def test_a_file_that_was_not_read(logbooks, tmp_path):
    write_folder(logbooks.tables | {"drags_2020": logbooks.tables["drags"].head(3)}, tmp_path)
    assert named(found(tmp_path)) == [("unread_file", None, "drags_2020.csv")]


@pytest.mark.parametrize(
    ("lost", "year", "coast"), [("S2020au", 2020, "south"), ("W2012su", 2012, "west")]
)
def test_a_survey_that_the_rule_reads_is_absent(surveys, lost, year, coast):
    surveys.drop(col("survey_id") == lost, *surveys.tables)
    assert named(found(surveys.tables, year=2021)) == [("missing_survey", year, coast)]


def test_an_absent_survey_that_the_rule_does_not_read(surveys):
    surveys.drop(surveys.hauls(), "haul_catch", "hauls")
    surveys.drop(col("survey_id") == "W2016su", "surveys")
    assert named(found(surveys.tables, year=2021)) == []


@pytest.mark.slow
def test_a_survey_that_the_published_record_lacks_is_not_missed(logbooks):
    config = {"published_surveys": True}
    estimates = published_table("table_c3_c4_survey_estimates").filter(year=2019)
    source = logbooks.tables | {"survey_estimates": estimates}
    assert named(found(source, year=2021, config=config)) == []
    assert ("missing_survey", 2021, "west") in named(found(source, year=2022, config=config))


def test_a_share_that_is_often_zero_does_not_hide_a_fault(surveys):
    surveys.drop((col("survey_id") == "W2012su") & (col("haul_id") > 70), "haul_catch")
    assert named(found(surveys.tables)) == [("empty_hauls", 2012, "W2012su")]


def test_a_survey_year_that_its_id_contradicts(surveys):
    surveys.change("surveys", col("survey_id") == "W2010su", year=pl.lit(2009))
    assert named(found(surveys.tables)) == [("survey_year", 2009, "W2010su")]


def test_a_survey_year_far_from_the_others(surveys):
    surveys.change("surveys", col("survey_id") == "W2010su", year=pl.lit(2001))
    short = col("survey_id").str.replace("20", "")
    findings = found({name: frame.with_columns(short) for name, frame in surveys.tables.items()})
    assert ("survey_year", 2001, "W10su") in named(findings)


def test_a_survey_that_is_marked_unusable_is_not_screened(surveys):
    surveys.scale("hauls", surveys.hauls(), "speed_kn", 1.85)
    marked = surveys.tables["surveys"].with_columns(usable=col("survey_id") != "W2016su")
    assert named(found(surveys.tables | {"surveys": marked})) == []


def emptied(tables, *names):
    return tables | {name: tables[name].clear() for name in names}


def blank(tables, name, *columns):
    nulls = (pl.lit(None, tables[name][column].dtype).alias(column) for column in columns)
    return tables | {name: tables[name].with_columns(nulls)}


ODD_SOURCES = {
    "no rows": lambda t: emptied(t, *t.keys() - {"products", "surveys"}),
    "no catch": lambda t: emptied(t, "drag_catch", "landing_catch", "haul_catch"),
    "no drags": lambda t: emptied(t, "drags", "drag_catch"),
    "no dates": lambda t: t | {"landings": t["landings"].drop("landing_date")},
    "no values": lambda t: blank(
        t, "drags", "effort_min", "division", "grid", "depth_m", "target", "latitude", "longitude"
    ),
    "no widths": lambda t: blank(t, "hauls", "mouth_width_m"),
}


@pytest.mark.slow
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("oddity", ODD_SOURCES)
def test_an_odd_source_has_no_finding_of_a_shift(reference, oddity):
    checks = set(found(ODD_SOURCES[oddity](reference), year=2021)["check"])
    assert checks <= {"hauls_left_out", "survey_without_catch", "known_effort", "known_targets"}


def test_logbooks_that_all_come_after_the_last_data_year(logbooks):
    assert named(found(logbooks.tables, year=2005)) == []


def test_ids_that_are_text_give_the_same_findings(reference):
    tables, _ = planted("drags missing", reference, 2016, 1)
    text = pl.selectors.by_name("drag_id", require_all=False).cast(pl.String) + "a"
    lettered = {name: frame.with_columns(text) for name, frame in tables.items()}
    assert found(lettered)["message"].to_list() == found(tables)["message"].to_list() != []


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "most"), [("africana", 1), ("alaska", 4), ("bering", 3), ("pacific-hake", 3)]
)
def test_a_real_survey_has_few_findings(cases, case, most):
    assert found(cases / f"{case}-survey").height <= most


def test_a_company_s_fault_is_named_whatever_the_fleet_did_in_a_distant_year():
    def effort(year, company):
        """All of 2005 is halved. In 2016, company 1's short drags become like the fleet's."""
        minutes = 100.0 if company == 1 and year != 2016 else 200.0
        return minutes / 2 if year == 2005 else minutes

    trips = [
        trip(
            drag(drag_date=date(year, month, 1), effort_min=effort(year, company)),
            landing_date=date(year, month, 2),
            vessel_code=company,
            company_code=company,
        )
        for year in range(2002, 2020)
        for month in range(1, 13)
        for company in range(1, 13)
    ]
    findings = named(screen(books(*trips)).findings.filter(check="drag_effort"))
    assert set(findings) >= {("drag_effort", 2005, "fleet"), ("drag_effort", 2016, "company 1")}
