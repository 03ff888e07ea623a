"""Writes a folder whole or not at all.

A command locks the folder's name, and works in a staging folder beside it, which holds the `new`
folder and the scratch folder `spill`. At the end `new` is renamed into place. No portable call
swaps two folders, so the previous one first moves into the staging folder as `old`.
"""

import glob
import shutil
import stat
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from secrets import token_hex

from filelock import FileLock

from ...schemas.errors import InputError, refusal
from ..results import log
from .safeguards import check_replaceable, make_like, refuse_in_use, refusing_unwritable

# On Windows nothing can be renamed while a virus scanner or an indexer has a file of it open.
RENAME_WAITS_S = (0.05, 0.1, 0.2, 0.4, 0.8, 1.5, 3, 4)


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
        check_replaceable(out, command, year)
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


def _new_staging(out: Path) -> Path:
    """Make a staging folder beside `out`, which is no more open than `out` is."""
    staging = out.with_name(f".{out.name}.partial-{token_hex(4)}")
    if not out.exists():
        # Not `mkdtemp`, whose folder on Windows is the owner's alone, as the run would be.
        staging.mkdir()
        return staging
    # A folder made inside `out` inherits its access list on Windows. Moving it out again also
    # shows, before the work starts, that `out` is not a mount point, which cannot be renamed.
    make_like(inside := out / staging.name, out)
    try:
        return _rename(inside, staging)
    except OSError:
        inside.rmdir()
        raise


@contextmanager
def staged(
    out: Path, command: str, year: int | None, reads: Iterable[object] = ()
) -> Iterator[Path]:
    """Provide an empty folder that becomes `out` if the block succeeds. `year` is the TAC's."""
    out = out.resolve()
    refuse_in_use(out, reads)
    with ExitStack() as stack:
        with refusing_unwritable(out):
            stack.enter_context(_locked(out))
            check_replaceable(out, command, year)
            staging = _new_staging(out)
        (staging / "spill").mkdir()
        make_like(staging / "new", staging)
        try:
            yield staging / "new"
        except Exception as error:
            error.add_note("Any earlier output folder is as it was.")
            raise
        _swap(staging, out, command, year)
