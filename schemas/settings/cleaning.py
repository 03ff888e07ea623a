"""What counts as recorded, and the thresholds and readings of the exclusion rules."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

import polars as pl
from pydantic import (
    Field,
    PositiveFloat,
    ValidationError,
    ValidatorFunctionWrapHandler,
    field_validator,
    model_validator,
)

from ..frozen import Frozen
from ..missing_codes import is_missing_code
from ..published import published_rows
from ..vocabulary import RECOVERABLE, Recoverable, Switchable
from .common import Range, Year
from .marks import PER_RUN, PRIVATE, PUBLIC, UNORDERED


class Recorded(Frozen):
    """Which depths and positions count as recorded, and what stands in for the others."""

    missing_depths_m: Annotated[tuple[float, ...], UNORDERED] = (999,)
    """Depths that stand for "not recorded", besides those at or below 0."""
    max_depth_m: PositiveFloat = 2000
    """A greater depth is not recorded."""
    latitude: Range = (26, 38)
    """A latitude outside this range, in degrees south, is not recorded."""
    longitude: Range = (12, 34)
    """A longitude outside this range, in degrees east, is not recorded."""
    position_from_block: bool = True
    """A latitude or longitude that is not recorded takes that of its block in `grid_blocks`."""
    division_edges: Annotated[Range, PUBLIC] = (20, 25)
    """If a source has no Divisions, 2.1 and 2.2 begin at these longitudes, in degrees east."""
    decimals: Annotated[int, PUBLIC] = Field(default=6, ge=0, le=10)
    """Daily means are rounded to this, so that the order of a sum cannot move a day's class."""

    def usable(self, column: str) -> pl.Expr:
        """Return a depth, position or mesh, with null where it counts as not recorded."""
        value = pl.col(column)
        if column == "depth_m":
            placeholder = is_missing_code(value, self.missing_depths_m)
            valid = (value > 0) & (value <= self.max_depth_m) & ~placeholder
        elif column == "mesh_mm":
            valid = value > 0
        else:
            value = value.abs() if column == "latitude" else value
            valid = value.is_between(*getattr(self, column))
        return pl.when(valid).then(value).alias(column)


class Cleaning(Frozen):
    """From logbooks to vessel-days."""

    rules_off: Annotated[tuple[Switchable, ...], UNORDERED] = ()
    """Exclusion rules to switch off."""
    recover: Annotated[tuple[Recoverable, ...], UNORDERED] = RECOVERABLE
    """Landing rules whose landings are recovered. The others' are excluded."""
    dne_sized_hake: Literal["above_zero", "zero"] = "above_zero"
    """Rule 5 catches a landing whose sized dne is above zero, or zero as the paper prints it."""
    last_data_year: Annotated[Year | None, PER_RUN] = Field(default=None, examples=[2019])
    """Later drags are left out. `run` sets it to the TAC's year minus 2."""
    max_grid: Annotated[int, PUBLIC] = 899
    """Drags in a higher grid block are excluded."""
    min_donors: Annotated[int, PUBLIC] = Field(default=5, ge=1)
    """The fewest donor drags from which a cell may give size shares."""
    first_foreign_vessel: Annotated[int, PRIVATE] = 500
    """Vessel codes from this one are foreign."""
    offshore_companies: Annotated[tuple[int, ...], PRIVATE, UNORDERED] = tuple(
        int(str(row["company_code"])) for row in published_rows("table_a2_offshore_companies")
    )
    """The companies whose drags are used: Table A2."""
    majority: Annotated[tuple[int, int], PUBLIC] = (2, 3)
    """The fraction of a day's drags that decides its Division, mesh and targeting."""
    west_divisions: Annotated[tuple[str, ...], PUBLIC, UNORDERED] = ("1.6",)
    """Divisions of the west coast."""
    south_divisions: Annotated[tuple[str, ...], PUBLIC, UNORDERED] = ("2.1", "2.2")
    """Divisions of the south coast."""
    coast_boundary: Literal["new", "old"] | tuple[tuple[float, float], ...] = "new"
    """`new`, `old` (by Division), or the [latitude, longitude] points of a line, north to south."""
    browns_bank_longitude: float = 21
    """On the new boundary, a day is west coast if it is west of this, in degrees east, and deep."""
    browns_bank_depth_m: PositiveFloat = 200
    """On the new boundary, a day is deep if its mean depth is greater than this."""
    first_year: Year = 1978
    """Earlier days are excluded."""
    outlier_quantile: float = Field(default=0.99, gt=0, le=1)
    """A day with CPUE above this quantile of its year is an outlier."""
    quantile_by_coast: bool = False
    """Take the quantiles for each coast apart."""
    quantile_days: Literal["all", "hake_targeted"] = "all"
    """Which of the days that pass the first three day rules give the quantiles."""
    quantile_in_turn: bool = False
    """Take the by-catch quantile after the hake outliers are removed."""
    quantile_method: Literal["linear", "step"] = "linear"
    """Interpolate between days (R's type 7), or take an observed value (R's type 1)."""
    quantile_by_species: bool = False
    """Test each by-catch category against its own quantile, instead of all together."""
    west_max_effort_min: PositiveFloat = 1090
    """A west coast day with more effort is excluded."""
    south_max_effort_min: PositiveFloat = 865
    """A south coast day with more effort is excluded."""

    @property
    def boundary_line(self) -> tuple[tuple[float, float], ...]:
        """The points of the line between the coasts. The new and old boundaries have none."""
        return () if isinstance(self.coast_boundary, str) else self.coast_boundary

    @field_validator("coast_boundary", mode="wrap")
    @classmethod
    def _named_or_line(cls, value: Any, parse: ValidatorFunctionWrapHandler) -> Any:
        try:
            # With a line of no points, the Divisions decide.
            return parse(value) or "old"
        except ValidationError:
            raise ValueError(
                'must be "new", "old", or a list of [latitude, longitude] points'
            ) from None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        top, bottom = self.majority
        if not 0 < bottom < 2 * top <= 2 * bottom:
            raise ValueError("majority must be a fraction above one half, such as [2, 3]")
        # The SQL multiplies these by counts of drags, in 64-bit integers.
        if bottom > 10**15:
            raise ValueError("majority must be a fraction of smaller numbers, such as [2, 3]")
        if set(self.west_divisions) & set(self.south_divisions):
            raise ValueError("a Division is in both west_divisions and south_divisions")
        if any(abs(a[0]) >= abs(b[0]) for a, b in pairwise(self.boundary_line)):
            raise ValueError("the points of coast_boundary must run from north to south")
        return self
