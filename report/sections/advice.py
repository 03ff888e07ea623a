"""The sections on the TAC, on the evidence around it, and on what each choice is worth."""

from collections.abc import Iterator

from ..advice.page import evidence_sections, tac_sections
from ..blocks import Section
from . import sensitivity
from .content import Content


def worksheet(content: Content) -> Iterator[Section]:
    if content.advice:
        yield from tac_sections(content.advice)
    yield from sensitivity.sections(content)


def evidence(content: Content) -> Iterator[Section]:
    if content.advice:
        yield from evidence_sections(content.advice, content.tables)
