"""`--previous`: this year's run against last year's, on a simulated fishery."""

import json
import re
import shutil

import polars as pl
import pytest
from pytest import approx

from hakeomp import pipeline
from hakeomp.pipeline.configuration import resolve
from hakeomp.schemas import Config
from hakeomp.schemas.layouts.screening import CHECKS
from support import ROOT, hakeomp, refused

pytestmark = pytest.mark.slow

QUICK = {"report": False, "tac": {"draws": 100}}
CAUSES = ("changed method", "revised data", "new data")


def run(tables, year, previous=None, *, last_tac=None, out=None, rule=None, **settings):
    return pipeline.run(
        tables,
        year=year,
        last_tac=last_tac if previous else 100_000,
        previous=previous and previous.folder,
        rule=rule,
        out=out,
        config=QUICK | settings,
    )


def found(results):
    findings = results["findings"].filter(pl.col("check").is_in(CHECKS["previous"]))
    return findings.select("check", "year", "subject").rows()


def parts(results):
    """Return the three parts, once it is seen that the steps add up to the change in the TAC."""
    steps = results["since_last_year"]
    assert steps["change_in_tac_t"].sum() == approx(
        steps["tac_t"][-1] - steps["tac_t"][0], abs=1e-3
    )
    assert steps["tac_t"][-1] == results.advice.tac_t
    by_cause = dict(steps.select("cause", "change_in_tac_t").rows())
    return [by_cause[cause] for cause in CAUSES]


def tonnes(*masses):
    return approx(list(masses), abs=0.01)


def before_limits(results):
    return results.advice.unconstrained_t


def scaled_landings(tables, years, factor):
    ids = tables["landings"].filter(pl.col("landing_date").dt.year().is_in(years))["landing_id"]
    scale = pl.when(pl.col("landing_id").is_in(ids.implode())).then(factor).otherwise(1)
    return tables | {
        "landing_catch": tables["landing_catch"].with_columns(pl.col("landed_kg") * scale)
    }


@pytest.fixture(scope="module")
def last_year(fishery, tmp_path_factory):
    return run(fishery, 2020, out=tmp_path_factory.mktemp("previous") / "tac-2020")


def test_with_only_new_data_nothing_is_found_and_the_last_tac_carries_over(
    fishery, fishery_run, last_year
):
    results = run(fishery, 2021, last_year)
    assert found(results) == []
    assert results["changed_records"].is_empty()
    assert results["changed_settings"].is_empty()
    assert results.advice.last_tac_t == last_year.advice.tac_t
    assert parts(results) == tonnes(0, 0, before_limits(fishery_run) - before_limits(last_year))


def test_with_only_revised_data_the_whole_change_is_theirs(fishery, fishery_run):
    results = run(scaled_landings(fishery, [2011], 0.9), 2021, fishery_run, last_tac=100_000)
    change_t = before_limits(results) - before_limits(fishery_run)
    assert change_t > 1000
    assert parts(results) == tonnes(0, change_t, 0)
    assert ("previous_year", 2021, "year") in found(results)


@pytest.mark.parametrize("command", [pipeline.run, pipeline.sensitivity])
@pytest.mark.parametrize("year", [2019, 2020, 2022])
def test_only_the_run_of_the_year_before_gives_the_last_tac(fishery, last_year, command, year):
    message = refused(command, fishery, year=year, config={"previous": last_year.folder})
    assert f"set the TAC for 2020, so it cannot give the last TAC for {year}" in message


@pytest.mark.parametrize(
    ("method", "subject"),
    [
        ({"rule": "omp-2014"}, "harvest_rule"),
        ({"survey": {"industry_from_year": 2012}}, "survey.industry_from_year"),
        ({"cleaning": {"recover": []}}, "cleaning.recover"),
    ],
)
def test_with_only_a_changed_method_the_whole_change_is_its(fishery, fishery_run, method, subject):
    results = run(fishery, 2021, fishery_run, last_tac=100_000, **method)
    change_t = before_limits(results) - before_limits(fishery_run)
    assert abs(change_t) > 10
    assert parts(results) == tonnes(change_t, 0, 0)
    assert ("changed_setting", None, subject) in found(results)


def test_each_step_equals_a_whole_run_when_all_three_change(fishery, last_year, tmp_path):
    revised, method = scaled_landings(fishery, [2011], 0.9), {"cpue": {"delta_share": 0.3}}
    results = run(revised, 2021, last_year, out=tmp_path / "run", report=True, **method)
    levels = [last_year, run(fishery, 2020, **method), run(revised, 2020, **method), results]
    expected = pl.Series([before_limits(level) for level in levels]).diff().drop_nulls()
    # The second step keeps this year's imputed sizes, to which the later years contribute a little.
    assert parts(results) == approx(expected.to_list(), abs=2)
    assert parts(results)[0] == approx(expected[0], abs=0.01)
    page = (tmp_path / "run" / "report.html").read_text("utf-8")
    assert "Since last year" in page
    assert f"{parts(results)[1]:+,.0f}" in page


def test_a_rule_that_cannot_give_last_years_tac_leaves_the_change_whole(
    fishery, last_year, tmp_path
):
    (tmp_path / "rule.toml").write_text('extends = "omp-2018"\ncpue_reference_years = [2019]\n')
    results = run(fishery, 2021, last_year, rule=tmp_path / "rule.toml")
    assert "cannot be split by cause" in " ".join(results.warnings)
    whole = results["since_last_year"].filter(cause="method and data together")
    assert whole["change_in_tac_t"].item() == approx(
        before_limits(results) - before_limits(last_year)
    )


def test_another_last_tac_or_year_is_a_finding(fishery, last_year):
    results = run(fishery, 2022, last_year, last_tac=120_000, strict=False)
    assert results.advice.last_tac_t == 120_000
    assert set(found(results)) == {
        ("previous_year", 2022, "year"),
        ("previous_tac", 2020, "last_tac"),
    }


def test_a_correction_is_named_with_the_edit_that_it_makes(fishery, last_year):
    haul = fishery["hauls"].filter(survey_id="W2012")["haul_id"][0]
    correction = {"table": "hauls", "key": f"W2012|{haul}", "new_value": "drop", "reason": "Torn"}
    tables = fishery | {"corrections": pl.DataFrame([correction])}
    results = pipeline.check(tables, year=2021, previous=last_year.folder)
    assert set(found(results)) == {
        ("changed_corrections", None, "hauls"),
        ("revised_data", 2012, "hauls"),
    }
    assert results["changed_corrections"].select("change", "reason").rows() == [("added", "Torn")]


def test_an_anonymised_report_hides_the_codes_and_reasons_that_changed(
    fishery, last_year, tmp_path
):
    landing = str(fishery["landings"]["landing_id"][40])
    correction = {"table": "landings", "key": landing, "column": "company_code"}
    tables = fishery | {
        "corrections": pl.DataFrame([correction | {"new_value": "987654", "reason": "Sold to Zed"}])
    }
    companies = {"offshore_companies": [*Config().cleaning.offshore_companies, 987654]}
    settings = {"report": True, "anonymise": True, "cleaning": companies}
    results = run(tables, 2021, last_year, out=tmp_path, **settings)
    assert results["findings"]["message"].str.contains("987654").sum() >= 2
    page = re.sub(r'src="data:[^"]*"', "", (tmp_path / "report.html").read_text("utf-8"))
    assert "Corrections that differ" in page
    assert re.findall("987654|Sold to Zed", page) == []


def test_late_returns_are_shown_and_count_as_revised_data(fishery, tmp_path):
    year = pl.col("landing_date").dt.year()
    late = fishery["landings"].filter(year == 2018, pl.col("landing_date").dt.month() > 9)
    early = fishery | {
        name: fishery[name].join(late, on="landing_id", how="anti")
        for name in ("landings", "landing_catch", "drags")
    }
    early["drag_catch"] = fishery["drag_catch"].join(early["drags"], on="drag_id", how="semi")
    # The months that the earlier run lacked were an error, which made its TAC provisional.
    before = run(early, 2020, out=tmp_path, strict=False)
    results = run(fishery, 2021, before, last_tac=before.advice.tac_t)
    assert found(results) == []
    changes = results["changed_records"]
    assert changes.select("year", "verdict").unique().rows() == [(2018, "late returns")]
    assert changes.filter(table="landings")["added"].item() == late.height
    assert abs(parts(results)[1]) > 1


def test_an_acceptance_of_a_revision_holds_for_its_year_only(fishery, last_year):
    accept = [{"check": "revised_data", "year": 2011, "reason": "Reweighed"}]
    results = pipeline.check(
        scaled_landings(fishery, [2011, 2014], 0.99),
        previous=last_year.folder,
        config={"screening": {"accept": accept}},
    )
    findings = results["findings"].filter(check="revised_data")
    by_year = {year: rest for year, *rest in findings.select("year", "in_rule", "accepted").rows()}
    assert (by_year[2011], by_year[2014]) == ([True, "Reweighed"], [False, None])


def test_the_previous_folder_must_be_a_whole_run_and_is_never_replaced(
    fishery, last_year, tmp_path
):
    assert "choose another --out" in refused(run, fishery, 2021, last_year, out=last_year.folder)
    assert "not a folder that hakeomp wrote" in refused(pipeline.check, fishery, previous=tmp_path)
    extract = ROOT / "tests" / "fixtures" / "format-2" / "extract"
    assert "is from `extract`" in refused(pipeline.check, fishery, previous=extract)
    copy = shutil.copytree(last_year.folder, tmp_path / "copy")
    (copy / "inputs" / "hauls.parquet").unlink()
    assert "inputs/hauls.parquet changed" in refused(pipeline.check, fishery, previous=copy)


@pytest.mark.parametrize(
    "fixture", sorted((ROOT / "tests" / "fixtures").glob("format-*")), ids=lambda path: path.name
)
def test_a_run_of_each_format_can_be_the_previous_run(fixture):
    stored = json.loads((fixture / "run" / "manifest.json").read_bytes())
    boundary = stored["settings"]["cleaning"]["coast_boundary"] or "old"
    config = resolve(fixture / "hakeomp.toml", cleaning={"coast_boundary": boundary})
    results = pipeline.run(fixture / "extract", previous=fixture / "run", config=config)
    assert found(results) == [("previous_year", 2021, "year")]
    assert results["changed_settings"].is_empty()
    assert results["changed_records"].is_empty()
    assert parts(results) == tonnes(0, 0, 0)


def test_the_command_line_prints_the_steps(fishery_run, last_year, tmp_path):
    options = ("--year", 2021, "--previous", last_year.folder)
    done = hakeomp("run", fishery_run.folder, *options, "--set", "report=false", "--out", tmp_path)
    assert "revised data" in done.stdout
    assert (tmp_path / "since_last_year.csv").exists()
    assert "No record differs" in hakeomp("check", fishery_run.folder, *options).stdout


def test_the_folder_keeps_this_years_inputs_and_not_the_previous_runs(fishery, last_year, tmp_path):
    revised = scaled_landings(fishery, [2011], 0.9)
    results = run(revised, 2021, last_year, out=tmp_path / "tac-2021")
    kept = pl.read_parquet(results.folder / "inputs" / "landing_catch.parquet")
    assert kept["landed_kg"].sum() == approx(revised["landing_catch"]["landed_kg"].sum())
    assert before_limits(run(results.folder, 2021)) == approx(before_limits(results))
