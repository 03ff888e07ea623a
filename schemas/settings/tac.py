"""The settings of the section `[tac]`."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from ..frozen import Frozen
from .marks import CARRIED_OVER, PER_RUN, PUBLIC, WITH_A_RULE, ReadBy


class Tac(Frozen):
    """What some harvest rules and checks need besides the series."""

    gain: Annotated[NonNegativeFloat | None, ReadBy(*WITH_A_RULE)] = Field(
        default=None, examples=[1.0]
    )
    """λ for a slope-type hake rule."""
    last_catch_t: Annotated[
        dict[Literal["paradoxus", "capensis"], NonNegativeFloat] | None, PER_RUN
    ] = Field(default=None, examples=[{"paradoxus": 110000, "capensis": 36000}])
    """Last year's catch of each species, for a slope-type hake rule."""
    paradoxus_share: Annotated[float | None, PER_RUN] = Field(
        default=None, ge=0, le=1, examples=[0.75]
    )
    """Instead of last_catch_t: the share of M. paradoxus, which is applied to the last TAC."""
    floor_t: Annotated[PositiveFloat | None, PER_RUN, ReadBy(*WITH_A_RULE)] = Field(
        default=None, examples=[342]
    )
    """The TAC of the base year, for a rock lobster rule that may not fall below it."""
    lobster_areas: Annotated[Path | None, PER_RUN] = Field(
        default=None, examples=["lobster_areas.csv"]
    )
    """A file of fishing mortality and biomass by area, to split a rock lobster TAC."""
    bounds: Annotated[Path | None, PER_RUN] = Field(default=None, examples=["bounds.csv"])
    """A file of projected ranges, to replace Tables E1 and E2."""
    shares: Annotated[Path | None, PER_RUN] = Field(default=None, examples=["capensis_share.csv"])
    """A file of the share of M. capensis by coast, for `tac` to check against the bounds."""
    history: Annotated[Path | None, PER_RUN] = Field(default=None, examples=["tac_history.csv"])
    """A file of each year's TAC and catch, for the yearly checklist."""
    model: Annotated[Path | None, PER_RUN] = Field(default=None, examples=["model-2021"])
    """A fitted stock model, for the yearly checklist's recruitment, stock status and limit."""
    what_if: Annotated[str | None, PER_RUN, PUBLIC] = Field(
        default=None, examples=["paradoxus_west_survey"]
    )
    """A series whose next point is varied. `series@year` picks the year."""
    what_if_values: Annotated[tuple[Annotated[float, Field(gt=0, le=1e12)], ...], PER_RUN] = ()
    """The values to try. By default, a quarter to twice the series' last value."""
    fleet_shares: Annotated[
        dict[str, NonNegativeFloat] | None, PUBLIC, ReadBy(*WITH_A_RULE, "assess")
    ] = Field(default=None, examples=[{"trawl": 0.9, "line": 0.1}])
    """Each fleet's share of a hake TAC, to replace the six legal shares."""
    draws: Annotated[int, CARRIED_OVER, PUBLIC] = Field(default=10_000, ge=100, le=200_000)
    """How many times `run` draws the series' sampling errors, for the TAC's range."""
    seed: Annotated[int, CARRIED_OVER, PUBLIC] = Field(default=1, ge=0)
    """The seed of those draws."""

    @model_validator(mode="after")
    def _shares_add_up(self) -> Self:
        if self.fleet_shares is not None and abs(sum(self.fleet_shares.values()) - 1) > 1e-6:
            raise ValueError("fleet_shares must add up to 1")
        return self
