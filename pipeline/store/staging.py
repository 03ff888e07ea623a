"""Writes a folder whole or not at all, and never over files that are the user's.

A command locks the folder's name, and works in a staging folder beside it, which holds the `new`
folder and the scratch folder `spill`. At the end `new` is renamed into place. No portable call
swaps two folders, so the previous one first moves into the staging folder as `old`.
"""

import errno
import glob
import re
import shutil
import stat
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from secrets import token_hex

from filelock import FileLock, Timeout

from ...etl.read.databases.urls import local_path
from ...schemas.errors import InputError, listed, refusal
from ..results import log
from .manifest import MANIFEST, altered_files, files_in, read_manifest, written_by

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


def _rename(folder: Path, to: Path) -> Path:
    for wait in RENAME_WAITS_S:
        with suppress(PermissionError):
            return folder.rename(to)
        time.sleep(wait)
    return folder.rename(to)


def _beside(out: Path) -> Path:
    """Return a new name for a whole run that cannot have the name `out`."""
    return out.with_name(f"{out.name}-{token_hex(4)}")


def _staging_folders(out: Path) -> list[Path]:
    return list(out.parent.glob(f".{glob.escape(out.name)}.partial-*"))


def _put_back(staging: Path, out: Path) -> None:
    """Undo a swap that stopped between its two renames."""
    if (staging / "old").exists() and (staging / "new").exists():
        _rename(staging / "old", _beside(out) if out.exists() else out)


def _clear(out: Path) -> None:
    """Remove the staging folders of `out`, but never the only copy of the previous run."""
    for staging in _staging_folders(out):
        _put_back(staging, out)
        # Windows does not delete what is read-only.
        for path in (staging, *staging.rglob("*")):
            with suppress(OSError):
                if not path.is_symlink():
                    path.chmod(path.stat().st_mode | stat.S_IWUSR)
        shutil.rmtree(staging, ignore_errors=True)
        if staging.exists():
            log.warning(
                f"{staging} could not be removed, and may hold logbooks. Is a file in it open? The "
                f"next command that writes {out.name} tries again."
            )


@contextmanager
def _locked(out: Path) -> Iterator[None]:
    """Keep other commands from writing `out`. The system frees the lock of one that is killed."""
    file = out.with_name(f".{out.name}.lock")
    # Colleagues who share a drive must be able to take a lock that another has left.
    with FileLock(file, timeout=0, mode=0o666):
        try:
            _clear(out)
            yield
        finally:
            _clear(out)
            # On Windows this fails, and the library deletes the file.
            with suppress(OSError):
                file.unlink()


def recover(out: Path) -> None:
    """Put a folder back if a command was killed just as it had moved the folder aside."""
    with suppress(OSError):
        if not out.exists() and _staging_folders(out := out.resolve()):
            with _locked(out):
                pass


def _swap(staging: Path, out: Path, command: str, year: int | None) -> None:
    """Put the finished run in the place of `out`, or else keep it under another name."""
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
    _put_back(staging, out)
    kept = _rename(staging / "new", _beside(out))
    raise refusal(str(out), "", f"{cause}. The finished run is kept in {kept}")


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
    staging = out.with_name(f".{out.name}.partial-{token_hex(4)}")
    if not out.exists():
        # Not `mkdtemp`, whose folder on Windows is the owner's alone, as the run would be.
        staging.mkdir()
        return staging
    # A folder made inside `out` inherits its access list on Windows. Moving it out again also
    # shows, before the work starts, that `out` is not a mount point, which cannot be renamed.
    _make_like(inside := out / staging.name, out)
    try:
        return _rename(inside, staging)
    except OSError:
        inside.rmdir()
        raise


@contextmanager
def _refusing_unwritable(out: Path) -> Iterator[None]:
    """Turn the errors that show that `out` cannot be written into refusals."""
    try:
        yield
    except OSError as error:
        if isinstance(error, Timeout):
            cause = "is being written by another command; wait for that, or choose another --out"
        elif error.errno == errno.EXDEV:
            cause = f"is a mount point; give a folder inside it, such as {out / 'run'}"
        elif isinstance(error, PermissionError) or error.errno == errno.EROFS:
            place = f"it or in {out.parent}" if out.exists() else out.parent
            cause = f"you may not write in {place}; choose another --out"
        else:
            raise
        raise refusal(str(out), "", cause) from None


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
    with ExitStack() as stack:
        with _refusing_unwritable(out):
            stack.enter_context(_locked(out))
            _check_replaceable(out, command, year)
            staging = _new_staging(out)
        (staging / "spill").mkdir()
        _make_like(staging / "new", staging)
        try:
            yield staging / "new"
        except Exception as error:
            error.add_note("Any earlier output folder is as it was.")
            raise
        _swap(staging, out, command, year)
