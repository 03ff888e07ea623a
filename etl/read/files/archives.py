"""Gives a file's bytes, whether it is on disk, compressed with gzip, or inside a zip archive."""

import gzip
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from io import BytesIO
from pathlib import Path, PurePosixPath
from zipfile import BadZipFile, ZipFile

from ....schemas.errors import refusal, suggest

MAX_FILE_BYTES = 16 * 2**30
# Tables shrink five to fifty times. What shrank far more would only fill the memory.
MAX_RATIO, ANY_RATIO_BYTES = 200, 2**28


@dataclass(frozen=True)
class File:
    """A file that is read only when it is needed. Its `stem` and `suffix` ignore a final .gz."""

    name: str
    content: Callable[[], bytes]

    @property
    def is_gzip(self) -> bool:
        return self.name.strip().lower().endswith(".gz")

    @property
    def _inner(self) -> PurePosixPath:
        return PurePosixPath(self.name.strip()[:-3] if self.is_gzip else self.name.strip())

    @property
    def stem(self) -> str:
        return self._inner.stem

    @property
    def suffix(self) -> str:
        return self._inner.suffix.lower()

    def read(self) -> bytes:
        """Return the content, decompressed if the name ends in .gz."""
        packed = self.content()
        if not self.is_gzip:
            return packed
        with _unpacking(self.name), gzip.open(BytesIO(packed)) as stream:
            data = stream.read(_unpacked_limit(packed) + 1)
        _check_ratio(self.name, packed, len(data))
        return data


@contextmanager
def _unpacking(name: str) -> Iterator[None]:
    """Refuse an archive that is damaged, or that has a password, which raises RuntimeError."""
    try:
        yield
    except (BadZipFile, gzip.BadGzipFile, EOFError, zlib.error, RuntimeError) as error:
        raise refusal(name, "", f"not a readable archive: {error}") from None


def _unpacked_limit(packed: bytes) -> int:
    return min(max(MAX_RATIO * len(packed), ANY_RATIO_BYTES), MAX_FILE_BYTES)


def _check_ratio(name: str, packed: bytes, size: int) -> None:
    if size > (limit := _unpacked_limit(packed)):
        cause = f"unpacks to more than the limit of {limit >> 20:,} MiB for its size"
        raise refusal(name, "", f"{cause}. If that is right, unpack it yourself")


def suggest_neighbour(path: Path) -> str:
    """Return a clause that offers the file of the nearest name in a missing file's folder."""
    return suggest(path.name, (other.name for other in path.parent.glob("*")))


def _read_path(path: Path) -> bytes:
    if not path.is_file():
        raise refusal(str(path), "", f"no such file{suggest_neighbour(path)}")
    if path.stat().st_size > MAX_FILE_BYTES:
        raise refusal(path.name, "", f"larger than the limit of {MAX_FILE_BYTES >> 30} GiB")
    return path.read_bytes()


def on_disk(path: Path, name: str | None = None) -> File:
    return File(name or path.name, partial(_read_path, path))


def members(file: File) -> list[File]:
    """List the files in a zip archive by their paths there, without writing any to disk."""
    packed = file.read()
    with _unpacking(file.name):
        archive = ZipFile(BytesIO(packed))
    held = [member for member in archive.infolist() if not member.is_dir()]
    _check_ratio(file.name, packed, sum(member.file_size for member in held))
    read = _unpacking(file.name)(archive.read)
    return [File(member.filename, partial(read, member)) for member in held]
