"""The column dictionary, and the layout that declares a table's columns and key."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ..published import published_rows

# What a column of years may hold. A history of catches can begin long before any logbook.
YEARS = range(1800, 2101)


class Column(NamedTuple):
    name: str
    kind: str
    unit: str
    meaning: str


COLUMNS = {
    str(row["name"]): Column(*(row[part] or "" for part in Column._fields))
    for row in published_rows("columns")
}


def unit_of(column: str) -> str:
    """Return a column's unit, which is empty for a column of the user's own."""
    return COLUMNS[column].unit if column in COLUMNS else ""


@dataclass(frozen=True)
class Table:
    """A table's columns in order, and the key that no two rows share.

    A `gappy` column may hold empty cells, and an `optional` one may also be absent. `kinds` is
    for columns that the dictionary does not have. A source may leave out a required column if it
    has all of that column's `stand_ins`, from which the values are then supplied.
    """

    name: str
    grain: str
    key: tuple[str, ...]
    columns: tuple[str, ...]
    gappy: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()
    choices: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    kinds: Mapping[str, str] = field(default_factory=dict)
    stand_ins: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    @property
    def required(self) -> tuple[str, ...]:
        return tuple(name for name in self.columns if name not in self.optional)

    def needs(self, column: str, present: Collection[str]) -> bool:
        """Tell whether a table that has the `present` columns must have this one too."""
        can_supply = column in self.stand_ins and set(self.stand_ins[column]) <= set(present)
        return column in self.required and not can_supply

    def kind(self, column: str) -> str:
        return self.kinds.get(column) or COLUMNS[column].kind

    def nullable(self, column: str) -> bool:
        return column in self.gappy + self.optional


def layout(
    name: str,
    grain: str,
    columns: str,
    stand_ins: Mapping[str, tuple[str, ...]] | None = None,
    **choices: tuple[str, ...],
) -> tuple[str, Table]:
    """Declare a table that has one row for each `grain`.

    In `columns`, `*name` is part of the key, `name?` may have empty cells, and `[name]` may also be
    absent. `choices` gives the values that a column of codes may hold.
    """
    words = columns.split()

    def marked(mark: str) -> tuple[str, ...]:
        return tuple(word.strip("*?[]") for word in words if mark in word)

    marks = marked("*"), marked(""), marked("?"), marked("[")
    return name, Table(name, grain, *marks, choices, stand_ins=stand_ins or {})


def gappy(names: tuple[str, ...]) -> str:
    return " ".join(f"{name}?" for name in names)
