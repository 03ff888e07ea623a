"""A command that is given a run folder uses that run's rule and settings."""

import logging

import pytest

from hakeomp import pipeline
from hakeomp.pipeline.configuration import resolve
from hakeomp.pipeline.rule_choice import named_rule
from hakeomp.pipeline.run_settings import with_run_settings
from hakeomp.pipeline.store.stored import open_run
from hakeomp.schemas import InputError
from support import ROOT

RULE = """
extends = "omp-2018"
source = "A made-up paper"
adopted = [2023, 2026]
b = { paradoxus = 92, capensis = 36 }
fixed_years = []
"""
SETTINGS = {
    "cpue": {"delta_share": 0.2},
    "reading": {"decimal_mark": ",", "slip_min_rows": 30},
    "anonymise": False,
    "strict": False,
    "report": False,
}


@pytest.fixture(scope="module")
def run(fishery, tmp_path_factory):
    """A run for 2021 with other settings, under a rule whose file has since been deleted."""
    folder = tmp_path_factory.mktemp("own-rule")
    (rule := folder / "next-omp.toml").write_text(RULE, encoding="utf-8")
    results = pipeline.run(
        fishery, year=2021, last_tac=100_000, rule=rule, out=folder / "run", config=SETTINGS
    )
    rule.unlink()
    return results


def settings_for(command, run, **given):
    return with_run_settings(command, run.folder, resolve(given))


def test_the_method_is_taken_but_not_the_reading_or_the_presentation(run):
    found = settings_for("run", run)
    assert (found.year, found.last_tac, found.cpue.delta_share) == (2021, 100_000, 0.2)
    assert named_rule(found.rule).b.paradoxus == 92
    assert (found.reading.decimal_mark, found.reading.slip_min_rows) == (None, 30)
    assert (found.anonymise, found.strict, found.report, found.out) == (True, None, True, None)


def test_what_is_given_wins_even_if_it_is_the_default(run):
    found = settings_for("run", run, cpue={"delta_share": 0.1}, rule="omp-2018", last_tac=9e4)
    assert (found.cpue.delta_share, found.rule, found.last_tac) == (0.1, "omp-2018", 9e4)


@pytest.mark.parametrize(("year", "holds"), [(2020, False), (2024, True), (2027, False)])
def test_another_year_keeps_the_rule_only_if_it_was_adopted_for_that_year(run, year, holds):
    found = settings_for("cpue", run, year=year)
    assert (found.rule is not None) == holds
    assert (found.last_tac, found.cleaning.last_data_year) == (None, None)
    assert found.cpue.delta_share == 0.2


def test_a_previous_run_supplies_the_last_tac_instead(run):
    assert settings_for("run", run, previous="last-year").last_tac is None


def test_tac_on_a_runs_table_gives_its_tac(run):
    again = pipeline.tac(run.folder / "omp_input.csv", config={"strict": False})
    assert again.rule == "next-omp"
    assert again.unconstrained_t == pytest.approx(run.advice.unconstrained_t)


def test_compare_works_a_runs_table_under_its_rule(run):
    tacs = pipeline.compare(run.folder / "omp_input.csv", run.folder)["tacs"]
    assert tacs["unconstrained_t"].to_list() == pytest.approx([run.advice.unconstrained_t] * 2)


def test_compare_does_not_use_a_runs_last_tac_for_another_year(run):
    table = run.folder / "omp_input.csv"
    assert "tacs" not in pipeline.compare(table, table, year=2020).tables


@pytest.mark.slow
def test_the_base_of_sensitivity_is_the_runs_tac(run, caplog):
    with caplog.at_level(logging.INFO, "hakeomp"):
        base = pipeline.sensitivity(run.folder, config={"strict": False})["sensitivity"][0]
    assert base["unconstrained_t"].item() == pytest.approx(run.advice.unconstrained_t)
    assert "Using the rule next-omp" in caplog.text


def test_the_previous_runs_rule_holds_until_it_expires(run):
    def refusal(year):
        with pytest.raises(InputError) as error:
            pipeline.run("no such source", year=year, last_tac=1e5, previous=run.folder)
        return str(error.value)

    assert "no built-in rule" not in refusal(2026)
    assert "no built-in rule" in refusal(2027)


def test_a_command_that_sets_no_tac_needs_no_rule(reference, caplog):
    surveys = {name: reference[name] for name in ("surveys", "hauls", "haul_catch")}
    with caplog.at_level(logging.INFO, "hakeomp"):
        pipeline.check(surveys, year=2027, config={"strict": False})
    assert "taken to be those of omp-2018" in caplog.text


@pytest.mark.slow
@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_folder_of_an_earlier_format_gives_its_tac_again(version):
    folder = ROOT / "tests" / "fixtures" / f"format-{version}" / "run"
    stored = open_run(folder).json("tac")
    again = pipeline.run(folder, config={"strict": False}).advice
    assert (again.rule, again.tac_t) == (stored["rule"], stored["tac_t"])
    assert again.unconstrained_t == pytest.approx(stored["unconstrained_t"], abs=1)


def test_a_projection_from_a_year_with_no_adopted_rule_warns_of_the_one_it_uses(caplog):
    # This model's last year is 2022.
    model = ROOT / "tests" / "fixtures" / "format-3" / "model"
    terms = {"last_tac": 130_000, "years": 3, "no_error": True, "config": {"strict": False}}
    assert set(pipeline.project(model, **terms)["performance"]["rule"]) == {"omp-2018"}
    assert "uses omp-2018, which was adopted for 2019 to 2022 and has expired" in caplog.text
