"""The content of a document, apart from its format.

The worksheet, the report, the paper and what the commands print are each a sequence of these
blocks, which `report/render` writes as text, HTML or Word. All text is plain: nothing in it is
markup, so a user's own words can go anywhere.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from .display import View

# The position of a cell among a table's rows, not counting its headings: its row and its column.
Cell = tuple[int, int]


@dataclass(frozen=True)
class Heading:
    text: str
    # Level 0 is the document's title, 1 is that of a `Section`, and 2 lies within a section.
    level: int = 1


@dataclass(frozen=True)
class Paragraph:
    """A paragraph. An `answer` is set large, and an `aside` small. A `line` is never wrapped.

    An `aside` speaks to whoever runs the program, so the data paper leaves it out. In HTML and Word
    a paragraph can end by citing the next few `tables` and `figures`, as in "(Table 2)".
    """

    text: str
    kind: Literal["body", "answer", "aside", "equation", "line"] = "body"
    tables: int = 0
    figures: int = 0


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]
    kind: Literal["plain", "warnings"] = "plain"


@dataclass(frozen=True)
class Notice:
    """A paragraph that the reader must not miss. A `banner` applies to the whole document."""

    text: str
    kind: Literal["alert", "banner"] = "alert"


@dataclass(frozen=True)
class Table:
    """A table, which HTML and Word number. With no rows it is left out, caption and all."""

    view: View | None
    caption: str = ""
    note: str = ""
    bold: Collection[Cell] = ()
    shaded: Collection[Cell] = ()
    # Headings above the view's own, which share the columns after the first equally.
    groups: Sequence[str] = ()
    # What stands in an empty cell in plain text, where a gap would hide the columns.
    missing: str = "-"


@dataclass(frozen=True)
class Figure:
    """The figure of this name, or every figure of this section, with its own caption.

    HTML and Word number it. It is left out of plain text, and wherever no such figure was drawn.
    """

    name: str


@dataclass(frozen=True)
class Section:
    """Blocks under a title. If it is `closed`, the report folds it away as an appendix."""

    anchor: str
    title: str
    blocks: Sequence["Block"]
    closed: bool = False


Block = Heading | Paragraph | Bullets | Notice | Table | Figure | Section


def whole_rows(view: View, rows: Iterable[int]) -> set[Cell]:
    """Return every cell of these rows, to be set in bold or shaded. Row -1 is the last."""
    columns = range(len(view.numeric))
    return {(row % len(view.rows), column) for row in rows for column in columns}


def with_content(blocks: Iterable[Block]) -> Iterator[Block]:
    """Leave out the tables and lists that are empty."""
    for block in blocks:
        match block:
            case Table(None) | Table(View(rows=[])) | Bullets([]):
                pass
            case _:
                yield block


def flattened(blocks: Iterable[Block]) -> Iterator[Block]:
    """Yield the blocks that have content, with each section as a heading and then its blocks."""
    for block in with_content(blocks):
        if isinstance(block, Section):
            yield Heading(block.title)
            yield from flattened(block.blocks)
        else:
            yield block
