"""Writes blocks as plain text, for the terminal and the worksheet."""

from collections.abc import Iterable

from ..blocks import Block, Bullets, Heading, Notice, Paragraph, Table, flattened
from ..display import View
from .columns import table_lines
from .wrapping import wrapped

# The width of text that is kept in a file.
WIDTH = 100


def _lines(block: Block, width: int) -> list[str]:
    match block:
        case Heading(text, level=0):
            return [*wrapped(text, width), "=" * min(len(text), width)]
        case Heading(text) | Paragraph(text, "body" | "aside"):
            return wrapped(text, width)
        case Notice(text) | Paragraph(text):
            return wrapped(text, width, "  ")
        case Bullets(items):
            return [line for item in items for line in wrapped(f"- {item}", width, "  ")]
        case Table(View() as view, caption, note):
            body = table_lines(view, block.missing, width)
            return [*wrapped(caption, width), *body, *wrapped(note, width)]
    return []


def _follows_closely(earlier: Block, block: Block) -> bool:
    """Say whether two blocks belong together, so that no empty line parts them."""
    match earlier, block:
        case (Notice(), Notice()) | (Paragraph(), Bullets()):
            return True
        case Paragraph(kind="line") | Notice(), Paragraph(kind="line"):
            return True
    return isinstance(earlier, Heading) and earlier.level > 0


def as_text(blocks: Iterable[Block], width: int = WIDTH) -> str:
    """Return the blocks as text of at most `width` characters a line, with no final line break."""
    lines, earlier = [], None
    for block in flattened(blocks):
        if own_lines := _lines(block, width):
            if earlier and not _follows_closely(earlier, block):
                lines.append("")
            lines += own_lines
            earlier = block
    return "\n".join(lines)
