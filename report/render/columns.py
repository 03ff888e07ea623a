"""Lays a table out in columns of plain text, within a given width."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

from ..display import View
from .wrapping import wrapped

GAP = "  "
# A table is split into parts rather than have its text wrapped more narrowly than this.
NARROWEST_TEXT = 24


class _Column(NamedTuple):
    heading: str
    cells: Sequence[str]
    numeric: bool

    @property
    def body_width(self) -> int:
        """The width at which only the heading is wrapped."""
        return max(map(len, [*self.heading.split(), *self.cells, " "]))

    def least_width(self, page: int) -> int:
        """The width at which no number is wrapped and no word broken, up to half of the page."""
        least = self.body_width
        if not self.numeric:
            words = " ".join([self.heading, *self.cells]).split()
            longest = max(map(len, words), default=0) + len(GAP)
            least = min(least, max(longest, min(NARROWEST_TEXT, page // 4)))
        return max(min(least, (page - len(GAP)) // 2), 1)


def _span(widths: Sequence[int]) -> int:
    return sum(widths) + len(GAP) * (len(widths) - 1)


def _widths(columns: Sequence[_Column], page: int) -> list[int]:
    """Narrow the widest columns until all fit: first by their headings, and then by their text."""
    widths = [min(max(len(each.heading), each.body_width), page) for each in columns]
    for floors in (
        [each.body_width for each in columns],
        [each.least_width(page) for each in columns],
    ):
        while _span(widths) > page and (
            loose := [place for place, floor in enumerate(floors) if widths[place] > floor]
        ):
            widths[max(loose, key=widths.__getitem__)] -= 1
    return widths


def _parts(columns: Sequence[_Column], page: int) -> Iterator[list[_Column]]:
    """Split the columns into parts that fit. Each repeats the leading ones that identify a row."""

    def span(some: Sequence[_Column]) -> int:
        return _span([each.least_width(page) for each in some])

    keys = 1
    while (
        keys < len(columns) - 1
        and len(set(zip(*(each.cells for each in columns[:keys]), strict=True)))
        < len(columns[0].cells)
        and span(columns[: keys + 1]) <= (page - len(GAP)) // 2
    ):
        keys += 1
    part = list(columns[:keys])
    for column in columns[keys:]:
        if len(part) > keys and span([*part, column]) > page:
            yield part
            part = list(columns[:keys])
        part.append(column)
    yield part


def _part_lines(columns: Sequence[_Column], page: int) -> list[list[str]]:
    """Return the lines of the headings, and then those of each row."""
    widths = _widths(columns, page)

    def joined(cells: Sequence[list[str]]) -> list[str]:
        return [
            GAP.join(
                text.rjust(width) if column.numeric else text.ljust(width)
                for text, width, column in zip(line, widths, columns, strict=True)
            ).rstrip()
            for line in zip_longest(*cells, fillvalue="")
        ]

    sized = list(zip(columns, widths, strict=True))
    # Wrapped headings are aligned on their last line.
    headings = joined([wrapped(each.heading, width)[::-1] for each, width in sized])[::-1]
    cells = [[wrapped(text, width, GAP) for text in each.cells] for each, width in sized]
    return [headings, *map(joined, zip(*cells, strict=True))]


def table_lines(view: View, missing: str, page: int) -> list[str]:
    """Lay out a view within `page` characters, with `missing` in each empty cell.

    A row of a single cell, among longer rows, is a subheading that spans the table.
    """
    count = len(view.numeric)
    rows = [row for row in view.rows if len(row) == count]
    columns = [
        _Column(
            view.headings[place] if view.headings else "",
            [" ".join(row[place].expandtabs(1).splitlines()) or missing for row in rows],
            numeric,
        )
        for place, numeric in enumerate(view.numeric)
    ]
    lines: list[str] = []
    for part in _parts(columns, page):
        headings, *body = _part_lines(part, page)
        lines += ["", *headings] if lines else headings
        remaining = iter(body)
        for row in view.rows:
            lines += next(remaining) if len(row) == count else wrapped(row[0], page, GAP)
    return [*lines, f"and {view.more:,} more rows"] if view.more else lines
