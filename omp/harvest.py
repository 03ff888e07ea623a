"""Applies a harvest rule to an input table, and adds the allocation and the yearly checks."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import polars as pl

from ..schemas.adoption import is_adopted, standing, states_year
from ..schemas.diagnostics import Diagnostic, warning
from ..schemas.errors import listed, refusal, refuse_any
from ..schemas.frozen import merged
from ..schemas.models import published_table
from ..schemas.rules import LobsterRule, Rule, TargetRule
from ..schemas.series import Series
from ..schemas.settings.tac import Tac
from ..schemas.vocabulary import LOBSTER_AREAS
from .calculation import Calculation
from .circumstances import check_circumstances, circumstance_warnings
from .evidence import Evidence
from .input_table import unit_slips
from .result import TacResult
from .rules.history import Floats
from .rules.lobster import split_among_areas
from .what_if import what_if


def _of_one_trial(values: Mapping[str, Floats]) -> dict[str, float]:
    return {name: value.item() for name, value in values.items()}


def apply_rule(
    rule: Rule, table: pl.DataFrame, year: int, last_tac: float, options: Tac
) -> TacResult:
    """Return the TAC for `year` with its working, and none of the checks that `advise` adds."""
    calculation = Calculation.of(rule, table, year, last_tac, options)
    decision, proposal = calculation.decision, calculation.decision.proposal
    increase, decrease = map(decision.fraction, ("max_increase", "max_decrease"))
    j_series = _of_one_trial(proposal.j_series)
    return TacResult(
        rule=rule.name,
        year=year,
        last_tac_t=float(last_tac),
        tac_t=int(decision.tac_t.item()),
        unconstrained_t=proposal.unconstrained_t.item(),
        limit=decision.limit.item(),
        max_increase=None if increase is None else increase.item(),
        max_decrease=None if decrease is None else decrease.item(),
        series=calculation.series_table(),
        catch_t=_of_one_trial(proposal.catch_t),
        j=_of_one_trial(proposal.j),
        j_series={str(name): None if np.isnan(j) else j for name, j in j_series.items()},
        review_due=calculation.review_due,
        calculation=calculation,
        diagnostics=calculation.warnings,
    )


def without_series(
    rule: Rule, table: pl.DataFrame, series: Series | None
) -> tuple[Rule, pl.DataFrame]:
    """Return the rule and table with one survey series left out, so the others share its weight."""
    if series is None:
        return rule, table
    if not isinstance(rule, TargetRule):
        return rule, table.with_columns(pl.lit(None, pl.Float64).alias(series))
    parameters = merged(rule.model_dump(), {"weights": {series.species: {series.part: 0}}})
    return TargetRule.model_validate(parameters), table


def _rule_warnings(rule: Rule, year: int) -> Iterator[Diagnostic]:
    if not is_adopted(rule, year):
        out_of_period = rule.adopted and not states_year(rule, year)
        yield warning(
            "rule_out_of_period" if out_of_period else "rule_not_adopted",
            "The rule {rule} {standing}, so this TAC is for comparison only.",
            rule=rule.name,
            standing=standing(rule, year),
        )


def _allocation(rule: Rule, tac_t: int, options: Tac, evidence: Evidence) -> dict[str, float]:
    """Split a hake TAC among the fleets, or a rock lobster TAC among any areas that are given."""
    if not isinstance(rule, LobsterRule):
        fleets = options.fleet_shares or dict(published_table("fleet_shares").iter_rows())
        return {fleet: share * tac_t for fleet, share in fleets.items()}
    if (areas := evidence.lobster_areas) is None:
        return {}
    yields = dict(areas.select("area", pl.col("fishing_mortality") * pl.col("biomass_t")).rows())
    if set(yields) != set(LOBSTER_AREAS) or not any(yields.values()):
        cause = f"needs a row for each of {listed(LOBSTER_AREAS)}, and not all of them 0"
        raise refusal("lobster_areas", "area", cause)
    one_trial = {area: np.array([value]) for area, value in yields.items()}
    return _of_one_trial(split_among_areas(rule, np.array([tac_t]), one_trial))


def advise(
    rule: Rule, table: pl.DataFrame, year: int, last_tac: float, options: Tac, evidence: Evidence
) -> TacResult:
    """Return the TAC with its allocation, the yearly checks and any what-if."""
    is_hake = not isinstance(rule, LobsterRule)
    if is_hake:
        refuse_any(unit_slips(table))
    result = apply_rule(rule, table, year, last_tac, options)
    diagnostics = [*evidence.diagnostics, *_rule_warnings(rule, year), *result.diagnostics]
    checks = None
    if is_hake:
        checks = check_circumstances(result.calculation, evidence)
        diagnostics += circumstance_warnings(checks, evidence)
    return replace(
        result,
        allocation_t=_allocation(rule, result.tac_t, options, evidence),
        exceptional_circumstances=checks,
        varied_point=what_if(result.calculation, options) if options.what_if else None,
        evidence=evidence,
        diagnostics=tuple(diagnostics),
    )
