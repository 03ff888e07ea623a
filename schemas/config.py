"""Everything that a config file can say: the method's settings, the source and the flags."""

import codecs
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import Field, NonNegativeFloat, PositiveFloat, field_validator, model_validator

from .errors import listed, suggest
from .frozen import Frozen
from .settings import Cleaning, Cpue, Recorded, Survey, Year
from .tables import COLUMNS, SOURCE_TABLES, TABLES

# For each of the dictionary's units, the units that a source may use and their size in it.
UNITS: dict[str, dict[str, float]] = {
    "min": {"minutes": 1, "hours": 60, "seconds": 1 / 60},
    "kg": {"kg": 1, "tonnes": 1000, "g": 0.001},
    "t": {"tonnes": 1, "kg": 0.001, "kt": 1000},
    "kt": {"kt": 1, "tonnes": 0.001},
    "m": {"m": 1, "fathoms": 1.8288, "feet": 0.3048, "negative_m": -1},
    "degrees": {"degrees": 1, "ddmm": 1, "dd.mm": 1},
}


class Reading(Frozen):
    """How to read what a source leaves open."""

    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """The order of a date such as 03/04/2019, where no day above 12 shows it."""
    decimal_mark: Literal[".", ","] | None = None
    """The decimal mark, where only numbers such as 1,234 show it."""
    serial_origin: date | None = None
    """Day 0 of dates that are stored as numbers: 1960-01-01 for SAS. Excel's is found unaided."""
    encoding: str | None = None
    """The encoding of text files that are not UTF-8, UTF-16 or Windows-1252."""
    missing: tuple[Annotated[str, Field(coerce_numbers_to_str=True)], ...] = (
        "NA",
        "N/A",
        "#N/A",
        "NULL",
        ".",
        "\\N",
    )
    """Text that means a missing value, in any letter case."""
    time_zone: str = "Africa/Johannesburg"
    """The zone in which a timestamp that has a zone gives the date."""
    password_env: str = "HAKEOMP_DB_PASSWORD"
    """The environment variable that holds the database password."""
    slip_min_rows: int = Field(default=20, ge=1)
    """A column or year with fewer values than this is not tested for a unit slip."""
    slip_effort_min: tuple[float, float] = (15, 1500)
    """A year whose median effort per drag is outside this range is refused as a unit slip."""
    slip_mass_ratio: float = Field(default=100, gt=1)
    """Landed masses that are out by this factor are refused as a unit slip."""

    @field_validator("encoding", "time_zone")
    @classmethod
    def _known(cls, name: str | None, info: Any) -> str | None:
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
    """A select statement that gives the table."""
    file: Path | None = None
    """A file that gives the table, wherever the other tables are."""
    columns: dict[str, str | tuple[str, str]] = Field(default_factory=dict)
    """The user's name for each column. A position may be two: degrees, then minutes."""
    units: dict[str, str] = Field(default_factory=dict)
    """The unit of each column that is not in the package's own."""
    values: dict[str, dict[str, str]] = Field(default_factory=dict)
    """For a column of codes, the package's value for each of the user's."""

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        if self.query and (self.table or self.file):
            raise ValueError("give a query, or a table or file, and not both")
        return self


class Tac(Frozen):
    """What some harvest rules and checks need besides the series."""

    gain: NonNegativeFloat | None = None
    """λ for a slope-type hake rule."""
    last_catch_t: dict[Literal["paradoxus", "capensis"], NonNegativeFloat] | None = None
    """Last year's catch of each species, for a slope-type hake rule."""
    paradoxus_share: float | None = Field(default=None, ge=0, le=1)
    """Instead of last_catch_t: the share of M. paradoxus, which is applied to the last TAC."""
    floor_t: PositiveFloat | None = None
    """The TAC of the base year, for a rock lobster rule that may not fall below it."""
    lobster_areas: Path | None = None
    """A file of fishing mortality and biomass by area, to split a rock lobster TAC."""
    bounds: Path | None = None
    """A file of projected ranges, to replace Tables E1 and E2."""
    shares: Path | None = None
    """A file of the share of M. capensis by coast, for `tac` to check against the bounds."""
    what_if: str | None = None
    """A series whose next point is varied. `series@year` picks the year."""
    what_if_values: tuple[PositiveFloat, ...] = ()
    """The values to try. By default, a quarter to twice the series' last value."""
    fleet_shares: dict[str, NonNegativeFloat] | None = None
    """Each fleet's share of a hake TAC, to replace the six legal shares."""

    @model_validator(mode="after")
    def _shares_add_up(self) -> Self:
        if self.fleet_shares is not None and abs(sum(self.fleet_shares.values()) - 1) > 1e-6:
            raise ValueError("fleet_shares must add up to 1")
        return self


class Standardise(Frozen):
    """The model of `standardise`."""

    catch: str | None = None
    """The column of catch."""
    effort: str | None = None
    """The column of effort."""
    year_column: str | None = None
    """The column of years."""
    factors: tuple[str, ...] = ()
    """Columns to fit as factors."""
    covariates: tuple[str, ...] = ()
    """Columns to fit as straight lines."""
    interactions: tuple[str, ...] = ()
    """Pairs such as `year:area`."""
    areas: Path | None = None
    """A file of strata: one column for each of their factors, and area_km2, area_nm2 or weight."""
    delta_share: NonNegativeFloat = 0.1
    """δ as a share of mean CPUE."""
    bands: dict[str, PositiveFloat] = Field(default_factory=dict)
    """For a numeric factor, the width of the bands to cut it into. A band has its lower edge."""
    hold: dict[str, str | int] = Field(default_factory=dict)
    """For a factor outside the strata, a level to hold it at instead of its median effect."""


class Config(Frozen):
    """A whole config. A flag or an argument overrides it."""

    source: str | None = None
    """A folder, workbook or database URL. For `tac` and `standardise`, a file."""
    out: Path | None = None
    """The folder to write."""
    year: Year | None = None
    """The year that the TAC is for."""
    last_tac: PositiveFloat | None = None
    """The TAC of the year before, in tonnes."""
    rule: str = "omp-2018"
    """A built-in harvest rule, or a TOML file of one."""
    published_surveys: bool = False
    """Add the published estimates of surveys that the source lacks."""
    corrections: Path | None = None
    """A file of corrections."""
    print_json: bool = False
    """Print JSON, as `--json` does."""
    report: bool = True
    """Write the report, its figures and the workbook."""
    figure_formats: tuple[Literal["png", "pdf"], ...] = ()
    """Formats in which to write each figure besides SVG."""
    memory_gb: float = Field(default=2.5, ge=0.25)
    """Memory for the SQL, in GiB. Beyond it the work spills to disk."""
    substantial_change: PositiveFloat = 0.03
    """`sensitivity` marks a variant that moves the TAC by more than this fraction."""

    recorded: Recorded = Field(default_factory=Recorded)
    cleaning: Cleaning = Field(default_factory=Cleaning)
    cpue: Cpue = Field(default_factory=Cpue)
    survey: Survey = Field(default_factory=Survey)
    tac: Tac = Field(default_factory=Tac)
    standardise: Standardise = Field(default_factory=Standardise)
    reading: Reading = Field(default_factory=Reading)
    tables: dict[str, TableMap] = Field(default_factory=dict)

    @field_validator("tables")
    @classmethod
    def _maps_fit(cls, tables: dict[str, TableMap]) -> dict[str, TableMap]:
        known = [*SOURCE_TABLES, "omp_input", "lobster_input"]
        for name, mapping in tables.items():
            if name not in known:
                raise ValueError(f"unknown table {name}{suggest(name, known)}")
            columns = TABLES[name].columns
            for column in (*mapping.columns, *mapping.units, *mapping.values):
                if column not in columns:
                    raise ValueError(f"{name} has no column {column}{suggest(column, columns)}")
            for column, unit in mapping.units.items():
                if unit not in (units := UNITS.get(COLUMNS[column].unit, {})):
                    known_units = listed(units) or "none"
                    raise ValueError(f"{name}.units.{column} is {unit}; known are: {known_units}")
            for column, theirs in mapping.columns.items():
                if isinstance(theirs, tuple) and COLUMNS[column].unit != "degrees":
                    raise ValueError(f"{name}.columns.{column}: only a position can be two columns")
        return tables
