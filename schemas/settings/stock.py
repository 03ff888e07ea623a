"""The settings of the operating model and its fit."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    Field,
    NonNegativeFloat,
    ValidationError,
    ValidatorFunctionWrapHandler,
    field_validator,
    model_validator,
)

from ..frozen import Frozen
from .common import Year
from .marks import ON_A_MODEL, PUBLIC, ReadBy


class Stock(Frozen):
    """The stock model and its fit."""

    # The checklist of `run` and `tac` replays the stock model of `--model`.
    max_harvest: Annotated[float, ReadBy(*ON_A_MODEL, "run", "tac")] = Field(
        default=0.9, gt=0, le=1
    )
    """The largest share of any age that the fleets can take in a year."""
    min_sigma: NonNegativeFloat = 0.15
    """The least SD of a series' log errors."""
    deviations: tuple[Year, Year] | Literal["none"] | None = Field(
        default=None, examples=[[1985, 2015]]
    )
    """The first and last years whose recruitment `assess` estimates, or "none"."""
    replay: bool = False
    """Take K and the deviations as the model gives them, and fit nothing."""
    bias_ramp: bool = True
    """Scale each deviation's lognormal bias adjustment by how well the data inform it."""
    retrospective: Annotated[int, PUBLIC] = Field(default=0, ge=0, le=100)
    """Also fit without the last 1 to this many years, and give Mohn's rho."""
    update: Path | None = Field(default=None, examples=["tac-2021"])
    """A run folder or an OMP input table, whose series `assess` brings into the model."""
    catches: Path | None = Field(default=None, examples=["catches-2020.csv"])
    """A table of catches that `assess` adds to the model's."""

    @property
    def deviation_years(self) -> range:
        """The years whose recruitment is estimated, which may be none."""
        if not isinstance(self.deviations, tuple):
            return range(0)
        return range(self.deviations[0], self.deviations[1] + 1)

    @field_validator("deviations", mode="wrap")
    @classmethod
    def _span(cls, value: Any, validate: ValidatorFunctionWrapHandler) -> Any:
        if isinstance(value, str):
            years = re.fullmatch(r"\s*(\d+)\s*[-–:,]\s*(\d+)\s*", value)
            value = years.groups() if years else value.strip().lower()
        try:
            return validate(value)
        except ValidationError:
            raise ValueError(
                "must be a first and a last year, such as 1985-2015, or none"
            ) from None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if isinstance(self.deviations, tuple) and not self.deviation_years:
            raise ValueError("the first year of deviations is after the last")
        if self.deviations and self.replay:
            raise ValueError("a replay estimates no deviations; give one or the other")
        if self.retrospective and self.replay:
            raise ValueError("a replay fits no retrospective peels; give one or the other")
        return self
