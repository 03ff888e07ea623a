"""A run folder appears whole or not at all, and nothing of the user's is lost."""

import errno
import json
import subprocess
import sys

import polars as pl
import pytest

from hakeomp import pipeline
from support import books, drag, refused, trip, write_folder

OLD, NEW = books(trip(drag(), drag())), books(trip(drag(), drag(), drag()))


def contents(folder):
    return {
        file.relative_to(folder): file.read_bytes() for file in folder.rglob("*") if file.is_file()
    }


@pytest.fixture
def out(tmp_path):
    return pipeline.clean(OLD, out=tmp_path / "runs" / "out").folder


def test_our_own_folder_is_replaced(out):
    (out / "Thumbs.db").touch()
    pipeline.clean(NEW, out=out)
    assert pl.read_parquet(out / "drag_fates.parquet").height == 3
    assert list(out.parent.iterdir()) == [out]


def test_the_manifest(out):
    manifest = json.loads((out / "manifest.json").read_bytes())
    assert (manifest["format_version"], manifest["inputs"]["drags"]["rows"]) == (3, 2)
    assert len(manifest["inputs"]["drags"]["sha256"]) == 64
    assert manifest["versions"]["polars"] == pl.__version__
    assert pipeline.Config(**manifest["settings"]) == pipeline.Config()


@pytest.mark.parametrize("name", ["notes.txt", "inputs/mine.csv", "audit.csv"])
def test_a_file_that_the_user_added_or_changed_is_never_replaced(out, name):
    (out / name).write_text("mine")
    before = contents(out)
    assert (f"added or changed after hakeomp wrote it: {name}") in refused(
        pipeline.clean, NEW, out=out
    )
    assert contents(out) == before


@pytest.mark.slow
def test_a_file_that_is_saved_during_the_run_is_kept(out, monkeypatch):
    monkeypatch.setattr(
        "hakeomp.pipeline.store.publishing.write_workbook", lambda *_: (out / "late.txt").touch()
    )
    assert "late.txt" in refused(pipeline.clean, NEW, out=out)
    assert (out / "late.txt").exists()


@pytest.mark.parametrize("name", ["thesis.docx", "manifest.json"])
def test_a_folder_that_is_not_ours_is_never_replaced(tmp_path, name):
    (tmp_path / name).write_text("{}")
    assert "was not written by hakeomp" in refused(pipeline.clean, NEW, out=tmp_path)
    assert "is a file" in refused(pipeline.clean, NEW, out=tmp_path / name)
    assert [file.name for file in tmp_path.iterdir()] == [name]


def test_an_extract_or_a_source_is_never_replaced(out, tmp_path):
    frozen = pipeline.extract(OLD, out=tmp_path / "frozen").folder
    assert "holds the output of `extract`" in refused(pipeline.clean, NEW, out=frozen)
    assert "is in use" in refused(pipeline.clean, out, out=out)
    assert "is in use" in refused(pipeline.compare, out, out, out=out)


@pytest.mark.parametrize("command", [pipeline.tac, pipeline.run, pipeline.sensitivity])
def test_a_folder_that_holds_the_bounds_in_use_is_never_replaced(out, command):
    config = {"tac": {"bounds": out / "bounds.csv"}}
    arguments = {"year": 2021, "last_tac": 100_000, "out": out, "config": config}
    assert "is in use" in refused(command, "elsewhere", **arguments)


def test_an_extract_that_was_edited_is_refused(tmp_path):
    frozen = pipeline.extract(OLD, out=tmp_path / "frozen").folder
    NEW["drags"].write_parquet(frozen / "drags.parquet")
    assert "drags.parquet changed after it was frozen" in refused(pipeline.clean, frozen)


@pytest.mark.slow
def test_a_run_holds_its_extracts_tables_unless_a_new_correction_changes_them(tmp_path):
    frozen = pipeline.extract(OLD, out=tmp_path / "frozen").folder
    (tmp_path / "fix.csv").write_text("table,key,column,new_value,reason\ndrags,1,depth_m,385,Slip")
    same = pipeline.clean(frozen, out=tmp_path / "same").folder
    fix = {"corrections": tmp_path / "fix.csv"}
    fixed = pipeline.clean(frozen, out=tmp_path / "fixed", config=fix).folder
    first, second, third = (
        json.loads((folder / "manifest.json").read_bytes())["inputs"]["drags"]
        for folder in (frozen, same, fixed)
    )
    assert first == second != third
    assert (same / "inputs/drags.parquet").read_bytes() == (frozen / "drags.parquet").read_bytes()
    assert pl.read_parquet(fixed / "inputs/drags.parquet")["depth_m"][0] == 385


def test_a_folder_from_a_newer_release_is_refused(out):
    manifest = json.loads((out / "manifest.json").read_bytes())
    (out / "manifest.json").write_text(json.dumps(manifest | {"format_version": 99}))
    assert "format 99 is from a newer release" in refused(pipeline.explain, out, drag=1)


@pytest.mark.slow
@pytest.mark.parametrize(
    "error", [OSError(errno.ENOSPC, "No space left on device"), KeyboardInterrupt()]
)
@pytest.mark.parametrize(
    "writer",
    ["store.freezing.write_parquet", "store.output.write_parquet", "store.output.write_manifest"],
)
def test_a_full_disk_or_ctrl_c_leaves_the_previous_run(out, error, writer, monkeypatch):
    def fail(*_):
        raise error

    before = contents(out)
    monkeypatch.setattr(f"hakeomp.pipeline.{writer}", fail)
    with pytest.raises(type(error)):
        pipeline.clean(NEW, out=out)
    assert contents(out) == before
    assert list(out.parent.iterdir()) == [out]


def test_a_refusal_leaves_the_previous_run(out):
    before = contents(out)
    refused(pipeline.cpue, NEW, out=out)
    assert contents(out) == before


HALTING = """
import pathlib, sys, time
from hakeomp.pipeline import clean
from hakeomp.pipeline.store import output

def halt(*_):
    print("halted", flush=True)
    time.sleep(120)

rename = pathlib.Path.rename
if sys.argv[3] == "writing":
    output.write_manifest = halt
else:
    pathlib.Path.rename = lambda path, to: halt() if path.name == "new" else rename(path, to)
clean(sys.argv[1], out=sys.argv[2])
"""


@pytest.mark.slow
@pytest.mark.parametrize("moment", ["writing", "between the renames"])
def test_a_killed_run_leaves_the_previous_one_whole(out, moment, tmp_path):
    before, source = contents(out), write_folder(NEW, tmp_path / "in")
    with subprocess.Popen(
        [sys.executable, "-c", HALTING, source, out, moment], stdout=subprocess.PIPE
    ) as process:
        try:
            assert process.stdout.readline().strip() == b"halted"
            if moment == "writing":
                # Another command must leave alone the folder of one that is still at work.
                pipeline.explain(out, drag=1)
                assert len(list(out.parent.iterdir())) == 2
        finally:
            process.kill()
    if moment == "writing":
        assert contents(out) == before
    assert pipeline.explain(out, drag=1)["fate"] == "kept"
    assert contents(out) == before
    assert list(out.parent.iterdir()) == [out]
