"""The wording of hake rules of the target type, such as OMP-2018."""

from collections.abc import Iterator

from ....omp import TacResult
from ....omp.rules.formula import Proposal
from ....omp.rules.history import newest_year, window
from ....schemas.rules import TargetRule
from ...blocks import Paragraph
from ..words import percent, tonnes, year_span
from .means import weighted_means

BASELINE = "every series at its level in the reference years"


def explanation(advice: TacResult, rule: TargetRule, proposal: Proposal) -> Iterator[Paragraph]:
    cpue, surveys = (
        year_span(window(newest_year(kind, advice.year), rule.recent_years))
        for kind in ("cpue", "survey")
    )
    yield Paragraph(
        "The TAC before limits is the sum of a catch C for each species, in thousand tonnes:"
    )
    yield Paragraph("C = b × (J − J₀)", "equation")
    yield Paragraph(
        "Here b and J₀ are tuning parameters, and J measures the species' recent abundance. It is "
        "the weighted mean of the J of four series: west coast CPUE, south coast CPUE, the west "
        "coast survey and the south coast survey. The J of a series is its mean in the recent "
        f"years divided by its mean in the reference years. For CPUE these are {cpue} and "
        f"{year_span(rule.cpue_reference_years)}, and for the surveys {surveys} and "
        f"{year_span(rule.survey_reference_years)}. A mean is taken over the years that have a "
        "value. With the series in that order, and without any that has no weight:"
    )
    yield from weighted_means(advice, "j", "J", proposal.j, ".3f")
    yield Paragraph(
        f"The limit on decrease is {percent(rule.max_decrease)} when the J of M. paradoxus is at "
        f"least {rule.j_upper:g}, {percent(rule.low_max_decrease)} when it is below "
        f"{rule.j_lower:g}, and linear between."
    )
    if rule.fixed_tac_t and rule.fixed_years:
        fixed = f"{year_span(rule.fixed_years)} is fixed at {tonnes(rule.fixed_tac_t)}"
        yield Paragraph(f"The TAC for {fixed}, whatever the formula gives.")


def steps(advice: TacResult, rule: TargetRule, proposal: Proposal) -> Iterator[tuple[str, str]]:
    for species, j in advice.j.items():
        yield f"J of M. {species}, the weighted mean", f"{j:.4f}"
    for species, j in advice.j.items():
        formula = f"{rule.b.of(species) * rule.b_scale:g} x ({j:.4f} - {rule.j0.of(species):g}) kt"
        yield f"Catch of M. {species} = {formula}", tonnes(advice.catch_t[species])
