"""The thresholds of the screen, and the findings that the user accepts."""

import json
from typing import Annotated

from pydantic import Field, PositiveFloat, field_validator

from ..errors import suggest
from ..frozen import Frozen
from ..layouts.screening import CHECKS
from .common import Range
from .marks import PRIVATE, PUBLIC

Share = Annotated[float, Field(gt=0, le=1)]
Ratio = Annotated[float, Field(gt=1)]


class Acceptance(Frozen):
    """Findings that have been looked into. Without a year or a subject, it is for all of them."""

    check: str
    year: int | None = None
    subject: str | int | None = None
    reason: str

    @field_validator("check")
    @classmethod
    def _known(cls, check: str) -> str:
        known = [name for names in CHECKS.values() for name in names]
        if check not in known:
            raise ValueError(f"there is no check {check}{suggest(check, known)}")
        return check

    @field_validator("reason")
    @classmethod
    def _given(cls, reason: str) -> str:
        if not reason.strip():
            raise ValueError("say why the finding is accepted")
        return reason.strip()


def acceptance_text(check: str, year: int | None, subject: object, reason: str = "") -> str:
    """An entry of `screening.accept`, to paste into a config."""
    parts = {"check": check, "year": year, "subject": subject, "reason": reason}
    given = (f"{name} = {json.dumps(part)}" for name, part in parts.items() if part is not None)
    return f"{{ {', '.join(given)} }}"


class Screening(Frozen):
    """What counts as a finding."""

    accept: Annotated[tuple[Acceptance, ...], PRIVATE] = Field(
        default=(),
        examples=[
            [{"check": "missing_survey", "year": 2020, "subject": "south", "reason": "No ship"}]
        ],
    )
    """Findings that were looked into, each with its reason. They do not stop a command."""
    neighbours: Annotated[int, PUBLIC] = Field(default=7, ge=1, le=50)
    """A year or survey is held against the median of this many of the nearest."""
    deviations: PositiveFloat = 4.5
    """A finding is this many standard deviations off, and also beyond its least change below."""
    count_change: PositiveFloat = 0.3
    """The least change in a year's drags, landings or new vessels, and in any table's effort."""
    volume_change: PositiveFloat = 0.6
    """The least change in the other counts, and in a catch rate."""
    mass_change: PositiveFloat = 0.05
    """The least change in the mass landed for each kg logged."""
    shift: PositiveFloat = 0.15
    """The least change in effort per drag, in depth, and in a survey's speed, duration or width."""
    shift_deg: PositiveFloat = 0.5
    """The least move of the fleet, in degrees."""
    covariate_shift: PositiveFloat = 0.5
    """The least move of a covariate, in its standard deviations within a year."""
    share_change: Share = 0.1
    """The least change in a share, such as that of the drags that target hake."""
    company_change: PositiveFloat = 0.25
    """For one company, the least change is no smaller than this."""
    vessel_change: PositiveFloat = 0.75
    """For one vessel, the least change is no smaller than this."""
    stray_share: Share = 0.02
    """Misdated, repeated or outsized records are a finding from this share of their year."""
    stop_chance: Share = 0.0005
    """A company has stopped early if its having none of the year's later trips is this unlikely."""
    longest_trip_days: Annotated[int, PUBLIC] = Field(default=120, ge=1)
    """A drag is misdated if it is longer than this before its landing."""
    record_ratio: Ratio = 4.5
    """A haul's swept area, or a landing's mass, may be this many times off."""
    duration_ratio: Ratio = 3.0
    """A haul's duration may be this many times off its survey's."""
    gear_ratio: Ratio = 1.6
    """A haul's speed or width may be this many times off its survey's."""
    fleet_ratio: Ratio = 2.0
    """A company's effort per drag, or mass landed per kg logged, may be so far off the fleet's."""
    dominant_share: Share = 0.5
    """One haul may carry this share of an estimate, or half of that if no other comes near."""
    cpue_ratio: Range = (1.4, 2.6)
    """A CPUE point within the first ratio of its neighbours passes. Beyond the second it fails."""
    survey_ratio: Range = (2.0, 4.2)
    """The same for a survey point."""
    tac_ratio: Ratio = 1.5
    """The TAC before limits may be this many times off the last TAC."""
