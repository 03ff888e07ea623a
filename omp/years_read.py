"""Says which years of which series a harvest rule reads."""

from ..schemas.rules import ConstantRule, LobsterRule, LobsterSlopeRule, Rule, SlopeRule, TargetRule
from ..schemas.series import LOBSTER_SERIES, SERIES, Series
from .rules import lobster, slope, target


def _years(rule: Rule, series: Series, year: int) -> set[int]:
    if isinstance(rule, TargetRule):
        recent, reference = target.windows(rule, series, year)
        return {*recent, *reference}
    if isinstance(rule, SlopeRule):
        years = set(slope.slope_years(rule, series, year))
        if rule.widening and series.kind == "cpue":
            years |= {*slope.level_years(rule.widening, year), *rule.widening.base_years}
        return years
    if isinstance(rule, ConstantRule):
        return set()
    years = set(lobster.last_years(rule.recent_years, year))
    if isinstance(rule, LobsterSlopeRule):
        years |= {*lobster.last_years(rule.slope_years, year), *rule.base_years}
    return years


def years_read(rule: Rule, year: int) -> dict[str, set[int]]:
    """Return the years read for the TAC of `year`, for each column of the rule's input table."""
    columns = LOBSTER_SERIES if isinstance(rule, LobsterRule) else SERIES
    return {series: _years(rule, series, year) for series in columns}
