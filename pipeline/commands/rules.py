"""`rules`: the built-in harvest rules."""

from collections.abc import Mapping

import polars as pl

from ...omp.rules.lobster import cpue_weights
from ...schemas.errors import listed, refusal
from ...schemas.rules import built_in_rules, load_rule
from ..results import log


def rules() -> pl.DataFrame:
    """List the built-in harvest rules: each one's name, kind, and years of adoption."""
    loaded = map(load_rule, built_in_rules())
    rows = [
        (rule.name, rule.kind, "{} to {}".format(*rule.adopted) if rule.adopted else "candidate")
        for rule in loaded
    ]
    return pl.DataFrame(rows, ["rule", "kind", "adopted"], orient="row")


def lobster_weights(
    catchability: Mapping[str, float], biomass_t: Mapping[str, float]
) -> dict[str, float]:
    """Calculate a rock lobster rule's `area_weights` from each area's q and biomass."""
    if lacking := [area for area in catchability if area not in biomass_t]:
        raise refusal("biomass_t", "", f"lacks these areas of catchability: {listed(lacking)}")
    if unused := [area for area in biomass_t if area not in catchability]:
        log.warning(f"These areas have no catchability, and so get no weight: {listed(unused)}.")
    masses = [biomass_t[area] for area in catchability]
    if not any(masses) or min(masses) < 0 or min(catchability.values()) <= 0:
        cause = "each catchability must be above 0, and the biomasses not negative nor all 0"
        raise refusal("lobster_weights", "", cause)
    return cpue_weights(catchability, biomass_t)
