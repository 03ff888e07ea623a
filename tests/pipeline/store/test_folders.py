"""A run folder appears whole or not at all, and nothing of the user's is lost."""

import errno
import json
import os
import stat
import struct
import subprocess
import sys

import polars as pl
import pytest

from hakeomp import pipeline
from support import books, drag, refused, series_table, trip, write_folder

OLD, NEW = books(trip(drag(), drag())), books(trip(drag(), drag(), drag()))
posix_only = pytest.mark.skipif(os.name != "posix", reason="Windows has no modes or groups")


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


def test_another_command_or_year_never_replaces_a_folder(out, tmp_path):
    before = contents(out)
    for command in (pipeline.survey, pipeline.cpue, pipeline.extract):
        assert "holds the output of `clean`" in refused(command, NEW, out=out)
    assert "holds the output of `clean`" in refused(
        pipeline.tac, series_table(), year=2021, last_tac=100_000, out=out
    )
    assert contents(out) == before
    dated = pipeline.clean(OLD, out=tmp_path / "dated", config={"year": 2021}).folder
    for config in ({"year": 2022}, {}):
        assert "`clean` for the TAC of 2021, which" in refused(
            pipeline.clean, NEW, out=dated, config=config
        )
    assert pipeline.clean(NEW, out=dated, config={"year": 2021})["drag_fates"].height == 3


@pytest.mark.slow
def test_the_demo_never_replaces_a_run(fishery_run):
    assert "which `demo` for the TAC of 2021 does not" in refused(pipeline.demo, fishery_run.folder)


@pytest.mark.slow
@posix_only
@pytest.mark.parametrize("mode", [0o700, 0o2750])
def test_a_folder_keeps_its_permissions_and_is_private_while_written(
    tmp_path, mode, while_cleaning
):
    out, seen = tmp_path / "out", []
    out.mkdir()
    groups = [54321] if os.geteuid() == 0 else os.getgroups()
    os.chown(out, -1, max(groups, default=-1))
    out.chmod(mode)

    def permissions(folder):
        return stat.S_IMODE(folder.stat().st_mode), folder.stat().st_gid

    wanted = permissions(out)
    for tables in (OLD, NEW):
        while_cleaning.append(
            lambda: seen.extend(permissions(path) for path in tmp_path.iterdir() if path.is_dir())
        )
        pipeline.clean(tables, out=out)
        assert permissions(out) == wanted
    assert seen == [wanted] * 4
    if mode & stat.S_ISGID:
        assert (out / "inputs" / "drags.parquet").stat().st_gid == wanted[1]


@pytest.mark.skipif(sys.platform != "linux", reason="Linux keeps access lists in this form")
def test_a_folder_keeps_its_access_list(out):
    # The owner, the user 4321, the group, the mask and everyone else.
    entries = [(1, 7, -1), (2, 5, 4321), (4, 0, -1), (16, 5, -1), (32, 0, -1)]
    acl = struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in entries)
    os.setxattr(out, "system.posix_acl_access", acl)
    pipeline.clean(NEW, out=out)
    assert os.getxattr(out, "system.posix_acl_access") == acl


def test_a_mount_point_is_refused_before_the_source_is_read(tmp_path, monkeypatch):
    def across_devices(*_):
        raise OSError(errno.EXDEV, "Invalid cross-device link")

    (out := tmp_path / "mounted").mkdir()
    monkeypatch.setattr(os, "rename", across_devices)
    assert "is a mount point" in refused(pipeline.clean, tmp_path / "absent", out=out)
    assert list(tmp_path.rglob("*")) == [out]


def test_the_manifest(out):
    manifest = json.loads((out / "manifest.json").read_bytes())
    assert (manifest["format_version"], manifest["inputs"]["drags"]["rows"]) == (4, 2)
    assert len(manifest["inputs"]["drags"]["sha256"]) == 64
    assert manifest["versions"]["polars"] == pl.__version__
    assert pipeline.Config(**manifest["settings"]) == pipeline.Config()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["notes.txt", "inputs/mine.csv", "audit.csv"])
def test_a_file_that_the_user_added_or_changed_is_never_replaced(out, name):
    (out / name).write_text("mine")
    before = contents(out)
    assert (f"added or changed after hakeomp wrote it: {name}") in refused(
        pipeline.clean, NEW, out=out
    )
    assert contents(out) == before


@pytest.mark.slow
def test_a_file_that_is_saved_during_the_run_is_kept(out, while_cleaning):
    while_cleaning.append((out / "late.txt").touch)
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


@pytest.mark.slow
@pytest.mark.parametrize("command", [pipeline.tac, pipeline.run, pipeline.sensitivity])
def test_a_folder_that_holds_the_bounds_in_use_is_never_replaced(out, command):
    config = {"tac": {"bounds": out / "bounds.csv"}}
    arguments = {"year": 2021, "last_tac": 100_000, "out": out, "config": config}
    assert "is in use" in refused(command, "elsewhere", **arguments)


def test_an_extract_that_was_edited_is_refused(tmp_path):
    frozen = pipeline.extract(OLD, out=tmp_path / "frozen").folder
    NEW["drags"].write_parquet(frozen / "drags.parquet")
    assert "drags.parquet changed or went missing" in refused(pipeline.clean, frozen)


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
    assert pl.read_parquet(same / "inputs/drags.parquet").equals(
        pl.read_parquet(frozen / "drags.parquet")
    )
    assert pl.read_parquet(fixed / "inputs/drags.parquet")["depth_m"][0] == 385


def test_a_folder_from_a_newer_release_is_refused(out):
    manifest = json.loads((out / "manifest.json").read_bytes())
    (out / "manifest.json").write_text(json.dumps(manifest | {"format_version": 99}), "utf-8")
    assert "format 99 is from a newer release" in refused(pipeline.explain, out, drag=1)


def test_ctrl_c_leaves_the_previous_run(out, while_cleaning):
    def interrupt():
        raise KeyboardInterrupt

    before = contents(out)
    while_cleaning.append(interrupt)
    with pytest.raises(KeyboardInterrupt):
        pipeline.clean(NEW, out=out)
    assert contents(out) == before
    assert list(out.parent.iterdir()) == [out]


def test_a_second_command_leaves_alone_a_folder_that_is_being_written(out, while_cleaning):
    seen = []
    while_cleaning.append(lambda: seen.append(refused(pipeline.clean, OLD, out=out)))
    while_cleaning.append(lambda: seen.append(pipeline.explain(out, drag=1)["fate"]))
    pipeline.clean(NEW, out=out)
    assert seen[0] == "kept"
    assert "is being written by another command" in seen[1]
    assert pl.read_parquet(out / "drag_fates.parquet").height == 3


def test_a_refusal_leaves_the_previous_run(out):
    before = contents(out)
    refused(pipeline.cpue, NEW, out=out)
    assert contents(out) == before


def clean_in_a_process(preamble, out, tmp_path):
    """Run the command `clean` on the new logbooks, after some lines of Python."""
    script = f"import os, sys\n{preamble}\nfrom hakeomp.cli.main import main\nmain()"
    source = write_folder(NEW, tmp_path / "in")
    command = [sys.executable, "-B", "-c", script, "clean", source, "--out", out]
    return subprocess.run(command, capture_output=True, check=False)


@posix_only
@pytest.mark.slow
def test_a_disk_that_takes_no_more_leaves_the_previous_run(out, tmp_path):
    before = contents(out)
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000))"
    ended = clean_in_a_process(limit, out, tmp_path)
    assert ended.returncode == 1
    assert b"Any earlier output folder is as it was" in ended.stderr
    assert contents(out) == before
    assert list(out.parent.iterdir()) == [out]


KILL = """
def kill(event, arguments):
    if event == {!r} and {!r} in str(arguments[0]):
        os.kill(os.getpid(), 9)
sys.addaudithook(kill)
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("event", "path", "drags"),
    [
        pytest.param("os.rename", ".partial-", 2, id="before the work"),
        pytest.param("open", f"new{os.sep}manifest.json", 2, id="while writing"),
        pytest.param("os.rename", f"{os.sep}new", 2, id="between the renames"),
        pytest.param("os.remove", "drag_fates.parquet", 3, id="while deleting the previous run"),
    ],
)
def test_a_killed_command_leaves_one_whole_run(out, event, path, drags, tmp_path):
    before = contents(out)
    assert clean_in_a_process(KILL.format(event, path), out, tmp_path).returncode in (9, -9)
    assert pipeline.explain(out, drag=drags)["fate"] == "kept"
    assert (contents(out) == before) == (drags == 2)
    # This would refuse a folder with a file that the manifest does not vouch for.
    pipeline.clean(NEW, out=out)
    assert list(out.parent.iterdir()) == [out]


@pytest.mark.slow
def test_a_run_that_was_moved_aside_survives_a_new_folder_of_its_name(out, tmp_path):
    before = contents(out)
    clean_in_a_process(KILL.format("os.rename", f"{os.sep}new"), out, tmp_path)
    out.mkdir()
    pipeline.clean(NEW, out=out)
    (previous,) = set(out.parent.iterdir()) - {out}
    assert contents(previous) == before
