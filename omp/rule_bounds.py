"""Chooses the projected ranges that belong to a harvest rule.

A projection's ranges depend on the catches that its rule took, so they say nothing of another rule.
"""

import hashlib
import json
from collections.abc import Iterator

import polars as pl

from ..schemas.models import published_table
from ..schemas.rules import Rule, built_in_rules, load_rule
from .evidence import Evidence

# The rule under which Tables E1 and E2 were projected.
TABLES_RULE = "omp-2018"
DIGEST_LENGTH = 12


def rule_digest(rule: Rule) -> str:
    """Return a checksum of a rule's parameters, which does not depend on its name or its years."""
    # Defaults are left out, so that a new optional parameter does not disown stored bounds.
    parameters = rule.model_dump(mode="json", include=set(rule.parameters()), exclude_defaults=True)
    digest = hashlib.sha256(json.dumps(parameters, sort_keys=True).encode()).hexdigest()
    # The letter keeps a spreadsheet from taking it for a number.
    return f"r{digest[:DIGEST_LENGTH]}"


def has_published_bounds(rule: Rule) -> bool:
    """Say whether the rule has the parameters of OMP-2018, to which Tables E1 and E2 belong."""
    return rule.parameters() == load_rule(TABLES_RULE).parameters()


def other_rules(bounds: pl.DataFrame, rule: Rule) -> Iterator[str]:
    """Yield the name of each rule but this one under which the table says that it was projected.

    Parameters decide where they are known, because a rule file may be renamed or edited.
    """
    marks = bounds.select(
        (pl.col(name) if name in bounds.columns else pl.lit(None)).cast(pl.String).alias(name)
        for name in ("rule", "rule_digest")
    )
    for name, digest in marks.unique(maintain_order=True).rows():
        if not digest and name and name.lower() in built_in_rules():
            digest = rule_digest(load_rule(name))
        if digest:
            if digest != rule_digest(rule):
                yield name or "with no name"
        elif name and name.lower() != rule.name.lower():
            yield name


def bounds_of(rule: Rule, evidence: Evidence) -> pl.DataFrame | None:
    """Return the table that was supplied for the rule, or else any that was published for it."""
    if evidence.bounds is None and not evidence.other_rule and has_published_bounds(rule):
        return published_table("table_e1_e2_bounds")
    return evidence.bounds
