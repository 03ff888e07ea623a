"""Writes a folder whole or not at all, and never over files that are the user's."""

import hashlib
import json
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

from filelock import FileLock, Timeout

from ..schemas.errors import listed, refusal

MANIFEST = "manifest.json"
PRODUCT = "hakeomp"
FORMAT_VERSION = 1
# File managers leave these unasked.
LITTER = {"thumbs.db", "desktop.ini", ".ds_store"}


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def files_in(folder: Path) -> dict[str, Path]:
    found = (path for path in sorted(folder.rglob("*")) if not path.is_dir() or path.is_symlink())
    return {p.relative_to(folder).as_posix(): p for p in found if p.name.lower() not in LITTER}


def read_manifest(folder: Path) -> dict[str, Any] | None:
    """The folder's manifest, or None if the folder is not one of ours."""
    recover(folder)
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
    except (OSError, ValueError):
        return None
    if (
        not isinstance(manifest, dict)
        or manifest.get("product") != PRODUCT
        or "files" not in manifest
    ):
        return None
    if manifest.get("format_version") not in range(1, FORMAT_VERSION + 1):
        cause = f"format {manifest.get('format_version')} is from a newer release; upgrade hakeomp"
        raise refusal(str(folder / MANIFEST), "format_version", cause)
    return manifest


def altered_files(folder: Path, manifest: dict[str, Any], names: Iterable[str]) -> list[str]:
    known = manifest["files"]
    return [
        name
        for name in names
        if name not in known
        or not (folder / name).is_file()
        or file_hash(folder / name) != known[name]
    ]


def _check_replaceable(out: Path, command: str) -> None:
    if not out.exists():
        return
    if not out.is_dir():
        raise refusal(str(out), "", "is a file; --out names a folder")
    if not (names := files_in(out).keys() - {MANIFEST}) and not (out / MANIFEST).exists():
        return
    if (manifest := read_manifest(out)) is None:
        raise refusal(str(out), "", "exists and was not written by hakeomp; choose another --out")
    if (manifest["command"] == "extract") != (command == "extract"):
        cause = f"holds the output of `{manifest['command']}`, which `{command}` does not replace"
        raise refusal(str(out), "", f"{cause}; choose another --out")
    if theirs := altered_files(out, manifest, sorted(names)):
        cause = f"holds files that were added or changed after hakeomp wrote it: {listed(theirs)}"
        raise refusal(str(out), "", f"{cause}. Move them, or choose another --out")


def _prefix(out: Path) -> str:
    return f".{out.name}.partial-"


def _clear(staging: Path, out: Path) -> None:
    """Remove a staging folder, after putting back the previous run if that is all there is."""
    if (staging / "old").exists() and not out.exists():
        (staging / "old").rename(out)
    shutil.rmtree(staging, ignore_errors=True)


def recover(out: Path) -> None:
    """Clear up after a command that was killed. One that is still at work holds its lock."""
    out = out.resolve()
    try:
        leftovers = [path for path in out.parent.iterdir() if path.name.startswith(_prefix(out))]
    except OSError:
        return
    for staging in leftovers:
        try:
            if (staging / "spill").exists():
                FileLock(staging / "lock").acquire(timeout=0).lock.release()
                _clear(staging, out)
        except (Timeout, OSError):
            continue


def _flush(folder: Path) -> None:
    """Get the files onto the disk before the folder takes its name, in case the power fails."""
    for path in files_in(folder).values():
        with path.open("rb+") as file:
            os.fsync(file.fileno())


@contextmanager
def staged(out: Path | None, command: str, reads: Iterable[object] = ()) -> Iterator[Path | None]:
    """An empty folder that becomes `out` if the block ends well. `spill` beside it is scratch."""
    if out is None:
        yield None
        return
    out = out.resolve()
    for used in (Path.cwd(), *reads):
        text = str(used).removeprefix("sqlite:///") if isinstance(used, str | Path) else ""
        if text and "://" not in text and Path(text).resolve().is_relative_to(out):
            raise refusal(
                str(out), "", f"is or holds {text}, which is in use; choose another --out"
            )
    recover(out)
    _check_replaceable(out, command)
    out.parent.mkdir(parents=True, exist_ok=True)
    staging = Path(mkdtemp(prefix=_prefix(out), dir=out.parent))
    try:
        with FileLock(staging / "lock"):
            for name in ("spill", "new"):
                (staging / name).mkdir()
            yield staging / "new"
            _flush(staging / "new")
            # The user may have saved a file there in the meantime.
            _check_replaceable(out, command)
            if out.exists():
                out.rename(staging / "old")
            (staging / "new").rename(out)
    finally:
        _clear(staging, out)
