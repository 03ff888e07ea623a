"""Run folders under the rules of Windows and of shared drives, which are injected here."""

import errno
import os
import shutil
import stat
from pathlib import Path

import polars as pl
import pytest

from hakeomp import pipeline
from support import books, drag, refused, trip

pytestmark = pytest.mark.slow

OLD, NEW = books(trip(drag(), drag())), books(trip(drag(), drag(), drag()))
IN_USE = PermissionError(errno.EACCES, "The file is being used by another process")


def clean(tables, out):
    return pipeline.clean(tables, out=out, config={"report": False}).folder


def drags_in(folder):
    return pl.read_parquet(folder / "drag_fates.parquet").height


def kept_in(message):
    return Path(message.partition("The finished run is kept in ")[2])


@pytest.fixture
def out(tmp_path, monkeypatch):
    monkeypatch.setattr("time.sleep", lambda _: None)
    return clean(OLD, tmp_path / "runs" / "out")


@pytest.fixture
def blocked(monkeypatch):
    """For a folder's name, the number of times that renaming it will fail."""
    times, rename = {}, os.rename

    def unless_blocked(source, target):
        if times.get(name := Path(source).name):
            times[name] -= 1
            raise IN_USE
        rename(source, target)

    monkeypatch.setattr(os, "rename", unless_blocked)
    return times


@pytest.fixture
def held(monkeypatch):
    """The names of files that are open. As on Windows, neither they nor read-only ones can go."""
    names, unlink = set(), os.unlink

    def as_on_windows(path, *, dir_fd=None):
        if Path(path).name in names or not os.stat(path, dir_fd=dir_fd).st_mode & stat.S_IWUSR:
            raise IN_USE
        unlink(path, dir_fd=dir_fd)

    monkeypatch.setattr(os, "unlink", as_on_windows)
    return names


def test_no_folder_is_made_for_its_owner_alone(tmp_path, monkeypatch):
    """Windows turns the mode 0o700 into an access list, which all that is inside inherits."""
    modes, mkdir = [], os.mkdir

    def noted(path, mode=0o777):
        modes.append(mode)
        mkdir(path, mode)

    monkeypatch.setattr(os, "mkdir", noted)
    clean(OLD, tmp_path / "out")
    assert set(modes) == {0o777}


def test_a_folder_that_denies_writing_is_refused_at_once(tmp_path, monkeypatch):
    def denied(*_):
        raise PermissionError(errno.EACCES, "Access is denied")

    monkeypatch.setattr(os, "mkdir", denied)
    assert f"you may not write in {tmp_path}" in refused(clean, OLD, tmp_path / "out")


def test_a_rename_that_is_briefly_blocked_is_tried_again(out, blocked):
    blocked.update(out=3, new=3)
    assert drags_in(clean(NEW, out)) == 3
    assert list(out.parent.iterdir()) == [out]


def test_a_run_that_cannot_replace_the_old_one_is_kept_beside_it(out, blocked):
    blocked.update(out=99)
    kept = kept_in(refused(clean, NEW, out))
    assert (drags_in(out), drags_in(kept)) == (2, 3)
    assert sorted(out.parent.iterdir()) == [out, kept]


@pytest.mark.parametrize("stuck", [["new"], ["new", "old"]])
def test_the_previous_run_outlives_a_swap_that_stays_blocked(out, blocked, stuck):
    blocked.update(dict.fromkeys(stuck, 99))
    with pytest.raises(PermissionError):
        clean(NEW, out)
    blocked.clear()
    assert pipeline.explain(out, drag=1)["fate"] == "kept"
    assert drags_in(out) == 2
    assert list(out.parent.iterdir()) == [out]


def test_a_run_is_kept_if_the_workbook_is_opened_while_it_works(out, while_cleaning):
    while_cleaning.append((out / "~$tables.xlsx").touch)
    message = refused(clean, NEW, out)
    assert "close Excel" in message
    assert (drags_in(out), drags_in(kept_in(message))) == (2, 3)


@pytest.mark.parametrize(
    ("marker", "advice"),
    [
        ("~$tables.xlsx", "tables.xlsx is open: close Excel"),
        ("inputs/.~lock.drags.csv#", "drags.csv is open: close LibreOffice"),
    ],
)
def test_an_open_spreadsheet_is_named_before_any_work(out, marker, advice):
    (out / marker).touch()
    message = refused(clean, NEW, out)
    assert advice in message
    assert marker in message
    assert list(out.parent.iterdir()) == [out]


def test_a_read_only_file_of_the_old_run_is_removed(out, held):
    (out / "inputs" / "drags.parquet").chmod(stat.S_IRUSR)
    clean(NEW, out)
    assert list(out.parent.iterdir()) == [out]


def test_what_an_open_file_leaves_behind_is_named_and_cleared_later(out, held, caplog):
    held.add("drags.parquet")
    clean(NEW, out)
    (leftover,) = set(out.parent.iterdir()) - {out}
    assert f"{leftover} could not be removed, and may hold logbooks" in caplog.text
    held.clear()
    # The remains of the old run must not come back in the place of one that the user deleted.
    shutil.rmtree(out)
    assert "not a folder that hakeomp wrote" in refused(pipeline.explain, out, drag=1)
    assert not any(out.parent.iterdir())
