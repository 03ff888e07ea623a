"""A request to read one table, and the records that reading it adds to."""

from dataclasses import dataclass, field

from ...schemas.diagnostics import Diagnostic
from ...schemas.layouts.table import Table
from ...schemas.settings.reading import Reading, TableMap
from .headers import plain_name, source_names
from .origins import TableOrigin


@dataclass
class Inventory:
    """The files and sheets that a source was seen to hold, and which of them were read.

    `met` maps each one's label, such as "drags.csv", to its table name, such as "drags".
    `elsewhere` does the same for all that is in the sources that single tables have of their own.
    """

    met: dict[str, str] = field(default_factory=dict)
    read: set[str] = field(default_factory=set)
    elsewhere: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Request:
    """The table to read, the config's mapping of it, and the settings for reading values.

    Reading adds to `diagnostics` and `inventory`, which the requests on one source share, and fills
    in `origin`. They are records of this kind so that a later refusal does not lose them.
    """

    table: Table
    mapping: TableMap
    settings: Reading
    diagnostics: list[Diagnostic]
    inventory: Inventory = field(default_factory=Inventory)
    origin: TableOrigin = field(default_factory=TableOrigin)

    @property
    def their_name(self) -> str:
        """The table's name in the user's source."""
        return self.mapping.table or self.table.name

    @property
    def wanted(self) -> set[str]:
        """The plain names of all the source columns that the table could use."""
        return {
            plain_name(name)
            for column in self.table.columns
            for name in source_names(column, self.mapping)
        }

    def our_column(self, theirs: str) -> str | None:
        """Name the table's column that a source column gives, if there is one."""
        for column in self.table.columns:
            if plain_name(theirs) in map(plain_name, source_names(column, self.mapping)):
                return column
        return None

    def warn(self, diagnostic: Diagnostic) -> None:
        """Add a warning once, although a file or a connection may serve several tables."""
        if diagnostic not in self.diagnostics:
            self.diagnostics.append(diagnostic)
