"""The wording of rock lobster's OMP-2010."""

from collections.abc import Iterator

from ....omp import TacResult
from ....omp.rules.lobster import last_years
from ....omp.rules.lobster_slope import LobsterSlopeProposal
from ....schemas.errors import listed
from ....schemas.rules import LobsterSlopeRule
from ...blocks import Paragraph
from ..words import year_span

BASELINE = "no trend in any series"


def explanation(
    advice: TacResult, rule: LobsterSlopeRule, proposal: LobsterSlopeProposal
) -> Iterator[Paragraph]:
    recent = year_span(last_years(rule.recent_years, advice.year))
    yield Paragraph("The TAC moves with the trend and the level of CPUE:")
    yield Paragraph("TAC before limits = last TAC × (1 + α × (s − δ)) × h(r)", "equation")
    yield Paragraph(
        "The trend s is the mean of the three areas' log-linear slopes, each weighted by the "
        "inverse of its variance. Recent CPUE is the weighted sum of the areas' means for "
        f"{recent}. Its ratio to the CPUE of {year_span(rule.base_years)} is r, and h(r) is r kept "
        f"between {rule.min_ratio:g} and 1."
    )


def steps(
    advice: TacResult, rule: LobsterSlopeRule, proposal: LobsterSlopeProposal
) -> Iterator[tuple[str, str]]:
    years = last_years(rule.slope_years, advice.year)
    recent, base = proposal.recent.item(), proposal.base.item()
    ratio = f"r = recent CPUE {recent:.4f} / CPUE of {listed(rule.base_years)}, {base:.4f}"
    parameters = f"alpha {rule.alpha:g} and delta {rule.delta:g}"
    trend = f"Trend s over {years[0]} to {years[-1]}, weighted by 1 / SE^2"
    yield trend, f"{proposal.trend.item():.4f}"
    yield ratio, f"{recent / base:.4f}"
    yield "h(r)", f"{proposal.h.item():.4f}"
    yield f"1 + alpha (s - delta), with {parameters}", f"{proposal.multiplier.item():.4f}"
