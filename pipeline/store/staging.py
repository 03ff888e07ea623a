"""Writes a folder whole or not at all, and never over files that are the user's.

The work is done in a staging folder beside it. That holds a `lock`, the scratch folder `spill`, the
`new` folder, and the `old` one once that has made way.
"""

import errno
import os
import re
import shutil
import stat
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from secrets import token_hex

from filelock import FileLock

from ...etl.read.databases.urls import local_path
from ...schemas.errors import InputError, listed, refusal
from ..results import log
from .manifest import MANIFEST, altered_files, files_in, read_manifest, written_by

# This file marks a finished run that could not be moved into place, and must not be deleted.
KEPT = "kept"
# On Windows nothing can be renamed while a virus scanner or an indexer has a file of it open.
RENAME_WAITS_S = (0.05, 0.1, 0.2, 0.4, 0.8, 1.5, 3, 4)
# The hidden file that an office program keeps beside one that it has open.
OPEN_MARKER = re.compile(r"~\$(?P<office>.+)|\.~lock\.(?P<libre>.+)#")


def _described(command: str, year: int | None) -> str:
    return f"`{command}`" + (f" for the TAC of {year}" if year else "")


def _check_replaceable(out: Path, command: str, year: int | None) -> None:
    """Refuse all but an empty folder, or an unchanged one of the same command and TAC year."""
    if not out.exists():
        return
    if not out.is_dir():
        raise refusal(str(out), "", "is a file; --out names a folder")
    if not (names := files_in(out).keys() - {MANIFEST}) and not (out / MANIFEST).exists():
        return
    if (manifest := read_manifest(out)) is None:
        raise refusal(str(out), "", "exists and was not written by hakeomp; choose another --out")
    if (held := (written_by(manifest), manifest["settings"].get("year"))) != (command, year):
        cause = f"holds the output of {_described(*held)}, which {_described(command, year)} "
        cause += "does not replace"
        raise refusal(str(out), "", f"{cause}; choose another --out")
    for name in sorted(names):
        if marker := OPEN_MARKER.fullmatch(Path(name).name):
            office = "Word" if name.endswith(".docx") else "Excel"
            program = office if marker["office"] else "LibreOffice"
            cause = f"{marker['office'] or marker['libre']} is open: close {program}"
            raise refusal(str(out), "", f"{cause}. If it is closed, delete the hidden file {name}")
    if theirs := altered_files(out, manifest, sorted(names)):
        cause = f"holds files that were added or changed after hakeomp wrote it: {listed(theirs)}"
        raise refusal(str(out), "", f"{cause}. Move them, or choose another --out")


def _prefix(out: Path) -> str:
    return f".{out.name}.partial-"


def _rename(folder: Path, to: Path) -> None:
    for wait in RENAME_WAITS_S:
        with suppress(PermissionError):
            folder.rename(to)
            return
        time.sleep(wait)
    folder.rename(to)


def _remove(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    if not folder.exists():
        return
    # Windows does not delete what is read-only.
    for path in (folder, *folder.rglob("*")):
        with suppress(OSError):
            if not path.is_symlink():
                path.chmod(path.stat().st_mode | stat.S_IWUSR)
    shutil.rmtree(folder, ignore_errors=True)
    if folder.exists():
        log.warning(
            f"{folder} could not be removed, and may hold logbooks. Is a file in it open? The next "
            "command that uses the folder beside it tries again."
        )


def _put_back(staging: Path, out: Path) -> bool:
    """Undo a swap that stopped halfway. False if the previous run cannot be put back yet."""
    # Once `new` has gone, what is left of `old` is only waiting to be deleted.
    if (staging / "old").exists() and (staging / "new").exists() and not out.exists():
        try:
            _rename(staging / "old", out)
        except OSError:
            return False
    return True


def _clear(staging: Path, out: Path) -> None:
    """Remove a staging folder, but never the only copy of a whole run."""
    if not _put_back(staging, out):
        log.warning(f"The previous {out.name} could not be put back, and is in {staging / 'old'}.")
    elif (staging / KEPT).exists() and (staging / "new").exists():
        _remove(staging / "spill")
    else:
        _remove(staging)


def recover(out: Path) -> None:
    """Clear up after a command that was killed. One that is still running holds its lock."""
    out = out.resolve()
    try:
        leftovers = [path for path in out.parent.iterdir() if path.name.startswith(_prefix(out))]
    except OSError:
        return
    for staging in leftovers:
        # A lock that is held raises a TimeoutError.
        with suppress(OSError):
            # With none of these, its command may be just about to take the lock.
            if any((staging / name).exists() for name in ("spill", "new", "old", KEPT)):
                FileLock(staging / "lock").acquire(timeout=0).lock.release()
                _clear(staging, out)


def _flush(folder: Path) -> None:
    """Get the files onto the disk before the folder takes its name, in case the power fails."""
    for path in files_in(folder).values():
        # This precaution is not worth the run, if a virus scanner has the file.
        with suppress(PermissionError), path.open("rb+") as file:
            os.fsync(file.fileno())


def _keep(staging: Path, out: Path) -> Path:
    """Keep a finished run that cannot become `out`, beside it if possible, and return its path."""
    (staging / KEPT).touch()
    beside = out.with_name(f"{out.name}-{staging.name.removeprefix(_prefix(out))}")
    with suppress(OSError):
        if _put_back(staging, out):
            return (staging / "new").rename(beside)
    return staging / "new"


def _swap(staging: Path, out: Path, command: str, year: int | None) -> None:
    try:
        # The user may have saved or opened a file there in the meantime.
        _check_replaceable(out, command, year)
        if out.exists():
            _rename(out, staging / "old")
        _rename(staging / "new", out)
        return
    except InputError as error:
        cause = error.problems[0].cause
    except OSError as error:
        cause = f"cannot be put in place ({error.strerror or error}). Close any program that has a "
        cause += "file of it open, such as Excel"
    raise refusal(str(out), "", f"{cause}. The finished run is kept in {_keep(staging, out)}")


def _make_like(folder: Path, model: Path) -> None:
    """Make a folder with the group, mode, POSIX access lists and if possible owner of another."""
    folder.mkdir()
    wanted = model.stat()
    # Some shared drives allow none of this, and give every folder the same permissions anyway.
    with suppress(OSError):
        if folder.stat().st_gid != wanted.st_gid:
            shutil.chown(folder, group=wanted.st_gid)
        shutil.copystat(model, folder)
        if folder.stat().st_uid != wanted.st_uid:
            shutil.chown(folder, user=wanted.st_uid)
    if (folder.stat().st_gid, folder.stat().st_mode) != (wanted.st_gid, wanted.st_mode):
        folder.rmdir()
        cause = "has a group or permissions that you cannot give to the folder that replaces it"
        raise refusal(str(model), "", f"{cause}; choose another --out")


def _new_staging(out: Path) -> Path:
    """Make a staging folder beside `out`, which is no more open than `out` is."""
    staging = out.with_name(_prefix(out) + token_hex(4))
    inside = out / staging.name
    try:
        if not out.exists():
            # Not `mkdtemp`, whose folder on Windows is the owner's alone, as the run would be.
            staging.mkdir(parents=True)
            return staging
        # A folder made inside `out` inherits its access list on Windows. Moving it out again also
        # shows, before the work starts, that `out` is not a mount point, which cannot be renamed.
        _make_like(inside, out)
        try:
            _rename(inside, staging)
        except OSError:
            inside.rmdir()
            raise
    except OSError as error:
        if error.errno == errno.EXDEV:
            cause = f"is a mount point; give a folder inside it, such as {out / 'run'}"
        elif isinstance(error, PermissionError) or error.errno == errno.EROFS:
            place = f"it or in {out.parent}" if out.exists() else out.parent
            cause = f"you may not write in {place}; choose another --out"
        else:
            raise
        raise refusal(str(out), "", cause) from None
    return staging


@contextmanager
def staged(
    out: Path, command: str, year: int | None, reads: Iterable[object] = ()
) -> Iterator[Path]:
    """Provide an empty folder that becomes `out` if the block succeeds. `year` is the TAC's."""
    out = out.resolve()
    for used in (Path.cwd(), *reads):
        if (path := local_path(used)) and path.resolve().is_relative_to(out):
            raise refusal(
                str(out), "", f"is or holds {path}, which is in use; choose another --out"
            )
    recover(out)
    _check_replaceable(out, command, year)
    staging = _new_staging(out)
    try:
        with FileLock(staging / "lock"):
            (staging / "spill").mkdir()
            _make_like(staging / "new", staging)
            try:
                yield staging / "new"
                _flush(staging / "new")
            except Exception as error:
                error.add_note("Any earlier output folder is as it was.")
                raise
            _swap(staging, out, command, year)
    finally:
        _clear(staging, out)
