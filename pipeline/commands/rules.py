"""`rules`: the built-in harvest rules, as a list or as files to edit."""

from collections.abc import Mapping
from pathlib import Path
from typing import overload

import polars as pl

from ...omp.rules.lobster import cpue_weights
from ...schemas.errors import listed, refusal
from ...schemas.rule_text import rule_text
from ...schemas.rules import LobsterRule, Rule, built_in_rules, load_rule
from ..results import log
from ..rule_choice import named_rule
from .init import write_new_file


def _place_in_list(rule: Rule) -> tuple[bool, int]:
    """Put hake before rock lobster, and within each the latest adopted rule first."""
    return isinstance(rule, LobsterRule), -rule.adopted[0] if rule.adopted else 0


@overload
def rules() -> pl.DataFrame: ...
@overload
def rules(name: str | Path, *, out: str | Path | None = None) -> str: ...
def rules(name: str | Path | None = None, *, out: str | Path | None = None) -> pl.DataFrame | str:
    """List the built-in harvest rules: each one's name, kind, and years of adoption.

    Given a `name`, return that rule as the text of a TOML file to edit. With `out`, also write the
    text to that file, which must not exist yet.
    """
    if name is not None:
        text = rule_text(named_rule(str(name)))
        if out is not None:
            write_new_file(Path(out), text)
        return text
    if out is not None:
        raise refusal("--out", "", "needs the name of a rule, as in `hakeomp rules omp-2018`")
    rows = [
        (rule.name, rule.kind, "{} to {}".format(*rule.adopted) if rule.adopted else "candidate")
        for rule in sorted(map(load_rule, built_in_rules()), key=_place_in_list)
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
