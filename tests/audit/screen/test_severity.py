"""Which findings are errors, which errors stop a command, and what is marked as provisional."""

import json

import polars as pl
import pytest
from docx import Document
from polars import col

from hakeomp import pipeline
from hakeomp.schemas.models import published_table
from planted_faults import LANDED, Source, part, planted
from support import books, drag, hakeomp, refused, trip, write_folder

PUBLISHED = published_table("tac_2021_series")
TERMS = {"year": 2021, "last_tac": 146_431}
GO_ON = {"strict": False}


def tenfold(year, series="capensis_west_cpue"):
    return PUBLISHED.with_columns(
        pl.when(year=year).then(col(series) * 10).otherwise(series).alias(series)
    )


def company_in_hours(reference, years):
    source = Source(part(reference, surveys=False), years[0])
    landings = source.tables["landings"]
    largest = landings["company_code"].mode().min()
    trips = landings.filter(LANDED.year().is_in(years), company_code=largest)["landing_id"]
    source.scale("drags", col("landing_id").is_in(trips.implode()), "effort_min", 1 / 60)
    return source.tables


@pytest.mark.slow
@pytest.mark.parametrize("years", [[2011], [2018], range(2015, 2021), range(2010, 2014)])
def test_one_company_in_hours_stops_the_tac(reference, years):
    message = refused(pipeline.check, company_in_hours(reference, list(years)), year=2021)
    assert "Is effort_min in hours?" in message


@pytest.mark.slow
def test_an_error_that_the_rule_does_not_read_stops_only_a_result_of_all_years(reference):
    tables = company_in_hours(reference, [2014])
    results = pipeline.check(tables, year=2021)
    assert set(results["findings"].filter(severity="error")["year"]) == {2014}
    assert not any("provisional" in text for text in results.warnings)
    assert "2014" in refused(pipeline.clean, tables, config={"year": 2021})


@pytest.mark.slow
def test_an_incomplete_last_year_stops_clean_unless_it_is_left_out(reference):
    source = Source(part(reference, surveys=False), 2019)
    source.lose_trips(source.trips(LANDED.month() > 3))
    assert "2019" in refused(pipeline.clean, source.tables, config={"year": 2020})
    results = pipeline.clean(source.tables, config={"cleaning": {"last_data_year": 2018}})
    assert "error" not in results["findings"]["severity"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "fault",
    ["company missing", "one haul too narrow", "haul catch cut short", "hauls loaded twice"],
)
def test_a_slip_or_missing_records_stop_the_tac(reference, fault):
    tables, _ = planted(fault, reference, 2011, 1)
    assert "2011" in refused(pipeline.check, tables, year=2021)


@pytest.mark.parametrize(("factor", "severity"), [(1.3, "notice"), (1.852, "error")])
def test_the_size_of_a_change_decides_its_severity(reference, factor, severity):
    source = Source(part(reference, surveys=True), 2016)
    source.scale("hauls", source.hauls(), "speed_kn", factor)
    findings = pipeline.check(source.tables, config=GO_ON)["findings"]
    assert findings.filter(check="survey_speed")["severity"].to_list() == [severity]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("factor", "severity"), [(0.68, "error"), (1.9, "notice"), (2.46, "error")]
)
def test_a_raising_factor_that_no_processing_explains_is_an_error(factor, severity):
    tables = books(trip(drag()))
    products = tables["products"].with_columns(
        raising_factor=pl.when(product_code="hg_large").then(factor).otherwise(1.0)
    )
    findings = pipeline.check(tables | {"products": products}, config=GO_ON)["findings"]
    assert findings.filter(subject="hg_large")["severity"].to_list() == [severity]


def test_a_survey_under_another_year_is_missed_in_its_own(reference):
    source = Source(part(reference, surveys=True), 2019)
    source.change("surveys", col("survey_id") == "W2019su", year=pl.lit(1991))
    assert "its id says 2019" in refused(pipeline.check, source.tables, year=2021)


def test_a_year_in_which_no_survey_sailed_stops_nothing():
    advice = pipeline.tac(PUBLISHED.filter(col("year") <= 2018), year=2019, last_tac=133_119)
    assert advice.findings.filter(check="newest_surveys")["severity"].to_list() == ["notice"]
    assert "the newest is of 2019" in refused(
        pipeline.tac, PUBLISHED.filter(col("year") <= 2019), **TERMS
    )


def test_only_strict_stops_for_a_notice():
    terms = TERMS | {"last_tac": 140_000}
    assert not pipeline.tac(PUBLISHED, **terms).provisional
    assert "last_tac" in refused(pipeline.tac, PUBLISHED, **terms, config={"strict": True})


def test_an_accepted_error_neither_stops_nor_is_provisional():
    accept = [{"check": "cpue_point", "year": 2018, "reason": "Confirmed"}]
    advice = pipeline.tac(tenfold(2018), **TERMS, config={"screening": {"accept": accept}})
    assert advice.findings.filter(check="cpue_point")["severity"].to_list() == ["error"]
    assert advice.to_dict()["provisional"] is False


@pytest.mark.slow
@pytest.mark.parametrize(("flags", "status"), [([], 2), (["--no-strict"], 0)])
def test_everything_says_that_the_tac_is_provisional(tmp_path, flags, status):
    tenfold(2018).write_csv(table := tmp_path / "table.csv")
    out = tmp_path / "out"
    terms = ["--year", "2021", "--last-tac", "146431", "--out", out]
    done = hakeomp("tac", table, *terms, *flags)
    assert done.returncode == status
    assert "The result is provisional" in done.stderr
    assert json.loads((out / "tac.json").read_text(encoding="utf-8"))["provisional"] is True
    assert "error" in pl.read_csv(out / "findings.csv")["severity"]
    assert "The result is provisional" in (out / "report.html").read_text(encoding="utf-8")
    assert any("provisional TAC" in each.text for each in Document(out / "paper.docx").paragraphs)


@pytest.mark.slow
def test_a_stopped_check_still_shows_what_it_read(reference, tmp_path):
    tables, _ = planted("one haul too narrow", reference, 2011, 1)
    done = hakeomp("check", write_folder(tables, tmp_path), "--year", "2021")
    assert done.returncode == 2
    assert "Columns read" in done.stdout
    assert "* Error. 2011, haul" in done.stdout


@pytest.mark.slow
def test_a_provisional_run_does_not_supply_the_last_tac(reference, tmp_path):
    tables, out = reference | company_in_hours(reference, [2011]), tmp_path / "2020"
    refused(pipeline.run, tables, year=2020, last_tac=110_000, out=out, config={"report": False})
    assert "is provisional" in refused(pipeline.run, reference, year=2021, previous=out)
    terms = {"year": 2020, "last_tac": 146_431}
    assert "provisional_input" in refused(pipeline.tac, out / "omp_input.csv", **terms)
    assert pipeline.tac(out / "omp_input.csv", **terms, config={"strict": False}).provisional


def test_a_code_for_a_missing_catch_stops_standardise():
    rows = [(2000 + n % 5, 9999.0 if n == 7 else 20.0 + n / 7, 1.0 + n % 3) for n in range(100)]
    table = pl.DataFrame(rows, ["year", "kg", "hours"], orient="row")
    model = {"catch": "kg", "effort": "hours", "year_column": "year"}
    assert "missing_code" in refused(pipeline.standardise, table, **model)
