"""The paper's account of the rule: its formulae with this year's numbers, and its limits."""

from collections.abc import Iterator

from ...schemas.document import Paragraph
from ...schemas.rules import (
    LobsterRule,
    LobsterSlopeRule,
    LobsterTargetRule,
    SlopeRule,
    TargetRule,
)
from ...schemas.series import Series
from ...schemas.vocabulary import SPECIES
from ..advice import Advice
from ..rules import lobster, slope
from ..rules.history import newest_year, window
from ..text import percent, tonnes, year_span


def _equation(text: str) -> Paragraph:
    return Paragraph(text, "equation")


def _bracketed(value: float, pattern: str) -> str:
    """Format a number that follows an operator, in brackets if it is negative."""
    return f"({value:{pattern}})" if value < 0 else f"{value:{pattern}}"


def _weighted_mean(advice: Advice, species: str, column: str, pattern: str) -> str:
    """Write out the weighted mean of a column of `Advice.series`, for one species."""
    rows = [
        (weight, value)
        for name, weight, value in advice.series.select("series", "weight", column).rows()
        if Series(name).species == species and weight
    ]
    terms = " + ".join(f"{weight:g} × {_bracketed(value, pattern)}" for weight, value in rows)
    return f"({terms}) / {sum(weight for weight, _ in rows):g}"


def _sum_of_catches(advice: Advice) -> Paragraph:
    catches = " and ".join(tonnes(advice.catch_t[species]) for species in SPECIES)
    total = tonnes(advice.unconstrained_t)
    return Paragraph(f"The TAC before limits is the sum of {catches}, which is {total}.")


def _target(advice: Advice, rule: TargetRule) -> Iterator[Paragraph]:
    cpue, surveys = (
        year_span(window(newest_year(kind, advice.year), rule.recent_years))
        for kind in ("cpue", "survey")
    )
    yield Paragraph(
        "The TAC before limits is the sum of a catch C for each species, in thousand tonnes:"
    )
    yield _equation("C = b × (J − J₀)")
    yield Paragraph(
        "Here b and J₀ are tuning parameters, and J measures the species' recent abundance. It is "
        "the weighted mean of the J of four series: west coast CPUE, south coast CPUE, the west "
        "coast survey and the south coast survey. The J of a series is its mean in the recent "
        f"years divided by its mean in the reference years. For CPUE these are {cpue} and "
        f"{year_span(rule.cpue_reference_years)}, and for the surveys {surveys} and "
        f"{year_span(rule.survey_reference_years)}. A mean is taken over the years that have a "
        "value. With the series in that order, and without any that has no weight:"
    )
    for species in SPECIES:
        mean = _weighted_mean(advice, species, "j", ".3f")
        yield _equation(f"J(M. {species}) = {mean} = {advice.j[species]:.3f}")
    yield Paragraph("The catches, calculated from the unrounded J, are then:")
    for species in SPECIES:
        b, j0 = rule.b.of(species) * rule.b_scale, _bracketed(rule.j0.of(species), ".3f")
        yield _equation(
            f"C(M. {species}) = {b:g} × ({advice.j[species]:.3f} − {j0}) = "
            f"{advice.catch_t[species] / 1000:,.3f} thousand tonnes"
        )
    yield _sum_of_catches(advice)


def _slope(advice: Advice, rule: SlopeRule, proposal: slope.SlopeProposal) -> Iterator[Paragraph]:
    start = advice.calculation.start
    yield Paragraph("The TAC before limits is the sum of a catch C for each species:")
    yield _equation("C = last catch × (1 + λ × (s − target rate))")
    yield Paragraph(
        f"Here λ is the gain, {start.gain:g}, and s is the species' trend. It is the weighted mean "
        f"of the log-linear slopes, over {rule.slope_years} years, of the two coasts' summed CPUE, "
        "the west coast survey and the south coast survey. With the series in that order, and "
        "without any that has no weight:"
    )
    for species in SPECIES:
        mean = _weighted_mean(advice, species, "slope", ".4f")
        yield _equation(f"s(M. {species}) = {mean} = {proposal.trend[species].item():.4f}")
    for species in SPECIES:
        rate = _bracketed(slope.target_rate(rule, species, advice.year), "g")
        yield _equation(
            f"C(M. {species}) = {tonnes(start.last_catch_t[species].item())} × (1 + {start.gain:g} "
            f"× ({proposal.trend[species].item():.4f} − {rate})) = "
            f"{tonnes(advice.catch_t[species])}"
        )
    yield _sum_of_catches(advice)


def _recent_cpue(advice: Advice, rule: LobsterRule, recent: lobster.Cpue) -> Iterator[Paragraph]:
    years = year_span(lobster.last_years(rule.recent_years, advice.year))
    terms = " + ".join(
        f"{weight:g} × {mean:.3f}"
        for weight, mean in advice.series.select("weight", "recent_mean").rows()
    )
    yield Paragraph(f"Recent CPUE is the weighted sum of the three areas' means for {years}:")
    yield _equation(f"recent CPUE = {terms} = {recent.weighted.item():.3f}")


def _lobster_slope(
    advice: Advice, rule: LobsterSlopeRule, proposal: lobster.LobsterSlopeProposal
) -> Iterator[Paragraph]:
    years = year_span(lobster.last_years(rule.slope_years, advice.year))
    recent, base = proposal.recent.weighted.item(), proposal.base.weighted.item()
    yield from _recent_cpue(advice, rule, proposal.recent)
    yield Paragraph(
        f"Its ratio r to the CPUE of {year_span(rule.base_years)} ({base:.3f}) is "
        f"{recent / base:.3f}, and h(r) is r kept between {rule.min_ratio:g} and 1. The trend s is "
        f"the mean of the areas' log-linear slopes over {years}, each weighted by the inverse of "
        "its variance. Then:"
    )
    yield _equation("TAC before limits = last TAC × (1 + α × (s − δ)) × h(r)")
    yield _equation(
        f"= {tonnes(advice.last_tac_t)} × (1 + {rule.alpha:g} × ({proposal.trend.item():.4f} − "
        f"{_bracketed(rule.delta, 'g')})) × {proposal.h.item():.3f} = "
        f"{tonnes(advice.unconstrained_t)}"
    )


def _lobster_target(
    advice: Advice, rule: LobsterTargetRule, proposal: lobster.LobsterProposal
) -> Iterator[Paragraph]:
    yield from _recent_cpue(advice, rule, proposal.recent)
    yield Paragraph("The TAC moves by the distance of recent CPUE from its target:")
    yield _equation("TAC before limits = last TAC × (1 + α × (recent CPUE − target) / target)")
    yield _equation(
        f"= {tonnes(advice.last_tac_t)} × (1 + {rule.alpha:g} × "
        f"({proposal.recent.weighted.item():.3f} − {rule.target_cpue:g}) / {rule.target_cpue:g}) = "
        f"{tonnes(advice.unconstrained_t)}"
    )


def formulae(advice: Advice) -> Iterator[Paragraph]:
    """State a feedback rule's formulae, and work them with this year's numbers."""
    match advice.calculation.rule, advice.calculation.decision.proposal:
        case TargetRule() as rule, _:
            yield from _target(advice, rule)
        case SlopeRule() as rule, slope.SlopeProposal() as proposal:
            yield from _slope(advice, rule, proposal)
        case LobsterSlopeRule() as rule, lobster.LobsterSlopeProposal() as proposal:
            yield from _lobster_slope(advice, rule, proposal)
        case LobsterTargetRule() as rule, lobster.LobsterProposal() as proposal:
            yield from _lobster_target(advice, rule, proposal)


def _why_this_decrease(advice: Advice) -> str:
    """Explain a limit on decrease that depends on the state of the stocks."""
    match advice.calculation.rule, advice.calculation.decision.proposal:
        case TargetRule() as rule, _:
            return (
                f" That limit is {percent(rule.max_decrease)} when the J of M. paradoxus is at "
                f"least {rule.j_upper:g}, {percent(rule.low_max_decrease)} when it is below "
                f"{rule.j_lower:g}, and linear between. It is now {advice.j['paradoxus']:.3f}."
            )
        case SlopeRule() as rule, slope.SlopeProposal() as proposal if limit := rule.widening:
            lowest = min(level.item() for level in proposal.cpue_level.values())
            return (
                f" That limit widens from {percent(rule.max_decrease)} to "
                f"{percent(limit.widest)} as the lower of the two species' recent CPUE, relative "
                f"to {year_span(limit.base_years)}, falls from {limit.upper:g} to {limit.lower:g}. "
                f"It is now {lowest:.3f}."
            )
    return ""


def limits(advice: Advice) -> Iterator[Paragraph]:
    """Say what each limit is and whether it changed the TAC, in the order of application."""
    rule = advice.calculation.rule
    wordings = {
        "max_increase": f"may rise by at most {percent(advice.max_increase or 0)}, to",
        "max_decrease": f"may fall by at most {percent(advice.max_decrease or 0)}, to",
        "cap": "may not exceed",
        "fixed": f"for {advice.year} is fixed at",
        "floor": "may not fall below that of the rule's base year,",
    }
    for name, bound_t, changes in advice.calculation.decision.limits:
        effect = "This has no effect."
        if changes.item():
            effect = (
                "This changes the TAC." if name == advice.limit else "A later limit overrides this."
            )
        reason = _why_this_decrease(advice) if name == "max_decrease" else ""
        yield Paragraph(
            f"The TAC {wordings[name]} {tonnes(bound_t.item())}. {effect}{reason}", "bullet"
        )
    if isinstance(rule, TargetRule) and rule.fixed_years and advice.year not in rule.fixed_years:
        fixed = f"{year_span(rule.fixed_years)} is fixed at {tonnes(rule.fixed_tac_t or 0)}"
        yield Paragraph(f"The TAC for {fixed}. This does not apply to {advice.year}.", "bullet")
