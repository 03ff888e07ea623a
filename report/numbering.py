"""Numbers a document's tables and figures, in the same way for HTML and Word."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from .blocks import Paragraph


class Number(NamedTuple):
    """A table's or a figure's number. The `label` is "Table" or "Figure"."""

    label: str
    value: int

    @property
    def bookmark(self) -> str:
        return f"{self.label}_{self.value}"


class Numbering:
    """Gives out the numbers of one document, in the order in which it is written."""

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()

    def next(self, label: str) -> Number:
        self._counts[label] += 1
        return Number(label, self._counts[label])

    def with_citations(self, paragraph: Paragraph) -> Iterator[str | Number]:
        """Yield a paragraph's text, and then its citation of the next tables and figures."""
        counts = {"Table": paragraph.tables, "Figure": paragraph.figures}
        cited = {label: count for label, count in counts.items() if count}
        if not cited:
            yield paragraph.text
            return
        yield paragraph.text.removesuffix(".")
        separator = " ("
        for label, count in cited.items():
            yield f"{separator}{label}{'s' if count > 1 else ''} "
            yield Number(label, self._counts[label] + 1)
            if count > 1:
                yield " and " if count == 2 else " to "
                yield Number(label, self._counts[label] + count)
            separator = "; "
        yield ")."
