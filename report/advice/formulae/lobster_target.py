"""The wording of rock lobster's rules of the target type."""

from collections.abc import Iterator

from ....omp import TacResult
from ....omp.rules.lobster import last_years
from ....omp.rules.lobster_target import LobsterTargetProposal
from ....schemas.rules import LobsterTargetRule
from ...blocks import Paragraph
from ..words import year_span

BASELINE = "CPUE at its target"


def explanation(
    advice: TacResult, rule: LobsterTargetRule, proposal: LobsterTargetProposal
) -> Iterator[Paragraph]:
    years = year_span(last_years(rule.recent_years, advice.year))
    yield Paragraph(
        f"Recent CPUE is the weighted sum of the three areas' means for {years}. The TAC moves by "
        "its distance from the target:"
    )
    yield Paragraph(
        "TAC before limits = last TAC × (1 + α × (recent CPUE − target) / target)", "equation"
    )


def steps(
    advice: TacResult, rule: LobsterTargetRule, proposal: LobsterTargetProposal
) -> Iterator[tuple[str, str]]:
    recent, target = proposal.recent.item(), rule.target_cpue
    formula = f"1 + {rule.alpha:g} x ({recent:.4f} - {target:g}) / {target:g}"
    yield "Recent CPUE, weighted by area", f"{recent:.4f}"
    yield formula, f"{proposal.multiplier.item():.4f}"
