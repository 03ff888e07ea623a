"""The years that a harvest rule reads from each source, and each source's weight in the TAC."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ....omp.rules import target
from ....schemas import Config
from ....schemas.findings import FLEET
from ....schemas.rules import Rule, TargetRule
from ....schemas.series import CPUE_SERIES, SERIES, SURVEY_SERIES, Series
from ....schemas.vocabulary import COASTS, SPECIES


class Window(NamedTuple):
    """The years that the rule reads from one source: the logbooks, or one coast's survey.

    `share` is the relative change in the TAC before limits for a relative change in that source's
    indices, when every J is 1. It alone decides what is reported, so that `check` and `run` agree.
    `tonnes` is what the source adds to the TAC before limits: the sum of b × weight × J, where b is
    the rule's tonnes of catch for each unit of J.
    """

    reference: Sequence[int]
    recent: Sequence[int]
    share: float
    tonnes: float


@dataclass(frozen=True)
class RuleWindows:
    """The windows by source, which is "fleet", "west" or "south".

    `fitted` says whether their tonnes come from this year's J. Otherwise every J is taken as 1.
    `substantial` is the relative change in the TAC that matters.
    """

    sources: Mapping[str, Window]
    substantial: float
    fitted: bool


def rule_windows(
    rule: Rule, year: int, config: Config, j_series: Mapping[str, float | None] | None = None
) -> RuleWindows | None:
    """Return a target rule's windows, with what each source adds to the TAC before limits.

    That TAC is linear in each series' J, and so a series adds b × its share of the weights × J.
    """
    if not isinstance(rule, TargetRule):
        return None

    def added_t(j: Mapping[str, float | None]) -> dict[str, float]:
        added: dict[str, float] = dict.fromkeys(SERIES, 0.0)
        for species in SPECIES:
            own = {Series.of(species, part): weight for part, weight in rule.weights.of(species)}
            # A survey with no recent year has no J, and drops out.
            weights = {name: weight for name, weight in own.items() if weight and j.get(name)}
            per_weight = target.tonnes_per_j(rule, species) / (sum(weights.values()) or 1)
            added |= {name: per_weight * w * (j[name] or 0) for name, w in weights.items()}
        return added

    at_one = added_t(dict.fromkeys(SERIES, 1.0))
    actual = added_t(j_series) if j_series else at_one
    tac_at_one = sum(target.tonnes_per_j(rule, s) * (1 - rule.j0.of(s)) for s in SPECIES)
    sources = {}
    surveys = {c: [series for series in SURVEY_SERIES if series.coast == c] for c in COASTS}
    for source, own in {FLEET.name: CPUE_SERIES, **surveys}.items():
        if names := [name for name in own if at_one[name]]:
            recent, reference = target.windows(rule, names[0], year)
            share = sum(at_one[name] for name in names) / max(abs(tac_at_one), 1)
            sources[source] = Window(reference, recent, share, sum(actual[name] for name in names))
    return RuleWindows(sources, config.substantial_change, fitted=bool(j_series))
