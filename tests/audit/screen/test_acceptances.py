"""How findings are ordered, shown and accepted, and what `strict` does."""

import json
import logging
import tomllib
from datetime import date

import polars as pl
import pytest
from polars import col
from typer.testing import CliRunner

from hakeomp import pipeline
from hakeomp.cli.app import app
from planted_faults import Source, part, screen
from support import books, drag, refused, series_table, trip, write_folder

SPEED = {"check": "survey_speed", "reason": "A faster ship"}
SHORT = {"check": "haul_count", "subject": "s2018AU", "reason": "Bad weather"}


@pytest.fixture(scope="module")
def surveys(reference):
    """Besides the short survey of 2018, those of 2012 and 2016 are too fast."""
    source = Source(part(reference, surveys=True), 2016)
    source.scale("hauls", col("survey_id").is_in(["W2012su", "W2016su"]), "speed_kn", 1.3)
    return source.tables


def accepting(*acceptances, **more):
    return {"screening": {"accept": acceptances}, "report": False, **more}


def test_what_the_rule_reads_is_first_and_in_that_what_is_open(surveys):
    findings = pipeline.check(surveys, year=2021, config=accepting(SHORT))["findings"]
    assert findings.select("year", "in_rule", "accepted").rows() == [
        (2012, True, None),
        (2018, True, "Bad weather"),
        (2016, False, None),
    ]


@pytest.mark.slow
@pytest.mark.parametrize(("year", "read"), [(None, {2012, 2018}), (2017, {2012, 2016})])
def test_the_year_decides_what_the_rule_reads(surveys, year, read):
    assert set(pipeline.check(surveys, year=year)["findings"].filter("in_rule")["year"]) == read


def test_an_acceptance_is_only_for_its_year(surveys):
    findings = pipeline.check(surveys, config=accepting(SPEED | {"year": 2016}))["findings"]
    assert findings.drop_nulls("accepted")["year"].to_list() == [2016]


@pytest.mark.slow
def test_strict_fails_after_writing_and_gives_entries_that_accept(surveys, tmp_path):
    message = refused(pipeline.survey, surveys, out=tmp_path / "out", config=accepting(strict=True))
    assert pl.read_csv(tmp_path / "out" / "findings.csv").height == 3
    entries = [line[line.index("{") :].replace('""', '"Seen"') for line in message.splitlines()]
    accept = tomllib.loads(f"accept = [{', '.join(entries)}]")["accept"]
    results = pipeline.survey(surveys, config=accepting(*accept, strict=True))
    assert results["findings"]["accepted"].to_list() == ["Seen"] * 3


@pytest.mark.slow
def test_an_idle_acceptance_is_reported_only_by_a_command_that_makes_its_check(surveys):
    config = accepting(SPEED | {"year": 2014}, {"check": "last_tac", "reason": "Revised"})

    def idle(outcome):
        return [text for text in outcome.warnings if "matches no finding" in text]

    (of_survey,) = idle(pipeline.survey(surveys, config=config))
    (of_tac,) = idle(pipeline.tac(series_table(), year=2022, last_tac=100_000, config=config))
    assert "survey_speed" in of_survey
    assert "last_tac" in of_tac


def test_the_acceptance_of_a_logbook_file_is_not_idle_in_survey(surveys):
    config = accepting({"check": "unread_file", "subject": "drags_old.csv", "reason": "A copy"})
    assert not any("drags_old" in text for text in pipeline.survey(surveys, config=config).warnings)


def test_the_series_that_an_open_fault_moves_give_one_finding(surveys):
    source = Source(surveys, 2017)
    source.scale("hauls", source.hauls(), "duration_min", 1 / 60)

    def checks(*acceptances):
        config = accepting(*acceptances, strict=False)
        findings = pipeline.check(source.tables, config=config)["findings"]
        return sorted(findings.filter(year=2017)["check"])

    assert checks() == ["survey_duration", "survey_point"]
    assert checks({"check": "survey_duration", "reason": "Seen"}).count("survey_point") == 2


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ({"check": "survey_sped", "reason": "x"}, "did you mean survey_speed?"),
        ({"check": "survey_speed", "reason": " "}, "say why"),
        ({"check": "survey_speed"}, "reason"),
    ],
)
def test_a_bad_acceptance_is_refused(surveys, entry, cause):
    assert cause in refused(pipeline.check, surveys, config=accepting(entry))


def test_a_threshold_is_a_setting(surveys):
    findings = pipeline.check(surveys, config={"screening": {"shift": 0.4}})["findings"]
    assert findings["check"].to_list() == ["haul_count"]


def test_findings_are_logged_and_are_not_warnings(surveys, caplog, monkeypatch):
    monkeypatch.setattr(logging.getLogger("hakeomp"), "propagate", True)
    results = pipeline.survey(surveys, config=accepting(SHORT))
    assert caplog.text.count("finding survey_speed") == 2
    assert "haul_count" not in caplog.text
    assert not any("speed" in text for text in results.warnings)


def test_check_prints_findings_in_place_of_no_problems(surveys, tmp_path):
    result = CliRunner().invoke(app, ["check", str(write_folder(surveys, tmp_path))])
    assert result.exit_code == 0
    assert "* Notice. 2012, survey W2012su: a typical haul's speed_kn is 4.5" in result.output
    assert "No problems found" not in result.output


def test_findings_reach_the_json():
    advice = pipeline.tac(series_table(), year=2021, last_tac=100_000)
    (finding,) = json.loads(json.dumps(advice.to_dict(), allow_nan=False))["findings"]
    assert (finding["value"], finding["expected"]) == (100_000, 146_431)


@pytest.mark.slow
def test_the_report_lists_and_plots_the_findings(surveys, tmp_path):
    folder = pipeline.survey(surveys, out=tmp_path / "out").folder
    assert "West coast summer 2016: " in (folder / "report.html").read_text(encoding="utf-8")
    assert "Typical towing speed (kn), west coast" in (
        folder / "figures" / "findings.svg"
    ).read_text("utf-8")


@pytest.mark.slow
def test_accepting_that_drags_are_missing_does_not_hide_a_change_in_a_column(reference):
    source = Source(part(reference, surveys=False), 2015)
    source.lose_trips(source.trips(share=0.6))
    source.scale("drags", source.drags(), "mesh_mm", 0.1)
    strike = [{"check": name, "reason": "A strike"} for name in ("drag_count", "missing_months")]
    findings = pipeline.check(source.tables, config=accepting(*strike))["findings"]
    findings = findings.filter(year=2015)
    assert findings.filter(check="drag_count")["accepted"].to_list() == ["A strike"]
    assert findings.filter(check="drags.mesh_mm")["accepted"].to_list() == [None]


def test_a_bare_code_that_is_both_a_company_and_a_vessel_accepts_neither():
    def effort(year, vessel):
        # Vessel 2 belongs to company 1, and vessels 5 to 9 to company 2.
        return 540.0 if year == 2013 and (vessel == 2 or 5 <= vessel < 10) else 180.0

    tables = books(
        *[
            trip(
                drag(drag_date=date(year, month, 1), effort_min=effort(year, vessel)),
                landing_date=date(year, month, 2),
                vessel_code=vessel,
                company_code=vessel // 5 + 1,
            )
            for year in range(2010, 2017)
            for month in range(1, 13)
            for vessel in range(1, 60)
        ]
    )

    def reviewed(subject):
        entry = {"check": "drag_effort", "subject": subject, "reason": "Seen"}
        review = screen(tables, config=accepting(entry))
        accepted = review.findings.drop_nulls("accepted")["subject"].sort().to_list()
        return accepted, any(each.code == "ambiguous_acceptance" for each in review.diagnostics)

    assert reviewed(2) == ([], True)
    assert reviewed("vessel 2") == (["vessel 2"], False)


@pytest.mark.slow
def test_the_year_that_is_assumed_is_said(surveys, caplog, monkeypatch):
    monkeypatch.setattr(logging.getLogger("hakeomp"), "propagate", True)
    with caplog.at_level(logging.INFO, "hakeomp"):
        screen(surveys, year=2017)
        assert "Screening as for" not in caplog.text
        screen(surveys)
    assert f"as for the TAC of {surveys['surveys']['year'].max() + 1}," in caplog.text
