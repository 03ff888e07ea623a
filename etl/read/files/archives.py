"""Gives a file's bytes, whether it is on disk, compressed with gzip, or inside a zip archive."""

import gzip
import io
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from zipfile import BadZipFile, ZipFile, ZipInfo

from ....schemas.errors import refusal, suggest

MAX_FILE_BYTES = 16 * 2**30
# Tables shrink five to fifty times. What shrank far more would only fill the memory.
MAX_RATIO, ANY_RATIO_BYTES = 200, 2**28
_DAMAGED = (BadZipFile, gzip.BadGzipFile, EOFError, zlib.error, NotImplementedError, ValueError)


@dataclass(frozen=True)
class File:
    """A file that is opened only when it is needed. Its `stem` and `suffix` ignore a final .gz.

    `content` returns the path of a file on disk, which some libraries read faster, or else bytes.
    """

    name: str
    content: Callable[[], Path | bytes]

    @property
    def _inner(self) -> PurePosixPath:
        name = self.name.strip()
        return PurePosixPath(name[:-3] if name.lower().endswith(".gz") else name)

    @property
    def stem(self) -> str:
        return self._inner.stem

    @property
    def suffix(self) -> str:
        return self._inner.suffix.lower()

    @property
    def is_archive(self) -> bool:
        return self.name.strip().lower().endswith((".gz", ".zip"))

    def unpacked(self) -> Path | bytes:
        """Return the content, decompressed if the name ends in .gz."""
        content = self.content()
        if not self.name.strip().lower().endswith(".gz"):
            return content
        packed = as_bytes(content)
        try:
            data = gzip.GzipFile(fileobj=io.BytesIO(packed)).read(_unpacked_limit(len(packed)) + 1)
        except _DAMAGED as error:
            raise refusal(self.name, "", f"not a readable gzip file: {error}") from None
        _check_ratio(self.name, len(packed), len(data))
        return data


def as_bytes(content: Path | bytes) -> bytes:
    return content.read_bytes() if isinstance(content, Path) else content


def as_stream(content: Path | bytes) -> Path | io.BytesIO:
    return content if isinstance(content, Path) else io.BytesIO(content)


def _unpacked_limit(packed: int) -> int:
    """Return the most bytes to which an archive of `packed` bytes may expand."""
    return min(max(MAX_RATIO * packed, ANY_RATIO_BYTES), MAX_FILE_BYTES)


def _check_ratio(name: str, packed: int, size: int) -> None:
    if size > _unpacked_limit(packed):
        cause = (
            f"unpacks to more than the limit of {_unpacked_limit(packed) >> 20:,} MiB for its size"
        )
        raise refusal(name, "", f"{cause}. If that is right, unpack it yourself")


def suggest_neighbour(path: Path) -> str:
    """Return a clause that offers the file of the nearest name in a missing file's folder."""
    return suggest(path.name, (other.name for other in path.parent.glob("*")))


def _checked(path: Path) -> Path:
    if not path.is_file():
        raise refusal(str(path), "", f"no such file{suggest_neighbour(path)}")
    if path.stat().st_size > MAX_FILE_BYTES:
        raise refusal(path.name, "", f"larger than the limit of {MAX_FILE_BYTES >> 30} GiB")
    return path


def on_disk(path: Path, name: str | None = None) -> File:
    return File(name or path.name, partial(_checked, path))


def _unzipped(name: str, content: Path | bytes, member: ZipInfo) -> bytes:
    if member.flag_bits & 1:
        raise refusal(name, "", "is locked with a password; unpack it yourself")
    try:
        with ZipFile(as_stream(content)) as archive:
            return archive.read(member)
    except _DAMAGED as error:
        raise refusal(name, "", f"cannot be unpacked: {error}") from None


def members(name: str, content: Path | bytes) -> list[File]:
    """List the files in a zip archive by their paths there, without writing any to disk."""
    try:
        with ZipFile(as_stream(content)) as archive:
            held = [member for member in archive.infolist() if not member.is_dir()]
    except _DAMAGED as error:
        raise refusal(name, "", f"not a readable zip file: {error}") from None
    _check_ratio(name, sum(m.compress_size for m in held), sum(m.file_size for m in held))
    return [File(member.filename, partial(_unzipped, name, content, member)) for member in held]
