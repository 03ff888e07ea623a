"""The working group's paper."""

from ...omp import Advice
from ...omp.paper import sections
from ...schemas import document
from ..blocks import Block, Bullets, Figure, Heading, Paragraph, Table


def _block(old: document.Block) -> Block:
    if isinstance(old, document.Paragraph) and old.kind == "bullet":
        return Bullets([old.text])
    kinds = {kind.__name__: kind for kind in (Figure, Heading, Paragraph, Table)}
    return kinds[type(old).__name__](**vars(old))


def paper_blocks(advice: Advice) -> list[Block]:
    return [_block(old) for old in sections.paper_blocks(advice)]
