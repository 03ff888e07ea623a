"""Lays out a rule's arithmetic for the real TAC: a row for each series, then one step at a time."""

from collections.abc import Iterator, Mapping, Sequence
from math import isnan
from typing import LiteralString, NamedTuple

import polars as pl

from ..schemas.diagnostics import Diagnostic, Subject, warning
from ..schemas.errors import listed
from ..schemas.rules import (
    ConstantRule,
    FeedbackRule,
    LobsterRule,
    LobsterSlopeRule,
    LobsterTargetRule,
    SlopeRule,
    TargetRule,
)
from ..schemas.series import LOBSTER_SERIES, Series
from ..schemas.vocabulary import SPECIES
from .calculation import Calculation
from .rules import lobster, slope, target
from .rules.decision import Start
from .rules.history import Floats, History
from .text import percent, tonnes

YEARS = pl.List(pl.Int64)


class Step(NamedTuple):
    """One line of the arithmetic. `binds` marks the one limit that set the TAC."""

    label: str
    value: str
    binds: bool = False


class Working(NamedTuple):
    """A formula's row for each series, its arithmetic up to the TAC before limits, and warnings."""

    series: pl.DataFrame
    steps: Sequence[Step]
    diagnostics: Sequence[Diagnostic] = ()
    review_due: bool = False


def of_one_trial(values: Mapping[str, Floats]) -> dict[str, float]:
    return {name: value.item() for name, value in values.items()}


def _none_for_nan(value: Floats) -> float | None:
    return None if isnan(value.item()) else value.item()


def _drops_out(series: str, years: Sequence[int], lack: str) -> Diagnostic:
    return warning(
        "series_drops_out",
        "{series} has {lack} in {first} to {last}, so it drops out and the other weights are "
        "renormalised. An OMP review is due.",
        series=Subject("series", series),
        lack=lack,
        first=years[0],
        last=years[-1],
    )


def _low_levels(rule: TargetRule, proposal: target.TargetProposal) -> Iterator[Diagnostic]:
    # Rounded, so that a J which equals the threshold is not put below it.
    if round(j := proposal.j["capensis"].item(), 12) < rule.j_capensis_warning:
        yield warning(
            "low_capensis",
            "J of M. capensis is {j:.3f}, below {threshold:.2f}: the OMP calls for measures to "
            "reduce the catch of M. capensis.",
            j=j,
            threshold=rule.j_capensis_warning,
        )
    yield from _negative_catches(proposal.catch_t, "J of M. {species} is below J0")


def _negative_catches(catch_t: Mapping[str, Floats], cause: LiteralString) -> Iterator[Diagnostic]:
    for species, mass in of_one_trial(catch_t).items():
        if mass < 0:
            yield warning("negative_catch", cause + ", so its catch is negative.", species=species)


def _target(
    rule: TargetRule, proposal: target.TargetProposal, history: History, year: int
) -> Working:
    windows = {name: target.windows(rule, name, year) for name in proposal.levels}
    levels = proposal.levels.values()
    series = pl.DataFrame(
        {
            "series": list(windows),
            "recent_years": [history.present(name, w.recent) for name, w in windows.items()],
            "recent_mean": [_none_for_nan(level.recent_mean) for level in levels],
            "reference_years": [history.present(name, w.reference) for name, w in windows.items()],
            "reference_mean": [_none_for_nan(level.reference_mean) for level in levels],
            "j": [_none_for_nan(level.j) for level in levels],
            "weight": [level.weight.item() for level in levels],
        },
        schema_overrides={"recent_years": YEARS, "reference_years": YEARS},
    )
    j, catch = of_one_trial(proposal.j), of_one_trial(proposal.catch_t)
    dropped = [
        _drops_out(name, windows[name].recent, "no value")
        for name in series.filter(weight=0)["series"]
        if windows[name].recent
    ]
    steps = [Step(f"J of M. {s}, the weighted mean", f"{j[s]:.4f}") for s in SPECIES]
    for s in SPECIES:
        formula = f"{rule.b.of(s) * rule.b_scale:g} x ({j[s]:.4f} - {rule.j0.of(s):g}) kt"
        steps.append(Step(f"Catch of M. {s} = {formula}", tonnes(catch[s])))
    return Working(series, steps, [*dropped, *_low_levels(rule, proposal)], bool(dropped))


def _slope(
    rule: SlopeRule, proposal: slope.SlopeProposal, history: History, year: int, start: Start
) -> Working:
    windows = {name: slope.slope_years(rule, name, year) for name in proposal.slopes}
    series = pl.DataFrame(
        {
            "series": list(windows),
            "years": [
                list(years) if Series(name).kind == "cpue" else history.present(name, years)
                for name, years in windows.items()
            ],
            "slope": [_none_for_nan(one.slope) for one in proposal.slopes.values()],
            "weight": [one.weight.item() for one in proposal.slopes.values()],
        },
        schema_overrides={"years": YEARS},
    )
    dropped = [
        _drops_out(name, windows[name], "under two values")
        for name in series.filter(pl.col("slope").is_null())["series"]
        if getattr(rule.weights, name.partition("_")[2]) > 0
    ]
    steps = []
    for s, trend in of_one_trial(proposal.trend).items():
        excess = f"{trend:.4f} - {slope.target_rate(rule, s, year):g}"
        formula = f"{tonnes(start.last_catch_t[s].item())} x (1 + {start.gain:g} x ({excess}))"
        steps.append(Step(f"Trend of M. {s}, the weighted mean", f"{trend:.4f}"))
        steps.append(Step(f"Catch of M. {s} = {formula}", tonnes(proposal.catch_t[s].item())))
    for s, level in of_one_trial(proposal.cpue_level).items():
        steps.append(Step(f"Recent CPUE of M. {s} over its base", f"{level:.4f}"))
    too_steep = "The trend of M. {species} is too far below its target for this gain"
    warnings = [*dropped, *_negative_catches(proposal.catch_t, too_steep)]
    return Working(series, steps, warnings, bool(dropped))


def _areas(
    rule: LobsterRule, recent: lobster.Cpue, year: int, **more: list[Floats]
) -> pl.DataFrame:
    """Return a row for each rock lobster area, with any `more` columns."""
    years = list(lobster.last_years(rule.recent_years, year))
    return pl.DataFrame(
        {
            "series": LOBSTER_SERIES,
            "recent_years": [years for _ in LOBSTER_SERIES],
            "recent_mean": [mean.item() for mean in recent.by_area],
            "weight": [weight for _, weight in rule.area_weights],
            **{name: [value.item() for value in values] for name, values in more.items()},
        }
    )


def _lobster_slope(
    rule: LobsterSlopeRule, proposal: lobster.LobsterSlopeProposal, year: int
) -> Working:
    years = lobster.last_years(rule.slope_years, year)
    recent, base = proposal.recent.weighted.item(), proposal.base.weighted.item()
    ratio = f"r = recent CPUE {recent:.4f} / CPUE of {listed(rule.base_years)}, {base:.4f}"
    parameters = f"alpha {rule.alpha:g} and delta {rule.delta:g}"
    values = {
        f"Trend s over {years[0]} to {years[-1]}, weighted by 1 / SE^2": proposal.trend.item(),
        ratio: recent / base,
        "h(r)": proposal.h.item(),
        f"1 + alpha (s - delta), with {parameters}": proposal.multiplier.item(),
    }
    warnings = []
    if (rise := -rule.alpha * rule.delta) > rule.max_increase:
        template = "A delta of {delta:g} is doubtful: with flat CPUE it asks for a {rise:.0%} rise."
        warnings.append(warning("doubtful_delta", template, delta=rule.delta, rise=rise))
    series = _areas(
        rule,
        proposal.recent,
        year,
        reference_mean=proposal.base.by_area,
        slope=proposal.slopes,
        slope_se=proposal.errors,
    )
    return Working(series, [Step(label, f"{v:.4f}") for label, v in values.items()], warnings)


def _lobster_target(
    rule: LobsterTargetRule, proposal: lobster.LobsterProposal, year: int
) -> Working:
    recent, goal = proposal.recent.weighted.item(), rule.target_cpue
    formula = f"1 + {rule.alpha:g} x ({recent:.4f} - {goal:g}) / {goal:g}"
    steps = [
        Step("Recent CPUE, weighted by area", f"{recent:.4f}"),
        Step(formula, f"{proposal.multiplier.item():.4f}"),
    ]
    return Working(_areas(rule, proposal.recent, year), steps)


def formula_working(calculation: Calculation) -> Working:
    """Lay out the rule's formula, from the series to the TAC before limits."""
    rule, history, year = calculation.rule, calculation.history, calculation.year
    match rule, calculation.decision.proposal:
        case TargetRule(), target.TargetProposal() as proposal:
            return _target(rule, proposal, history, year)
        case SlopeRule(), slope.SlopeProposal() as proposal:
            return _slope(rule, proposal, history, year, calculation.start)
        case LobsterSlopeRule(), lobster.LobsterSlopeProposal() as proposal:
            return _lobster_slope(rule, proposal, year)
        case LobsterTargetRule(), lobster.LobsterProposal() as proposal:
            return _lobster_target(rule, proposal, year)
        case ConstantRule(), _:
            return Working(pl.DataFrame(schema={"series": pl.String, "weight": pl.Float64}), ())
    raise TypeError(f"no working for a rule of kind {rule.kind}")


def limit_steps(calculation: Calculation) -> Iterator[Step]:
    """Yield the TAC before limits, the last TAC, and each limit in the order of application."""
    rule, year, decision = calculation.rule, calculation.year, calculation.decision
    yield Step("TAC before limits", tonnes(decision.proposal.unconstrained_t.item()))
    yield Step("Last TAC", tonnes(calculation.start.last_tac_t.item()))
    if not isinstance(rule, FeedbackRule):
        return
    labels = {
        "max_increase": f"Largest increase, +{percent(rule.max_increase)}",
        "max_decrease": f"Largest decrease, -{percent(decision.proposal.max_decrease.item())}",
        "cap": "Cap",
        "fixed": f"Fixed for {year}",
        "floor": f"Not below the TAC of {min(getattr(rule, 'floor_years', ()), default=year) - 1}",
    }
    for name, bound_t, _ in decision.limits:
        yield Step(labels[name], tonnes(bound_t.item()), binds=name == decision.limit.item())
