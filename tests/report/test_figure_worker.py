"""Figures are the same whichever process draws them."""

import os
import subprocess
import sys

import pytest

from hakeomp import pipeline
from support import write_folder

pytestmark = pytest.mark.slow

# It has no `__main__` guard.
SCRIPT = """
import multiprocessing, os, subprocess
from hakeomp import pipeline

multiprocessing.set_start_method("spawn")
os.cpu_count = lambda: 2
open("runs", "a").write("x")
wait, statuses = subprocess.Popen.wait, []
subprocess.Popen.wait = lambda self, *rest: statuses.append(wait(self, *rest)) or statuses[-1]
pipeline.cpue("in", out="out", config={"strict": False, "cleaning": {"last_data_year": 2019}})
assert statuses and not any(statuses)
"""


def assert_same_figures(folder, run):
    drawn = {file.name: file.read_bytes() for file in (folder / "figures").iterdir()}
    assert {"map.svg", "cpue_index.svg", "residuals.svg"} <= drawn.keys()
    for name in ("map.svg", "exclusions.svg", "cpue_index.svg"):
        assert drawn[name] == (run.folder / "figures" / name).read_bytes()


def test_a_script_runs_once_and_a_second_process_draws(fishery, fishery_run, tmp_path, monkeypatch):
    write_folder(fishery, tmp_path / "in")
    (tmp_path / "script.py").write_text(SCRIPT, encoding="utf-8")
    banner = "print('Welcome to the department' * 10_000)"
    (tmp_path / "sitecustomize.py").write_text(banner, encoding="utf-8")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    command = [sys.executable, "script.py"]
    subprocess.run(command, cwd=tmp_path, check=True, stdout=subprocess.DEVNULL)
    assert (tmp_path / "runs").read_bytes() == b"x"
    assert_same_figures(tmp_path / "out", fishery_run)


def test_figures_that_are_drawn_ahead_lack_nothing_from_a_later_stage(
    fishery, tmp_path, monkeypatch
):
    def figures(cores):
        monkeypatch.setattr(os, "cpu_count", lambda: cores)
        out = pipeline.run(fishery, year=2021, last_tac=1e5, out=tmp_path / str(cores)).folder
        return {file.name: file.read_bytes() for file in (out / "figures").iterdir()}

    ahead, at_the_end = figures(2), figures(1)
    assert ahead.keys() == at_the_end.keys()
    assert [name for name in ahead if ahead[name] != at_the_end[name]] == []


@pytest.mark.parametrize("fault", ["cannot start", "dies", "an application"])
def test_without_a_second_process_they_are_drawn_in_the_first(
    fishery, fishery_run, fault, monkeypatch, tmp_path
):
    # An entry that is not text must not stop the command.
    monkeypatch.setattr(sys, "path", [*sys.path, tmp_path])
    if fault == "dies":
        monkeypatch.setenv("PYTHONHOME", str(tmp_path))
    elif fault == "cannot start":
        monkeypatch.setattr(sys, "executable", str(tmp_path / "python"))
    else:
        monkeypatch.setattr(sys, "frozen", True, raising=False)
        monkeypatch.setattr(subprocess, "Popen", None)
    config = {"strict": False, "cleaning": {"last_data_year": 2019}}
    pipeline.cpue(fishery, out=tmp_path / "out", config=config)
    assert_same_figures(tmp_path / "out", fishery_run)
