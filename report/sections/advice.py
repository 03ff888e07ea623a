"""The sections on the TAC, on the evidence around it, and on what each choice is worth."""

from collections.abc import Iterator

from ..advice.page import evidence_sections, tac_sections
from ..blocks import Block, Figure, Paragraph, Section, Table
from ..display import view
from .content import Content


def worksheet(content: Content) -> Iterator[Section]:
    if content.advice:
        yield from tac_sections(content.advice)


def _sensitivity(content: Content) -> Iterator[Block]:
    yield Paragraph(
        "Each variant is the whole run with one thing changed. It is substantial if it moves the "
        "TAC, before or after limits, by more than "
        f"{100 * content.settings['substantial_change']:g}%."
    )
    if against := content.manifest.get("against"):
        yield Paragraph(
            f"The variants are in order of how closely they reproduce the CPUE of {against}. The "
            "misfit is the typical relative difference in a year, with each series on its own "
            "scale."
        )
    yield Figure("sensitivity")
    variants = view(
        content.tables["sensitivity"],
        variant="Variant",
        j_paradoxus=("J paradoxus", ".4f"),
        j_capensis=("J capensis", ".4f"),
        unconstrained_t=("Before limits (t)", ",.0f"),
        tac_t=("TAC (t)", ","),
        substantial="Substantial",
        cpue_misfit=("CPUE misfit", ".3%"),
        misfit_rank=("Rank", "d"),
        note="Note",
    )
    yield Table(variants)


def evidence(content: Content) -> Iterator[Section]:
    if content.advice:
        yield from evidence_sections(content.advice, content.tables)
    if "sensitivity" in content.tables:
        yield Section("sensitivity", "What each choice is worth", list(_sensitivity(content)))
