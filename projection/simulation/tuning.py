"""Finds the value of one parameter of a rule at which a statistic's median meets a target."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from scipy.optimize import brentq

from ...omp.rules.history import Floats
from ...schemas.errors import listed, refusal, suggest
from ...schemas.frozen import build, merged
from ...schemas.models import validated
from ...schemas.rules import Rule
from .closed_loop import simulate
from .design import Experiment
from .statistics import by_trial

# The search stops within this share of the statistic's range.
CLOSE = 1e-5
# A median moves in small steps, as TACs are whole tonnes. A miss above this share is a jump.
JUMP = 2e-3


class Aim(NamedTuple):
    parameter: str
    between: tuple[float, float]
    statistic: str
    target: float


def _leaves(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in values.items():
        if isinstance(value, Mapping):
            yield from _leaves(value, f"{prefix}{name}.")
        elif value is not None:
            yield prefix + name, value


def with_parameter(rule: Rule, parameter: str, value: float) -> Rule:
    """A changed rule is not the one that was adopted or published."""
    values = rule.model_dump(exclude={"adopted", "source"})
    # A default such as b_scale = 1 is a float only once it has been validated.
    leaves = _leaves(rule.model_validate(values).model_dump())
    known = [
        name for name, now in leaves if isinstance(now, float) or (name, now) == ("cap_t", False)
    ]
    if parameter not in known:
        cause = f"{rule.name} has no {parameter} that can vary smoothly{suggest(parameter, known)}"
        raise refusal("config", "projection.parameter", f"{cause} (it has {listed(known, 30)})")
    change: Any = reduce(lambda inner, key: {key: inner}, reversed(parameter.split(".")), value)
    values = merged(values, change) | {"name": f"{rule.name}-tuned"}
    return build(type(rule), values, f"rule {rule.name} with {parameter} = {value:g}")


def as_toml(rule: Rule, aim: Aim) -> str:
    """Every parameter, so that the file does not depend on the rule that it came from."""
    values = rule.model_dump(mode="json", exclude={"source"})
    lines = [f"{name} = {json.dumps(v, ensure_ascii=False)}" for name, v in _leaves(values)]
    heading = f"# {aim.parameter} is tuned so that the median of {aim.statistic} is {aim.target:g}."
    return "\n".join([heading, *lines, ""])


def _statistics(experiment: Experiment, rule: Rule) -> dict[str, Floats]:
    return dict(by_trial(experiment, simulate(experiment, [rule]).of_rule(0)))


def tuned(experiment: Experiment, rule: Rule, aim: Aim) -> tuple[Rule, pl.DataFrame]:
    """The rule, and each value that was tried. Every try meets the same random numbers."""
    # One quick trial shows which statistics there are.
    quick = experiment.settings.model_copy(update={"no_error": True})
    known = list(_statistics(replace(experiment, settings=quick), rule))
    if aim.statistic not in known:
        cause = f"no statistic {aim.statistic}{suggest(aim.statistic, known)}"
        raise refusal("config", "projection.statistic", f"{cause} (there are {listed(known, 40)})")
    tried: dict[float, float] = {}

    def median(value: float) -> float:
        if value not in tried:
            changed = with_parameter(rule, aim.parameter, value)
            tried[value] = float(np.median(_statistics(experiment, changed)[aim.statistic]))
        return tried[value]

    def at(value: float) -> str:
        return f"{tried[value]:.6g} at {aim.parameter} = {value:.6g}"

    low, high = sorted(map(median, aim.between))
    if not low <= aim.target <= high or low == high:
        ends = " and ".join(map(at, aim.between))
        cause = f"{aim.target:g} is outside the range: the median of {aim.statistic} is {ends}"
        if low == high:
            cause = f"the median of {aim.statistic} does not move over the range: it is {ends}"
        raise refusal("config", "projection.target", f"{cause}. Change --between or the target")

    def miss(value: float) -> float:
        share = (median(value) - aim.target) / (high - low)
        return share if abs(share) > CLOSE else 0

    brentq(miss, *aim.between, xtol=1e-7 * np.ptp(aim.between), disp=False)
    best = min(tried, key=lambda value: abs(miss(value)))
    if abs(miss(best)) > JUMP:
        cause = (
            f"the median of {aim.statistic} jumps over {aim.target:g}; the nearest is {at(best)}"
        )
        raise refusal("config", "projection.target", cause)
    table = pl.DataFrame({"parameter_value": list(tried), "median": list(tried.values())})
    table = table.with_columns(
        parameter=pl.lit(aim.parameter),
        statistic=pl.lit(aim.statistic),
        chosen=pl.col("parameter_value") == best,
    )
    return with_parameter(rule, aim.parameter, best), validated("tuning", table)
