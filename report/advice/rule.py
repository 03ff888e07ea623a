"""The parts of the advice on the rule: its formula, parameters, arithmetic and allocation."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from pydantic import BaseModel

from ...omp import TacResult
from ...omp.rules.limits import Limit
from ...schemas.adoption import provenance
from ...schemas.rules import PERCENT, RuleBase
from ...schemas.words import capitalised
from ..blocks import Paragraph, Table, whole_rows
from ..display import labelled_rows, species_title
from .formulae import wording_of
from .words import AREAS, apportioned, is_hake, percent, rule_title, tonnes, year_span

BINDS = "<- binds"
# What replaces the worksheet's ASCII in the report and the paper.
SYMBOLS = {" x ": " × ", " - ": " − ", "^2": "²", "alpha": "α", "delta": "δ", "<-": "←"}
# The rock lobster TAC is a few hundred tonnes, so its shares need a decimal.
SMALL_TAC_T = 10_000


class Step(NamedTuple):
    """One line of the arithmetic. Only the limit that set the TAC has a `mark`."""

    label: str
    value: str
    mark: str = ""


def origin(advice: TacResult) -> str:
    """Say whether the rule was adopted for this year, and where it is from."""
    return provenance(advice.calculation.rule, advice.year, capitalised(rule_title(advice)))


def explanation(advice: TacResult) -> Iterator[Paragraph]:
    """State the rule's formula."""
    rule, proposal = advice.calculation.rule, advice.calculation.decision.proposal
    return wording_of(advice).explanation(advice, rule, proposal)


def _limit_label(advice: TacResult, limit: Limit) -> str:
    floor_years = getattr(advice.calculation.rule, "floor_years", ())
    return {
        "max_increase": f"Largest increase, +{percent(advice.max_increase or 0)}",
        "max_decrease": f"Largest decrease, -{percent(advice.max_decrease or 0)}",
        "cap": "Cap",
        "fixed": f"Fixed for {advice.year}",
        "floor": f"Not below the TAC of {min(floor_years, default=advice.year) - 1}",
    }[limit.name]


def steps(advice: TacResult) -> Iterator[Step]:
    """Yield the formula's steps, its result, the last TAC, and each limit in its order."""
    rule, proposal = advice.calculation.rule, advice.calculation.decision.proposal
    yield from (Step(*step) for step in wording_of(advice).steps(advice, rule, proposal))
    yield Step("TAC before limits", tonnes(advice.unconstrained_t))
    yield Step("Last TAC", tonnes(advice.last_tac_t))
    for limit in proposal.limits:
        mark = BINDS if limit.name == advice.limit else ""
        yield Step(_limit_label(advice, limit), tonnes(limit.bound_t), mark)


def _typeset(text: str) -> str:
    for plain, symbol in SYMBOLS.items():
        text = text.replace(plain, symbol)
    return text


def arithmetic(advice: TacResult, *, for_worksheet: bool = False) -> Table:
    """Tabulate the steps to the TAC. The worksheet keeps to ASCII, and states the TAC last."""
    rows = list(steps(advice))
    if not for_worksheet:
        rows.append(Step(f"TAC for {advice.year}", tonnes(advice.tac_t)))
        rows = [Step(*map(_typeset, step)) for step in rows]
    table = labelled_rows((), rows)
    marked = [place for place, step in enumerate(rows) if step.mark]
    caption = "From the series to the TAC. Any limits apply in the order shown."
    return Table(table, caption, bold=whole_rows(table, [*marked, -1]), missing="")


def _parameter(value: Any, in_tonnes: bool, as_percent: bool) -> str:
    if value is None or value is False or value in ((), {}):
        return "none"
    if isinstance(value, dict):
        parts = {key: _parameter(each, in_tonnes, as_percent) for key, each in value.items()}
        return "; ".join(f"{AREAS.get(key, key)} {text}" for key, text in parts.items())
    if isinstance(value, tuple):
        return year_span(value)
    if in_tonnes:
        return tonnes(value)
    if as_percent:
        return f"{100 * value:g}%"
    return f"{value:.2f}" if isinstance(value, float) and round(value, 2) == value else str(value)


def _parameter_rows(model: BaseModel, *titles: str) -> Iterator[tuple[str, str]]:
    """Yield a row for each field. A group of fields puts its title before each of theirs."""
    for name, field in type(model).model_fields.items():
        value, label = getattr(model, name), (*titles, field.title or species_title(name))
        if isinstance(value, BaseModel):
            yield from _parameter_rows(value, *label)
        elif name == "fixed_tac_t" and not getattr(model, "fixed_years", ()):
            # A later rule can inherit this figure without using it.
            continue
        elif name not in ("kind", *RuleBase.model_fields):
            text = _parameter(value, name.endswith("_t"), PERCENT in field.metadata)
            yield ", ".join(label), text


def parameters(advice: TacResult) -> Table:
    """Tabulate every parameter of the rule, under the titles that `schemas.rules` gives them."""
    rows = list(_parameter_rows(advice.calculation.rule))
    caption = f"Parameters of {rule_title(advice)}."
    return Table(labelled_rows(["Parameter", "Value"], rows), caption)


def allocation(advice: TacResult) -> Table:
    """Tabulate the TAC's parts, rounded so that they add up, and say whose shares they follow."""
    among = "fleet" if is_hake(advice) else "area"
    decimals = 1 if advice.tac_t < SMALL_TAC_T else 0
    units = {name: mass * 10**decimals for name, mass in advice.allocation_t.items()}
    rows = [
        (AREAS.get(name, name), f"{count / 10**decimals:,.{decimals}f} t")
        for name, count in apportioned(units, round(sum(units.values()))).items()
    ]
    caption = f"The TAC for {advice.year} by {among}, rounded so that the parts add up."
    if any(each["setting"] == "tac.fleet_shares" for each in advice.departures):
        caption += " The shares are those entered for this calculation."
    elif is_hake(advice):
        caption += (
            " The shares are the legal ones as given in Ross-Gillespie and Butterworth's 2018 "
            "projections, and may since have changed."
        )
    return Table(labelled_rows([among.capitalize(), "Allocation"], rows), caption)
