"""The working group's paper on the data: the method, and the report's sections on its results."""

from collections.abc import Iterator, Sequence

from ..omp.departures import Departure
from ..schemas.diagnostics import Naming, Phrase, worded
from .advice import cautions
from .blocks import Block, Heading, Paragraph, Section, flattened
from .page import DATA_SECTIONS, PROVISIONAL
from .sections.content import Content
from .sections.method import method

TITLES = {
    "run": "South African hake: the logbook and survey data",
    "cpue": "South African hake: logbook exclusions and standardised CPUE",
    "survey": "Swept-area estimates of biomass from trawl surveys",
}


def _results(content: Content) -> Iterator[Block]:
    """Yield the report's own blocks, but for its appendices and its asides to the operator."""
    sections = (each for subject in DATA_SECTIONS for each in subject(content) if not each.closed)
    for block in flattened(sections):
        if not (isinstance(block, Paragraph) and block.kind == "aside"):
            yield block


def data_paper_blocks(
    content: Content, departures: Sequence[Departure], naming: Naming
) -> Iterator[Block]:
    """Word the whole paper, from content that holds no vessel's or company's code."""
    title = TITLES[content.manifest["command"]]
    yield Heading(title + (f" for the {content.advice.year} TAC" if content.advice else ""), 0)
    if content.manifest.get("provisional"):
        yield PROVISIONAL
    yield Section("method", "Method", list(method(content)))
    yield Heading(cautions.DEPARTURES, 2)
    yield cautions.departure_list(
        [
            each._asdict() | {"used": worded(each.used, naming)}
            if isinstance(each.used, Phrase)
            else each._asdict()
            for each in departures
        ]
    )
    yield from _results(content)
