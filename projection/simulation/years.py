"""Which years are projected, and in which of them a harvest rule is free to set the TAC."""

from ...schemas.rules import Rule, TargetRule
from ...schemas.settings.projection import Projection
from ..model.operating_model import OperatingModel


def projected_years(model: OperatingModel, settings: Projection) -> range:
    return range(model.last_year + 1, model.last_year + 1 + settings.years)


def free_years(model: OperatingModel, rule: Rule, settings: Projection) -> list[int]:
    """Return the projected years whose TAC neither the user has set nor the rule fixes."""
    fixed = {*settings.set_tac, *(rule.fixed_years if isinstance(rule, TargetRule) else ())}
    return [year for year in projected_years(model, settings) if year not in fixed]
