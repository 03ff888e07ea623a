"""The settings of the operating model and its fit."""

import re
from typing import Any, Self

from pydantic import (
    Field,
    NonNegativeFloat,
    field_validator,
    model_validator,
)

from ..frozen import Frozen
from .common import Year


class Stock(Frozen):
    """The stock model and its fit."""

    max_harvest: float = Field(default=0.9, gt=0, le=1)
    """The largest share of any age that the fleets can take in a year."""
    min_sigma: NonNegativeFloat = 0.15
    """The least SD of a series' log errors."""
    deviations: tuple[Year, Year] | None = Field(default=None, examples=[[1985, 2015]])
    """The first and last years whose recruitment `assess` estimates."""
    replay: bool = False
    """Take K and the deviations as the model gives them, and fit nothing."""

    @field_validator("deviations", mode="before")
    @classmethod
    def _span(cls, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        if not (years := re.fullmatch(r"\s*(\d+)\s*[-–:,]\s*(\d+)\s*", value)):
            raise ValueError("must be a first and a last year, such as 1985-2015")
        return years.groups()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.deviations and self.deviations[0] > self.deviations[1]:
            raise ValueError("the first year of deviations is after the last")
        if self.deviations and self.replay:
            raise ValueError("a replay estimates no deviations; give one or the other")
        return self
