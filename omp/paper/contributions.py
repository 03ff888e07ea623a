"""Splits the change in the result of a rule's formula among the series."""

from dataclasses import replace
from typing import NamedTuple

from ...schemas.rules import LobsterSlopeRule, LobsterTargetRule, SlopeRule, TargetRule
from ...schemas.series import LOBSTER_SERIES, Series
from ...schemas.vocabulary import SPECIES
from ..calculation import Calculation
from ..revisions import parts_of_j
from ..rules import lobster
from ..rules.slope import SlopeProposal
from ..rules.target import TargetProposal, tonnes_per_j


class Contributions(NamedTuple):
    """Each series' contribution in tonnes, and the baseline from which it is measured.

    For a target rule, `earlier_t` is the TAC before limits from the same table a year earlier.
    """

    moves_t: dict[str, float]
    baseline: str
    earlier_t: float | None = None


def _above_centre(
    rule: TargetRule, proposal: TargetProposal, centres: dict[str, float]
) -> dict[str, float]:
    """Return the tonnes that each series adds by lying above the J at its species' centre."""
    j_series = {name: level.j.item() for name, level in proposal.levels.items()}
    weights = {name: level.weight.item() for name, level in proposal.levels.items()}
    return {
        name: tonnes_per_j(rule, name.partition("_")[0]) * part
        for name, part in parts_of_j(j_series, weights, centres).items()
    }


def _target(calculation: Calculation, rule: TargetRule, proposal: TargetProposal) -> Contributions:
    """Measure from a year earlier, or from the reference years if the table is too short."""
    earlier = replace(calculation, year=calculation.year - 1)
    if earlier.problems():
        moves = _above_centre(rule, proposal, dict.fromkeys(SPECIES, 1.0))
        return Contributions(moves, "their levels in the reference years")
    before = earlier.decision.proposal
    assert isinstance(before, TargetProposal)
    # Measuring both years from the earlier J makes the parts add up even when a weight changes.
    centres = {species: j.item() for species, j in before.j.items()}
    now, then = (_above_centre(rule, one, centres) for one in (proposal, before))
    moves = {name: now[name] - then[name] for name in now}
    return Contributions(moves, "a year earlier", before.unconstrained_t.item())


def _slope(calculation: Calculation, proposal: SlopeProposal) -> Contributions:
    moves = {}
    for species in SPECIES:
        slopes = {
            name: (slope.item(), weight.item())
            for name, (slope, weight) in proposal.slopes.items()
            if Series(name).species == species and weight.item()
        }
        total = sum(weight for _, weight in slopes.values())
        scale_t = calculation.start.last_catch_t[species].item() * calculation.start.gain
        moves |= {
            name: scale_t * weight / total * slope for name, (slope, weight) in slopes.items()
        }
    return Contributions(moves, "series with no trend")


def series_contributions(calculation: Calculation) -> Contributions | None:
    """Return what each series contributed to the TAC before limits, or None if none is read."""
    last_tac_t = calculation.start.last_tac_t.item()
    match calculation.rule, calculation.decision.proposal:
        case TargetRule() as rule, TargetProposal() as proposal:
            return _target(calculation, rule, proposal)
        case SlopeRule(), SlopeProposal() as proposal:
            return _slope(calculation, proposal)
        case LobsterSlopeRule() as rule, lobster.LobsterSlopeProposal() as proposal:
            weights = [error.item() ** -2 for error in proposal.errors]
            scale_t = last_tac_t * rule.alpha * proposal.h.item() / sum(weights)
            areas = zip(LOBSTER_SERIES, weights, proposal.slopes, strict=True)
            moves: dict[str, float] = {
                name: scale_t * weight * slope.item() for name, weight, slope in areas
            }
            return Contributions(moves, "series with no trend")
        case LobsterTargetRule() as rule, lobster.LobsterProposal() as proposal:
            areas = zip(LOBSTER_SERIES, rule.area_weights, proposal.recent.by_area, strict=True)
            moves = {
                name: last_tac_t * rule.alpha * weight * (mean.item() / rule.target_cpue - 1)
                for name, (_, weight), mean in areas
            }
            return Contributions(moves, "the target CPUE")
    return None
