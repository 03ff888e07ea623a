"""The wording of a constant TAC."""

from collections.abc import Iterator

from ....omp import TacResult
from ....omp.rules.formula import Proposal
from ....schemas.rules import ConstantRule
from ...blocks import Paragraph
from ..words import tonnes

BASELINE = ""


def explanation(advice: TacResult, rule: ConstantRule, proposal: Proposal) -> Iterator[Paragraph]:
    yield Paragraph(
        f"The rule sets a TAC of {tonnes(rule.tac_t)} in every year. It reads no series, and has "
        "no limits on change."
    )


def steps(advice: TacResult, rule: ConstantRule, proposal: Proposal) -> Iterator[tuple[str, str]]:
    yield from ()
