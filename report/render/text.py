"""Writes blocks as plain text, for the terminal and the worksheet."""

from collections.abc import Iterable
from textwrap import fill

from ..blocks import Block, Bullets, Heading, Notice, Paragraph, Table, flattened
from ..display import View

WIDTH = 100


def _wrapped(text: str, indent: str = "") -> list[str]:
    """Wrap each line of the text, without breaking a path or a name."""
    return [
        fill(line, WIDTH, subsequent_indent=indent, break_on_hyphens=False, break_long_words=False)
        for line in text.splitlines()
    ]


def _columns(view: View, missing: str) -> list[str]:
    """Lay out a view in columns of fixed width, with `missing` in each empty cell."""
    rows = [[text.replace("\n", " ") or missing for text in row] for row in view.rows]
    if view.headings:
        rows.insert(0, view.headings)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "  ".join(
            text.rjust(width) if right else text.ljust(width)
            for text, width, right in zip(row, widths, view.numeric, strict=True)
        ).rstrip()
        for row in rows
    ]
    return [*lines, f"and {view.more:,} more rows"] if view.more else lines


def _lines(block: Block) -> list[str]:
    match block:
        case Heading(text, level=0):
            return [text, "=" * len(text)]
        case Paragraph(text, "line" | "equation" | "answer"):
            return [text]
        case Heading(text) | Paragraph(text):
            return _wrapped(text)
        case Notice(text):
            return _wrapped(text, "  ")
        case Bullets(items):
            return [line for item in items for line in _wrapped(f"- {item}", "  ")]
        case Table(View() as view, caption, note):
            return [*_wrapped(caption), *_columns(view, block.missing), *_wrapped(note)]
    return []


def _follows_closely(earlier: Block, block: Block) -> bool:
    """Say whether two blocks belong together, so that no empty line parts them."""
    match earlier, block:
        case (Notice(), Notice()) | (Paragraph(), Bullets()):
            return True
        case Paragraph(kind="line") | Notice(), Paragraph(kind="line"):
            return True
    return isinstance(earlier, Heading) and earlier.level > 0


def as_text(blocks: Iterable[Block]) -> str:
    """Return the blocks as text, with no line break at its end."""
    lines, earlier = [], None
    for block in flattened(blocks):
        if own_lines := _lines(block):
            if earlier and not _follows_closely(earlier, block):
                lines.append("")
            lines += own_lines
            earlier = block
    return "\n".join(lines)
