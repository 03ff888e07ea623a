"""The two periods of CPUE between which the fleet is compared."""

from ...omp.rules.history import newest_year, window
from ...omp.rules.target import Windows
from ...schemas.rules import Rule, SlopeRule, TargetRule
from ...schemas.series import CPUE_SERIES

NO_WINDOWS = Windows(recent=(), reference=())


def cpue_windows(rule: Rule, year: int) -> Windows:
    """Return the recent and reference years of CPUE for the TAC of `year`.

    A slope rule has no reference years, but its trend in effect compares the later half of its
    years with the earlier half. Any other rule reads no hake CPUE.
    """
    newest = newest_year(CPUE_SERIES[0], year)
    if isinstance(rule, TargetRule):
        return Windows(window(newest, rule.recent_years), rule.cpue_reference_years)
    if isinstance(rule, SlopeRule):
        years, half = window(newest, rule.slope_years), rule.slope_years // 2
        return Windows(years[-half:], years[:half])
    return NO_WINDOWS
