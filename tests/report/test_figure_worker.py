"""Figures are the same whichever process draws them."""

import subprocess
import sys

import pytest

from hakeomp import pipeline
from hakeomp.report.figure_worker import open_easel
from hakeomp.report.figures.drawing import draw
from hakeomp.report.figures.picture import Batch
from support import books, drag, trip


@pytest.fixture(scope="module")
def batch():
    squares = pipeline.clean(books(trip(drag(), drag(latitude=31))))["effort_squares"]
    return Batch({"effort_squares": squares})


def drawn(batch):
    with open_easel(["png"]) as easel:
        easel.begin(batch)
        return easel.pictures()


def test_a_second_process_draws_the_same_pictures(batch, monkeypatch):
    expected = draw([batch], ["png"])
    monkeypatch.setattr("os.cpu_count", lambda: 2)
    monkeypatch.setattr("hakeomp.report.figures.drawing.draw", None)
    assert drawn(batch) == expected
    assert b"Cape Town" in expected[0].files["svg"]


@pytest.mark.parametrize("fault", ["cannot start", "dies"])
def test_without_a_second_process_they_are_drawn_here(batch, fault, monkeypatch, tmp_path):
    if fault == "dies":
        monkeypatch.setenv("PYTHONHOME", str(tmp_path))
    else:
        monkeypatch.setattr(sys, "executable", str(tmp_path / "none"))
    assert [picture.name for picture in drawn(batch)] == ["map"]


def test_a_script_with_no_main_guard_runs_once(tmp_path):
    (tmp_path / "script.py").write_text(
        "import multiprocessing\n"
        "from hakeomp.report.figure_worker import Batch, open_easel\n"
        "multiprocessing.set_start_method('spawn')\n"
        "open('runs', 'a').write('x')\n"
        "with open_easel([]) as easel:\n"
        "    easel.begin(Batch({}))\n"
        "    easel.pictures()\n"
    )
    subprocess.run([sys.executable, "script.py"], cwd=tmp_path, check=True)
    assert (tmp_path / "runs").read_text() == "x"
