"""The model of `standardise`."""

from pathlib import Path
from typing import Annotated

from pydantic import Field, NonNegativeFloat, PositiveFloat

from ..frozen import Frozen
from .cpue import FamilyName, Power


class Standardise(Frozen):
    """The model of `standardise`."""

    catch: str | None = Field(default=None, examples=["catch_kg"])
    """The column of catch."""
    effort: str | None = Field(default=None, examples=["hours"])
    """The column of effort. Without it, `catch` is taken to be CPUE."""
    year_column: str | None = Field(default=None, examples=["year"])
    """The column of years, of dates, or of seasons such as `2018/19`."""
    factors: tuple[str, ...] = ()
    """Columns to fit as factors."""
    covariates: tuple[str, ...] = ()
    """Columns to fit as straight lines."""
    splines: dict[str, Annotated[int, Field(ge=1, le=30)]] = Field(default_factory=dict)
    """For a column to fit as a natural cubic spline, its degrees of freedom."""
    interactions: tuple[str, ...] = ()
    """Pairs such as `year:area`."""
    areas: Path | None = Field(default=None, examples=["areas.csv"])
    """A file of strata: one column for each of their factors, and area_km2, area_nm2 or weight."""
    family: FamilyName = "lognormal"
    """lognormal fits ln(CPUE + δ). The others fit CPUE itself with a log link."""
    power: Power = 1.5
    """For the family tweedie, the power of the mean that the variance follows."""
    cluster: str | None = Field(default=None, examples=["vessel"])
    """The column by which `se_log` is clustered."""
    delta_share: NonNegativeFloat = 0.1
    """δ as a share of mean CPUE."""
    bands: dict[str, PositiveFloat] = Field(default_factory=dict)
    """For a numeric factor, the width of the bands to cut it into. A band has its lower edge."""
    hold: dict[str, str | int] = Field(default_factory=dict)
    """For a factor outside the strata, a level to hold it at instead of its median effect."""
    public_factors: tuple[str, ...] = ()
    """Factors whose levels identify no one, and so need no aliases in the report and workbook."""
