"""The flags of the three commands, and their settings in a config, on the demo's model."""

import json
import re

import polars as pl
import pytest
from typer.testing import CliRunner

from hakeomp import pipeline
from hakeomp.cli.app import app
from hakeomp.demo.stock_model import STOCKS, simulated_model
from hakeomp.report.printed import results as printed
from hakeomp.report.render.text import as_text
from hakeomp.schemas import InputError
from hakeomp.schemas.rules import load_rule
from support import write_folder


def run(line):
    done = CliRunner().invoke(app, line.split(), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.stdout


@pytest.mark.slow
def test_flags_and_a_config_say_the_same(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_folder(simulated_model(), tmp_path / "model")
    assert "converged" in run("assess model --deviations 1985-2019 --out fitted --set report=false")
    # The two scenarios' steepness is either side of the truth, so K is near it on average.
    for stock, k_t in STOCKS.select("stock", "k_t").rows():
        found = pl.read_csv("fitted/stocks.csv").filter(stock=stock)["k_t"]
        assert found.mean() == pytest.approx(k_t, rel=0.15)

    future = "--last-tac 130000 --set-tac 2023=125000 --set-tac 2024=126000 --years 9 --trials 4"
    run(
        f"project fitted --rules omp-2014,cmp-2006-1-20 --gain 1 {future} --seed 3 --out flags "
        "--set report=false"
    )
    (tmp_path / "same.toml").write_text(
        'source = "fitted"\nlast_tac = 130000\ntac.gain = 1\n[projection]\nyears = 9\n'
        'trials = 4\nseed = 3\nrules = ["omp-2014", "cmp-2006-1-20"]\n'
        "set_tac = { 2023 = 125000, 2024 = 126000 }"
    )
    assert pipeline.project(config="same.toml")["paths"].equals(
        pl.read_parquet("flags/paths.parquet")
    )
    manifest = json.loads((tmp_path / "flags" / "manifest.json").read_text("utf-8"))
    assert [rule["name"] for rule in manifest["rules"]] == ["omp-2014", "cmp-2006-1-20"]
    assert (manifest["source"], len(manifest["inputs"])) == ("fitted", 7)

    aim = "--parameter b_scale --between 0.5,2 --statistic mean_tac_t --target 135000"
    assert "rule.toml" in run(f"tune fitted --rule omp-2014 {aim} {future} --no-error --out tuned")
    assert "The target is a median of 135,000" in (tmp_path / "tuned/report.html").read_text(
        "utf-8"
    )


def test_the_terminal_shows_the_rules_side_by_side(hake, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "120")
    write_folder(hake, tmp_path / "model")
    printed = run(
        "project model --rules omp-2018,constant:120000 --last-tac 130000 --years 5 --trials 9 "
        "--out futures --set report=false"
    )
    found = pl.read_csv("futures/performance.csv").filter(statistic="mean_tac_t")
    kt = [point / 1000 for point in found.select("median", "p5", "p95").row(0)]
    cells = [re.split(r"\s{2,}", line) for line in printed.splitlines()]
    assert ["Statistic", "omp-2018", "constant:120000"] in cells
    assert ["Mean TAC (kt)", "{:.1f} ({:.1f}, {:.1f})".format(*kt), "120.0 (120.0, 120.0)"] in cells


def test_tune_says_which_point_it_tuned(one_stock, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_folder(one_stock, tmp_path / "model")
    printed = run(
        "tune model --rule constant:1 --parameter tac_t --between 100,9000 --statistic mean_tac_t "
        "--point p5 --target 2500 --years 2 --trials 3 --out tuned --set report=false"
    )
    assert "5% point of mean_tac_t" in printed
    assert load_rule("tuned/rule.toml").tac_t == pytest.approx(2500, abs=0.5)


def test_rules_that_do_not_fit_the_terminal_go_in_further_tables(project):
    rules = [f"constant:{tac_t}" for tac_t in range(100_000, 150_000, 10_000)]
    lines = as_text(printed.project(project(None, rules, years=2).tables), 100).splitlines()
    headings = [line.split()[1:] for line in lines if line.startswith("Statistic")]
    assert len(headings) > 1 and [name for part in headings for name in part] == rules
    assert max(map(len, lines)) <= 100


@pytest.mark.slow
def test_the_report_shows_settings_that_are_given_by_fleet_or_by_stock(project, tmp_path):
    settings = {"split_years": {"trawl": 9}, "k_factor": {"capensis": 0.8}, "years": 2}
    folder = project(config={"out": tmp_path / "out"}, **settings).folder
    page = (folder / "report.html").read_text("utf-8")
    assert 'projection.split_years.trawl</td><td class="bold shaded">9<' in page
    assert 'projection.k_factor.capensis</td><td class="bold shaded">0.8<' in page
    assert "cleaning." not in page


@pytest.mark.parametrize(("factor", "warned"), [(1, False), (0.8, True)])
def test_a_change_in_k_within_the_history_is_warned_of(project, factor, warned):
    found = project(k_factor={"capensis": factor}, k_change_year=2000, years=1, no_error=True)
    assert ("K changes within the history" in " ".join(found.warnings)) == warned


@pytest.mark.parametrize("command", ["project", "tune"])
@pytest.mark.slow
def test_a_rule_in_the_wrong_unit_is_a_finding_that_strict_refuses(hake, tmp_path, command):
    rule = tmp_path / "rule.toml"
    rule.write_text('extends = "omp-2018"\ncap_t = 160')
    aim = {"parameter": "fixed_tac_t", "between": (1e5, 2e5), "statistic": "mean_tac_t"}
    own = {"project": {"rules": rule}, "tune": {"rule": rule, "target": 1e5, **aim}}[command]
    config = {"strict": True, "report": False, "out": tmp_path / "out"}

    def attempt():
        return getattr(pipeline, command)(
            hake, last_tac=130_000, years=3, no_error=True, config=config, **own
        )

    with pytest.raises(InputError, match=r"cap_t: it is 160 .* Is it in tonnes"):
        attempt()
    findings = pl.read_csv(tmp_path / "out" / "findings.csv")
    assert findings.select("check", "subject").rows() == [("rule_parameter", "cap_t")]
    accepted = {"check": "rule_parameter", "subject": "cap_t", "reason": "a test of closure"}
    config["screening"] = {"accept": [accepted]}
    assert attempt()["findings"]["accepted"].to_list() == ["a test of closure"]
