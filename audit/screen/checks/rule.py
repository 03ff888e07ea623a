"""Checks of a harvest rule's inputs other than its series: last TAC, parameters and options."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import LiteralString

from ....schemas.diagnostics import (
    Diagnostic,
    Phrase,
    Subject,
    finding,
    guidance,
    instruction,
    phrase,
)
from ....schemas.frozen import flattened
from ....schemas.rules import LobsterRule, LobsterTargetRule, Rule, SlopeRule, TargetRule
from ....schemas.settings.screening import Screening
from ....schemas.settings.tac import Tac
from ....schemas.unit_slips import PlausibleRange
from ..general.wording import number

# Wide enough for every published rule, and too narrow for a percentage or a misplaced decimal.
PLAUSIBLE = {
    "max_increase": (0, 0.5),
    "max_decrease": (0, 0.5),
    "low_max_decrease": (0, 0.75),
    "b_scale": (0.5, 2),
    "j0": (-1, 1),
    "j_upper": (0, 2),
    "j_lower": (0, 2),
    "j_capensis_warning": (0, 2),
    "target_rate": (-0.2, 0.2),
    "upper": (0, 2),
    "delta": (-0.5, 0.5),
    "area_weights": (0, 1),
    "gain": (0, 10),
}
TONNAGES = ("cap_t", "fixed_tac_t", "floor_t", "tac_t")
# A cap, floor or fixed TAC that is this many times off the TAC is in another unit.
TONNAGE_RATIO = 5
MISTYPED = "Is it mistyped, or of another year? The limits on change start from it."


def last_tac(
    rule: Rule, year: int, last_t: float, wanted_t: float, settings: Screening
) -> Iterator[Diagnostic]:
    """Compare the last TAC with what the rule fixed, with its cap, and with `wanted_t`.

    `wanted_t` is the TAC for `year` before limits.
    """

    def report(check: str, expected: float, against: Phrase, advice: LiteralString) -> Diagnostic:
        message = phrase(
            "the TAC of {year} is given as {tac:,.0f} t, against {against}.{advice}",
            year=year - 1,
            tac=last_t,
            against=against,
            advice=guidance(advice),
        )
        subject = Subject("setting", "last_tac")
        return finding(check, "config", year - 1, subject, message, last_t, expected)

    if isinstance(rule, TargetRule) and rule.fixed_tac_t and year - 1 in rule.fixed_years:
        if abs(last_t - rule.fixed_tac_t) >= 1:
            template = "the {tac:,.0f} t at which {rule} fixed it"
            fixed = phrase(template, tac=rule.fixed_tac_t, rule=Subject("rule", rule.name))
            yield report("last_tac", rule.fixed_tac_t, fixed, MISTYPED)
    elif isinstance(rule, TargetRule) and rule.cap_t and last_t > rule.cap_t:
        cap = phrase("a cap of {cap:,.0f} t", cap=rule.cap_t)
        yield report("last_tac", rule.cap_t, cap, MISTYPED)
    # A lobster rule multiplies the last TAC, so its result cannot be used to check that TAC.
    near = last_t / settings.tac_ratio <= wanted_t <= last_t * settings.tac_ratio
    if not near and not isinstance(rule, LobsterRule):
        advice = (
            "Is the last TAC, a series or a parameter mistyped? If not, the limits alone set "
            "this TAC."
        )
        wanted = phrase("{tac:,.0f} t before limits", tac=wanted_t)
        far = report("tac_far_from_last", wanted_t, wanted, advice)
        # A stock can collapse, but it cannot multiply so fast.
        yield replace(far, is_error=wanted_t > TONNAGE_RATIO * last_t)


def _numbers(values: Mapping[str, object]) -> Iterator[tuple[str, float]]:
    """Yield each real number of a nested mapping, with its dotted path."""
    return (each for each in flattened(values) if isinstance(each[1], float))


def parameters(rule: Rule, options: Tac, last_t: float, wanted_t: float) -> Iterator[Diagnostic]:
    """Find parameters that look like a percentage, or like a mass in another unit.

    Masses are compared with both the last TAC and the TAC before limits, because either of those
    may be the figure that is wrong. A caller that has only one may give it twice.
    """
    smaller, larger = sorted((last_t, abs(wanted_t)))
    tonnage = PlausibleRange(smaller / TONNAGE_RATIO, larger * TONNAGE_RATIO, "t")
    ranges = {name: PlausibleRange(*ends) for name, ends in PLAUSIBLE.items()}
    ranges |= dict.fromkeys(TONNAGES, tonnage)
    values = rule.model_dump() | options.model_dump(include={"gain", "floor_t"})
    if isinstance(rule, TargetRule) and not rule.fixed_years:
        del values["fixed_tac_t"]
    for path, value in _numbers(values):
        for plausible in (ranges[part] for part in path.split(".") if part in ranges):
            # A constant TAC of 0 is a closed fishery.
            if plausible.excludes(value) and (path, value) != ("tac_t", 0):
                low, high = plausible.low, plausible.high
                unit = "Is it in tonnes?" if path in TONNAGES else "Is it a percentage? 10% is 0.1."
                message = phrase(
                    "it is {value:,g} for {rule}, against {low} to {high} "
                    "in a plausible rule.{unit}",
                    value=value,
                    rule=Subject("rule", rule.name),
                    low=number(low),
                    high=number(high),
                    unit=guidance(unit),
                )
                subject, nearest = Subject("setting", path), low if value < low else high
                yield finding("rule_parameter", "rule", None, subject, message, value, nearest)


def ignored_options(rule: Rule, options: Tac, year: int) -> Iterator[Diagnostic]:
    """Find options that were given, but that this rule does not read for the TAC of `year`."""
    slope, lobster = isinstance(rule, SlopeRule), isinstance(rule, LobsterRule)
    # In the first of its years, the floor is the last TAC itself.
    floors = sorted(rule.floor_years)[1:] if isinstance(rule, LobsterTargetRule) else []
    read = {
        "gain": slope,
        "last_catch_t": slope,
        "paradoxus_share": slope,
        "floor_t": year in floors,
        "lobster_areas": lobster,
        "bounds": not lobster,
        "shares": not lobster,
        "fleet_shares": not lobster,
        "history": not lobster,
        "model": not lobster,
        "what_if_values": options.what_if is not None,
    }
    for name, is_read in read.items():
        if not is_read and getattr(options, name, None) not in (None, ()):
            message = phrase(
                "it is given, but has no effect on the TAC for {year} by {rule}.{ask}{remedy}",
                ask=guidance("Was another rule meant?"),
                remedy=instruction("Choose that with --rule, or leave this out."),
                year=year,
                rule=Subject("rule", rule.name),
            )
            subject = Subject("setting", f"tac.{name}")
            yield finding("ignored_option", "config", None, subject, message)
