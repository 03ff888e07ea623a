"""What an output folder must never replace, and the permissions that it must keep."""

import errno
import re
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import Timeout

from ...etl.read.databases.urls import local_path
from ...schemas.errors import listed, refusal
from .manifest import MANIFEST, altered_files, files_in, read_manifest, written_by

# The hidden file that an office program keeps beside one that it has open.
OPEN_MARKER = re.compile(r"~\$(?P<office>.+)|\.~lock\.(?P<libre>.+)#")


def refuse_in_use(out: Path, reads: Iterable[object]) -> None:
    """Refuse a folder that holds the working directory, or anything that the command reads."""
    for used in (Path.cwd(), *reads):
        if (path := local_path(used)) and path.resolve().is_relative_to(out):
            raise refusal(
                str(out), "", f"is or holds {path}, which is in use; choose another --out"
            )


def _described(command: str, year: int | None) -> str:
    return f"`{command}`" + (f" for the TAC of {year}" if year else "")


def check_replaceable(out: Path, command: str, year: int | None) -> None:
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


def make_like(folder: Path, model: Path) -> None:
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


@contextmanager
def refusing_unwritable(out: Path) -> Iterator[None]:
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
