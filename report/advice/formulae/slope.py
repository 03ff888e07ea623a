"""The wording of hake rules of the slope type."""

from collections.abc import Iterator

from ....omp import TacResult
from ....omp.rules.slope import SlopeProposal, target_rate
from ....schemas.rules import SlopeRule
from ...blocks import Paragraph
from ..words import percent, tonnes, year_span
from .means import weighted_means

BASELINE = "no trend in any series"


def explanation(advice: TacResult, rule: SlopeRule, proposal: SlopeProposal) -> Iterator[Paragraph]:
    yield Paragraph("The TAC before limits is the sum of a catch C for each species:")
    yield Paragraph("C = last catch × (1 + λ × (s − target rate))", "equation")
    yield Paragraph(
        f"Here λ is the gain, {advice.calculation.start.gain:g}, and s is the species' trend. It "
        f"is the weighted mean of the log-linear slopes, over {rule.slope_years} years, of the two "
        "coasts' summed CPUE, the west coast survey and the south coast survey. With the series in "
        "that order, and without any that has no weight:"
    )
    yield from weighted_means(advice, "slope", "s", proposal.trend, ".4f")
    if limit := rule.widening:
        yield Paragraph(
            f"The limit on decrease widens from {percent(rule.max_decrease)} to "
            f"{percent(limit.widest)} as the lower of the two species' recent CPUE, relative to "
            f"{year_span(limit.base_years)}, falls from {limit.upper:g} to {limit.lower:g}."
        )


def steps(advice: TacResult, rule: SlopeRule, proposal: SlopeProposal) -> Iterator[tuple[str, str]]:
    start = advice.calculation.start
    for species, trend in proposal.trend.items():
        excess = f"{trend.item():.4f} - {target_rate(rule, species, advice.year):g}"
        formula = f"{tonnes(start.last_catch_t[species])} x (1 + {start.gain:g} x ({excess}))"
        yield f"Trend of M. {species}, the weighted mean", f"{trend.item():.4f}"
        yield f"Catch of M. {species} = {formula}", tonnes(advice.catch_t[species])
    for species, level in proposal.cpue_level.items():
        yield f"Recent CPUE of M. {species} over its base", f"{level.item():.4f}"
