"""The species split, the hake model and its strata."""

from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from ..frozen import Frozen
from ..published import published_rows
from ..vocabulary import COASTS, SEASONS, SIZES, Coast, Season, Size
from .common import Edges
from .marks import MAY_BE_FILE, PUBLIC, UNORDERED, WHOLE_METHOD, OnlyWith, ReadBy

FamilyName = Literal["lognormal", "poisson", "tweedie", "gamma"]
Power = Annotated[float, Field(ge=1, le=2)]
# The cleaning splits each day's hake by species, and gives the day its stratum.
_ALSO_CLEAN = ReadBy(*WHOLE_METHOD, "cpue", "clean")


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


class Cpue(Frozen):
    """The species split, the model and the index."""

    family: FamilyName = "lognormal"
    """The OMP's is lognormal. The others fit CPUE itself with a log link, and need no δ."""
    power: Annotated[Power, OnlyWith("cpue.family", "tweedie")] = 1.5
    """For the family tweedie, the power of the mean that the variance follows."""
    delta_share: Annotated[NonNegativeFloat, OnlyWith("cpue.family", "lognormal")] = 0.1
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
    west_depths_m: Annotated[Edges, _ALSO_CLEAN] = (100, 200, 300, 400)
    """Upper edges of the west coast depth classes; each includes its edge."""
    south_depths_m: Annotated[Edges, _ALSO_CLEAN] = (100, 200)
    """Upper edges of the south coast depth classes."""
    west_areas_deg: Annotated[Edges, _ALSO_CLEAN] = (31, 33, 34.3333331)
    """Latitudes at which a west coast area begins. 34°20', or 34.333333, is in the third."""
    south_areas_deg: Annotated[Edges, _ALSO_CLEAN] = (22,)
    """Longitudes at which a south coast area begins."""
    cpue_areas: Annotated[tuple[AreaRow, ...], PUBLIC, UNORDERED, MAY_BE_FILE, _ALSO_CLEAN] = Field(
        examples=["areas.csv"],
        default_factory=lambda: tuple(
            map(AreaRow.model_validate, published_rows("table_b2_b3_cpue_strata"))
        ),
    )
    """A file of the strata and their areas, to replace Tables B2 and B3."""
    species_split: Annotated[tuple[SplitRow, ...], PUBLIC, UNORDERED, MAY_BE_FILE, _ALSO_CLEAN] = (
        Field(
            examples=["split.csv"],
            default_factory=lambda: tuple(
                map(SplitRow.model_validate, published_rows("table_b1_species_split"))
            ),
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
