"""The files, sheets or frames of a source, and how a table is found among them."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from ....schemas.errors import listed, refusal
from ..headers import plain_name
from ..request import Request
from .archives import File, members, on_disk
from .footnotes import without_notes
from .formats import FOREIGN, SUFFIXES, WORKBOOKS, is_litter, read_file
from .stacking import stacked
from .workbook import read_sheet, sheet_label, sheet_names

Reader = Callable[[Request, Collection[str]], pl.DataFrame]


class Item(NamedTuple):
    """A file, sheet or frame. `label` names it in messages, and `name` is its table's name."""

    label: str
    name: str
    read: Reader
    suffix: str = ""


def is_pattern(name: str) -> bool:
    return any(mark in name for mark in "*?[")


@dataclass(frozen=True)
class Holdings:
    """`whole` is the source as one table, if it can be one: a file, or those of a pattern."""

    items: Sequence[Item]
    whole: Sequence[Item] = ()
    # What lies beside the items, and could be meant as one.
    others: Sequence[str] = ()

    @property
    def names(self) -> list[str]:
        return [item.name for item in self.items or self.whole]

    def find(self, name: str, request: Request) -> list[Item]:
        """The item of that name, or all that fit it if it is a pattern."""
        found = [
            item
            for item in self.items
            if plain_name(name) in (plain_name(item.label), plain_name(item.name))
        ]
        # An .rda beside its CSV is no rival, and one alone is refused as what it is.
        found = [item for item in found if item.suffix not in FOREIGN] or found[:1]
        if len(found) > 1:
            rivals = " or ".join(item.label for item in found)
            cause = f"could be {rivals}; remove one, or name it in the config"
            raise refusal(request.table.name, "", cause)
        if found or not is_pattern(name):
            return found
        return [
            item
            for item in self.items
            if item.suffix not in FOREIGN
            and any(
                fnmatchcase(text.casefold(), name.casefold()) for text in (item.label, item.name)
            )
        ]

    def read(
        self, parts: Sequence[Item], request: Request, wanted: Collection[str]
    ) -> pl.DataFrame:
        request.inventory.met |= {item.label: item.name for item in self.items}
        request.inventory.met |= {name: name for name in self.others}
        request.inventory.read |= {part.label for part in parts}
        frames = [without_notes(part.read(request, wanted), part.label, request) for part in parts]
        return stacked(request.table.name, [part.label for part in parts], frames)


def _read_file(file: File, request: Request, wanted: Collection[str]) -> pl.DataFrame:
    if file.suffix in WORKBOOKS:
        sheets = _sheets(file)
        if found := sheets.find(request.their_name, request):
            return sheets.read(found, request, wanted)
    return read_file(file, wanted, request.their_name, request.settings)


def _file_item(file: File) -> Item:
    return Item(file.name, file.stem, partial(_read_file, file), file.suffix)


def _sheets(file: File) -> Holdings:
    def item(sheet: str) -> Item:
        return Item(sheet_label(file, sheet), sheet, lambda _, w: read_sheet(file, [sheet], w))

    return Holdings([item(sheet) for sheet in sheet_names(file)], [_file_item(file)])


def _among(files: Sequence[File]) -> tuple[list[Item], list[str]]:
    """The files that could be tables, and those that were tables, such as drags.csv.bak."""
    files = [file for file in files if not is_litter(file)]
    tables = [file for file in files if file.suffix in (*SUFFIXES, *FOREIGN)]
    renamed = [file.name for file in files if any(s in file.name.lower() for s in SUFFIXES)]
    return list(map(_file_item, tables)), renamed


def _files_in(folder: Path) -> list[File]:
    return [on_disk(path) for path in sorted(folder.iterdir()) if not path.is_dir()]


def folder_holdings(folder: Path) -> Holdings:
    items, others = _among(_files_in(folder))
    return Holdings(items, others=others)


def file_holdings(path: Path) -> Holdings:
    """A workbook's sheets, an archive's files, or a file that is one table."""
    file = on_disk(path)
    if file.suffix in WORKBOOKS:
        return _sheets(file)
    if file.suffix == ".zip":
        items, others = _among(members(file.name, file.unpacked()))
        return Holdings(items, [_file_item(file)], others)
    return Holdings([_file_item(file)], [_file_item(file)])


def pattern_holdings(pattern: Path) -> Holdings:
    # The folders that exist are taken as they are, as one may have a bracket in its name.
    base = next(folder for folder in pattern.parents if folder.is_dir())
    try:
        paths = sorted(base.glob(str(pattern.relative_to(base))))
    except ValueError as error:
        raise refusal(str(pattern), "", f"not a valid pattern: {error}") from None
    files = [on_disk(path, str(path.relative_to(base))) for path in paths if path.is_file()]
    parts = [_file_item(file) for file in files if not is_litter(file)]
    beside = _among(_files_in(base))[1]
    if not parts:
        cause = f"no file fits this pattern; {base} has {listed(beside) or 'no tables'}"
        raise refusal(str(pattern), "", cause)
    return Holdings([], parts, beside)


def as_frame(frame: Any) -> pl.DataFrame:
    """A Polars frame from a lazy one, or from another library's."""
    return frame.collect() if isinstance(frame, pl.LazyFrame) else pl.DataFrame(frame)


def _frame_item(name: str, frame: Any) -> Item:
    return Item(name, name, lambda *_: as_frame(frame))


def frame_holdings(frames: Mapping[str, Any]) -> Holdings:
    return Holdings([_frame_item(name, frame) for name, frame in frames.items()])


def lone_frame(name: str, frame: Any) -> Holdings:
    return Holdings([], [_frame_item(name, frame)])
