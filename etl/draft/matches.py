"""The records in which the evidence for a mapping is gathered."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from .catalogue import SourceTable

# What a column gains if few others have values like its own. That is enough without a known name.
DISTINCTIVE = 0.6
# What it gains if its values are only usual for the quantity, and if they spell our own codes.
USUAL, CONCLUSIVE = 0.2, 1.0
# A column is chosen if it scores at least CONFIDENT, and leads every rival by MARGIN.
CONFIDENT, MARGIN = 0.5, 0.19


@dataclass(frozen=True, kw_only=True)
class Candidate:
    """A source column that could give one of ours, with the evidence in words.

    A column with a `doubt` is never chosen. `possible_unit` is only suggested to the user.
    """

    column: str
    score: float = 0.0
    reasons: tuple[str, ...] = ()
    doubt: str | None = None
    unit: str | None = None
    possible_unit: str | None = None
    # A code for "not recorded", which must be removed before the unit is converted.
    missing: str | None = None
    # The second column of a position that is held as degrees and minutes.
    minutes: str | None = None
    # For a reference to another table: the column of that table whose values it has.
    refers_to: str | None = None

    @property
    def columns(self) -> tuple[str, ...]:
        return (self.column, self.minutes) if self.minutes else (self.column,)


@dataclass(frozen=True, kw_only=True)
class TableMatch:
    """How one source table fits one of ours, whose name is `name`.

    Both mappings go by our column's name, and `candidates` are in order from the best.
    `coverage` is the share of the core columns that were found, and `name_score` that of the
    table's name.
    """

    name: str
    source: SourceTable
    chosen: Mapping[str, Candidate]
    candidates: Mapping[str, list[Candidate]]
    coverage: float
    name_score: float = 0.0
    score: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Part:
    """A source table that holds more rows of one of ours, such as an older system's.

    `products` gives the product code of each column, if the catch has a column for each product.
    `other_numbers` are then the columns of numbers that were not accounted for.
    """

    match: TableMatch
    reuses_ids: bool = False
    products: Mapping[str, str | None] = field(default_factory=dict)
    other_numbers: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class TableChoice:
    """What was found for one of our tables.

    `rivals` are other tables that resemble it and are not parts. If `main` is None, they are the
    candidates. A choice with a `doubt` is written as comments.
    """

    main: TableMatch | None = None
    parts: tuple[Part, ...] = ()
    rivals: tuple[str, ...] = ()
    doubt: str | None = None

    @property
    def matches(self) -> list[TableMatch]:
        return [match for match in (self.main, *(part.match for part in self.parts)) if match]
