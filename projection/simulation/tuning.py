"""Tuning: finding the value of one parameter of a harvest rule that meets a performance target."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache, reduce
from typing import Any, NamedTuple

import polars as pl

from ...omp.rules.history import Floats
from ...schemas.diagnostics import Diagnostic, warning
from ...schemas.errors import listed, refusal, suggest
from ...schemas.frozen import build, flattened, merged
from ...schemas.models import validated
from ...schemas.rules import CONSTANT_PREFIX, Rule
from ...schemas.settings.projection import POINT_NAMES
from ...schemas.stage_result import StageResult
from .closed_loop import simulate
from .design import MseDesign
from .root_finding import Solution, solve
from .statistics import pooled, statistics_by_trial

# A miss is relative to the statistic's range, or to the target if that is smaller. Below the first
# value the target is met. Above the second, the statistic jumps over it, and tuning is refused.
TOLERANCE, LARGEST_MISS = 1e-5, 2e-3


class TuningTarget(NamedTuple):
    """Vary `parameter` within `between` until the `point` of `statistic` equals `target`."""

    parameter: str
    between: tuple[float, float]
    statistic: str
    # A column of `performance`: median, mean, p5 or p95.
    point: str
    target: float

    @property
    def measure(self) -> str:
        return f"the {POINT_NAMES[self.point]} of {self.statistic}"


@dataclass(frozen=True, kw_only=True)
class TuningResult(StageResult):
    """The tuned rule, and a table of every value that was tried."""

    rule: Rule
    tuning: pl.DataFrame


def _given_parameters(values: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Yield each of a rule's parameters that has a value, under its dotted TOML name."""
    return ((name, value) for name, value in flattened(values) if value is not None)


def with_parameter(rule: Rule, parameter: str, value: float) -> Rule:
    """Return the rule with one real-valued parameter changed, and named as a tuned rule."""
    # A changed rule is not the one that was adopted or published.
    values = rule.model_dump(exclude={"adopted", "source", "based_on", "bounds"})
    # A default such as b_scale = 1 is a float only once it has been validated.
    current = _given_parameters(rule.model_validate(values).model_dump())
    known = [
        name for name, now in current if isinstance(now, float) or (name, now) == ("cap_t", False)
    ]
    if parameter not in known:
        cause = f"{rule.name} has no {parameter} that can vary smoothly{suggest(parameter, known)}"
        raise refusal("config", "projection.parameter", f"{cause} (it has {listed(known, 30)})")
    change: Any = reduce(lambda inner, key: {key: inner}, reversed(parameter.split(".")), value)
    # The name of constant:T would go on showing the TAC from which the search began.
    name = "constant" if rule.name.startswith(CONSTANT_PREFIX) else rule.name
    values = merged(values, change) | {"name": f"{name}-tuned"}
    return build(type(rule), values, f"rule {rule.name} with {parameter} = {value:g}")


def rule_as_toml(rule: Rule, aim: TuningTarget) -> str:
    """Write out every parameter, so that the file does not depend on the rule that it came from."""
    values = rule.model_dump(mode="json", exclude={"source", "based_on"})
    lines = [
        f"{name} = {json.dumps(v, ensure_ascii=False)}" for name, v in _given_parameters(values)
    ]
    heading = f"# {aim.parameter} is tuned so that {aim.measure} is {aim.target:g}."
    return "\n".join([heading, *lines, ""])


def _statistics(design: MseDesign, rule: Rule) -> dict[str, Floats]:
    [results] = simulate(design, [rule]).trajectories
    return dict(statistics_by_trial(design, results))


def _check_statistic(design: MseDesign, rule: Rule, statistic: str) -> None:
    """Refuse an unknown statistic. One quick trial shows which there are."""
    quick = replace(design, settings=design.settings.model_copy(update={"no_error": True}))
    if statistic not in (known := list(_statistics(quick, rule))):
        cause = f"no statistic {statistic}{suggest(statistic, known)}"
        raise refusal("config", "projection.statistic", f"{cause} (there are {listed(known, 40)})")


def _not_unique(aim: TuningTarget, solution: Solution) -> Iterator[Diagnostic]:
    if solution.lowest < solution.highest:
        yield warning(
            "tuning_not_unique",
            "The answer is not unique: {measure} meets the target for every {parameter} from "
            "about {lowest:.6g} to {highest:.6g}. rule.toml has {value:.6g}. Choose within that "
            "interval on other grounds, or tune to another statistic.",
            measure=aim.measure,
            parameter=aim.parameter,
            **solution._asdict(),
        )


def tune_rule(design: MseDesign, rule: Rule, aim: TuningTarget) -> TuningResult:
    """Find the value of the parameter that meets the target, or refuse and say why none does.

    Every value meets the same random draws, so the statistic is a fixed function of the parameter.
    """
    _check_statistic(design, with_parameter(rule, aim.parameter, aim.between[1]), aim.statistic)
    tried: list[tuple[float, float, float]] = []

    @cache
    def achieved(value: float) -> float:
        candidate = with_parameter(rule, aim.parameter, value)
        points = pooled(_statistics(design, candidate)[aim.statistic])
        tried.append((value, float(points["median"]), float(points[aim.point])))
        return float(points[aim.point])

    def described(value: float) -> str:
        return f"{achieved(value):.6g} at {aim.parameter} = {value:.6g}"

    least, most = sorted(map(achieved, aim.between))
    if not least <= aim.target <= most or least == most:
        ends = " and ".join(map(described, aim.between))
        cause = f"{aim.target:g} is outside the range: {aim.measure} is {ends}"
        if least == most:
            cause = f"{aim.measure} does not move over the range: it is {ends}"
        raise refusal("config", "projection.target", f"{cause}. Change --between or the target")
    scale = min(most - least, abs(aim.target) or most - least)

    def miss(value: float) -> float:
        share = (achieved(value) - aim.target) / scale
        return share if abs(share) > TOLERANCE else 0

    solution = solve(miss, *aim.between)
    if abs(miss(solution.value)) > LARGEST_MISS:
        nearest = described(solution.value)
        cause = f"{aim.measure} jumps over {aim.target:g}; the nearest is {nearest}"
        raise refusal("config", "projection.target", cause)
    table = pl.DataFrame(tried, ["parameter_value", "median", "achieved"], orient="row")
    table = table.with_columns(
        parameter=pl.lit(aim.parameter),
        statistic=pl.lit(aim.statistic),
        tuned_point=pl.lit(aim.point),
        chosen=pl.col("parameter_value") == solution.value,
    )
    return TuningResult(
        rule=with_parameter(rule, aim.parameter, solution.value),
        tuning=validated("tuning", table),
        diagnostics=tuple(_not_unique(aim, solution)),
    )
