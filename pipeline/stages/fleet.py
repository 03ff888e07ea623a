"""Describes where the fleet fished on the kept days, and how its vessels changed."""

from dataclasses import dataclass

import polars as pl

from ...audit.fleet.grounds import fishing_by_coast
from ...audit.fleet.windows import NO_WINDOWS, cpue_windows
from ...etl.clean.cleaner import VesselDays
from ...schemas import Config
from ...schemas.rules import Rule
from ...schemas.stage_result import StageResult


@dataclass(frozen=True, kw_only=True)
class Grounds(StageResult):
    fishing_by_coast: pl.DataFrame


@dataclass(frozen=True, kw_only=True)
class Fleet(Grounds):
    fleet_turnover: pl.DataFrame
    vessel_changes: pl.DataFrame


def describe_grounds(cleaned: VesselDays) -> Grounds:
    """Tabulate each coast's depth of fishing and share of M. capensis by year."""
    return Grounds(fishing_by_coast=fishing_by_coast(cleaned.days.lazy().filter(fate="kept")))


def describe_fleet(
    cleaned: VesselDays, rule_and_year: tuple[Rule, int] | None, config: Config
) -> Fleet:
    """Describe the grounds, and compare the vessels between the years that the rule reads."""
    # This imports the CPUE model's libraries, which commands that fit nothing are spared.
    from ...audit.fleet.vessels import fleet_turnover, vessel_changes

    kept = cleaned.days.lazy().filter(fate="kept")
    windows = cpue_windows(*rule_and_year) if rule_and_year else NO_WINDOWS
    return Fleet(
        fishing_by_coast=fishing_by_coast(kept),
        fleet_turnover=fleet_turnover(kept, windows),
        vessel_changes=vessel_changes(kept, windows, config.cpue),
    )
