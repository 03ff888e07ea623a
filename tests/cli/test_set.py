"""The command line passes over no setting, and says truly what became of the folder."""

import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from hakeomp import pipeline
from hakeomp.cli.app import app
from support import books, drag, refused, trip, write_folder

TABLES = books(trip(drag(), drag()))


def invoke(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


@pytest.mark.parametrize(
    ("command", "change", "remedy"),
    [
        ("standardise", "cpue.delta_share=0.05", "Did you mean standardise.delta_share?"),
        ("cpue", "standardise.family=gamma", "Did you mean cpue.family?"),
        ("clean", "cpue.delta_share=0.05", "Leave it out"),
        ("survey", "cleaning.max_grid=5", "Leave it out"),
        ("tac", "cpue = {family = 'gamma'}", "Leave it out"),
        ("tac", "corrections=fixes.csv", "Leave it out"),
        ("assess", "projection.trials=5", "Leave it out"),
        ("project", "stock.replay=true", "Leave it out"),
        ("project", "projection.target=1.5", "Leave it out"),
        ("project", "tac.seed=2", "Did you mean projection.seed?"),
    ],
)
def test_a_set_that_the_command_does_not_read_is_refused(command, change, remedy):
    error = invoke(command, "source", "--set", change).exception
    assert isinstance(error, pipeline.InputError)
    assert f"`{command}` does not read this" in str(error)
    assert str(error).endswith(remedy)


def test_a_url_given_to_set_does_not_show_its_password():
    error = invoke("check", "--set", "postgresql://me:hunter=two@localhost/db").exception
    assert "must be NAME=VALUE" in str(error)
    assert "hunter" not in str(error)


def test_a_shared_config_may_hold_any_section(tmp_path):
    config, source = tmp_path / "year.toml", write_folder(TABLES, tmp_path / "in")
    config.write_text("strict = false\n[projection]\ntrials = 5\n", encoding="utf-8")
    options = ("--config", config, "--set", "cleaning.max_grid=900", "--out", tmp_path / "out")
    assert invoke("clean", source, *options).exit_code == 0


def test_check_refuses_an_unknown_rule():
    assert "did you mean omp-2018?" in refused(pipeline.check, TABLES, config={"rule": "omp-218"})


@pytest.mark.slow
@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_standard_output_is_not_said_to_have_cost_the_folder(tmp_path):
    source, out = write_folder(TABLES, tmp_path / "in"), tmp_path / "out"
    command = [sys.executable, "-m", "hakeomp.cli", "clean", source, "--no-strict", "--out", out]
    with Path("/dev/full").open("wb") as full:
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 1
    assert done.stderr.endswith("Any output folder already holds the new results.\n")
    assert (out / "manifest.json").exists()
