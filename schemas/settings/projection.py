"""The settings of the closed-loop simulation that `project` and `tune` run."""

from typing import Annotated, Literal

from pydantic import Field, NonNegativeInt, PositiveFloat, PositiveInt, StringConstraints

from ..frozen import Frozen
from .common import Range, RuleName, Year
from .marks import ON_A_MODEL, PUBLIC, ReadBy

# The reader gives a model's stocks and fleets in lower case.
Name = Annotated[str, StringConstraints(strip_whitespace=True, to_lower=True)]
SPLIT_YEARS = 5
# The points of a statistic's distribution that can be tuned, by their columns in `performance`.
POINT_NAMES = {"median": "median", "mean": "mean", "p5": "5% point", "p95": "95% point"}
# This is far above any catch, and small enough for a float to hold every whole tonne.
LARGEST_TAC_T = 10**15


class Projection(Frozen):
    """The closed-loop simulation of harvest rules, for `project` and `tune`."""

    rules: Annotated[tuple[RuleName, ...], ReadBy("project")] = ()
    """The harvest rules that `project` compares: names, `constant:T` or files. Default: `rule`."""
    years: Annotated[int, PUBLIC] = Field(default=25, ge=1, le=1000)
    """How many years to project."""
    trials: Annotated[int, PUBLIC] = Field(default=100, ge=1, le=10**9)
    """How many trials to simulate for each scenario."""
    seed: Annotated[NonNegativeInt, PUBLIC] = 1
    """The seed of the random numbers."""
    no_error: bool = False
    """Run one trial of each scenario, with no process error or observation error."""
    set_tac: Annotated[dict[Year, Annotated[int, Field(ge=0, le=LARGEST_TAC_T)]], PUBLIC] = Field(
        default_factory=dict
    )
    """TACs in tonnes, by year, that replace the rule's."""
    extra_catch_t: float = Field(default=0, ge=0, le=LARGEST_TAC_T)
    """The catch in tonnes that is taken each year besides the TAC."""
    limit_from: Literal["tac", "catch"] = "tac"
    """Whether the limits on change apply to the last TAC, or to the last catch."""
    equation_4: Literal["intended", "printed"] = "intended"
    """Mean future recruitment equals the history's, or with `printed` is exp(σ_R²) times that."""
    split_years: Annotated[PositiveInt | dict[Name, PositiveInt], PUBLIC, ReadBy(*ON_A_MODEL)] = (
        SPLIT_YEARS
    )
    """How many of the last years set a fleet's split among stocks: one number, or one by fleet."""
    limit_year: Annotated[Year, ReadBy(*ON_A_MODEL, "run", "tac")] = 2007
    """The year whose spawning biomass is the limit that a stock should stay above."""
    k_factor: Annotated[PositiveFloat | dict[Name, PositiveFloat], PUBLIC] = 1.0
    """Robustness: what K and unfished recruitment are multiplied by: one number, or by stock."""
    k_change_year: Year | None = Field(default=None, examples=[2025])
    """The first year of that change. Default: the first that is projected."""
    q_rise: float = Field(default=0, gt=-1, lt=1)
    """Robustness: the yearly rise in each CPUE series' q after its last real year, as a share."""
    missed_survey_chance: float = Field(default=0, ge=0, le=1)
    """Robustness: the chance that each future survey does not take place."""
    parameter: Annotated[str | None, PUBLIC, ReadBy("tune")] = Field(
        default=None, examples=["b_scale"]
    )
    """The rule's parameter that `tune` varies."""
    between: Annotated[Range | None, ReadBy("tune")] = Field(default=None, examples=[[0.5, 2]])
    """The least and greatest values that it may take."""
    statistic: Annotated[str | None, PUBLIC, ReadBy("tune")] = Field(
        default=None, examples=["paradoxus_end_over_bmsy"]
    )
    """The performance statistic that `tune` brings to the target."""
    point: Annotated[Literal["median", "mean", "p5", "p95"], ReadBy("tune")] = "median"
    """Whether it is that statistic's median, mean, 5% point or 95% point that must meet it."""
    target: Annotated[float | None, ReadBy("tune")] = Field(default=None, examples=[1.5])
    """The value that it must have."""
