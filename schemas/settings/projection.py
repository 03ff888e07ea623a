"""The stock model and its simulated futures."""

from typing import Annotated, Literal

from pydantic import (
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    StringConstraints,
)

from ..frozen import Frozen
from .common import Range, Year

# The reader gives a model's stocks and fleets in lower case.
Name = Annotated[str, StringConstraints(strip_whitespace=True, to_lower=True)]
SPLIT_YEARS = 5


class Projection(Frozen):
    """The simulated futures."""

    rules: tuple[str, ...] = ()
    """The harvest rules that `project` compares: built-in names or TOML files. Default: `rule`."""
    years: int = Field(default=25, ge=1, le=1000)
    """How many years to project."""
    trials: PositiveInt = 100
    """Simulated futures for each scenario."""
    seed: NonNegativeInt = 1
    """The seed of the random numbers."""
    no_error: bool = False
    """One trial a scenario, with nothing random."""
    set_tac: dict[Year, NonNegativeInt] = Field(default_factory=dict)
    """TACs in tonnes, by year, that replace the rule's."""
    extra_catch_t: NonNegativeFloat = 0
    """Catch taken each year besides the TAC."""
    limit_from: Literal["tac", "catch"] = "tac"
    """Whether the limits on change apply to the last TAC, or to the last catch."""
    split_years: PositiveInt | dict[Name, PositiveInt] = SPLIT_YEARS
    """How many of the last years set a fleet's split among stocks: one number, or one by fleet."""
    limit_year: Year = 2007
    """The year whose spawning biomass is the limit that a stock should stay above."""
    k_factor: PositiveFloat | dict[Name, PositiveFloat] = 1.0
    """Robustness: what K and unfished recruitment are multiplied by: one number, or by stock."""
    k_change_year: Year | None = Field(default=None, examples=[2025])
    """The first year of that change. Default: the first that is projected."""
    q_rise: float = Field(default=0, gt=-1, lt=1)
    """Robustness: the yearly rise in each CPUE series' q after its last real year, as a share."""
    missed_survey_chance: float = Field(default=0, ge=0, le=1)
    """Robustness: the chance that each future survey does not take place."""
    parameter: str | None = Field(default=None, examples=["b_scale"])
    """The rule's parameter that `tune` varies."""
    between: Range | None = Field(default=None, examples=[[0.5, 2]])
    """The least and greatest values that it may take."""
    statistic: str | None = Field(default=None, examples=["paradoxus_end_over_bmsy"])
    """The statistic whose median `tune` brings to the target."""
    target: float | None = Field(default=None, examples=[1.5])
    """That target."""
