"""Figures are the same whichever process draws them."""

import subprocess
import sys

import pytest

from hakeomp import pipeline
from hakeomp.report.figure_worker import figure_worker
from hakeomp.report.figures.drawing import draw
from hakeomp.report.figures.picture import Batch
from support import books, drag, trip

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def batch():
    squares = pipeline.clean(books(trip(drag(), drag(latitude=31))))["effort_squares"]
    return Batch({"effort_squares": squares})


def drawn(batch):
    with figure_worker(["png"]) as worker:
        worker.begin(batch)
        return worker.pictures()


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
        monkeypatch.setattr(sys, "executable", str(tmp_path / "python"))
    assert [picture.name for picture in drawn(batch)] == ["map"]


def test_a_script_with_no_main_guard_runs_once(tmp_path):
    (tmp_path / "script.py").write_text(
        "import multiprocessing\n"
        "from hakeomp.report.figure_worker import Batch, figure_worker\n"
        "multiprocessing.set_start_method('spawn')\n"
        "open('runs', 'a').write('x')\n"
        "with figure_worker([]) as worker:\n"
        "    worker.begin(Batch({}))\n"
        "    worker.pictures()\n"
    )
    subprocess.run([sys.executable, "script.py"], cwd=tmp_path, check=True)
    assert (tmp_path / "runs").read_text() == "x"


def test_a_path_object_in_sys_path_and_a_banner_do_not_stop_the_worker(
    batch, monkeypatch, tmp_path
):
    (tmp_path / "sitecustomize.py").write_text("print('Welcome to the department' * 10_000)")
    monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path, tmp_path])
    monkeypatch.setattr("os.cpu_count", lambda: 2)
    monkeypatch.setattr("hakeomp.report.figures.drawing.draw", None)
    assert [picture.name for picture in drawn(batch)] == ["map"]


@pytest.mark.parametrize(("name", "value"), [("frozen", True), ("executable", "qgis-bin.exe")])
def test_an_application_is_never_started_again(batch, name, value, monkeypatch):
    monkeypatch.setattr(sys, name, value, raising=False)
    monkeypatch.setattr("subprocess.Popen", None)
    assert [picture.name for picture in drawn(batch)] == ["map"]
