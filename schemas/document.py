"""The content of a document, apart from its file format.

`omp/paper` words the working group's paper as a list of these blocks, and `report/paper` writes
them as a Word file. All text is plain: nothing in it is markup.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Literal

from .display import View

# The position of a cell among a table's rows, not counting its headings: its row and its column.
Cell = tuple[int, int]


@dataclass(frozen=True)
class Heading:
    text: str
    # Level 0 is the document's title.
    level: int = 1


@dataclass(frozen=True)
class Paragraph:
    """A paragraph. It can end by citing the next few `tables` and `figures`, as in "(Table 2)"."""

    text: str
    kind: Literal["body", "bullet", "equation"] = "body"
    tables: int = 0
    figures: int = 0


@dataclass(frozen=True)
class Table:
    """A table with its caption. Tables and figures are numbered in the order of their blocks."""

    caption: str
    view: View
    bold: Collection[Cell] = ()
    shaded: Collection[Cell] = ()
    # Headings above the view's own, which share the columns after the first equally.
    groups: Sequence[str] = ()


@dataclass(frozen=True)
class Figure:
    """The figure of this name, which brings its own caption."""

    name: str


Block = Heading | Paragraph | Table | Figure
