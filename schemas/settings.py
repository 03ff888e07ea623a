"""The method's thresholds, tables and readings. The defaults are those of OMP-2018."""

from itertools import pairwise
from typing import Annotated, Generic, Literal, Self, TypeVar

import polars as pl
from pydantic import AfterValidator, Field, NonNegativeFloat, PositiveFloat, model_validator

from .frozen import Frozen
from .published import published_rows
from .vocabulary import (
    COASTS,
    RECOVERABLE,
    SEASONS,
    SIZES,
    Coast,
    Recoverable,
    Season,
    Size,
    Switchable,
)


def _rising(values: tuple[float, ...]) -> tuple[float, ...]:
    if any(a >= b for a, b in pairwise(values)):
        raise ValueError("the values must rise")
    return values


Edges = Annotated[tuple[float, ...], AfterValidator(_rising)]
Range = Annotated[tuple[float, float], AfterValidator(_rising)]
Year = Annotated[int, Field(ge=1800, le=2200)]
Value = TypeVar("Value")


class BySpecies(Frozen, Generic[Value]):
    paradoxus: Value
    capensis: Value

    def of(self, species: str) -> Value:
        return getattr(self, species)


class SplitRow(Frozen):
    coast: Coast
    size: Size
    from_deg: float | None = None
    intercept: float
    depth_slope: float
    position_term: float


class AreaRow(Frozen):
    coast: Coast
    depth_class: int = Field(ge=1)
    area_class: int = Field(ge=1)
    area_nm2: PositiveFloat


class Recorded(Frozen):
    """Which depths and positions count as recorded."""

    missing_depths_m: tuple[float, ...] = (999,)
    """Depths that stand for "not recorded", besides those at or below 0."""
    max_depth_m: PositiveFloat = 2000
    """A greater depth is not recorded."""
    latitude: Range = (26, 38)
    """A latitude outside this range, in degrees south, is not recorded."""
    longitude: Range = (12, 34)
    """A longitude outside this range, in degrees east, is not recorded."""
    decimals: int = Field(default=6, ge=0, le=10)
    """Daily means are rounded to this, so that the order of a sum cannot move a day's class."""

    def usable(self, column: str) -> pl.Expr:
        """A depth, position or mesh, emptied where it counts as not recorded."""
        value = pl.col(column)
        if column == "depth_m":
            placeholder = value.is_in([float(depth) for depth in self.missing_depths_m])
            valid = (value > 0) & (value <= self.max_depth_m) & ~placeholder
        elif column == "mesh_mm":
            valid = value > 0
        else:
            value = value.abs() if column == "latitude" else value
            valid = value.is_between(*getattr(self, column))
        return pl.when(valid).then(value).alias(column)


class Cleaning(Frozen):
    """From logbooks to vessel-days."""

    rules_off: tuple[Switchable, ...] = ()
    """Exclusion rules to switch off."""
    recover: tuple[Recoverable, ...] = RECOVERABLE
    """Landing rules whose landings are recovered. The others' are excluded."""
    dne_sized_hake: Literal["above_zero", "zero"] = "above_zero"
    """Rule 5 catches a landing whose sized dne is above zero, or zero as the paper prints it."""
    last_data_year: Year | None = None
    """Later drags are left out. `run` sets it to the TAC's year minus 2."""
    max_grid: int = 899
    """Drags in a higher grid block are excluded."""
    min_donors: int = Field(default=5, ge=1)
    """The fewest donor drags from which a cell may give size shares."""
    first_foreign_vessel: int = 500
    """Vessel codes from this one are foreign."""
    offshore_companies: tuple[int, ...] = tuple(
        int(str(row["company_code"])) for row in published_rows("table_a2_offshore_companies")
    )
    """The companies whose drags are used: Table A2."""
    majority: tuple[int, int] = (2, 3)
    """The fraction of a day's drags that decides its Division, mesh and targeting."""
    west_divisions: tuple[str, ...] = ("1.6",)
    """Divisions of the west coast."""
    south_divisions: tuple[str, ...] = ("2.1", "2.2")
    """Divisions of the south coast."""
    coast_boundary: tuple[tuple[float, float], ...] = ()
    """[latitude, longitude] points, north to south, of a line that parts the coasts instead."""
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

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        top, bottom = self.majority
        if not 0 < bottom / 2 < top <= bottom:
            raise ValueError("majority must be a fraction above one half, such as [2, 3]")
        if set(self.west_divisions) & set(self.south_divisions):
            raise ValueError("a Division is in both west_divisions and south_divisions")
        if any(abs(a[0]) >= abs(b[0]) for a, b in pairwise(self.coast_boundary)):
            raise ValueError("the points of coast_boundary must run from north to south")
        return self


class Cpue(Frozen):
    """The species split, the model and the index."""

    delta_share: NonNegativeFloat = 0.1
    """δ as a share of the species' mean daily CPUE."""
    bycatch_held_at: Literal["term_means", "mean_cpue", "zero"] = "term_means"
    """Hold each by-catch term at its own mean, or all at the mean CPUE, or at no by-catch."""
    fill_empty_strata: bool = False
    """Fill a stratum that cannot be estimated from its nearest years. Every output flags it."""
    season: Season = "autumn"
    """The season for which the index is predicted."""
    month_seasons: tuple[Season, ...] = Field(
        default=tuple(SEASONS[month % 12 // 3] for month in range(1, 13)),
        min_length=12,
        max_length=12,
    )
    """The season of each month from January."""
    west_depths_m: Edges = (100, 200, 300, 400)
    """Upper edges of the west coast depth classes; each includes its edge."""
    south_depths_m: Edges = (100, 200)
    """Upper edges of the south coast depth classes."""
    west_areas_deg: Edges = (31, 33, 34.3333331)
    """Latitudes at which a west coast area begins. 34°20', or 34.333333, is in the third."""
    south_areas_deg: Edges = (22,)
    """Longitudes at which a south coast area begins."""
    cpue_areas: tuple[AreaRow, ...] = Field(
        default_factory=lambda: tuple(
            map(AreaRow.model_validate, published_rows("table_b2_b3_cpue_strata"))
        )
    )
    """A file of the strata and their areas, to replace Tables B2 and B3."""
    species_split: tuple[SplitRow, ...] = Field(
        default_factory=lambda: tuple(
            map(SplitRow.model_validate, published_rows("table_b1_species_split"))
        )
    )
    """A file of the split's coefficients, to replace Table B1."""

    def depth_edges(self, coast: str) -> tuple[float, ...]:
        return getattr(self, f"{coast}_depths_m")

    def area_edges(self, coast: str) -> tuple[float, ...]:
        return getattr(self, f"{coast}_areas_deg")

    def split_rows(self, coast: str, size: str) -> list[SplitRow]:
        rows = [row for row in self.species_split if (row.coast, row.size) == (coast, size)]
        return sorted(rows, key=lambda row: (row.from_deg is not None, row.from_deg))

    def position_edges(self, coast: str, size: str = "small") -> list[float]:
        return [row.from_deg for row in self.split_rows(coast, size) if row.from_deg is not None]

    @model_validator(mode="after")
    def _tables_fit(self) -> Self:
        for coast in COASTS:
            edges = self.position_edges(coast)
            for size in SIZES:
                if [row.from_deg for row in self.split_rows(coast, size)] != [None, *edges]:
                    raise ValueError(
                        f"species_split needs the same bins for every size on the {coast} coast, "
                        "the first with an empty from_deg"
                    )
        cells = {(row.coast, row.depth_class, row.area_class) for row in self.cpue_areas}
        if len(cells) < len(self.cpue_areas) or {cell[0] for cell in cells} != set(COASTS):
            raise ValueError("cpue_areas must cover both coasts, and list no stratum twice")
        for coast, depth, area in cells:
            if depth > len(self.depth_edges(coast)) + 1 or area > len(self.area_edges(coast)) + 1:
                raise ValueError(f"cpue_areas has a {coast} coast class that the edges do not make")
        return self


class Survey(Frozen):
    """Swept-area estimates, and their calibration."""

    single_haul: Literal["empty", "zero", "pooled"] = "empty"
    """The variance of a stratum with one haul: unknown, zero, or pooled from the other strata."""
    post_stratify: bool = False
    """Use the one-degree substrata of Table C1 instead of its depth bands."""
    first_year: Year = 1985
    """Earlier surveys are left out of the OMP input."""
    west_season: Season = "summer"
    """The season of the west coast series."""
    south_season: Season = "autumn"
    """The season of the south coast series."""
    research_vessels: tuple[str, ...] = ("Africana", "FRS Africana", "RV Africana")
    """Vessels whose new gear is the standard. Case and punctuation do not matter."""
    industry_vessels: tuple[str, ...] = ("Andromeda", "Compass Challenger")
    """Vessels whose estimates take the industry factor."""
    left_out_vessels: tuple[str, ...] = (
        "Dr Fridtjof Nansen",
        "Dr Fridjtof Nansen",
        "Dr Fridjof Nansen",
        "Fridtjof Nansen",
        "Nansen",
    )
    """Vessels whose surveys are left out of the OMP input."""
    paradoxus_old_gear: PositiveFloat = 0.883
    """Old-gear estimates of M. paradoxus are divided by this."""
    capensis_old_gear: PositiveFloat = 0.652
    """Old-gear estimates of M. capensis are divided by this."""
    industry_factor: PositiveFloat = 1.25
    """Industry vessels' estimates are multiplied by this."""
    industry_from_year: Year = 2019
    """The first year in which the industry factor applies."""

    def season(self, coast: str) -> Season:
        return getattr(self, f"{coast}_season")
