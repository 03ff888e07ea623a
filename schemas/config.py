"""Everything that a config file can say: the method's settings, the source and the flags."""

from pathlib import Path
from typing import Literal

from pydantic import Field, PositiveFloat

from .frozen import Frozen
from .settings.cleaning import Cleaning, Recorded
from .settings.common import Year
from .settings.cpue import Cpue
from .settings.projection import Projection
from .settings.reading import Reading, TableMaps
from .settings.screening import Screening
from .settings.standardise import Standardise
from .settings.stock import Stock
from .settings.survey import Survey
from .settings.tac import Tac


class Config(Frozen):
    """A whole config. A flag or an argument overrides it."""

    source: str | None = Field(default=None, examples=["postgresql://analyst@localhost/demersal"])
    """A folder, workbook or database URL. For `tac` and `standardise`, a file."""
    out: Path | None = Field(default=None, examples=["tac-2021"])
    """The folder to write."""
    year: Year | None = Field(default=None, examples=[2021])
    """The year that the TAC is for."""
    last_tac: PositiveFloat | None = Field(default=None, examples=[146431])
    """The TAC of the year before, in tonnes."""
    rule: str = "omp-2018"
    """A built-in harvest rule, or a TOML file of one."""
    published_surveys: bool = False
    """Add the published estimates of surveys that the source lacks."""
    corrections: Path | None = Field(default=None, examples=["corrections.csv"])
    """A file of corrections."""
    previous: Path | None = Field(default=None, examples=["tac-2020"])
    """The folder of last year's accepted run, against which `run` and `check` compare the data."""
    print_json: bool = False
    """Print JSON, as `--json` does."""
    strict: bool | None = Field(default=None, examples=[True])
    """Which open findings stop a command: all, none, or if unset the errors in its result."""
    report: bool = True
    """Write the report, its figures and the workbook."""
    anonymise: bool = True
    """In the report, figures and workbook, show aliases, and hide thinly fished squares."""
    min_square_vessels: int = Field(default=3, ge=1)
    """With `anonymise`, the map hides a square in which fewer vessels fished."""
    figure_formats: tuple[Literal["png", "pdf"], ...] = ()
    """Formats in which to write each figure besides SVG."""
    memory_gb: float = Field(default=2.5, ge=0.25)
    """Memory in GiB. The SQL spills to disk beyond it, and a larger projection is refused."""
    substantial_change: PositiveFloat = 0.03
    """The fraction of the TAC that matters to `sensitivity`, the screen and the checklist."""
    against: str | None = Field(default=None, examples=["published"])
    """An OMP input table, or `published`. `sensitivity` ranks its variants by their match to it."""

    recorded: Recorded = Field(default_factory=Recorded)
    cleaning: Cleaning = Field(default_factory=Cleaning)
    cpue: Cpue = Field(default_factory=Cpue)
    survey: Survey = Field(default_factory=Survey)
    tac: Tac = Field(default_factory=Tac)
    standardise: Standardise = Field(default_factory=Standardise)
    screening: Screening = Field(default_factory=Screening)
    stock: Stock = Field(default_factory=Stock)
    projection: Projection = Field(default_factory=Projection)
    reading: Reading = Field(default_factory=Reading)
    tables: TableMaps = Field(default_factory=dict)
