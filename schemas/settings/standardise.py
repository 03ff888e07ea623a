"""The model of `standardise`."""

from pathlib import Path
from typing import Annotated

from pydantic import Field, NonNegativeFloat, PositiveFloat

from ..frozen import Frozen
from .cpue import FamilyName, Power
from .marks import PRIVATE, PUBLIC

Column = Annotated[str, PUBLIC]


class Standardise(Frozen):
    """The model of `standardise`."""

    catch: Column | None = Field(default=None, examples=["catch_kg"])
    """The column of catch."""
    effort: Column | None = Field(default=None, examples=["hours"])
    """The column of effort. Without it, `catch` is taken to be CPUE."""
    year_column: Column | None = Field(default=None, examples=["year"])
    """The column of years, of dates, or of seasons such as `2018/19`."""
    factors: tuple[Column, ...] = ()
    """Columns to fit as factors."""
    covariates: tuple[Column, ...] = ()
    """Columns to fit as straight lines."""
    splines: Annotated[dict[str, Annotated[int, Field(ge=1, le=30)]], PUBLIC] = Field(
        default_factory=dict
    )
    """For a column to fit as a natural cubic spline, its degrees of freedom."""
    interactions: tuple[Column, ...] | None = Field(default=None, examples=[["year:area"]])
    """Pairs of columns, or `[]`. By default, the year with each factor of `areas`."""
    areas: Path | None = Field(default=None, examples=["areas.csv"])
    """A file of strata: one column for each of their factors, and area_km2, area_nm2 or weight."""
    family: FamilyName | None = Field(default=None, examples=["tweedie"])
    """By default, lognormal if no catch is 0 or `delta_share` is given, and otherwise tweedie."""
    power: Power = 1.5
    """For the family tweedie, the power of the mean that the variance follows."""
    cluster: Column | None = Field(default=None, examples=["vessel"])
    """The column to cluster `se_log` by, or `none`. By default, whichever makes it largest."""
    delta_share: NonNegativeFloat | None = Field(default=None, examples=[0.1])
    """For a fit to ln(CPUE + δ), δ as a share of mean CPUE."""
    bands: dict[Column, PositiveFloat] = Field(default_factory=dict)
    """For a numeric factor, the width of the bands to cut it into. A band has its lower edge."""
    hold: Annotated[dict[str, str | int], PRIVATE] = Field(default_factory=dict)
    """For a factor outside the strata, a level to hold it at instead of its median effect."""
    public_factors: tuple[Column, ...] = ()
    """Factors whose levels identify no one, and so need no aliases in the report and workbook."""

    @property
    def cluster_column(self) -> str | None:
        """The column that `cluster` names, if it names one."""
        return self.cluster if self.cluster and self.cluster.casefold() != "none" else None
