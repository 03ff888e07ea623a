"""How to read a source, and where each table is in it."""

import codecs
import re
from datetime import date
from pathlib import Path
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import (
    AfterValidator,
    Field,
    ValidationInfo,
    field_serializer,
    field_validator,
    model_validator,
)

from ..errors import listed, suggest
from ..frozen import Frozen
from ..layouts.table import COLUMNS, unit_of
from ..passwords import without_passwords
from ..tables import FILE_TABLES, LOGBOOK_TABLES, MODEL_TABLES, SOURCE_TABLES
from ..units import UNITS, unit_name
from .marks import PER_RUN, PRIVATE, PUBLIC

# The tables of `standardise`, whose columns are the user's own.
OWN_TABLES = ("table", "areas")

MissingCodes = tuple[Annotated[str, Field(coerce_numbers_to_str=True)], ...]


class Reading(Frozen):
    """How to read values whose meaning the source does not state."""

    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(default=None, examples=["dmy"])
    """The order of a date such as 03/04/2019, where no day above 12 shows it."""
    decimal_mark: Literal[".", ","] | None = Field(default=None, examples=[","])
    """The decimal mark, where only numbers such as 1,234 show it."""
    serial_origin: date | None = Field(default=None, examples=["1960-01-01"])
    """Day 0 of dates that are stored as numbers: 1960-01-01 for SAS. Excel's is found unaided."""
    encoding: Annotated[str | None, PUBLIC] = Field(default=None, examples=["cp850"])
    """The encoding of text files that are not UTF-8, UTF-16 or Windows-1252."""
    missing: Annotated[MissingCodes, PRIVATE] = ("NA", "N/A", "#N/A", "NULL", ".", "\\N")
    """What means a missing value in any column, in any letter case or way of writing a number."""
    ignore: Annotated[tuple[str, ...], PRIVATE] = Field(
        default=(), examples=[["strata.shp", "hauls.usable"]]
    )
    """Files, sheets, tables and columns (as `table.column`) that only resemble the package's."""
    time_zone: Annotated[str, PUBLIC] = "Africa/Johannesburg"
    """The zone in which a timestamp that has a zone gives the date."""
    password_env: Annotated[str, PUBLIC] = "HAKEOMP_DB_PASSWORD"
    """The environment variable that holds the database password."""
    snapshot: bool = True
    """If false, SQL Server is read twice instead of in a snapshot, as a linked server requires."""
    slip_min_rows: Annotated[int, PUBLIC] = Field(default=20, ge=1)
    """A column or year with fewer values than this is not tested for a unit slip."""
    slip_effort_min: tuple[float, float] = (15, 1500)
    """A year whose median effort per drag is outside this range is refused as a unit slip."""
    slip_mass_ratio: float = Field(default=100, gt=1)
    """Landed masses that are out by this factor are refused as a unit slip."""

    def ignores(self, *names: str) -> bool:
        """Tell whether `ignore` lists any of these names, in any letter case."""
        return not {name.casefold() for name in names}.isdisjoint(map(str.casefold, self.ignore))

    @field_validator("encoding", "time_zone")
    @classmethod
    def _known(cls, name: str | None, info: ValidationInfo) -> str | None:
        try:
            if name is not None:
                (codecs.lookup if info.field_name == "encoding" else ZoneInfo)(name)
        except (LookupError, OSError):
            raise ValueError(f"{name} is not known") from None
        return name


class TableMap(Frozen):
    """Where one of the package's tables is in the user's data."""

    table: str | None = None
    """The user's name for the table, view, sheet or file, after its schema if it has one."""
    query: str | None = None
    """A select statement that gives the table, from a database, or from files, sheets or frames."""
    source: Annotated[str | Path | None, PER_RUN] = None
    """A database, folder or workbook that holds the table, if the main source does not."""
    password_env: Annotated[str | None, PER_RUN, PUBLIC] = None
    """The environment variable with the password of `source`, if not `reading.password_env`."""
    file: Annotated[Path | None, PER_RUN] = None
    """A file that gives the table, wherever the other tables are, or a pattern for its parts."""
    sql: Annotated[Path | None, PER_RUN] = None
    """With a `layout`, a DuckDB file that replaces the one which makes this table."""
    columns: dict[str, str | tuple[str, str]] = Field(default_factory=dict)
    """The user's name for each column. A position may be two: degrees, then minutes."""
    units: dict[str, Annotated[str, AfterValidator(unit_name)]] = Field(default_factory=dict)
    """The unit of each column that is not in the package's own."""
    values: dict[str, dict[str, str]] = Field(default_factory=dict)
    """For a column of codes, the package's value for each of the user's."""
    missing: dict[str, MissingCodes] = Field(default_factory=dict)
    """For one column, what means a missing value besides `reading.missing`, such as `[-9]`."""
    other_parts: tuple[str, ...] = ()
    """Other tables that hold rows of this one. It is refused unless the query reads each."""

    @property
    def own_source(self) -> str | Path | None:
        """Where the table is, if it is not in the main source."""
        return self.source or self.file

    def reading(self, settings: Reading) -> Reading:
        """Return the settings with which to open the table's own source."""
        variable = self.password_env or settings.password_env
        return settings.model_copy(update={"password_env": variable})

    @property
    def named_columns(self) -> list[str]:
        return list(self.columns | self.units | self.values | self.missing)

    def query_names(self, name: str) -> bool:
        """Tell whether the query mentions a table or a column of the source."""
        return bool(re.search(rf"(?i)(?<!\w){re.escape(name)}(?!\w)", self.query or ""))

    @field_serializer("source", when_used="json-unless-none")
    def _without_login(self, source: str | Path) -> str:
        """Record a URL without its login and its options, either of which may hold a secret."""
        url = r"(?s)(?<=://)(?:[^?]*@)?([^?;&]*).*"
        return re.sub(url, r"\1", without_passwords(str(source)))

    @field_validator("missing", mode="before")
    @classmethod
    def _one_code_needs_no_list(cls, given: object) -> object:
        if not isinstance(given, dict):
            raise ValueError("name the column, as in missing.depth_m = [-9]")
        return {
            column: [codes] if isinstance(codes, str | int | float) else codes
            for column, codes in given.items()
        }

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        if self.query and self.table:
            raise ValueError("give a query or a table, and not both")
        if self.source and self.file:
            raise ValueError("give a source or a file, and not both")
        if self.password_env and not self.source:
            raise ValueError("password_env needs a source here; otherwise set reading.password_env")
        return self


def _check_columns(name: str, mapping: TableMap) -> None:
    # The other tables' columns depend on the model, so they are checked as the table is read.
    if fixed := (SOURCE_TABLES | FILE_TABLES).get(name):
        for column in mapping.named_columns:
            if column not in fixed.columns:
                raise ValueError(f"{name} has no column {column}{suggest(column, fixed.columns)}")
    for column, unit in mapping.units.items():
        if column not in COLUMNS:
            raise ValueError(
                f"{name}.units.{column}: a column of your own is used in the unit that it has. "
                "Convert it in a query, or give it one of the package's names, such as effort_min"
            )
        if unit not in (units := UNITS.get(COLUMNS[column].unit, {})):
            known_units = listed(units) or "none"
            raise ValueError(f"{name}.units.{column} is {unit}; known are: {known_units}")
    for column, theirs in mapping.columns.items():
        if isinstance(theirs, tuple) and unit_of(column) != "degrees":
            raise ValueError(f"{name}.columns.{column}: only a position can be two columns")


def _maps_fit(tables: dict[str, TableMap], info: ValidationInfo) -> dict[str, TableMap]:
    known = [*SOURCE_TABLES, *FILE_TABLES, *MODEL_TABLES, *OWN_TABLES]
    for name, mapping in tables.items():
        if name not in known:
            hint = suggest(name, known) or ". The table of standardise is [tables.table]"
            raise ValueError(f"unknown table {name}{hint}")
        if (info.data or {}).get("layout") and name in (*LOGBOOK_TABLES, "grid_blocks"):
            # These columns may have the layout's names, so they are checked as the table is read.
            _check_columns(name, mapping.model_copy(update={"columns": {}}))
        elif mapping.sql:
            raise ValueError(f"{name}.sql needs a layout that makes this table")
        else:
            _check_columns(name, mapping)
        if len({m.password_env for m in tables.values() if m.source == mapping.source}) > 1:
            raise ValueError(f"give every table that has the source of {name} one password_env")
    return tables


TableMaps = Annotated[dict[str, TableMap], AfterValidator(_maps_fit)]
