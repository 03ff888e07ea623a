"""Lists the files, sheets or frames of a source, and finds a table among them."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import polars as pl

from ....schemas.errors import listed, refusal
from ....schemas.settings.reading import Reading
from ..headers import plain_name
from ..request import Request
from .access import ACCESS_SUFFIXES, access_tables
from .archives import File, members, on_disk
from .footnotes import without_notes
from .formats import SUFFIXES, UNSUPPORTED, WORKBOOKS, is_system_file, read_file, unsupported_format
from .stacking import stacked
from .workbook import read_sheet, sheet_label, sheet_names


class Entry(NamedTuple):
    """A file, sheet or frame. Messages use its `label`, and a table is matched to its `name`."""

    label: str
    name: str
    # Takes the request and the plain names of the wanted columns, and returns a raw frame.
    read: Callable[[Request, Collection[str]], pl.DataFrame]
    file: File | None = None

    @property
    def is_archive(self) -> bool:
        return self.file is not None and (self.file.is_gzip or self.file.suffix == ".zip")

    def unsupported(self) -> str | None:
        """Describe the entry's format if it is one that cannot be read."""
        return unsupported_format(self.file) if self.file else None


def is_pattern(name: str) -> bool:
    return any(mark in name for mark in "*?[")


def _without_archived_copies(
    entries: Sequence[Entry], request: Request, *, as_parts: bool
) -> list[Entry]:
    """Leave out each gzip or zip file that copies a plain file of its name, or refuse it.

    The parts of a table may have one name in several folders, such as a folder for each year.
    """

    def identity(entry: Entry) -> tuple[object, str]:
        return PurePosixPath(entry.label).parent if as_parts else None, plain_name(entry.name)

    plain = {identity(entry): entry for entry in entries if not entry.is_archive}
    kept = []
    for entry in entries:
        if entry.is_archive and (original := plain.get(identity(entry))):
            packed, unpacked = (each.read(request, request.wanted) for each in (entry, original))
            if not packed.equals(unpacked):
                remedy = "remove one, or add it to reading.ignore"
                cause = f"{entry.label} and {original.label} differ; {remedy}"
                raise refusal(request.table.name, "", cause)
            # It has been accounted for, so the screen need not report it as an unread part.
            request.inventory.read.add(entry.label)
        else:
            kept.append(entry)
    return kept


@dataclass(frozen=True)
class Contents:
    """What a source of files, sheets or frames holds."""

    entries: Sequence[Entry]
    # The source as one table, if it can be one: a single file, or all the files of a pattern.
    whole: Sequence[Entry] = ()
    # The names of other files nearby that could be meant as a table, such as drags.csv.bak.
    others: Sequence[str] = ()

    @property
    def names(self) -> list[str]:
        return [entry.name for entry in self.entries or self.whole]

    @property
    def labels(self) -> dict[str, str]:
        """The name of every file, sheet or frame that could be meant as a table, by its label."""
        return {name: name for name in self.others} | {e.label: e.name for e in self.entries}

    def without_ignored(self, settings: Reading) -> "Contents":
        entries = [entry for entry in self.entries if not settings.ignores(entry.label, entry.name)]
        gone = {entry.label for entry in self.entries} - {entry.label for entry in entries}
        others = [name for name in self.others if name not in gone and not settings.ignores(name)]
        return Contents(entries, self.whole, others)

    def _named(self, name: str) -> list[Entry]:
        return [
            entry
            for entry in self.entries
            if plain_name(name) in (plain_name(entry.label), plain_name(entry.name))
        ]

    def _matching(self, pattern: str) -> list[Entry]:
        return [
            entry
            for entry in self.entries
            if any(fnmatchcase(t.casefold(), pattern.casefold()) for t in (entry.label, entry.name))
        ]

    def unsupported(self, request: Request) -> str:
        """Describe a file that has the requested table's name, in a format that cannot be read."""
        for entry in self._named(request.their_name):
            if description := entry.unsupported():
                return f"{entry.label} is not read. It is {description}"
        return ""

    def find(self, name: str, request: Request) -> list[Entry]:
        """Return the one readable entry of that name, or all that match it if it is a pattern."""
        named = self._named(name)
        candidates = named or (self._matching(name) if is_pattern(name) else [])
        found = [entry for entry in candidates if not entry.unsupported()]
        found = _without_archived_copies(found, request, as_parts=not named)
        if named and len(found) > 1:
            rivals = " or ".join(entry.label for entry in found)
            cause = f"could be {rivals}; remove one, or name it in the config"
            raise refusal(request.table.name, "", cause)
        return found

    def read(
        self, parts: Sequence[Entry], request: Request, wanted: Collection[str]
    ) -> pl.DataFrame:
        """Read entries as one raw frame, and record in the request what was and was not read."""
        parts = _without_archived_copies(parts, request, as_parts=True)
        labels = [part.label for part in parts]
        request.inventory.met |= {entry.label: entry.name for entry in self.entries}
        request.inventory.met |= {name: name for name in self.others}
        request.inventory.read |= set(labels)
        request.origin.place = listed(labels, 2)
        frames = [without_notes(part.read(request, wanted), part.label, request) for part in parts]
        return stacked(request.table.name, labels, frames, wanted)


def _read_file(file: File, request: Request, wanted: Collection[str]) -> pl.DataFrame:
    """Read a file. Of a workbook, a sheet that has the table's name is read before any other."""
    if file.suffix in WORKBOOKS:
        sheets = _sheets(file)
        if found := sheets.find(request.their_name, request):
            return sheets.read(found, request, wanted)
    return read_file(file, wanted, request.their_name, request.settings)


def _file_entry(file: File) -> Entry:
    return Entry(file.name, file.stem, partial(_read_file, file), file)


def _sheets(file: File) -> Contents:
    def entry(sheet: str) -> Entry:
        label = sheet_label(file, sheet)
        return Entry(label, sheet, lambda _, wanted: read_sheet(file, [sheet], wanted))

    return Contents([entry(sheet) for sheet in sheet_names(file)], [_file_entry(file)])


def _contents_of(files: Sequence[File], whole: Sequence[Entry] = ()) -> Contents:
    files = [file for file in files if not is_system_file(file)]
    tables = [file for file in files if file.suffix in (*SUFFIXES, *UNSUPPORTED)]
    marks = (*SUFFIXES, ".dat", ".asc", ".prn")
    others = [f.name for f in files if not f.suffix or any(s in f.name.lower() for s in marks)]
    return Contents(list(map(_file_entry, tables)), whole, others)


def folder_contents(folder: Path) -> Contents:
    return _contents_of([on_disk(path) for path in sorted(folder.iterdir()) if not path.is_dir()])


def file_contents(path: Path) -> Contents:
    """List what a workbook, an Access file or an archive holds. Any other file is one table."""
    if path.suffix.lower() in ACCESS_SUFFIXES:
        tables = access_tables(path).items()
        return Contents([Entry(name, name, lambda *_, read=read: read()) for name, read in tables])
    file = on_disk(path)
    if file.suffix in WORKBOOKS:
        return _sheets(file)
    whole = [_file_entry(file)]
    if file.suffix == ".zip":
        return _contents_of(members(file), whole)
    # With no entry to warn of, an unsupported file is refused when it is read.
    return Contents([] if file.suffix in UNSUPPORTED else whole, whole)


def pattern_contents(pattern: Path) -> Contents:
    """List the files that match a pattern such as drags_*.csv, as the parts of one table."""
    # The folders that exist are taken as they are, as one may have a bracket in its name.
    base = next(folder for folder in pattern.parents if folder.is_dir())
    try:
        paths = sorted(base.glob(str(pattern.relative_to(base))))
    except ValueError as error:
        raise refusal(str(pattern), "", f"not a valid pattern: {error}") from None
    files = [on_disk(path, path.relative_to(base).as_posix()) for path in paths if path.is_file()]
    parts = [_file_entry(file) for file in files if not is_system_file(file)]
    beside = folder_contents(base).others
    if not parts:
        cause = f"no file fits this pattern; {base} has {listed(beside) or 'no tables'}"
        raise refusal(str(pattern), "", cause)
    return Contents([], parts, beside)


def _frame_entry(name: str, frame: Any) -> Entry:
    """Wrap a Polars frame, a lazy one, or another library's."""

    def read(*_: object) -> pl.DataFrame:
        try:
            return frame.collect() if isinstance(frame, pl.LazyFrame) else pl.DataFrame(frame)
        except (TypeError, ValueError) as error:
            # A pandas column that mixes numbers and text is the usual cause.
            raise refusal(name, "", f"cannot be converted to a Polars frame: {error}") from None

    return Entry(name, name, read)


def frame_contents(frames: Mapping[str, Any]) -> Contents:
    return Contents([_frame_entry(name, frame) for name, frame in frames.items()])


def lone_frame(name: str, frame: Any) -> Contents:
    return Contents([], [_frame_entry(name, frame)])
