"""Everything that a config file can say: the method's settings, the source and the flags."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, PositiveFloat

from .frozen import Frozen
from .settings.cleaning import Cleaning, Recorded
from .settings.common import RuleName, Year
from .settings.cpue import Cpue
from .settings.marks import (
    CARRIED_OVER,
    FROM_RECORDS,
    MAY_BE_FILE,
    PER_RUN,
    PRIVATE,
    PUBLIC,
    WHOLE_METHOD,
    WITH_A_RULE,
    ReadBy,
)
from .settings.projection import Projection
from .settings.reading import Reading, TableMaps
from .settings.screening import Screening
from .settings.standardise import Standardise
from .settings.stock import Stock
from .settings.survey import Survey
from .settings.tac import Tac


class Config(Frozen):
    """A whole config. A flag or an argument overrides it.

    `settings/marks.py` explains the marks in the annotations. A setting takes its role and
    its commands from its section, unless it has its own.
    """

    source: Annotated[str | None, PER_RUN, MAY_BE_FILE] = Field(
        default=None, examples=["postgresql://analyst@localhost/demersal"]
    )
    """A folder, workbook or database URL. For `tac` and `standardise`, a file."""
    layout: Annotated[Literal["demersal"] | None, CARRIED_OVER, ReadBy(*FROM_RECORDS)] = Field(
        default=None, examples=["demersal"]
    )
    """The source has the tables of the department's demersal database, and not the package's."""
    out: Annotated[Path | None, PER_RUN] = Field(default=None, examples=["tac-2021"])
    """The folder to write."""
    year: Annotated[Year | None, PER_RUN, ReadBy(*FROM_RECORDS, "tac", "compare")] = Field(
        default=None, examples=[2021]
    )
    """The year that the TAC is for."""
    last_tac: Annotated[PositiveFloat | None, PER_RUN, ReadBy(*FROM_RECORDS, *WITH_A_RULE)] = Field(
        default=None, examples=[146431]
    )
    """The TAC of the year before, in tonnes."""
    # Two runs' rules are compared by their parameters, and not by this name.
    rule: Annotated[RuleName | None, PER_RUN, ReadBy(*FROM_RECORDS, *WITH_A_RULE)] = Field(
        default=None, examples=["my-rule.toml"]
    )
    """A built-in harvest rule, or a TOML file of one. If unset, the one adopted for the year."""
    published_surveys: Annotated[bool, ReadBy(*FROM_RECORDS, "tac", "compare")] = False
    """Add the published estimates of surveys that the source lacks."""
    corrections: Annotated[Path | None, PER_RUN, ReadBy(*FROM_RECORDS)] = Field(
        default=None, examples=["corrections.csv"]
    )
    """A file of corrections."""
    previous: Annotated[Path | None, PER_RUN, ReadBy(*WHOLE_METHOD)] = Field(
        default=None, examples=["tac-2020"]
    )
    """The folder of last year's accepted run, against which `run` and `check` compare the data."""
    print_json: Annotated[bool, PER_RUN] = False
    """Print JSON, as `--json` does."""
    strict: Annotated[bool | None, PER_RUN] = Field(default=None, examples=[True])
    """Which open findings stop a command: all, none, or if unset the errors in its result."""
    report: Annotated[bool, PER_RUN] = True
    """Write the report, its figures and the workbook."""
    anonymise: Annotated[bool, PER_RUN] = True
    """In the report, figures and workbook, show aliases, and hide thinly fished squares."""
    min_square_vessels: Annotated[int, PER_RUN, PUBLIC] = Field(default=3, ge=1)
    """With `anonymise`, the map hides a square in which fewer vessels fished."""
    figure_formats: Annotated[tuple[Literal["png", "pdf"], ...], PER_RUN] = ()
    """Formats in which to write each figure besides SVG."""
    memory_gb: Annotated[float, PER_RUN] = Field(default=2.5, ge=0.25)
    """Memory in GiB. The SQL spills to disk beyond it, and a larger projection is refused."""
    substantial_change: Annotated[PositiveFloat, PER_RUN] = 0.03
    """The fraction of the TAC that matters to `sensitivity`, the screen and the checklist."""
    against: Annotated[str | None, PER_RUN, MAY_BE_FILE, ReadBy("sensitivity")] = Field(
        default=None, examples=["published"]
    )
    """An OMP input table, or `published`. `sensitivity` ranks its variants by their match to it."""

    recorded: Annotated[Recorded, ReadBy(*FROM_RECORDS)] = Field(default_factory=Recorded)
    cleaning: Annotated[Cleaning, ReadBy(*WHOLE_METHOD, "extract", "clean", "cpue")] = Field(
        default_factory=Cleaning
    )
    cpue: Annotated[Cpue, ReadBy(*WHOLE_METHOD, "cpue")] = Field(default_factory=Cpue)
    survey: Annotated[Survey, ReadBy(*WHOLE_METHOD, "extract", "survey", "tac")] = Field(
        default_factory=Survey
    )
    tac: Annotated[Tac, ReadBy(*WHOLE_METHOD, "tac", "compare")] = Field(default_factory=Tac)
    standardise: Annotated[Standardise, PER_RUN, ReadBy("standardise")] = Field(
        default_factory=Standardise
    )
    screening: Annotated[Screening, CARRIED_OVER] = Field(default_factory=Screening)
    stock: Annotated[Stock, PER_RUN, ReadBy("assess")] = Field(default_factory=Stock)
    projection: Annotated[Projection, PER_RUN, ReadBy("project", "tune")] = Field(
        default_factory=Projection
    )
    reading: Annotated[Reading, CARRIED_OVER] = Field(default_factory=Reading)
    tables: Annotated[TableMaps, CARRIED_OVER, PRIVATE] = Field(default_factory=dict)
