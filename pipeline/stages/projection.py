"""The stages that `project` and `tune` share: designing and running the closed-loop simulation."""

from collections.abc import Sequence

from ...audit.screen.checks.rule import parameters as implausible_parameters
from ...projection.model.operating_model import OperatingModel
from ...projection.simulation.closed_loop import simulate
from ...projection.simulation.design import MseDesign
from ...projection.simulation.summaries import ProjectionResult, summarise
from ...projection.simulation.years import projected_years
from ...schemas import Config
from ...schemas.adoption import adopted_rules, built_in_for, standing
from ...schemas.diagnostics import Subject
from ...schemas.rules import ConstantRule, Rule
from ..configuration import required
from ..results import log, logged
from ..rule_choice import say_rule
from ..store.output import Output
from .screening import UnreviewedFindings, unreviewed


def require_last_tac(rules: Sequence[Rule], config: Config) -> None:
    """Refuse to go on without the last TAC, unless no rule has limits that start from it."""
    if not rules or not all(isinstance(rule, ConstantRule) for rule in rules):
        required(config.last_tac, "last_tac")


def default_rule(model: OperatingModel, config: Config) -> Rule:
    """Return the rule that was adopted for the first projected year whose TAC is not given.

    A projection gives no advice, so without such a rule the latest adopted one stands in.
    """
    years = projected_years(model, config.projection)
    year = next((each for each in years if each not in config.projection.set_tac), years[0])
    if rule := built_in_for(year):
        say_rule(rule, year)
        return rule
    latest = next(iter(adopted_rules().values()))
    log.warning(
        f"No rule was named, so this projection from {year} uses {latest.name}, which "
        f"{standing(latest, year)}."
    )
    return latest


def screen_rules(
    rules: Sequence[Rule], config: Config, tuned: str | None = None
) -> UnreviewedFindings:
    """Find parameters that seem to be in the wrong unit, other than the one to be `tuned`."""
    last_t = config.last_tac
    found = [
        each
        for rule in rules
        if last_t is not None
        for each in implausible_parameters(rule, config.tac, last_t, last_t)
        if each.subject != Subject("setting", tuned or "")
    ]
    return unreviewed(found, "rule")


def project_rules(design: MseDesign, rules: Sequence[Rule], folder: Output) -> ProjectionResult:
    """Run the rules in the closed loop, and summarise how they perform."""
    trials = len(design.model.scenarios) * design.trials
    log.info(f"Simulating {trials:,} trials of {len(design.years)} years for each rule")
    folder.add_to_manifest(rules=[rule.model_dump(mode="json") for rule in rules])
    return logged(summarise(design, simulate(design, rules)))
