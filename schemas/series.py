"""An abundance series, such as `paradoxus_west_cpue`, and what its name says of it."""

from typing import Literal, Self, get_args

from .vocabulary import COASTS, LOBSTER_AREAS, SPECIES, Coast, Species

Kind = Literal["cpue", "survey", "share"]
AREA_NAMES: dict[str, str] = dict(zip(LOBSTER_AREAS, ("A1E", "A1W", "A2+3"), strict=True))


class Series(str):
    """A series of a rule or a stock model. As text, it is the name of its column in every table.

    A hake series is named for its species, coast and kind, and a rock lobster series for its area
    and kind. A stock model may have series with other names, which lack the parts they do not give.
    """

    __slots__ = ()

    @classmethod
    def of(cls, *parts: str) -> Self:
        """Return the series with these parts, as in `Series.of("capensis", "west", "cpue")`."""
        return cls("_".join(parts))

    @property
    def species(self) -> Species | None:
        return next((species for species in SPECIES if self.startswith(f"{species}_")), None)

    @property
    def coast(self) -> Coast | None:
        return next((coast for coast in COASTS if coast in self.split("_")), None)

    @property
    def kind(self) -> Kind | None:
        return next((kind for kind in get_args(Kind) if self.endswith(kind)), None)

    @property
    def part(self) -> str:
        """The name without its species, such as `west_cpue`, under which a rule gives a weight."""
        return self.removeprefix(f"{self.species}_")

    @property
    def label(self) -> str:
        """The series as a working group would say it, such as "M. capensis west CPUE"."""
        if self in LOBSTER_SERIES:
            return f"{AREA_NAMES[self.removesuffix('_cpue')]} CPUE"
        if self.species is None:
            return str(self)
        return f"M. {self.species} {self.part.replace('_', ' ').replace('cpue', 'CPUE')}"


SERIES = tuple(
    Series.of(species, coast, kind)
    for species in SPECIES
    for kind in ("cpue", "survey")
    for coast in COASTS
)
CPUE_SERIES = tuple(series for series in SERIES if series.kind == "cpue")
SURVEY_SERIES = tuple(series for series in SERIES if series.kind == "survey")
SHARE_SERIES = tuple(Series.of("capensis", coast, "share") for coast in COASTS)
LOBSTER_SERIES = tuple(Series.of(area, "cpue") for area in LOBSTER_AREAS)


def series_label(name: str) -> str:
    """Return the label of the series in a table's cell."""
    return Series(name).label
